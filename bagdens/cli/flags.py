"""The flags of ``bagdens estimate``, and the library's messages in their terms."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bagdens.samples.scales import SCALES

#: The flags for one column alone, with their defaults.
ONE_COLUMN = {
    "counts": None,
    "bounds": None,
    "scale": "auto",
    "level": 0.95,
    "step": "auto",
    "by": None,
}

_NUMBER = r"(None|nan|-?inf|[-+\d.e]+)"
_PAIR = re.compile(rf"\({_NUMBER}, {_NUMBER}\)")
_REWORDINGS = {
    r"bounds=\{.*: (\(None, None\))\}": r"bounds=\1",
    r'\b(bounds|scale|step)=(?:"(\w+)")?(?=[-\d(\s,;.]|$)': r"--\1 \2",
    r"\b(bounds|counts|decimal|level|rows|step|weights) (must|are all|add)": r"--\1 \2",
    r"use weights": "use --weights",
    r"another scale": "another --scale",
    r"missing=\[\S*\] in read_sample, or ": "",
    # A position in an array is not a line of the file.
    r"row [\d,]+ \(counting from 0\), whose value is (\S+),": r"the value \1",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the command's arguments."""
    # Before Python 3.14, argparse takes -1e3 and -inf for flags.
    parser._negative_number_matcher = re.compile(r"-(\.?\d|inf)", re.I)
    add = parser.add_argument
    add("file", metavar="FILE", help="a CSV, TSV, space-separated or xlsx file")
    add(
        "--column",
        action="append",
        metavar="NAME",
        help="the column's name, or its number counted from 1; needed if several "
        "columns hold numbers. Give it twice for the joint density of two columns",
    )
    add("--by", metavar="COLUMN", help="a column of group labels, for a curve each")
    add("--weights", metavar="COLUMN", help="a column of sampling weights")
    add("--counts", metavar="COLUMN", help="a column of how often each value occurred")
    add(
        "--missing",
        action="append",
        metavar="CODE",
        help="a code for a missing value, such as -999; repeat the flag for several",
    )
    add("--scale", choices=SCALES, help="where to smooth (default: auto)")
    add(
        "--bounds",
        nargs=2,
        type=_or_words(float, "a number", none=None),
        metavar=("LOW", "HIGH"),
        help="limits of the values; 'none' leaves a side open (default: as found)",
    )
    add(
        "--step",
        type=_or_words(float, "a number such as 0.5", auto="auto"),
        metavar="UNIT",
        help="the unit of rounding, or 0 if the values are exact (default: auto)",
    )
    add(
        "--atoms",
        type=_or_words(_numbers, "numbers such as 0,100", none=(), auto="auto"),
        metavar="LIST",
        help="the point masses, as in --atoms 0,100, or 'none' (default: auto)",
    )
    add("--level", type=float, help="of the band, modes and regions (default: 0.95)")
    add("--seed", type=int, default=0, metavar="N", help="the random seed (default: 0)")
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help="save the curve and band as .csv, or draw them as .png, .svg or .pdf",
    )
    add("--force", action="store_true", help="replace a .csv file that is not ours")
    add = parser.add_argument_group("for ambiguous files").add_argument
    add(
        "--separator",
        metavar="SIGN",
        help="a punctuation mark, 'tab', 'space', 'aligned' (two or more spaces) or "
        "'none' (one column)",
    )
    add("--decimal", metavar="MARK", help="the decimal mark, '.' or ','")
    add("--encoding", metavar="NAME", help="a text file's encoding, such as cp1250")
    add(
        "--header",
        type=_or_words(_line, "a line number, counted from 1", none=False),
        metavar="LINE",
        help="the line that holds the names, counted from 1, or 'none'",
    )
    add(
        "--rows",
        nargs=2,
        type=_or_words(_line, "a line number, counted from 1", none=None),
        metavar=("FIRST", "LAST"),
        help="the first and the last line of the data; 'none' leaves an end open",
    )
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    parser.set_defaults(**ONE_COLUMN, atoms="auto")


def _or_words(read: Callable[[str], Any], kind: str, **words: Any) -> Any:
    """Return an argument's type: what `read` takes, or a word for a special value."""

    def parse(text: str) -> Any:
        try:
            return words[text.lower()] if text.lower() in words else read(text)
        except ValueError:
            message = (
                f"expected {kind}, or {' or '.join(map(repr, words))}; got {text!r}"
            )
            raise argparse.ArgumentTypeError(message) from None

    return parse


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(map(float, text.split(",")))


def _line(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def as_flags(message: str) -> str:
    """Turn ``bounds=(0, None)`` into ``--bounds 0 none``, and the like."""
    for pattern, replacement in _REWORDINGS.items():
        message = re.sub(pattern, replacement, message)
    if re.search("--(bounds|rows) ", message):
        message = _PAIR.sub(lambda pair: " ".join(pair.groups()).lower(), message)
    return message
