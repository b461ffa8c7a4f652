"""Tell numbers from missing cells and text, and settle a column's decimal mark."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from bagdens.reading.table import option, quote

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "#nv", "<na>", "nan", "null", "none"}
    | {"missing", "\\n", ".", "-", "--", "—", "?"}
)
_SIGNS = str.maketrans("−–’\u200b\u200e\u200f\ufeff", "--'    ")
_SWAP_MARKS = str.maketrans(".,", ",.")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?inf(inity)?", re.I)
# Groups of three digits, or the Indian 12,34,567.
_GROUPED = re.compile(
    r"[+-]?[1-9](\d{0,2}([, '])\d{3}(\2\d{3})*|\d?(,\d\d)+,\d{3})(\.\d*)?"
)
# Neither a number nor a likely name: <0.5, 12 kg, $3, ND, #DIV/0!, =A1.
_SPOILT = re.compile(
    r"(?!(19|20)\d\d[ _][^\W\d]|\d+(st|nd|rd|th)\b)[^\w(\[]*\d.*|[<>≤≥=].*[^>]"
    r"|(about|approx|ca|circa)\W+\d.*|n\.?d\.?|bdl|bql|lo[dq]|trace|#[\w/]+[!?]"
    r"|(below|above|not) (detect|lo[dq]|limit).*",
    re.I,
)


class Stored(str):
    """A number that a worksheet holds as such, so its decimal mark is not in doubt."""


def _tidy(cell: str) -> str:
    if not cell.isascii():
        # Superscripts are kept, or 10² would become 102.
        cell = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c)
            for c in cell.translate(_SIGNS)
        )
    return cell.strip()


def is_missing(cell: str) -> bool:
    """Whether `cell` is empty or a usual sign for a missing value."""
    return _tidy(cell).lower() in _MISSING


def to_number(cell: str, decimal: str) -> float | None:
    """Read `cell` with the given decimal mark; None if it is no such number."""
    if isinstance(cell, Stored):
        return float(cell)
    cell = _tidy(cell)
    if decimal == ",":
        cell = cell.translate(_SWAP_MARKS)
    if _PLAIN.fullmatch(cell):
        return float(cell)
    if _GROUPED.fullmatch(cell):
        return float(re.sub("[, ']", "", cell))
    return None


def is_number(cell: str) -> bool:
    """Whether `cell` is a number with either decimal mark."""
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def is_value(cell: str) -> bool:
    """Whether `cell` is a number, or text that stands where one was meant."""
    return is_number(cell) or bool(_SPOILT.fullmatch(cell.strip()))


def evident_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks without which some of `cells` would not be numbers."""
    marks = set()
    for cell in cells:
        fitting = [mark for mark in ".," if to_number(cell, mark) is not None]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks


class NotANumber(ValueError):
    """A cell that is a number with neither decimal mark."""

    def __init__(self, line: int, cell: str) -> None:
        self.line, self.cell = line, cell


class Numbers:
    """Read a column in batches, with both decimal marks until a cell rules one out."""

    def __init__(self, decimal: str | None, place: Callable[[int], str]) -> None:
        self._decimal, self._place = decimal, place
        self._readings: dict[str, list[NDArray[np.float64]]] = {
            mark: [] for mark in decimal or ".,"
        }
        self._ruled_out_by = ""
        self._two_way = ""  # the first cell that the two marks read differently
        self._two_way_mark = ""
        self._grouping_shown = False

    def add(self, lines: list[int], cells: list[str]) -> NDArray[np.bool_]:
        """Read `cells`, and say which of them are missing."""
        batch = {mark: _convert(cells, mark) for mark in self._readings}
        if len(batch) == 2 and not self._two_way:
            n = min(map(len, batch.values()))
            point, comma = batch["."][:n], batch[","][:n]
            for i in np.flatnonzero((point != comma) & ~np.isnan(point))[:1]:
                self._two_way = f"{self._place(lines[i])} has {quote(cells[i])}"
                self._two_way_mark = "," if "," in cells[i] else "."
        for mark, values in sorted(batch.items(), key=lambda item: len(item[1])):
            if len(values) < len(cells):
                self._rule_out(mark, lines[len(values)], cells[len(values)])
            else:
                self._readings[mark].append(values[~np.isnan(values)])
        for i in np.flatnonzero(np.isinf(values))[:1]:
            raise ValueError(
                f"{self._place(lines[i])} has {quote(cells[i])}, which is infinite or "
                "too large to hold; a density needs finite values"
            )
        if self._two_way and not self._grouping_shown:
            self._grouping_shown = bool(re.search(r"[.,]\d+[.,]", " ".join(cells)))
        return np.isnan(values)

    def _rule_out(self, mark: str, line: int, cell: str) -> None:
        if not is_number(cell):
            raise NotANumber(line, cell)
        found = f"{self._place(line)} has {quote(cell)}"
        if self._decimal:
            raise ValueError(f"{found}, which does not fit {option('decimal', mark)}")
        del self._readings[mark]
        if not self._readings:
            raise ValueError(
                f"{found} but {self._ruled_out_by}; write the whole column with "
                "one decimal mark"
            )
        self._ruled_out_by = found

    def finish(self, likely_mark: Callable[[str], str | None]) -> NDArray[np.float64]:
        """Return the values.

        If the column fits both decimal marks, `likely_mark` is given the sign in
        doubt and returns the mark to use, or None.
        """
        mark: str | None = next(iter(self._readings))
        if self._two_way and len(self._readings) == 2:
            mark = likely_mark(self._two_way_mark)
        elif self._two_way and mark != self._two_way_mark and not self._grouping_shown:
            # One mistyped 3,5 must not turn 1.125 and 2.375 into thousands.
            mark = None
        if mark is None:
            sign = self._two_way_mark
            raise ValueError(
                f"{self._two_way}, where {sign!r} could mark decimals or thousands; "
                f"pass {option('decimal', sign)} for decimals or "
                f"{option('decimal', sign.translate(_SWAP_MARKS))} for thousands"
            )
        return np.concatenate([np.empty(0), *self._readings[mark]])


def _convert(cells: list[str], decimal: str) -> NDArray[np.float64]:
    """Read `cells` up to the first that is text, with NaN for the missing ones."""
    text = "".join(cells)
    # float() is exact and fast, but it also takes 1_000 and any point as decimal.
    quick = "_" not in text and (decimal == "." or "." not in text)
    if quick:
        with suppress(ValueError):
            plain = cells if decimal == "." else (c.replace(",", ".") for c in cells)
            return np.fromiter(map(float, plain), float, len(cells))
    values = []
    for cell in cells:
        if quick:
            try:
                values.append(float(cell.replace(decimal, ".")))
                continue
            except ValueError:
                pass
        value = math.nan if is_missing(cell) else to_number(cell, decimal)
        if value is None:
            break
        values.append(value)
    return np.array(values, dtype=float)
