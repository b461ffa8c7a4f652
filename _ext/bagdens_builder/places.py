"""Keeps the meaning of a path that was typed in one folder and is used in another."""

import json
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from bagdens.book._home import find_book

_PATH_NAME = re.compile(r"(\w+_)?(path|folder)|(cache|data|out\w*|results?)_dir")
_PATH = re.compile(
    r"(?i)(~|\.\.?)[/\\].*"
    r"|.+\.(csv|tsv|txt|dat|json|xlsx|np[yz]|parquet|pkl|db|gz|png|svg|pdf|tex|html)"
)
_NOT_PATHS = ("column", "weights", "counts")
_FUNCTION = re.compile(r'"([\w.]+):[\w.]+"')


class Place(str):
    """A typed path made absolute. `typed` is what a reader is shown."""

    typed: str

    def __repr__(self) -> str:
        return repr((str(self), self.typed))


def located(name: str, value: Any) -> Any:
    """Return a typed value, with each path in it as a `Place`."""
    if isinstance(value, list):
        return [located(name, item) for item in value]
    if not (isinstance(value, str) and _is_path(name, value)):
        return value
    place = Place(Path(value).expanduser().absolute().as_posix())
    place.typed = value
    return place


def _is_path(name: str, text: str) -> bool:
    if not text or "://" in text or name in _NOT_PATHS:
        return False
    if _PATH_NAME.fullmatch(name) or ("." in text and os.path.isfile(text)):
        return True
    # `page.data_file` takes the bare name of one of the book's files.
    return bool(_PATH.fullmatch(text)) and not os.path.isfile(
        find_book() / "data" / text
    )


def _mapped(value: Any, change: Callable[[Place], str]) -> Any:
    if isinstance(value, list):
        return [_mapped(item, change) for item in value]
    return change(value) if isinstance(value, Place) else value


def shown(values: Mapping[str, Any], folder: Path | None = None) -> dict[str, Any]:
    """Return the values as typed, or as a notebook in `folder` must have them.

    The cache's folder is left out, since it means nothing to a reader.
    """

    def change(place: Place) -> str:
        if folder is None or os.path.isabs(os.path.expanduser(place.typed)):
            return place.typed
        try:
            return Path(os.path.relpath(place, folder.resolve())).as_posix()
        except ValueError:  # on Windows, no such path leads to another drive
            return str(place)

    return {
        k: _mapped(value, change) for k, value in values.items() if k != "cache_dir"
    }


def as_typed(outputs: list[Any], values: Mapping[str, Any]) -> list[Any]:
    """Return a cell's outputs with the paths as typed, and not as this machine's."""
    items = (v if isinstance(v, list) else [v] for v in values.values())
    places = [item for some in items for item in some if isinstance(item, Place)]
    if not places:
        return outputs
    text = json.dumps(outputs)
    for place in sorted(places, key=len, reverse=True):
        text = text.replace(json.dumps(place)[1:-1], json.dumps(place.typed)[1:-1])
    return json.loads(text)


def names_a_module(values: Mapping[str, Any]) -> bool:
    """Say whether a value, such as "mine:fit", names a module in the working folder."""
    modules = _FUNCTION.findall(json.dumps(values, default=str))
    tops = (module.partition(".")[0] for module in modules)
    return any(os.path.isfile(f"{top}.py") or os.path.isdir(top) for top in tops)
