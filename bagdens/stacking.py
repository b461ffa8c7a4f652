"""Stacking: a mixture of estimates, weighted by how they predict values left out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bagdens._common.checks import generator
from bagdens._common.limits import MAX_RESAMPLES, check_count
from bagdens._common.types import Bounds, Curve, Floats, NanPolicy, Seed
from bagdens.estimators.blending import likeliest
from bagdens.estimators.curves import Blend, Pieces, read_line
from bagdens.estimators.density import Density, describe
from bagdens.estimators.finishing import (
    Costs,
    around_edges,
    broken_line,
    flatten,
    level_and_round,
    soften,
)
from bagdens.estimators.fitted import Weighted
from bagdens.estimators.foreign import is_estimator
from bagdens.estimators.misfit import check_fit
from bagdens.estimators.parts import PARTS, Part, judge_bag
from bagdens.estimators.reflection import Reflected
from bagdens.estimators.spikes import spikes
from bagdens.estimators.tabulated import tabulate_fits
from bagdens.estimators.tails import fit_tails
from bagdens.samples.columns import Sample
from bagdens.samples.pooling import pool
from bagdens.samples.resamples import Resamples
from bagdens.samples.sample import examine
from bagdens.samples.scales import Scale
from bagdens.smoothing.bandwidths import choose_bandwidths

RESAMPLES = 40  # for the built-in bags
# These were chosen by simulation, and `benchmarks/ablation.py` shows what each earns.
_PRIOR = 25  # over n: each part's imaginary observations, which even out the weights
_SOFTENING = 0.7  # of the bandwidth: the width over which steps are smoothed
# A kernel has hundreds of knots and needs a few; a long tail can give millions.
_THINNING, _MOST_THINNING, _MANY_KNOTS = 4, 16, 2**14
_LOG_STEP = 0.05  # on a bent scale: a line between such knots errs by under 0.1%


@dataclass(frozen=True, eq=False, repr=False)
class Stack(Weighted, Density):
    """A weighted mixture of density estimates, as returned by `stack`."""

    _weights: Floats
    _names: tuple[str, ...]

    def _summary(self) -> str:
        return "weights=" + ", ".join(f"{weight:.2f}" for weight in self._weights)


class Stacked(NamedTuple):
    """The stack of a sample, as a broken line on that sample's `scale`."""

    scale: Scale
    knots: Floats
    heights: Floats
    weights: Floats  # of the parts
    discord: Floats  # at each knot, the standard deviation of the parts' root heights
    bandwidth: float
    costs: Costs

    def at(self, y: Floats) -> Floats:
        """Return the heights at points on the scale."""
        return read_line(y, self.knots, self.heights, beyond=0)

    def in_data_units(self, bounds: tuple[float, float]) -> Pieces:
        """Return the density of x, without any peak that the change of scale made."""
        knots = np.clip(self.scale.backward(self.knots), *bounds)
        at_bound = self.knots[[0, -1]] == self.scale.forward(np.array(bounds))
        knots[[0, -1]] = np.where(at_bound, bounds, knots[[0, -1]])
        knots, first = np.unique(knots, return_index=True)
        heights: Floats = self.heights[first] * self.scale.slope(knots)
        widths = np.maximum(around_edges(np.diff(knots)), 5e-324)
        heights = flatten(heights, widths, self.costs.peak, at_bound.tolist())
        heights /= heights @ widths
        knots[0] = np.nextafter(knots[0], -np.inf)  # so that a lower bound is inside
        return Pieces(knots, heights)


def stack(
    x: ArrayLike,
    *,
    extra: Mapping[str, Any] | None = None,
    n_resamples: int = 200,
    rng: Seed = None,
    bounds: Bounds = None,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    step: float | str = "auto",
    atoms: ArrayLike | str = "auto",
    nan_policy: NanPolicy = "raise",
) -> Stack:
    """Mix several estimates, with the weights that best predict values left out.

    Three parts are bags: of equal bins and of irregular ones, for jumps; and of normal
    mixtures, for clusters and skew. Two are KDEs: one bias-corrected, for smooth
    stretches, and one adaptive, for spikes. The last is a log-spline, for bounds. Steps
    and peaks that the sample does not show are then smoothed out of the mixture. A
    long-tailed sample is fitted on a logarithmic scale. A point mass is drawn as a
    narrow spike; `density` reports it apart.

    Parameters
    ----------
    x : array_like
        The sample: real numbers, in one dimension.
    extra : dict, optional
        Estimators of your own by name, each as for `bag`. They are bagged, judged out
        of bag like the other parts, and listed after them. The whole stack then stays
        on the scale of the data, as they expect.
    n_resamples : int
        The number of resamples for an `extra` part. The built-in bags gain nothing from
        so many: they use a fifth of them, or up to 40 if that is more.
    rng : int or numpy.random.Generator, optional
        The source of the resamples.
    bounds : (float or None, float or None), optional
        Limits of the support, with None for an open side.
    weights : array_like, optional
        Sampling weights, one per value. Only their ratios matter.
    counts : array_like, optional
        How often each value occurred, as in a frequency table.
    step, atoms
        As for `density`.
    nan_policy : {"raise", "omit"}
        Whether missing values are an error or are left out.

    Returns
    -------
    Stack
        The fitted density: never negative, and of integral 1.

    Examples
    --------
    >>> import bagdens as bd
    >>> fit = bd.stack(bd.targets["uniform"].sample(1000, rng=0), rng=1)
    >>> fit.names[fit.weights.argmax()]
    'bagged irregular histogram'
    """
    check_count("n_resamples", n_resamples, 1, MAX_RESAMPLES)
    extra, random = {} if extra is None else _check_extra(extra), generator(rng)
    found = examine(
        x,
        bounds,
        nan_policy,
        weights,
        counts,
        rule="stack",
        atoms=atoms,
        step=step,
        scale="linear" if extra else "auto",
    )
    names, held = (*PARTS, *extra), found.atoms.shares.sum()
    curves: list[Curve] = [spikes(found.atoms, found.recorded)] if held else []
    shares: Floats = np.zeros(len(names))  # where atoms hold all, no part is fitted
    if found.rest:
        sample = pool(found.sample)
        own = min(n_resamples, max(RESAMPLES, n_resamples // 5))
        rows = Resamples.bootstrap(sample, n_resamples if extra else own, random)
        others = [_bag_extra(*item, rows, random) for item in extra.items()]
        fit = fit_stack(replace(rows, counts=rows.counts[:own]), found.scale, others)
        curves.append(Reflected(fit.in_data_units(found.support), found.support))
        shares = fit.weights
    curve = Blend(curves, np.array([held, 1 - held])) if curves[1:] else curves[0]
    check_fit(curve, found)
    return Stack(curve, *describe("stack", found), shares, names)


def fit_stack(
    rows: Resamples,
    scale: Scale,
    others: Sequence[Part] = (),
    fits: Mapping[str, Callable[[Resamples, float], Part]] = PARTS,
) -> Stacked:
    """Fit the parts to resamples on `scale`, mix them, and finish the curve."""
    sample, n = rows.sample, rows.sample.effective_size
    h = float(np.median(choose_bandwidths(rows, "cv")))
    parts = [fit(rows, h) for fit in fits.values()] + list(others)

    prior = np.array([part.trust for part in parts]) * _PRIOR / n
    held_out = np.array([part.held_out for part in parts])
    weights = likeliest(held_out, sample.counts * (n / sample.n), prior)

    edges, each = _in_cells(parts, sample, scale, h)
    stepped = np.array([part.stepped for part in parts])
    steps, smooth = (weights * stepped) @ each, (weights * ~stepped) @ each
    costs, width = Costs.at(n), _SOFTENING * h
    masses = smooth + soften(steps, smooth, edges, width, costs.step)
    masses = fit_tails(masses, edges, sample, scale)
    masses = level_and_round(masses / masses.sum(), edges, width, costs)

    roots = np.sqrt(broken_line(each, edges))
    discord = np.sqrt(weights @ (roots - weights @ roots) ** 2)
    return Stacked(scale, edges, broken_line(masses, edges), weights, discord, h, costs)


def _in_cells(
    parts: Sequence[Part], sample: Sample, scale: Scale, h: float
) -> tuple[Floats, Floats]:
    """Return cells that are fine where knots are many, and each part's masses."""
    knots = np.concatenate([part.curve.knots.ravel() for part in parts])
    knots = _apart(np.clip(knots, *sample.bounds), sample, h)
    every = np.clip(knots.size // _MANY_KNOTS, _THINNING, _MOST_THINNING)
    kept = [knots[::every], knots[-1:], sample.x[[0, -1]]]
    if scale.name != "linear":
        kept.append(np.arange(knots[0], knots[-1], _LOG_STEP))
    edges = _apart(np.concatenate(kept), sample, h)
    below = np.array(
        [Reflected(part.curve, sample.bounds).cdf(edges) for part in parts]
    )
    first, last = np.searchsorted(below.mean(axis=0), [1e-10, 1 - 1e-10])
    used = slice(max(first - 1, 0), last + 1)
    return edges[used], np.maximum(np.diff(below[:, used]), 0)


def _apart(points: Floats, sample: Sample, h: float) -> Floats:
    """Sort `points`, and merge any so close that rounding would swamp their cell."""
    points = np.sort(points)
    around = np.searchsorted(sample.values, points[1:]) - np.array([[0], [1]])
    away = np.abs(sample.values.take(around, mode="clip") - points[1:]).min(axis=0)
    kept = points[np.append(True, np.diff(points) > 1e-5 * np.maximum(h, away))]
    return np.append(kept[:-1], points[-1])


def _bag_extra(
    name: str, function: Any, rows: Resamples, rng: np.random.Generator
) -> Part:
    resamples = map(rows.spelled_out, range(len(rows)))
    members = tabulate_fits(function, resamples, rows.sample, rng, f" as part {name!r}")
    return judge_bag(members, rows)


def _check_extra(extra: object) -> Mapping[str, Any]:
    if not isinstance(extra, Mapping):
        raise TypeError(
            'extra must be a dict from names to functions, such as {"mine": fit}; '
            f"got {type(extra).__name__}"
        )
    for name, function in extra.items():
        if not (isinstance(name, str) and is_estimator(function)):
            raise TypeError(
                "extra must map each name to a function from a sample to a fitted "
                f"density; got {name!r}: {function!r}"
            )
        if name in PARTS:
            raise ValueError(f"extra: the stack already has a part called {name!r}")
    return extra
