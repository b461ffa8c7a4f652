"""Open a text file as a table."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from bagdens._common.limits import MAX_SAMPLE_SIZE
from bagdens.reading.delimited import read_blocks
from bagdens.reading.request import Request
from bagdens.reading.separator import choose_separator
from bagdens.reading.table import Block, Table

_BLOCK = 1 << 20
# Lines of ASCII, and the zeros that a power cut leaves, would drown a few accents.
_UNTELLING = re.compile(rb"(?<=[\r\n])[\1-\x7f]*[\r\n]|\0{8,}")
_ADVICE = "its encoding, as in encoding='cp1250' (--encoding cp1250)"


def open_text(path: Path, request: Request) -> Table:
    """Return the rows of a delimited text file."""
    if request.sheet is not None:
        raise ValueError("this is not a workbook, so it has no sheets")
    encoding, note = request.encoding or _detect_encoding(path), ""
    if not (request.encoding or encoding.startswith("utf")):
        note = f"The file was read as {encoding}. If names look wrong, pass {_ADVICE}."
    with _open(path, encoding) as file:
        sample = file.read(_BLOCK)
        # The start is not counted, which leaves room for a heading.
        rest = iter(lambda: file.read(_BLOCK), "")
        is_large = path.stat().st_size > MAX_SAMPLE_SIZE
        if is_large and sum(x.count("\n") for x in rest) > MAX_SAMPLE_SIZE:
            raise ValueError(f"it is past the limit of {MAX_SAMPLE_SIZE:,} values")
    top = sample.split("\n", 100)[:100]
    quoted = 2 * sum(x.lstrip().startswith('"') for x in top) > sum(map(bool, top))

    def blocks(separator: str) -> Iterator[Block]:
        with _open(path, encoding) as file:
            yield from read_blocks(file, separator)

    def split(separator: str) -> Table:
        return Table(lambda: blocks(separator), request, separator, quoted, note)

    separator = request.separator or "".join(re.findall(r"\Asep=(.)\n", sample))
    return split(separator) if separator else choose_separator(split, sample)


@contextmanager
def _open(path: Path, encoding: str) -> Iterator[TextIO]:
    try:
        with path.open(encoding=encoding) as file:
            # Under any encoding, a byte-order mark must not make a word of a number.
            if file.buffer.read(3) != codecs.BOM_UTF8:
                file.seek(0)
            yield file
    except (LookupError, UnicodeError):
        raise ValueError(f"it cannot be read as {encoding}; pass {_ADVICE}") from None


def _detect_encoding(path: Path) -> str:
    import chardet  # slow to import

    with path.open("rb") as file:
        blocks = iter(lambda: file.read(_BLOCK) + file.readline(_BLOCK), b"")
        sample = next((x for x in blocks if not x.isascii() or b"\0" in x[:9]), b"")
    # From a word or two, the code pages of DOS and old Macs would often win by chance.
    era, sample = chardet.EncodingEra.MODERN_WEB, _UNTELLING.sub(b"", sample)
    if encoding := chardet.detect(sample, encoding_era=era)["encoding"]:
        return codecs.lookup(encoding).name
    raise ValueError("this is not a text file or a workbook; unpack it if compressed")
