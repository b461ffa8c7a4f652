"""What the manual of release 163bf2a shows is still there.

``manual-163bf2a.json`` lists its names, the commands' flags and the chapters'
parameters. A name has its arguments, with a star before those given by keyword only.
"""

import contextlib
import inspect
import json
import pkgutil
import re
from pathlib import Path

from bagdens.cli import main

SHOWN = json.loads(Path(__file__).with_name("manual-163bf2a.json").read_bytes())


def use(name, arguments):
    """Fail unless the name exists, and takes the arguments as it did."""
    owner, _, member = name.rpartition(".")
    if member in getattr(pkgutil.resolve_name(owner), "__dataclass_fields__", ()):
        return
    found = pkgutil.resolve_name(name)
    if arguments is not None:
        signature = inspect.signature(found)
        ordered, _, keywords = (part.split() for part in arguments.partition("*"))
        ordered[:0] = {"self"} & signature.parameters.keys()
        assert list(signature.parameters)[: len(ordered)] == ordered, name
        # Binding fails if a keyword is gone, or if a new argument has no default.
        signature.bind(*ordered, **dict.fromkeys(keywords))


def test_the_manuals_names_keywords_flags_chapters_and_parameters_work(capsys):
    def help_of(*command):
        with contextlib.suppress(SystemExit):
            main([*command, "--help"])
        return capsys.readouterr().out

    for name, arguments in SHOWN["names"].items():
        use(name, arguments)
    for command, flags in SHOWN["flags"].items():
        listed = re.findall(r"--?[a-z][a-z-]*", help_of(command))
        assert set(flags.split()) <= set(listed), command
    for chapter, parameters in SHOWN["chapters"].items():
        listed = re.findall(r"(?m)^  (\w+)", help_of("run", chapter))
        assert set(parameters.split()) <= set(listed), chapter
