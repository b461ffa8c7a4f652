"""xlsx workbooks."""

import datetime
import re
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.worksheet.table import Table

from bagdens._common.checks import SampleWarning
from bagdens.reading import read_column, read_columns, read_sample, table


@pytest.fixture
def write(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return write


def edit(path, pattern, new):
    """Change a workbook's XML, to imitate what other programs write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert any(re.search(pattern, text) for text in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, re.sub(pattern, new, text))


def store_results(path, *results):
    results = iter(results)
    edit(path, "<v ?/>|<v></v>", lambda _: f"<v>{next(results)}</v>")


def test_pandas_workbook_under_any_suffix(tmp_path):
    x = np.random.default_rng(0).normal(size=300).round(12)
    pd.DataFrame({"mass": x}).to_excel(tmp_path / "x.xlsx", startrow=2, startcol=1)
    np.testing.assert_array_equal(
        read_sample((tmp_path / "x.xlsx").rename(tmp_path / "x.dat")), x
    )


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::bagdens.SampleWarning")
@pytest.mark.parametrize("column", [None, "mass"])
def test_titles_dates_and_numbers_stored_as_text(write, column):
    day = datetime.date(2024, 1, 2)
    rows = [["Trial"], [], ["day", "Mass"], [day, 1.125], [day, " 2,5"], [], [day, 3]]
    path = write(notes=[["Read me"]], data=rows, empty=[])
    assert read_sample(path, column).tolist() == [1.125, 2.5, 3]


def test_stored_numbers_are_never_ambiguous(write):
    assert read_sample(write(data=[[1.125], [987], [2.375]])).tolist() == [
        1.125,
        987,
        2.375,
    ]


def test_several_sheets(write):
    path = write(one=[["a"], [1], [5]], two=[["b"], [3], [4]])
    with pytest.raises(ValueError, match=r"'one', 'two'.*--sheet"):
        read_sample(path)
    with pytest.raises(ValueError, match=r"no sheet 'three'.*'one', 'two'"):
        read_sample(path, sheet="three")
    assert read_sample(path, sheet="TWO").tolist() == [3, 4]
    assert read_sample(path, "b").tolist() == [3, 4]


@pytest.mark.parametrize(
    "cell", ["<0.5", True, datetime.date(2024, 1, 2), "#DIV/0!", "=A3*2"]
)
def test_other_cells_are_errors_that_name_the_row(write, cell):
    with pytest.raises(ValueError, match="row 4 has"):
        read_sample(write(data=[[], ["x"], [1.5], [cell], [2.5]]))


def test_formulas_that_were_never_calculated_are_not_zeros(write):
    path = write(data=[["a", "b"], *([i, f"=A{i + 1}*2"] for i in (1, 2, 3))])
    store_results(path, 0, 0, 0)  # as XlsxWriter does
    with pytest.raises(ValueError, match=r"row 2 has '=A2\*2'.*never calc.*save"):
        read_sample(path, "b")
    assert read_sample(path, "a").tolist() == [1, 2, 3]
    edit(path, ' fullCalcOnLoad="1"', "")  # as a spreadsheet does, if they are zeros
    assert read_sample(path, "b").tolist() == [0, 0, 0]


@pytest.mark.parametrize("labels", ["abc", [1, 2, 3]])
def test_uncalculated_formulas_are_found_without_a_name(write, labels):
    path = write(data=[["s", "x"], *([label, "=RAND()"] for label in labels)])
    store_results(path, 0, 0, 0)
    with pytest.raises(ValueError, match=r"row 2.*never calculated"):
        read_sample(path)


def test_a_zero_among_other_results_is_a_result(write):
    path = write(data=[["x"], ["=1-1"], ["=A2+3"], [4.5]])
    store_results(path, 0, 3)
    assert read_sample(path).tolist() == [0, 3, 4.5]


@pytest.mark.parametrize(
    ("last", "n_totals"),
    [
        ("=SUBTOTAL(109,Masses[x])", 1),
        ("=SUBTOTAL(109,[x])", 1),
        (17.5, 1),
        ("=SUM(Masses[x])", 0),
        ("=ROUND(AVERAGE($A$2:$A$6),2)", 0),
    ],
)
def test_a_tables_total_is_left_out(write, last, n_totals):
    path = write(data=[["x"], [1.5], [2.5], [4], [7], [3], [last]])
    book = openpyxl.load_workbook(path)
    area = f"A1:A{6 + n_totals}"
    book.active.add_table(
        Table(displayName="Masses", ref=area, totalsRowCount=n_totals)
    )
    book.save(path)
    if isinstance(last, str):
        store_results(path, 18)
    with pytest.warns(SampleWarning, match="row 7.*total"):
        assert read_sample(path).tolist() == [1.5, 2.5, 4, 7, 3]


def test_subtotals_are_left_out_but_other_formulas_are_values(write):
    rows = [["a", "x"], [1, 5], [2, 6], ["=SUM(A2:A3)", "=SHARED"]]
    rows += [[3, "=A5/SUM(B2:B3)"], [4, "=SUM(other!B2:B3)"], [5, "=SUM(A2:A3)*1"]]
    path = write(data=rows)
    store_results(path, 3, 11, 7, 8, 9)
    edit(path, r"<f>(SUM\(A2:A3\)<)", r'<f t="shared" si="0" ref="A4:B4">\1')
    edit(path, "<f>SHARED</f>", '<f t="shared" si="0"/>')
    with pytest.warns(SampleWarning, match="row 4.*as a total"):
        assert read_sample(path, "x").tolist() == [5, 6, 7, 8, 9]


def test_labels_are_the_cells_as_openpyxl_reads_them(write):
    labels = ["a & b", -7, 0.1, True, datetime.datetime(2024, 1, 2, 3, 4)]
    labels += [datetime.time(3, 4), datetime.timedelta(hours=30)]
    path = write(data=[["s", "x"], *([label, 1.5] for label in labels)])
    expected = [str(cell.value) for cell in openpyxl.load_workbook(path).active["A"]]
    assert read_columns(path, ["x"], by="s")[1].values.tolist() == expected[1:]


@pytest.mark.parametrize(
    ("pattern", "new"),
    [
        ("<cellStyles.*</cellStyles>", ""),
        ("</worksheet>", '<extLst><ext uri="{0}"/></extLst></worksheet>'),
        (r' r="A?\d"', ""),
        ("<t>mass</t>", "<r><t>ma</t></r><r><t>ss</t></r>"),
        ("<t>mass</t>", '<t>mass</t><rPh sb="0" eb="1"><t>guide</t></rPh>'),
        ('Target="/xl/', 'Target="../xl/'),
        ('ref="A1:A3"', 'ref="A1:A2"'),
    ],
)
def test_other_programs_workbooks_are_read_in_silence(write, pattern, new):
    path = write(data=[["mass"], [1.5], [2.5]])
    edit(path, pattern, new)
    with warnings.catch_warnings(action="error"):
        assert read_column(path, "mass").values.tolist() == [1.5, 2.5]


def test_a_hidden_sheet_is_read_only_by_name(write):
    path = write(one=[["a"], [1], [5]], two=[["b"], [3], [4]])
    edit(path, r'(name="two"[^>]*)"visible"', r'\1"hidden"')
    assert read_sample(path).tolist() == [1, 5]
    assert read_sample(path, sheet="two").tolist() == [3, 4]


def test_a_formula_may_give_an_empty_text(write):
    path = write(data=[["x"], [1.5], ['=IF(TRUE,"",1)'], [2.5]])
    edit(path, '<c r="A3"', '<c r="A3" t="str"')
    with pytest.warns(SampleWarning, match="1 missing cell"):
        assert read_sample(path).tolist() == [1.5, 2.5]


def test_a_sheet_that_is_cut_short_is_refused(write):
    path = write(data=[["x"], [1.5], [2.5]])
    edit(path, '<row r="3".*', "")
    with pytest.raises(ValueError, match="damaged"):
        read_sample(path)


def test_missing_cells(write):
    path = write(data=[["s", "x"], ["a"], ["b", 1.5], ["c", "#N/A"], ["d", 2.5]])
    with pytest.warns(SampleWarning, match="2 missing cells.*row 2"):
        assert read_sample(path).tolist() == [1.5, 2.5]


def test_the_unpacked_size_is_limited(write, monkeypatch):
    path = write(data=[[1.5]])
    monkeypatch.setattr(table, "MAX_FILE_SIZE", path.stat().st_size)
    with pytest.raises(ValueError, match="unpacks to"):
        read_sample(path)
