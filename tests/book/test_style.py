"""The chapters show their work, and the projects' first program runs."""

import re

import pytest

from bagdens._common.resources import SOURCE
from bagdens_builder.source import read_cells
from bagdens_builder.toc import list_chapters

REMOVED = {"remove-cell", "remove-input"}
FOLDED = {"hide-cell", "hide-input"}
EXERCISES = {"answer", "check", "mistake"}  # for the notebooks alone
CHAPTERS = list_chapters(SOURCE)


def code_of(chapter):
    cells = [cell for cell in read_cells(chapter) if cell["cell_type"] == "code"]
    tagged = [("".join(c["source"]), {*c["metadata"].get("tags", [])}) for c in cells]
    return [(len(code), tags) for code, tags in tagged if not tags & EXERCISES]


def test_less_than_a_third_of_the_code_is_left_off_the_site():
    cells = [cell for chapter in CHAPTERS.values() for cell in code_of(chapter)]
    removed = sum(size for size, tags in cells if tags & REMOVED)
    assert removed < sum(size for size, _ in cells) / 3


@pytest.mark.parametrize("name", sorted(CHAPTERS.keys() - {"should-i-bag"}))
def test_a_chapter_shows_code_besides_its_parameters(name):
    unseen = REMOVED | FOLDED | {"parameters"}
    assert any(not tags & unseen for _, tags in code_of(CHAPTERS[name]))


@pytest.mark.slow
def test_the_projects_start_from_a_program_that_runs():
    text = (SOURCE / "chapters/reference/projects.md").read_text(encoding="utf-8")
    (program,) = re.findall(r"(?s)```python\n(.*?)```", text)
    namespace = {}
    exec(program, namespace)
    assert namespace["table"].mise.gt(0).sum() == 12
