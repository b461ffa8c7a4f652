"""Tell numbers from missing cells and text."""

import numbers
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "#na", "#nv", "<na>", "nan", "null"}
_MISSING |= {"none", "missing", "\\n", ".", "-", "--", "—", "?"}
# Other spellings of a number's signs, then the kinds of space, visible or not.
_SIGNS = str.maketrans("−–－＋．，’", "---+.,'")
_SIGNS |= dict.fromkeys([0xA0, *range(0x2000, 0x2010), 0x202F, 0x3000, 0xFEFF], 0x20)
_SWAP_MARKS = str.maketrans(".,", ",.")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?inf(inity)?", re.I)
# Groups of three digits, or the Indian 12,34,567.
_GROUPS = r"\d{0,2}([, '])\d{3}(\2\d{3})*|\d?(,\d\d)+,\d{3}"
_GROUPED = re.compile(rf"[+-]?[1-9]({_GROUPS})(\.\d*)?")
# A value beyond what could be measured: <0.5, ND, below detection.
_LIMIT = r"(below|above|not) (detect|lo[dq]|limit).*"
_CENSORED = re.compile(rf"[<>≤≥].*[^>]|n\.?d\.?|bdl|bql|lo[dq]|trace|{_LIMIT}", re.I)
# Neither a number nor a likely name: those, and 12 kg, $3, #DIV/0!, =A1.
_SPOILT = re.compile(
    r"(?i)(?!(19|20)\d\d[ _][^\W\d]|\d+(st|nd|rd|th)\b|\d+[.)] +[^\W\d])"
    r"[^\w(\[]*\d.*|=.*[^>]"
    rf"|(about|approx|ca|circa)\W+\d.*|#[\w/]+[!?]|{_CENSORED.pattern}"
)


class Stored(str):
    """A number that a worksheet holds as such, so its decimal mark is not in doubt."""


class Total(str):
    """A cell of a worksheet that sums up others, and so is not an observation."""


class Uncalculated(str):
    """A formula whose result the workbook does not hold."""


class Coded(str):
    """A cell that holds one of the user's own codes for a missing value."""


def tidy(cell: str) -> str:
    """Trim `cell`, and spell its signs the usual way."""
    return (cell if cell.isascii() else cell.translate(_SIGNS)).strip()


def is_missing(cell: str) -> bool:
    """Whether `cell` is empty or a sign for a missing value."""
    return isinstance(cell, Coded) or tidy(cell).lower() in _MISSING


def to_number(cell: str, decimal: str) -> float | None:
    """Read `cell` with the given decimal mark; None if it is no such number."""
    if isinstance(cell, Stored):
        return float(cell)
    cell = tidy(cell)
    if decimal == ",":
        cell = cell.translate(_SWAP_MARKS)
    if _PLAIN.fullmatch(cell):
        return float(cell)
    if _GROUPED.fullmatch(cell):
        return float(re.sub("[, ']", "", cell))
    return None


def readings(cell: str, marks: str = ".,") -> dict[str, float]:
    """The value of `cell` under each decimal mark that makes it a number."""
    return {mark: x for mark in marks if (x := to_number(cell, mark)) is not None}


@lru_cache(4096, typed=True)  # each separator that is tried asks about the same cells
def is_number(cell: str) -> bool:
    """Whether `cell` is a number with either decimal mark."""
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def is_value(cell: str) -> bool:
    """Whether `cell` is a number, or text that stands where one was meant."""
    return is_number(cell) or bool(_SPOILT.fullmatch(cell))


def is_word(cell: str) -> bool:
    """Whether `cell` is text that could be a name or a label."""
    return not (is_value(cell) or is_missing(cell))


def is_censored(cell: str) -> bool:
    """Whether `cell` says only on which side of a limit its value lies."""
    return bool(_CENSORED.fullmatch(cell))


def counts_rows(cells: list[str]) -> bool:
    """Whether `cells` count upwards in ones from 0 or 1."""
    cells = [cell.removesuffix(".") for cell in cells if is_number(cell)]
    counting = ([str(start + i) for i in range(len(cells))] for start in (0, 1))
    return len(cells) > 2 and cells in counting


def fold(name: str) -> list[str]:
    """Reduce a name to its words, so that case, spacing and Unicode form are lost."""
    return unicodedata.normalize("NFKC", name).casefold().split()


class Codes:
    """The user's own codes for a missing value."""

    def __init__(self, missing: object, decimal: str | None) -> None:
        self.texts: set[str] = set()
        self.numbers: set[float] = set()
        if isinstance(missing, str | bytes) or not isinstance(missing, Iterable):
            missing = [] if missing is None else [missing]
        for code in missing:
            if isinstance(code, str):
                self.texts.add(tidy(code).casefold())
                values = readings(code, decimal or ".,") or readings(code)
                if len(set(values.values())) == 1:  # 1,000 may be either of two
                    self.numbers.update(values.values())
            elif isinstance(code, numbers.Real) and not isinstance(code, bool):
                self.numbers.add(float(code))
            else:
                raise TypeError(f"missing must list texts or numbers, not {code!r}")

    def mark(self, cell: str) -> str:
        """Return `cell`, as `Coded` if it is a code however its number is read."""
        spelt = self.texts and tidy(cell).casefold() in self.texts
        equal = self.numbers and set() < set(readings(cell).values()) <= self.numbers
        return Coded(cell) if spelt or equal else cell
