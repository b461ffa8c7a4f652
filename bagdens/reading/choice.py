"""Choose the columns to read."""

import re
import shlex

from bagdens.reading.cells import Uncalculated, counts_rows, fold, is_number, to_number
from bagdens.reading.header import could_be_names
from bagdens.reading.layout import Layout
from bagdens.reading.wording import listing, option, quote

_INDEX_NAME = re.compile(
    r"(?i)#|id|index|idx|row(.?(names?|num|number|no|id))?|obs|n[or]\.?|n°"
    r"|unnamed: 0|\.\.\.1"
)
_COUNT_NAME = re.compile(
    r"(?i)counts?|freq\.?|frequency|frequencies|tally|n|number|cases|n.?obs|occurrences"
    r"|anzahl|häufigkeit|effectifs?|fréquence|frecuencia|frequenza"
)


def choose_columns(layout: Layout) -> list[int]:
    """The positions of the columns asked for; None is the only other one of numbers."""
    table, request = layout.table, layout.table.request
    if request.header and not layout.header_line:
        raise ValueError(f"no names were found on {table.place(request.header)}")
    if not layout.body:
        raise ValueError("it has no rows of data" if table.head else "it is empty")
    positions = [_find(layout, name) for name in request.names if name is not None]
    for j in positions:
        if positions.count(j) > 1:
            raise ValueError(f"column {layout.label(j)} is asked for twice")
    if request.names[0] is None:
        positions.insert(0, _only_column(layout, positions))
    # Refuse to guess whether a lone 0 or a year above the data is a name.
    (top, *later), j = layout.body, positions[0]
    open_to_doubt = request.header is None and not (request.first or layout.header_line)
    if open_to_doubt and layout.numeric == [j] and could_be_names(top, later, [j]):
        raise ValueError(
            f"{table.place(top.line)} has {quote(top.cell(j))}, which could be the "
            f"column's name or its first value; pass {option('header', top.line)} for "
            f"a name or {option('header', False)} for a value"
        )
    return positions


def counts_hint(layout: Layout, position: int | None = None) -> str:
    """Advice if the file looks like a frequency table, but one column is read.

    Such a table has a column of whole numbers that is named like a count, beside
    distinct values, and it is sorted by one of the two.
    """
    numeric = _measured(layout)
    tally = next((j for j in numeric if _COUNT_NAME.fullmatch(layout.names[j])), None)
    other = next((j for j in numeric if j != tally), None)
    if tally is None or other is None or position not in (None, tally, other):
        return ""
    mark = "," if "," in "".join(layout.cells(other)) else "."
    rows = [x for x in layout.body if all(is_number(x.cell(j)) for j in (tally, other))]
    values = [to_number(row.cell(other), mark) or 0 for row in rows]
    counts = [to_number(row.cell(tally).replace(",", ""), ".") for row in rows]
    whole = [n for n in counts if n is not None and n >= 0 and n.is_integer()]
    in_order = any(sorted(x) in (x, x[::-1]) for x in (values, whole))
    if not (in_order and 1 < len(set(values)) == len(whole) == len(counts)):
        return ""
    return (
        f"If {layout.label(tally)} says how often each value of {layout.label(other)} "
        f"occurs, pass --counts {shlex.quote(layout.names[tally])} (counts= in Python)"
    )


def _find(layout: Layout, name: str) -> int:
    # A header that opens with # was taken as a comment.
    spellings, names = [fold(name), fold(name.lstrip("#"))], layout.names
    alike = [j for j, x in enumerate(names) if x and fold(x) in spellings]
    found = [j for j in alike if names[j] == name] or alike
    if len(found) > 1:
        numbers = " or ".join(str(j + 1) for j in found)
        raise ValueError(f"several columns are named {name!r}; choose number {numbers}")
    if not found and not (name.isdecimal() and 1 <= int(name) <= layout.width):
        raise ValueError(f"there is no column {name!r}; {_describe(layout)}")
    return found[0] if found else int(name) - 1


def _only_column(layout: Layout, taken: list[int]) -> int:
    free = [j for j in range(layout.width) if j not in taken]
    numeric = [j for j in _measured(layout) if j in free] if layout.width > 1 else free
    if len(numeric) < 2 and all(counts_rows(layout.cells(j)) for j in numeric):
        # Reading formulas without results gives the error that names the cause.
        formulas = [j for j in free if Uncalculated in map(type, layout.cells(j))]
        numeric = formulas[:1] or numeric
    if len(numeric) == 2 and counts_rows(layout.cells(numeric[0])):
        del numeric[0]
    if len(numeric) == 1:
        return numeric[0]
    if not numeric:
        other = "other " if taken else ""
        raise ValueError(f"no {other}column holds measurements; {_describe(layout)}")
    if len(layout.body) == 1 and not layout.header_line:
        raise ValueError("the numbers are all in one row; write one value per row")
    hint = "" if taken else counts_hint(layout)
    raise ValueError(
        f"several columns hold numbers: {listing(map(layout.label, numeric))}; choose "
        f"one with column= (--column){hint and '. '}{hint}{_encoding_hint(layout)}"
    )


def _measured(layout: Layout) -> list[int]:
    """The columns of numbers, but for those that the header marks as row labels."""

    def is_index(j: int) -> bool:
        name, cells = layout.names[j], list(filter(is_number, layout.cells(j)))
        distinct = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
        return distinct and bool(_INDEX_NAME.fullmatch(name) if name else j == 0)

    return [j for j in layout.numeric if not (layout.header_line and is_index(j))]


def _describe(layout: Layout) -> str:
    if not layout.header_line:
        return f"no header was found, and the columns are numbered 1 to {layout.width}"
    names = listing(map(layout.label, range(layout.width)))
    return f"the columns are {names}{_encoding_hint(layout)}"


def _encoding_hint(layout: Layout) -> str:
    may_be_wrong = layout.table.separator and not "".join(layout.names).isascii()
    return f". {layout.table.note}" if may_be_wrong and layout.table.note else ""
