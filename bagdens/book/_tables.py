"""Writes data frames as Markdown tables and as CSV."""

import re
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from bagdens.study.saving import with_record

Format = str | Callable[[Any], str]
Formats = Format | Mapping[Any, Format] | None

# Code, a formula, an escaped sign or emphasis, each with its text; or a tag.
_MARKUP = re.compile(
    r"(`+) ?(?P<code>.+?) ?\1(?!`)|\$(?P<math>.+?)\$|\\(?P<sign>[\W_])"
    r"|(\*{1,3})(?P<stressed>[^\s*].*?)\5|</?span.*?>"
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
    if _has_labels(frame):
        names = ["" if name is None else str(name) for name in frame.index.names]
        return frame.reset_index(names=names, allow_duplicates=True)
    return frame


def _has_labels(frame: pd.DataFrame) -> bool:
    index = frame.index
    return index.name is not None or not pd.api.types.is_integer_dtype(index)


def _heading(column: Any) -> str:
    parts = column if isinstance(column, tuple) else (column,)
    return " ".join(map(str, parts)).strip()


def to_csv(frame: pd.DataFrame) -> str:
    """Return a frame's unrounded values, with the record of the study behind it."""
    table = _labelled(frame)
    if "study" in frame.attrs and not table.empty:
        table.attrs = frame.attrs
        table = with_record(table)
    return table.to_csv(index=False, lineterminator="\n")


def to_numbers(frame: pd.DataFrame, formats: Formats) -> pd.DataFrame:
    """Return a table in the units that it shows, with no markup and a number a cell."""
    table = _labelled(frame)
    n_labels = table.shape[1] - frame.shape[1]
    columns = []
    for position, (heading, values) in enumerate(table.items()):
        heading, values = (
            _plain(heading).replace("\n", " "),
            values.reset_index(drop=True),
        )
        if not pd.api.types.is_numeric_dtype(values):
            columns += _split(values.map(_plain), heading)
            continue
        spec = None
        if position >= n_labels:
            spec = _format_of(formats, frame.columns[position - n_labels], values)
        if any(_cell(value, spec).endswith("%") for value in values):
            heading, values = f"{heading}, %", 100 * values
        columns.append(values.rename(heading))
    return pd.concat(columns, axis=1) if columns else pd.DataFrame()


def _plain(cell: Any) -> str:
    if pd.isna(cell) is True:
        return ""
    text = _MARKUP.sub(
        lambda m: "".join(filter(None, m.groupdict().values())), str(cell)
    )
    return text.replace("<br>", "\n").replace("&nbsp;", " ").replace("−", "-").strip()


def _split(cells: pd.Series, heading: str) -> list[pd.Series]:
    """Return a column for each part of the results, or the text if it holds others."""
    if not all(map(_RESULT.fullmatch, cells)):
        return [cells.rename(heading)]
    parts = cells.astype(str).str.extract(f"^{_RESULT.pattern}$")
    used = parts.notna().any()
    if used["percent"]:
        heading += ", %"
    return [
        parts["value"].rename(heading),
        *(parts[k].rename(f"{heading}, {v}") for k, v in _PARTS.items() if used[k]),
    ]


def _format_of(formats: Formats, column: Any, values: pd.Series) -> Format | None:
    if isinstance(formats, Mapping):
        return formats.get(column)
    return formats if pd.api.types.is_float_dtype(values) else None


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

    table = _labelled(frame)
    n_labels = table.shape[1] - frame.shape[1]
    columns = []
    for position, (heading, values) in enumerate(table.items()):
        if position < n_labels:
            cells = [str(value) for value in values]
        else:
            spec = _format_of(formats, frame.columns[position - n_labels], values)
            cells = [_cell(value, spec) for value in values]
            for row in np.flatnonzero(marked[:, position - n_labels]):
                cells[row] = f"**{cells[row]}**"
        numeric = position >= n_labels and all(
            re.match(r"\**[−+–]?(\d|$)", cell) for cell in cells
        )
        columns.append([str(heading), "--:" if numeric else ":--", *cells])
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
