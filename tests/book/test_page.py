"""The authoring kit, the plot style and the reading of parameters."""

import ast
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from matplotlib.figure import Figure

import bagdens as bd
from bagdens._common.resources import SOURCE
from bagdens.book import page
from bagdens.book.figures import style
from bagdens_builder.parameters import read_parameters, with_values
from bagdens_builder.source import read_cells
from bagdens_builder.toc import list_chapters


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("claw", ["claw"]),
        ("claw,mix1", ["claw", "mix1"]),
        (500, [500]),
        ("[50, 1e3]", [50, 1000]),
        ("[0.5, None]", [0.5, None]),
        ((1, 2), [1, 2]),
    ],
)
def test_as_list(value, expected):
    assert page.as_list(value) == expected


def test_values_replace_the_defaults_and_keep_the_comments():
    cell = 'a = "é"  # première\nb = [\n    1,\n]  # second\nc = 3'
    values = {"a": 'say "$x"\\ inf', "b": [-np.inf, None, True, "é"]}
    code = with_values(cell, values)
    namespace = {}
    exec(code, {}, namespace)
    assert namespace == {**values, "c": 3}
    assert "# première" in code
    assert "# second" in code


def test_table_is_rounded_and_its_download_is_not(shown):
    frame = pd.DataFrame(
        {"a": [1 / 3, np.nan], "b": [-1e-17, -2.5], "n": [50, 1000], "x|y": ["u", "v"]},
        index=pd.Index(["one", "two"], name="row"),
    )
    bold = pd.DataFrame({"b": [False, True]}, index=frame.index)
    page.table(frame, "tbl-x", caption="A table.", formats=".2f", bold=bold)
    assert shown[-1]["text/markdown"].splitlines() == [
        r"| row | a | b | n | x\|y |",
        "| :-- | --: | --: | --: | :-- |",
        "| one | 0.33 | 0.00 | 50 | u |",
        "| two | – | **−2.50** | 1000 | v |",
    ]
    download = pd.read_csv(io.StringIO(shown[-1]["csv"]), index_col="row")
    pd.testing.assert_frame_equal(download, frame, rtol=1e-14)


def test_a_download_has_one_plain_number_in_each_cell(shown):
    frame = pd.DataFrame(
        {
            "$h$": ["**−0.50** ± 0.10", "–"],
            "Cover<br>KDE": ["<span>92.1<br>±2.3<br>***95.4***&nbsp;✓</span>", "90.0"],
            "share": [0.25, 0.5],
            "wins": ["3 of 40", None],
        },
        index=pd.Index([r"0.5\*t(3)", "`a*$b$*`"], name="density"),
    )
    page.table(frame, "tbl-x", caption="A table.", formats=".0%")
    assert shown[-1]["csv"].splitlines() == [
        'density,h,"h, standard error",Cover KDE,"Cover KDE, standard error",'
        '"Cover KDE, the paper\'s","Cover KDE, verdict","share, %",wins',
        "0.5*t(3),-0.50,0.10,92.1,2.3,95.4,✓,25.0,3 of 40",
        "a*$b$*,,,90.0,,,,50.0,",
    ]


def test_a_long_list_of_values_is_wrapped_and_keeps_its_comment():
    values = {"methods": [f"method-{k}" for k in range(12)], "sizes": [1, 2]}
    code = with_values("methods = []  # their names\nsizes = []  # n", values)
    assert max(map(len, code.splitlines())) <= 79
    assert code.endswith("]  # their names\nsizes = [1, 2]  # n")
    exec(code, {}, namespace := {})
    assert namespace == values


def test_table_with_two_levels_of_labels(shown):
    index = pd.MultiIndex.from_tuples([("claw", 50)], names=["density", "n"])
    columns = pd.MultiIndex.from_tuples([("KDE", "ours"), ("KDE", "paper")])
    page.table(pd.DataFrame([[0.5, 1234.5678]], index, columns), "t", caption="A.")
    assert shown[-1]["text/markdown"].splitlines()[::2] == [
        "| density | n | KDE ours | KDE paper |",
        "| claw | 50 | 0.500 | 1235 |",
    ]


def test_a_study_downloads_with_its_record(shown, tmp_path):
    study = bd.mise_study(
        densities="normal",
        sample_sizes=50,
        methods="Hist",
        n_replicates=2,
        seed=7,
        n_jobs=1,
    )
    page.table(study[["method", "mise"]], "tbl-x", caption="A study.", csv=study)
    (tmp_path / "x.csv").write_text(shown[-1]["raw"])
    assert shown[-1]["csv"].startswith("method,mise\nHist,")
    loaded = bd.load_study(tmp_path / "x.csv")
    assert loaded.equals(study)
    assert loaded.attrs["parameters"]["seed"] == 7


def test_mistakes_of_an_author_are_refused():
    frame = pd.DataFrame({"a": [1.0]})
    with pytest.raises(ValueError, match="unknown columns"):
        page.table(frame, "tbl-x", caption="A.", formats={"b": ".1f"})
    with pytest.raises(ValueError, match="lower-case"):
        page.table(frame, "../x", caption="A.")
    with pytest.raises(ValueError, match="alt must not be empty"):
        page.figure(Figure(), "fig-x", caption="A.", alt=" ")
    with pytest.raises(ValueError, match="unknown density 'claws'"):
        page.setup(densities=["claws"])


def test_listing():
    assert [page.listing("abc"[:k]) for k in range(4)] == [
        "none",
        "a",
        "a and b",
        "a, b and c",
    ]


@pytest.mark.parametrize("base", ["Hist", "FP-bcv", "KDE-cv"])
def test_a_bag_differs_from_its_base_by_line_style(base):
    plain, bagged = style.line(base), style.line(f"Bag{base}")
    assert plain["color"] == bagged["color"] != style.color("KDE-SJ")
    assert plain["linestyle"] != bagged["linestyle"]


@pytest.mark.parametrize(
    "chapter", list_chapters(SOURCE).values(), ids=lambda p: p.stem
)
def test_committed_chapter_is_small_and_suits_plain_papermill(chapter):
    from papermill import inspect_notebook

    assert list(inspect_notebook(str(chapter))) == list(read_parameters(chapter)) != []
    # A parameter that is only shown would change nothing.
    code = "\n".join(
        "".join(cell["source"])
        for cell in read_cells(chapter)
        if cell["cell_type"] == "code"
    )
    tree = ast.parse(re.sub(r"\bpage\.setup\([^)]*\)", "", code))
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    read = {name.id for name in names if isinstance(name.ctx, ast.Load)}
    assert set(read_parameters(chapter)) <= read
    outputs = [out for cell in read_cells(chapter) for out in cell.get("outputs", [])]
    assert '"image/' not in json.dumps(outputs)


def test_citation_names_this_version():
    from bagdens import __version__

    citation = yaml.safe_load((SOURCE / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == __version__


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((-0.72249, 0.0161), "−0.722 ± 0.016"),
        ((2460.4, 20.9), "2460 ± 21"),
        ((0.914, 0.012, ".2f"), "0.91 ± 0.01"),
        ((0.5, np.nan), "0.500"),
        ((np.nan, np.nan), "–"),
    ],
)
def test_a_result_with_its_error(arguments, text):
    assert page.plus_minus(*arguments) == text
