"""Lists, reads and copies a book's files."""

import json
import re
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
# What a stored output says of itself, by which it is numbered without a run.
NAMING = ("kind", "name", "appendix")

FRONT_MATTER = re.compile(r"(?s)---+\n(.*?)\n---+\n")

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


def is_notebook(page: Path) -> bool:
    """Say whether a page has code to run, be it JSON or a MyST text notebook."""
    if page.suffix != ".md":
        return page.suffix == ".ipynb"
    front = FRONT_MATTER.match(page.read_text(encoding="utf-8", errors="replace"))
    return bool(
        front and re.search("(?m)^(file_format|jupytext|kernelspec):", front[1])
    )


def read_notebook(page: Path) -> dict[str, Any]:
    """Read a notebook. Only one that is written as text needs Jupyter loaded."""
    if page.suffix == ".md":
        return _read_text_notebook(page)
    try:
        notebook = json.loads(page.read_bytes())
        return {**notebook, "cells": notebook["cells"]}
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{page} is not a valid notebook") from None


def _read_text_notebook(page: Path) -> dict[str, Any]:
    from myst_nb.core import read
    from myst_parser.config.main import MdParserConfig

    config = MdParserConfig(enable_extensions={"colon_fence"})
    try:
        text = page.read_text(encoding="utf-8")
        notebook = read.read_myst_markdown_notebook(text, config, path=page)
    except Exception as error:  # its errors have no common class
        raise ValueError(f"{page} is not a valid text notebook: {error}") from None
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"  # in place of a random one
    return json.loads(json.dumps(notebook, default=str))  # YAML may have made dates


def read_cells(notebook: Path) -> list[dict[str, Any]]:
    """Read a notebook's cells."""
    return read_notebook(notebook)["cells"]


def copy_book(book: Path, target: Path, names: Iterable[str] = CONTENTS) -> None:
    """Copy a book's sources into a folder, as files that can be edited."""
    for name in names:
        for path in files_in(book / name):
            copy_file(path, target / path.relative_to(book))


def copy_file(file: Path, target: Path) -> None:
    """Copy a file's content, making the folders that it needs."""
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, target)  # not the permissions, which may be read-only
