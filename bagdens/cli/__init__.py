"""The ``bagdens`` command. Each subcommand has a file here."""

import argparse
import io
import signal
import sys
from collections.abc import Sequence

from bagdens._common.version import __version__
from bagdens.cli import build, estimate, init, lab, run

_COMMANDS = {
    "build": (build, "Execute the chapters and render the site."),
    "run": (run, "Execute one chapter, or a notebook to hand in."),
    "lab": (lab, "Open editable copies of the chapters in JupyterLab."),
    "estimate": (estimate, "Estimate a file's density, with a confidence band."),
    "init": (init, "Copy the book into a folder, to adapt it."),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    # A narrow code page must not fail on the name of a file or a column.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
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
    parser.add_argument("--version", action="version", version=f"bagdens {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, (module, summary) in _COMMANDS.items():
        # `run` has a --help of its own, which lists a chapter's parameters.
        command = commands.add_parser(
            name, help=summary, description=summary, add_help=module is not run
        )
        module.add_arguments(command)
        command.set_defaults(handler=module.run)
    return parser
