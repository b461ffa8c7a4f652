"""Decide which rows are data, and tell the user of the others, and of any doubt."""

import re
from collections.abc import Container, Iterator

from bagdens.reading.cells import is_number, is_value, is_word
from bagdens.reading.choice import counts_hint
from bagdens.reading.faults import check_length
from bagdens.reading.layout import Layout
from bagdens.reading.table import Row
from bagdens.reading.wording import count, listing, option, quote

_SUBTOTAL = re.compile(r"(?i)(.* )?(sub-?)?totals?:?")


class Account:
    """Routine notes, and warnings of whatever might have been data."""

    def __init__(self, layout: Layout, positions: list[int]) -> None:
        self._layout, self._positions = layout, positions
        self.end = float("inf")  # the last line of the data, once the footer is known
        # A logger that restarts, or files that were joined, repeat the header.
        top = layout.top if layout.header_line else []
        self.headings = [x.cells for x in top if not all(map(is_value, x.cells))]
        self._skipped: dict[tuple[str, bool], tuple[Row, int]] = {}
        # The line of each column's first missing cell, and a count of each spelling.
        self._missing: dict[int, tuple[int, dict[str, int]]] = {}
        self._gap, self._has_empty = range(0), False  # the latest lines without data
        header = layout.header_line or layout.body[0].line
        for row in [] if layout.table.request.first else layout.top:
            # Only its shape may show that a line is a title, and not the header.
            alike = layout.width == 1 or (row.filled > 1 and not layout.header_line)
            if row.is_comment and row.line != header:
                self._skip_comment(row)
            elif row.line < header:
                doubtful = self._has_number(row) or (alike and row.line == header - 1)
                self.skip(row, "a title or a note above the table", doubtful=doubtful)
            elif row.line > header and "".join(row.cells).strip("-=:"):  # or a rule
                self.skip(row, "part of the header")

    def is_data(self, row: Row) -> bool:
        """Whether to read `row`. A skipped row is counted, and a faulty one refused."""
        is_full = len(row.cells) >= self._layout.width and any(row.cells)
        if row.line == self._gap.stop or not is_full:
            self._refuse_second_table(row)
        if row.is_comment:
            self._skip_comment(row)
        elif not row.filled and (self._layout.width > 1 or row.line > self.end):
            self.skip(row, "empty", doubtful=False)
        elif row.line > self.end:
            self.skip(row, "a total or a note under the data")
        elif row.is_total(self._positions):
            self.skip(row, "a total")
        elif row.cells in self.headings:
            self.skip(row, "a repeated header")
        elif len(row.cells) > self._layout.width and self._layout.has_remark(row):
            self.skip(Row(row.line, row.cells[self._layout.width :]), "a remark")
            return True
        else:
            check_length(self._layout, row, self._positions)
            return True
        return False

    def _refuse_second_table(self, row: Row) -> None:
        """Refuse a title or a header that a gap, or a new title, sets apart."""
        layout, table = self._layout, self._layout.table
        if row.line != self._gap.stop:
            self._gap, self._has_empty = range(row.line, row.line), False
        alone = row.filled == 1 and layout.width > 1 and is_word(row.cell(0))
        if row.cells in self.headings:
            opens = bool(self._gap) and not alone  # each page may repeat the title
        else:  # a lone word may also label a row whose value is missing
            bare = bool(table.separator) and len(row.cells) == 1
            is_title = alone and (bare or layout.pattern.opens_oddly(row))
            opens = is_title and self._has_empty
            if self._gap if row.is_comment else alone or not row.filled:
                self._gap = range(self._gap.start, row.line + 1)
                self._has_empty |= not row.filled
        if opens and not (row.is_comment or row.line > self.end or table.request.last):
            advice = table.advise_rows(last=self._gap.start - 1)
            raise ValueError(f"{table.show(row)} starts a second table{advice}")

    def skip(self, row: Row, kind: str, *, doubtful: bool = True) -> None:
        """Count a row that is left out. A doubtful one might have been data."""
        first, n = self._skipped.get((kind, doubtful), (row, 0))
        self._skipped[kind, doubtful] = first, n + 1

    def _skip_comment(self, row: Row) -> None:
        """Count a comment, which may be a row of data that was switched off."""
        fits = len(row.cells) == self._layout.width and self._has_number(row)
        self.skip(row, "a comment", doubtful=fits)

    def skip_missing(self, row: Row, position: int) -> None:
        """Count a missing cell."""
        _, cells = self._missing.setdefault(position, (row.line, {}))
        cells[row.cell(position)] = cells.get(row.cell(position), 0) + 1

    def notes(self) -> Iterator[str]:
        """The routine remarks."""
        table, start = self._layout.table, self._layout.body[0].line
        if table.note:
            yield table.note
        if not self._layout.header_line:
            yield f"There is no header; the data start on {table.place(start)}."
        yield from self._skips(doubtful=False)

    def warnings(self, kept: Container[int]) -> Iterator[str]:
        """The warnings, given the lines that were read as data."""
        layout, table, positions = self._layout, self._layout.table, self._positions
        if table.request.first is None:
            yield from self._doubts_at_the_top()
        yield from self._skips(doubtful=True)
        labelled = (x for x in layout.body if _SUBTOTAL.fullmatch(x.cell(0)))
        if row := next((x for x in labelled if x.line in kept), None):
            yield f"Read {table.show(row)} as data. Remove any rows of totals."
        if len(positions) == 1 and (hint := counts_hint(layout, positions[0])):
            yield f"It looks like a frequency table, but each row counts once. {hint}."
        for j, (line, spellings) in self._missing.items():
            cells = count(sum(spellings.values()), "missing cell")
            signs = listing(quote(x) if x else "empty" for x in spellings)
            where = f"column {layout.label(j)} ({signs})"
            yield f"Skipped {cells} in {where}, the first on {table.place(line)}."

    def _has_number(self, row: Row) -> bool:
        return any(is_number(row.cell(j)) for j in self._positions)

    def _skips(self, *, doubtful: bool) -> Iterator[str]:
        for (kind, is_doubtful), (row, n) in self._skipped.items():
            if is_doubtful == doubtful:
                more = f" and {count(n - 1, 'more row')}" if n > 1 else ""
                yield f"Skipped {self._layout.table.show(row)}{more} as {kind}."

    def _doubts_at_the_top(self) -> Iterator[str]:
        layout, table, pattern = self._layout, self._layout.table, self._layout.pattern
        header, (row, *later) = Row(layout.header_line, layout.names), layout.body
        sure = table.request.confirms(header.cells) or pattern.allows(header)
        if not sure and header.states_facts and self._has_number(header):
            advice = f"If it holds data, pass {option('header', False)}"
            yield f"Took {table.show(header)} as the header. {advice}."
        # A spreadsheet pads a short line of facts with empty cells.
        short = all(max(row.filled, header.filled) < x.filled for x in later)
        if later and (short or (pattern.opens_oddly(row) and self._has_number(row))):
            advice = table.advise_rows(first=later[0].line)
            yield f"Read {table.show(row)} as data, although unlike the rest{advice}."
