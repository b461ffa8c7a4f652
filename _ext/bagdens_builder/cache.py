"""Executed chapters, kept for as long as nothing that they depend on changes."""

import gzip
import hashlib
import json
import os
import re
import sys
import zlib
from collections.abc import Collection, Mapping
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from bagdens._common.inputs import Inputs, comparer, digest
from bagdens_builder.places import names_a_module
from bagdens_builder.source import files_in, library_files, own_package, read_cells

# What the commands put in their output folder. A page that lists it reads none of it.
_OUTPUT = re.compile(
    r"html|(chapter|study)-cache|\.building-.*|bagdens\.pdf|.*\.failed\.ipynb"
)


class ChapterCache:
    """The last run of each chapter with each set of values, in one folder."""

    def __init__(
        self,
        folder: Path,
        book: Path,
        chapters: Mapping[Path, Mapping[str, Any]],
        cut: Collection[Path] = (),
    ) -> None:
        software = sorted({f"{d.name} {d.version}" for d in distributions()})
        shared = [
            sys.version,
            software,
            book.resolve(),  # inputs are known by their whole paths
            os.environ.get("PYTHONPATH"),
            [digest(path) for path in library_files().values()],
            [digest(path) for path in files_in(own_package(book))],
            [(path.name, digest(path)) for path in sorted(book.glob("data/**/*"))],
        ]
        self._out = folder.resolve().parent
        # Keys are taken before any chapter runs, as a file may be edited meanwhile.
        self._entries = {}
        for path, values in chapters.items():
            values = {k: v for k, v in values.items() if k != "cache_dir"}
            cells = [
                (cell["cell_type"], cell["source"], cell["metadata"].get("tags"))
                for cell in read_cells(path)
            ]
            # Compiled readers open a file without Python seeing it.
            texts = (os.path.expanduser(str(value)) for value in values.values())
            named = [digest(path.parent / text) for text in texts]
            place = path.relative_to(book).as_posix(), path in cut
            self._entries[path] = (
                folder / f"{path.stem}-{_key([place, values])[:12]}.json.gz",
                _key(
                    [
                        shared,
                        cells,
                        values,
                        named,
                        names_a_module(values) and Path.cwd(),
                    ]
                ),
            )

    def read(self, chapter: Path) -> NotebookNode | None:
        """Return the executed chapter, unless it is missing, damaged or stale."""
        file, key = self._entries[chapter]
        try:
            entry = json.loads(gzip.decompress(file.read_bytes()))
        except (OSError, EOFError, ValueError, zlib.error):
            return None
        if entry["key"] != key or not comparer(self._is_output)(entry["inputs"]):
            return None
        return nbformat.from_dict(entry["notebook"])

    def write(self, chapter: Path, notebook: NotebookNode, inputs: Inputs) -> None:
        """Keep an executed chapter, with the state of what it read."""
        file, key = self._entries[chapter]
        entry = json.dumps({"key": key, "inputs": inputs, "notebook": notebook})
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(gzip.compress(entry.encode(), compresslevel=1))

    def _is_output(self, path: str) -> bool:
        top = path.removeprefix(os.path.join(self._out, "")).partition(os.sep)[0]
        return _OUTPUT.fullmatch(top) is not None


def _key(content: Any) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()
