"""Prints functions of `bagdens.plain` in a chapter, straight from their file."""

import inspect
from collections.abc import Callable

from bagdens.book import page

__all__ = ["show"]


def show(*functions: Callable[..., object]) -> None:
    """Show the source of some functions as one block of code.

    Parameters
    ----------
    *functions : callable
        Functions that are defined in a file, such as ``plain.kde``.
    """
    if not functions:
        raise TypeError("show needs at least one function, such as plain.kde")
    files = dict.fromkeys(f"{f.__module__.replace('.', '/')}.py" for f in functions)
    source = "\n\n".join(map(inspect.getsource, functions))
    page.say(f"```python\n# From {page.listing(files)}\n{source}```")
