"""Lists a book's files and chapters, and copies them."""

import itertools
import json
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

import bagdens
from bagdens.book._home import EDITIONS, OWN_PACKAGE

# What a packed course calls the labels of the pages that it no longer has.
LEFT_OUT = "_left_out.json"

CONTENTS = (
    LEFT_OUT,
    "_config.yml",
    "_toc.yml",
    "_static",
    "chapters",
    "data",
    "CHANGELOG.md",
    "CITATION.cff",
    "LICENSE",
)
PUBLISHING = (".github", ".gitignore", "binder", "requirements.txt")

PAGE_SUFFIXES = (".rst", ".md", ".ipynb")

# Sphinx and Matplotlib make millions of small objects. By default Python would stop
# to look for garbage after every few hundred, which is a third of Sphinx's time.
COLLECT_SELDOM = "__import__('gc').set_threshold(50_000)"


def library_files() -> dict[Path, Path]:
    """Return the files of the library and the builder, by their installed paths."""
    return {
        file.relative_to(package.parent): file
        for package in (Path(bagdens.__path__[0]), Path(__file__).parent)
        for file in files_in(package)
        if file.relative_to(package).parts[0] != "_source"  # the book in a wheel
    }


def own_package(book: Path) -> Path:
    """Return the folder of a book's own figures and experiments."""
    return book / "chapters" / OWN_PACKAGE


def files_in(item: Path) -> list[Path]:
    """Return a file, or those in a folder that are neither hidden nor generated."""
    return [
        path
        for path in (sorted(item.rglob("*")) if item.is_dir() else [item])
        if path.is_file()
        and not any(
            part.startswith((".", "_build", "__pycache__"))
            for part in path.relative_to(item).parts
        )
    ]


def read_edition(book: Path) -> str:
    """Return the edition that a book's configuration names."""
    edition = read_mapping(book / "_config.yml").get("edition", "full")
    if edition not in EDITIONS:
        raise ValueError(
            f"the edition in _config.yml must be full or student, not {edition!r}"
        )
    return edition


def read_mapping(path: Path) -> dict[str, Any]:
    """Read a YAML file of names and values."""
    try:
        content = yaml.safe_load(path.read_text(encoding="utf-8")) or {}
    except yaml.YAMLError as error:
        raise ValueError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(content, dict):
        raise ValueError(f"{path} must hold lines of the form 'name: value'")
    return content


def read_cells(notebook: Path) -> list[dict[str, Any]]:
    """Read a notebook's cells without loading Jupyter."""
    try:
        return json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{notebook} is not a valid notebook") from None


def list_pages(book: Path, without: Iterable[str] = ()) -> dict[Path, int | None]:
    """Return the files in the table of contents, in order, with their chapter numbers.

    A section has the number of its chapter, and an unnumbered page has None.
    `without` names parts to skip, by their captions.
    """
    toc = read_mapping(book / "_toc.yml")
    numbers = itertools.count(1)
    pages: dict[Path, int | None] = dict.fromkeys(_files(book, toc.get("root", "")))
    for part in toc.get("parts", [toc]):
        numbered = any(
            settings.get("numbered")
            for settings in (part, part.get("options", {}), toc.get("defaults", {}))
        )
        for chapter in part.get("chapters", part.get("sections")) or []:
            for entry in _expanded(book, chapter):
                number = next(numbers) if numbered and "file" in entry else None
                if part.get("caption") not in without:
                    pages |= dict.fromkeys(_pages_under(book, entry), number)
    return pages


def _expanded(book: Path, entry: dict[str, Any]) -> list[dict[str, Any]]:
    if "glob" not in entry:
        return [entry]
    found = (book.glob(f"{entry['glob']}{suffix}") for suffix in PAGE_SUFFIXES)
    return [
        {"file": path.relative_to(book)} for path in sorted(itertools.chain(*found))
    ]


def _pages_under(book: Path, node: Any) -> list[Path]:
    if isinstance(node, list):
        return [page for child in node for page in _pages_under(book, child)]
    if not isinstance(node, dict):
        return []
    own = [entry["file"] for entry in _expanded(book, node) if "file" in entry]
    pages = [page for name in own for page in _files(book, name)]
    return pages + _pages_under(book, list(node.values()))


def _files(book: Path, name: object) -> list[Path]:
    paths = (book / f"{name}{suffix}" for suffix in ("", *PAGE_SUFFIXES))
    return [path for path in paths if path.is_file()]


def list_chapters(book: Path) -> dict[str, Path]:
    """Return the notebooks in the table of contents by name, in reading order."""
    return {path.stem: path for path in list_pages(book) if path.suffix == ".ipynb"}


def find_chapter(book: Path, name: str) -> Path:
    """Return the notebook of a chapter, given its name or its file's."""
    chapters = list_chapters(book)
    stem = Path(name).name.removesuffix(".ipynb")
    if stem not in chapters:
        raise ValueError(
            f"unknown chapter {name!r}; the chapters are {', '.join(chapters)}"
        )
    return chapters[stem]


def find_notebook(book: Path, name: str) -> Path:
    """Return a chapter by its name, or any notebook by its path."""
    path = Path(name).expanduser()
    if path.suffix == ".ipynb" and path.is_file():
        return next(filter(path.samefile, list_chapters(book).values()), path)
    # `bands.ipynb` and `chapters/bands.ipynb` name a chapter from any folder.
    if path.parent.name not in ("", "chapters"):
        raise ValueError(f"there is no notebook {name}")
    return find_chapter(book, name)


def copy_book(book: Path, target: Path, names: Iterable[str] = CONTENTS) -> None:
    """Copy a book's sources into a folder, as files that can be edited."""
    for name in names:
        for path in files_in(book / name):
            copy_file(path, target / path.relative_to(book))


def copy_file(file: Path, target: Path) -> None:
    """Copy a file's content, making the folders that it needs."""
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, target)  # not the permissions, which may be read-only
