"""The PDF sets the formulas that the site does."""

import os
import unicodedata
from importlib.resources import files
from pathlib import Path

import pypandoc
import pytest
import typst
from pypdfium2 import PdfDocument

from bagdens_builder.editions.formulas import to_typst

FORMULAS = Path(__file__).with_name("formulas.txt").read_text("utf-8").splitlines()
TEMPLATE = (files("bagdens_builder.editions") / "book.typ").read_text("utf-8")


def typeset(*formulas, macros=None):
    """Return the text layer of a page for each formula."""
    written = to_typst([(tex, True) for tex in formulas], macros)
    assert [tex for tex, w in zip(formulas, written, strict=True) if w is None] == []
    body = "#pagebreak()".join(f"$ {formula} $" for formula in written)
    pdf = typst.compile(f"{TEMPLATE}\n{body}".encode(), ignore_system_fonts=True)
    return [page.get_textpage() for page in PdfDocument(pdf)]


def letters(page):
    return "".join(unicodedata.normalize("NFKC", page.get_text_range()).split())


def test_ordinary_formulas_are_set():
    text = " ".join(map(letters, typeset(*FORMULAS)))
    # Neither TeX nor Typst's own code may show.
    assert [
        word for word in ("frac", "left", "begin", "rgb", "lr(") if word in text
    ] == []
    assert all(word in text for word in ("otherwise", "Var(X)", "A.1", "a&b", "∩G"))


@pytest.mark.parametrize("name", ["matrix", "pmatrix", "vmatrix", "cases", "aligned"])
def test_cells_stand_in_rows_and_columns(name):
    (page,) = typeset(rf"\begin{{{name}}} 1 & 2 \\ 3 & 4 \end{{{name}}} + 5")
    found = (page.search(digit).get_next()[0] for digit in "12345")
    boxes = [page.get_charbox(index, loose=True) for index in found]
    x, y, *_ = zip(*boxes, strict=True)
    assert x[0] == pytest.approx(x[2]) and x[0] < x[1] < x[4]
    assert y[0] == pytest.approx(y[1]) and y[0] > y[4] > y[2]


def test_macros_of_the_configuration_are_expanded():
    macros = {"Var": r"{\rm Var}", "pair": ["(#1, #2)", 2]}
    assert letters(*typeset(r"\Var \pair{a}{b}", macros=macros)) == "Var(a,b)"


def test_a_formula_that_fails_spoils_no_other():
    formulas = ["a", r"\unknown", "b", r"\frac{a", "c", r"\begin{cases} a", "}"]
    written = to_typst([(tex, False) for tex in formulas])
    assert written[::2][:3] == ["a", "b", "c"] and written[1::2] == [None] * 3


@pytest.mark.skipif(os.name != "posix", reason="the stand-in is a shell script")
def test_a_newer_pandoc_on_the_path_is_not_used(tmp_path, monkeypatch):
    (tmp_path / "pandoc").write_text("#!/bin/sh\necho pandoc 99.0\n")
    (tmp_path / "pandoc").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(pypandoc, "__pandoc_path", None)
    assert to_typst([("a", False)]) == ["a"]
