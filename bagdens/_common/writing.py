"""The one rule for writing: replace only an empty file, or an unchanged one of ours."""

import gzip
import os
import re
import secrets
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

_LONGEST_HEADER = 1 << 20


def is_replaceable(path: Path, is_ours: Callable[[Path], object]) -> bool:
    """Say whether writing to `path` would lose nothing."""
    return not (path.exists() and path.stat().st_size) or bool(is_ours(path))


def check_target(
    path: Path, is_ours: Callable[[Path], object], force: bool, option: str = "--force"
) -> None:
    """Refuse a file that cannot be written, or that holds somebody's work."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise ValueError(f"{path} is a folder or a device, not a file")
    if not all(os.access(p, os.W_OK) for p in (target.parent, target) if p.exists()):
        raise PermissionError(f"{path}: no permission to write there")
    if not (force or is_replaceable(target, is_ours)):
        raise refusal(path, option)


def refusal(path: Path, option: str = "--force") -> FileExistsError:
    """Return the error for a file that holds somebody's work."""
    return FileExistsError(
        f"{path} was not written by bagdens, or has been changed since. Move it or "
        f"write somewhere else, or give {option} to replace it"
    )


def check_table(path: Path, header: str, force: bool, option: str = "--force") -> None:
    """Check a CSV file as a target. It is ours if its header fits a pattern."""

    def is_ours(table: Path) -> object:
        try:
            with (gzip.open if path.suffix == ".gz" else open)(table, "rb") as file:
                line = file.readline(_LONGEST_HEADER)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            return False
        return re.fullmatch(header.encode(), line.strip())

    if not path.resolve().parent.is_dir():
        raise FileNotFoundError(f"there is no folder {str(path.parent)!r} to save in")
    check_target(path, is_ours, force, option)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft that takes the file's place, and its mode, once it is whole."""
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = target.with_name(f".bagdens-{secrets.token_hex(8)}{path.suffix}")
    try:
        draft.touch()
        if target.exists():
            shutil.copymode(target, draft)
        yield draft
        draft.replace(target)
    except OSError as error:
        raise OSError(f"could not write {path}: {error.strerror or error}") from error
    finally:
        draft.unlink(missing_ok=True)
