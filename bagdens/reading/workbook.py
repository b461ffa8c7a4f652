"""Open a sheet of a workbook as a table, through openpyxl's read-only mode."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl import load_workbook
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import escape, range_boundaries
from openpyxl.xml.constants import REL_NS
from openpyxl.xml.functions import fromstring

from bagdens.reading.cells import Stored, Total, Uncalculated, fold
from bagdens.reading.layout import find_layout
from bagdens.reading.request import Request
from bagdens.reading.table import Block, Row, Table, check_size
from bagdens.reading.wording import listing, quote

_BLOCK = 1000  # rows
_DAMAGED = "this is an archive, or a damaged, locked or old .xls workbook; save as CSV"
_ASIAN_DATES = {*range(27, 37), *range(50, 59)}  # formats that openpyxl misses
# A cell or a range, such as $A$2:A9; a table's column, Sales[price]; another sheet.
_CELL = r"([A-Z]{1,3})\$?\d+"
_REFERENCE = re.compile(rf"\b{_CELL}(?::\$?{_CELL})?(?![\w(\[])|([\w.]*)\[|!")
# openpyxl reports the first of these flags as set even where it is absent.
_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"|calcOnSave="0"')


@contextmanager
def open_sheet(path: Path, request: Request) -> Iterator[Table]:
    """Give the rows of the sheet named, or of the only one that could be meant."""
    with path.open("rb") as file, warnings.catch_warnings():
        # These warn of styles and extensions that saving the workbook would lose.
        warnings.filterwarnings("ignore", module="openpyxl")
        with _refusing_damage():
            reader = ExcelReader(file, read_only=True, keep_links=False)
        check_size("it unpacks to", sum(x.file_size for x in reader.archive.filelist))
        with _refusing_damage():
            reader.read()
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            tables = {x.title: Table(_Sheet(reader, x).blocks, request) for x in book}
        shown = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
        name = _choose_sheet(tables, shown, request)
        tables[name].note = f"Read the sheet {quote(name)}."
        yield tables[name]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """Turn the many errors of a damaged archive into one."""
    try:
        yield
    except Exception as error:
        raise ValueError(_DAMAGED) from error


def _choose_sheet(tables: dict[str, Table], shown: list[str], request: Request) -> str:
    if request.sheet is None:
        layouts = {name: find_layout(tables[name]) for name in shown}
        filled = [name for name in shown if layouts[name].numeric]
        named = [name for name in filled if request.is_named_in(layouts[name].names)]
        found = named or filled or sorted(shown, key=lambda x: not layouts[x].body)[:1]
        problem = "several sheets could be meant:"
    else:
        found = [name for name in tables if fold(name) == fold(str(request.sheet))][:1]
        problem = f"there is no sheet {request.sheet!r}; the sheets are"
    if len(found) == 1:
        return found[0]
    choices = f"{listing(map(quote, found or tables))}; choose with sheet= (--sheet)"
    raise ValueError(f"{problem} {choices}" if tables else _DAMAGED)


class _Sheet:
    """A worksheet, opened twice, for openpyxl gives a formula or else its result."""

    def __init__(self, reader: ExcelReader, results: Any) -> None:
        self._formulas, self._results = reader.wb[results.title], results
        for sheet in self._formulas, self._results:
            sheet.reset_dimensions()  # a sheet that understates its size loses rows
            styles = enumerate(sheet.parent._cell_styles)
            asian = {i for i, style in styles if style.numFmtId in _ASIAN_DATES}
            sheet.parent._date_formats = {*sheet.parent._date_formats, *asian}
        self._tables = list(_tables(reader, results.title))
        settings = reader.archive.read(reader.parser.workbook_part_name)
        self._awaits_calculation = bool(_AWAITS_CALCULATION.search(settings))

    def blocks(self) -> Iterator[Block]:
        cells = ([self._text(*pair) for pair in row] for row in self._pairs())
        rows = (Row(line, texts) for line, texts in enumerate(cells, 1))
        with _refusing_damage():
            while block := list(islice(rows, _BLOCK)):
                yield Block(block)

    def _pairs(self) -> Iterator[Iterator[tuple[Any, Any]]]:
        """Each row's cells and results. Only a formula needs the second stream."""
        results = enumerate(self._results.rows)
        for i, row in enumerate(self._formulas.rows):
            has_formula = any(cell.data_type == "f" for cell in row)
            values = next(x for k, x in results if k == i) if has_formula else row
            yield zip(row, values, strict=True)

    @cached_property
    def _calculated(self) -> set[int]:
        """The columns in which some formula has a result other than 0."""
        pairs = (pair for row in self._pairs() for pair in row)
        return {x.column for x, result in pairs if x.data_type == "f" and result.value}

    def _text(self, cell: Any, result: Any) -> str:
        """A cell as text, whose class marks a number, a total or a bare formula."""
        value, is_formula = result.value, cell.data_type == "f"
        if value is None and (not is_formula or result.data_type == "str"):
            return ""
        formula = str(getattr(cell.value, "text", cell.value)) if is_formula else ""
        if self._is_total(cell, formula):
            return Total(formula if value is None else value)
        # XlsxWriter and its like store 0 in place of every result.
        stand_in = is_formula and value == 0 and self._awaits_calculation
        if value is None or (stand_in and cell.column not in self._calculated):
            return Uncalculated(formula)
        is_number = type(value) in (int, float)
        return Stored(value) if is_number else escape.unescape(str(value)).strip()

    def _is_total(self, cell: Any, formula: str) -> bool:
        """Whether a cell is in a total row, or draws only on ranges of its column."""
        tables = {x: rows for x, span, rows in self._tables if cell.column in span}
        above = [name for name in tables if tables[name].start <= cell.row]
        found = _REFERENCE.findall(formula)
        own = {a == b == cell.column_letter or name in above for a, b, name in found}
        return own == {True} or any(cell.row in totals for totals in tables.values())


def _tables(reader: ExcelReader, title: str) -> Iterator[tuple[str, range, range]]:
    """The name, columns and total rows of each table, which read-only mode omits."""
    parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    if (index := get_rels_path(parts[title])) in reader.valid_files:
        for link in get_dependents(reader.archive, index).find(f"{REL_NS}/table"):
            table = fromstring(reader.archive.read(link.target)).attrib
            left, _, right, end = range_boundaries(table["ref"])
            totals = range(end + 1 - int(table.get("totalsRowCount", 0)), end + 1)
            yield table["displayName"], range(left, right + 1), totals
