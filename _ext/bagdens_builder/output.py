"""What the commands keep in their output folder while chapters run."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from bagdens._common.writing import is_replaceable
from bagdens_builder.execute import ChapterError
from bagdens_builder.notebooks import save_result
from bagdens_builder.written import is_sealed


def use_study_cache(values: dict[str, Any], out: Path) -> None:
    """Make a chapter's studies keep their replicates under `out`."""
    if "cache_dir" in values and values["cache_dir"] is None:
        values["cache_dir"] = str(out.absolute() / "study-cache")


@contextlib.contextmanager
def keeping_failures(out: Path, chapters: Iterable[str]) -> Iterator[None]:
    """Save a chapter that fails, as far as it ran, in place of any earlier failure."""
    for name in chapters:
        _failure(out, name).unlink(missing_ok=True)
    try:
        yield
    except ChapterError as error:
        failed = _failure(out, error.chapter)
        save_result(error.notebook, failed, force=False)
        raise ValueError(f"{error}\nThe notebook up to there is {failed}") from None


def _failure(out: Path, chapter: str) -> Path:
    """Return the file for a failure, passing over those that somebody has worked in."""
    names = itertools.chain([chapter], (f"{chapter}.{k}" for k in itertools.count(2)))
    files = (out / f"{name}.failed.ipynb" for name in names)
    return next(file for file in files if is_replaceable(file, is_sealed))
