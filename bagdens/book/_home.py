"""Finds the book around the working folder, and names what the builder shares."""

from pathlib import Path

from bagdens._common.resources import SOURCE

#: The package of a book's own figures and experiments, in its folder ``chapters``.
OWN_PACKAGE = "bagdens_chapters"

EDITIONS = ("full", "student")

# Set in a kernel's environment, it makes `page.figure` keep a PDF of each figure.
VECTOR_FIGURES = "BAGDENS_VECTOR_FIGURES"

# A book is known by its Sphinx extension, which had another name before 2.0.0.
EXTENSION, FORMER_EXTENSION = "bagdens_builder.extension", "bagdens.book._sphinx"


def find_book() -> Path:
    """Return the copy of the book around the working folder, or the shipped one."""
    here = Path.cwd()
    book = next(filter(is_book, (here, *here.parents)), SOURCE)
    if is_outdated(book):
        raise ValueError(
            f"the course in {book} was made before bagdens 2.0.0. To update it and "
            "keep your changes, run in that folder: bagdens init --update ."
        )
    return book


def is_book(folder: Path) -> bool:
    """Say whether a folder is the top of a copy of the book, of any release."""
    return _loads(folder, EXTENSION) or _loads(folder, FORMER_EXTENSION)


def is_outdated(book: Path) -> bool:
    """Say whether a book still expects its figures to be in the library."""
    return is_book(book) and not _loads(book, EXTENSION)


def _loads(folder: Path, extension: str) -> bool:
    config = folder / "_config.yml"
    return (
        config.is_file()
        and (folder / "_toc.yml").is_file()
        and extension.encode() in config.read_bytes()
    )
