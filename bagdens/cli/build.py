"""The command ``bagdens build``."""

import argparse
from pathlib import Path

from bagdens.cli._execution import (
    add_execution_options,
    given_parameters,
    open_book,
    require_extra,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the command's arguments."""
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("_build"),
        metavar="DIR",
        help="put the site in DIR/html (default: _build)",
    )
    add_execution_options(parser, "in every chapter that has it")
    parser.add_argument(
        "--force",
        action="store_true",
        help="run every chapter, and replace DIR/html whatever it holds",
    )
    parser.add_argument("--pdf", action="store_true", help="also make DIR/bagdens.pdf")
    parser.add_argument(
        "--repository",
        metavar="URL",
        help="link to this repository (default: that of _config.yml, or a public "
        'origin remote; "" for none)',
    )


def run(args: argparse.Namespace) -> None:
    """Build the site and say where it is."""
    require_extra("pdf" if args.pdf else "book")
    from bagdens_builder.build import PDF, build

    book, edition = open_book(args)
    front_page = build(
        book,
        args.out,
        given_parameters(args),
        quick=args.quick,
        scheduler=args.scheduler,
        force=args.force,
        edition=edition,
        pdf=args.pdf,
        repository=args.repository,
    )
    print(f"The book is ready: {front_page}")
    if args.pdf:
        print(f"The PDF is {args.out / PDF}")
