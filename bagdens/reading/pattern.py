"""Learn what a table's rows of data look like, and tell other rows from them."""

import re
import statistics
from collections.abc import Callable
from itertools import zip_longest

from bagdens.reading.cells import is_censored, is_missing, is_number, is_value, is_word
from bagdens.reading.table import Row

_DATE = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{4}-\d\d|\d\d?:\d\d)\b.*")
# What stands under a column's name: a unit, a statistic, a type, a question, a rule.
_DESCRIPTION = re.compile(
    r"[(\[{<](?![\d.,]+\)).*[)\]}>]|:?[-=]{3,}:?|%|°\w?|.+ .+\?"
    r"|([kcmµμn]?(m|g|s|l|L|V|A|W|Hz|Pa|mol)\^?[²³23]?|1(?=/))(/[\w^]+)?"
    r"|(?i:min|minutes|sec|seconds|h|hours|days|years|miles|pp[mb]|USD|EUR|units?"
    r"|deg(rees)?[ _]?[CF]?|volts|avg|smp|max|tot|std|(open-ended )?response"
    r"|(int|float)\d*|integer|double|numeric)"
)
# The width and type of each column, as in the USGS's files: 5s 20d 14n.
_FORMATS = re.compile(r"\d+[sdn]( \d+[sdn])+", re.I)


class Pattern:
    """The width of some rows of data, and their columns of numbers and of dates."""

    def __init__(self, rows: list[Row]) -> None:
        filled = with_numbers(rows)
        widths = (row.filled for row in filled or rows)
        self.width = max(statistics.multimode(widths), default=1)
        self.numeric: list[int] = []
        self.dated: list[int] = []
        columns = zip_longest(*(row.cells for row in filled), fillvalue="")
        for j, cells in enumerate(columns):
            column = [cell for cell in cells if not is_missing(cell)]
            if any(map(is_number, column)) and _most(is_value, column):
                self.numeric.append(j)
            elif column and _most(_DATE.fullmatch, column):
                self.dated.append(j)

    def allows(self, row: Row) -> bool:
        """Whether a row has no word for a number, and few words for dates."""
        if any(is_word(row.cell(j)) for j in self.numeric):
            return False
        typed = self._typed(row)
        return 2 * sum(map(is_word, typed)) < max(len(typed), 1)

    def is_record(self, row: Row) -> bool:
        """Whether a row is surely data, although a cell of it may be spoilt."""
        typed = self._typed(row)
        n_sure = sum(map(_is_datum, typed))
        return n_sure > sum(map(is_word, typed)) and not self.opens_oddly(row)

    def opens_oddly(self, row: Row) -> bool:
        """Whether a row opens with a word, where the others have a number or a date."""
        return 0 in self.numeric + self.dated and is_word(row.cell(0))

    def n_subheadings(self, rows: list[Row]) -> int:
        """Count the leading `rows` that describe the columns, as units do."""
        n = 0
        for i, row in enumerate(rows, 1):
            if _FORMATS.fullmatch(" ".join(row.cells)) or self._describes(row, n > 0):
                n = i
            elif not any(map(is_word, row.cells)) or any(map(_is_datum, row.cells)):
                break
        return n

    def _describes(self, row: Row, further: bool) -> bool:
        typed = self._typed(row)
        words = [cell for cell in typed if is_word(cell) or is_description(cell)]
        if 2 * len(words) <= len(typed):
            return False
        # A spoilt value leaves the rest of its row as usual, and its date above all.
        undated = any(not is_value(row.cell(j)) for j in self.dated)
        known = all(map(is_description, words))
        varied = len(words if further else set(words)) > 1
        return undated or ((known or varied) and not row.has_number)

    def _typed(self, row: Row) -> list[str]:
        """A row's cells in the columns of numbers and dates, but for missing ones."""
        typed = map(row.cell, self.numeric + self.dated)
        return [cell for cell in typed if not is_missing(cell)]


def is_description(cell: str) -> bool:
    """Whether `cell` is a unit, or something else that describes a column."""
    return bool(_DESCRIPTION.fullmatch(cell))


def without_keyed(rows: list[Row]) -> list[Row]:
    """`rows` without the facts and legends among them, unless all read like those."""
    return [row for row in rows if not row.is_keyed] or rows


def with_numbers(rows: list[Row]) -> list[Row]:
    """Those of `rows` that have numbers, and so show the pattern."""
    return without_keyed([row for row in rows if row.has_number])


def _most(test: Callable[[str], object], cells: list[str]) -> bool:
    return 2 * len(list(filter(test, cells))) >= len(cells)


def _is_datum(cell: str) -> bool:
    return is_number(cell) or bool(_DATE.fullmatch(cell)) or is_censored(cell)
