"""Students get what their pages use and nothing else, by whichever command."""

import subprocess
import sys
from pathlib import Path

import pytest
from nbformat.v4 import new_markdown_cell
from secrets_kept import MARK, USED, marked, plant
from small_book import book, list_in_toc, read_page, write, write_chapter

from bagdens._common.resources import SOURCE
from bagdens.cli import main
from bagdens_builder.editions import student
from bagdens_builder.editions.contents import pack
from bagdens_builder.editions.hidden import needed_code
from bagdens_builder.editions.uses import neighbours, used_by
from bagdens_builder.source import files_in, read_cells
from bagdens_builder.toc import list_chapters

__all__ = ["book"]  # a fixture

ADDRESS = "https://github.com/owner/course"


@pytest.fixture
def course(book):
    write("chapters/index.md", "# Front")
    list_in_toc(*plant(book), "chapters/reference/bibliography")
    return book


def test_no_command_gives_a_secret_away(course, tmp_path):
    assert main(["build", "--edition", "full", "--repository", ADDRESS]) == 0
    site = course / "_build/html"
    assert marked(site)
    assert (
        f"{ADDRESS}/blob/HEAD/chapters/text.md"
        in (site / "chapters/text.html").read_text()
    )

    # Over the full edition, of which nothing may stay.
    build = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    subprocess.run([*build, "build", ".", "-W", "-q"], check=True)
    assert marked(site) == []
    assert USED in read_page(site / "chapters/roots.html").text

    assert main(["build", "--repository", ADDRESS]) == 0
    assert marked(site) == []
    assert USED in read_page(site / "chapters/roots.html").text
    page = read_page(site / "chapters/roots.html").find_parent("html")
    assert [a["href"] for a in page.select("a[href*='owner']")] == [
        "https://colab.research.google.com/github/owner/course/blob/notebooks/roots.ipynb"
    ]

    assert main(["lab", "--no-open"]) == 0
    pack(course, tmp_path / "packed", "student")
    assert marked(course / "notebooks") == marked(tmp_path / "packed") == []


def test_jupyter_book_does_not_add_to_a_site_that_may_hold_solutions(course):
    write("_build/html/old.html", MARK)
    build = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    result = subprocess.run([*build, "build", "."], capture_output=True, text=True)
    assert result.returncode and "may hold solutions" in result.stderr
    assert [file.name for file in Path("_build/html").iterdir()] == ["old.html"]


@pytest.mark.parametrize(
    ("hidden", "later", "kept"),
    [
        ("import os, re\nkey = 1  # a note\nprint(key)", "os.sep", "import os, re"),
        ("a = 1\nb = a + 1\nc = 3", "b", "a = 1\nb = a + 1"),
        ("x = 42", "x = ...\nprint(x)", ""),
        ("x = 42", "def check(x): return x", ""),
        ("def f():\n    return k\nk = 2", "f()", "def f():\n    return k\nk = 2"),
        ("a = []\na.append(1)\nassert a", "a", "a = []\na.append(1)"),
        ("n = 1\nn += 1", "n", "n = 1\nn += 1"),
        (
            "import np\nnp.random.seed(1)\nnp.save(42)",
            "np",
            "import np\nnp.random.seed(1)",
        ),
        ("%load_ext a\n!cat key\ny = 1", "%time 1\ny", "%load_ext a\ny = 1"),
        ("glue('shown', 1)\nglue('key', 2)", "", "glue('shown', 1)"),
        ("key = [x for x in 'ab']", "x", ""),
    ],
)
def test_of_hidden_code_only_what_is_needed_stays(hidden, later, kept):
    cells = [(hidden, True), (later, False)]
    assert needed_code(cells, "{glue}`shown`") == [kept, later]


FILES = """chapters/a.csv chapters/key.csv chapters/sets/s1.csv chapters/sets/s2.csv
chapters/sets/s-key.csv chapters/exam/a.csv chapters/tools.py chapters/key.py
chapters/exam.md chapters/key key.py data/a.csv data/waits.csv data/answers.csv"""


@pytest.mark.parametrize(
    ("text", "used"),
    [
        ("open('./sets/s1.csv')", "sets/s1.csv"),
        ("Path('sets') / 's1.csv'", "sets/s1.csv"),
        ("Path('..') / 'data' / 'waits.csv'", "../data/waits.csv"),
        ("[f'sets/s{k}.csv' for k in (1, 2)]", "sets/s1.csv sets/s2.csv"),
        ("for n in ['waits']: data_file(f'{n}.csv')", "../data/waits.csv"),
        ("Path('sets').glob('*[0-9].csv')", "sets/s1.csv sets/s2.csv"),
        ("open('a.csv')", "a.csv"),
        ("os.listdir('exam')", "exam/a.csv"),
        ("open('exam/a.csv')", "exam/a.csv"),
        ("from tools import key", "tools.py"),
        ("study(methods='tools:fit')", "tools.py"),
        ("f'{x}'; answers = table['answers']  # the key, and the exam.md", ""),
    ],
)
def test_a_page_uses_the_files_that_it_names(text, used, book):
    for name in FILES.split():
        write(name)
    write_chapter(text)
    files = [book / name for name in FILES.split()]
    found = used_by(book / "chapters/small.ipynb", book, files)
    assert found == {(book / "chapters" / name).resolve() for name in used.split()}


def test_students_get_all_that_the_books_solutions_need(tmp_path):
    pack(SOURCE, packed := tmp_path / "packed", "student")
    files = files_in(SOURCE / "data") + files_in(SOURCE / "chapters")
    for chapter in list_chapters(SOURCE).values():
        assert neighbours(chapter, SOURCE, read_cells(chapter)) == []
        for file in used_by(chapter, SOURCE, files):
            assert (packed / file.relative_to(SOURCE)).is_file(), file
    assert len(files_in(packed / "data/stored")) == len(
        files_in(SOURCE / "data/stored")
    )


def test_a_solution_that_would_stay_stops_the_build_before_any_chapter(capsys):
    write_chapter(new_markdown_cell("```{solution-start} a\n```"))
    assert main(["build", "--edition", "student"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "no solution-end" in line


def test_comments_leave_a_page_in_restructured_text():
    write("a.rst", f"Title\n\n.. {MARK}\n   {MARK}\n\n.. note:: Kept\n\n.. _a:\n\nText")
    student.strip_file(Path("a.rst"), outputs=False)
    assert Path("a.rst").read_text() == "Title\n\n.. note:: Kept\n\n.. _a:\n\nText\n"
