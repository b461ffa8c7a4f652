"""Find the totals, notes and legends under a table."""

import re
from itertools import chain, islice, pairwise

import numpy as np

from bagdens.reading.cells import fold, is_word
from bagdens.reading.layout import Layout
from bagdens.reading.table import Block, Row, Table

LONGEST_FOOTER = 200  # rows
_TOTAL = re.compile(
    r"(?i)((grand |sub-?)?totals?|sum|mean|average|avg|median|std|sd|std\.? ?dev|count"
    r"|summe|(ins)?gesamt|mittelwert|somme|moyenne|totale|totaal|suma|promedio"
    r"|итого|всего|合計|合计)( ?\(.*\)| \d{4})? ?[:=]?"
    r"|[(\[]\d+ rows?\b.*"  # as databases end their output
)
# These may label an observation too, so they count only with other signs.
_SUMMARY = re.compile(r"(?i)((min|max)(imum)?|n|se|all|range|variance|total .*):?")
_FOOTNOTE = re.compile(r"\d\S*( +[^\W\d]\S*){3}")  # a number, then words


def find_end(layout: Layout, positions: list[int], blocks: list[Block]) -> int:
    """The last line of the data, given the table's last `blocks`.

    The footer runs from the first total or note that no row of data follows.
    """
    upwards = (x.rows(np.flatnonzero(~x.blank)[::-1]) for x in reversed(blocks))
    # In a lone column, "" is a missing cell and not an empty row.
    filled = (x for x in chain.from_iterable(upwards) if x.filled or layout.width == 1)
    rows = list(islice((x for x in filled if not x.is_comment), LONGEST_FOOTER))[::-1]
    rows = [row for row in rows if row.line >= layout.body[0].line]
    end, pattern = rows[-1].line if rows else 0, layout.pattern
    for i in range(len(rows) - 1, 0, -1):
        row, apart = rows[i], _is_set_apart(layout.table, rows[: i + 1])
        label = next(filter(None, row.cells), "")
        # Words that label other rows too are categories.
        if any(label in other.cells for other in rows[:i]):
            label = ""
        is_summary = bool(_SUMMARY.fullmatch(label))
        stands_out = pattern.opens_oddly(row) or (apart and i < len(rows) - 1)
        is_total = row.is_total(positions) or _TOTAL.fullmatch(label)
        if is_total or (is_summary and stands_out) or _is_note(layout, row, apart):
            end = rows[i - 1].line
        elif pattern.is_record(row) and not is_summary:
            break
    return end


def _is_note(layout: Layout, row: Row, apart: bool) -> bool:
    """Whether a row is prose, which separators in it may have cut into cells."""
    if layout.has_remark(row):
        return False
    if layout.table.spaced and len(row.cells) != layout.width:
        row = Row(row.line, [" ".join(row.cells)])
    text = next(filter(None, row.cells), "")
    is_entry = row.is_keyed and not layout.body[0].is_keyed  # of a legend
    is_phrase = is_word(text) and bool(re.search("[ :]", text))
    is_prose = is_entry or is_phrase or bool(_FOOTNOTE.match(text))
    if layout.width == 1:
        return is_prose and apart
    if row.filled <= 1:
        # Right under the data, a word may be a label or a spoilt number.
        return is_prose or (apart and len(row.cells) == 1 and is_word(text))
    if row.has_number:
        return apart and is_entry
    is_cut = is_prose and len(row.cells) != layout.width
    is_key = fold(text) in map(fold, layout.names) or layout.pattern.opens_oddly(row)
    return is_entry or (apart and (is_cut or is_key))


def _is_set_apart(table: Table, rows: list[Row]) -> bool:
    """Whether an empty line parts the last row from the last one with a number."""
    last = max((i for i, row in enumerate(rows[:-1]) if row.has_number), default=0)
    return any(table.has_gap(upper, lower) for upper, lower in pairwise(rows[last:]))
