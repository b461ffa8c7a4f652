"""Find the totals, notes and legends under a table."""

import re
from itertools import chain, islice, pairwise

import numpy as np

from bagdens.reading.cells import Total, fold, is_value, is_word
from bagdens.reading.layout import Layout
from bagdens.reading.table import Block, Row, Table

LONGEST_FOOTER = 200  # rows
_TOTAL = re.compile(
    r"(?i)((grand |sub-?)?totals?|sum|mean|average|avg|median|std|sd|std\.? ?dev|count"
    r"|summe|(ins)?gesamt|mittelwert|somme|moyenne|totale|totaal|suma|promedio"
    r"|итого|всего|合計|合计)( ?\(.*\)| \d{4})? ?[:=]?"
)
# These may label an observation too, so they count only with other signs.
_SUMMARY = re.compile(r"(?i)((min|max)(imum)?|n|se|all|range|variance|total .*):?")
_SUBTOTAL = re.compile(r"(.* )?(sub-?)?totals?:?", re.I)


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
        is_total = is_marked_total(row, positions) or _TOTAL.fullmatch(label)
        if is_total or (is_summary and stands_out) or _is_note(layout, row, apart):
            end = rows[i - 1].line
        elif pattern.is_record(row) and not (is_summary or _is_entry(layout, row)):
            break
    return end


def is_marked_total(row: Row, positions: list[int]) -> bool:
    """Whether a worksheet shows that a row's cell at any of `positions` is a total."""
    return Total in map(type, map(row.cell, positions))


def labelled_total(layout: Layout, positions: list[int]) -> Row | None:
    """The first of the leading rows that only a label such as "North total" marks."""
    rows = (row for row in layout.body if _SUBTOTAL.fullmatch(row.cell(0)))
    return next((row for row in rows if not is_marked_total(row, positions)), None)


def _is_entry(layout: Layout, row: Row) -> bool:
    """Whether a row reads like an entry of a legend, and unlike the data."""
    return row.is_keyed and not layout.body[0].is_keyed


def _is_note(layout: Layout, row: Row, apart: bool) -> bool:
    """Whether a row is prose, which separators in it may have cut into cells."""
    if layout.has_remark(row):
        return False
    if layout.table.spaced and len(row.cells) != layout.width:
        row = Row(row.line, [" ".join(row.cells)])
    text, is_entry = next(filter(None, row.cells), ""), _is_entry(layout, row)
    is_sentence = len(re.findall(r"[^\W\d]{2,}", text)) > 2 and " " in text
    if re.fullmatch(r"[(\[]\d+ rows?\b.*", text):  # as databases end their output
        return True
    is_phrase = is_entry or (is_word(text) and bool(re.search("[ :]", text)))
    if layout.width == 1:
        return apart and is_phrase
    if is_value(text.removeprefix("(")) and not (is_entry or is_sentence):
        return False
    if row.filled <= 1:
        # Right under the data, a word may be a label or a spoilt number.
        return is_phrase or is_sentence or (apart and len(row.cells) == 1)
    odd = row.filled > layout.width or layout.pattern.opens_oddly(row)
    is_prose, short = is_entry or (is_sentence and odd), len(row.cells) < layout.width
    if row.has_number:
        fits = len(row.cells) == layout.width and layout.pattern.is_record(row)
        return is_prose and apart and not fits
    is_legend = odd or (is_sentence and short) or fold(text) in map(fold, layout.names)
    return is_prose or (apart and is_legend)


def _is_set_apart(table: Table, rows: list[Row]) -> bool:
    """Whether an empty line parts the last row from the last one with a number."""
    last = max((i for i, row in enumerate(rows[:-1]) if row.has_number), default=0)
    return any(table.has_gap(upper, lower) for upper, lower in pairwise(rows[last:]))
