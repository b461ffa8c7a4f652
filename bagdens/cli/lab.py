"""The command ``bagdens lab``."""

import argparse
from pathlib import Path

from bagdens.cli._execution import add_edition_option, open_book, require_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the command's arguments."""
    parser.add_argument(
        "chapter", nargs="?", metavar="CHAPTER", help="the chapter to open first"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("notebooks"),
        metavar="DIR",
        help="the folder of the copies; changed ones are kept (default: notebooks)",
    )
    parser.add_argument(
        "--no-open", action="store_true", help="write the copies, and start nothing"
    )
    add_edition_option(parser)


def run(args: argparse.Namespace) -> None:
    """Write the copies and hand over to JupyterLab."""
    require_extra("book" if args.no_open else "lab")
    from bagdens_builder.editions.lab import open_jupyterlab, write_copies
    from bagdens_builder.toc import find_chapter

    book, edition = open_book(args)
    first = find_chapter(book, args.chapter) if args.chapter else None
    write_copies(book, args.out, edition)
    print(f"Your copies of the chapters are in {args.out}", flush=True)
    if not args.no_open:
        open_jupyterlab(book, args.out, first)
