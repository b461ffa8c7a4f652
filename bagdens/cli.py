"""The ``bagdens`` command."""

import argparse
import json
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from bagdens import estimate
from bagdens.book._parameters import read_parameters
from bagdens.book._source import find_book, find_chapter, init, list_chapters

_BOOK_PACKAGES = (
    "bokeh",
    "ipykernel",
    "jupyter_book",
    "papermill",
    "psutil",
    "sphinx-mathjax-offline",
    "sphinx_exercise",
    "sphinx_proof",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    args = _parser().parse_args(argv)
    # Being terminated must clean up as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        args.handler(args)
    except (ValueError, TypeError, OSError) as error:
        print(f"bagdens: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nbagdens: interrupted", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bagdens",
        description="Build and re-run the companion to 'Bagging of Density "
        "Estimators', or estimate the density of your own data.",
    )
    parser.add_argument(
        "--version", action="version", version=f"bagdens {version('bagdens')}"
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def add(name: str, summary: str, add_help: bool = True) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary, add_help=add_help
        )

    build = add("build", "Execute every chapter and render the site.")
    build.add_argument(
        "--out",
        type=Path,
        default=Path("_build"),
        metavar="DIR",
        help="put the site in DIR/html (default: _build)",
    )
    _add_execution_options(build, "in every chapter that has it")
    build.set_defaults(handler=_build)

    run = add("run", "Execute one chapter.", add_help=False)
    run.add_argument("chapter", nargs="?", metavar="CHAPTER", help="the chapter's name")
    run.add_argument(
        "-h",
        "--help",
        action="store_true",
        help="list the options, and the chapters or the parameters of CHAPTER",
    )
    run.add_argument(
        "--out",
        type=Path,
        metavar="FILE.ipynb",
        help="the executed notebook (default: _build/CHAPTER.ipynb)",
    )
    _add_execution_options(run, "of the chapter")
    run.set_defaults(handler=_run, format_help=run.format_help)

    own_data = add("estimate", "Estimate a file's density, with a confidence band.")
    estimate.add_arguments(own_data)
    own_data.set_defaults(handler=estimate.run)

    copy = add("init", "Copy the book into a folder, to adapt it.")
    copy.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    copy.set_defaults(handler=_init)
    return parser


def _add_execution_options(parser: argparse.ArgumentParser, scope: str) -> None:
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help=f'set a parameter {scope}; VALUE is YAML, so "[50, 500]" is a list',
    )
    parser.add_argument(
        "--quick", action="store_true", help="use small sizes instead of the paper's"
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run the studies on this Dask cluster"
    )


def _require_book_extra() -> None:
    if missing := [name for name in _BOOK_PACKAGES if find_spec(name) is None]:
        raise ValueError(
            f"this command needs the 'book' extra (missing: {', '.join(missing)}); "
            'in the project\'s folder, run: pip install ".[book]"'
        )


def _build(args: argparse.Namespace) -> None:
    _require_book_extra()
    from bagdens.book._commands import build

    front_page = build(
        find_book(),
        args.out,
        dict(args.parameter),
        quick=args.quick,
        scheduler=args.scheduler,
    )
    print(f"The book is ready: {front_page}")


def _run(args: argparse.Namespace) -> None:
    book = find_book()
    chapters = f"the chapters are {', '.join(list_chapters(book))}"
    if args.help:
        more = _describe(find_chapter(book, args.chapter)) if args.chapter else chapters
        print(args.format_help(), more, sep="\n")
        return
    if args.chapter is None:
        raise ValueError(f"name a chapter to run; {chapters}")
    _require_book_extra()
    from bagdens.book._commands import run

    notebook = run(
        book,
        args.chapter,
        args.out,
        dict(args.parameter),
        quick=args.quick,
        scheduler=args.scheduler,
    )
    print(f"The executed chapter is {notebook}")


def _describe(chapter: Path) -> str:
    lines = [f"parameters of {chapter.stem}:"]
    for name, parameter in read_parameters(chapter).items():
        values = f"default: {json.dumps(parameter.full)}"
        if parameter.quick != parameter.full:
            values += f"; with --quick: {json.dumps(parameter.quick)}"
        lines += [f"  {name:<21} {parameter.help}".rstrip(), f"{'':<24}{values}"]
    return "\n".join(lines)


def _init(args: argparse.Namespace) -> None:
    init(args.folder)
    print(f"Copied the book to {args.folder}. Edit it, then run 'bagdens build' there.")
