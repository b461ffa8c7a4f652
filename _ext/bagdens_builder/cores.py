"""Shares the machine's cores among the chapters that run side by side."""

import contextlib
import os
import threading
from pathlib import Path

# More would need more memory, and leave the longest chapter too few cores.
MOST_CHAPTERS = 4


class Share:
    """Keeps in a file how many cores each chapter may use, as the chapters end."""

    def __init__(self, file: Path, cores: int, chapters: int) -> None:
        self.lanes = max(1, min(cores, chapters, MOST_CHAPTERS))
        self.file, self._cores, self._left = file, cores, chapters
        self._lock = threading.Lock()
        self._write()

    def release(self) -> None:
        """Give the cores of a chapter that has ended to the others."""
        with self._lock:
            self._left -= 1
            self._write()

    def _write(self) -> None:
        running = max(1, min(self.lanes, self._left))
        self.file.write_text(str(self._cores // running), encoding="ascii")


def follow(file: str) -> None:
    """In a kernel, make joblib count only its share of the cores, cell by cell."""
    from IPython import get_ipython

    def read(*_: object) -> None:
        # While the file is being rewritten it is empty, and the last share stands.
        with contextlib.suppress(OSError, ValueError):
            os.environ["LOKY_MAX_CPU_COUNT"] = str(int(Path(file).read_bytes()))

    get_ipython().events.register("pre_run_cell", read)
