"""Reads a book's table of contents, and finds its pages and chapters."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from bagdens_builder.source import PAGE_SUFFIXES, is_notebook, read_mapping

_LISTS = ("parts", "chapters", "sections", "subtrees", "entries", "items")


def read_toc(book: Path) -> dict[str, Any]:
    """Return the contents with no pattern of files, and no part that is empty."""
    toc = read_mapping(book / "_toc.yml")
    named = {page for name in _names(toc) for page in _files(book, name)}
    return _tidied(book, toc, named)


def _tidied(book: Path, node: dict[str, Any], named: set[Path]) -> dict[str, Any]:
    tidy = {key: value for key, value in node.items() if key not in _LISTS}
    for key in filter(node.get, _LISTS):
        children = [
            _tidied(book, entry, named)
            for child in _children(node, key)
            for entry in _expanded(book, child, named)
        ]
        # What is left of a part without pages is its caption and its options.
        if kept := [child for child in children if not _is_empty_part(child, key)]:
            tidy[key] = kept
    return tidy


def _is_empty_part(node: dict[str, Any], key: str) -> bool:
    settings = {"caption", "hidden", "maxdepth", "numbered", "options", "titlesonly"}
    return key in ("parts", "subtrees") and node.keys() <= settings


def _children(node: dict[str, Any], key: str) -> list[dict[str, Any]]:
    children = node.get(key) or []
    if not isinstance(children, list) or not all(isinstance(c, dict) for c in children):
        raise ValueError(f"in _toc.yml, {key} must list entries such as '- file: NAME'")
    return children


def _expanded(book: Path, entry: dict[str, Any], named: set[Path]) -> list[Any]:
    if "glob" not in entry:
        return [entry]
    found = {page for s in PAGE_SUFFIXES for page in book.glob(f"{entry['glob']}{s}")}
    found = {page for page in found if not is_excluded(book, page)}
    return [{"file": p.relative_to(book).as_posix()} for p in sorted(found - named)]


def is_excluded(book: Path, path: Path) -> bool:
    """Say whether a path is hidden, or one that the configuration leaves out."""
    patterns = read_mapping(book / "_config.yml").get("exclude_patterns") or []
    name = path.relative_to(book)
    return any(
        part.name.startswith(".") or any(fnmatch(part.as_posix(), p) for p in patterns)
        for part in (name, *name.parents[:-1])
    )


def entries(node: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Yield each entry that names a file, in order, with the key of that name."""
    yield from ((node, key) for key in ("root", "file") if key in node)
    for key in _LISTS:
        for child in _children(node, key):
            yield from entries(child)


def _names(node: dict[str, Any]) -> list[str]:
    return [str(entry[key]) for entry, key in entries(node)]


def _files(book: Path, name: str) -> list[Path]:
    paths = (book / f"{name}{suffix}" for suffix in ("", *PAGE_SUFFIXES))
    return [path for path in paths if path.is_file()]


def check_toc(book: Path) -> None:
    """Refuse contents in which an entry does not stand for one page of its own."""
    names = _names(read_toc(book))
    for name in names:
        if not (files := _files(book, name)):
            raise ValueError(f"_toc.yml lists {name}, but there is no such page")
        if len(files) > 1:
            raise ValueError(
                f"in _toc.yml, {name} could be {' or '.join(f.name for f in files)}; "
                "add the suffix of the one that you mean"
            )
    pages = Counter(name_of(book, _files(book, name)[0]) for name in names)
    if twice := [name for name, count in pages.items() if count > 1]:
        raise ValueError(f"_toc.yml lists two pages called {twice[0]}")


def list_pages(book: Path, without: Iterable[str] = ()) -> dict[Path, int | None]:
    """Return the files in the table of contents, in order, with their chapter numbers.

    A section has the number of its chapter, and an unnumbered page has None.
    `without` names parts to skip, by their captions.
    """
    toc = read_toc(book)
    numbers = itertools.count(1)
    pages: dict[Path, int | None] = dict.fromkeys(_files(book, toc.get("root", "")))
    for part in toc.get("parts", [toc]):
        numbered = any(
            settings.get("numbered")
            for settings in (part, part.get("options", {}), toc.get("defaults", {}))
        )
        for entry in (entry for key in _LISTS for entry in _children(part, key)):
            number = next(numbers) if numbered and "file" in entry else None
            if part.get("caption") not in without:
                files = (file for name in _names(entry) for file in _files(book, name))
                pages |= dict.fromkeys(files, number)
    return pages


def name_of(book: Path, page: Path) -> str:
    """Return a page's path from the folder ``chapters``, without its suffix."""
    return page.relative_to(book).with_suffix("").as_posix().removeprefix("chapters/")


def list_chapters(book: Path) -> dict[str, Path]:
    """Return the notebooks in the table of contents by name, in reading order."""
    return {name_of(book, page): page for page in list_pages(book) if is_notebook(page)}


def find_chapter(book: Path, name: str) -> Path:
    """Return a chapter, given its name or its path, or an end that only it has."""
    chapters = list_chapters(book)
    end = Path(name).as_posix().removeprefix("chapters/")
    end = end.removesuffix(".ipynb").removesuffix(".md")
    found = [end] if end in chapters else [c for c in chapters if c.endswith(f"/{end}")]
    if len(found) > 1:
        raise ValueError(f"{name!r} could be the chapter {' or '.join(found)}")
    if not found:
        what = (
            f"there is no notebook {name}"
            if Path(name).suffix
            else f"unknown chapter {name!r}"
        )
        raise ValueError(f"{what}; the chapters are {', '.join(chapters)}")
    return chapters[found[0]]


def find_notebook(book: Path, name: str) -> Path:
    """Return a chapter by its name, or any notebook by its path."""
    path = Path(name).expanduser()
    if path.is_file() and is_notebook(path):
        return next(filter(path.samefile, list_chapters(book).values()), path)
    return find_chapter(book, name)


def chapter_like(book: Path, copy: Path) -> Path | None:
    """Return the chapter whose name ends a notebook's path, as it ends a lab's copy."""
    chapters, path = list_chapters(book), copy.absolute().with_suffix("").as_posix()
    names = [name for name in chapters if path.endswith(f"/{name}")]
    return chapters[max(names, key=len)] if names else None
