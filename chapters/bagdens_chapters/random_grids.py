"""The controls of the chapter on several dimensions, which prints the first three."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bagdens import multivariate as mv
from bagdens._common.types import Floats
from bagdens.study.multivariate import replicate_errors

Rng = np.random.Generator


def histogram(x: Floats, t: Floats, edges: Floats, corner: Floats) -> Floats:
    """Return the heights at t, on the grid with a cell at `corner`."""
    cells = np.floor((np.vstack([x, t]) - corner) @ np.linalg.inv(edges).T)
    names = np.sum(cells * np.pi ** np.arange(x.shape[1]), axis=1)
    _, cell = np.unique(names, return_inverse=True)  # a number per cell
    counts = np.bincount(cell[: len(x)], minlength=cell.max() + 1)
    return counts[cell[len(x) :]] / len(x) / abs(np.linalg.det(edges))


def on_random_grid(x: Floats, t: Floats, edges: Floats, rng: Rng) -> Floats:
    """Return the heights at t, on a grid turned and shifted at random."""
    d = x.shape[1]
    turned = edges @ stats.special_ortho_group.rvs(d, random_state=rng)
    return histogram(x, t, turned, turned @ rng.random(d))


def average(
    x: Floats, rng: Rng, size: int, resample: bool, move: bool
) -> Callable[[Floats], Floats]:
    """Average histograms that all have the single histogram's width."""
    one = mv.histogram(x)
    edges, corner = one.bandwidth, one.centre - one.bandwidth.sum(axis=1) / 2

    def member(t: Floats) -> Floats:
        rows = rng.choice(x, len(x)) if resample else x
        if move:
            return on_random_grid(rows, t, edges, rng)
        return histogram(rows, t, edges, corner)

    return lambda t: np.mean([member(t) for _ in range(size)], axis=0)


def controls(
    *,
    n_resamples: int,
    n_jobs: int | None = None,
    cache_dir: str | os.PathLike[str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Run `replicate_errors` with resampling and random grids switched on in turn."""
    variant = partial(average, size=n_resamples)
    methods = {
        "Resamples only": partial(variant, resample=True, move=False),
        "Random grids only": partial(variant, resample=False, move=True),
        "Both": partial(variant, resample=True, move=True),
    }
    return replicate_errors(
        methods=methods | {name: name for name in ("Hist", "BagHist", "KDE", "Stack")},
        n_resamples=n_resamples,
        n_jobs=n_jobs,
        cache_dir=cache_dir,
        **options,
    )
