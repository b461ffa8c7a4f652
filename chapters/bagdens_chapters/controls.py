"""Estimators that differ from a bag in one respect, and a study that knows them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bagdens as bd
from bagdens._common.types import Floats
from bagdens.book._parameters import as_list
from bagdens.estimators.parts import PARTS, Part
from bagdens.samples.resamples import Resamples
from bagdens.samples.sample import examine
from bagdens.stacking import RESAMPLES, fit_stack
from bagdens.study import replicate_errors

Rng = np.random.Generator
_FOLDS = 10


def members_width(x: Floats, base: str, n_resamples: int, rng: Rng) -> float:
    """Return the median of the widths that the members of a bag choose."""
    return float(
        np.median(bd.bag(x, base, n_resamples=n_resamples, rng=rng).bandwidths)
    )


def _wide_bins(estimator: Any, x: Floats, n_resamples: int, rng: Rng) -> Any:
    width = members_width(x, "histogram", n_resamples, rng)
    return estimator(x, bins=max(round(np.ptp(x) / width), 1))


def _wide_kde(x: Floats, n_resamples: int, rng: Rng) -> Any:
    return bd.kde(x, bandwidth=members_width(x, "kde", n_resamples, rng))


def _on_one_grid(x: Floats, n_resamples: int, rng: Rng) -> Any:
    """Bag a histogram on the bins that the sample chose."""
    counts, edges = np.histogram(x, round(np.ptp(x) / bd.histogram(x).bandwidth))
    drawn = rng.multinomial(x.size * n_resamples, counts / x.size)
    return stats.rv_histogram((drawn, edges), density=False)


def _single_stack(x: Floats, n_resamples: int, rng: Rng) -> Any:
    """Fit the stack with one fit in the place of each bag.

    Such a fit has no points out of bag, so it is judged by tenfold cross-validation.
    """
    found = examine(x, rule="stack", scale="auto")
    sample, size = found.sample, min(n_resamples, RESAMPLES)
    rows = Resamples.bootstrap(sample, size, rng)  # they still choose the bandwidth
    order = rng.permutation(sample.counts.size)
    left_out = -(-order.size // _FOLDS)
    kept = (order + left_out * np.arange(_FOLDS)[:, None]) % order.size >= left_out
    counts = np.asfortranarray(kept * sample.counts, dtype=float)
    folds = replace(rows, counts=counts, n=counts.sum(axis=1).mean())

    def once(fit: Callable[[Resamples, float], Part], _: Resamples, h: float) -> Part:
        whole = fit(Resamples.whole(sample), h)
        return whole._replace(held_out=fit(folds, h).held_out)

    parts = {k: partial(once, f) if "bagged" in k else f for k, f in PARTS.items()}
    return fit_stack(rows, found.scale, fits=parts).in_data_units(found.support)


CONTROLS: dict[str, Callable[..., Any]] = {
    "BagHist-fixed": _on_one_grid,
    "Hist-wide": partial(_wide_bins, bd.histogram),
    "ASH-wide": partial(_wide_bins, bd.ash),
    "KDE-wide": _wide_kde,
    "Stack-single": _single_stack,
}


def errors(
    *,
    methods: Any,
    n_resamples: int,
    n_jobs: int | None = None,
    cache_dir: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Return `replicate_errors` over the whole line. A method may be in `CONTROLS`."""
    known = {k: {k: partial(f, n_resamples=n_resamples)} for k, f in CONTROLS.items()}
    table = replicate_errors(
        methods=[
            known.get(m, m) if isinstance(m, str) else m for m in as_list(methods)
        ],
        n_resamples=n_resamples,
        protocol="integrated",
        n_jobs=n_jobs,
        cache_dir=cache_dir,
        **options,
    )
    # The integrals hold three digits, and a stored table is half the size with five.
    table["error"] = [float(f"{error:.4e}") for error in table["error"]]
    # Asking for the missed mass says that the divergence's cut-off is expected. Its own
    # values are mostly rounding errors, which no stored run could be held to.
    return table[table["loss"] != "missed-mass"] if "loss" in table else table
