"""Sets side by side what a chapter shows for several values of a parameter."""

import html
from collections.abc import Mapping
from typing import Any

from nbformat import NotebookNode

from bagdens.book._parameters import as_code
from bagdens_builder.editions import handout
from bagdens_builder.editions.answers import tags

MAIN = "main"  # the tag of the cells that show a chapter's main figure and table


def cut_after_main(notebook: NotebookNode) -> None:
    """Drop the cells after the last main one, which a sweep need not run."""
    marked = [i for i, cell in enumerate(notebook.cells) if MAIN in tags(cell)]
    if marked:
        del notebook.cells[marked[-1] + 1 :]


def to_html(
    name: str, results: Mapping[str, NotebookNode | str], others: Mapping[str, Any]
) -> str:
    """Return the page, from each value's plain notebook or the reason for none."""
    heads = {v: f"<code>{html.escape(f'{name} = {v}')}</code>" for v in results}
    ran = {v: result for v, result in results.items() if not isinstance(result, str)}
    first = next(iter(ran.values()))
    prose = (cell for cell in first.cells if cell.cell_type == "markdown")
    title = handout.title_of("".join(handout.markdown(cell.source) for cell in prose))
    settings = ", ".join(
        f"<code>{html.escape(f'{key} = {as_code(value)}')}</code>"
        for key, value in others.items()
    )
    parts = [f"<h1>{title}: a sweep of <code>{name}</code></h1>"]
    parts += [f"<p>Every run had {settings}.</p>"] if settings else []
    parts += [
        f'<p class="error">{heads[value]} failed: {html.escape(result)}</p>'
        for value, result in results.items()
        if isinstance(result, str)
    ]
    cells = {value: _main_cells(notebook) for value, notebook in ran.items()}
    for row in range(max(map(len, cells.values()))):
        columns = (
            f"<section><h2>{heads[value]}</h2>{handout.outputs(main[row])}</section>"
            for value, main in cells.items()
            if row < len(main)
        )
        parts.append(f'<div class="sweep">{"".join(columns)}</div>')
    return handout.page("\n".join(parts))


def _main_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """Return the tagged cells, or else those of the first figure and table."""
    code = [cell for cell in notebook.cells if cell.get("outputs")]
    if marked := [cell for cell in code if MAIN in tags(cell)]:
        return marked
    first: dict[str | None, int] = {}
    for index, cell in enumerate(code):
        for output in cell.outputs:
            kind = output.get("metadata", {}).get("bagdens", {}).get("kind")
            drawn = "image/png" in output.get("data", {})
            first.setdefault("figure" if drawn else kind, index)
    chosen = sorted({first[kind] for kind in ("figure", "table") if kind in first})
    return [code[index] for index in chosen] or code[-1:]
