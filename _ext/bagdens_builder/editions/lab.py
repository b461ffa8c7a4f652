"""Writes copies of the chapters for a reader to edit, and opens them."""

import json
import os
import posixpath
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from bagdens._common.writing import is_replaceable, replacing
from bagdens_builder.editions.labels import Labels
from bagdens_builder.editions.notebook import readable
from bagdens_builder.editions.uses import neighbours
from bagdens_builder.execute import load
from bagdens_builder.notebooks import as_bytes, tidy
from bagdens_builder.progress import report
from bagdens_builder.toc import check_toc, list_chapters, name_of
from bagdens_builder.written import digest, read_record

# The digest of each copy as it was written, by which a changed one is known.
_RECORD = ".copies.json"


def write_copies(book: Path, folder: Path, edition: str) -> None:
    """Write each chapter into `folder`, unless a copy there has been changed."""
    check_toc(book)
    written = read_record(folder / _RECORD)

    def is_ours(copy: Path) -> bool:
        return digest(copy.read_bytes()) == written.get(
            copy.relative_to(folder).as_posix()
        )

    for name, content in dict(_copies(book, edition)).items():
        if not is_replaceable(copy := folder / name, is_ours):
            report(f"Keeping {copy} as you left it; delete it to get a new copy")
            continue
        copy.parent.mkdir(parents=True, exist_ok=True)
        with replacing(copy) as draft:
            draft.write_bytes(content)
        written[name] = digest(content)
        (folder / _RECORD).write_text(json.dumps(written), encoding="utf-8")


def _copies(book: Path, edition: str) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of each chapter, and of the files beside it."""
    labels = Labels(book, edition=edition)
    for name, path in list_chapters(book).items():
        notebook = load(path, edition)
        tidy(notebook, {})
        outside = []  # of the copies' folder, so the copy is left to fetch them
        for file in neighbours(path, book, notebook.cells):
            place = posixpath.normpath((Path(name).parent / file).as_posix())
            if place.startswith("../"):
                outside.append(file)
            else:
                yield place, (path.parent / file).read_bytes()
        copy = readable(notebook, path, labels, outputs=False, beside=outside)
        yield f"{name}.ipynb", as_bytes(copy)


def open_jupyterlab(book: Path, folder: Path, first: Path | None) -> None:
    """Hand over to JupyterLab in `folder`, with the chapter `first` open if named."""
    folder = folder.resolve()
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    command += [str(folder / f"{name_of(book, first)}.ipynb")] if first else []
    # Kernels must find this environment, even if it is not active, and this book's
    # own figures.
    ahead = {"PATH": Path(sys.executable).parent, "PYTHONPATH": book / "chapters"}
    environment = os.environ | {
        name: os.pathsep.join(filter(None, [str(place), os.environ.get(name)]))
        for name, place in ahead.items()
    }
    if os.name == "posix":  # so that Ctrl-C is JupyterLab's to handle
        os.execve(sys.executable, command, environment)
    subprocess.run(command, env=environment, check=False)
