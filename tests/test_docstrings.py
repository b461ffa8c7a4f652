"""The examples in the docstrings give what they show."""

import doctest
import importlib
from pathlib import Path

import pytest

import bagdens

ROOT = Path(bagdens.__file__).parents[1]
MODULES = [
    ".".join(path.relative_to(home).with_suffix("").parts).removesuffix(".__init__")
    for home in (ROOT, ROOT / "_ext", ROOT / "chapters")
    for path in sorted(home.glob("bagdens*/**/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # some examples write a file
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted
    assert not failed
