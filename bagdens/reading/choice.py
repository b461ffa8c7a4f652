"""Choose the column to read."""

import re

from bagdens.reading.cells import is_number
from bagdens.reading.layout import Layout, counts_rows, looks_like_labels, same_name
from bagdens.reading.table import listing, option, quote

_INDEX_NAME = re.compile(
    r"|#|id|index|idx|row|row.?(names?|num|number|no|id)|obs|no\.?|nr\.?|n°"
    r"|unnamed: 0|\.\.\.1",
    re.I,
)


def label(layout: Layout, position: int) -> str:
    """A column's quoted name, or its number if it has none."""
    name = layout.names[position] if position < layout.width else ""
    return quote(name) if name else str(position + 1)


def choose_column(layout: Layout, column: str | None) -> int:
    """The position of `column`, or of the only column that could be meant."""
    if not layout.body:
        raise ValueError(
            "there are no rows of data" if layout.table.head else "the file is empty"
        )
    if column is not None:
        return _find(layout, column)
    if layout.width == 1:
        return 0
    numeric = [j for j in layout.numeric if not _is_named_index(layout, j)]
    if len(numeric) == 2 and counts_rows(layout.cells(numeric[0])):
        del numeric[0]
    if len(numeric) == 1:
        return numeric[0]
    if not numeric:
        raise ValueError(f"no column holds measurements; {_describe(layout)}")
    if len(layout.body) == 1 and layout.header_line is None:
        raise ValueError("the numbers are all in one row; write one value per row")
    raise ValueError(
        "several columns hold numbers: "
        f"{listing(label(layout, j) for j in numeric)}; choose one with column= "
        "(--column)"
    )


def check_first_row(layout: Layout, position: int) -> None:
    """Refuse to guess whether a lone 0 or a year above the data is a name."""
    (line, cells), *later = layout.body
    if layout.header_line is None and looks_like_labels(cells, later, [position]):
        others = [j for j in layout.numeric if j != position]
        if not others:
            raise ValueError(
                f"{layout.table.place(line)} has {quote(cells[position])}, which could "
                f"be the column's name or its first value; pass "
                f"{option('header', line)} for a name or "
                f"{option('header', False)} for a value"
            )


def _find(layout: Layout, column: str) -> int:
    exact = [j for j, name in enumerate(layout.names) if name and name == column]
    found = exact or [j for j, x in enumerate(layout.names) if same_name(x, column)]
    if not found and column.startswith("#"):  # the header was taken as a comment
        bare = column.lstrip("#")
        found = [j for j, name in enumerate(layout.names) if same_name(name, bare)]
    if len(found) > 1:
        raise ValueError(
            f"several columns are named {column!r}; choose one by its number, "
            f"{' or '.join(str(j + 1) for j in found)}"
        )
    if found:
        return found[0]
    if column.isdecimal() and 1 <= int(column) <= layout.width:
        return int(column) - 1
    raise ValueError(f"there is no column {column!r}; {_describe(layout)}")


def _describe(layout: Layout) -> str:
    if layout.header_line is None:
        return f"no header was found, and the columns are numbered 1 to {layout.width}"
    text = f"the columns are {listing(label(layout, j) for j in range(layout.width))}"
    if layout.table.guessed_encoding:
        text += (
            f" (read as {layout.table.guessed_encoding}; if the names look wrong, "
            "pass encoding= or --encoding)"
        )
    return text


def _is_named_index(layout: Layout, position: int) -> bool:
    """Whether the header marks a column of whole numbers as row labels."""
    if layout.header_line is None or position >= layout.width:
        return False
    name = layout.names[position]
    if not name:
        return position == 0 and (layout.row_names or _distinct_integers(layout, 0))
    return bool(_INDEX_NAME.fullmatch(name)) and _distinct_integers(layout, position)


def _distinct_integers(layout: Layout, position: int) -> bool:
    cells = [cell for cell in layout.cells(position) if is_number(cell)]
    return all(cell.isdecimal() for cell in cells) and len(set(cells)) == len(cells)
