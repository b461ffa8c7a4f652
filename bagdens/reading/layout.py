"""Lay a table out: its names, its first rows of data and its columns of numbers."""

from itertools import pairwise

from bagdens.reading.cells import is_number, is_word
from bagdens.reading.header import find_header
from bagdens.reading.pattern import Pattern, is_description, with_numbers
from bagdens.reading.table import Row, Table
from bagdens.reading.wording import quote


class Layout:
    """Where a table's data are, judged from `body`, the first rows of them.

    `header` has a name for each column, if only an empty one, and line 0 if the file
    has none. It `fits` if the file has a name for each of two or more columns.
    """

    def __init__(self, table: Table, body: list[Row], header: Row, fits: bool) -> None:
        self.table, self.body, self.pattern = table, body, Pattern(body)
        self.header_line, self.names, self.header_fits = header.line, header.cells, fits
        self.width = len(self.names)
        self.numeric = [j for j in self.pattern.numeric if j < self.width]
        # The rows above the data: titles, comments and the header.
        self.top = [row for row in table.head if body and row.line < body[0].line]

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
    else:
        header = next((row for row in table.head if row.line == request.header), None)
    start = request.first or (header.line + 1 if header else 1)
    body = [row for row in rows if row.line >= start]
    pattern = Pattern(body)
    if header and header.line < start:
        body = body[0 if request.first else pattern.n_subheadings(body) :]
        if layout := _under(header, body, table, pattern.width):
            return layout
    if request.first is None and table.separator:
        body = _below_preamble(body, pattern)
    layout = Layout(table, body, Row(0, [""] * pattern.width), fits=False)
    if request.header is None and layout.top:
        # NumPy's savetxt writes the names as a comment, and others add one of units.
        row = max(reversed(layout.top[-3:]), key=lambda x: request.is_named_in(x.cells))
        fits = len(row.cells) == layout.width and not all(map(is_number, row.cells))
        if fits and row.is_comment:
            return Layout(table, body, row, fits=layout.width > 1)
    return layout


def _under(header: Row, body: list[Row], table: Table, width: int) -> Layout | None:
    """Lay out `body` under `header`, unless that is a title or a line of facts."""
    names, size = header.cells, len(header.cells)
    sure = table.request.confirms(names)
    if not table.separator and (sure or size > 1 or width == 1):
        # A worksheet's row ends at its last filled cell.
        names = names + [""] * max((len(row.cells) - size for row in body), default=0)
    elif size == width - 1 and table.separator and _has_row_names(table, body):
        names = ["", *names]
    beside = [x.cells for x in table.head if abs(x.line - header.line) == 1]
    among_short = len(names) < width and any(1 < len(x) <= size for x in beside)
    # Any two of these signs mark a line of facts.
    signs = size != width, among_short, header.is_keyed, header.states_facts
    if sum(signs) > 1 and not sure:
        return None
    fits = len(names) == width or (len(names) > width and not table.spaced)
    # A short header stays, so that rows cut by their decimal commas are an error.
    if fits or table.request.header or (size > 1 and not table.spaced):
        return Layout(table, body, Row(header.line, names), fits and size > 1)
    return None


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
    if len(set(labels)) < len(labels):
        return False
    if table.quoted:
        return True
    if table.separator == "," and not any("." in "".join(row.cells) for row in body):
        return False  # the extra cell may come from an unquoted decimal comma
    if all(label.isdecimal() for label in labels):
        return all(int(a) < int(b) for a, b in pairwise(labels))
    return not any(map(is_number, labels))
