"""The progress bar of a study."""

import os
from typing import Any

# "1" forces the bar on, for a program that passes a kernel's stderr to a terminal.
VARIABLE = "BAGDENS_PROGRESS"

_DELAY = 0.5  # seconds; a shorter study shows no bar


def progress_bar(title: str, total: int) -> Any:
    """Return a tqdm bar that by default shows only if stderr is a terminal."""
    from tqdm import tqdm

    disable = {"1": False, "0": True}.get(os.environ.get(VARIABLE, ""))
    return tqdm(
        desc=title,
        total=total,
        unit="sample",
        disable=disable,
        leave=False,
        delay=_DELAY,
    )
