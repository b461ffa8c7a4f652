"""The command ``bagdens init``."""

import argparse
from pathlib import Path

from bagdens.book._home import EDITIONS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the command's arguments."""
    parser.add_argument(
        "folder", type=Path, metavar="DIR", help="a new or empty folder"
    )
    options = parser.add_mutually_exclusive_group()
    options.add_argument(
        "--edition", choices=EDITIONS, help="the edition to write in its _config.yml"
    )
    options.add_argument(
        "--update",
        action="store_true",
        help="DIR is a course: bring it to this release, and keep your changes",
    )


def run(args: argparse.Namespace) -> None:
    """Copy the book, or update a copy."""
    from bagdens_builder.courses.making import init
    from bagdens_builder.courses.updating import update

    if args.update:
        kept = update(args.folder)
        print(f"Updated the course. The former files are in the folder {kept}")
        return
    init(args.folder, args.edition)
    print(f"Copied the book to {args.folder}. Edit it, then run 'bagdens build' there.")
