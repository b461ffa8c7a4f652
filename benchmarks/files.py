"""Reading large, clean files."""

import csv
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import bagdens as bd
from benchmarks.measure import TODAY, best, normal, python

_CHUNK = 10**6
_TURNS = 3  # so that a slow spell of the machine does not fall on one side
# By the clock, and with pandas loaded: a release may read on several cores.
_TIMER = """
import sys, timeit, bagdens
read = lambda: bagdens.read_sample(sys.argv[1], "x")
print(min(timeit.repeat(read, "import gc; gc.enable()", number=1)))
"""


def read_times(n: int = 10**7, decimals: int | None = None) -> tuple[float, float]:
    """Return the seconds of `bd.read_sample` and of `pandas.read_csv` on `n` lines.

    The file holds a header and normal values, with all their digits or `decimals`.
    """
    x = normal(n) if decimals is None else normal(n).round(decimals)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sample.csv")
        with path.open("w") as file:
            file.write("x\n")
            for i in range(0, n, _CHUNK):
                file.writelines(f"{value!r}\n" for value in x[i : i + _CHUNK].tolist())
        return best(lambda: bd.read_sample(path)), best(lambda: pd.read_csv(path))


def release_times(old: Path, n: int) -> Iterator[tuple[str, float, float]]:
    """Give each kind of file of `n` rows, with its seconds today and in `old`."""
    x = normal(n)
    frame = pd.DataFrame({"id": range(n), "y": x.round(3), "x": x, "z": -x.round(1)})
    frame["site"] = [f"Site {i % 97}, north" for i in range(n)]
    kinds = {
        "one column": (["x"], {}),
        "four columns": (["id", "y", "x", "z"], {}),
        "a quoted text column": (["site", "x"], {"quoting": csv.QUOTE_NONNUMERIC}),
        "decimal commas": (["id", "x"], {"sep": ";", "decimal": ","}),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sample.csv")
        for kind, (columns, options) in kinds.items():
            frame[columns].to_csv(path, index=False, **options)
            trees = (TODAY, old) * _TURNS
            times = [float(python(tree, "-c", _TIMER, path)) for tree in trees]
            yield kind, min(times[::2]), min(times[1::2])
