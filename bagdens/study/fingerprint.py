"""Tells one state of the library's code from another."""

import hashlib
from pathlib import Path

import numpy as np
import scipy

_COMPUTES_NOTHING = {"__main__", "_source", "book", "cli", "reading"}


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def code_fingerprint(package: Path) -> str:
    """Return a digest of the code that computes, with NumPy's and SciPy's versions."""
    sources = {
        path.relative_to(package).as_posix(): path.read_text(encoding="utf-8")
        for path in package.rglob("[!.]*.py")
        if Path(path.relative_to(package).parts[0]).stem not in _COMPUTES_NOTHING
    }
    return digest(repr((np.__version__, scipy.__version__, sorted(sources.items()))))


# Taken on import: a file edited later is not the code that this process runs.
FINGERPRINT = code_fingerprint(Path(__file__).resolve().parents[1])
