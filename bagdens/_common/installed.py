"""Tells what is installed from the reader's own files."""

import csv
import os
import sysconfig
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path


@cache
def _roots() -> tuple[str, ...]:
    folders = map(sysconfig.get_path, ("stdlib", "purelib", "platlib"))
    homes = [*folders, os.path.dirname(os.path.dirname(__file__))]
    forms = (os.path.abspath, os.path.realpath)
    return tuple(os.path.join(form(home), "") for home in homes for form in forms)


def is_pythons(path: str) -> bool:
    """Tell whether a path is in bagdens, or in this Python's own libraries."""
    return os.path.join(path, "").startswith(_roots())


@cache
def is_readers(file: str | None) -> bool:
    """Tell whether a file is Python source outside bagdens and what is installed."""
    if not (file and file.endswith(".py")):
        return False
    path = Path(file).resolve()
    if is_pythons(str(path)) or {"site-packages", "dist-packages"} & set(path.parts):
        return False
    # A namespace package goes by the __init__.py that it lacks.
    bare = path.name == "__init__.py" and not path.exists()
    return record_of(str(path.parent if bare else path)) is None


def record_of(path: str) -> str | None:
    """Return the RECORD in which an installer listed a file or a folder, if any.

    That of an editable install does not list its source.
    """
    for folder in Path(path).parents:
        with suppress(OSError):
            listed = _records(folder, folder.stat().st_mtime_ns)
            if record := listed.get(Path(path).relative_to(folder).as_posix()):
                return record
    return None


@lru_cache(maxsize=256)
def _records(folder: Path, modified: int) -> dict[str, str]:
    """Map all that was installed into a folder to the RECORD that lists it."""
    listed = {}
    for record in folder.glob("*.dist-info/RECORD"):
        lines = record.read_text(encoding="utf-8").splitlines()
        for name, *_ in filter(None, csv.reader(lines)):
            while name and name not in listed:
                listed[name] = str(record)
                name = name.rpartition("/")[0]
    return listed
