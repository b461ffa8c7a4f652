"""Writes copies of the chapters for a reader to edit, and opens them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import nbformat

from bagdens_builder.editions import student
from bagdens_builder.editions.labels import Labels
from bagdens_builder.editions.notebook import readable
from bagdens_builder.inputs import digest
from bagdens_builder.notebooks import save, tidy
from bagdens_builder.progress import report
from bagdens_builder.source import list_chapters

# The digest of each copy as it was written, by which a changed one is known.
_RECORD = ".copies.json"


def write_copies(book: Path, folder: Path, edition: str) -> None:
    """Write each chapter into `folder`, unless a copy there has been changed."""
    labels = Labels(book, edition=edition)
    try:
        written = dict(json.loads((folder / _RECORD).read_text(encoding="utf-8")))
    except (OSError, TypeError, ValueError):
        written = {}
    for path in list_chapters(book).values():
        copy = folder / path.name
        if copy.exists() and digest(copy) != written.get(path.name, ""):
            report(f"Keeping {copy} as you left it; delete it to get a new copy")
            continue
        notebook = nbformat.read(path, 4)
        if edition == "student":
            student.strip(notebook, path)
        tidy(notebook, {})
        save(readable(notebook, path, labels, outputs=False), copy)
        written[path.name] = digest(copy)
        (folder / _RECORD).write_text(json.dumps(written), encoding="utf-8")


def open_jupyterlab(book: Path, folder: Path, first: str) -> None:
    """Hand over to JupyterLab in `folder`, with the file `first` open if named."""
    folder = folder.resolve()
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    command += [str(folder / first)] if first else []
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
