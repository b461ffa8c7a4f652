"""Renders executed chapters as a site, with its notebooks."""

import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from nbformat import NotebookNode
from sphinx_external_toc.parsing import MalformedError, parse_toc_data

from bagdens_builder.editions import contents, student, uses
from bagdens_builder.editions.labels import Labels
from bagdens_builder.editions.notebook import readable, use_small_sizes
from bagdens_builder.editions.repository import Repository
from bagdens_builder.notebooks import renumber, save, tidy
from bagdens_builder.progress import report
from bagdens_builder.source import COLLECT_SELDOM, read_mapping
from bagdens_builder.toc import name_of, read_toc

PDF = "bagdens.pdf"


class Executed(NamedTuple):
    """A chapter, the values that it ran with, and those for its download."""

    notebook: NotebookNode
    values: Mapping[str, Any]
    small: Mapping[str, Any]


def check_structure(book: Path) -> None:
    """Refuse contents that Jupyter Book would, before any chapter has run."""
    try:
        parse_toc_data(read_toc(book))
    except MalformedError as error:
        raise ValueError(f"_toc.yml is not valid: {error}") from None


def render(
    source: Path,
    chapters: Mapping[Path, Executed],
    *,
    edition: str,
    pdf: bool,
    repository: Repository | None,
) -> Path:
    """Return the site made from `source`, a copy of a book that this may change."""
    executed = {path: chapter.notebook for path, chapter in chapters.items()}
    for path, (notebook, values, _) in chapters.items():
        if edition == "student":
            student.strip(notebook, path)
        tidy(notebook, values)
        renumber(notebook)
        save(notebook, path)
    labels = Labels(source, executed, edition=edition)
    if edition == "student":
        contents.cut_down(source, edition, executed=True)
    contents.unlink(labels)
    citation = source / "CITATION.cff"
    if repository and edition == "full" and citation.is_file():
        details = read_mapping(citation) | {"repository-code": repository.url}
        citation.write_text(yaml.safe_dump(details, sort_keys=False), encoding="utf-8")

    report("Rendering the site")
    site = _run_jupyter_book(
        source,
        bagdens_edition=edition,
        bagdens_pdf=pdf,
        bagdens_repository=repository.url if repository else "",
    )
    (site / ".nojekyll").touch()  # or GitHub Pages hides the folders named _*
    for path, (notebook, values, small) in chapters.items():
        beside = uses.neighbours(path, source, notebook.cells)
        download = readable(
            notebook, path, labels, repository=repository, beside=beside
        )
        use_small_sizes(download, values, small)
        save(download, site / "notebooks" / f"{name_of(source, path)}.ipynb")
        # Sphinx's copy, to which nothing links, holds every figure twice more.
        (site / "_sources" / path.relative_to(source)).unlink(missing_ok=True)
    return site


def _run_jupyter_book(source: Path, **settings: Any) -> Path:
    """Render executed notebooks with Jupyter Book, with warnings as errors."""
    stage = source.parent
    config = read_mapping(source / "_config.yml")
    config["execute"] = config.get("execute", {}) | {"execute_notebooks": "off"}
    config.setdefault("sphinx", {}).setdefault("config", {}).update(settings)
    (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    program = f"{COLLECT_SELDOM}; import jupyter_book.cli.main as m; m.main()"
    options = ["--path-output", str(stage), "-W", "--keep-going", "-q"]
    result = subprocess.run(
        [sys.executable, "-c", program, "build", str(source), *options],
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
