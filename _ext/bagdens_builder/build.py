"""Builds the site, and refreshes the committed notebooks."""

import tempfile
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from bagdens._common.writing import check_target
from bagdens_builder.cache import ChapterCache
from bagdens_builder.editions.contents import copy_sources
from bagdens_builder.editions.repository import find_repository
from bagdens_builder.editions.student import hides_code
from bagdens_builder.execute import execute
from bagdens_builder.notebooks import keep_text, save, tidy
from bagdens_builder.output import keeping_failures, use_study_cache
from bagdens_builder.parameters import choose_values
from bagdens_builder.places import shown
from bagdens_builder.progress import report
from bagdens_builder.site import PDF, Executed, check_structure, render
from bagdens_builder.toc import check_toc, find_chapter, list_chapters, name_of
from bagdens_builder.written import (
    check_site,
    is_sealed,
    put_in_place,
    record_site,
    write_sealed,
)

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
    # Such a page must show what the students' own code gives. Asking also refuses a
    # solution that cannot be removed.
    cut = [path for path in chapters if edition == "student" and hides_code(path)]
    address = find_repository(book, repository)
    site = out / "html"
    check_site(site, force)
    if pdf or edition == "student":
        check_target(out / PDF, is_sealed, force)
    out.mkdir(parents=True, exist_ok=True)
    executed = _executed(book, out, chapters, cut, scheduler, force)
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
        put_in_place(rendered, place)
        if edition == "student" and (out / PDF).is_file():
            (out / PDF).write_bytes(b"")  # even if no new one can be typeset
            if not pdf:
                (out / PDF).unlink()
                report(f"Removed the earlier {out / PDF}, as it may hold solutions")
        if pdf:
            from bagdens_builder.editions.pdf import make_pdf

            report("Typesetting the PDF")
            content = make_pdf(source, site, executed.values(), edition)
            for folder in site, out:
                write_sealed(folder / PDF, content, force)
            record_site(site)
    return site / "index.html"


def _executed(
    book: Path,
    out: Path,
    chapters: Mapping[Path, dict[str, Any]],
    cut: Collection[Path],
    scheduler: str | None,
    force: bool,
) -> dict[Path, NotebookNode]:
    """Return each chapter as it ran, now or with all the same inputs before."""
    cache = ChapterCache(out / _CHAPTER_CACHE, book, chapters, cut)
    executed = {}
    for path in [] if force else chapters:
        if notebook := cache.read(path):
            report(f"{name_of(book, path)}: unchanged")
            executed[path] = notebook
    stale = {path: chapters[path] for path in chapters if path not in executed}
    for values in stale.values():
        use_study_cache(values, out)
    with keeping_failures(out, [name_of(book, path) for path in stale]):
        return executed | execute(book, stale, cut, scheduler=scheduler, cache=cache)


def refresh(book: Path, names: Sequence[str]) -> None:
    """Store fresh text outputs in the named chapters, or in all that can hold any."""
    paths = [find_chapter(book, name) for name in names or list_chapters(book)]
    chapters: dict[Path, Any] = {path: {} for path in paths if path.suffix == ".ipynb"}
    for path, notebook in execute(book, chapters).items():
        tidy(notebook, {})
        keep_text(notebook)
        save(notebook, path)
