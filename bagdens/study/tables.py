"""Turns the figures of a study's replicates into its table."""

from __future__ import annotations

import platform
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bagdens._common.checks import warn
from bagdens._common.types import Floats
from bagdens._common.version import __version__
from bagdens.study.cells import Cell

if TYPE_CHECKING:
    import pandas as pd

#: Each cell's figures: a row for each replicate, with NaN where it has no test point.
Results = Mapping[Cell, list[list[Any]]]
Row = dict[str, Any]

_MOST_CELLS_NAMED = 5


def _by_loss(results: Results) -> Iterator[tuple[Cell, Row, Floats]]:
    """Yield the cell, the labels and the figures of each loss in each cell."""
    for cell, figures in results.items():
        blocks: list[Floats] = np.hsplit(np.array(figures), len(cell.losses))
        for loss, block in zip(cell.losses, blocks, strict=True):
            yield cell, cell.labels | {"loss": loss}, block


def replicates(results: Results, names: Sequence[str]) -> list[Row]:
    """Return a row for each cell, loss and replicate, with figures under `names`."""
    return [
        labels | {"replicate": number} | dict(zip(names, figures, strict=True))
        for _, labels, every in _by_loss(results)
        for number, figures in enumerate(every)
    ]


def means(results: Results) -> list[tuple[Row, Floats, Floats]]:
    """Return the labels, the means and their standard errors, by cell and loss."""
    rows, short = [], []
    for cell, labels, every in _by_loss(results):
        figures = every[~np.isnan(every).all(axis=1)]
        count, unknown = len(figures), np.full(every.shape[1], np.nan)
        mean = figures.mean(axis=0) if count else unknown
        error = figures.std(axis=0, ddof=1) / np.sqrt(count) if count > 1 else unknown
        rows.append((labels, mean, error))
        if lost := len(every) - count:
            short.append(f"{lost} of {len(every)} for {cell.name} on {cell.samples}")
    if (others := len(short) - _MOST_CELLS_NAMED) > 0:
        short[_MOST_CELLS_NAMED:] = [f"and some in {others} more cells"]
    if short:
        message = "replicates with no test point in range were left out: "
        warn(message + "; ".join(short), RuntimeWarning)
    if any(len(figures) == 1 for figures in results.values()):
        message = "one replicate gives no standard error, so those columns are NaN"
        warn(message, RuntimeWarning)
    return rows


def as_table(study: str, rows: list[Row], parameters: dict[str, Any]) -> pd.DataFrame:
    """Return a study's rows as a data frame, with the record of how they were made.

    A study that was not given `losses` has no `loss` column, and its mean is the MISE.
    """
    import pandas as pd  # here, so that neither `import bagdens` nor a worker waits

    table = pd.DataFrame(rows)
    if "losses" not in parameters:
        table = table.drop(columns="loss").rename(columns={"mean_error": "mise"})
    table.attrs = {"study": study, "parameters": parameters, "versions": versions()}
    return table


def versions() -> dict[str, str]:
    """Return the versions of the software that a table's figures depend on."""
    from importlib.metadata import version  # slow to import

    packages = {"bagdens": __version__} | {n: version(n) for n in ("numpy", "scipy")}
    return packages | {"python": platform.python_version()}
