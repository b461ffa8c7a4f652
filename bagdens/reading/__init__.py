"""Read a sample from a text file or a workbook, as people and programs save them.

1. `text` or `workbook` opens the file as a `table`: blocks of numbered rows. Text is
   cut by `delimited`, at the `separator` that fits best.
2. From the `pattern` of the first rows, `header` and `layout` find where the data
   start, and `choice` picks the columns.
3. `column` passes over the blocks once, down to the `footer`. A block converts its own
   plain numbers. Of any other row, the `account` decides whether it is data, and tells
   the user if not; `decimals` then reads its cells, or `faults` words the error.
4. `totals` finds the subtotals among the values.
"""

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from bagdens._common.checks import SampleWarning
from bagdens.reading.choice import choose_columns
from bagdens.reading.column import Column, ColumnReader
from bagdens.reading.layout import find_layout
from bagdens.reading.request import Request
from bagdens.reading.table import Floats, Table, check_size
from bagdens.reading.text import open_text

__all__ = ["Column", "read_column", "read_columns", "read_sample"]

_Path = str | os.PathLike[str]


def read_sample(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | bool | None = None,
    rows: tuple[int | None, int | None] | None = None,
    sheet: str | None = None,
    missing: Iterable[str | float] = (),
) -> Floats:
    """Read one column of numbers from a CSV, TSV, space-separated or xlsx file.

    The format is worked out from the file's content. The keyword options are for
    files that can be read in two ways; the error then says which one to pass.

    Parameters
    ----------
    path : str or path-like
        A file on this computer.
    column : str or int, optional
        The column's name, in any letter case, or else its number, counted from 1.
        Not needed if only one column holds numbers, row numbers aside.
    separator : str, optional
        A punctuation mark, ``"tab"``, ``"space"``, ``"aligned"`` (two or more
        spaces) or ``"none"`` (one column).
    decimal : {".", ","}, optional
        The decimal mark. The other of the two may group thousands.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1250"``.
    header : int or False, optional
        The line that holds the names, counted from 1, or False if there is none.
    rows : (int or None, int or None), optional
        The first and the last line of the data, counted from the top of the file.
        An end that is None is found as usual.
    sheet : str, optional
        The name of a workbook's sheet.
    missing : list of str or float, optional
        Codes for a missing value, beside the usual ones such as ``NA``. Text matches
        in any letter case, and a number in any spelling: -999 matches ``-999.0``.

    Returns
    -------
    ndarray
        The values as floats, in the file's order, without the missing ones.

    Raises
    ------
    ValueError
        If the column holds text, or the file is ambiguous or past a size limit.
    OSError
        If the file cannot be opened.

    Warns
    -----
    SampleWarning
        If missing cells, or rows that might be data, were skipped.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import bagdens as bd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "doses.csv")
    ...     _ = path.write_text("patient;dose\\nA;1,5\\nB;2,25\\n")
    ...     bd.read_sample(path)
    array([1.5 , 2.25])
    """
    options = separator, decimal, encoding, header, rows, sheet, missing
    (result,) = _read(path, Request([column], None, *options))
    for message in result.warnings:
        warnings.warn(f"{result.file}: {message}", SampleWarning, stacklevel=2)
    return result.values


def read_column(path: _Path, column: str | int | None = None, **options: Any) -> Column:
    """Do as `read_sample`, but return the name and the warnings with the values."""
    return read_columns(path, [column], **options)[0]


def read_columns(
    path: _Path, columns: Sequence[str | int | None], **options: Any
) -> tuple[Column, ...]:
    """Read several columns of a file, with their rows kept together.

    Parameters
    ----------
    path : str or path-like
        A file on this computer.
    columns : list of str or int
        The columns' names, or their numbers counted from 1. The first may be None,
        for the only column of numbers that is not among the others.
    **options
        Those of `read_sample`, and `by`: the name or number of a further column, of
        group labels. They are kept as the text that the file holds, and only an empty
        cell or a code in `missing` counts as missing.

    Returns
    -------
    tuple of Column
        One for each of `columns`, and then one for `by`. A row with a missing cell in
        any of them is left out of all, so they share their length, `n_missing`,
        notes and warnings.
    """
    return _read(path, Request(columns, **options))


def _read(path: _Path, request: Request) -> tuple[Column, ...]:
    file = _find_file(path)
    try:
        with _open_table(file, request) as table:
            layout = find_layout(table)
            return ColumnReader(layout, choose_columns(layout)).read(file.name)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from error.__cause__


def _find_file(path: _Path) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}")
    if re.match(r"[A-Za-z][\w+.-]+://", os.fspath(path)):
        raise ValueError(f"{path} is a URL; download the file and give its path")
    file = Path(os.path.expanduser(path))
    if not file.exists():
        raise FileNotFoundError(f"there is no file {path}")
    if file.is_dir():
        raise IsADirectoryError(f"{file} is a folder; name a file in it")
    if not file.is_file():
        raise ValueError(f"{path} is a pipe or a device; save the data to a file")
    check_size(f"{path} has", file.stat().st_size)
    return file


def _open_table(file: Path, request: Request) -> AbstractContextManager[Table]:
    with file.open("rb") as stream:
        is_workbook = stream.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xls too
    if not is_workbook:
        return nullcontext(open_text(file, request))
    from bagdens.reading.workbook import open_sheet  # openpyxl is slow to import

    return open_sheet(file, request)
