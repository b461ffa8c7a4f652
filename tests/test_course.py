"""The path of the teaching page, from a wheel and outside the checkout.

Only the package is installed afresh. What it needs comes from this environment.
"""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from courses import keep_pages
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pypdfium2 import PdfDocument

from bagdens import __version__
from bagdens._common.resources import SOURCE
from bagdens_builder.editions import student
from bagdens_builder.toc import list_chapters

pytestmark = pytest.mark.wheel

PAGE = r"""# Week one
% SECRET comment

See {doc}`bands` and {doc}`bagging`. Here $\left. f\right|_0 = {\rm Var}$, and

$$f = \begin{cases} 1 & x > 0 \\ 0 & \text{elsewhere} \end{cases}$$

is set in print, though $\sideset{_a}{^b}\sum$ is not.

```{exercise} By hand
:label: ex-week
Why?
```

```{solution} ex-week
SECRET reason[^note] ![](../_static/SECRET.svg)
```

[^note]: SECRET footnote
"""
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'


def code(source, *tags):
    return new_code_cell(source, metadata={"tags": list(tags)})


def exercise(name, value):
    check = f'@exercises.check("{name}")\ndef _({name}):\n    assert '
    return [
        new_markdown_cell(f"```{{exercise}} Find the {name}\n:label: {name}\n```"),
        code(f"{name} = ...", "answer", "remove-cell"),
        code(f'{check}{name} ** 2 == {value**2}, "Square it."', "check", "remove-cell"),
        new_markdown_cell(f"```{{solution-start}} {name}\n```"),
        code(f"{name} = {value}  # SECRET code"),
        new_markdown_cell("```{solution-end}\n```"),
    ]


def call(*command, cwd, installed=""):
    env = os.environ | {"PYTHONPATH": str(installed)}
    command = [sys.executable, "-m", *map(str, command)]
    result = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stderr


def install(project, folder):
    """Return a project's wheel, and a function that runs its command."""
    folder.mkdir()
    call("pip", "wheel", "--no-deps", project, cwd=folder)
    (wheel,) = folder.glob("*.whl")
    call("pip", "install", "--no-deps", "--target", "site", wheel, cwd=folder)
    return wheel, lambda words, cwd: call(
        "bagdens", *words.split(), cwd=cwd, installed=folder / "site"
    )


def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def letters(text):
    return re.sub("[^A-Za-z]", "", text.replace("\\n", ""))


def text_of(path):
    if path.suffix == ".pdf":
        return "".join(p.get_textpage().get_text_range() for p in PdfDocument(path))
    if path.suffix == ".whl":
        with zipfile.ZipFile(path) as wheel:
            pages = [name for name in wheel.namelist() if "/_source/" in name]
            return "".join(n + wheel.read(n).decode(errors="ignore") for n in pages)
    text = path.read_text(encoding="utf-8", errors="ignore")
    return text + re.sub("<[^>]*>", "", text) if path.suffix == ".html" else text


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


def test_a_course_from_its_making_to_the_hand_in(tmp_path):
    _, lecturer = install(SOURCE, tmp_path / "lecturer")
    lecturer("init course --edition student", tmp_path)
    course = tmp_path / "course"
    toc = (course / "_toc.yml").read_text()
    toc = toc.replace("chapters/simulations\n", "chapters/week\n")
    toc = toc.replace("chapters/bands\n", "chapters/roots\n")
    (course / "_toc.yml").write_text(toc)
    keep_pages(course, ["bagging", "week", "roots", "bibliography", "rerunning"])
    (course / "chapters/week.md").write_text(PAGE)
    (course / "chapters/exam.md").write_text("# SECRET exam")
    (course / "chapters/marks.csv").write_text("SECRET")
    (course / "_static/SECRET.svg").write_text(SVG)
    (course / "chapters/bagdens_chapters/figures/mine.py").write_text("WORD = 'ours'")
    imports = "from bagdens.book import exercises\n"
    imports += "from bagdens_chapters.figures import mine\nprint(mine.WORD * 2)"
    cells = [new_markdown_cell("# Roots"), code("seed = 0", "parameters")]
    cells += [code(imports), code("print('twice', 2 * seed)", "main")]
    cells += [*exercise("first", 3), *exercise("second", 4)]
    nbformat.write(new_notebook(cells=cells), course / "chapters/roots.ipynb")

    messages = lecturer("build --quick --pdf", course)
    (unset,) = (line for line in messages.splitlines() if "cannot set" in line)
    assert "chapters/week" in unset and "sideset" in unset
    site = course / "_build/html"
    week = parse(site / "chapters/week.html")
    assert [link["href"] for link in week.article.p.select("a")] == ["bagging.html"]
    assert f"bagdens {__version__}" in week.select_one(".extra_footer").text
    assert not (site / "chapters/bands.html").exists()
    printed = text_of(site / "bagdens.pdf")
    assert f"Version {__version__}, student edition" in printed
    assert "elsewhere" in printed and "Write an exercise" not in printed

    (course / "_toc.yml").write_text(toc)  # the wheel runs no chapter, so it gets all
    wheel, pupil = install(course, tmp_path / "pupil")
    assert "chapters/bands.ipynb" not in text_of(wheel)
    assert (tmp_path / "pupil/site/bagdens_chapters/figures/mine.py").is_file()
    home = tmp_path / "home"
    home.mkdir()
    pupil("lab --no-open --edition full", home)  # which has nothing more to give
    notebook = nbformat.read(home / "notebooks/roots.ipynb", 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace("first = ...", "first = -3  # mine")
        cell.source = cell.source.replace("second = ...", "second = 5")
    nbformat.write(notebook, home / "notebooks/roots.ipynb")
    assert "1 right, 1 not right" in pupil("run notebooks/roots.ipynb", home)
    page = parse(home / "_build/roots.html").article
    results = [row.select("td")[1].text for row in page.select(".results tr:has(td)")]
    assert results == ["✓ right", "✗ not right"]
    assert "oursours" in page.text
    assert (
        "first = -3  # mine" in page.text and "Not right yet. Square it." in page.text
    )

    pupil("run roots --sweep seed 1 2", home)
    page = parse(home / "_build/roots-seed.html").article
    assert {head.text for head in page.select(".sweep h2")} == {"seed = 1", "seed = 2"}
    assert "twice 4" in page.text and __version__ in page.footer.text

    secrets = {"SECRET", *shipped_solutions()}
    assert len(secrets) > 50
    given = [wheel, *site.rglob("*"), *home.rglob("*")]
    for path in filter(Path.is_file, given):
        assert "SECRET" not in path.name
        if "_static" not in path.parts:
            text = letters(text_of(path))
            assert [secret for secret in secrets if secret in text] == [], path
