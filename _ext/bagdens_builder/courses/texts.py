"""Reads and rewrites a course's files as text, a notebook cell by cell."""

import hashlib
import json
from collections.abc import Callable, Iterable
from pathlib import Path

from bagdens_builder.source import PAGE_SUFFIXES, read_cells

_SUFFIXES = (*PAGE_SUFFIXES, ".bib", ".py", ".yml")
_AS_FOUND = {"encoding": "utf-8", "errors": "surrogateescape"}  # no byte is lost


def among(files: Iterable[Path]) -> list[Path]:
    """Return those of the files that may hold code, labels or references."""
    return [file for file in files if file.suffix in _SUFFIXES]


def sources(file: Path) -> list[tuple[str, str, bool]]:
    """Return each cell's place in a message, its text, and whether it is code."""
    if file.suffix != ".ipynb":
        return [("", file.read_text(**_AS_FOUND), file.suffix == ".py")]
    return [
        (f"cell {number}, ", "".join(cell["source"]), cell["cell_type"] == "code")
        for number, cell in enumerate(read_cells(file), 1)
    ]


def edit(file: Path, change: Callable[[str], str]) -> None:
    """Pass a file's text through `change`. A file with nothing to change is left."""
    before = [text for _, text, _ in sources(file)]
    after = list(map(change, before))
    if after == before:
        return
    if file.suffix == ".ipynb":
        notebook = json.loads(file.read_bytes())
        for cell, text in zip(notebook["cells"], after, strict=True):
            cell["source"] = text.splitlines(keepends=True)
        after = [json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"]
    file.write_text(after[0], **_AS_FOUND)


def digest(file: Path) -> str:
    """Return a digest that neither running a notebook nor new line endings change."""
    content = file.read_bytes().replace(b"\r\n", b"\n")
    if file.suffix == ".ipynb":
        cells = [(c["source"], c["metadata"].get("tags", [])) for c in read_cells(file)]
        content = json.dumps([("".join(text), tags) for text, tags in cells]).encode()
    return hashlib.sha256(content).hexdigest()[:12]
