"""Codes for missing values, several columns at once, and frequency tables."""

import pandas as pd
import pytest

from bagdens._common.checks import SampleWarning
from bagdens.reading import read_column, read_columns, read_sample


@pytest.mark.parametrize(
    ("cell", "code"),
    [
        (":", ":"),
        ("***", "***"),
        ("No Data", "no data"),
        ("<0.5", "<0.5"),
        ("inf", "inf"),
        ("-999", -999),
        ("-999.0", -999),
        ("-999.000", "-999"),
        ("−999", -999.0),
        ("-9.99e2", "-999"),
    ],
)
@pytest.mark.parametrize(("line", "prefix"), [(2, ""), (2, "a,"), (5, "a,")])
def test_a_code_is_missing_wherever_it_stands(write, cell, code, line, prefix):
    cells = ["x", "1.5", "2.5", "3.5"]
    cells.insert(line - 1, cell)
    path = write("".join(f"{prefix}{cell}\n" for cell in cells))
    for missing in ([code, "other"], code):
        with pytest.warns(SampleWarning, match=f"1 missing cell.*line {line}"):
            assert read_sample(path, missing=missing).tolist() == [1.5, 2.5, 3.5]


@pytest.mark.parametrize(
    ("text", "missing", "expected"),
    [
        (":\n1.5\n2.5\n", [":"], [1.5, 2.5]),
        ("s,x\na,:\nb,:\nc,:\nd,1.5\ne,:\n", [":"], [1.5]),
        ("unused,x\n-999,1.5\n-999,2.5\n", [-999], [1.5, 2.5]),
        ("s;x\na;1,5\nb;-999.0\nc;-999,0\n", [-999], [1.5]),
        ("x\n1.000\n2.5\n1000\n", [1000], [1, 2.5]),
        ("trial,x\n1,5\n2,7\n3,2\n4,9\n", [2], [5, 7, 9]),
    ],
)
def test_codes_count_in_finding_the_layout(write, text, missing, expected):
    assert read_column(write(text), missing=missing).values.tolist() == expected


def test_codes_in_a_workbook(tmp_path):
    table = pd.DataFrame({"x": [":", 1.5, -999, 2.5, 3.5], "w": [1, 2, 3, None, 5]})
    table.to_excel(tmp_path / "a.xlsx", index=False)
    x, w = read_columns(tmp_path / "a.xlsx", [None, "w"], missing=[":", "-999"])
    assert (x.values.tolist(), w.values.tolist()) == ([1.5, 3.5], [2, 5])


def test_the_error_offers_missing_but_not_for_a_censored_value(write):
    with pytest.raises(ValueError, match=r"missing=\['\*+'\] \(--missing '\*+'\)"):
        read_sample(write("x\n1.5\n***\n2.5\n"))
    for cell in ("<0.5", "> 100", "ND", "below detection"):
        with pytest.raises(ValueError, match="would bias") as caught:
            read_sample(write(f"x\n1.5\n{cell}\n2.5\n"))
        assert "missing" not in str(caught.value)


def test_a_value_with_a_unit_is_not_offered_as_missing(write):
    with pytest.raises(ValueError, match=r"write it as a plain number$"):
        read_sample(write("x\n1.5\n12 kg\n2.5\n"))


def test_a_row_with_a_missing_cell_is_dropped_whole(write):
    text = "s;x;w\na;1,5;2\nb;;3\nc;2,5;NA\n;;\nd;3,5;4\ne;;\nf;4,5\nTotal;12;9\n"
    x, w = read_columns(write(text), [None, "W"])
    assert (x.name, x.values.tolist()) == ("x", [1.5, 3.5])
    assert (w.name, w.values.tolist()) == ("w", [2, 4])
    assert x.n_missing == w.n_missing == 4
    assert [warning[:17] for warning in x.warnings[1:]] == [
        "Skipped 2 missing",
        "Skipped 3 missing",
    ]


@pytest.mark.parametrize(
    ("columns", "error", "message"),
    [
        ([None, "c"], ValueError, "several columns hold numbers: 'a', 'b';"),
        ([None, "a", "b", "c"], ValueError, "no other column"),
        (["a", 1], ValueError, "'a' is asked for twice"),
        (["a", "d"], ValueError, "no column 'd'"),
        (["a", "b"], ValueError, "no row has a number in each"),
        (["a", None], ValueError, "only the first"),
        ([], ValueError, "at least one"),
        ("ab", TypeError, "a list"),
    ],
)
def test_bad_columns(write, columns, error, message):
    with pytest.raises(error, match=message):
        read_columns(write("a,b,c\n5,,1\n,7,2\n"), columns)


def test_bad_codes(write):
    with pytest.raises(TypeError, match="missing"):
        read_sample(write("x\n1\n"), missing=[None])


def test_a_frequency_table_gets_a_hint(write):
    path = write("children,count\n0,12\n1,30\n2,41\n3,9\n")
    for column in (None, "children", "count"):
        with pytest.warns(SampleWarning, match="--counts count"):
            read_sample(path, column)
    x, counts = read_columns(path, [None, "count"])
    assert x.values.tolist() == [0, 1, 2, 3]
    assert counts.values.tolist() == [12, 30, 41, 9]
    assert not x.warnings
    with pytest.raises(ValueError, match=r"several columns.*--counts Freq"):
        read_sample(write("size,Freq\n40,30\n38,12\n44,9\n"))


@pytest.mark.parametrize(
    "text",
    [
        "x,count\n1.5,2\n1.5,3\n2.5,4\n",
        "x,count\n1.5,2.5\n2.5,3\n3.5,4\n",
        "x,count\n2.5,7\n1.5,3\n3.5,4\n",
        "x,age\n1.5,2\n2.5,3\n3.5,4\n",
    ],
)
def test_other_tables_get_no_hint(write, text):
    assert not read_column(write(text), "x").warnings


def test_labels_stay_beside_their_rows(write):
    text = (
        "dose;x;w\nNone;1,5;2\n NA ;2,5;3\n;3,5;4\nb;;5\n07;4,5;6\n?;5;7\nTotal;9;9\n"
    )
    x, w, dose = read_columns(write(text), [None, "w"], by="Dose", missing=["?", 1])
    assert (x.values.tolist(), w.values.tolist()) == ([1.5, 2.5, 4.5], [2, 3, 6])
    assert (dose.name, dose.values.tolist()) == ("dose", ["None", "NA", "07"])
    assert x.n_missing == 3 and "2 missing cells in column 'dose'" in " ".join(
        x.warnings
    )


@pytest.mark.parametrize(("suffix", "n"), [("csv", 9000), ("xlsx", 30)])
def test_numbers_can_be_labels(tmp_path, suffix, n):
    table = pd.DataFrame({"year": [2019, 2020, 7] * (n // 3), "x": range(5, n + 5)})
    path = tmp_path / f"a.{suffix}"
    (table.to_csv if suffix == "csv" else table.to_excel)(path, index=False)
    x, year = read_columns(path, [None], by=1)
    assert x.values.tolist() == table["x"].tolist()
    assert year.values.tolist() == table["year"].astype(str).tolist()


def test_bad_labels(write):
    path = write("a,b\n5,\n7,\n")
    for by, message in ("a", "twice"), ("b", "no labels"), ("c", "no column 'c'"):
        with pytest.raises(ValueError, match=message):
            read_columns(path, ["a"], by=by)
