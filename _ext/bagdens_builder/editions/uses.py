"""Finds the files that a page uses, from its text and without running it."""

import glob
import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bagdens.book._home import OWN_PACKAGE
from bagdens_builder.source import (
    PAGE_SUFFIXES,
    files_in,
    is_notebook,
    own_package,
    read_cells,
)

Cells = Sequence[Mapping[str, Any]]

_TEXT = (*PAGE_SUFFIXES, ".css", ".html", ".js", ".py", ".yml")
_INCLUDED = re.compile(r"(?:\{\w*include\}|\{download\}|include::|%run ).*")
_QUOTED = re.compile(r"""(?=(["'])([^"'\n]+)\1)""")
_IMPORT = re.compile(
    r"(?m)(?:^|;|>>>)[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|[\w., ]+)"
)
_OWN_MODULE = re.compile(rf"\b{OWN_PACKAGE}[\w.]*\w")
_FIELD = re.compile(r"\{[^{}]*\}")


def used_by(
    file: Path, book: Path, among: Collection[Path], cells: Cells | None = None
) -> set[Path]:
    """Return those of some files that a page, a module or a style sheet names.

    `cells` stand for the file's own.
    """
    text, code = _text_and_code(file, cells)
    strings = {found[1] for found in _QUOTED.findall(code)}
    folders, form = _folders(file, book, strings), _forms(strings)
    included = "\n".join(_INCLUDED.findall(text))

    def is_named(other: Path) -> bool:
        names = {_spelling(other, folder) for folder in folders}
        top = _spelling(other, book)
        names.add(top if "/" in top else f"/{top}")
        # `page.data_file` finds a file by its bare name.
        bare = _spelling(other, book / "data")
        if top.startswith("data/") and (
            "data_file" in code or not (file.parent / bare).exists()
        ):
            names.add(bare)
        # The list of stored runs names them all, and uses none.
        if top.startswith("data/stored/") and file != own_package(book) / "runs.py":
            names.add(other.name.removesuffix(".csv.gz"))
        # A mere link does not publish a page, nor a word of the prose a file.
        prose = included if other.suffix in PAGE_SUFFIXES else text
        return any(
            name in strings
            or form.fullmatch(name)
            or (re.search("[./]", name) and _holds(prose, name))
            for name in names
        )

    found = {*_listed(code, strings, folders)}
    if code:
        found.update(_imported(text, strings, file, book))
    found = {other for other in found if other.suffix not in PAGE_SUFFIXES}
    return {other for other in among if other in found or is_named(other)}


def all_used_by(
    file: Path, book: Path, among: Collection[Path], cells: Cells | None = None
) -> list[Path]:
    """Return the same, with the files that those name in turn."""
    found = sorted(used_by(file, book, among, cells)) if among else []
    for other in found:  # which grows
        found += sorted(used_by(other, book, set(among) - set(found)))
    return found


def neighbours(chapter: Path, book: Path, cells: Cells) -> list[Path]:
    """Return the files in a chapter's folder that a copy of it needs beside it."""
    files = (f for f in files_in(chapter.parent) if f.suffix not in PAGE_SUFFIXES)
    package = own_package(book)  # which is installed
    return all_used_by(
        chapter, book, [f for f in files if package not in f.parents], cells
    )


def text_of(file: Path) -> str:
    """Return what a file says, if it is of a kind that may name others."""
    return _text_and_code(file, None)[0]


def _text_and_code(file: Path, cells: Cells | None) -> tuple[str, str]:
    if cells is None and file.suffix != ".ipynb":
        text = file.read_text("utf-8", "replace") if file.suffix in _TEXT else ""
        return text, text if file.suffix == ".py" or is_notebook(file) else ""
    cells = read_cells(file) if cells is None else cells
    code = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "code")
    data = [out.get("data", {}) for cell in cells for out in cell.get("outputs", [])]
    texts = [c["source"] for c in cells] + [d.get("text/markdown", "") for d in data]
    return "\n".join(map("".join, texts)), code


def _at(folder: Path, name: str) -> Path:
    return Path(os.path.normpath(folder / name))


def _folders(file: Path, book: Path, strings: set[str]) -> list[Path]:
    """Return a file's folder, and those in the book to which its strings lead."""
    folders = [file.parent]
    for _ in range(2):  # as in Path("..") / "data"
        found = (_at(folder, string) for folder in folders for string in strings)
        folders += [
            f for f in set(found) if f.is_relative_to(book) and os.path.isdir(f)
        ]
    return folders


def _forms(strings: set[str]) -> re.Pattern[str]:
    """Return what strings such as f"week{k}.csv" match.

    A field may hold any number, or any of the other strings.
    """
    field = "(?:{})".format("|".join([r"\d+", *map(re.escape, strings)]))
    forms = (
        field.join(map(re.escape, parts))
        for parts in map(_FIELD.split, strings)
        if len(parts) > 1 and re.fullmatch(r"[\w./-]+", "".join(parts))
    )
    return re.compile("|".join(forms))


def _spelling(file: Path, folder: Path) -> str:
    return Path(os.path.relpath(file, folder)).as_posix()


def _holds(text: str, name: str) -> bool:
    """Say whether a text has a path whole, and not as the end of another."""
    return any(
        re.search(rf"(?<![\w./-])(\.?/)?{re.escape(spelling)}(?![\w-]|\.\w)", text)
        for spelling in {name, name.replace(" ", "%20")}
        if spelling in text
    )


def _imported(text: str, strings: set[str], file: Path, book: Path) -> Iterator[Path]:
    """Yield the files that a text's imports would load, if there were such."""
    modules = _OWN_MODULE.findall(text)
    modules += [s.partition(":")[0] for s in strings if re.fullmatch(r"[\w.]+:\w+", s)]
    for package, names in _IMPORT.findall(text):
        start = package + "." * bool(package.strip("."))
        modules += [start + n.split()[0] for n in re.findall(r"\w[\w. ]*", names)]
    if "bagdens.book.stored" in modules or "bagdens.book.stored.study" in modules:
        modules.append(f"{OWN_PACKAGE}.runs")
    for module in modules:
        parts = module.lstrip(".").split(".")
        up = len(module) - len(module.lstrip("."))
        for base in file.parents[up - 1 : up] or (file.parent, book / "chapters", book):
            for end in range(1, len(parts) + 1):
                path = base.joinpath(*parts[:end])
                yield from (Path(f"{path}.py"), path / "__init__.py")


def _listed(code: str, strings: set[str], folders: list[Path]) -> Iterator[Path]:
    """Yield the files that some code finds by a pattern, or by listing a folder."""
    patterns = [s for s in strings if re.search("[*?[]", s)] if "glob" in code else []
    patterns += ["*"] * bool(re.search(r"\b(listdir|iterdir|scandir|walk)\(", code))
    deep = "**/" * bool(re.search(r"\b(rglob|walk)\(", code))
    for pattern in (p for p in patterns if not os.path.isabs(p)):
        # A pattern without a folder is for the folders that the code names, if any.
        for folder in folders if "/" in pattern else folders[1:] or folders:
            found = glob.glob(deep + pattern, root_dir=folder, recursive=True)
            yield from (_at(folder, name) for name in found)
