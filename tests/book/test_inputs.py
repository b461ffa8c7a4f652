"""What a chapter reads is an input, unless the chapter wrote it."""

import contextlib
import os
import sqlite3
import subprocess
import sys
from types import SimpleNamespace

import nbformat
import pytest
from nbformat.v4 import new_notebook

from bagdens._common.inputs import Recorder, comparer, settle
from bagdens_builder.cache import ChapterCache
from bagdens_builder.inputs import read_log


def test_a_saved_study_is_no_input(tmp_path):
    (tmp_path / "given.txt").write_text("1")
    program = """
import bagdens as bd
from bagdens_builder import inputs

table = bd.mise_study(densities="normal", sample_sizes=9, n_replicates=2, n_jobs=1)
inputs.watch("log")
bd.save_study(table, "own.csv")
open("own.csv").read()
with open("own.txt", "w") as file:
    file.write("2")
assert open("own.txt").read() + open("given.txt").read() == "21"
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    unchanged = comparer(lambda path: False)
    assert unchanged(inputs := read_log(tmp_path / "log"))
    assert [key for key in inputs if os.path.isabs(key) and inputs[key]] == [
        str(tmp_path.resolve() / "given.txt")
    ]


def test_recording_leaves_pythons_own_functions_in_place():
    before = os.stat, os.access
    with Recorder().recording(), Recorder().recording():
        pass
    assert (os.stat, os.access) == before


STUDY = """
import bagdens as bd, scipy.stats as st
fit = lambda x: st.norm(x.mean(), len(pathlib.Path("notes", "a.txt").read_text()))
bd.mise_study(densities="normal", sample_sizes=9, methods=[fit, "tools:fit"],
              n_replicates=2, n_jobs=2, cache_dir="../_build/study-cache")
"""


def write(name, text="changed"):
    return lambda folder: (folder / name).write_text(text)


def insert(folder):
    with contextlib.closing(sqlite3.connect(folder / "a b.db")) as database, database:
        database.execute("insert into t values (1)")


@pytest.fixture
def page(tmp_path, monkeypatch):
    """Return a page that runs a cell, and tells whether its result is still kept."""
    book = tmp_path.resolve() / "book"
    folder = book / "chapters"
    (folder / "notes").mkdir(parents=True)
    (folder / "notes/a.txt").write_text("1")
    (folder / "tools.py").write_text("from scipy.stats import gaussian_kde as fit")
    with contextlib.closing(sqlite3.connect(folder / "a b.db")) as database:
        database.execute("create table t (x)")
    nbformat.write(new_notebook(), chapter := folder / "page.ipynb")
    (book / "_build").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.syspath_prepend(folder)

    def cache():
        return ChapterCache(book / "_build/chapter-cache", book, {chapter: {}})

    def run(cell):
        scope = {"__name__": "__main__"}
        exec("import glob, os, pathlib, sqlite3, subprocess, sys, tempfile", scope)
        with (recorder := Recorder()).recording():
            exec(compile(cell, "cell.py", "exec"), scope)
        cache().write(chapter, new_notebook(), settle(recorder.notes))

    yield SimpleNamespace(
        run=run, folder=folder, is_kept=lambda: cache().read(chapter) is not None
    )
    sys.modules.pop("tools", None)


@pytest.mark.parametrize(
    ("cell", "change"),
    [
        ("glob.glob('notes/*.txt')", write("notes/b.txt")),
        ("glob.glob('later.txt')", write("later.txt")),
        ("os.listdir()", lambda folder: (folder / "tools.py").unlink()),
        ("list(pathlib.Path('notes').iterdir())", write("notes/b.txt")),
        ("list(os.walk('..'))", write("notes/b.txt")),
        ("sqlite3.connect('a b.DB'.lower()).close()", insert),
        ("sqlite3.connect('file:a%20b.db?mode=ro', uri=True).close()", insert),
        ("try: open('later.txt')\nexcept OSError: pass", write("later.txt")),
        ("os.path.exists('later.txt')", write("later.txt")),
        ("pathlib.Path('later').is_dir()", lambda folder: (folder / "later").mkdir()),
        ("os.path.getsize(os.path.join('notes', 'a.txt'))", write("notes/a.txt")),
        ("open(pathlib.Path('notes', 'a.txt'), 'r+').close()", write("notes/a.txt")),
        ("open(pathlib.Path('notes', 'a.txt'), 'a+').close()", write("notes/a.txt")),
        ("for_a_compiled_reader = 'notes/a.txt'", write("notes/a.txt")),
        ("import tools", write("tools.py", "x = 22")),
        ("try: import later\nexcept ImportError: pass", write("later.py", "")),
        ("os.path.exists('memo') or open('memo', 'w').close()", write("memo")),
        ("os.makedirs('new', exist_ok=True); os.listdir('new')", write("new/a")),
    ],
)
def test_a_page_is_kept_until_what_it_read_changes(page, cell, change):
    page.run(cell)
    for generated in ("chapters/notes/__pycache__", "_build/html/chapters"):
        (page.folder.parent / generated).mkdir(parents=True)
    assert page.is_kept()
    change(page.folder)
    assert not page.is_kept()


def test_what_a_page_did_not_read_leaves_it_kept(page):
    page.run(
        "import tools, decimal; open('notes/a.txt').close()\n"
        "with tempfile.TemporaryDirectory() as scratch:\n"
        " open(f'{scratch}/a', 'w').close(); os.listdir(scratch)\n"
        "os.path.exists('figure'); open('figure', 'w+').close()"
    )
    for change in write("notes/b.txt"), write("other.py"), write("notes/a.txt", "1"):
        change(page.folder)
    assert page.is_kept()


@pytest.mark.parametrize(
    "cell",
    [
        "subprocess.run([sys.executable, '-V'])",
        "os.system('exit')",
        "from threading import Timer\n"
        "(a := Timer(0, os.system, ['exit'])).start(); a.join()",
        "import ctypes",
        "def later():\n import pyarrow.parquet",
    ],
)
def test_a_page_whose_reading_is_unseen_is_never_kept(page, cell):
    page.run(cell)
    assert not page.is_kept()


def test_a_page_rests_on_what_its_study_read_in_workers_or_earlier(page):
    for run in ("computed", "cached"):
        (page.folder / "notes/a.txt").write_text("1")
        page.run(STUDY)
        (page.folder.parent / run).touch()
        assert page.is_kept()
        (page.folder / "notes/a.txt").write_text("22")
        assert not page.is_kept()


def test_two_chapters_of_one_name_are_kept_apart(tmp_path):
    chapters = {tmp_path / week / "lab.ipynb": {} for week in ("week1", "week2")}
    for path in chapters:
        path.parent.mkdir()
        nbformat.write(new_notebook(), path)
    cache = ChapterCache(tmp_path / "cache", tmp_path, chapters)
    for path in chapters:
        cache.write(path, new_notebook(metadata={"title": path.parent.name}), {})
    assert [cache.read(path).metadata.title for path in chapters] == ["week1", "week2"]
