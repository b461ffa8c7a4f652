"""Lay a table out: its names, its first rows of data and its columns of numbers."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from bagdens.reading.cells import is_number, is_word
from bagdens.reading.header import find_header, states_facts
from bagdens.reading.pattern import Pattern, is_description, with_numbers
from bagdens.reading.table import Row, Table
from bagdens.reading.wording import quote


@dataclass
class Layout:
    """Where a table's data are, judged from its first rows."""

    table: Table
    header_line: int | None
    names: list[str]  # one per column; empty where there is none
    body: list[Row]  # the first rows of data
    header_fits: bool = False  # whether the header has a name for each of 2+ columns

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.names)

    @property
    def top(self) -> list[Row]:
        """The rows above the data: titles, comments and the header."""
        return [row for row in self.table.head if row.line < self.body[0].line]

    @cached_property
    def pattern(self) -> Pattern:
        """What the rows of data look like."""
        return Pattern(self.body)

    @cached_property
    def numeric(self) -> list[int]:
        """The positions of the columns that hold numbers."""
        return [j for j in self.pattern.numeric if j < self.width]

    def cells(self, position: int) -> list[str]:
        """One column's cells in the first rows."""
        return [row.cell(position) for row in self.body]

    def has_remark(self, row: Row) -> bool:
        """Whether words other than a unit follow a row whose numbers are in place."""
        first = row.cell(self.width)
        is_rare = self.table.separator and self.pattern.width <= self.width
        if not (is_rare and is_word(first)) or is_description(first):
            return False
        numbers = [j for j in range(self.width) if is_number(row.cell(j))]
        return set() < set(numbers) <= set(self.numeric) and self.pattern.allows(row)

    def label(self, position: int) -> str:
        """A column's quoted name, or its number if it has none."""
        name = self.names[position]
        return quote(name) if name else str(position + 1)


def find_layout(table: Table) -> Layout:
    """Lay out `table`, with the header and the first line that the user may give."""
    request, rows = table.request, [row for row in table.head if not row.is_comment]
    if request.header is None:
        header = find_header(table, rows)
        if header and request.first and header.line >= request.first:
            header = None
    else:
        header = next((row for row in table.head if row.line == request.header), None)
    start = request.first or (header.line + 1 if header else 1)
    body = [row for row in rows if row.line >= start]
    pattern = Pattern(body)
    if header:
        body = body[0 if request.first else pattern.n_subheadings(body) :]
        if layout := _under(header, body, table, pattern.width):
            return layout
    if request.first is None and table.separator:
        body = _below_preamble(body, pattern)
    if request.header is None and body:
        # NumPy's savetxt writes the names as a comment, and others add one of units.
        above = [row for row in table.head if row.line < body[0].line][-3:]
        named = [row for row in above if request.is_named_in(row.cells)]
        for line, names, is_comment in named[-1:] or above[-1:]:
            fits = len(names) == pattern.width and not all(map(is_number, names))
            if fits and is_comment:
                return Layout(table, line, names, body, len(names) > 1)
    return Layout(table, None, [""] * pattern.width, body)


def _under(header: Row, body: list[Row], table: Table, width: int) -> Layout | None:
    """Lay out `body` under `header`, unless that is a title or a line of facts."""
    names, several = header.cells, len(header.cells) > 1
    longest = max((len(row.cells) for row in body), default=0)
    sure = table.request.confirms(names)
    aligned = table.quoted or width <= len(names) <= longest
    # Any two of these signs mark a line of facts.
    if (not aligned) + header.is_keyed + states_facts(names) > 1 and not sure:
        return None
    if len(names) == width - 1 and _has_row_names(table, body):
        return Layout(table, header.line, ["", *names], body, several)
    fits = len(names) == width or (len(names) > width and not table.spaced)
    if not table.separator:  # a worksheet's row ends at its last filled cell
        names = names + [""] * (longest - len(names))
    # A short header stays, so that rows cut by their decimal commas are an error.
    # Two short lines together are facts.
    beside = [x.cells for x in table.head if abs(x.line - header.line) == 1]
    alone = sure or not any(1 < len(cells) <= len(header.cells) for cells in beside)
    short = (several and alone) if table.separator else (several or sure)
    if not (fits or table.request.header or (short and not table.spaced)):
        return None
    return Layout(table, header.line, names, body, fits and several)


def _below_preamble(rows: list[Row], pattern: Pattern) -> list[Row]:
    """Leave out the lines of another length above a table that has no header."""
    full = (row for row in rows if len(row.cells) == pattern.width)
    n = next((rows.index(x) for x in full if pattern.allows(x) or not x.is_keyed), 0)
    # Rows of numbers are data if others are ragged too, or if one is a cell off.
    ragged = any(len(row.cells) != pattern.width for row in with_numbers(rows[n:]))
    if ragged or (n == 1 and abs(len(rows[0].cells) - pattern.width) == 1):
        n = next((i for i in range(n) if pattern.allows(rows[i])), n)
    return rows[n:]


def _has_row_names(table: Table, body: list[Row]) -> bool:
    """Whether a header that is one name short is R's, which skips the row names."""
    labels = [row.cell(0) for row in body]
    if not table.separator or len(set(labels)) < len(labels):
        return False
    if table.quoted:
        return True
    if table.separator == "," and not any("." in "".join(row.cells) for row in body):
        return False  # the extra cell may come from an unquoted decimal comma
    if all(label.isdecimal() for label in labels):
        return all(int(a) < int(b) for a, b in pairwise(labels))
    return not any(map(is_number, labels))
