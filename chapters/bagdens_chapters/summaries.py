"""Groups the replicates of a study, and says what they cover."""

from typing import Any

import numpy as np
import pandas as pd

from bagdens.book import page
from bagdens.study import as_target, further_targets
from bagdens_chapters.labels import written

_LOSSES = {
    "squared": "Squared",
    "total-variation": "Total variation",
    "hellinger": "Hellinger",
    "kullback-leibler": "Kullback–Leibler",
}
_JUMP = 0.05  # of the greatest height, within a hundred-thousandth of the range


def further(densities: Any) -> list[Any]:
    """Return a chapter's `further_densities`, with "all" spelled out."""
    chosen = page.as_list(densities)
    return list(further_targets) if chosen == ["all"] else chosen


def scope(table: pd.DataFrame) -> str:
    """Describe a study's cases, as in "8 densities at $n$ = 100 and 500"."""
    count = table["density"].nunique()
    densities = "one density" if count == 1 else f"{count} densities"
    return f"{densities} at $n$ = {page.listing(table['n'].unique())}"


def by_loss(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split a study by its losses, under their titles."""
    return {title: table[table["loss"] == loss] for loss, title in _LOSSES.items()}


def by_kind(table: pd.DataFrame, densities: Any) -> dict[str, pd.DataFrame]:
    """Split a study of `densities` into those without jumps, if any, and the rest."""
    flags = map(_has_jumps, page.as_list(densities))
    jumps = table["density"].map(
        dict(zip(table["density"].unique(), flags, strict=True))
    )
    kinds = {"Without jumps": table[~jumps], "With jumps": table[jumps]}
    return {kind: rows for kind, rows in kinds.items() if len(rows)}


def _has_jumps(density: Any) -> bool:
    f = as_target(density)
    low, high = f.ppf([0.001, 0.999])
    heights = f.pdf(np.linspace(low - (high - low) / 9, high + (high - low) / 9, 10**5))
    return bool(np.abs(np.diff(heights)).max() > _JUMP * heights.max())


def mean_over_densities(
    values: pd.Series, table: pd.DataFrame, spec: str = ".2f"
) -> str:
    """Write the mean of `values` over the densities of `table`, with its error."""
    cells = values.groupby(table["density"].to_numpy())
    error = float(np.linalg.norm(cells.sem())) / cells.ngroups
    return page.plus_minus(cells.mean().mean(), error, spec)


def coverages(bands: pd.DataFrame, rows: str, columns: str, spec: str) -> pd.DataFrame:
    """Tabulate `replicate_bands` in per cent, each band by what it promises."""

    def cell(some: pd.DataFrame) -> str:
        whole = some["band"].str.endswith("simultaneous")
        shares = some["simultaneous_coverage"].where(whole, some["coverage"])
        return mean_over_densities(100 * shares, some, spec)

    table: dict[Any, dict[Any, str]] = {}
    for (row, column), some in bands.groupby([rows, columns], sort=False):
        table.setdefault(column, {})[written(str(row))] = cell(some)
    return pd.DataFrame(table).rename_axis(rows.capitalize())
