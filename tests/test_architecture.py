"""Imports run one way, and importing the library changes nothing."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest
from bagdens._released.paths import MOVED

import bagdens

PACKAGE = Path(bagdens.__file__).parent
# Each part may import those before it.
METHOD = """plain _common samples smoothing drawing estimators bands bagging stacking
    conclusions distribution comparison"""
ORDER = [
    *METHOD.split(),
    "multivariate",
    "study",
    "reading",
    "book",
    "cli",
    "_released",
]
FILES = [
    path.relative_to(PACKAGE).as_posix()
    for path in sorted(PACKAGE.rglob("*.py"))
    if path.parent != PACKAGE or not path.name.startswith("_")
]


def source(file):
    return (PACKAGE / file).read_text(encoding="utf-8")


def imported(file):
    for node in ast.walk(ast.parse(source(file))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("file", FILES)
def test_imports_run_one_way(file):
    part = file.split("/")[0].removesuffix(".py")
    allowed = {"_common"} if part == "reading" else set(ORDER[: ORDER.index(part)])
    hook = "bagdens._released.old_names"  # it loads nothing until an old name is used
    names = [f"{name}.".split(".") for name in imported(file) if name != hook]
    # The book and the commands may also use the public interface, as a reader does.
    public = {"", *bagdens.__all__} if part in ("book", "cli", "_released") else set()
    assert {name[1] for name in names if name[0] == "bagdens"} <= {
        part,
        *allowed,
        *public,
    }


def test_importing_changes_nothing_and_loads_little():
    program = """
import os, sys, tracemalloc, warnings
import numpy as np, scipy.fft, scipy.linalg, scipy.optimize, scipy.sparse, scipy.special

def state():
    hooks = [*sys.meta_path, *sys.path_hooks, *sys.path, *warnings.filters]
    return hooks, dict(os.environ), np.geterr(), np.random.get_state()[1].tolist()

before = state()
tracemalloc.start()
import bagdens
kept, peak = tracemalloc.get_traced_memory()
assert state() == before
assert peak - kept < 8e6, "a large array was allocated and freed"
assert not {"matplotlib", "pandas", "IPython", "nbformat"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_is_the_very_same_module(old, new):
    assert importlib.import_module(old) is importlib.import_module(new)


def test_unknown_names_still_fail():
    assert not hasattr(bagdens, "nothing") and bagdens.sample.SampleWarning
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("bagdens.plots.nothing")


@pytest.mark.parametrize("file", [f for f in FILES if "import old_names" in source(f)])
def test_old_names_resolve_at_their_released_path(file):
    path = file.removesuffix(".py").replace("/", ".")
    module = importlib.import_module(f"bagdens.{path}")
    old = importlib.import_module(f"bagdens._released.{path.replace('.', '_')}")
    assert not hasattr(module, "nothing")
    for name, value in vars(old).items():
        if getattr(value, "__module__", None) == old.__name__ and name[0] != "_":
            assert getattr(module, name) is value
