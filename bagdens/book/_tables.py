"""Writes data frames as Markdown tables and as CSV."""

import re
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from bagdens._common import spreadsheets
from bagdens.study.saving import with_record

Format = str | Callable[[Any], str]
Formats = Format | Mapping[Any, Format] | None
# Its place among the frame's columns, which is negative for a column of row labels; its
# heading; its values; and these as they are shown.
_Column = tuple[int, str, pd.Series, list[str]]

_SPELLED = {"<br>": "\n", "&nbsp;": " ", "−": "-"}
# Code, a formula, an escaped sign or emphasis, with its text; a tag; or a spelling.
_MARKUP = re.compile(
    r"(`+) ?(?P<code>.+?) ?\1(?!`)|\$(?P<math>.+?)\$|\\(?P<sign>[\W_])"
    r"|(\*{1,3})(?P<stressed>[^\s*].*?)\5|</?span.*?>|<br>|&nbsp;|−"
)
_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
# A result may have a standard error, and below it the paper's value and a verdict.
_RESULT = re.compile(
    rf"(?:(?P<value>{_NUMBER})(?P<percent>%)?|–|)(?:\s*± ?(?P<error>{_NUMBER})%?)?"
    rf"(?:\n(?P<paper>{_NUMBER})(?:\s(?P<verdict>\S))?)?"
)
_PARTS = {"error": "standard error", "paper": "the paper's", "verdict": "verdict"}


def _labelled(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame with its row labels as columns, and one level of names."""
    frame = frame.set_axis([_heading(column) for column in frame.columns], axis=1)
    index = frame.index
    just_numbers = index.name is None and pd.api.types.is_integer_dtype(index)
    names = ["" if name is None else str(name) for name in index.names]
    return frame.reset_index(drop=just_numbers, names=names, allow_duplicates=True)


def _heading(column: Any) -> str:
    parts = column if isinstance(column, tuple) else (column,)
    return " ".join(map(str, parts)).strip()


def _columns(frame: pd.DataFrame, formats: Formats) -> Iterator[_Column]:
    table = _labelled(frame)
    first = frame.shape[1] - table.shape[1]
    for place, (heading, values) in enumerate(table.items(), first):
        if place < 0:
            spec: Format | None = str
        elif isinstance(formats, Mapping):
            spec = formats.get(frame.columns[place])
        else:
            spec = formats if pd.api.types.is_float_dtype(values) else None
        yield place, str(heading), values, [_cell(value, spec) for value in values]


def to_csv(frame: pd.DataFrame) -> str:
    """Return a frame's unrounded values, with the record of the study behind it."""
    table = _labelled(frame)
    if "study" in frame.attrs and not table.empty:
        table.attrs = frame.attrs
        table = with_record(table)
    return spreadsheets.to_csv(table)


def to_numbers(frame: pd.DataFrame, formats: Formats) -> pd.DataFrame:
    """Return a table in the units that it shows, with no markup and a number a cell."""
    columns = []
    for place, heading, values, cells in _columns(frame, formats):
        heading = _plain(heading).replace("\n", " ")
        if not pd.api.types.is_numeric_dtype(values):
            texts = values.map(_plain).rename(heading)
            columns += [texts] if place < 0 else _split(texts)
        elif any(cell.endswith("%") for cell in cells):
            columns.append(100 * values.rename(f"{heading}, %"))
        else:
            columns.append(values.rename(heading))
    return pd.concat(columns, axis=1) if columns else pd.DataFrame()


def _plain(cell: Any) -> str:
    return "" if pd.isna(cell) is True else _MARKUP.sub(_unmarked, str(cell)).strip()


def _unmarked(match: re.Match[str]) -> str:
    if inner := match["math"] or match["stressed"]:
        return inner.replace("−", "-")
    return match["code"] or match["sign"] or _SPELLED.get(match[0], "")


def _split(cells: pd.Series) -> list[pd.Series]:
    """Return a column for each part of the results, or the text if it holds others."""
    if not all(map(_RESULT.fullmatch, cells)):
        return [cells]
    parts = cells.astype(str).str.extract(f"^{_RESULT.pattern}$")
    used = parts.notna().any()
    heading = f"{cells.name}, %" if used["percent"] else str(cells.name)
    return [
        parts["value"].rename(heading),
        *(parts[k].rename(f"{heading}, {v}") for k, v in _PARTS.items() if used[k]),
    ]


def to_markdown(
    frame: pd.DataFrame, formats: Formats, bold: pd.DataFrame | None
) -> str:
    """Return a pipe table with numbers on the right and the marked cells in bold."""
    by_column = formats if isinstance(formats, Mapping) else {}
    named = [*by_column, *([] if bold is None else bold.columns)]
    if unknown := [column for column in named if column not in frame.columns]:
        raise ValueError(
            f"unknown columns {unknown}; the table has {list(frame.columns)}"
        )
    marked = np.zeros(frame.shape, dtype=bool)
    if bold is not None:
        marked = bold.reindex_like(frame).eq(True).to_numpy()

    columns = []
    for place, heading, _, cells in _columns(frame, formats):
        numeric = place >= 0 and all(re.match(r"\**[−+–]?(\d|$)", c) for c in cells)
        for row in np.flatnonzero(marked[:, place]) if place >= 0 else ():
            cells[row] = f"**{cells[row]}**"
        columns.append([heading, "--:" if numeric else ":--", *cells])
    rows = (map(_escape, row) for row in zip(*columns, strict=True))
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cell(value: Any, spec: Format | None) -> str:
    if pd.isna(value) is True:
        return "–"
    if callable(spec):
        return spec(value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if spec is None:
        whole = isinstance(value, Integral) or abs(float(value)) >= 99.95
        spec = ".0f" if whole else "#.3g"
    text = format(value, spec)
    # Rounding noise must not flip the sign of a zero from one machine to another.
    if not re.search("[1-9i]", text):
        text = format(abs(value), spec)
    return text.replace("-", "−")


def _escape(cell: str) -> str:
    return " ".join(cell.split()).replace("|", r"\|")
