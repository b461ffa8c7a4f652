"""What the commands keep in their output folder while chapters run."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from bagdens_builder.execute import ChapterError
from bagdens_builder.notebooks import save


def use_study_cache(values: dict[str, Any], out: Path) -> None:
    """Make a chapter's studies keep their replicates under `out`."""
    if "cache_dir" in values and values["cache_dir"] is None:
        values["cache_dir"] = str(out / "study-cache")


def shown(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values but the cache's folder, which means nothing to a reader."""
    return {name: value for name, value in values.items() if name != "cache_dir"}


@contextlib.contextmanager
def keeping_failures(out: Path, chapters: Iterable[str]) -> Iterator[None]:
    """Save a chapter that fails, as far as it ran, in place of any earlier failure."""
    for name in chapters:
        (out / f"{name}.failed.ipynb").unlink(missing_ok=True)
    try:
        yield
    except ChapterError as error:
        failed = out / f"{error.chapter}.failed.ipynb"
        save(error.notebook, failed)
        raise ValueError(f"{error}\nThe notebook up to there is {failed}") from None
