"""The reader's estimators: on every worker, and never from a stale cache."""

import importlib
import os
import subprocess
import sys
import threading
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import bagdens as bd

SMALL = {"densities": "normal", "sample_sizes": 30, "n_replicates": 3}

FIT = "return stats.norm(x.mean(), {})"
# Ways for the number WIDTH to reach `fit`. helper.py holds it too.
PROGRAMS = {
    "body": f"def fit(x): {FIT.format('WIDTH')}",
    "default": f"def fit(x, *, s=WIDTH): {FIT.format('s')}",
    "global": f"S = {{'s': np.array(WIDTH)}}\ndef fit(x): {FIT.format('S[chr(115)]')}",
    "helper": f"def s(): return WIDTH\ndef fit(x): {FIT.format('s()')}",
    "cached": f"@cache\ndef s(): return WIDTH\ndef fit(x): {FIT.format('s()')}",
    "closure": "fit = (lambda s: lambda x: stats.norm(x.mean(), s))(WIDTH)",
    "partial": f"def f(x, s): {FIT.format('s')}\nfit = partial(f, s=WIDTH)",
    "class": "class fit:\n def __init__(self, x): self.m = x.mean()\n"
    " def pdf(self, t): return stats.norm.pdf(t, self.m, WIDTH)",
    "class body": "S = WIDTH\ndef fit(x):\n class Fit:\n  s = S\n"
    " return stats.norm(x.mean(), Fit.s)",
    "module": f"import helper\ndef fit(x): {FIT.format('helper.s()')}",
    "from": f"from helper import s\ndef fit(x): {FIT.format('s()')}",
    "inner import": f"def fit(x):\n from helper import s\n {FIT.format('s()')}",
    "package": f"def fit(x):\n from kit import deep\n {FIT.format('deep.s()')}",
}
HEADER = """from functools import cache, partial
import numpy as np
from scipy import stats
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    for name in ("mine", "helper", "kit", "kit.deep", "kit.deeper"):
        sys.modules.pop(name, None)


def write(program, width):
    """Write the reader's files, with a size and a date that an edit leaves alone."""
    os.makedirs("kit", exist_ok=True)
    for name, text in {
        "mine.py": HEADER + PROGRAMS[program],
        "helper.py": "def s(): return WIDTH",
        "kit/deep.py": "def s():\n from .deeper import S\n return S",
        "kit/deeper.py": "S = WIDTH",
    }.items():
        with open(name, "w") as file:
            file.write(text.replace("WIDTH", str(width)))
        os.utime(name, (1e9, 1e9))


def error(method, n_jobs=1, cache_dir="cache"):
    table = bd.mise_study(**SMALL, methods=method, n_jobs=n_jobs, cache_dir=cache_dir)
    return table["mise"].item()


@cache
def expected(width):
    return error(lambda x: stats.norm(x.mean(), width), cache_dir=None)


def test_a_function_meets_the_same_samples_as_our_methods():
    methods = {"ours": "SciPy", "class": stats.gaussian_kde}
    methods["function"] = lambda x: stats.gaussian_kde(x).__call__
    table = bd.mise_study(**SMALL, methods=methods, protocol="integrated", n_jobs=1)
    assert table["method"].tolist() == list(methods)
    assert table["mise"].nunique() == 1


@pytest.mark.parametrize("program", PROGRAMS)
def test_an_edited_file_is_run_anew_and_an_unchanged_one_is_not(program):
    for width in (1.5, 2.5, 1.5):
        write(program, width)
        assert error("mine:fit") == expected(width)
    # The cache gains a line for each result that is computed.
    lines = sum(file.read_text().count("\n") for file in Path().rglob("*.txt"))
    assert lines == 2 * SMALL["n_replicates"]


@pytest.mark.parametrize("program", list(PROGRAMS)[:9])
def test_a_function_redefined_in_a_notebook(program):
    scope = {"__name__": "__main__"}
    for width in (1.5, 2.5):
        exec(HEADER + PROGRAMS[program].replace("WIDTH", str(width)), scope)
        assert error(scope["fit"]) == expected(width)


def test_an_imported_module_changed_in_the_session(monkeypatch, tmp_path):
    write("module", 1.5)
    monkeypatch.syspath_prepend(tmp_path)
    mine = importlib.import_module("mine")
    assert error(mine.fit) == expected(1.5)
    mine.helper.s = lambda: 2.5
    assert error(mine.fit) == expected(2.5)
    assert error("mine:fit") == expected(1.5)
    assert sys.modules["mine"] is mine


@pytest.mark.slow
def test_the_cache_serves_a_later_session(tmp_path):
    write("class", 1.5)
    program = """
import bagdens as bd, scipy.stats as st
from dataclasses import dataclass
@dataclass
class Fit:
    kind: str
    def __call__(self, x):
        return st.norm(x.mean()) if self.kind in {"a", "b", "c"} else STEPS
STEPS = st.rv_histogram(([1, 2], [0.0, 1, 2]))
bd.mise_study(densities=[STEPS, "t(3)"], methods=[Fit("a"), "mine:fit"],
              sample_sizes=20, n_replicates=2, n_jobs=1, cache_dir="cache")
"""
    for seed in "12":
        variables = os.environ | {"PYTHONHASHSEED": seed}
        subprocess.run([sys.executable, "-c", program], check=True, env=variables)
        assert len(list(tmp_path.rglob("*.txt"))) == 4


@pytest.mark.filterwarnings("error:.*cannot be copied")
def test_workers_need_none_of_the_readers_files():
    steps = stats.rv_histogram(([1, 2], [0.0, 1, 2]))
    study = SMALL | {"densities": [steps, "t(3)"]}
    study["methods"] = ["mine:fit", lambda x, rng: stats.norm(rng.choice(x))]
    for width, program in enumerate(["module", "module", "package", "class body"], 1):
        write(program, width)
        table = bd.mise_study(**study, n_jobs=2)
        assert_frame_equal(table, bd.mise_study(**study, n_jobs=1), check_exact=True)


LOCK = threading.Lock()


@pytest.mark.parametrize(
    "fit",
    [lambda x: LOCK and stats.norm(x.mean()), lambda x: stats.norm(eval("x.mean()"))],
)
def test_what_cannot_be_copied_runs_here_and_is_not_cached(fit, tmp_path):
    with pytest.warns(RuntimeWarning, match="not cached"):
        assert error(fit, n_jobs=2) == expected(1)
    assert not list(tmp_path.rglob("*.txt"))


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ("absent:fit", "No module named 'absent'"),
        ("mine:fitt", "no attribute 'fitt'"),
        ("mine:np", "not a function"),
        ([lambda x: 1, lambda x: 2], "two different methods"),
        ({"bad": lambda x: 1 / 0}, "bad failed on replicate 0 of normal.*ZeroDivision"),
        (lambda x: np.negative, "negative height"),
    ],
)
def test_refusals(methods, message):
    write("body", 1)
    with pytest.raises(ValueError, match=message):
        error(methods)


def test_the_studies_of_bags_bag_the_function():
    """The bag of a fitted mean has a known error and a known band."""
    options = {"densities": "normal", "sample_size": 100, "n_jobs": 1}
    fit = {
        "mine": lambda x: (
            lambda t: np.exp(-((t - x.mean()) ** 2) / 2) / np.sqrt(2 * np.pi)
        )
    }
    errors = bd.resamples_study(
        **options, methods=fit, n_resamples=[1, 20], n_replicates=60
    )["mise"]
    # One member has twice the variance of the mean, and twenty have 1.05 times.
    assert errors[0] / errors[1] == pytest.approx(2 / 1.05, rel=0.35)
    bands = bd.band_study(**options, bands=fit, n_resamples=100, n_replicates=10)
    # The width is 2·1.96·|f'|/√n, and |f'| has the mean 1/(2π) under f.
    assert bands["mean_width"].item() == pytest.approx(0.392 / (2 * np.pi), rel=0.15)
