"""Find the separator of a text file, by laying the file out with each in turn."""

import re
from collections.abc import Callable

from bagdens.reading.cells import counts_rows, is_missing, is_number, is_value, readings
from bagdens.reading.layout import Layout, find_layout
from bagdens.reading.pattern import without_keyed
from bagdens.reading.table import Row, Table
from bagdens.reading.wording import option, quote

_CANDIDATES = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " ", "aligned": "  "}


def choose_separator(split: Callable[[str], Table], sample: str) -> Table:
    """Return `split(separator)`, for the separator in `sample` that fits best."""
    signs = sample + sample.replace("\t", " ")  # a tab may stand for spaces
    tables = [split(name) for name, sign in _CANDIDATES.items() if sign in signs]
    layouts = list(filter(_has_columns, map(find_layout, filter(_head, tables))))
    best, whole = max(layouts, key=_merit, default=None), split("none")
    if best is None or (best.table.spaced and not best.numeric):
        # If commas fail only on a stray quotation mark, that is the error to report.
        return whole if _head(split(",")) else split(",")
    # Numbers hold no other separators than these.
    sign = best.table.separator
    if sign in (",", "space") and _head(whole) and _is_one_column(whole, best):
        return whole
    # Without a header, "a 1,5" may as well hold a space and a decimal comma.
    for rival in layouts if sign == "," and not best.header_fits else ():
        cells = [(row.line, row.cell(j)) for j in rival.numeric for row in rival.body]
        split_by_comma = [x for x in cells if re.fullmatch(r"-?\d+,\d+", x[1])]
        if rival.table.spaced and 2 * len(split_by_comma) > len(rival.body):
            raise _ambiguity(*split_by_comma[0], rival.table, best.table)
    return best.table


def _ambiguity(line: int, cell: str, whole: Table, split: Table) -> ValueError:
    return ValueError(
        f"line {line} has {quote(cell)}, which could be one number or several; pass "
        f"{option('separator', whole.separator)} for one or "
        f"{option('separator', split.separator)} for several"
    )


def _head(table: Table) -> list[Row]:
    """The first rows, or none if the quotation marks do not fit the separator."""
    try:
        return table.head
    except ValueError:
        return []


def _without_prose(rows: list[Row]) -> list[Row]:
    """Leave out notes and legends, by signs that do not depend on the separator."""
    numbered = [row for row in rows if re.search(r"\d", "".join(row.cells))]
    return without_keyed(numbered or rows)


def _has_columns(layout: Layout) -> bool:
    cut = [len(row.cells) > 1 for row in _without_prose(layout.body)]
    return 2 * sum(cut) >= len(cut) > 0 or (layout.header_fits and any(cut))


def _merit(layout: Layout) -> tuple[float, ...]:
    """The signs of the right separator, the strongest first."""
    rows, separator = _without_prose(layout.body), layout.table.separator
    cells = [cell for row in rows for cell in row.cells if cell]
    even = all(len(row.cells) == layout.width for row in rows)
    # Tabs that only pad leave rows of unequal length and columns with no name.
    unnamed = "\t\t" in "\t".join(layout.names).rstrip()
    padded = separator == "tab" and unnamed and not even
    return (
        bool(layout.numeric),
        layout.header_fits and not padded,
        separator in ("tab", ";", "|") and not padded,
        even or separator == ",",
        not layout.header_fits and sum(map(is_number, cells)) / max(len(cells), 1),
    )


def _is_one_column(whole: Table, split: Layout) -> bool:
    """Decide whether lines such as 1,5 or 1 234 are one number or two."""
    layout, request, sign = find_layout(whole), whole.request, split.table.separator
    lines = [row for row in without_keyed(layout.body) if not is_missing(row.cell(0))]
    numbers = [row for row in lines if readings(row.cell(0), request.decimal or ".,")]
    if 2 * len(numbers) <= len(lines):
        # Lines such as "1.5 kg" under one name are text, not a table with a title.
        unnamed = split.table.spaced and not split.header_line and not request.name
        return unnamed and bool(layout.header_line) and len(split.numeric) < split.width
    if request.decimal == "," == sign or request.is_named_in(layout.names):
        return True
    # "Length, mm" above 1,5 may be one name, for the rows have no such space.
    loose = ", " in layout.names[0] and request.name is None
    if split.header_fits and not loose:
        return False
    uncut = {row.line: row.cell(0) for row in lines}
    rows = [row for row in split.table.head if row.line in uncut]
    # One line such as 1.5,2 shows that the sign is a separator; <0,5 does not.
    pairs = (row for row in rows if row.cells[1:] and all(map(is_number, row.cells)))
    if not all(is_number(uncut[row.line]) for row in pairs):
        return False
    if len({len(row.cells) for row in rows if is_value(row.cell(0))}) > 1:
        return True
    if layout.header_line and not (loose or counts_rows([x.cell(0) for x in rows])):
        return True
    if not layout.header_line and request.name not in (None, "1"):
        return False
    raise _ambiguity(numbers[0].line, numbers[0].cell(0), whole, split.table)
