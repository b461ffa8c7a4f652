"""The study of errors in several dimensions, on the runner of the other studies."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from bagdens import multivariate as mv
from bagdens._common.limits import MAX_RESAMPLES
from bagdens._common.types import Floats
from bagdens.estimators.em import fit_mixtures
from bagdens.estimators.foreign import fit_foreign
from bagdens.multivariate.densities import Target
from bagdens.multivariate.mixtures import MAX_COMPONENTS, STEPS
from bagdens.multivariate.table import MAX_DIMENSION, MAX_ROWS
from bagdens.study.arguments import Arguments
from bagdens.study.cells import ErrorCell, SampleSeries
from bagdens.study.losses import Heights, Loss, score
from bagdens.study.protocols import Replicate
from bagdens.study.runner import run
from bagdens.study.tables import as_table, replicates

if TYPE_CHECKING:
    import pandas as pd

# Nodes of one integral. Its noise, a few percent, is far below that between samples.
_NODES = 3000


def _one_mixture(x: Floats) -> Heights:
    ones = np.ones(len(x))
    fit = fit_mixtures(x, ones[None], ones, max_components=MAX_COMPONENTS, steps=STEPS)
    return lambda points: fit.rows(points)[0]


def _bag(base: str, most: int = MAX_RESAMPLES) -> Callable[..., Heights]:
    return lambda x, b, rng: mv.bag(x, base, n_resamples=min(b, most), rng=rng).pdf


# Each takes a sample, a number of resamples and a generator.
METHODS: Mapping[str, Callable[..., Heights]] = {
    "Hist": lambda x, b, rng: mv.histogram(x).pdf,
    "BagHist": _bag("histogram"),
    "KDE": lambda x, b, rng: mv.kde(x).pdf,
    "BagKDE": _bag("kde"),
    "Mix": lambda x, b, rng: _one_mixture(x),
    "BagMix": _bag("mixture", 20),
    "Stack": lambda x, b, rng: mv.stack(x, n_resamples=b, rng=rng).pdf,
    "Density": lambda x, b, rng: mv.density(x, rng=rng).pdf,
    "SciPy": lambda x, b, rng: fit_foreign(stats.gaussian_kde, x, rng, "the sample"),
}


class MonteCarloReplicate(Replicate):
    """A sample, and random nodes on which every estimate made from it is judged.

    A grid is too large in six dimensions. Half of the nodes come from the target, and
    half from a Student's t, which also finds mass that is put where there is none.
    """

    def __init__(self, target: Target, n: int, rng: np.random.Generator) -> None:
        self.x = target.sample(n, rng)
        near = target.sample(_NODES // 2, rng)
        wide = stats.multivariate_t(near.mean(axis=0), np.cov(near.T), df=4)
        self.nodes = np.vstack([near, wide.rvs(_NODES // 2, random_state=rng)])
        self.truth = target.pdf(self.nodes)
        self.volumes = 2 / _NODES / (self.truth + wide.pdf(self.nodes))

    def integral(self, pdf: Heights, loss: Loss) -> Floats:
        """Return an unbiased estimate of the integral of a loss."""
        return self.volumes @ loss.integrand(pdf(self.nodes), self.truth)

    def mass(self, pdf: Heights) -> tuple[float, float]:
        """Return an estimate of the integral of `pdf`, and its standard error."""
        terms = self.volumes * pdf(self.nodes)
        return terms.sum(), terms.std() * np.sqrt(_NODES)


@dataclass(frozen=True)
class _WideSeries(SampleSeries):
    dimension: int

    def draw(self, replicate: int) -> Replicate:
        target = mv.targets[self.density].widened(self.dimension)
        return MonteCarloReplicate(target, self.n, self.stream(replicate, "sample"))


class _WideCell(ErrorCell):
    samples: _WideSeries

    @property
    def labels(self) -> dict[str, Any]:
        first = {"density": self.samples.density, "dimension": self.samples.dimension}
        return first | super().labels

    def measure_ours(self, replicate: Replicate, rng: np.random.Generator) -> Floats:
        pdf = METHODS[self.method_name](replicate.x, self.n_resamples, rng)
        return score(replicate, pdf, self.losses)


def replicate_errors(
    *,
    densities: str | Iterable[str] = tuple(mv.targets),
    sample_sizes: int | Iterable[int] = (100, 1000),
    dimensions: int | Iterable[int] = 2,
    methods: Any = ("Hist", "BagHist", "KDE", "Mix", "Stack", "SciPy"),
    n_replicates: int = 20,
    n_resamples: int = 200,
    losses: str | Iterable[str] | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
    cache_dir: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Measure each method's error on simulated samples: by default, ∫(f̂ − f)².

    Parameters
    ----------
    densities : str or list of str
        Names from `bagdens.multivariate.targets`.
    sample_sizes : int or list of int
        Each at least two more than the dimension.
    dimensions : int or list of int
        From 2 to 6. The columns after a target's own two are standard normal.
    methods : str, callable, list or dict
        "Hist" and "KDE", both cross-validated; "Mix", one normal mixture chosen by
        BIC; "BagHist", "BagKDE", and "BagMix" with at most 20 members;
        "Stack"; "Density"; "SciPy". Or functions of your own, as in
        `bagdens.mise_study`.
    n_replicates, n_resamples, losses, seed, n_jobs, cache_dir
        As in `bagdens.mise_study`.

    Returns
    -------
    pandas.DataFrame
        Columns `density`, `dimension`, `n`, `method`, `loss` if `losses` is given,
        `replicate` and `error`. All methods see the same samples, so their errors
        can be compared in pairs.

    Examples
    --------
    >>> from bagdens.study.multivariate import replicate_errors
    >>> replicate_errors(
    ...     densities="ring", sample_sizes=50, methods="KDE", n_replicates=3, n_jobs=1
    ... ).shape
    (3, 6)
    """
    arguments = Arguments(locals() | {"protocol": "integrated"})
    dimensions = arguments.counts("dimensions", 2, MAX_DIMENSION)
    sizes = arguments.counts("sample_sizes", max(dimensions) + 2, MAX_ROWS)
    chosen = arguments.methods("methods", "method", METHODS)
    b = arguments.count("n_resamples", 1, MAX_RESAMPLES)
    losses = arguments.losses()
    series = [
        _WideSeries("integrated", arguments.parameters["seed"], density, n, dimension)
        for density in arguments.names("densities", "density", mv.targets)
        for dimension in dimensions
        for n in sizes
    ]
    cells = [
        _WideCell(samples, label, source, b, losses=losses)
        for samples in series
        for label, (_, source) in chosen.items()
    ]
    rows = replicates(run("MISE", cells, arguments), ["error"])
    return as_table("multivariate.replicate_errors", rows, arguments.parameters)
