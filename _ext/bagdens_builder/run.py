"""Runs one chapter, a reader's own notebook, or either for several values."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from bagdens._common.version import __version__
from bagdens_builder.editions import handin, handout, student, sweeps
from bagdens_builder.editions.labels import Labels
from bagdens_builder.editions.notebook import is_readable, readable
from bagdens_builder.execute import ChapterError, Job, execute_jobs, load
from bagdens_builder.notebooks import renumber, save, tidy
from bagdens_builder.output import keeping_failures, shown, use_study_cache
from bagdens_builder.parameters import check_given, choose_values
from bagdens_builder.progress import report
from bagdens_builder.source import list_chapters


def run_once(
    book: Path,
    path: Path,
    out: Path | None,
    given: Mapping[str, str],
    *,
    quick: bool = False,
    scheduler: str | None = None,
    edition: str = "full",
) -> Path:
    """Execute a notebook from the top, and return the path of the result.

    A notebook that is no chapter is a student's: it runs on past a cell that fails.
    """
    own = _is_own(book, path)
    default = path.with_suffix(".html" if own else ".ipynb").name
    out = _checked(out or Path("_build", default), book, path)
    job = _job(book, path, given, quick, edition, out.parent)
    job.allow_errors = own
    with keeping_failures(out.parent, [job.name]):
        execute_jobs(book, [job], scheduler=scheduler)
    if out.suffix == ".html":
        tidy(job.notebook, shown(job.values))
    notebook = _plain(job.notebook, book, path, edition)
    if own:
        report(handin.summary_line(notebook))
    if out.suffix == ".html":
        page = handin.to_html(notebook, path) if own else handout.to_html(notebook)
        out.write_text(page, encoding="utf-8")
    else:
        notebook.cells.append(new_markdown_cell(f"*Run with bagdens {__version__}.*"))
        renumber(notebook)
        save(notebook, out)
    return out


def sweep(
    book: Path,
    path: Path,
    out: Path | None,
    given: Mapping[str, str],
    name: str,
    values: Sequence[str],
    *,
    quick: bool = False,
    scheduler: str | None = None,
) -> tuple[Path, dict[str, str]]:
    """Run a notebook for each value. Return the page, and why any value failed."""
    if not values or len(set(values)) < len(values):
        raise ValueError("--sweep takes a name and then its values, each of them once")
    if name in given:
        raise ValueError(f"give {name} either with -p or with --sweep, not with both")
    out = _checked(out or Path("_build", f"{path.stem}-{name}.html"), book, path)
    if out.suffix != ".html":
        raise ValueError(f"a sweep writes a web page, so --out cannot be {out}")
    check_given([path], [name])
    common = choose_values([path], given, quick=quick)[path]
    jobs, failed = {}, {}
    for value in values:
        try:
            # The page shows no solution, so none need run.
            job = _job(book, path, {**given, name: value}, quick, "student", out.parent)
        except ValueError as error:
            failed[value] = str(error)
            continue
        job.name = f"{path.stem}, {name} = {value}"
        sweeps.cut_after_main(job.notebook)
        jobs[value] = job
    execute_jobs(book, list(jobs.values()), scheduler=scheduler, keep_going=True)
    results: dict[str, NotebookNode | str] = {}
    for value in values:
        if value in jobs and isinstance(cause := jobs[value].error, ChapterError):
            failed[value] = str(cause)
        results[value] = failed.get(value) or _plain(
            jobs[value].notebook, book, path, "student"
        )
    if len(failed) == len(values):
        raise ValueError("\n".join(["every value failed:", *failed.values()]))
    others = {key: value for key, value in shown(common).items() if key != name}
    out.write_text(sweeps.to_html(name, results, others), encoding="utf-8")
    return out, failed


def _is_own(book: Path, path: Path) -> bool:
    return path not in list_chapters(book).values()


def _checked(out: Path, book: Path, path: Path) -> Path:
    if out.suffix not in (".ipynb", ".html") or out.is_dir():
        raise ValueError(f"--out must name an .ipynb file or an .html file, not {out}")
    if out.exists() and any(map(out.samefile, list_chapters(book).values())):
        raise ValueError(f"{out} is a chapter of the book; choose another --out")
    if out.exists() and out.samefile(path):
        raise ValueError(f"{out} is the notebook to run; choose another --out")
    out.parent.mkdir(parents=True, exist_ok=True)
    return out


def _job(
    book: Path,
    path: Path,
    given: Mapping[str, str],
    quick: bool,
    edition: str,
    cache_in: Path,
) -> Job:
    notebook = load(path)
    if edition == "student":
        student.strip(notebook, path)
    if not _is_own(book, path):
        values = choose_values([path], given, quick=quick)[path]
        use_study_cache(values, cache_in)
        return Job(path.stem, notebook, values)
    # It runs as it does in Jupyter: in its own folder, with its own values.
    chosen: dict[str, Any] = (
        choose_values([path], given, quick=True)[path] if given else {}
    )
    values = {name: chosen[name] for name in given}
    if values.get("path"):
        values["path"] = os.path.relpath(Path(values["path"]).expanduser(), path.parent)
    return Job(path.stem, notebook, values, folder=path.parent)


def _plain(
    notebook: NotebookNode, book: Path, path: Path, edition: str
) -> NotebookNode:
    if _is_own(book, path) and is_readable(notebook):
        return notebook
    return readable(notebook, path, Labels(book, {path: notebook}, edition=edition))
