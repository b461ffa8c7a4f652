"""What a text file and a worksheet have in common: numbered rows of cells."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bagdens._common.types import Floats, Ints
from bagdens.reading.cells import Coded, Stored, Total, is_number
from bagdens.reading.request import SPACED, Request
from bagdens.reading.wording import option, quote

MAX_FILE_SIZE = 4_000_000_000
# The layout is judged from this many cells. A row counts as 20 to 500 of them.
_HEAD_CELLS, _NARROW, _WIDE = 20_000, 20, 500
YEAR = re.compile(r"(19|20)\d\d")
# The opening of a fact or of a legend's entry: "Station: Oslo", "1 = male".
_KEY = re.compile(r"(-?\w+|[^\d:=,;|\t]{1,40})(: +\S| = |=[^\W\d])")


class Row(NamedTuple):
    """The trimmed cells of a row, and the line on which it starts, counted from 1."""

    line: int
    cells: list[str]
    is_comment: bool = False  # if so, the comment sign is gone

    def cell(self, position: int) -> str:
        """The cell at `position`, which is empty if the row stops short of it."""
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def filled(self) -> int:
        """The number of cells up to the last one that is not empty."""
        n = len(self.cells)
        while n and not self.cells[n - 1]:
            n -= 1
        return n

    @property
    def has_number(self) -> bool:
        """Whether a cell is a number, other than a code for a missing value."""
        return any(is_number(cell) and type(cell) is not Coded for cell in self.cells)

    @property
    def states_facts(self) -> bool:
        """Whether the row has numbers that are unlikely as names, like a latitude."""
        return any(is_number(cell) and not YEAR.fullmatch(cell) for cell in self.cells)

    @property
    def is_keyed(self) -> bool:
        """Whether the row reads like "name: meaning"."""
        cut = self.cell(0).endswith(":") or self.cell(1) == "="  # by the separator
        return bool(_KEY.match(" ".join(self.cells[:3]) if cut else self.cell(0)))

    def is_total(self, positions: list[int]) -> bool:
        """Whether a worksheet shows that a cell at any of `positions` is a total."""
        return Total in map(type, map(self.cell, positions))


class Block:
    """Consecutive rows of a table, few enough to hold in memory."""

    def __init__(self, rows: list[Row]) -> None:
        self._rows = [Row(row.line, row.cells[: row.filled]) for row in rows]
        self.lines = np.array([row.line for row in rows])
        self.blank = np.array([not row.filled for row in rows])

    def rows(self, indices: Ints) -> Iterator[Row]:
        """The rows at `indices`."""
        return (self._rows[i] for i in indices)

    def cells(self, position: int) -> list[str]:
        """A column's cells."""
        return [row.cell(position) for row in self._rows]

    def numbers(self, position: int, decimal: str, width: int) -> Floats:
        """A column's plain numbers, with NaN wherever a row needs a closer look."""
        cells = self.cells(position)
        return np.array([float(x) if type(x) is Stored else np.nan for x in cells])


@dataclass
class Table:
    """Rows that can be read more than once, and how they were cut into cells."""

    blocks: Callable[[], Iterator[Block]]
    request: Request
    separator: str | None = None  # None in a worksheet
    quoted: bool = False  # whether most lines open with a quotation mark
    note: str = ""  # tells the user which sheet or encoding was taken

    @cached_property
    def head(self) -> list[Row]:
        """The first rows that are not empty, with the codes for missing marked."""
        first, last = self.request.first or 1, self.request.last or np.inf
        head: list[Row] = []
        n_cells = 0
        for block in self.blocks():
            # Names stand at the top of the file, or just above the data.
            near = (block.lines <= 1000) | (block.lines >= first - 100)
            for row in block.rows(np.flatnonzero(near & ~block.blank)):
                if row.line > last or n_cells >= _HEAD_CELLS:
                    return head
                if row.filled:
                    row.cells[:] = map(self.request.codes.mark, row.cells)
                    head.append(row)
                    if row.line >= first and not row.is_comment:
                        n_cells += min(max(len(row.cells), _NARROW), _WIDE)
        return head

    @property
    def spaced(self) -> bool:
        """Whether spaces part the cells, so that an empty cell leaves no trace."""
        return self.separator in SPACED

    def has_gap(self, upper: Row, lower: Row) -> bool:
        """Whether other lines part two rows. In text, a quoted cell may span lines."""
        breaks = "".join(upper.cells).count("\n") if self.separator else 0
        return lower.line > upper.line + breaks + 1

    def place(self, line: int) -> str:
        """Name a line as the user's editor or spreadsheet does."""
        return f"line {line}" if self.separator else f"row {line}"

    def show(self, row: Row) -> str:
        """Name a row, and quote what it holds."""
        text = " ".join(filter(None, row.cells))
        return self.place(row.line) + (text and f" ({quote(text)})")

    def advise_rows(self, first: int | None = None, last: int | None = None) -> str:
        """Advise the option with which the data start on `first`, or end on `last`."""
        rows = option("rows", (first or self.request.first, last or self.request.last))
        place = self.place(first or last or 0)
        return f". If the data {'start' if first else 'end'} on {place}, pass {rows}"


def check_size(subject: str, size: int) -> None:
    """Refuse a file that is too large, on disk or once unpacked."""
    if size > MAX_FILE_SIZE:
        raise ValueError(f"{subject} {size:,} bytes; the limit is {MAX_FILE_SIZE:,}")
