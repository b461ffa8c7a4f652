"""Spell the parts of the reader's messages."""

from collections.abc import Iterable


def option(name: str, value: object) -> str:
    """Spell an option for both Python and the command line."""
    parts = value if isinstance(value, tuple) else (value,)
    flag = " ".join("none" if x is None or x is False else str(x) for x in parts)
    return f"{name}={value!r} (--{name} {flag})"


def quote(text: str) -> str:
    """Quote text from a file, cut short and with control characters escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(items: Iterable[str], limit: int = 20) -> str:
    """Join `items` with commas, leaving out those past `limit`."""
    items = list(items)
    rest = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(items[:limit]) + rest


def count(n: int, noun: str) -> str:
    """Spell "1 row" or "2 rows"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"
