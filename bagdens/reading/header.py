"""Find the row that names a table's columns."""

import re

from bagdens.reading.cells import counts_rows, is_missing, is_number, is_value
from bagdens.reading.pattern import Pattern, is_description, with_numbers
from bagdens.reading.table import YEAR, Row, Table


def find_header(table: Table, rows: list[Row]) -> Row | None:
    """Find the row of names, without mistaking a spoilt first value for it."""
    start = sum(row.line < (table.request.first or 0) for row in rows)
    # Notes above the table may hold numbers too, so later rows set the pattern.
    later = with_numbers(rows[start:])
    if not (later := later[len(later) // 2 :]):
        return max(rows, key=lambda row: row.filled, default=None)
    pattern = Pattern(later)
    numeric, width = pattern.numeric, pattern.width

    def is_data(row: Row) -> bool:
        if len(row.cells) < width and not any(is_number(row.cell(j)) for j in numeric):
            return is_missing(row.cell(0))
        return pattern.allows(row)

    complete = (x for x in rows[start:] if x.filled >= width and x.has_number)
    first = rows.index(next(filter(is_data, complete), later[0]))
    named = _named_row(table, rows, first, pattern)
    while first > 0 and is_data(rows[first - 1]):
        first -= 1
    likely = _likeliest_row(table, rows[:first], pattern) if first else None
    # A survey's question may repeat the name above it.
    if named and not (likely and table.request.is_named_in(likely.cells)):
        return named
    top, below = rows[first], rows[first + 1 :]
    years = len(numeric) > 1 and could_be_names(top, below, numeric)
    if years and (not likely or likely.filled < width - 1):
        return top
    return likely or (top if _is_above_index(top, below) else None)


def could_be_names(row: Row, later: list[Row], numeric: list[int]) -> bool:
    """Whether the numbers in `row` are years, or pandas's default names 0, 1, ...."""
    names = [row.cell(j) for j in numeric]
    below = [x.cell(j) for x in later for j in numeric if is_number(x.cell(j))]
    if names == [str(j) for j in range(len(names))]:
        return not any(cell.lstrip("-").isdigit() for cell in below)
    years = all(map(YEAR.fullmatch, names))
    return years and not any(re.match(r"\d{4}\b", cell) for cell in below)


def _is_above_index(top: Row, below: list[Row]) -> bool:
    """Whether `top` has the empty corner that pandas leaves above its index."""
    defaults = top.cells == ["", *map(str, range(len(top.cells) - 1))]
    return defaults or (not top.cell(0) and counts_rows([x.cell(0) for x in below]))


def _named_row(table: Table, rows: list[Row], first: int, data: Pattern) -> Row | None:
    """The row in which the column asked for is named; the data start at `first`."""
    name, is_named_in = table.request.name, table.request.is_named_in
    if name is None or (name.isdecimal() and int(name) <= data.width):
        return None
    for row in rows[first::-1]:
        if len(row.cells) >= data.width - 1 and is_named_in(row.cells):
            return row
    later = [] if is_number(name) else rows[first:50]
    return next((x for x in later if is_named_in(map(x.cell, data.numeric))), None)


def _likeliest_row(table: Table, rows: list[Row], pattern: Pattern) -> Row:
    """Choose among the rows above the data.

    Of adjacent rows that could each be the header, the top one is taken. The others
    then describe the columns or raise an error, where the opposite choice could drop
    a value in silence.
    """
    lowest = chosen = rows[-1]
    if (len(lowest.cells) < pattern.width or lowest.is_keyed) and lowest.states_facts:
        return lowest
    for row, below in zip(rows[-2::-1], rows[::-1], strict=False):
        parted = table.has_gap(row, below) and not any(map(is_value, below.cells))
        # A logger's title, or a station's facts, may be as long as a row of names.
        if parted or (row.states_facts and not below.has_number):
            break
        if _names_every_column(table, row, lowest, pattern):
            chosen = row
    return chosen


def _names_every_column(table: Table, row: Row, lowest: Row, pattern: Pattern) -> bool:
    """Whether `row` could be the header, with `lowest` the last row above the data."""
    corner, names = row.cell(0), [row.cell(j) for j in pattern.numeric]
    is_title = pattern.width == 1 and re.search(r"[^\s(\[] +[^\s(\[]|:", corner)
    if is_title and not is_description(lowest.cell(0)):
        return False
    if table.spaced and len(row.cells) != pattern.width:
        return False
    # Names of groups leave gaps above the names of their columns.
    gaps = any(lowest.cell(j) and not row.cell(j) for j in range(1, len(row.cells)))
    full = row.filled >= pattern.width and not corner.endswith(":") and not gaps
    # So may names, above units that leave the first column bare.
    units = not lowest.cell(0) and any(map(is_description, lowest.cells))
    distinct = all(names) and len(set(names)) == len(names)
    return distinct and (full or (units and bool(corner)))
