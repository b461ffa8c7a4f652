"""What the commands that execute chapters share."""

import argparse
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

from bagdens.book._home import EDITIONS, find_book

_BOOK = (
    "bokeh",
    "ipykernel",
    "jupyter_book",
    "nh3",
    "papermill",
    "psutil",
    "sphinx-mathjax-offline",
    "sphinx_exercise",
    "sphinx_proof",
)
_EXTRAS = {
    "book": _BOOK,
    "lab": (*_BOOK, "jupyterlab"),
    "pdf": (*_BOOK, "pypandoc", "typst"),
}


def add_edition_option(parser: argparse.ArgumentParser) -> None:
    """Add the option that says what becomes of the solutions."""
    parser.add_argument(
        "--edition",
        choices=EDITIONS,
        help="fold the solutions (full) or leave them out (student); the default is "
        "the edition in _config.yml",
    )


def open_book(args: argparse.Namespace) -> tuple[Path, str]:
    """Return the book that a command works on, and its edition."""
    from bagdens_builder.courses.updating import report_old_library
    from bagdens_builder.source import read_edition

    book = find_book()
    report_old_library(book)
    return book, args.edition or read_edition(book)


def add_execution_options(parser: argparse.ArgumentParser, scope: str) -> None:
    """Add the options that say how chapters are executed."""
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help=f'set a parameter {scope}; write a list as "[50, 500]"',
    )
    parser.add_argument(
        "--quick", action="store_true", help="use small sizes instead of the paper's"
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run the studies on this Dask cluster"
    )
    add_edition_option(parser)


def given_parameters(args: argparse.Namespace) -> dict[str, str]:
    """Return the values of ``-p`` by name, and warn of a name that is repeated."""
    given = dict(args.parameter)
    for name, last in given.items():
        values = [value for key, value in args.parameter if key == name]
        if len(values) > 1:
            print(
                f"bagdens: warning: -p {name} is repeated, and only {last} is used. To "
                f"try each: bagdens run CHAPTER --sweep {shlex.join([name, *values])}",
                file=sys.stderr,
            )
    return given


def require_extra(extra: str) -> None:
    """Say what to install if some packages of an extra are missing."""
    if missing := [name for name in _EXTRAS[extra] if find_spec(name) is None]:
        raise ValueError(
            f"this command needs the '{extra}' extra (missing: {', '.join(missing)}); "
            f'in the project\'s folder, run: pip install ".[{extra}]"'
        )
