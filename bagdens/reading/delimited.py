"""Cut delimited text into rows and cells, a block at a time.

Every line of a text file is cut here, by finding the delimiters outside quotes. A cell
stays a pair of offsets until it is asked for. The csv module makes a string of each
cell, which takes several times as long, and pandas hides a row's line and length.
"""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from bagdens.reading.request import DELIMITERS, SPACED
from bagdens.reading.table import Block, Floats, Ints, Row

MAX_LINE_LENGTH, MAX_CELL_LENGTH = 1_000_000, 131_072
# Characters read at a time. The first block is small, for each separator cuts it.
# Only a block's last line can then pass the limit.
_FIRST_BLOCK, _LARGEST_BLOCK = 1 << 15, MAX_LINE_LENGTH
_LONGEST_NUMBER = 40

_Bytes = NDArray[np.uint8]
_LINE_FEED, _QUOTE, _SPACE = b'\n" '
# Control characters that stand for any comment sign, and for a delimiter beyond ASCII.
_COMMENT_SIGN, _WIDE = "\x1e", "\x1f"
# A spreadsheet's #N/A or #DIV/0! is a cell, and so is a column named #.
_HASH = r"#(?!N/?A\b|NV\b|[A-Z/0]+[!?]|[,;|\t])"
_COMMENT = re.compile(rf"\n[ \t]*(?:(?:{_HASH})+|//|```\w*|sep=.$) *(.*)", re.M)
_END_COMMENT = re.compile(r'(?<=\d) +# [^"\n]*$', re.M)
_QUOTED = re.compile(rb'\s*"[^"]*(""[^"]*)*"\s*')


def read_blocks(file: TextIO, separator: str) -> Iterator[Block]:
    """Cut the whole of `file`. A row that a block leaves open goes on in the next."""
    line, size, rest, tag = 1, _FIRST_BLOCK, b"", None
    while text := file.read(size) + file.readline(MAX_LINE_LENGTH + 1):
        text = "\n" + text.removeprefix("\ufeff").removesuffix("\n")
        if len(text) - text.rfind("\n") - 1 > MAX_LINE_LENGTH:
            raise ValueError(f"a line has more than {MAX_LINE_LENGTH:,} characters")
        tag = _find_tag(text, separator) if line == 1 else tag
        data = _normalise(text, separator, tag).encode()
        block = TextBlock(rest + data, separator, line)
        yield block
        line, size, rest = block.next_line, min(4 * size, _LARGEST_BLOCK), block.rest
        if len(rest) > MAX_LINE_LENGTH:
            break
    if rest:
        raise ValueError(
            f"line {line} has a quotation mark that is not closed, or a cell of more "
            f"than {MAX_CELL_LENGTH:,} characters"
        )


class TextBlock(Block):
    """The complete rows at the start of `data`, where a line feed opens each line.

    For speed it holds offsets, and makes a `Row` only on demand.
    """

    def __init__(self, data: bytes, separator: str, line: int) -> None:
        self._delimiter = delimiter = DELIMITERS.get(separator, separator)
        self._spaced = separator in SPACED
        if not delimiter.isascii():
            data, delimiter = data.replace(delimiter.encode(), _WIDE.encode()), _WIDE
        # The padding lets a number's worth of bytes be taken from any cell.
        self._data = data + b"\n" + b" " * _LONGEST_NUMBER
        self._bytes = text = np.frombuffer(self._data, np.uint8)
        signs, quoted = _find_signs(text, ord(delimiter))
        feeds = text[signs] == _LINE_FEED

        # Cell 0 is the empty one before the first line feed.
        self._ends = signs.compress(~quoted)
        self._starts = np.concatenate([[0], self._ends[:-1] + 1])
        last_cells = np.flatnonzero(feeds.compress(~quoted))
        last_cells = last_cells[last_cells < self._first_fault(signs[feeds & quoted])]
        breaks = self._ends[last_cells]
        lines: Ints = line + np.flatnonzero(~quoted.compress(feeds))[: len(breaks)]
        self.lines, self.next_line = lines[:-1], int(lines[-1])
        self.rest = data[breaks[-1] :]
        self.blank = np.diff(breaks) == np.diff(last_cells)
        self._comments = text[breaks[:-1] + 1] == ord(_COMMENT_SIGN)
        if self._spaced:  # a run of spaces is one delimiter, so empty cells are dropped
            kept = np.concatenate([[True], self._starts[1:] < self._ends[1:]])
            self._starts, self._ends = self._starts[kept], self._ends[kept]
            last_cells = np.cumsum(kept)[last_cells] - 1
        self._first, self._last = last_cells[:-1] + 1, last_cells[1:]

    def rows(self, indices: Ints) -> Iterator[Row]:
        """The rows at `indices`."""
        facts = self.lines, self._first, self._last + 1, self._comments
        for line, i, j, comment in zip(*(x[indices].data for x in facts), strict=True):
            yield Row(line, self._texts(range(i, j)), comment)

    def cells(self, position: int) -> list[str]:
        """A column's cells."""
        return self._texts(self._column(position).data)

    def numbers(self, position: int, decimal: str, width: int) -> Floats:
        """A column's plain numbers, with NaN wherever a row needs a closer look."""
        final = np.minimum(self._first + width - 1, self._last)
        fits = self._ends[self._last] - self._ends[final] == self._last - final
        if self._spaced:
            fits &= final == self._first + width - 1
        cells = np.where(fits & ~self._comments, self._column(position), 0)
        starts = self._starts[cells]
        sizes = self._ends[cells] - starts
        lone_sign = (sizes == 1) & (self._bytes[starts] < ord("0"))
        sizes[lone_sign | (sizes >= _LONGEST_NUMBER)] = 0
        longest = sizes.max(initial=0) + 1
        windows = np.lib.stride_tricks.sliding_window_view(self._bytes, longest)
        column = windows[starts]
        past_end = np.arange(longest) >= np.arange(longest)[:, None]
        np.putmask(column, past_end.take(sizes, axis=0), _SPACE)
        return _plain_numbers(column, decimal)

    def _column(self, position: int) -> Ints:
        """A column's cells by their number, which is 0 where a row stops short."""
        return np.where(self._first + position <= self._last, self._first + position, 0)

    def _texts(self, cells: Iterable[int]) -> list[str]:
        data, starts, ends = self._data, self._starts.data, self._ends.data
        texts = [data[starts[k] : ends[k]].decode().strip() for k in cells]
        return [self._unquote(text) if text[:1] == '"' else text for text in texts]

    def _unquote(self, text: str) -> str:
        text = text[1:].removesuffix('"').replace('""', '"')
        return text.replace(_WIDE, self._delimiter).strip()

    def _first_fault(self, quoted_feeds: Ints) -> int:
        """The first cell that is too long, or that a stray quote spreads over lines."""
        long = np.flatnonzero(self._ends - self._starts > MAX_CELL_LENGTH)
        suspects = np.union1d(long, np.searchsorted(self._ends, quoted_feeds))
        for k in suspects[suspects < len(self._ends)].tolist():
            raw = self._data[self._starts[k] : self._ends[k]]
            stray = b"\n" in raw and not _QUOTED.fullmatch(raw)
            if stray or len(self._texts([k])[0]) > MAX_CELL_LENGTH:
                return k
        return len(self._ends)


def _find_tag(text: str, separator: str) -> re.Pattern[str] | None:
    """How a row of data opens, if most open with a label such as #1 or #ff0000.

    If a row opens with a number instead, those with the sign were switched off.
    """
    sign = " \t" if separator in SPACED else DELIMITERS.get(separator, separator)
    row = re.compile(rf"\n *(?=#?[-+\w].*[{re.escape(sign)}])(.)(?=.*\d)")
    first = "".join(row.findall(text)) if "#" in text else ""
    numbered = re.search(r"[-+\d]", first[1:])  # a title or a header may do so
    return row if 2 * first.count("#") > len(first) and not numbered else None


def _normalise(text: str, separator: str, tag: re.Pattern[str] | None) -> str:
    """Give `text` one comment sign, and one kind of space between cells."""
    opening = re.escape(DELIMITERS.get(separator, separator)) + " *"

    def comment(match: re.Match[str]) -> str:
        if tag and tag.match(match[0]):
            return match[0]
        # An open quote would swallow the lines below.
        closed = re.sub(rf'({opening})"([^"]*)$', r"\1\2", match[1])
        return f"\n{_COMMENT_SIGN}" + (closed if match[1].count('"') % 2 else match[1])

    if any(sign in text for sign in "#/`="):  # far quicker than the search itself
        text = _COMMENT.sub(comment, text)
    if "#" in text and " # " in text:
        text = _END_COMMENT.sub("", text)
    if separator == "aligned":
        return re.sub(r"[^\S\n\x1e]{2,}", "\t", text)
    return text.replace("\t", " ") if separator == "space" else text


def _find_signs(text: _Bytes, delimiter: int) -> tuple[Ints, NDArray[np.bool_]]:
    """Where the delimiters and line feeds are, and which lie within a quoted cell.

    A quote at the start of a cell, or after another quote, switches between outside
    and inside. After any other, such as a closing one or an inch mark, one is outside.
    """
    is_sign = (text == delimiter) | (text == _LINE_FEED)
    places = np.flatnonzero(is_sign | (text == _QUOTE))
    is_quote = text[places] == _QUOTE
    before = places.compress(is_quote) - 1
    doubled = text[before] == _QUOTE
    while delimiter != _SPACE and (spaces := text[before] == _SPACE).any():
        before -= spaces
    switches = doubled | is_sign[before]
    total = np.cumsum(switches)
    since_outside = total - np.maximum.accumulate(total * ~switches)
    inside = np.concatenate([[False], since_outside & 1 == 1])
    signs = np.flatnonzero(~is_quote)
    return places[signs], inside[signs - np.arange(signs.size)]  # by the quotes before


def _plain_numbers(column: _Bytes, decimal: str) -> Floats:
    """Convert cells, given as rows of bytes, that hold only a number's usual signs."""
    import pandas as pd  # slow to import

    # The decimal mark becomes a point, and any unusual byte a zero byte.
    usual = {x: x for x in b'0123456789+-eE" '} | {ord(x): ord(".") for x in decimal}
    table = bytes(usual.get(byte, 0) for byte in range(256))
    data = bytearray(column).translate(table)
    column = np.frombuffer(data, np.uint8).reshape(column.shape)
    column[np.flatnonzero(column == 0) // np.size(column, 1)] = _SPACE
    column[:, -1] = _LINE_FEED
    # Before version 3.1, pandas finds the nearest float only when asked to.
    is_exact = [int(n) for n in pd.__version__.split(".")[:2]] >= [3, 1]
    options: dict[str, Any] = {} if is_exact else {"float_precision": "round_trip"}
    options |= {"skipinitialspace": True, "skip_blank_lines": False, "dtype": float}
    with suppress(ValueError):  # a cell such as 1-2
        return pd.read_csv(io.BytesIO(data), names=["x"], **options)["x"].to_numpy()
    return np.full(len(column), np.nan)
