"""The PDF sets the formulas that the site does."""

import os
import unicodedata
from pathlib import Path

import pypandoc
import pytest
import typst
from pypdfium2 import PdfDocument

from bagdens_builder.editions.formulas import DEFINITIONS, expand_macros, to_typst

FORMULAS = Path(__file__).with_name("formulas.txt").read_text("utf-8").splitlines()


def typeset(*formulas, macros=None):
    """Return the text layer of a page for each formula."""
    written = to_typst(expand_macros(formulas, macros or {}))
    assert [tex for tex, w in zip(formulas, written, strict=True) if w is None] == []
    body = "#pagebreak()".join(f"$ {formula} $" for formula in written)
    pdf = typst.compile(f"{DEFINITIONS}\n{body}".encode(), ignore_system_fonts=True)
    return [page.get_textpage() for page in PdfDocument(pdf)]


def letters(page):
    return "".join(unicodedata.normalize("NFKC", page.get_text_range()).split())


def test_ordinary_formulas_are_set():
    text = " ".join(map(letters, typeset(*FORMULAS)))
    # Neither TeX nor Typst's own code may show.
    assert [
        word for word in ("frac", "left", "begin", "TYPST", "lr(") if word in text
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


def boxes(page, signs):
    """Return the left, bottom, right and top of each sign."""
    return [page.get_charbox(page.search(sign).get_next()[0]) for sign in signs]


def test_a_power_of_a_fraction_is_not_that_of_its_denominator():
    top, _, power = boxes(*typeset(r"{\frac{1}{2}}^3"), "123")
    assert power[1] > top[1]


def test_small_spaces_have_the_widths_of_tex():
    pages = typeset(r"1{}2", r"1\!2", r"1\,2", r"1\;2")
    none, *gaps = (two[0] - one[0] for one, two in (boxes(p, "12") for p in pages))
    mu = 11 / 18  # of a font of 11 points
    assert [(gap - none) / mu for gap in gaps] == pytest.approx([-3, 3, 5], abs=0.1)


def test_text_in_a_formula_stays_as_typed():
    text = "sect a.circle * #h(0em) & @b"
    typed = text.replace("#", r"\#").replace("&", r"\&")
    assert letters(*typeset(rf"\text{{{typed}}}")) == text.replace(" ", "")


@pytest.mark.parametrize("macros", [{}, {"E": "E"}])
def test_a_formula_that_fails_spoils_no_other(macros):
    formulas = ["a", r"\unknown", "b", r"\frac{a", "c", r"\begin{cases} a", "}"]
    written = to_typst(expand_macros(formulas, macros))
    assert written[::2] == ["a", "b", "c", None] and written[1::2] == [None] * 3


@pytest.mark.skipif(os.name != "posix", reason="the stand-in is a shell script")
def test_a_newer_pandoc_on_the_path_is_not_used(tmp_path, monkeypatch):
    (tmp_path / "pandoc").write_text("#!/bin/sh\necho pandoc 99.0\n")
    (tmp_path / "pandoc").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(pypandoc, "__pandoc_path", None)
    assert to_typst(["a"]) == ["a"]
