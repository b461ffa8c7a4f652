"""Rows that look like data and are not, and the reverse."""

import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bagdens.reading import read_column, read_columns

FIRST = "month,rain\n1,41.5\n2,38.0\n3,52.5\n4,47.0\n"
RAIN = [41.5, 38.0, 52.5, 47.0]
DRAWS = {
    "rain": lambda r, n: r.gamma(3, 20, n).round(1),
    "signed": lambda r, n: r.normal(0, 100, n).round(2),
    "counts": lambda r, n: r.poisson(8, n),
}


@pytest.mark.parametrize(
    "between",
    [
        "\nYearly sums\nmonth,rain\n",
        "\nmonth,rain\n",
        "Yearly sums\nmonth,rain\n",
        ",\nYearly sums,\n",
        "\n# Yearly sums\nmonth,rain\n",
        "\n\nYearly sums\nyear,total\n",
    ],
)
def test_a_second_table_is_refused_with_advice_that_works(write, between):
    path = write(FIRST + between + "2001,611.0\n2002,587.5\n")
    with pytest.raises(ValueError, match=r"rows=\(None, 5\)"):
        read_column(path, "rain")
    assert read_column(path, "rain", rows=(None, 5)).values.tolist() == RAIN


@pytest.mark.parametrize(
    "text", ["x\n1.5\n2.5\n\nx\n7\n9\n", "s;x\na;1,5\nb;2\n;\nSums;\ns;x\nc;7\nd;9\n"]
)
def test_a_second_table_of_another_shape(write, text):
    with pytest.raises(ValueError, match=r"second table.*rows=\(None, 3\)"):
        read_column(write(text), "x")


@pytest.mark.parametrize("top", ["", "Rain at Hill\n", "# Rain at Hill\n"])
def test_joined_files_are_one_table(write, top):
    assert read_column(write((top + FIRST) * 2), "rain").values.tolist() == RAIN * 2


def test_a_gap_alone_starts_no_table(write):
    path = write(
        "town,x\nBern,1.5\n\nOslo,\nRome,2.5\nLima\nBonn\nPisa,\nKiel,\nGent,NA\nYork,3\n\nRiga,7\n"
    )
    assert read_column(path).values.tolist() == [1.5, 2.5, 3, 7]


def with_sums(groups, label="", before=False, digits=2):
    rows = []
    for k, group in enumerate(groups):
        members, total = [(f"g{k}", x) for x in group], [(label, group.sum())]
        rows += total + members if before else members + total
    return pd.DataFrame(rows, columns=["s", "x"]).round(digits)


@pytest.mark.parametrize("kind", DRAWS)
@pytest.mark.parametrize("label", ["All", "Summe", "", "小計"])
@pytest.mark.parametrize("sizes", [[12, 12, 12], [5, 17, 1, 9, 30, 3]])
@pytest.mark.parametrize("before", [False, True])
def test_subtotals_are_left_out_and_reported(write, kind, label, sizes, before):
    rng = np.random.default_rng(0)
    groups = [DRAWS[kind](rng, n) for n in sizes]
    read = read_column(write(with_sums(groups, label, before).to_csv(index=False)))
    np.testing.assert_array_equal(read.values, np.concatenate(groups))
    line, more = 2 if before else sizes[0] + 2, len(sizes) - 1
    assert re.search(f"line {line} .* {more} more rows as a total", read.warnings[0])


@pytest.mark.parametrize("label", ["", "Total", "Yhteensä"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_grand_total_after_rounded_subtotals(tmp_path, label, suffix):
    x = np.random.default_rng(1).gamma(3, 20, (4, 12))
    table, path = with_sums(x, digits=1), tmp_path / f"a.{suffix}"
    table.loc[len(table)] = label, x.sum().round(1)
    (table.to_csv if suffix == "csv" else table.to_excel)(path, index=False)
    np.testing.assert_array_equal(read_column(path).values, x.round(1).ravel())


def test_subtotals_are_found_past_missing_cells_and_in_any_column(write):
    x = np.random.default_rng(2).gamma(3, 20, (3, 12)).round(1)
    x[0, 4] = 0
    table = with_sums(x, "All").assign(w=np.arange(39.0) ** 2)
    table.loc[4, "x"] = table.loc[20, "w"] = np.nan
    w, read, s = read_columns(write(table.to_csv(index=False)), ["w", "x"], by="s")
    np.testing.assert_array_equal(read.values, np.delete(x, [4, 19]))
    assert w.n_missing == 2 and "All" not in s.values


@pytest.mark.parametrize("group", [0, 1])
def test_one_stale_subtotal_goes_with_the_others(write, group):
    x = np.random.default_rng(5).gamma(3, 20, (4, 12)).round(1)
    table = with_sums(x)
    table.loc[13 * group + 12, "x"] += 30
    read = read_column(write(table.to_csv(index=False)))
    np.testing.assert_array_equal(read.values, x.ravel())


def test_an_unlabelled_sum_of_a_long_column(write):
    x = np.random.default_rng(3).integers(1, 99, 12_000).tolist()
    assert read_column(write("\n".join(map(str, [*x, sum(x)])))).values.tolist() == x


def test_ordinary_columns_have_no_totals(write):
    r, fibonacci = np.random.default_rng(4), [1, 1]
    while len(fibonacci) < 30:
        fibonacci.append(sum(fibonacci[-2:]))
    columns = [[0] * 99, [1, 2, 3] * 40, [0, 15, 30, 45, 90] * 20, fibonacci]
    columns += [np.repeat(r.normal(size=30), 2), [1e308, 1e308, -1e308, 5]]
    for n in 20, 50, 400:
        columns += [r.poisson(1, n), r.integers(1, 6, n), r.integers(-3, 4, n)]
        columns += [r.binomial(1, 0.1, n), r.poisson(9, n) * r.binomial(1, 0.4, n)]
    for x in columns:
        read = read_column(write("x\n" + "\n".join(map(str, x))))
        assert (read.values.tolist(), read.warnings) == (list(x), ())


@pytest.mark.parametrize(
    "remark", ["unchecked", "read from the old gauge, 2 days late"]
)
@pytest.mark.parametrize("line", [2, 3, 4])
@pytest.mark.parametrize("gap", ["  ", " ", "\t", ";"])
def test_a_remark_on_one_row(write, remark, line, gap):
    rows = ["year temp rain", "2001 9.1 61.0", "2002 9.4 48.5", "2003 9.8 55.5"]
    rows = [row.replace(" ", gap) for row in rows]
    rows[line - 1] += gap + remark
    read = read_column(write("\n".join(rows)), "temp")
    assert read.values.tolist() == [9.1, 9.4, 9.8]
    assert re.search(f"line {line} .*{remark[:4]}.* remark", read.warnings[0])


@pytest.mark.parametrize("row", ["Site 2 5.5 ok", "New York 5.5 ok", "b 900 ok g"])
def test_cells_that_slipped_are_no_remark(write, row):
    with pytest.raises(ValueError, match="line 3 has 4 cells"):
        read_column(write(f"s x note\na 1.5 ok\n{row}\nc 2.5 ok\nd 3 ok\n"), "x")


@pytest.mark.parametrize(
    "labels", ["#1 #2 #3 #4", "#ff0000 #00ff00 #ffffff #000000", "#a #b c #d"]
)
@pytest.mark.parametrize("top", ["", "s,x\n", "# Trial 7, week 2\n#draft\ns,x\n"])
@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_data_may_start_with_a_hash(write, labels, top, separator):
    rows = [f"{s},{x}\n" for s, x in zip(labels.split(), RAIN, strict=True)]
    rows.insert(2, "# checked,3\n")
    path = write((top + "".join(rows)).replace(",", separator))
    x, s = read_columns(path, [2], by=1)
    assert (x.values.tolist(), s.values.tolist()) == (RAIN, labels.split())


@pytest.mark.parametrize(
    "text",
    [
        FIRST + "#5,1.5\n" * 9,
        "#5,1.5\n" * 9 + FIRST,
        "#lat,59.9\n" * 9 + re.sub(r"\n(\d)", r"\nm\1", FIRST),
    ],
)
def test_rows_that_were_switched_off_stay_comments(write, text):
    assert read_column(write(text), "rain").values.tolist() == RAIN


@pytest.mark.parametrize("style", [27, 31, 36, 50, 58])
def test_east_asian_dates_are_refused(tmp_path, style):
    book = openpyxl.Workbook()
    for row in ["day", "x"], [45000, 1.5], [45007, 2.5]:
        book.active.append(row)
    book.active["A2"].number_format = book.active["A3"].number_format = "mm-dd-yy"
    book.save(tmp_path / "western.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "western.xlsx") as old,
        zipfile.ZipFile(path := tmp_path / "a.xlsx", "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, text.replace('numFmtId="14"', f'numFmtId="{style}"'))
    with pytest.raises(ValueError, match="row 2 has '2023-03-15"):
        read_column(path, "day")
    assert read_column(path).values.tolist() == [1.5, 2.5]
