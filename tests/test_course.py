"""The path of the teaching page, from a wheel and outside the checkout.

Only the package is installed afresh. What it needs comes from this environment.
"""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from secrets_kept import USED, marked, plant, texts_in

from bagdens import __version__
from bagdens._common.resources import SOURCE
from bagdens_builder.editions import student
from bagdens_builder.toc import list_chapters

pytestmark = pytest.mark.wheel


class Person:
    """An environment of one's own, which borrows every package but ours."""

    def __init__(self, home):
        self.home, venv = home, home.with_name(f"{home.name}-venv")
        home.mkdir()
        subprocess.run(
            [sys.executable, "-m", "venv", "--without-pip", venv], check=True
        )
        self.python = venv / "bin/python"
        (self.packages,) = venv.glob("lib/*/site-packages")
        (self.packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    def __call__(self, words, *more, cwd=None):
        env = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        command = [self.python, "-m", *words.split(), *more]
        result = subprocess.run(
            command, cwd=cwd or self.home, env=env, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stderr


def pack(person, course):
    before = set(course.glob("dist/*"))
    person("pip wheel --no-deps --wheel-dir dist .", cwd=course)
    (wheel,) = set(course.glob("dist/*")) - before
    return wheel


def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def letters(text):
    return re.sub("[^A-Za-z]", "", text.replace("\\n", ""))


def shipped_solutions():
    """Return the long lines that stand in the book's solutions and nowhere else."""
    lines, outside = set(), ""
    for path in list_chapters(SOURCE).values():
        cells = nbformat.read(path, 4).cells
        lines.update(line for cell in cells for line in cell.source.splitlines())
        outside += "".join(map(str, student.without_solutions(cells, path)))
    outside += "".join(p.read_text("utf-8") for p in SOURCE.glob("chapters/**/*.md"))
    known = letters(outside)
    return {
        text for text in map(letters, lines) if len(text) > 50 and text not in known
    }


def results(page):
    return [row.select("td")[1].text for row in page.select(".results tr:has(td)")]


@pytest.mark.parametrize("whole", [False, pytest.param(True, marks=pytest.mark.deep)])
def test_a_course_from_its_making_to_its_second_week(whole, tmp_path):
    lecturer, pupil = Person(tmp_path / "lecturer"), Person(tmp_path / "pupil")
    lecturer("pip install --no-deps", SOURCE)
    lecturer("bagdens init course --edition student")
    course = lecturer.home / "course"
    toc = yaml.safe_load((course / "_toc.yml").read_text())
    paper, beyond, reading, manual = toc["parts"]
    beyond["chapters"] = None
    if not whole:
        paper["chapters"] = [{"file": "chapters/bagging"}]
        reading["chapters"] = [{"file": "chapters/reference/bibliography"}]
        manual["chapters"] = [{"file": "chapters/reference/rerunning"}]
    # To pack a text notebook, pip must first install Sphinx and Jupyter.
    own = "week", "roots", *["text"] * whole
    paper["chapters"] += [{"file": f"chapters/{name}"} for name in own]
    (course / "_toc.yml").write_text(yaml.safe_dump(toc))
    plant(course)

    messages = lecturer("bagdens build --quick --pdf", cwd=course)
    (unset,) = (line for line in messages.splitlines() if "cannot set" in line)
    assert "chapters/week" in unset and "sideset" in unset
    site = course / "_build/html"
    week = parse(site / "chapters/week.html")
    links = [link["href"] for link in week.article.p.select("a")]
    assert links == ["bands.html"] * whole + ["roots.html"]
    assert f"bagdens {__version__}" in week.select_one(".extra_footer").text
    assert "left out" not in parse(site / "chapters/index.html").article.text
    assert not (site / "chapters/stacking.html").exists()
    ((_, printed),) = texts_in(course / "_build/bagdens.pdf")
    assert f"Version {__version__}, student edition" in printed
    assert "elsewhere" in printed and "Write an exercise" not in printed

    first = pack(lecturer, course)
    packed = [name for name, _ in texts_in(first)]
    assert not any(re.search("stacking.ipynb|stored/|workbench", n) for n in packed)
    pupil("pip install --no-deps", first)
    pupil("bagdens lab --no-open --edition full")  # which has nothing more to give
    copy = pupil.home / "notebooks/roots.ipynb"
    notebook = nbformat.read(copy, 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace("first = ...", "first = -3  # mine")
        cell.source = cell.source.replace("second = ...", "second = 5")
    nbformat.write(notebook, copy)
    assert "1 right, 1 not right" in pupil("bagdens run notebooks/roots.ipynb")
    page = parse(pupil.home / "_build/roots.html").article
    assert results(page) == ["✓ right", "✗ not right"]
    assert USED in page.text and "first = -3  # mine" in page.text
    assert "Not right yet. Square it." in page.text

    pupil("bagdens run roots --sweep seed 1 2")
    page = parse(pupil.home / "_build/roots-seed.html").article
    assert {head.text for head in page.select(".sweep h2")} == {"seed = 1", "seed = 2"}
    assert "twice 4" in page.text and __version__ in page.footer.text
    if whole:
        pupil("bagdens build --quick")

    # In the second week the lecturer corrects a check, and a file of data.
    roots = course / "chapters/roots.ipynb"
    roots.write_text(roots.read_text().replace("== 16", "== 25"))
    (course / "chapters/near.csv").write_text("corrected")
    pupil("pip install --no-deps", pack(lecturer, course))
    assert "roots.ipynb as you left it" in pupil("bagdens lab --no-open")
    assert (pupil.home / "notebooks/near.csv").read_text() == "corrected"
    assert "Checks: 2 right." in pupil("bagdens run notebooks/roots.ipynb")

    secrets = shipped_solutions()
    assert len(secrets) > 50
    for given in course / "dist", site, course / "_build/bagdens.pdf", pupil.home:
        assert marked(given) == []
        for name, text in texts_in(given):
            if "_static" not in Path(name).parts:
                text = letters(text)
                assert [secret for secret in secrets if secret in text] == [], name


@pytest.mark.deep
def test_a_source_distribution_has_no_secret_and_installs(tmp_path):
    lecturer = Person(tmp_path / "lecturer")
    lecturer("pip install --no-deps", SOURCE, "build", "pyproject_hooks")
    lecturer("bagdens init course")
    course = lecturer.home / "course"
    with (course / "_toc.yml").open("a") as toc:
        toc.writelines(
            f"      - file: chapters/{n}\n" for n in ("week", "roots", "text")
        )
    plant(course)
    lecturer("build", cwd=course)  # which makes the wheel from the other
    assert len(list(course.glob("dist/*"))) == 2 and marked(course / "dist") == []
    lecturer("pip install --no-deps", *course.glob("dist/*.whl"))
    lecturer("bagdens run roots")
    assert USED in (lecturer.home / "_build/roots.ipynb").read_text()
