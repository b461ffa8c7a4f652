"""Writes a student's executed notebook as one page, with its results at the top."""

import html
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from nbformat import NotebookNode

from bagdens_builder.editions import answers, handout, untrusted

_WORDS = {
    "right": "✓ right",
    "wrong": "✗ not right",
    "error": "✗ an error",
    "unanswered": "○ not answered",
}


def to_html(notebook: NotebookNode, path: Path) -> str:
    """Return the page to hand in. Pictures are looked for beside `path`."""
    exercises = _exercises(notebook)
    anchors = {id(cells[0]): name for name, cells in exercises.items()}
    parts = []
    for cell in notebook.cells:
        clean = partial(untrusted.clean, cell=cell, folder=path.parent)
        text = "" if _is_prompt(cell) else handout.cell(cell, untrusted.markdown, clean)
        if name := anchors.get(id(cell)):
            parts.append(f'<a id="{_anchor(name)}"></a>')
        if text and answers.tags(cell) & {answers.ANSWER, answers.CHECK}:
            text = f'<section class="answer">{text}</section>'
        parts.append(text)
    rows = "".join(
        f'<tr><td><a href="#{_anchor(name)}">{html.escape(name)}</a></td>'
        f"<td>{_WORDS.get(_verdict(cells)[0], 'no check')}</td>"
        f"<td>{'written' if _is_written(cells) else 'none'}</td></tr>"
        for name, cells in exercises.items()
    )
    heads = "<tr><th>Exercise</th><th>Check</th><th>Answer in words</th></tr>"
    summary = (
        f'<header class="results mathjax_ignore"><p><code>{html.escape(path.name)}'
        f"</code> was run from the top. {html.escape(_summary(notebook))}</p>"
        f"{f'<table>{heads}{rows}</table>' if rows else ''}</header>"
    )
    return handout.page("\n".join([summary, *parts]), trusted=False)


def to_text(notebook: NotebookNode) -> str:
    """Return the report for a terminal: a line for each exercise, then the counts."""
    lines = []
    for name, cells in _exercises(notebook).items():
        result, message = _verdict(cells)
        words = "written" if _is_written(cells) else "none"
        check = f"{_WORDS.get(result, 'no check')}; answer in words: {words}"
        lines.append(f"{name}: {check}. {message}")
    return "\n".join(map(_printable, [*lines, _summary(notebook)]))


def _printable(text: str) -> str:
    """Return text on one line, with the characters that steer a terminal spelt out."""
    return "".join(
        c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(text.split())
    )


def _summary(notebook: NotebookNode) -> str:
    """Count the checks by their results, and name the cells that raised an error."""
    results = Counter(_verdict(cells)[0] for cells in _exercises(notebook).values())
    counts = [f"{results[key]} {_WORDS[key][2:]}" for key in _WORDS if results[key]]
    errors = [
        f"Cell [{cell.execution_count}] raised {output.ename}."
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if output.output_type == "error"
    ]
    return " ".join([f"Checks: {', '.join(counts) or 'none'}.", *errors])


def _exercises(notebook: NotebookNode) -> dict[str, list[NotebookNode]]:
    """Return the cells of answer and check, by the name of their exercise."""
    found: dict[str, list[NotebookNode]] = {}
    for cell in notebook.cells:
        checked = (label for label, _, _ in _checks(cell))
        if name := cell.metadata.get(answers.EXERCISE) or next(checked, None):
            found.setdefault(str(name), []).append(cell)
    return found


def _checks(cell: NotebookNode) -> Iterator[tuple[str, str, str]]:
    """Yield the label, the result and the message of each check that a cell showed."""
    for output in cell.get("outputs", []):
        element = output.get("metadata", {}).get("bagdens", {})
        if element.get("kind") == "check":
            # The message follows the result, which is in bold.
            message = output.data.get("text/markdown", "").split("**", 2)[-1]
            yield element["label"], element["result"], message


def _verdict(cells: list[NotebookNode]) -> tuple[str, str]:
    """Return the worst result of an exercise's checks, or "", and its message."""
    results = {result: text for cell in cells for _, result, text in _checks(cell)}
    if results or any(answers.CHECK in answers.tags(cell) for cell in cells):
        for output in (out for cell in cells for out in cell.get("outputs", [])):
            if output.output_type == "error":
                return "error", f"{output.ename}: {output.evalue}"
    order = ("error", "wrong", "unanswered", "right")
    return next(((key, results[key]) for key in order if key in results), ("", ""))


def _is_prompt(cell: NotebookNode) -> bool:
    return cell.source.strip() in ("", answers.PROMPT)


def _is_written(cells: list[NotebookNode]) -> bool:
    return any(c.cell_type == "markdown" and not _is_prompt(c) for c in cells)


def _anchor(name: str) -> str:
    return html.escape(name.lower().replace(" ", "-"))
