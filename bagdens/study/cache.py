"""Finished replicates, kept on disk as a run goes.

Each cell has a text file that only grows, with one line per replicate. A line
carries a checksum of its content and of the cell's key, so a line that is cut
short, garbled or in the wrong file is passed over and computed again. Runs can
therefore share a folder without a lock. A line is passed over too if a file that the
reader's code had read has changed since.
"""

import json
import os
import re
from pathlib import Path

from bagdens._common.checks import warn
from bagdens._common.inputs import comparer
from bagdens.study.cells import Cell, Measurement
from bagdens.study.fingerprint import FINGERPRINT, digest


class Cache:
    """The results in one folder."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder).expanduser()
        self._warned = False
        own = os.path.abspath(self._folder / FINGERPRINT)
        self._unchanged = comparer(lambda path: path.startswith(own))
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = f"cache_dir {str(folder)!r} cannot be a folder: {error.strerror}"
            raise ValueError(message) from None

    def read(self, cell: Cell) -> dict[int, Measurement]:
        """Return the cell's sound entries, by replicate."""
        key, path = self._locate(cell, FINGERPRINT)
        try:
            lines = path.read_text(encoding="ascii", errors="replace").splitlines()
        except OSError:
            return {}
        entries = (line.partition(" ") for line in lines)
        sound = (text for check, _, text in entries if check == digest(key + text))
        return {
            replicate: Measurement(figures, note, inputs)
            for replicate, folder, figures, note, inputs in map(json.loads, sound)
            if not inputs or (folder == os.getcwd() and self._unchanged(inputs))
        }

    def write(
        self, cell: Cell, replicate: int, found: Measurement, fingerprint: str
    ) -> None:
        """Add one entry, under the fingerprint of the code that computed it."""
        key, path = self._locate(cell, fingerprint)
        # From another working folder, the same code may read other files.
        entry = json.dumps([replicate, os.getcwd() if found.inputs else None, *found])
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a", encoding="ascii") as file:
                # The newline comes first, to close a line that a crash left open.
                file.write(f"\n{digest(key + entry)} {entry}")
        except OSError as error:
            if not self._warned:
                message = f"the study goes on, but results are not cached: {error}"
                warn(message, RuntimeWarning)
            self._warned = True

    def _locate(self, cell: Cell, fingerprint: str) -> tuple[str, Path]:
        """Return a cell's key and its file."""
        key = f"{fingerprint} {cell!r}"
        label = f"{cell.samples.density[:40]}-{cell.samples.n}-{cell.name[:40]}"
        name = re.sub(r"[^A-Za-z0-9-]+", "_", label) + f"-{digest(key)}"
        return key, self._folder / fingerprint / f"{name}.txt"
