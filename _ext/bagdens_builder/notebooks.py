"""Tidies executed notebooks for the site and for version control, and saves them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from bagdens._common.writing import replacing
from bagdens_builder.parameters import with_values
from bagdens_builder.source import NAMING
from bagdens_builder.written import SEAL, write_sealed

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}

# What nbval compares. Images, scripts and CSV files are left out of commits.
_TEXT_TYPES = ("text/plain", "text/markdown", "text/latex")


def tidy(notebook: NotebookNode, values: Mapping[str, Any]) -> None:
    """Make an executed notebook one that a reader can download, edit and run.

    The values move from papermill's extra cell into the parameters cell, and the
    timings and paths of this run are dropped.
    """
    notebook.cells = [
        cell
        for cell in notebook.cells
        if "injected-parameters" not in cell.metadata.setdefault("tags", [])
    ]
    count = 0
    for cell in notebook.cells:
        if "parameters" in cell.metadata.tags:
            cell.source = with_values(cell.source, values)
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if not cell.metadata.tags:
            del cell.metadata["tags"]
        if cell.cell_type == "code" and cell.execution_count:
            count += 1
            for item in (cell, *cell.outputs):
                if "execution_count" in item:
                    item.execution_count = count
    for key in ("papermill", "jupytext", "widgets"):
        notebook.metadata.pop(key, None)
    notebook.metadata.kernelspec = KERNEL
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}


def renumber(notebook: NotebookNode) -> None:
    """Give the cells ids that follow their order."""
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)  # the first with ids
    for index, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{index}"


def keep_text(notebook: NotebookNode) -> None:
    """Drop every output but text, and number the cells so that diffs stay small."""
    renumber(notebook)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "data" in output:
                output.data = {k: v for k, v in output.data.items() if k in _TEXT_TYPES}
                # The names let one chapter be numbered without running the others.
                element = output.metadata.get("bagdens", {})
                kept = {key: element[key] for key in NAMING if element.get(key)}
                output.metadata = {"bagdens": kept} if "name" in kept else {}


def as_bytes(notebook: NotebookNode) -> bytes:
    """Return the content of a notebook's file."""
    return f"{nbformat.writes(nbformat.from_dict(notebook))}\n".encode()


def save(notebook: NotebookNode, path: Path) -> None:
    """Write a notebook whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(as_bytes(notebook))


def save_result(notebook: NotebookNode, path: Path, force: bool) -> None:
    """Write a notebook that a later run may replace, until somebody changes it."""
    notebook.metadata["written"] = SEAL
    write_sealed(path, as_bytes(notebook), force)
