"""Builds the site, and refreshes the committed notebooks."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from bagdens_builder.cache import ChapterCache
from bagdens_builder.editions.repository import find_repository
from bagdens_builder.execute import execute
from bagdens_builder.notebooks import keep_text, save, tidy
from bagdens_builder.output import keeping_failures, shown, use_study_cache
from bagdens_builder.parameters import choose_values
from bagdens_builder.progress import report
from bagdens_builder.site import PDF, Executed, render
from bagdens_builder.source import copy_book, find_chapter, list_chapters

_CHAPTER_CACHE = "chapter-cache"


def build(
    book: Path,
    out: Path,
    given: Mapping[str, str],
    *,
    quick: bool = False,
    scheduler: str | None = None,
    force: bool = False,
    edition: str = "full",
    pdf: bool = False,
    repository: str | None = None,
) -> Path:
    """Execute the chapters that changed, render the site and return its front page.

    The previous site is replaced only once the new one is complete.
    """
    chapters = choose_values(list(list_chapters(book).values()), given, quick=quick)
    address = find_repository(book, repository)
    site = out / "html"
    if site.exists() and any(site.iterdir()) and not (site / ".buildinfo").exists():
        raise ValueError(f"{site} is not a built site; move it or choose another --out")
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".building-", dir=out) as name:
        source = Path(name, "source").resolve()
        copy_book(book, source)
        cache = ChapterCache(out / _CHAPTER_CACHE, book, chapters)
        executed = {}
        for path in [] if force else chapters:
            if notebook := cache.read(path):
                report(f"{path.stem}: unchanged")
                executed[path] = notebook
        stale = {path: chapters[path] for path in chapters if path not in executed}
        for values in stale.values():
            use_study_cache(values, out)
        with keeping_failures(out, [path.stem for path in stale]):
            executed |= execute(book, stale, scheduler=scheduler, cache=cache)
        small = choose_values(list(chapters), given, quick=True)
        rendered = render(
            source,
            {
                source / path.relative_to(book): Executed(
                    executed[path], shown(values), shown(small[path])
                )
                for path, values in chapters.items()
            },
            edition=edition,
            pdf=pdf,
            repository=address,
        )
        _replace(site, rendered, Path(name, "previous"))
        if edition == "student" and (out / PDF).is_file():
            (out / PDF).unlink()
            if not pdf:
                report(f"Removed the earlier {out / PDF}, as it may hold solutions")
        if pdf:
            from bagdens_builder.editions.pdf import write_pdf

            report("Typesetting the PDF")
            shutil.move(write_pdf(source, site, executed.values(), edition), site / PDF)
            shutil.copyfile(site / PDF, out / PDF)
    return site / "index.html"


def _replace(site: Path, new: Path, previous: Path) -> None:
    if site.exists():
        site.rename(previous)
    try:
        new.rename(site)
    except BaseException:
        if not site.exists() and previous.exists():
            previous.rename(site)
        raise


def refresh(book: Path, names: Sequence[str]) -> None:
    """Store fresh text outputs in the named chapters, or in all of them."""
    paths = [find_chapter(book, name) for name in names or list_chapters(book)]
    for path, notebook in execute(book, {path: {} for path in paths}).items():
        tidy(notebook, {})
        keep_text(notebook)
        save(notebook, path)
