"""Files as loggers, survey tools and agencies lay them out, with made-up values."""

import ast
import csv
import io
import re

import openpyxl
import pytest

from bagdens.reading import read_column, read_columns

X = [1.5, 22.25, 3.0, 2.75, 8.5]
TOA5 = '"TOA5","Hill","CR1000","4711","CR1000.Std.32","CPU:met.CR1","815","Hourly"\n'
STAMP = '"2024-01-0{i} 10:00:00"'

# Each has its top, a row, and the name and the number of the column that holds X.
TOPS = {
    "logger": (
        TOA5 + '"TIMESTAMP","RECORD","T_Avg","WS_Max"\n"TS","RN","Deg C","m/s"\n'
        '"","","Avg","Max"\n',
        STAMP + ",{i},{x},7.5",
        "T_Avg",
        3,
    ),
    "logger, as wide as its title": (
        TOA5 + "TIMESTAMP,RECORD,a,b,c,d,e,f\nTS,RN,,,,,,\n,,Smp,Smp,Smp,Smp,Smp,Smp\n",
        STAMP + ',{i},{x},"NAN",1,2,3,4',
        "a",
        3,
    ),
    "logger without a clock": (
        "Hill station\nT,RH,wind\ndegC,%,m/s\nAvg,Avg,Max\n",
        "{x},5{i},7.5",
        "T",
        1,
    ),
    "one statistic": ("T,RH\nAvg,Avg\n", "{x},5{i}", "T", 1),
    "statistics in other words": ("T,RH\nC,%\nSample,Sample\n", "{x},5{i}", "T", 1),
    "numbered questions": ("Q1,Q2\n1. Your age,2. Your size\n", "{x},5{i}", "Q1", 1),
    "years": ("Source,Bank\n\nLand,Code,2019,2020\n", "Peru,PE,{x},7", "2019", 3),
    "one column": ("T\ndeg C\nAvg\n", "{x}", "T", 1),
    "survey": (
        "StartDate,Progress,ResponseId,Q1,Q2\n"
        'Start Date,Progress,Response ID,"1. How far,\nin km?",Say why\n'
        + ",".join(f'"{{""ImportId"":""{name}""}}"' for name in "abcde")
        + "\n",
        STAMP + ',100,R_{i}x,{x},"Well, so"',
        "Q1",
        4,
    ),
    "survey of one question": (
        'ResponseId,Q1\nResponse ID,Your distance\n"{""Id"":""a""}","{""Id"":""b""}"\n',
        "R_{i}x,{x}",
        "Q1",
        2,
    ),
    "survey with kinds of answer": (
        "Respondent ID,How far?,Which?,\n,Open-Ended Response,Bus,Train\n",
        "1180{i},{x},Bus,",
        "How far?",
        2,
    ),
    "river gauge": (
        "# Provisional data\n#\nagency_cd\tsite_no\tdatetime\t149_00060\t149_00060_cd\n"
        "5s\t15s\t20d\t14n\t10s\n",
        "USGS\t01646500\t2024-01-0{i}\t{x}\tA",
        "149_00060",
        4,
    ),
    "ocean server": (
        "time,depth,salinity,temp\nUTC,m,1,degree_C\n",
        "2024-01-0{i}T00:00:00Z,5,{x},7.5",
        "salinity",
        3,
    ),
    "buoy": ("#YY  MM WSPD GST\n#yr  mo m/s  m/s\n", "2024 0{i} {x}  9.0", "WSPD", 3),
    "station in columns": (
        "Hill\nLocation: 4509E 2072N, Lat 51.7 Lon -1.2, 63 metres amsl\n"
        "   yyyy  mm   tmax    rain\n              degC      mm\n",
        "   1853   {i}    8.4   {x}",
        "rain",
        4,
    ),
    "names in a comment under notes": (
        "SOURCE: the weather service\nTG = mean temperature, in degrees\n\n"
        "# STN,YYYYMMDD,   TG\n\n",
        "  260,2024010{i},  {x}",
        "TG",
        3,
    ),
    "typical year": (
        '7231,"HILL",NC,-5.0,36.1,-79.9,273\nDate,Time,GHI (W/m^2),Dry-bulb (C)\n',
        "01/0{i}/1988,01:00,0,{x}",
        "Dry-bulb (C)",
        4,
    ),
    "a table of facts first": (
        "Source,Location ID,Latitude,Longitude\nModel,1451,39.7,-105.2\n"
        "Year,Month,GHI,Wind\n",
        "2020,{i},0,{x}",
        "Wind",
        4,
    ),
    "building weather": (
        "LOCATION,Hill,CO,USA,TMY3,724666,39.74,-105.18,-7.0,1829.0\n"
        "DESIGN CONDITIONS,1,Handbook,,Heating,12,-18.8,-15.5,-21.6,0.7,3,4,5,6,7\n"
        "GROUND TEMPERATURES,1,.5,,,,-0.6,1.3,5.1,8.7,15.6,18.5,19.1,9.9\n"
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\nCOMMENTS 1,Made up\n"
        "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n",
        "1999,1,1,{i},0,?9?9E0,{x},-4.0,92,80600,0,0",
        None,
        7,
    ),
    "facts": ("Station,Hill\nElevation,94\n", "2024,{i},{x}", None, 3),
    "facts without numbers": ("Station,Hill\nLand,Peru\n", "2024,{i},{x}", None, 3),
    "facts that are all numbers": ("7231,94\n59.9,10.7\n", "2024,{i},{x},0", None, 3),
    "facts in a long line": ("Hill,PE,-5,36.1,-79.9,273\n", "2024,{i},{x}", None, 3),
    "facts with colons": ("Station: Hill\nLat: 59.9 N\n", "2024 {i} {x}", None, 3),
    "facts above dates": ("Hill,Peru\n59.9,10.7\n", "2024-01-0{i},7,{x}", None, 3),
}


def lines(template, repeat=1):
    return (
        "".join(template.format(i=i, x=x) + "\n" for i, x in enumerate(X, 1)) * repeat
    )


def follow(advice, path, column):
    """Read a file with the option that an error or a warning spells out."""
    name, value = re.search(r"pass (rows|header)=(\(.*?\)|\w+)", str(advice)).groups()
    return read_column(path, column, **{name: ast.literal_eval(value)})


@pytest.mark.parametrize("kind", TOPS)
def test_what_stands_above_the_data(write, kind):
    top, row, name, number = TOPS[kind]
    path = write(top + lines(row))
    for column in filter(None, (name, number)):
        read = read_column(path, column)
        assert read.values.tolist() == X
        assert any("Skipped" in remark for remark in read.notes + read.warnings)
        assert read.name == (name or f"column {number}") or kind == "buoy"
    start = top.count("\n") + 1
    assert read_column(path, name or number, rows=(start, None)).values.tolist() == X
    if name is None:
        assert read_column(path, number, header=False).values.tolist() == X


@pytest.mark.parametrize("kind", ["logger", "survey", "building weather", "facts"])
def test_the_same_in_a_workbook(tmp_path, kind):
    top, row, name, number = TOPS[kind]
    book = openpyxl.Workbook()
    for cells in csv.reader(io.StringIO(top + lines(row))):
        book.active.append(cells)
    book.save(tmp_path / "a.xlsx")
    assert read_column(tmp_path / "a.xlsx", name or number).values.tolist() == X


def test_rows_under_a_header_that_is_given_are_skipped_too(write):
    top, row, name, _ = TOPS["logger"]
    read = read_column(write(top + lines(row)), name, header=2)
    assert read.values.tolist() == X
    assert re.search("line 3.*1 more row.*header", read.warnings[0])


def test_a_question_may_repeat_its_name(write):
    top, row, name, _ = TOPS["survey"]
    _, x = read_columns(write(top + lines(row)), ["Progress", name])
    assert x.values.tolist() == X


def test_a_logger_that_restarts_repeats_its_header(write):
    top, row, name, _ = TOPS["logger"]
    read = read_column(write((top + lines(row, 400)) * 2), name)
    assert read.values.tolist() == X * 800
    assert re.search("line 2005.*3 more rows as a repeated header", read.warnings[-1])


@pytest.mark.parametrize(
    "footer",
    [
        "\nv: speed\nw: angle (0 north, 90 east)\n",
        "\nw: angle, 0, 90, 180\n",
        "\nLegend\nv,speed\nw,angle\n",
        "\nv,speed\n",
        "\nCodes:\n0,north\n90,east\n",
        "\n1 = calm, 2 = gusts\n-999 = missing\n",
        "\n1 Measured by hand, not by the mast\n",
        "Source: the harbour, 2nd pier\n",
        "Total (5 days),38,7\nMax,22.25,3\nn,5,5\n",
        "\nMin,1.5,1\nMax,22.25,3\n\n(c) The harbour, 2001-2024\n",
    ],
)
@pytest.mark.parametrize(("label", "separator"), [("", ","), ("a", ","), ("", ";")])
def test_what_stands_under_the_data(write, footer, label, separator):
    text = "t,v,w\n" + lines(label + "{i},{x},3") + footer
    read = read_column(write(re.sub(",(?! )", separator, text)), "v")
    assert read.values.tolist() == X
    assert len(read.warnings) == 1 and "under the data" in read.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "t,v,w\n1,2.5,3\n4,5.5,6\n7,1.5,2\n\nv: speed\nw: angle (0 north, 90 east)",
        "t v w\n1 2.5 3\n4 5.5 6\n7 1.5 2\n\nv: speed\nw: 0 north\nt = 1 at dawn",
        "v\n2.5\n5.5\n1.5\n\nv: speed, in knots\nSource: us, 2024\nBy Ada, Bo\n",
        "v\n2,5\n5,5\n1,5\n\nv: speed, in knots\n",
    ],
)
def test_a_legend_does_not_sway_the_separator(write, text):
    assert read_column(write(text), "v").values.tolist() == [2.5, 5.5, 1.5]


@pytest.mark.parametrize(
    ("top", "row", "note"),
    [
        ("v", "{x}", "1 Measured by hand"),
        ("v", "{x}", "(5 rows)"),
        ("s,v,w", "a,{x},7", "Last update,2024-05-01"),
    ],
)
def test_a_note_with_digits_is_no_spoilt_row(write, top, row, note):
    read = read_column(write(f"{top}\n{lines(row)}\n{note}\n"), "v")
    assert read.values.tolist() == X
    assert "under the data" in read.warnings[0]


@pytest.mark.parametrize("last", ["New York,oops", "New York,<0.5", "Bo Li Wu,12 kg"])
def test_a_spoilt_row_after_a_gap_is_no_legend(write, last):
    with pytest.raises(ValueError, match="line 8 has"):
        read_column(write("s,v\n" + lines("a,{x}") + "\n" + last), "v")


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("s,v\nsite,Speed of the wind\n" + lines("a,{x}"), "v"),
        ("s,v\nsite,speed\nplace,wind\n" + lines("a,{x}"), "v"),
        ("Station,Hill\n" + lines("{x},{i},100"), 1),
        ("5\n" + lines("{x} 7"), 1),
        ("s,v\n" + lines("a,{x}") + "\nsite,depth,age\nb,7,8\n", "v"),
        ("s,v\n" + lines("a,{x}") + "\nsite,depth\nb,7\n", "v"),
        ("v\n" + lines("{x}") + "END\n", "v"),
    ],
)
def test_the_advice_in_an_error_works(write, text, column):
    with pytest.raises(ValueError, match=r"--rows|--header none") as caught:
        read_column(write(text), column)
    assert "header=" not in str(caught.value) or column != "v"
    read = follow(caught.value, write(text), column)
    assert read.values.tolist() == X


@pytest.mark.parametrize(
    "text",
    [
        "59.9,10.7\n" + lines("{i},{x},7"),
        "Station,Hill,,\n59.9,10.7,,\n" + lines("{i},{x},7,7"),
        "Station,Hill\nLatitude,59.9\n" + lines("2024-01-0{i},{x}"),
    ],
)
def test_the_advice_on_a_doubtful_row_works(write, text):
    read = read_column(write(text), 2)
    assert read.values.size == len(X) + 1
    assert follow(read.warnings[0], write(text), 2).values.tolist() == X


def test_a_gauge_frozen_on_its_first_day_is_missing_and_no_header(write):
    top, row, name, _ = TOPS["river gauge"]
    path = write(top + row.format(i=1, x="Ice") + "\n" + lines(row))
    with pytest.raises(ValueError, match=r"line 5 has 'Ice'.*--missing Ice\)$"):
        read_column(path, name)
    assert read_column(path, name, missing=["Ice"]).values.tolist() == X


def test_zero_bytes_after_a_power_cut(write):
    top, row, name, _ = TOPS["logger"]
    assert read_column(write(top + lines(row) + "\0" * 500), name).values.tolist() == X


def test_a_first_row_with_a_word_is_not_lost_in_silence(write):
    path = write("unknown,0.5\n" + lines("{i}7,{x}"))
    assert follow(read_column(path, 2).warnings[0], path, 2).values.tolist() == [
        0.5,
        *X,
    ]


def test_subtotals_in_text_are_pointed_out(write):
    read = read_column(write("s,v\na,1\na,2\na Total,3\nb,5\n"))
    assert "line 4 ('a Total 3') as data" in read.warnings[0]


def test_rows_picks_a_stretch_of_a_long_file(write):
    path = write("a,b\n" + "".join(f"x,{line}\n" for line in range(2, 3000)))
    for first, last in (2, 2), (1500, 1503), (2990, 5000):
        read = read_column(path, "b", rows=(first, last))
        assert read.values.tolist() == list(range(first, min(last + 1, 3000)))
