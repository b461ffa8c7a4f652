"""Read columns of a table, in one pass over its blocks of rows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from bagdens.reading.account import Account
from bagdens.reading.cells import Coded, readings
from bagdens.reading.decimals import Numbers
from bagdens.reading.faults import not_a_number
from bagdens.reading.footer import LONGEST_FOOTER, find_end
from bagdens.reading.layout import Layout
from bagdens.reading.table import Block, Floats, Row
from bagdens.reading.totals import find_totals

_MOST_HELD = 2_000_000  # rows, which is more than a spreadsheet can leave empty


@dataclass(frozen=True)
class Column:
    """A column of a file, with an account of what reading it left out.

    Attributes
    ----------
    values : ndarray
        The numbers, or the groups' labels as strings, in the file's order.
    name : str
        The column's name, or "column 2" and the like if it has none.
    file : str
        The file's name, without its folder.
    n_missing : int
        How many rows were skipped for a missing cell, in any column read with it.
    notes : tuple of str
        Routine remarks, such as which title lines were passed over.
    warnings : tuple of str
        What was skipped that might have been data, missing cells included.
    """

    values: np.ndarray
    name: str
    file: str
    n_missing: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class ColumnReader:
    """One pass over a table, which keeps only the columns at `positions`."""

    def __init__(self, layout: Layout, positions: list[int]) -> None:
        self._layout, self._positions = layout, positions
        self._request = request = layout.table.request
        numeric = positions if request.by is None else positions[:-1]
        self._numbers = {j: Numbers(layout, j) for j in numeric}
        self._labels: dict[str, int] = {}
        self._account = Account(layout, numeric)
        # A plain number needs a closer look if it may be a code, or a repeated name.
        texts = chain(request.codes.texts, *self._account.headings)
        self._suspect = [x for text in texts for x in readings(text).values()]
        self._suspect += request.codes.numbers
        # In a lone column, an empty line under the header is a missing value.
        start = layout.top[-1].line + 1 if layout.header_line else layout.body[0].line
        self._start, self._stop = request.first or start, request.last or np.inf
        self._lines: list[np.ndarray] = []  # of each block's rows of data

    def read(self, file: str) -> tuple[Column, ...]:
        """Read the columns, or raise an error that names the line at fault."""
        layout, account = self._layout, self._account
        table = np.hstack([self._rows_of_data(x) for x in self._blocks()])
        lines, missing = np.concatenate(self._lines), np.isnan(table)
        for j, lacks in zip(self._positions, missing, strict=True):
            if lacks.all():
                kind = "numbers" if j in self._numbers else "labels"
                raise ValueError(f"column {layout.label(j)} has no {kind}")
        kept = ~np.logical_or.reduce(missing)
        n_missing = kept.size - np.count_nonzero(kept)
        for x in table[: len(self._numbers)]:
            for i in filter(kept.__getitem__, find_totals(x)):
                kept[i] = False
                account.skip(Row(int(lines[i]), [f"{x[i]:.12g}"]), "a total")
        if not kept.any():
            raise ValueError("no row has a number in each of the columns")
        values = list(table if kept.all() else table.compress(kept, axis=1))
        notes, warnings = account.notes(), account.warnings(lines[kept])
        about = file, int(n_missing), tuple(notes), tuple(warnings)
        if self._labels:
            values[-1] = np.array([*self._labels], dtype=object)[values[-1].astype(int)]
        return tuple(
            Column(x, " ".join(layout.names[j].split()) or f"column {j + 1}", *about)
            for j, x in zip(self._positions, values, strict=True)
        )

    def _blocks(self) -> Iterator[Block]:
        """The table's blocks, each held back until it is known where the data end."""
        held: list[Block] = []
        for block in self._layout.table.blocks():
            goes_on = np.count_nonzero(~block.blank) >= LONGEST_FOOTER
            if goes_on or sum(len(x.lines) for x in held) > _MOST_HELD:
                yield from held
                held = []
            held.append(block)
            if (block.lines >= self._stop).any():
                break
        if self._request.last is None:
            self._account.end = find_end(self._layout, list(self._numbers), held)
        yield from held

    def _rows_of_data(self, block: Block) -> Floats:
        """The columns' values in `block`, with NaN for the missing ones."""
        is_data = (self._start <= block.lines) & (block.lines <= self._stop)
        values = np.array([self._plain_values(block, j) for j in self._positions])
        plain = (np.isfinite(values) & ~np.isin(values, self._suspect)).all(axis=0)
        others = np.flatnonzero(is_data & (~plain | (block.lines > self._account.end)))
        for i, row in zip(others.tolist(), block.rows(others), strict=True):
            is_data[i] = keep = self._account.is_data(row)
            if keep:
                values[:, i] = [self._value(row, j) for j in self._positions]
        self._lines.append(block.lines[is_data].astype(np.uint32))
        return values.compress(is_data, axis=1)

    def _plain_values(self, block: Block, j: int) -> Floats:
        """Column `j` of `block`, with NaN wherever a row needs a closer look."""
        if j in self._numbers:
            return block.numbers(j, self._numbers[j].mark, self._layout.width)
        return np.fromiter(map(self._label, block.cells(j)), float)

    def _value(self, row: Row, j: int) -> float:
        """Cell `j` of a row of data, or NaN if it is missing."""
        cell, numbers = self._request.codes.mark(row.cell(j)), self._numbers.get(j)
        value = numbers.read(cell, row.line) if numbers else self._label(cell)
        if value is None:
            raise not_a_number(self._layout, row, j)
        if math.isnan(value):
            self._account.skip_missing(row, j)
        return value

    def _label(self, cell: str) -> float:
        """Number the labels as they come, so that they pass for values."""
        if not cell or isinstance(self._request.codes.mark(cell), Coded):
            return math.nan
        return self._labels.setdefault(str(cell), len(self._labels))
