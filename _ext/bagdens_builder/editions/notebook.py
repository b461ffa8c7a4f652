"""Makes a chapter a notebook that reads well in Jupyter, VS Code or Colab."""

import copy
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from bagdens.book import _roles
from bagdens.book._parameters import as_code
from bagdens_builder.editions import answers
from bagdens_builder.editions.labels import Labels, number_outputs
from bagdens_builder.editions.myst import blocks, fence
from bagdens_builder.editions.repository import Repository
from bagdens_builder.notebooks import KERNEL, renumber
from bagdens_builder.parameters import with_values

PREAMBLE = "preamble"  # the tag of the cell that this module adds

_HIDDEN = {"hide-input", "remove-input", "hide-cell", "remove-cell"}

# Not the extra "book", which would replace the kernel that is running the cell.
_BOKEH = "bokeh>=3.9,<4"
_INSTALL = """\
import importlib.util, subprocess, sys

for name, package in {packages}.items():
    if importlib.util.find_spec(name) is None:  # as on Colab
        subprocess.check_call([sys.executable, "-m", "pip", "install", package])
        importlib.invalidate_caches()

"""
_FETCH = """

import pathlib, shutil

for file in map(pathlib.Path, {names}):  # they lie beside the chapter
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(page.data_file({folder} + str(file)), file)"""


class _Used(dict[str, str]):
    """Names that remember which of them were asked for."""

    def __init__(self, names: Mapping[str, str]) -> None:
        super().__init__(names)
        self.asked: set[str] = set()

    def get(self, key: str, default: Any = None) -> Any:
        if key in self:
            self.asked.add(key)
        return super().get(key, default)


def readable(
    notebook: NotebookNode,
    path: Path,
    labels: Labels,
    *,
    repository: Repository | None = None,
    outputs: bool = True,
    beside: Sequence[Path] = (),
) -> NotebookNode:
    """Return a copy of a chapter with ordinary Markdown and folded solutions.

    The copy fetches the files `beside` the chapter from the installed book.
    """
    notebook = nbformat.from_dict(copy.deepcopy(notebook))
    notebook.cells = nbformat.from_dict(answers.with_places(notebook.cells))
    extra = {"bokeh": _BOKEH} if _uses_bokeh(notebook) else {}
    names = _Used(labels.seen_from(path, labels.names))
    writer = labels.writer(path, names)
    at_run_time = _Used(names)
    cells: list[NotebookNode] = []
    depth = 0  # of open folds, which only a single Markdown cell can hold
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = writer.write(cell.source)
        elif cell.cell_type == "code":
            number_outputs(cell, writer)
            _rewrite_code(cell, names, at_run_time)
            if not outputs:
                cell.update(outputs=[], execution_count=None)
        if answers.tags(cell) & {answers.ANSWER, answers.CHECK}:
            cell.metadata[answers.EXERCISE] = writer.exercise
            cell.metadata[answers.LABEL] = writer.label
        if depth > 0:
            cells[-1].source += f"\n\n{_as_markdown(cell)}"
        elif cell.source or cell.cell_type == "code":
            cells.append(cell)
        if cell.cell_type == "markdown":
            depth += cell.source.count("<details") - cell.source.count("</details>")

    packages = {"bagdens": repository.requirement} | extra if repository else {}
    preamble = _preamble(at_run_time, packages)
    if beside:
        preamble.source += _FETCH.format(
            names=as_code([file.as_posix() for file in beside]),
            folder=as_code(f"../{path.parent.relative_to(labels.book).as_posix()}/"),
        )
    cells.insert(_after_parameters(cells), preamble)
    asked = names.asked | at_run_time.asked
    cited = [key.removeprefix("cite:") for key in asked if key.startswith("cite:")]
    if cited:
        references = labels.reference_list(cited)
        cells.append(new_markdown_cell(f"## References\n\n{references}"))
    notebook.cells = cells
    notebook.metadata.kernelspec = KERNEL
    renumber(notebook)
    return notebook


def is_readable(notebook: NotebookNode) -> bool:
    """Say whether a notebook came from `readable`, or has no MyST for it to rewrite."""
    prose = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return any(PREAMBLE in answers.tags(cell) for cell in notebook.cells) or not any(
        block.name[0].isalpha() and block.name != "math"
        for text in prose
        for block in blocks(text)
    )


def _rewrite_code(cell: NotebookNode, names: _roles.Names, used: _roles.Names) -> None:
    cell.source = _roles.plain_code(cell.source, names)
    tags = cell.metadata.get("tags", [])
    if answers.ANSWER in tags:
        cell.metadata = {"tags": [answers.ANSWER]}
    elif answers.CHECK in tags:
        cell.source = f"# Run this cell to check your answer.\n{cell.source}"
        cell.metadata = {"tags": [answers.CHECK]}
        _hide(cell)
    elif _HIDDEN.intersection(tags):
        _hide(cell)
    for output in cell.outputs:
        element = output.get("metadata", {}).get("bagdens", {})
        data = output.get("data", {})
        if "text/markdown" in data:
            markdown = data["text/markdown"]
            data["text/markdown"] = _roles.plain_output(markdown, element, used)
        used.get(element.get("name", ""))
        for key in {"caption", "item", "pdf"} & set(element):  # for the site alone
            del element[key]


def _uses_bokeh(notebook: NotebookNode) -> bool:
    code = (cell.source for cell in notebook.cells if cell.cell_type == "code")
    return any(re.search(r"\b(bokeh|interactive|moving)\b", text) for text in code)


def _hide(cell: NotebookNode) -> None:
    cell.metadata.jupyter = {"source_hidden": True}
    cell.metadata.cellView = "form"  # Colab's word for it


def _as_markdown(cell: NotebookNode) -> str:
    """Return a cell of a solution, and what it showed, as Markdown."""
    if cell.cell_type != "code":
        return cell.source
    hidden = {"remove-input", "remove-cell"} & set(cell.metadata.get("tags", []))
    parts = [] if hidden and cell.outputs else [fence(cell.source, "python")]
    for output in cell.outputs:
        data = output.get("data", {})
        if "image/png" in data:
            alt = re.sub(r"[][$]", "", data.get("text/plain", ""))
            image = "".join(data["image/png"].split())
            parts.append(f"![{alt}](data:image/png;base64,{image})")
        elif "text/markdown" in data:
            parts.append(data["text/markdown"])
        else:
            parts.append(
                fence(output.get("text") or data.get("text/plain", ""), "text")
            )
    return "\n\n".join(parts)


def _after_parameters(cells: list[NotebookNode]) -> int:
    """Return the place after the parameters, or else that of the first code."""
    code = [i for i, cell in enumerate(cells) if cell.cell_type == "code"]
    marks = {"parameters", "injected-parameters"}
    after = [i + 1 for i in code if marks & set(cells[i].metadata.get("tags", []))]
    return after[-1] if after else min(code, default=len(cells))


def _preamble(names: _Used, packages: dict[str, str]) -> NotebookNode:
    """Return the cell that keeps captions and references plain on a new run."""
    install = _INSTALL.format(packages=as_code(packages)) if packages else ""
    used = {key: names[key] for key in sorted(names.asked)}
    cell = new_code_cell(
        "# What the book calls the figures, tables and works named below.\n"
        f"{install}from bagdens.book import page\n\n"
        f"page.use_names({json.dumps(used, indent=4, ensure_ascii=False)})",
        metadata={"tags": [PREAMBLE]},
    )
    _hide(cell)
    return cell


def use_small_sizes(
    notebook: NotebookNode, ran: Mapping[str, Any], small: Mapping[str, Any]
) -> None:
    """Put the small sizes back in a download, and say which gave its outputs."""
    larger = [f"`{n} = {as_code(v)}`" for n, v in ran.items() if v != small[n]]
    for index, cell in enumerate(notebook.cells):
        if larger and "parameters" in cell.metadata.get("tags", []):
            cell.source = with_values(cell.source, small)
            note = (
                "The sizes above are small, so that this notebook runs in seconds. "
                f"The book's results, stored below, are for {', '.join(larger)}."
            )
            notebook.cells.insert(index + 1, new_markdown_cell(note))
            renumber(notebook)
            return
