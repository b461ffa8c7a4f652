"""Saves a study's table as CSV, with what is needed to run it again.

Format 1 is plain CSV with one header row and no comments, so that any program
reads it. The table's own columns come first. The columns from `format_version`
on are the same in every row: `study`, `saved_rows`, then `parameter.NAME` and
`version.NAME`. The first releases did not write `saved_rows`.

Format 2 is written only if a spreadsheet would take some text for a formula. That
text has an apostrophe in front.
"""

from __future__ import annotations

import gzip
import io
import itertools
import json
import os
import re
import zlib
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bagdens._common import spreadsheets
from bagdens._common.checks import warn
from bagdens._common.writing import check_table, replacing

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_ESCAPED_VERSION = 2

_FIRST_RECORD_COLUMN = "format_version"
_ROWS = "saved_rows"
_HEADER = r".*,format_version,study(,saved_rows|,(parameter|version)\.[^,]+)*"
# The columns that name a row of a study's table, and the parameters that list them.
_AXES = {
    "density": "densities",
    "dimension": "dimensions",
    "n": "sample_sizes",
    "method": "methods",
    "band": "bands",
    "n_resamples": "n_resamples",
    "replicate": "n_replicates",
}


def save_study(
    table: pd.DataFrame, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Save a study's table as CSV, with its parameters, seed and versions.

    The file is replaced in one step, so it is never left half written. Plain
    ``pandas.read_csv`` and R's ``read.csv`` read it without options.

    Parameters
    ----------
    table : pandas.DataFrame
        What a study returned, or some rows of it.
    path : path
        The file to write. It is compressed if its name ends in ".gz".
    overwrite : bool, optional
        Whether to replace a file that is neither empty nor a saved study.

    Raises
    ------
    FileExistsError
        If there is such a file, and `overwrite` is false.

    See Also
    --------
    load_study : Reads the table back exactly.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import bagdens as bd
    >>> table = bd.band_study(densities="normal", n_replicates=2, n_jobs=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "bands.csv")
    ...     bd.save_study(table, path)
    ...     bd.load_study(path).equals(table)
    True
    """
    table = with_record(table)
    path = Path(path).expanduser()
    check_table(path, _HEADER, overwrite, "overwrite=True")
    content = spreadsheets.to_csv(table).encode()
    if path.suffix == ".gz":  # with no date in it, so that equal tables are equal
        content = gzip.compress(content, mtime=0)
    with replacing(path) as draft:
        draft.write_bytes(content)


def with_record(table: pd.DataFrame) -> pd.DataFrame:
    """Return a study's table as it is saved, with columns that say how it was made."""
    record = _record(table)
    if table.empty:
        raise ValueError("the table has no rows to save")
    if clash := sorted(record.keys() & set(table.columns)):
        raise ValueError(f"rename the column {clash[0]!r}: the file needs that name")
    # A named index holds data, as after set_index or pivot.
    table = table.reset_index(drop=not any(table.index.names))
    if any(map(spreadsheets.has_formula, (table, table[:1].assign(**record)))):
        record[_FIRST_RECORD_COLUMN] = _ESCAPED_VERSION
    return table.assign(**record)


def load_study(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a table that `save_study` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : path
        The file to read.

    Returns
    -------
    pandas.DataFrame
        The table as it was saved. Its `attrs` hold "study", "parameters" and
        "versions".

    Raises
    ------
    ValueError
        If the file is not a saved study, is damaged, or is from a later release.

    Warns
    -----
    UserWarning
        If a file of an early release, which did not count its rows, holds only the
        first rows of its study. It may have been cut short, or saved so.
    """
    import pandas as pd

    name, content = repr(os.fspath(path)), Path(path).expanduser().read_bytes()
    read: Any = partial(pd.read_csv, keep_default_na=False, low_memory=False)
    try:
        if content.startswith(b"\x1f\x8b"):  # gzip, whatever the name
            content = gzip.decompress(content)
        text = read(io.BytesIO(content), dtype=str)
        start = list(text.columns).index(_FIRST_RECORD_COLUMN)
        record = text.iloc[0, start:].to_dict()
        version = int(record[_FIRST_RECORD_COLUMN])
    except (EOFError, gzip.BadGzipFile, zlib.error, IndexError, ValueError):
        message = f"{name} is damaged, or is not a table written by save_study"
        raise ValueError(message) from None
    if version not in (FORMAT_VERSION, _ESCAPED_VERSION):
        raise ValueError(
            f"{name} has format version {version}, but this release of bagdens "
            f"reads up to version {_ESCAPED_VERSION}; upgrade bagdens"
        )
    records = text.iloc[:, start:].drop(columns=_ROWS, errors="ignore")
    if "study" not in record or len(records.drop_duplicates()) > 1:
        raise ValueError(f"{name} is damaged, or holds rows of different studies")
    python = str(record.get("version.python", "0.0.0"))  # the last field of a row
    if not (content.endswith(b"\n") or re.match(r"\d+\.\d+\.\d", python)):
        raise ValueError(f"{name} is damaged: it ends in the middle of a row")
    if not (saved := record.get(_ROWS, "0")).isdecimal() or len(text) < int(saved):
        raise ValueError(f"{name} is damaged: it holds {len(text)} of its {saved} rows")
    # A label is text, even if it reads as a number.
    kinds = dict.fromkeys(("density", "method", "band"), str)
    table = read(io.BytesIO(content), usecols=range(start), na_values=[""], dtype=kinds)
    # Some releases of pandas parse the last digit loosely; Python does not.
    for column in table.select_dtypes("float"):
        table[column] = [float(cell or "nan") for cell in text[column]]
    if version == _ESCAPED_VERSION:
        table = spreadsheets.unescaped(table)
        record = spreadsheets.unescaped(text[:1]).iloc[0, start:].to_dict()
    parameters = {k: _decode(v) for k, v in _section(record, "parameter.").items()}
    table.attrs = {"study": record["study"], "parameters": parameters}
    table.attrs["versions"] = _section(record, "version.")
    if _ROWS not in record and (whole := _rows_if_cut(table)):
        warn(
            f"{name} holds only the first {len(table)} of its study's {whole} rows; "
            "unless it was saved so, it has been cut short",
            UserWarning,
        )
    return table


def _rows_if_cut(table: pd.DataFrame) -> int:
    """Return the rows of the whole study if the table is just its start, or else 0."""
    parameters = table.attrs["parameters"]
    axes: dict[str, Any] = {c: parameters.get(_AXES[c]) for c in _AXES if c in table}
    if isinstance(axes.get("replicate"), int):
        axes["replicate"] = list(range(axes["replicate"]))
    axes = {c: values for c, values in axes.items() if isinstance(values, list | dict)}
    rows = list(table[list(axes)].itertuples(index=False, name=None))
    whole = list(itertools.product(*axes.values()))
    is_start = 0 < len(rows) < len(whole) and rows == whole[: len(rows)]
    return len(whole) if is_start else 0


def _record(table: pd.DataFrame) -> dict[str, Any]:
    """Return the columns that say how the table was made."""
    attrs = getattr(table, "attrs", None)
    if attrs is None or table.ndim != 2:
        raise TypeError(f"table must be a data frame, not {type(table).__name__}")
    if not {"study", "parameters", "versions"} <= attrs.keys():
        raise ValueError(
            "the table does not carry a study's parameters in its attrs; save what "
            "the study returned, or use the table's own to_csv"
        )
    return {
        _FIRST_RECORD_COLUMN: FORMAT_VERSION,
        "study": attrs["study"],
        _ROWS: len(table),
        **{f"parameter.{k}": _encode(v) for k, v in attrs["parameters"].items()},
        **{f"version.{k}": v for k, v in attrs["versions"].items()},
    }


def _section(record: dict[Any, str], prefix: str) -> dict[str, str]:
    return {k.removeprefix(prefix): record[k] for k in record if k.startswith(prefix)}


def _encode(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _decode(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text
