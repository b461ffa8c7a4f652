"""Writes a student's executed notebook as one page, with its results at the top."""

import html
from collections import Counter
from pathlib import Path

from nbformat import NotebookNode

from bagdens_builder.editions import answers, handout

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
        text = "" if _is_prompt(cell) else handout.cell(cell, path.parent)
        if name := anchors.get(id(cell)):
            parts.append(f'<a id="{_anchor(name)}"></a>')
        if text and answers.tags(cell) & {answers.ANSWER, answers.CHECK}:
            text = f'<div class="answer">{text}</div>'
        parts.append(text)
    rows = "".join(
        f'<tr><td><a href="#{_anchor(name)}">{html.escape(name)}</a></td>'
        f"<td>{_WORDS.get(_result(cells), 'no check')}</td>"
        f"<td>{'written' if _is_written(cells) else 'none'}</td></tr>"
        for name, cells in exercises.items()
    )
    heads = "<tr><th>Exercise</th><th>Check</th><th>Answer in words</th></tr>"
    summary = (
        f'<header class="results"><p><code>{html.escape(path.name)}</code> was run '
        f"from the top. {html.escape(summary_line(notebook))}</p>"
        f"{f'<table>{heads}{rows}</table>' if rows else ''}</header>"
    )
    return handout.page("\n".join([summary, *parts]))


def summary_line(notebook: NotebookNode) -> str:
    """Count the checks by their results, and name the cells that raised an error."""
    results = Counter(map(_result, _exercises(notebook).values()))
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
        checked = (element["label"] for element in _checks(cell))
        if name := cell.metadata.get(answers.EXERCISE) or next(checked, None):
            found.setdefault(name, []).append(cell)
    return found


def _checks(cell: NotebookNode) -> list[dict[str, str]]:
    outputs = cell.get("outputs", [])
    elements = (out.get("metadata", {}).get("bagdens", {}) for out in outputs)
    return [element for element in elements if element.get("kind") == "check"]


def _result(cells: list[NotebookNode]) -> str:
    """Return the worst result of an exercise's checks, or "" if it has none."""
    results = {element["result"] for cell in cells for element in _checks(cell)}
    if results or any(answers.CHECK in answers.tags(cell) for cell in cells):
        outputs = (output for cell in cells for output in cell.get("outputs", []))
        results |= {output.output_type for output in outputs} & {"error"}
    order = ("error", "wrong", "unanswered", "right")
    return next((result for result in order if result in results), "")


def _is_prompt(cell: NotebookNode) -> bool:
    return cell.source.strip() in ("", answers.PROMPT)


def _is_written(cells: list[NotebookNode]) -> bool:
    return any(c.cell_type == "markdown" and not _is_prompt(c) for c in cells)


def _anchor(name: str) -> str:
    return html.escape(name.lower().replace(" ", "-"))
