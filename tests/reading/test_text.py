"""Text files, as programs and people write them."""

import gzip
import os
import warnings

import numpy as np
import pandas as pd
import pytest

from bagdens import reading
from bagdens._common.checks import SampleWarning
from bagdens.reading import read_column, read_sample

X = [1.5, 2.25, 3.0, 2.75]


def rows(template, decimal="."):
    """X as lines; the template may use the value x, a row number i and a letter s."""
    return "".join(
        template.format(x=f"{x:g}".replace(".", decimal), i=i, s="abcd"[i - 1]) + "\n"
        for i, x in enumerate(X, 1)
    )


ONE_NUMERIC_COLUMN = {
    "bare": rows("{x}"),
    "heading": "mass\n" + rows("{x}"),
    "heading with a space": "body mass\n" + rows("{x}"),
    "heading with a comma": "mass, dry\n" + rows("{x}"),
    "old Mac line ends": ("mass\n" + rows("{x}")).replace("\n", "\r"),
    "decimal commas": "mass\n" + rows("{x}", ","),
    "bare decimal commas": rows("{x}", ","),
    "quoted decimal commas": "site,mass\n" + rows('{s},"{x}"', ","),
    "semicolons": "site;mass\n" + rows("{s};{x}", ","),
    "bare semicolons": rows("{s};{x}", ","),
    "tabs": "site name\tmass\n" + rows("Site {i}\t{x}", ","),
    "bars": "site|mass\n" + rows("{s}|{x}"),
    "markdown": "| site | mass |\n|---|---|\n" + rows("| {s} | {x} |"),
    "spaces": "site mass\n" + rows("{s} {x}", ","),
    "aligned": "site name   dry mass\n" + rows("  Site {s}  {x:>8}"),
    "bare labels with numbers": rows("Site {i},{x}"),
    "labels with semicolons": "tags,mass\n" + rows("7;{i};{s},{x}"),
    "R write.csv": '"","mass"\n' + rows('"{i}",{x}'),
    "R write.csv2": '"";"mass"\n' + rows('"{i}";{x}', ","),
    "R write.table": '"mass"\n' + rows('"{i}" {x}'),
    "R write.table, commas": '"mass"\n' + rows('"{i}",{x}'),
    "R write.table, decimal commas": '"mass"\n' + rows('"{i}" {x}', ","),
    "R write.table, unquoted": "site\tmass\n" + rows("{i}\t{s}\t{x}"),
    "filtered pandas index": ",mass\n" + rows("{i}7,{x}"),
    "row numbers": "trial,mass\n" + rows("{i},{x}"),
    "row numbers under #": "#,mass\n" + rows("{i},{x}"),
    "bare row numbers": rows("{i} {x}"),
    "identifiers": "ID,mass\n" + rows("10{i},{x}"),
    "dates": "day,mass\n" + rows("2024-01-0{i},{x}"),
    "sep line": "sep=;\nsite;mass\n" + rows("{s};{x}", ","),
    "title": "Trial 7 of the spring\nsite,mass\n" + rows("{s},{x}"),
    "padded title": "Trial;\n;\nsite;mass\n" + rows("{s};{x}", ","),
    "title over one column": "Spring trial\n\nmass\n" + rows("{x}"),
    "details": "Author:,Ada\nDate:,2024-01-01\n\nsite,mass\n" + rows("{s},{x}"),
    "names of groups": "Where,,What\nsite,plot,mass\n" + rows("{s},{s},{x}"),
    "comments": '# a, "b\nsite,mass\n' + rows("{s},{x}\n# checked"),
    "comments after values": rows("{x}  # checked"),
    "empty rows": "\nsite,mass\n\n" + rows("{s},{x}\n,\n  "),
    "trailing separators": "site,mass\n" + rows("{s},{x},"),
    "short rows": "mass,note\n1.5\n2.25,late\n3\n2.75\n",
    "quoted newlines": "note,mass\n" + rows('"one\n# two, 3",{x}'),
    "spaces around quotes": '"site" , "mass"\n' + rows('"{s}" , {x}'),
}


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::bagdens.SampleWarning")
@pytest.mark.parametrize("kind", ONE_NUMERIC_COLUMN)
def test_one_numeric_column_needs_no_name(write, kind):
    text = ONE_NUMERIC_COLUMN[kind]
    assert read_sample(write(text)).tolist() == X
    if (
        kind not in ("heading with a space", "heading with a comma", "aligned")
        and "mass" in text
    ):
        assert read_sample(write(text), " MASS").tolist() == X


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((e, "Länge") for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(("cp1252", name) for name in ("Länge", "Größe", "T °C", "Prix €", "preço")),
        ("cp1250", "Długość"),
        ("cp1251", "Длина"),
        ("cp932", "長さ"),
    ],
)
def test_encodings(write, encoding, name):
    path = write(f"{name};other\n" + rows("{x};7{i}", ","), encoding)
    assert read_sample(path, name.upper()).tolist() == X
    assert read_column(path, 1, encoding=encoding).name == name


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850"])
def test_a_code_page_that_is_not_guessed_alters_no_number(write, encoding):
    path = write("Länge;other\n" + rows("{x};7{i}", ","), encoding)
    assert read_sample(path, 1).tolist() == X
    with pytest.raises(ValueError, match="--encoding"):
        read_sample(path, "Länge")
    assert read_sample(path, "Länge", encoding=encoding).tolist() == X


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(("cp1251", name) for name in ("Вес", "Рост", "цена", "Масса (кг)")),
        ("koi8_r", "Длина"),
        ("cp1253", "Ηλικία"),
        ("cp1255", "משקל"),
        ("cp949", "나이"),
    ],
)
def test_one_short_name_shows_its_code_page(write, encoding, name):
    assert read_column(write(f"{name}\n" + rows("{x}"), encoding)).name == name


def test_the_guess_at_a_code_page_is_named_and_can_be_mended(write):
    path = write("Länge,Höhe\n" + rows("{x},7{i}"), "cp1252")
    for column in (None, "age"):
        with pytest.raises(ValueError, match=r"read as cp1252.*--encoding"):
            read_sample(path, column)
    assert "read as cp1252" in read_column(path, 1).notes[0]
    assert read_column(path, 1, encoding="cp1251").name == "Lдnge"
    with pytest.raises(ValueError, match=r"as utf-8.*--encoding"):
        read_sample(path, 1, encoding="utf-8")


def test_many_rows_of_digits_do_not_drown_a_name(write):
    assert read_column(write("Länge\n" + "1,5\n" * 5000, "cp1252")).name == "Länge"


def test_a_byte_order_mark_is_no_part_of_a_value(write):
    mixed = rows("{x},{s}").encode("utf-8-sig") + "7,Köln\n".encode("cp1252")
    assert read_sample(write(mixed)).tolist() == [*X, 7]
    path = write(rows("{x}"), "utf-16")
    assert read_sample(path, encoding="utf-16-le").tolist() == X


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_an_accent_far_down_a_file(write, encoding):
    path = write("site,mass\n" + f"{'a' * 99},1.5\n" * 12_000 + "Köln,2.5\n", encoding)
    assert reading.read_columns(path, ["mass"], by="site")[1].values[-1] == "Köln"


@pytest.mark.parametrize(
    "save",
    [
        lambda x, path: np.savetxt(path, x),
        lambda x, path: np.savetxt(path, x, header="made by NumPy\nmass", footer="end"),
        lambda x, path: pd.Series(x).to_csv(path),
        lambda x, path: pd.Series(x, name="mass").to_csv(path, sep=";", decimal=","),
        lambda x, path: pd.DataFrame({"mass": x}).to_csv(path, sep=" "),
        lambda x, path: pd.DataFrame({"mass": x}).to_csv(
            path, index=False, decimal=","
        ),
    ],
)
def test_values_round_trip_exactly(tmp_path, save):
    rng = np.random.default_rng(0)
    x = rng.normal(size=1200) * 10.0 ** rng.integers(-30, 30, 1200)
    save(x, tmp_path / "x.txt")
    np.testing.assert_array_equal(read_sample(tmp_path / "x.txt"), x)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "987", "12,000"], [1234.5, 987, 12000]),
        (["1.234,5", "987", "12.000"], [1234.5, 987, 12000]),
        (["1,234,567", "2,500"], [1234567, 2500]),
        (["1 234,5", "2\xa0000", "3\u202f000,25"], [1234.5, 2000, 3000.25]),
        (["1'234.5", "12,34,567"], [1234.5, 1234567]),
        (["−1.5", "\xa0+2E3 ", "３.５", ".5"], [-1.5, 2000, 3.5, 0.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
    ],
)
@pytest.mark.parametrize("prefix", ["", "a;"])
def test_spellings_of_numbers(write, cells, expected, prefix):
    text = "".join(f"{prefix}{cell}\n" for cell in ["x", *cells])
    assert read_sample(write(text)).tolist() == expected


@pytest.mark.parametrize(
    ("text", "column", "expected"),
    [
        ("# a b\n1 5\n2 7\n", "b", [5, 7]),
        ("4 5\n2 7\n", 2, [5, 7]),
        ("# of eggs,a\n5,1\n7,1\n", "# of eggs", [5, 7]),
        ("% fat,a\n5,1\n7,1\n", "% fat", [5, 7]),
        ("4,5\n2,7\n", "2", [5, 7]),
        ("a,b\n171,685\n164,590\n", "b", [685, 590]),
        ("a,A\n1,5\n2,7\n", "A", [5, 7]),
        ("land,2019,2020\na,1,5\nb,2,7\n", 2020, [5, 7]),
        ("land,2019,2020\na,1,5\nb,2,7\n", 3, [5, 7]),
        ("0,1\n1.5,5.0\n2.5,7.0\n", "1", [5, 7]),
        ("a b\n1,5 5,5\n2,5 7,5\n", "b", [5.5, 7.5]),
        ("a\t\tb\n1\t\t5\n12345678.5\t7\n", "b", [5, 7]),
        ("a\tb\tc\n\t5\t1\n2\t7\t\n", "b", [5, 7]),
        ("a;b\n0,5;1,250\n2;1,500\n", "b", [1.25, 1.5]),
        ("Rows:,2\n\nsite,b\nx,5\ny,7\n", "b", [5, 7]),
        ("Old Faithful\na b\n1 5\n2 7\n", "b", [5, 7]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*title")
def test_choosing_a_column(write, text, column, expected):
    assert read_sample(write(text), column).tolist() == expected


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        (
            "x\n1,234\n5,678\n",
            "line 2 has '1,234'.*--decimal",
            {"decimal": ","},
            [1.234, 5.678],
        ),
        ("x\n1,234\n5,678\n", "decimal='.'", {"decimal": "."}, [1234, 5678]),
        (
            "s;x\na;1.234\nb;5.678\n",
            "line 2 has '1.234'",
            {"decimal": ","},
            [1234, 5678],
        ),
        ("x\n1.250\n987\n", "line 2 has '1.250'", {"decimal": ","}, [1250, 987]),
        ("x\n1.125\n3,5\n", "line 2 has '1.125'", {"decimal": ","}, [1125, 3.5]),
        (
            "1,5\n7,25\n",
            "line 1 has '1,5'.*--separator",
            {"separator": "none"},
            [1.5, 7.25],
        ),
        ("1,5\n7,25\n", "line 1 has '1,5'", {"decimal": ","}, [1.5, 7.25]),
        ("a 1,5\nb 7,25\n", "line 1 has '1,5'", {"separator": "space"}, [1.5, 7.25]),
        ("0\n1.5\n2.5\n", "line 1 has '0'.*--header", {"header": 1}, [1.5, 2.5]),
        ("0\n1.5\n2.5\n", "header=False", {"header": False}, [0, 1.5, 2.5]),
        ("Trial\nmass\n1.5\n2.5\n", "line 2.*header=2", {"header": 2}, [1.5, 2.5]),
        ("x,x\n5,1.5\n7,2.5\n", "several columns", {"column": 2}, [1.5, 2.5]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*title")
def test_an_ambiguous_file_names_the_option(write, text, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read_sample(write(text))
    assert read_sample(write(text), **options).tolist() == expected


@pytest.mark.parametrize(
    "text", ["<0.5", "ND", "oops", "3.6 kg", "1_000", "10²", "#DIV/0!", "inf"]
)
@pytest.mark.parametrize("line", [2, 5])
@pytest.mark.parametrize("prefix", ["", "a,", "7,"])
def test_text_is_no_header_and_no_footer(write, text, line, prefix):
    cells = ["lead", "1.5", "2.5", "3.5"]
    cells.insert(line - 1, text)
    path = write("".join(f"{prefix}{cell}\n" for cell in cells))
    for column in ["lead"] if prefix == "7," else ["lead", None]:
        with pytest.raises(ValueError, match=f"line {line} has '{text}'"):
            read_sample(path, column)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("<0.5\n1.5\n2.5\n", None, "line 1 has '<0.5'"),
        ('Title\n\n# c\nn,x\n"a\nb",1\n\nc,?!\nd,2\n', "x", r"line 8 has '\?!'"),
        ("x\n" + "1.5\n" * 3000 + "oops\n", None, "line 3002 has 'oops'"),
        ("s;x\na;1.5\nb;2,5\n", None, "line 3 has '2,5', but the decimal mark"),
        ("s,x\na,1.5\nb,2,5\nc,3.5\n", None, "line 3 has 3 cells"),
        ("s,x\na,1,5\nb,2,5\n", "x", "line 2 has 3 cells"),
        ("s,x\na,1.5\nb;2.5\nc,3.5\n", "x", "line 3.*lacks the separator"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "b", "line 3 has 2 cells"),
        ('s,x\na,1\n"b,2\nc,3\n"d,4\n', "x", "line 3 has a quotation mark"),
        ("height,weight\n171,68.5\n164,59\n", None, "'height', 'weight'"),
        ("height,weight\n171,68.5\n", "age", "no column 'age'.*'height', 'weight'"),
        ("x,x\n1,2\n", "x", "1 or 2"),
        ("x\n1.5 kg\n900 g\n", None, "line 2 has '1.5 kg'"),
        ("Length, mm\n1,5\n2,5\n3,25\n", None, "one number or several"),
        ("id,price\n1,$5\n2,$7\n3,$4\n", None, "no column holds"),
        ("1.5,2.5,3.5\n", None, "one row"),
        ("a,b\n1,\n2,NA\n", "b", "no numbers"),
        ("a,b\n", "a", "no rows of data"),
        (" \n\n", None, "empty"),
        (b"", None, "empty"),
        (bytes(range(256)) * 4, None, "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", None, r"old \.xls"),
        (b"PK\x03\x04 cut short", None, "damaged"),
        (gzip.compress(str([*range(500)]).encode(), mtime=0), None, "compressed"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_name_the_cause(write, text, column, message):
    with pytest.raises(ValueError, match=f"^data.csv: .*{message}"):
        read_sample(write(text), column)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s,x\ne,\nf,NA\n" + rows("{s},{x}") + "g,#N/A\n", "3 missing cells.*line 2"),
        ("x\nnan\n1.5\n\n2.25\n#N/A\n3\n2.75\n" + '""\n\n', "4 missing cells"),
        ("s,x\n" + rows("{s},{x}") + "Total,9.5\n", "line 6 .'Total 9.5'"),
        ("x\n" + rows("{x}") + "\nSource: our survey\n", "line 7"),
        ("x,s\n" + rows("{x},{s}") + "(4 rows)\n", "line 6"),
        ("s,x\n,(kg)\n" + rows("{s},{x}"), "line 2.*header"),
        (
            "s,x\n#e,7\n" + rows("{s},{x}") + "#f,8\n",
            "line 2.*1 more row as a comment",
        ),
        ("s,x\n" + rows("{s},{x}") + "# a note\nTotal,9.5\n", "line 7"),
        ("x\n\n" + rows("{x}"), "1 missing cell.*line 2"),
        ("Spring trial\nx\n" + rows("{x}"), "line 1.*as a title"),
    ],
)
def test_what_is_skipped_is_said_once(write, text, message):
    with pytest.warns(SampleWarning, match=message) as caught:
        assert read_sample(write(text)).tolist() == X
    assert len(caught) == 1
    assert caught[0].filename == __file__


def test_read_column_returns_its_warnings(write):
    with warnings.catch_warnings(action="error"):
        column = read_column(write("s,Dry  mass\na,1\nb,\nc,5\n"))
    assert (column.name, column.n_missing, len(column.warnings)) == ("Dry mass", 1, 1)


@pytest.mark.parametrize(
    "options",
    [
        {"decimal": ";"},
        {"separator": "ab"},
        {"encoding": "elvish"},
        {"header": 0},
        {"rows": (3, 2)},
        {"rows": (2, None), "header": 2},
        {"rows": 3},
        {"sheet": "a"},
    ],
)
def test_bad_options(write, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read_sample(write(rows("{x}")), **options)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(FileNotFoundError, match="no file"):
        read_sample(tmp_path / "absent.csv")
    with pytest.raises(IsADirectoryError, match="folder"):
        read_sample(tmp_path)
    with pytest.raises(ValueError, match="URL"):
        read_sample((tmp_path / "data.csv").as_uri())
    with pytest.raises(TypeError, match="path"):
        read_sample([1, 2])


def test_a_total_has_no_say_in_the_decimal_mark(write):
    path = write('s,x\na,700\nb,534\nTotal,"1,234"\n')
    assert read_column(path).values.tolist() == [700, 534]


def test_a_file_past_a_limit_is_refused_before_it_is_parsed(write):
    path = write(b"mass\n1\nnot a number\n2\n" + b"\n" * 102_000_000)
    with pytest.raises(ValueError, match="limit of 100,000,000 values"):
        read_sample(path)
    os.truncate(path, 4_000_000_001)  # which takes no room on the disk
    with pytest.raises(ValueError, match="the limit is 4,000,000,000"):
        read_sample(path)
    path.unlink()


def test_limits_on_a_cell_and_a_line(write):
    def text(cell):
        return f"s,x\na,1.5\n{cell},2.5\nb,3.5\n"

    assert read_sample(write(text("é" * 131_072))).tolist() == [1.5, 2.5, 3.5]
    with pytest.raises(ValueError, match=r"line 3.*131,072 characters"):
        read_sample(write(text("é" * 131_073)))
    with pytest.raises(ValueError, match="1,000,000 characters"):
        read_sample(write(text("a," * 500_000)))
