"""Read a column's cells as numbers, all with one decimal mark."""

import math
import re

from bagdens.reading.cells import is_missing, is_number, readings, to_number
from bagdens.reading.layout import Layout
from bagdens.reading.wording import option, quote


class Numbers:
    """A column of numbers. Its first cells with a point or a comma settle the mark."""

    def __init__(self, layout: Layout, position: int) -> None:
        self._layout, self._head = layout, layout.cells(position)
        self.mark = layout.table.request.decimal or self._find_mark(self._head)

    def read(self, cell: str, line: int) -> float | None:
        """The value of a cell: NaN if it is missing, None if it is no finite number."""
        if is_missing(cell):
            return math.nan
        if not self.mark and _needs_mark(cell):
            self.mark = self._find_mark([*self._head, cell])
        value = to_number(cell, self.mark or ".")
        if (value is None and is_number(cell)) or (not self.mark and _needs_mark(cell)):
            found = f"{self._layout.table.place(line)} has {quote(cell)}"
            raise ValueError(f"{found}, {self._objection(cell)}")
        if value in self._layout.table.request.codes.numbers:
            return math.nan
        return None if value is None or math.isinf(value) else value

    def _objection(self, cell: str) -> str:
        if self.mark:
            return f"but the decimal mark is {self.mark!r}; use one mark throughout"
        sign, other = (",", ".") if "," in cell else (".", ",")
        choice = f"{option('decimal', sign)} for decimals or {option('decimal', other)}"
        return f"where {sign!r} is ambiguous; pass {choice} for thousands"

    def _find_mark(self, cells: list[str]) -> str:
        """The decimal mark that `cells` show, or nothing if they leave it open."""
        if not (marked := list(filter(_needs_mark, cells))):
            return ""
        sign = "," if "," in marked[0] else "."
        if evident := next(filter(None, map(_evident_mark, marked)), ""):
            # One mistyped 3,5 must not turn 1.125 and 2.375 into thousands.
            grouped = any(re.search(r"[.,]\d+[.,]", cell) for cell in marked)
            return evident if evident == sign or grouped else ""
        # Every sign precedes three digits, so the other columns must tell.
        layout = self._layout
        marks = {_evident_mark(x) for j in layout.numeric for x in layout.cells(j)}
        if len(marks := marks - {""}) == 1 and (sign == "," or marks == {"."}):
            return marks.pop()
        if sign == "," or marks == {","} or layout.table.separator == ";":
            return ""
        # 987 beside 1.250 is how thousands look: decimals would be 987.000 or 1.25.
        short = any(re.fullmatch(r"-?\d{3}", x) and not is_missing(x) for x in cells)
        return "" if short and any(re.search(r"\.\d\d0$", x) for x in marked) else "."


def _needs_mark(cell: str) -> bool:
    return not is_missing(cell) and to_number(cell, ".") != to_number(cell, ",")


def _evident_mark(cell: str) -> str:
    """The decimal mark without which `cell` would not be a number, if there is one."""
    marks = "".join(readings(cell))
    return marks if len(marks) == 1 and not is_missing(cell) else ""
