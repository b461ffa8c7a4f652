"""A page behaves as in Jupyter Book, and what was typed stays as typed."""

import io
import json
import ntpath
import os
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from nbformat.v4 import new_markdown_cell, new_notebook
from small_book import (
    book,
    code,
    exercise,
    list_in_toc,
    printed,
    read_page,
    write,
    write_chapter,
)

from bagdens._common.resources import SOURCE
from bagdens.cli import main
from bagdens_builder.editions import contents
from bagdens_builder.editions.labels import Labels
from bagdens_builder.parameters import choose_values
from bagdens_builder.places import located, shown
from bagdens_builder.site import check_structure

__all__ = ["book"]  # a fixture

TEXT_NOTEBOOK = """\
---
kernelspec: {name: python3}
---
# Second lab

```{code-cell}
:tags: [parameters]
seed = 0
```

```{code-cell}
import tools
print("second", open("near.csv").read(), tools.WORD, seed)
```
"""


def test_pages_of_one_name_and_text_notebooks_run_beside_their_files(capsys):
    write_chapter(
        new_markdown_cell("See {doc}`../week2/lab`, and not {doc}`../week3/lab`."),
        "import tools\nprint('first', open('near.csv').read(), tools.WORD, seed)",
        name="week1/lab",
    )
    write("chapters/week2/lab.md", TEXT_NOTEBOOK)
    write("chapters/week3/lab.md", "# Third lab")
    write("elsewhere/notes.md", "# Notes\n\n[It](../chapters/week2/lab.md)")
    for week in "week1", "week2":
        write(f"chapters/{week}/near.csv", f"{week}'s data")
        write(f"chapters/{week}/tools.py", f"WORD = {week[-1]}")
    write("chapters/index.md", "# Front")
    list_in_toc("chapters/week1/lab", "chapters/week2/lab", "elsewhere/notes")

    assert main(["build", "-p", "seed", "7"]) == 0
    results = {"week1": "first week1's data 1 7", "week2": "second week2's data 2 7"}
    for week, result in results.items():
        page = read_page(f"_build/html/chapters/{week}/lab.html")
        assert result in page.text
        link = page.find_parent("html").select_one("a[href$='.ipynb']")["href"]
        assert printed(Path("_build/html/chapters", week, link)) == f"{result}\n"
    link = read_page("_build/html/elsewhere/notes.html").p.a["href"]
    assert link == "../chapters/week2/lab.html"
    download = Path("_build/html/notebooks/week1/lab.ipynb").read_text()
    assert "See *Second lab*, and not *Third lab*." in download

    assert main(["run", "lab"]) == 1
    assert "week1/lab or week2/lab" in capsys.readouterr().err
    write("Downloads/mine.ipynb", download)
    assert main(["run", "Downloads/mine.ipynb", "--out", "again.ipynb"]) == 0
    assert printed("again.ipynb") == f"{results['week1']}\n"

    assert main(["lab", "--no-open"]) == 0
    write("notebooks/week1/tools.py", "mine")
    for name in "week1/tools.py", "week2/near.csv":
        write(f"chapters/{name}", "corrected")
    assert main(["lab", "--no-open"]) == 0
    assert Path("notebooks/week2/lab.ipynb").is_file()
    assert Path("notebooks/week1/tools.py").read_text() == "mine"
    assert Path("notebooks/week2/near.csv").read_text() == "corrected"


@pytest.mark.parametrize("beside", [False, True])
def test_a_path_and_a_module_mean_what_they_did_where_they_were_typed(
    beside, monkeypatch
):
    write_chapter(
        "import bagdens as bd\n"
        "bd.mise_study(methods=methods, densities='normal', sample_sizes=20,\n"
        "              n_replicates=2, n_jobs=1)\n"
        "print(table, open(table).read(), word)",
        "print(open('near.csv').read())" if beside else "",
        parameters="methods = ['Hist']\ntable = 'a.csv'\nword = 'a'",
    )
    Path("chapters/small.yml").unlink()
    write("chapters/a.csv", "the chapter's")
    write("chapters/near.csv", "near")
    write("work/a.csv", "mine")
    write("work/plots/one.png")
    reads = "" if beside else "open('plots/one.png').close()\n"
    write("work/mine.py", f"import bagdens as bd\n{reads}def fit(x): return bd.kde(x)")
    if not beside:  # nor is the default a file that the chapter reads
        Path("chapters/a.csv").unlink()
    monkeypatch.chdir("work")
    command = "run small -p methods mine:fit -p table a.csv -p word plots"
    assert main(command.split()) == 0
    assert printed("_build/small.ipynb") == "a.csv mine plots\n" + "near\n" * beside
    result = Path("_build/small.ipynb").read_text()
    assert r"table = \"../a.csv\"" in result and os.getcwd() not in result


@pytest.mark.parametrize(
    ("toc", "message"),
    [
        ("chapters:\n- file: chapters/small\n- file: chapters/smal", "no such page"),
        (
            "chapters:\n- file: chapters/small\n- file: chapters/small.ipynb",
            "two pages",
        ),
        ("chapters:\n- file: chapters/small\n- file: chapters/twin", "add the suffix"),
        ("chapters:\n- chapters/small", "'- file: NAME'"),
        ("chapters:\n- file: chapters/small\n  titel: Small", "titel"),
    ],
)
def test_the_contents_are_checked_before_any_chapter_runs(toc, message, capsys):
    write_chapter(name="twin")
    write("chapters/twin.md", "# Twin")
    write("_toc.yml", f"format: jb-book\nroot: chapters/index\n{toc}")
    assert main(["build"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize("left", [["caption", "numbered", "chapters"], ["caption"], []])
def test_an_emptied_part_is_dropped_and_leaves_no_hole(left, book, tmp_path):
    toc = yaml.safe_load((SOURCE / "_toc.yml").read_text())
    beyond = toc["parts"].pop(1) | {"chapters": None}
    if left:
        toc["parts"].insert(1, {key: beyond[key] for key in left})
    write("_toc.yml", yaml.safe_dump(toc))
    write("chapters/index.md", (SOURCE / "chapters/index.md").read_text("utf-8"))
    check_structure(book)
    contents.copy_sources(book, copy := tmp_path / "copy")
    assert "Beyond" not in (copy / "_toc.yml").read_text()
    if not left:
        contents.unlink(Labels(copy))
        front = (copy / "chapters/index.md").read_text("utf-8")
        assert front.count("### ") == 2 and front.count("{reuse}") == 3
        assert not any(words in front for words in ("left out", "hurry", "are our own"))


@pytest.mark.parametrize(
    ("default", "typed", "value"),
    [
        *(("a", text, text) for text in ["0042", "NO", "2021-03-04", "1e3", "null"]),
        *(("a", text, text) for text in ["[x", "a: b", "#1", "'a'", " a ", ""]),
        (["a"], "[0042, NO, 2021-03-04, 1.10]", ["0042", "NO", "2021-03-04", "1.10"]),
        (["a"], "007", ["007"]),
        (["a"], "a, site #3", ["a", "site #3"]),
        (["a"], "*a", ["*a"]),
        ("a", "data/stored", "data/stored"),
        ("a.csv", "rivers.csv", "rivers.csv"),
        (1.5, "05.5", 5.5),
        (["a"], "{no: t(3), 1e3: claw}", [{"no": "t(3)"}, {"1e3": "claw"}]),
        *((None, text, text) for text in ["0042", "NO", "2021-03-04", "1:30", "a #b"]),
        (None, "[-999, null, .inf]", [-999, None, float("inf")]),
        (None, '{sheet: "2020", header: false}', {"sheet": "2020", "header": False}),
        ("auto", "0.5", 0.5),
        ("auto", "[0]", [0]),
        ("auto", "no", "no"),
        (1, "010", 10),
        (1, "1e3", 1000),
        (1, str(2**70 + 1), 2**70 + 1),
        ([1], "[50, 1e3]", [50, 1000]),
        (True, "No", False),
    ],
)
def test_a_typed_value_is_read_as_its_default_is(default, typed, value):
    write_chapter(name="typed", parameters=f"x = {default!r}")
    path = Path("chapters/typed.ipynb")
    assert repr(choose_values([path], {"x": typed}, quick=True)[path]["x"]) == repr(
        value
    )


def test_earlier_values_are_kept_whoever_ran_the_notebook():
    cells = [code("a = 1\nb = 2\nc = 3\nsite = 'x'", "parameters")]
    cells += [code("c = -float('inf')", "injected-parameters")]  # by plain papermill
    cells += [code("print(a, b, c, site)")]
    write("p.ipynb", nbformat.writes(new_notebook(cells=cells)))
    assert main("run p.ipynb -p a 5 -p site 0042 --out q.ipynb".split()) == 0  # noqa: SIM905
    assert main(["run", "q.ipynb", "-p", "b", "7"]) == 0
    page = read_page("_build/q.html")
    assert "5 7 -inf 0042" in page.text and "a = 5\nb = 7" in page.text


def test_a_default_stays_as_written_and_a_new_file_goes_where_it_was_typed():
    write_chapter(
        "print(codes[1], pair, open('../data/rivers.csv').read() != '')",
        "open(out, 'w').write('result')",
        name="mine",
        parameters="codes = {1: 'a'}\npair = (2, 3)\nout = 'result.csv'",
    )
    list_in_toc("chapters/mine")
    write("chapters/heights.csv", "the course's")
    assert main(["run", "mine", "-p", "out", "heights.csv"]) == 0
    assert printed("_build/mine.ipynb") == "a (2, 3) True\n"
    assert Path("chapters/heights.csv").read_text() == "the course's"
    assert Path("heights.csv").read_text() == "result"

    # A copy finds the book's files even from where their path leads nowhere.
    assert main(["lab", "--no-open", "--out", "far/away"]) == 0
    assert main(["run", "far/away/mine.ipynb", "--out", "again.ipynb"]) == 0
    assert printed("again.ipynb") == "a (2, 3) True\n"


def test_a_path_that_the_console_cannot_spell_is_no_error(monkeypatch):
    output = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", output)
    assert main(["init", "Łódź 課程"]) == 0
    assert main(["lab", "--no-open", "--out", "Łódź"]) == 0
    assert output.buffer.getvalue().count(rb"\u0141") == 2


def test_a_path_on_another_drive_stays_absolute(monkeypatch):
    values = {"path": located("path", "mine.csv")}
    monkeypatch.setattr(
        os.path, "relpath", lambda *_: ntpath.relpath("C:/mine.csv", "D:/out")
    )
    assert shown(values, Path("out")) == {
        "path": Path("mine.csv").absolute().as_posix()
    }


@pytest.mark.parametrize("older", [False, True])
def test_a_copy_is_judged_by_the_courses_checks(older, capsys):
    start = "from bagdens.book import exercises"
    write_chapter(start, *exercise("a", 1), *exercise("b", 2), *exercise("c", 3))
    assert main(["lab", "--no-open"]) == 0
    notebook = nbformat.read("notebooks/small.ipynb", 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace("= ...", "= 9")
    first, second, third = (c for c in notebook.cells if "check(" in c.source)
    first.source = "pass"
    notebook.cells.remove(second)
    third.source = third.source.replace("== 9", "== 81")
    name = "small" if older else "renamed"
    if older:  # a copy from before the cells had labels, with no check left whole
        third.source = "pass"
        for cell in notebook.cells:
            cell.metadata.pop("label", None)
    write(f"notebooks/{name}.ipynb", json.dumps(notebook))
    # The course corrects one exercise, and sets another.
    cells = [*exercise("a", 1), *exercise("b", 9), *exercise("c", 3)]
    write_chapter(
        start, *(cells + exercise("d", 4) if older else exercise("d", 4) + cells)
    )

    capsys.readouterr()
    assert main(["run", f"notebooks/{name}.ipynb"]) == 0
    lines = [
        n for n in capsys.readouterr().err.splitlines() if n.startswith("Exercise")
    ]
    assert [line.split(": ")[1].split(";")[0] for line in lines] == [
        "✗ not right",
        "✓ right",
        "✗ not right",
        "○ not answered",
    ]
    assert lines[0].endswith("Square it.")
    assert len({line.split(":")[0] for line in lines}) == 4
