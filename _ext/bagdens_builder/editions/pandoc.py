"""Runs the Pandoc that was installed with the project."""

import shutil
import subprocess
from importlib.resources import files

import pypandoc


def convert(text: str, source: str, target: str, *options: str) -> str:
    """Convert a text between two of Pandoc's formats, or raise ValueError."""
    # pypandoc would prefer any newer Pandoc, whose Typst may differ.
    own = shutil.which("pandoc", path=str(files("pypandoc") / "files"))
    options = (f"--from={source}", f"--to={target}", "--wrap=none", *options)
    result = subprocess.run(
        [own or pypandoc.get_pandoc_path(), *options],
        input=text,
        capture_output=True,
        encoding="utf-8",
    )
    if result.returncode:
        raise ValueError(f"Pandoc failed: {result.stderr}")
    return result.stdout
