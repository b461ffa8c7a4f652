"""Reads, checks and writes the values of a chapter's parameters."""

import contextlib
import json
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import yaml

from bagdens.estimators.foreign import is_estimator, name_of
from bagdens.study import arguments, as_target
from bagdens.study.methods import METHODS

# Stand-ins from Unicode's private area, so that YAML cuts neither a formula nor "a #1".
_HIDE = str.maketrans("(,)#", "\ue000\ue001\ue002\ue003")
_SHOW = {hidden: sign for sign, hidden in _HIDE.items()}

_WORDS: dict[str, Any] = {"null": None, "None": None, "~": None}
_WORDS |= {"true": True, "True": True, "false": False, "False": False}

# A standard error needs two replicates, and a bandwidth two points.
_SMALLEST = {
    "n_replicates": 2,
    "n_resamples": 1,
    "n_samples": 1,
    "sample_size": 2,
    "sample_sizes": 2,
    "seed": 0,
}


def as_code(value: Any) -> str:
    """Return a value as a reader would type it in a parameters cell."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_code, value))}]"
    if isinstance(value, Mapping):
        pairs = (f"{as_code(key)}: {as_code(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if hasattr(value, "cdf"):
        return as_code(as_target(value).name)
    if is_estimator(value):
        return name_of(value)
    if isinstance(value, str | Path):
        return json.dumps(str(value), ensure_ascii=False)
    return str(value).replace("inf", "1e999") if is_number(value) else repr(value)


def read_value(text: str, as_text: bool = False) -> Any:
    """Read the lists and dicts of YAML. With `as_text`, their items stay as typed.

    A comma within parentheses belongs to a formula, and does not end an item.
    """
    hidden, found = text.replace("#", "#".translate(_HIDE)), 1
    while found:
        hidden, found = re.subn(r"\([^()]*\)", lambda m: m[0].translate(_HIDE), hidden)
    try:
        return _value(yaml.compose(hidden.strip() or "null"), as_text)
    except (yaml.YAMLError, AttributeError, TypeError):
        raise ValueError(
            f'cannot read the value {text!r}; write a list as "[50, 500]"'
        ) from None


def _value(node: Any, as_text: bool) -> Any:
    """Return a node's value. YAML's own would make False of NO, and 34 of 0042."""
    if isinstance(node, yaml.MappingNode):
        return {_value(k, True): _value(item, as_text) for k, item in node.value}
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, as_text) for item in node.value]
    text = node.value.translate(_SHOW)
    if as_text or node.style or re.match(r"0\d", text):
        return text
    with contextlib.suppress(ValueError):
        number = float(text.replace(".inf", "inf"))
        return int(Decimal(text)) if number.is_integer() and "." not in text else number
    return _WORDS.get(text, text)


def as_list(value: Any) -> list[Any]:
    """Return a parameter as a list, however a reader gave it.

    Parameters
    ----------
    value : object
        A sequence, a single value, or the text of a list, which is what
        ``papermill -p`` passes on. A dict becomes a list of dicts of one entry.

    Examples
    --------
    >>> as_list("claw"), as_list(500), as_list("[50, 500]")
    (['claw'], [500], [50, 500])
    """
    if isinstance(value, str):
        value = read_value(value if value.lstrip().startswith("[") else f"[{value}]")
    items = []
    many = isinstance(value, Iterable) and not isinstance(value, Mapping)
    for item in value if many else [value]:
        labelled = isinstance(item, Mapping)
        items += [{key: item[key]} for key in item] if labelled else [item]
    return items


def is_number(value: Any, kind: type = Real) -> bool:
    """Say whether a value is a number of this kind, and not a boolean."""
    return isinstance(value, kind) and not isinstance(value, bool)


def check_value(name: str, value: Any) -> None:
    """Refuse a bad value of a parameter whose meaning the chapters share."""
    items = [value]
    if name in ("densities", "further_densities", "methods", "sample_sizes"):
        items = as_list(value)
        if not items:
            raise ValueError(f"{name} must hold at least one value")
        if any(items.count(item) > 1 for item in items):
            raise ValueError(f"{name} holds a value twice: {items}")
    if name == "further_densities" and items == ["all"]:
        return
    for item in items:
        if name in ("density", "densities", "further_densities", "methods"):
            _check_choice(name, item)
        elif name in _SMALLEST:
            if not is_number(item, Integral) or item < _SMALLEST[name]:
                raise ValueError(
                    f"{name} takes whole numbers from {_SMALLEST[name]} up, "
                    f"not {item!r}"
                )
        elif name == "level" and item is not None:
            if not (is_number(item) and 0 < item < 1):
                raise ValueError(f"level must lie between 0 and 1, not {item!r}")
        elif name == "path" and item and not Path(item).expanduser().is_file():
            raise ValueError(f"there is no file {str(item)!r}")


def _check_choice(name: str, item: Any) -> None:
    try:
        if name == "methods":
            arguments.methods(name, "method", item, METHODS)
        else:
            as_target(item)
    except TypeError as error:  # on a command line, every fault is one of value
        raise ValueError(str(error)) from None
