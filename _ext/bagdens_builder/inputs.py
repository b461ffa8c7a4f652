"""Records which files a chapter's kernel reads."""

import hashlib
import json
import os
import sys
import sysconfig
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

# What is installed counts by its version, and the others hold no real files.
_INSTALLED = map(sysconfig.get_path, ("stdlib", "purelib", "platlib"))
_NOT_INPUTS = (*_INSTALLED, "/dev", "/proc", "/sys")


def digest(path: str | Path) -> str | None:
    """Return a digest of a file's content, or None if there is no such file."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return None
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def watch(log: str, *ignored: str) -> None:
    """From now on, add to `log` each file that this process reads, and its digest."""
    folders = tuple(os.path.join(os.path.abspath(f), "") for f in _NOT_INPUTS + ignored)
    seen = set()

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        # What the chapter made itself, such as a saved study, is no input.
        if event == "os.rename":
            seen.add(os.path.abspath(os.fsdecode(arguments[1])))
        if event != "open" or isinstance(arguments[0], int):
            return
        path = os.path.abspath(os.fsdecode(arguments[0]))
        if path.endswith(f".{sys.implementation.cache_tag}.pyc"):
            path = source_from_cache(path)
        if arguments[2] & os.O_TRUNC:
            seen.add(path)
        writes = arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if not (writes or path in seen or path.startswith(folders)):
            seen.add(path)
            with open(log, "a", encoding="ascii") as file:
                print(json.dumps([path, digest(path)]), file=file)

    sys.addaudithook(note)


def read_log(log: Path) -> dict[str, str | None]:
    """Return what `watch` recorded."""
    return dict(map(json.loads, log.read_text(encoding="ascii").splitlines()))
