"""Puts a course's own checks into a student's copy of one of its chapters."""

import re
from pathlib import Path

from nbformat import NotebookNode

from bagdens_builder.editions.answers import CHECK, EXERCISE, LABEL, Cell, tags
from bagdens_builder.editions.labels import Labels
from bagdens_builder.editions.notebook import PREAMBLE, readable
from bagdens_builder.execute import load
from bagdens_builder.progress import report
from bagdens_builder.source import read_cells
from bagdens_builder.toc import chapter_like, list_chapters, name_of

_CHECK = re.compile(r"""(?:\s*#.*\n)*\s*@exercises\.check\(\s*["'](.+?)["']""")


def use_those_of(book: Path, notebook: NotebookNode, path: Path, edition: str) -> None:
    """Replace a notebook's checks, if it is a copy of a chapter of the book."""
    chapter = _chapter(book, notebook, path)
    if chapter is None:
        return
    course = readable(load(chapter, edition), chapter, Labels(book, edition=edition))
    checks = [cell for cell in course.cells if CHECK in tags(cell)]
    cells = list(notebook.cells)
    theirs = {id(cell) for cell in cells if _is_check(cell)}
    for check in checks:
        own = [i for i, c in enumerate(cells) if _is_of(c, check)]
        code = [i for i in own if cells[i].cell_type == "code"]
        # After the student's check or, if that is gone, after the answer.
        place = max(code, default=len(cells)) + 1
        for index in own:  # the course may have numbered its exercises anew
            cells[index].metadata.update(
                {k: check.metadata[k] for k in (EXERCISE, LABEL)}
            )
        cells.insert(place, check)
    notebook.cells = [cell for cell in cells if id(cell) not in theirs]
    if checks:
        report(f"The checks are those of the chapter {name_of(book, chapter)}.")


def _chapter(book: Path, notebook: NotebookNode, path: Path) -> Path | None:
    """Return the chapter that has a notebook's exercises, or else its name."""
    labels = {_label(cell) for cell in notebook.cells} - {""}
    shared = {
        chapter: len(labels & set(map(_label, read_cells(chapter))))
        for chapter in list_chapters(book).values()
    }
    if any(shared.values()):
        return max(shared, key=lambda chapter: shared[chapter])
    is_copy = any(PREAMBLE in tags(c) or EXERCISE in c.metadata for c in notebook.cells)
    return chapter_like(book, path) if is_copy else None


def _label(cell: Cell) -> str:
    checked = _CHECK.match("".join(cell["source"]))
    return cell["metadata"].get(LABEL) or (checked[1] if checked else "")


def _is_check(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and bool(
        CHECK in tags(cell) or _CHECK.match(cell.source)
    )


def _is_of(cell: NotebookNode, check: NotebookNode) -> bool:
    """Say whether a cell belongs to the exercise of a check."""
    if _label(cell):
        return _label(cell) == _label(check)
    return cell.metadata.get(EXERCISE) == check.metadata[EXERCISE]
