"""Builds the site, and refreshes the committed notebooks."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from bagdens._common.writing import check_target
from bagdens_builder.cache import ChapterCache
from bagdens_builder.editions.contents import copy_sources
from bagdens_builder.editions.repository import find_repository
from bagdens_builder.execute import execute, load
from bagdens_builder.notebooks import keep_text, save, tidy
from bagdens_builder.output import keeping_failures, use_study_cache
from bagdens_builder.parameters import choose_values
from bagdens_builder.places import shown
from bagdens_builder.progress import report
from bagdens_builder.site import PDF, Executed, check_structure, render
from bagdens_builder.toc import check_toc, find_chapter, list_chapters, name_of
from bagdens_builder.written import check_site, is_sealed, record_site, write_sealed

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
    check_toc(book)
    check_structure(book)
    chapters = choose_values(list(list_chapters(book).values()), given, quick=quick)
    for path in chapters:
        load(path, edition)  # which refuses a solution that cannot be removed
    address = find_repository(book, repository)
    site = out / "html"
    check_site(site, force)
    if pdf or edition == "student":
        check_target(out / PDF, is_sealed, force)
    out.mkdir(parents=True, exist_ok=True)
    executed = _executed(book, out, chapters, scheduler, force)
    small = choose_values(list(chapters), given, quick=True)
    place = site.resolve()  # a link stays a link
    with tempfile.TemporaryDirectory(prefix=".building-", dir=place.parent) as name:
        source = Path(name, "source")
        copy_sources(book, source)  # with the files that the chapters have made
        rendered = render(
            source,
            {
                source / path.relative_to(book).with_suffix(".ipynb"): Executed(
                    executed[path], shown(values), shown(small[path])
                )
                for path, values in chapters.items()
            },
            edition=edition,
            pdf=pdf,
            repository=address,
        )
        check_site(site, force)  # again, as a long run leaves time for edits
        record_site(rendered)
        _replace(place, rendered, Path(name, "previous"))
        if edition == "student" and (out / PDF).is_file():
            (out / PDF).write_bytes(b"")  # even if no new one can be typeset
            if not pdf:
                (out / PDF).unlink()
                report(f"Removed the earlier {out / PDF}, as it may hold solutions")
        if pdf:
            from bagdens_builder.editions.pdf import typeset

            report("Typesetting the PDF")
            content = typeset(source, site, executed.values(), edition)
            for folder in site, out:
                write_sealed(folder / PDF, content, force)
            record_site(site)
    return site / "index.html"


def _executed(
    book: Path,
    out: Path,
    chapters: Mapping[Path, dict[str, Any]],
    scheduler: str | None,
    force: bool,
) -> dict[Path, NotebookNode]:
    """Return each chapter as it ran, now or with all the same inputs before."""
    cache = ChapterCache(out / _CHAPTER_CACHE, book, chapters)
    executed = {}
    for path in [] if force else chapters:
        if notebook := cache.read(path):
            report(f"{name_of(book, path)}: unchanged")
            executed[path] = notebook
    stale = {path: chapters[path] for path in chapters if path not in executed}
    for values in stale.values():
        use_study_cache(values, out)
    with keeping_failures(out, [name_of(book, path) for path in stale]):
        return executed | execute(book, stale, scheduler=scheduler, cache=cache)


def _replace(site: Path, new: Path, previous: Path) -> None:
    if site.exists():
        shutil.copymode(site, new)
        site.rename(previous)
    try:
        new.rename(site)
    except BaseException:
        if not site.exists() and previous.exists():
            previous.rename(site)
        raise


def refresh(book: Path, names: Sequence[str]) -> None:
    """Store fresh text outputs in the named chapters, or in all that can hold any."""
    paths = [find_chapter(book, name) for name in names or list_chapters(book)]
    chapters: dict[Path, Any] = {path: {} for path in paths if path.suffix == ".ipynb"}
    for path, notebook in execute(book, chapters).items():
        tidy(notebook, {})
        keep_text(notebook)
        save(notebook, path)
