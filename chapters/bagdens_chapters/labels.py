"""Writes a reader's label, such as a density's formula, as it was typed."""

import re
import textwrap

from bagdens.book import page
from bagdens.drawing.labels import verbatim

# Words and signs that Markdown leaves alone, and Sphinx's typography too.
_PLAIN = re.compile(
    r"(?:[A-Za-z0-9 ,;%()+=]|[:'] |-(?!-)|\.(?! ?\.)|(?<=[a-z])_(?=[a-z]))*"
)


def written(label: str) -> str:
    """Return a label for a table or a sentence: as code, unless it is plain words."""
    return label if _PLAIN.fullmatch(label) else page.literal(label)


def drawn(label: str, width: int) -> str:
    """Return a label for a figure, in up to three lines of `width` characters."""
    return verbatim(textwrap.fill(label, width, max_lines=3, placeholder=" …"))
