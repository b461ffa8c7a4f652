"""Builds the site, runs one chapter, and refreshes the committed notebooks."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from nbformat import NotebookNode

from bagdens.book._execute import ChapterError, execute
from bagdens.book._notebooks import keep_text, save, tidy
from bagdens.book._parameters import choose_values
from bagdens.book._progress import report
from bagdens.book._source import copy_book, find_chapter, list_chapters, read_mapping

_CACHE = "study-cache"


def build(
    book: Path,
    out: Path,
    given: Mapping[str, str],
    *,
    quick: bool = False,
    scheduler: str | None = None,
) -> Path:
    """Execute every chapter, render the site and return its front page.

    The previous site is replaced only once the new one is complete.
    """
    chapters = choose_values(list(list_chapters(book).values()), given, quick=quick)
    site = out / "html"
    if site.exists() and any(site.iterdir()) and not (site / ".buildinfo").exists():
        raise ValueError(f"{site} is not a built site; move it or choose another --out")
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".building-", dir=out) as name:
        stage = Path(name).resolve()
        source = stage / "source"
        copy_book(book, source)
        for path, notebook in _execute_into(out, chapters, scheduler).items():
            # The builder's cache folder means nothing on a reader's machine.
            values = {k: v for k, v in chapters[path].items() if k != "cache_dir"}
            tidy(notebook, values)
            save(notebook, source / path.relative_to(book))
        rendered = _render(source, stage)
        if site.exists():
            site.rename(stage / "previous")
        try:
            rendered.rename(site)
        except BaseException:
            if not site.exists() and (stage / "previous").exists():
                (stage / "previous").rename(site)
            raise
    return site / "index.html"


def run(
    book: Path,
    chapter: str,
    out: Path | None,
    given: Mapping[str, str],
    *,
    quick: bool = False,
    scheduler: str | None = None,
) -> Path:
    """Execute one chapter and return the path of the executed copy."""
    path = find_chapter(book, chapter)
    chapters = choose_values([path], given, quick=quick)
    out = out or Path("_build", path.name)
    if out.suffix != ".ipynb" or out.is_dir():
        raise ValueError(f"--out must name an .ipynb file, not {out}")
    if out.exists() and any(map(out.samefile, list_chapters(book).values())):
        raise ValueError(f"{out} is a chapter of the book; choose another --out")
    out.parent.mkdir(parents=True, exist_ok=True)
    save(_execute_into(out.parent, chapters, scheduler)[path], out)
    return out


def refresh(book: Path, names: Sequence[str]) -> None:
    """Store fresh text outputs in the named chapters, or in all of them."""
    paths = [find_chapter(book, name) for name in names or list_chapters(book)]
    for path, notebook in execute({path: {} for path in paths}).items():
        tidy(notebook, {})
        keep_text(notebook)
        save(notebook, path)


def _execute_into(
    out: Path, chapters: Mapping[Path, dict[str, Any]], scheduler: str | None
) -> dict[Path, NotebookNode]:
    """Execute chapters, with their cache and any failed notebook under `out`."""
    for path, values in chapters.items():
        (out / f"{path.stem}.failed.ipynb").unlink(missing_ok=True)
        if "cache_dir" in values and values["cache_dir"] is None:
            values["cache_dir"] = str(out / _CACHE)
    try:
        return execute(chapters, scheduler=scheduler)
    except ChapterError as error:
        failed = out / f"{error.chapter}.failed.ipynb"
        save(error.notebook, failed)
        raise ValueError(f"{error}\nThe notebook up to there is {failed}") from None


def _render(source: Path, stage: Path) -> Path:
    """Render executed notebooks with Jupyter Book, with warnings as errors."""
    report("Rendering the site")
    config = read_mapping(source / "_config.yml")
    config["execute"] = config.get("execute", {}) | {"execute_notebooks": "off"}
    (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    jupyter_book = [sys.executable, "-c", "import jupyter_book.cli.main as m; m.main()"]
    options = ["--path-output", str(stage), "-W", "--keep-going", "-q"]
    result = subprocess.run(
        [*jupyter_book, "build", str(source), *options],
        cwd=stage,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if result.returncode:
        # Sphinx's own messages come first; Jupyter Book's traceback adds nothing.
        messages = result.stderr.split("Traceback (most recent call last)")[0].strip()
        messages = (messages or result.stderr).replace(str(source), ".")
        messages = re.sub(r"\x1b\[[\d;]*m", "", messages)  # colour codes
        raise ValueError(f"Jupyter Book could not render the site:\n{messages}")
    return stage / "_build" / "html"
