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
_INCLUDED = re.compile(r"(?:\{\w*include\}|\{download\}|include::).*")
_QUOTED = re.compile(r"""(?=(["'])([^"'\n]+)\1)""")
_IMPORT = re.compile(
    r"(?m)(?:^|;|>>>)[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|[\w., ]+)"
)
_DOTTED = re.compile(rf"\b({OWN_PACKAGE}[\w.]*\w|[\w.]+(?=:\w+[\"'`]))")


def used_by(
    file: Path, book: Path, among: Collection[Path], cells: Cells | None = None
) -> set[Path]:
    """Return those of some files that a page, a module or a style sheet names.

    `cells` stand for the file's own.
    """
    text, code = _text_and_code(file, cells)
    strings = {found[1] for found in _QUOTED.findall(code)}
    folders = [file.parent]
    for _ in range(2):  # as in Path("..") / "data"
        folders += [_at(f, s) for f in folders for s in strings if _is_folder(f, s)]
    included = "\n".join(_INCLUDED.findall(text))
    # A string such as f"week{k}.csv" may hold any number, or any of the other strings.
    any_value = "|".join([r"\d+", *map(re.escape, strings)])
    forms = [
        f"(?:{any_value})".join(map(re.escape, re.split(r"\{[^{}]*\}", string)))
        for string in strings
        if re.fullmatch(r"[\w./-]*(\{[^{}]*\}[\w./-]*)+", string)
        if re.search(r"\w", re.sub(r"\{[^{}]*\}", "", string))
    ]
    form = re.compile("|".join(forms))
    bases = {*folders, book, book / "data"}

    def is_named(other: Path) -> bool:
        names = {_spelling(other, base) for base in bases}
        if other.suffix in PAGE_SUFFIXES:  # a mere link to one is not followed
            return any(_holds(included, name) for name in names)
        # The list of stored runs names them all, and uses none.
        if (
            other.parent == book / "data/stored"
            and file != own_package(book) / "runs.py"
        ):
            names.add(run := other.name.removesuffix(".csv.gz"))
            return run in strings or any(map(form.fullmatch, names))
        return any(_holds(text, name) or form.fullmatch(name) for name in names)

    found = {*_imported(text, file, book), *_listed(code, strings, folders)}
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


def _is_folder(folder: Path, name: str) -> bool:
    return not os.path.isabs(name) and os.path.isdir(folder / name)


def _spelling(file: Path, folder: Path) -> str:
    return Path(os.path.relpath(file, folder)).as_posix()


def _holds(text: str, name: str) -> bool:
    """Say whether a text has a path whole, and not as the end of another."""
    return any(
        re.search(rf"(?<![\w./-])(\.?/)?{re.escape(spelling)}(?![\w-]|\.\w)", text)
        for spelling in {name, name.replace(" ", "%20")}
        if spelling in text
    )


def _imported(text: str, file: Path, book: Path) -> Iterator[Path]:
    """Yield the files that a text's imports would load, if there were such."""
    modules = _DOTTED.findall(text)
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
