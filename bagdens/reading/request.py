"""Check what the user asks of a file."""

import numbers
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from bagdens.reading.cells import Codes, fold

# "aligned" stands for runs of two or more spaces, and "none" for a single column.
DELIMITERS = {"tab": "\t", "space": " ", "aligned": "\t", "none": "\n"}
SPACED = ("space", "aligned")
_ALIASES = {"\t": "tab", "\\t": "tab", " ": "space"}


@dataclass
class Request:
    """The arguments of `read_columns`, checked. What is None is found from the file."""

    columns: Sequence[str | int | None]
    by: str | int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    rows: tuple[int | None, int | None] | None = None
    sheet: str | None = None
    missing: Iterable[str | float] = ()

    def __post_init__(self) -> None:
        self.names = names = _names(self.columns, self.by)
        # One name guides the search for the header. Any table has a column 1.
        self.name = next((x for x in names if x not in (None, "1")), names[-1])
        self.separator = sign = _ALIASES.get(self.separator or "", self.separator)
        if sign not in (None, *DELIMITERS) and not re.fullmatch(r'[^\w\s"]', str(sign)):
            raise ValueError(
                "separator must be one punctuation mark, 'tab', 'space', 'aligned' or "
                f"'none', not {sign!r}"
            )
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        line = self.header
        if not (line is None or line is False or (isinstance(line, int) and line > 0)):
            raise ValueError(f"header must be a line from 1 up, or False, not {line!r}")
        self.first, self.last = _span(self.rows, self.header or 0)
        self.codes = Codes(self.missing, self.decimal)

    def is_named_in(self, cells: Iterable[str]) -> bool:
        """Whether one of `cells` is the name asked for."""
        return bool(self.name) and fold(str(self.name)) in map(fold, cells)

    def confirms(self, header: list[str]) -> bool:
        """Whether the user gave the line of `header`, or a name in it."""
        return bool(self.header) or self.is_named_in(header)


def _names(columns: Iterable[object], by: object) -> list[str | None]:
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        raise TypeError(f"columns must be a list of names or numbers, not {columns!r}")
    if not (given := list(columns)) or None in given[1:]:
        raise ValueError("columns must list at least one; only the first may be None")
    for x in (given := given if by is None else [*given, by]):
        if isinstance(x, bool) or not isinstance(x, str | numbers.Integral | None):
            raise TypeError(f"column must be a name or a number, not {x!r}")
    return [None if x is None else str(x) for x in given]


def _span(rows: object, header: int) -> tuple[int | None, int | None]:
    match (None, None) if rows is None else rows:
        case (int() | None as first, int() | None as last):
            lines = [line for line in (first, last) if line is not None]
            if lines == sorted(lines) and all(line > header for line in lines):
                return first, last
    raise ValueError(
        "rows must be the first and the last line of the data, counted from 1 and "
        f"below any header, such as (5, 100) or (5, None), not {rows!r}"
    )
