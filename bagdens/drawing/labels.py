"""Keep Matplotlib from reading a reader's label as markup."""

from collections.abc import Sequence
from typing import Any


def verbatim(label: object) -> str:
    """Return the text that Matplotlib draws as `label`, in which $ opens no formula."""
    return str(label).replace("$", r"\$")


def legend(
    parent: Any, handles: Sequence[Any], labels: Sequence[str], **style: Any
) -> None:
    """Give axes or a figure a legend that shows each label verbatim."""
    # Before 3.10, Matplotlib drops an entry whose label starts with an underscore.
    key = parent.legend(handles, [" "] * len(handles), **style)
    for text, label in zip(key.get_texts(), labels, strict=True):
        text.set_text(verbatim(label))
