"""Carries what a chapter's kernel reads to the builder."""

import json
import os
from pathlib import Path
from typing import Any

from bagdens._common.inputs import Inputs, Recorder, settle


class _Log(Recorder):
    """Writes each note at once, as a kernel may be ended at any time."""

    def __init__(self, file: str, ignored: tuple[str, ...]) -> None:
        super().__init__()
        self._file = open(file, "ab", buffering=0)  # noqa: SIM115
        self._ignored = [os.path.join(os.path.abspath(f), "") for f in ignored]

    def add(self, key: str, state: Any) -> None:
        super().add(key, state)
        if not any(folder in key + os.sep for folder in self._ignored):
            self._file.write(f"{json.dumps([key, state])}\n".encode())


def watch(log: str, *ignored: str) -> None:
    """From now on, add to `log` what this process reads outside the given folders."""
    _Log(log, ignored).start()


def read_log(log: Path) -> Inputs:
    """Return the inputs that `watch` recorded."""
    return settle(dict(map(json.loads, log.read_bytes().splitlines())))
