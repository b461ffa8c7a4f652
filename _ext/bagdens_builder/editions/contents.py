"""Cuts a copy of a book down to what its readers are given.

A course's wheel is built with this, where neither NumPy nor Jupyter is installed.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from bagdens_builder.editions import student, unlinking
from bagdens_builder.editions.labels import Labels
from bagdens_builder.source import (
    CONTENTS,
    LEFT_OUT,
    PAGE_SUFFIXES,
    PUBLISHING,
    copy_book,
    list_pages,
    own_package,
    read_edition,
)

_TEXT = (*PAGE_SUFFIXES, ".css", ".js", ".py", ".yml")
_INCLUDED = re.compile(r"(?:\{\w*include\}|\{download\}|include::)[^\n\\]*")


def pack(book: Path, target: Path) -> None:
    """Copy a course into `target` as a student installs it."""
    copy_book(book, target, (*CONTENTS, *PUBLISHING, "pyproject.toml"))
    cut_down(target, read_edition(book), Labels(target).left_out)
    # In chapters/, a file that nothing names may be anything, such as an exam's key.
    pages = list_pages(target)
    wanted = {*pages, *(page.with_suffix(".yml") for page in pages)}
    text = _text_of(_files(target, "."))
    for file in _files(target, "chapters"):
        imported = re.search(rf"(import|from) [\w.]*\b{re.escape(file.stem)}\b", text)
        if not (file in wanted or file.name in text or imported):
            file.unlink()


def cut_down(book: Path, edition: str, left_out: dict[str, str]) -> None:
    """Remove the pages outside the contents, and for students the solutions too.

    The files that only those parts name go with them.
    """
    before = _text_of(_files(book, "."))
    pages = set(list_pages(book))
    others = {f for f in _files(book, "chapters") if f.suffix in PAGE_SUFFIXES} - pages
    waiting = list(pages)
    while waiting:
        page = waiting.pop()
        if edition == "student":
            student.strip_file(page)
        included = "\n".join(_INCLUDED.findall(_text_of([page])))
        parts = {other for other in others if _names(included, other.name)}
        waiting += parts
        others -= parts
    for page in others:
        page.unlink()

    after = _text_of(_files(book, "."))
    for file in _files(book, "_static", "chapters", "data"):
        # Prose may call a data set by its stem. The theme loads styles unasked.
        name = file.stem if file.is_relative_to(book / "data") else file.name
        spared = file.suffix in (*PAGE_SUFFIXES, ".css", ".js", ".yml")
        if not spared and _names(before, file.name) and not _names(after, name):
            file.unlink()
    if used := unlinking.used_in(after, left_out):
        (book / LEFT_OUT).write_text(json.dumps(used, indent=0), encoding="utf-8")


def _names(text: str, name: str) -> bool:
    return any(
        re.search(rf"(?<![\w-]){re.escape(spelling)}\b", text)
        for spelling in {name, name.replace(" ", "%20"), json.dumps(name)[1:-1]}
        if spelling in text
    )


def _files(book: Path, *folders: str) -> list[Path]:
    """Return the files in some folders, but for the package, which goes whole."""
    found = (file for name in folders for file in (book / name).rglob("*"))
    return [f for f in found if f.is_file() and own_package(book) not in f.parents]


def _text_of(files: Iterable[Path]) -> str:
    texts = (f.read_text("utf-8", "replace") for f in files if f.suffix in _TEXT)
    return "\n".join(texts)
