"""Reports on the terminal what the running chapters are doing."""

import re
import shutil
import sys
import threading
import time

_LOG_INTERVAL = 15  # seconds between progress lines when the output is a file

_lock = threading.Lock()


def report(text: str, *, passing: bool = False) -> None:
    """Print a line. On a terminal, the next line overwrites a passing one."""
    with _lock:
        if not sys.stderr.isatty():
            sys.stderr.write(f"{text}\n")
        elif passing:
            width = shutil.get_terminal_size().columns - 1
            sys.stderr.write(f"\r\x1b[K{text[:width]}\r")
        else:
            sys.stderr.write(f"\r\x1b[K{text}\n")
        sys.stderr.flush()


class Relay:
    """A file that passes a kernel's warnings and progress bars to the terminal."""

    def __init__(self, chapter: str) -> None:
        self._chapter = chapter
        self._logged = -float("inf")

    def write(self, text: str) -> None:
        # A progress bar redraws itself after a carriage return.
        for redraw, line in re.findall(r"(\r?)([^\r\n]+)", text):
            if not line.strip():
                continue
            if redraw and not sys.stderr.isatty():
                if time.monotonic() - self._logged < _LOG_INTERVAL:
                    continue
                self._logged = time.monotonic()
            report(f"{self._chapter}: {line.rstrip()}", passing=bool(redraw))

    def flush(self) -> None:
        """Do nothing: `write` holds nothing back."""
