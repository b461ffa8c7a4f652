"""Sets today's stack against the kept errors of other packages, on the blind set."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bagdens.book import page
from bagdens.study.random_densities import random_densities
from bagdens_chapters import controls
from bagdens_chapters.ratios import Ratio


def errors(
    *,
    n_densities: int,
    densities_seed: int,
    n_jobs: int | None = None,
    cache_dir: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Return `controls.errors` on random densities.

    They are drawn here, since a run's arguments must not depend on NumPy's streams.
    """
    drawn = random_densities(n_densities, densities_seed)
    return controls.errors(
        densities=drawn, n_jobs=n_jobs, cache_dir=cache_dir, **options
    )


def ratios(ours: pd.DataFrame) -> pd.DataFrame:
    """Divide the stack's MISE by each rival's: a row per density and size.

    `ours` holds the errors of Stack and of KDE. The latter is in both tables, and shows
    whether they are of the same samples.
    """
    kept = pd.read_csv(page.data_file("peers.csv"))
    theirs = kept.pivot(index=["density", "n"], columns="method", values="mise")
    mise = ours.pivot_table("error", ["density", "n"], "method").reindex(theirs.index)
    if not np.allclose(mise["KDE"], theirs["KDE"], rtol=0.02):
        raise ValueError(
            "data/peers.csv is not of today's samples, since the KDE's errors differ; "
            "make it again with `python -m benchmarks.peers`"
        )
    table = theirs.rdiv(mise["Stack"], axis=0)
    table = table.rename(columns={"KDE": "the paper's KDE"})
    table.attrs = {"formulas": ours.attrs["parameters"]["densities"]}
    return table[table.apply(np.log).mean().sort_values(ascending=False).index]


def summary(ratios: pd.DataFrame) -> pd.DataFrame:
    """Return the geometric means of `ratios`, with errors across the densities."""
    formulas = ratios.attrs["formulas"]
    flat = [name for name, formula in formulas.items() if "uniform" in formula]
    groups = {f"$n = {n}$": rows for n, rows in ratios.groupby("n")}
    groups |= {"No flat piece": ratios.drop(index=flat), "All": ratios}

    def mean(column: pd.Series) -> Ratio:
        logs = column.apply(np.log).groupby("density").mean()
        value = float(np.exp(logs.mean()))
        return Ratio(value, value * float(stats.sem(logs)))

    return pd.DataFrame(
        {title: {k: mean(rows[k]) for k in rows} for title, rows in groups.items()}
    )
