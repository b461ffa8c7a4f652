"""Writes CSV in which no text is taken for a formula by a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

# An apostrophe in front marks a cell as text. A formula that has some already gets one
# more, so that `unescaped` can tell the two apart.
_FORMULA = re.compile(r"(?![-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\Z)'*[-=+@\t\r]", re.A)


def to_csv(table: pd.DataFrame, path: Path | None = None) -> Any:
    """Write a table without its index to `path`, or else return it as text."""
    texts = _texts(table)
    if formulas := set(filter(_FORMULA.match, texts)):
        table = _map_text(table, lambda text: f"'{text}" if text in formulas else text)
    # Before Python 3.13 a CR is quoted only if lines end in one. Bare, it starts a row.
    end = "\r\n" if any("\r" in text for text in texts) else "\n"
    return table.to_csv(path, index=False, lineterminator=end)


def has_formula(table: pd.DataFrame) -> bool:
    """Say whether `to_csv` puts an apostrophe before any cell or header."""
    return any(map(_FORMULA.match, _texts(table)))


def unescaped(table: pd.DataFrame) -> pd.DataFrame:
    """Take the apostrophes of `to_csv` off a table that was read back."""
    return _map_text(
        table, lambda text: text.removeprefix("'") if _FORMULA.match(text) else text
    )


def _texts(table: pd.DataFrame) -> set[str]:
    cells = table.select_dtypes(exclude="number").to_numpy().ravel("K")
    return {cell for cell in (*table.columns, *cells) if isinstance(cell, str)}


def _map_text(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    each = np.frompyfunc(lambda x: change(x) if isinstance(x, str) else x, 1, 1)
    table = table.set_axis(each(table.columns.to_numpy(object)), axis=1)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind in "OU":
            table.isetitem(position, each(table.iloc[:, position].to_numpy(object)))
    return table
