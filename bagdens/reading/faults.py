"""Name the fault in a row, and the way past it."""

import re
import shlex

from bagdens.reading.cells import Uncalculated, is_censored, is_number, is_value
from bagdens.reading.layout import Layout
from bagdens.reading.table import Row
from bagdens.reading.wording import count, listing, option, quote


def check_length(layout: Layout, row: Row, positions: list[int]) -> None:
    """Refuse a line of text whose cells cannot be matched to the columns."""
    # A worksheet's cells cannot slip, so those beside its table do no harm.
    width, filled = layout.width, row.filled if layout.table.separator else 0
    if filled > width or (layout.table.spaced and 0 < filled < width):
        advice = _other_rows(layout, row)
        if width < layout.pattern.width:
            advice = f". If there is no header, pass {option('header', False)}"
        raise ValueError(
            f"line {row.line} has {count(filled, 'cell')} where the table has {width}: "
            f"{listing(map(quote, row.cells), 8)}. Quote any cell that holds the "
            "separator and write NA for a missing one, or pass separator= "
            f"(--separator){advice}"
        )
    # A row typed with another separator would otherwise pass for missing.
    alone = filled == len(row.cells) == 1 and any(positions)
    if alone and re.search(r"[;,\t| ][-+]?\d", row.cell(0)):
        found = layout.table.show(row)
        raise ValueError(f"{found} lacks the separator{_other_rows(layout, row)}")


def not_a_number(layout: Layout, row: Row, position: int) -> ValueError:
    """The error for a cell that holds no finite number."""
    cell, remedy = row.cell(position), "write it as a plain number"
    # Only text that can be shown as it stands is offered as a code.
    if cell in quote(cell) and (cell[0] == "#" or not is_value(cell)):
        flag = f"--missing{'=' if cell[0] == '-' else ' '}{shlex.quote(cell)}"
        remedy += f", or if it marks a missing value pass missing=[{cell!r}] ({flag})"
    remedy += _other_rows(layout, row)
    if isinstance(cell, Uncalculated):
        remedy = (
            "this formula was never calculated. Open the workbook in a spreadsheet "
            "program, recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it"
        )
    elif is_censored(cell):
        remedy = (
            "it stands for a value past a limit, so leaving it out would bias the "
            "estimate. Replace it with a number"
        )
    kind = "finite" if is_number(cell) else "a number"
    found = f"{layout.table.place(row.line)} has {quote(cell)}"
    problem = f"in column {layout.label(position)}, which is not {kind}"
    return ValueError(f"{found} {problem}; {remedy}")


def _other_rows(layout: Layout, row: Row) -> str:
    """Advice for a faulty row that may lie above the data, or below them."""
    table, pattern = layout.table, layout.pattern
    if len(row.cells) == layout.width and pattern.is_record(row):
        return ""  # a row of data, with a spoilt cell
    full = (x for x in layout.body if x != row and len(x.cells) >= pattern.width)
    first = next(filter(pattern.is_record, full), layout.body[0]).line
    is_prose = not any(map(is_value, row.cells))
    if row.line >= first:
        return table.advise_rows(last=row.line - 1) if is_prose else ""
    advice = table.advise_rows(first=first)
    # Another header would not be the one that the user chose.
    chosen = table.request.confirms(layout.names) or table.request.first
    if is_prose and row.line == layout.body[0].line and not chosen:
        advice += f". If it holds the names, pass {option('header', row.line)}"
    return advice
