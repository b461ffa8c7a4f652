"""Ratios of two methods' errors, with standard errors that respect the pairing."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Ratio(NamedTuple):
    """A ratio and its Monte Carlo standard error; it prints as "0.71 ± 0.02"."""

    value: float
    error: float

    def __str__(self) -> str:
        return f"{self.value:.2f} ± {max(self.error, 0.01):.2f}"

    def verdict(self, lower: str, higher: str, unclear: str) -> str:
        """Pick the words for a ratio two standard errors below 1, above, or neither."""
        if abs(self.value - 1) <= 2 * self.error:
            return unclear
        return lower if self.value < 1 else higher


def cell_ratios(errors: pd.DataFrame, method: str, base: str) -> pd.DataFrame:
    """Divide one method's mean error by another's, for each density and size.

    `errors` is a result of `replicate_errors`. The columns are `value` and `error`.
    """
    if "loss" in errors and errors["loss"].nunique() > 1:
        raise ValueError("errors holds several losses; choose one, or group by loss")
    index = ["density", "n", "replicate"]
    pairs = errors.pivot_table("error", index, "method", sort=False)[[method, base]]
    cells = pairs.groupby(level=index[:2], sort=False)
    means, relative = cells.mean(), pairs / cells.transform("mean")
    value = means[method] / means[base]
    # The delta method: a ratio's relative error is that of the relative difference.
    spread = (relative[method] - relative[base]).groupby(level=index[:2], sort=False)
    return pd.DataFrame({"value": value, "error": value * spread.sem()})


def overall_ratio(errors: pd.DataFrame, method: str, base: str) -> Ratio:
    """Return the geometric mean of `cell_ratios`, whose cells are independent."""
    cells = cell_ratios(errors, method, base)
    value = float(np.exp(np.log(cells["value"]).mean()))
    relative = np.linalg.norm(cells["error"] / cells["value"]) / len(cells)
    return Ratio(value, value * float(relative))


def ratio_table(
    groups: Mapping[str, pd.DataFrame] | Iterable[tuple[Any, pd.DataFrame]],
    pairs: Iterable[tuple[str, str]],
) -> pd.DataFrame:
    """Tabulate `overall_ratio`: a row per pair of methods, a column per group.

    `groups` names some parts of a result of `replicate_errors`, or is its `groupby`.
    """
    parts = groups.items() if isinstance(groups, Mapping) else groups
    rows = {f"{method} / {base}": (method, base) for method, base in pairs}
    return pd.DataFrame(
        {
            name: {row: overall_ratio(errors, *pair) for row, pair in rows.items()}
            for name, errors in parts
        }
    )


def as_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Return a `ratio_table` with one row per ratio, for its download."""
    rows = [
        (row, column, *ratio)
        for row, ratios in table.iterrows()
        for column, ratio in ratios.items()
    ]
    return pd.DataFrame(rows, columns=["row", "column", "ratio", "standard_error"])
