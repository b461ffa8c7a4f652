"""Text files of several blocks, and their cutting into cells."""

import csv
import io
import tracemalloc

import numpy as np
import pytest

from bagdens.reading import read_column, read_columns

N = 12_000
X = np.random.default_rng(0).normal(size=N)


def table(changes=(), cells=None, separator=","):
    """X between two other columns, with some lines replaced; the header is line 1."""
    lines = ["s,x,w", *(f"a,{x},2" for x in cells or X.tolist())]
    for line, row in dict(changes).items():
        lines[line - 1] = row
    return "\n".join(lines).replace(",", separator) + "\n"


@pytest.mark.parametrize(
    ("separator", "decimal"), [(",", "."), (";", ","), ("\t", ","), (" ", ".")]
)
def test_values_come_back_bit_for_bit(write, separator, decimal):
    x = X * 10.0 ** np.random.default_rng(1).integers(-320, 300, N)
    x[4000] = -0.0
    content = table(cells=x.tolist(), separator=separator).replace(".", decimal)
    assert read_column(write(content), "x").values.tobytes() == x.tobytes()


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("separator", [",", "\t", " ", "¦"])
def test_whatever_the_csv_module_writes_comes_back(write, separator, quoting):
    rng, signs = np.random.default_rng(2), [*'ab1é""\n ,;', separator]
    labels = ["<" + "".join(x) + ">" for x in rng.choice(signs, (3000, 6)).tolist()]
    text = io.StringIO()
    rows = [("s", "x", "t"), *zip(labels, X.tolist(), labels[::-1], strict=False)]
    csv.writer(text, delimiter=separator, quoting=quoting).writerows(rows)
    path = write(text.getvalue())
    x, s = read_columns(path, ["x"], by="s", separator=separator)
    assert (x.values.tolist(), s.values.tolist()) == (X[:3000].tolist(), labels)

    line = text.getvalue().count("\n") + 1
    path = write(text.getvalue() + "a,oops,b\nc,1,d\n".replace(",", separator))
    with pytest.raises(ValueError, match=f"line {line} has 'oops'"):
        read_column(path, "x", separator=separator)


@pytest.mark.parametrize(
    "cell", ['5" pipe', '12 " pipe', 'say "hi"', ' "a, b" ', '""', '"""a"", b"']
)
def test_quotation_marks_count_as_in_the_csv_module(write, cell):
    text = f"s,x\n{cell},1.5\nb,2.5\n{cell},3.5\nc,4.5\n"
    _, *rows = csv.reader(io.StringIO(text), skipinitialspace=True)
    x, s = read_columns(write(text), ["x"], by="s")
    expected = [(label.strip(), float(value)) for label, value in rows if label]
    assert list(zip(s.values, x.values, strict=True)) == expected


def test_odd_rows_among_the_others_are_accounted_for(write):
    odd = {3000: "", 3001: "a,NA,2", 3002: ",,", 3500: "a,1.5", 3600: "a,-999.0,2"}
    odd |= {3700: "a,1,:", 3800: "a,-,2", 3900: '# a,"b'}
    x, w = read_columns(write(table(odd)), ["x", "w"], missing=[":", -999])
    np.testing.assert_array_equal(x.values, np.delete(X, np.array([*odd]) - 2))
    assert set(w.values) == {2} and x.n_missing == 5
    assert x.notes[0] == "Skipped line 3000 and 1 more row as empty."
    assert "line 3001" in x.warnings[0] and "line 3500" in x.warnings[1]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("#a,1,2", []),
        ("a,−7,2", [-7]),
        ("a,1 234.5,2", [1234.5]),
        ("a,7,2,,", [7]),
        (f"a,{7:.50f},2", [7]),
        ('"' + "a,1,2\n" * 20_000 + '",7,2', [7]),
    ],
    ids=lambda value: str(value)[:12],
)
def test_an_unusual_row_leaves_its_neighbours_alone(write, row, expected):
    values = read_column(write(table({1202: row})), "x").values
    np.testing.assert_array_equal(values, [*X[:1200], *expected, *X[1201:]])


@pytest.mark.parametrize(
    ("row", "separator", "message"),
    [
        *((f"a,{x},2", ",", f"has '{x}'") for x in ("oops", "True", "1-2", '5"')),
        ("a,1e999,2", ",", "has '1e999'.*not finite"),
        ("a,1\x002,2", ",", "has '1"),
        ("a,1,5,2", ",", "has 4 cells"),
        ("a,1,5,,2", ",", "has 5 cells"),
        ("1.5,2", " ", "has 2 cells"),
        ('"a,1,2', ",", "has a quotation mark"),
    ],
)
def test_errors_name_their_line(write, row, separator, message):
    with pytest.raises(ValueError, match=f"line 4000 {message}"):
        read_column(write(table({4000: row}, separator=separator)), "x")


def test_a_fault_below_the_last_line_asked_for_does_no_harm(write):
    path = write(table({4000: '"a,1,2'}))
    np.testing.assert_array_equal(
        read_column(path, "x", rows=(None, 3999)).values, X[:3998]
    )


def test_a_total_is_found_above_many_empty_rows(write):
    path = write(table() + "Total,5,5\n" + ",,\n" * 60_000)
    np.testing.assert_array_equal(read_column(path, "x").values, X)


def test_a_late_cell_that_belies_the_decimal_mark_is_an_error(write):
    path = write("x\n" + "1.125\n" * 8000 + "1.234.567\n")
    with pytest.raises(ValueError, match=r"line 8002.*decimal mark"):
        read_column(path)
    assert set(read_column(path, decimal=",").values) == {1125, 1234567}


def test_whole_numbers_leave_the_decimal_mark_open(write):
    content = table(cells=[7] * 8000, separator=";")
    assert read_column(write(content + "a;1,5;2\n"), "x").values.sum() == 56_001.5
    with pytest.raises(ValueError, match=r"line 8002.*ambiguous"):
        read_column(write(content + "a;1.250;2\na;7;2\n"), "x")


def test_a_large_file_is_read_in_pieces(write):
    path = write("s,x\n" + f"{'a' * 200},1.5\n" * 200_000)
    read_column(path, rows=(2, 3))  # whatever loads on first use
    tracemalloc.start()
    try:
        assert read_column(path).values.size == 200_000
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < path.stat().st_size / 2
