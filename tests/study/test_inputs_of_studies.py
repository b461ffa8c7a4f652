"""A replicate is computed again when what the reader's code read has changed."""

import os
import shutil
import subprocess
import sys
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import pytest
from scipy import stats

import bagdens as bd

SMALL = {"densities": "normal", "sample_sizes": 30, "n_replicates": 3}

HEADER = """import functools, glob, os, sqlite3, subprocess, sys
import numpy as np
from scipy import stats
def fit(x): return stats.norm(x.mean(), width())
def other(x): return stats.norm(x.mean(), width())
"""
# Ways to read a width of 1 or 2.
READERS = {
    "called": "def width(): return float(np.loadtxt('width'))",
    "import": "W = float(open('width').read())\ndef width(): return W",
    "memo": "@functools.cache\ndef width(): return float(open('width').read())",
    "global": "W = []\ndef width():\n if not W: W.append(float(open('width').read()))\n"
    " return W[0]",
    "listing": "def width(): return len(glob.glob('**/*.part', recursive=True))",
    "missing": "def width(): return 1 + os.path.exists('2.part')",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def set_width(width):
    Path("width").write_text(str(width))
    os.utime("width", (1e9, 1e9))
    Path(f"{width}.part").touch()


def errors(methods, n_jobs=1, cache_dir="cache", **options):
    how = {"methods": methods, "n_jobs": n_jobs, "cache_dir": cache_dir}
    return set(bd.mise_study(**SMALL | options, **how)["mise"])


@cache
def expected(width):
    return errors(lambda x: stats.norm(x.mean(), width), cache_dir=None)


def computed():
    return sum(file.read_text().count("\n") for file in Path("cache").rglob("*.txt"))


@pytest.mark.parametrize("reader", READERS)
def test_a_changed_input_is_read_anew_and_an_unchanged_one_is_not(reader):
    Path("mine.py").write_text(HEADER + READERS[reader])
    for width in (1, 2):
        set_width(width)
        assert errors("mine:fit", n_replicates=2)
        assert errors("mine:fit") == expected(width)
        assert computed() == 3 * width


def test_workers_keep_neither_an_old_file_nor_an_old_folder(tmp_path):
    for folder, width in [("a", 1), ("a", 2), ("b", 1)]:
        (tmp_path / folder).mkdir(exist_ok=True)
        os.chdir(tmp_path / folder)
        Path("mine.py").write_text(HEADER + READERS["memo"])
        set_width(width)
        assert errors("mine:fit", 2, tmp_path / "cache") == expected(width)


def test_methods_that_share_what_one_read_both_rest_on_it_and_ours_do_not():
    scope = {"__name__": "__main__"}
    exec(HEADER + READERS["memo"], scope)
    for width in (1, 2):
        set_width(width)
        found = errors([scope["fit"], scope["other"], "KDE"])
        assert found == expected(width) | errors("KDE")
    assert computed() == 9 + 6


def test_a_density_that_reads_a_file():
    end = cache(lambda: float(Path("width").read_text()))

    class Flat(stats.rv_continuous):
        def _pdf(self, t):
            return ((t >= 0) & (t <= end())) / end()

        def _ppf(self, q):
            return q * end()

    options = {"sample_size": 30, "n_replicates": 2, "protocol": "integrated"}
    law, widths = Flat(), []
    for width in (1, 2):
        set_width(width)
        table = bd.band_study(
            densities=law, bands="KDE-sm", **options, n_jobs=1, cache_dir="cache"
        )
        widths.append(table["mean_width"].item())
    assert widths[1] == pytest.approx(widths[0] / 2, rel=1e-3)


@pytest.mark.parametrize("step", ["os.system('exit')", "import ctypes"])
def test_what_reads_unseen_is_computed_each_time(step):
    Path("mine.py").write_text(f"{HEADER}def width():\n {step}\n return 1")
    assert errors("mine:fit") == errors("mine:fit") == expected(1)
    assert computed() == 6


def install(folder, name, files):
    """Put files into a folder, with the record that pip would leave."""
    files = files | {f"{name}-1.dist-info/RECORD": "".join(f"{f},,\n" for f in files)}
    for file, text in files.items():
        Path(folder, file).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, file).write_text(text)


def test_what_is_installed_on_the_path_is_told_from_the_readers_own(monkeypatch):
    # A lock cannot be copied, so a module that holds one must go by its name.
    locked = "import threading\nLOCK = threading.Lock()\ndef one(): return LOCK and 1"
    install("target", "theirs", {"space/theirs.py": locked})
    install("target", "editable", {"editable.pth": "../project"})
    Path("cluster/site-packages").mkdir(parents=True)
    Path("cluster/site-packages/unlisted.py").write_text(locked)
    Path("project/edited.egg-info").mkdir(parents=True)
    Path("project/edited.egg-info/SOURCES.txt").write_text("edited.py")
    for folder in ("target", "project", "cluster/site-packages"):
        monkeypatch.syspath_prepend(os.path.abspath(folder))
    Path("mine.py").write_text(
        f"{HEADER}import beside, edited, space.theirs, unlisted\n"
        "def width(): return beside.W * edited.W * space.theirs.one() * unlisted.one()"
    )
    for beside, edited in [(1, 1), (2, 1), (2, 3)]:
        Path("target/beside.py").write_text(f"W = {beside}")
        Path("project/edited.py").write_text(f"W = {edited}")
        assert errors("mine:fit") == expected(beside * edited)
    assert computed() == 9
    for name in ("space", "space.theirs", "unlisted"):
        del sys.modules[name]


@pytest.mark.slow
def test_numpy_on_pythonpath_is_not_the_readers():
    numpy = distribution("numpy")
    for top in {file.parts[0] for file in numpy.files} - {".."}:
        shutil.copytree(numpy.locate_file(top), Path("target", top))
    Path("mine.py").write_text(HEADER + READERS["called"])
    set_width(2)
    program = f"""
import bagdens as bd, numpy
assert "target" in numpy.__file__
print(bd.mise_study(**{SMALL}, methods="mine:fit", n_jobs=1, cache_dir="cache").mise[0])
"""
    path = os.pathsep.join([os.path.abspath("target"), os.getenv("PYTHONPATH", "")])
    said = subprocess.check_output(
        [sys.executable, "-c", program], env=os.environ | {"PYTHONPATH": path}
    )
    assert {float(said)} == expected(2) and computed() == 3
