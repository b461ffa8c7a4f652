"""Students get what their pages use and nothing else, by whichever command."""

import subprocess
import sys
from pathlib import Path

import pytest
from nbformat.v4 import new_markdown_cell
from secrets_kept import MARK, TEXT_NOTEBOOK, USED, marked, plant
from small_book import (
    book,
    code,
    list_in_toc,
    read_page,
    unrendered,
    write,
    write_chapter,
)

from bagdens._common.resources import SOURCE
from bagdens.cli import main
from bagdens_builder.editions import student
from bagdens_builder.editions.contents import pack
from bagdens_builder.editions.hidden import needed_code
from bagdens_builder.editions.uses import Uses, neighbours
from bagdens_builder.source import files_in, read_cells
from bagdens_builder.toc import list_chapters

__all__ = ["book", "unrendered"]  # fixtures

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

    write("chapters/text.md", TEXT_NOTEBOOK.replace("6 * 7", "1 / 0"))
    toc = Path("_toc.yml").read_text()
    list_in_toc("chapters/text")
    assert subprocess.run([*build, "build", "."], capture_output=True).returncode
    assert (site / "chapters/roots.html").is_file()  # a failure keeps the last site
    write("chapters/text.md", TEXT_NOTEBOOK)
    write("_toc.yml", toc)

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
        ("pilot = rng.normal()", "rng.normal()", "pilot = rng.normal()"),
        ("import np\nnp.random.shuffle(x)", "x", "import np\nnp.random.shuffle(x)"),
        ("d.copy().to_csv('d.csv')", "open('d.csv')", "d.copy().to_csv('d.csv')"),
        ("%%writefile mine.py\nA = 1", "import mine", "%%writefile mine.py\nA = 1"),
        ("%%writefile key.py\nA = 1", "import mine", ""),
        ("x = 3\ncut = 1", "%time x\nd.query('a > @cut')", "x = 3\ncut = 1"),
        ("n = 1", "n += 1", "n = 1"),
        ("def f(d):\n    d.pop()\nf(d)", "d", "def f(d):\n    d.pop()\nf(d)"),
        ("def f(d):\n    return 42\nf(d)", "d", ""),
        ("with open('key') as f:\n    key = f.read()", "with g as f: f.read()", ""),
        ("for k in d:\n    print(k)", "for k in d: k", ""),
        ("d.query('key').mean()", "d", ""),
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
        ("'sets/s%d.csv' % 1", "sets/s1.csv sets/s2.csv"),
        ("'sets/s' + str(k) + '.csv'", "sets/s1.csv sets/s2.csv"),
        ("n = 'waits'\ndata_file(n + '.csv')", "../data/waits.csv"),
        ("folder = 'exam'\nos.listdir(folder)\nname.split('.')", "exam/a.csv"),
        ("glob.glob('k*.csv')\n'exam'", "key.csv"),
        ("def walk(n): plot('*')  # the global maximum", ""),
        ("mine.to_csv('answers.csv')", ""),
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
    found = Uses(book / "chapters/small.ipynb", book).among(files)
    assert found == {(book / "chapters" / name).resolve() for name in used.split()}


def test_students_get_all_that_the_books_solutions_need(tmp_path):
    pack(SOURCE, packed := tmp_path / "packed", "student")
    files = files_in(SOURCE / "data") + files_in(SOURCE / "chapters")
    for chapter in list_chapters(SOURCE).values():
        assert neighbours(chapter, SOURCE, read_cells(chapter)) == []
        for file in Uses(chapter, SOURCE).among(files):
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


def test_a_page_shows_what_the_students_own_code_gives(unrendered, capsys):
    hidden = code("import builtins\nexec('builtins.x = 7')", "remove-cell")
    write_chapter(hidden, code("print(x * seed)", "main"))
    assert main(["build"]) == 0
    assert main(["build", "--edition", "student"]) == 1
    assert "NameError" in capsys.readouterr().err
    assert main(["run", "small", "--sweep", "seed", "6"]) == 0
    assert "42" in read_page("_build/small-seed.html").select_one(".sweep").text


def test_what_is_included_linked_or_matched_is_packed_without_secrets(book, tmp_path):
    solution = f"```{{solution}} a\n{MARK}\n```\n"
    files = {
        "chapters/index.md": "# Front\n```{include} parts/sheet.txt\n```\n"
        "```{image} drawn.*\n```\n![](../images/top.svg) {download}`text.md`\n"
        f"```{{exercise}}\n:hidden:\n{MARK}\n```",
        "chapters/parts/sheet.txt": f"![](beside.svg)\n\n{solution}",
        "chapters/text.md": TEXT_NOTEBOOK,
        "weeks/one.md": "# One",
    } | dict.fromkeys(
        ["chapters/beside.svg", "chapters/drawn.svg", "images/top.svg"], ""
    )
    secret = "chapters/clean.csv images/key.svg weeks/one-key.md weeks/.old.md"
    for name, text in (files | dict.fromkeys(secret.split(), MARK)).items():
        write(name, text)
    write_chapter(
        new_markdown_cell("Save it as `clean.csv`.\n```{solution-start} a\n```"),
        "table.to_csv('clean.csv')",
        new_markdown_cell("```{solution-end}\n```"),
    )
    list_in_toc("chapters/small", "chapters/text")
    write("_toc.yml", Path("_toc.yml").read_text() + "- glob: weeks/*")
    config = Path("_config.yml").read_text()
    write("_config.yml", config.replace('patterns: [".*"', 'patterns: ["weeks/*-key*"'))
    pack(book, packed := tmp_path / "packed", "student")
    assert marked(packed) == [] and all((packed / name).is_file() for name in files)
    assert (
        read_cells(packed / "chapters/text.md")[-1]["source"] == 'print("ran", 6 * 7)'
    )


def test_a_file_that_is_included_in_part_is_not_packed_whole(book, tmp_path):
    write("chapters/index.md", "# A\n```{include} sheet.md\n:end-before: Answers\n```")
    write("chapters/sheet.md", f"Questions\n\nAnswers\n\n{MARK}")
    with pytest.raises(ValueError, match=r"a part of sheet\.md"):
        pack(book, tmp_path / "packed", "student")
