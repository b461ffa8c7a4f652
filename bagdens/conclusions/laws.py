"""Read a SciPy distribution or family that a sample is to be compared with."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import linalg, optimize

from bagdens._common.checks import held_warnings
from bagdens._common.types import Floats
from bagdens.conclusions.cells import count, cuts_between
from bagdens.estimators.density import Density
from bagdens.samples.recorded import Recorded

_ROUGH = 200  # quantiles, which give a family with shapes its starting point
_NEAR = 1  # in log-likelihood: a family's own fit that is so near the best is kept


def is_law(given: Any) -> bool:
    """Tell a law from a sample, and refuse a law that has no density."""
    if not hasattr(given, "cdf"):
        return False
    if isinstance(given, Density):
        raise TypeError(
            "y is a fit, and taking it for an exact law would ignore its error; pass "
            "the sample that it was fitted to"
        )
    family = getattr(given, "dist", given)
    kinds = [
        kind.__name__
        for kind in (family if isinstance(family, type) else type(family)).__mro__
    ]
    if {"rv_discrete", "DiscreteDistribution"} & {*kinds} or not hasattr(given, "pdf"):
        raise ValueError(
            "y is a discrete law, which has no density to compare with. To test counts "
            "against it, use scipy.stats.chisquare"
        )
    if isinstance(given, type):
        raise TypeError(
            f"y is the class {given.__name__}: give it its parameters, or pass a "
            "family that has a fit method, such as scipy.stats.norm"
        )
    return True


def is_family(given: Any) -> bool:
    """Tell a family from a law. Every law that SciPy's users define has a `fit` too."""
    from scipy import stats  # slow to load

    return isinstance(given, stats.rv_continuous) and bool(
        given.shapes or type(getattr(stats, given.name, None)) is type(given)
    )


def fit_family(family: Any, recorded: Recorded) -> Floats:
    """Return the parameters that make the counts in cells most likely.

    Unlike that of the values themselves, this likelihood is bounded, and allows for
    rounding. The family's own `fit` gives starting points, on standardised values.
    """
    x = np.repeat(recorded.values, recorded.counts)
    least, low, middle, high, most = np.quantile(x, [0, 0.25, 0.5, 0.75, 1])
    unit = high - low or most - least
    cuts = cuts_between(recorded, np.array([0, recorded.values.size - 1]))
    seen, cuts, z = count(recorded, cuts), (cuts - middle) / unit, (x - middle) / unit
    edges = np.r_[2 * z[0] - cuts[0], cuts, 2 * z[-1] - cuts[-1]]
    if family.shapes and z.size > _ROUGH:
        z = np.r_[z[0], np.quantile(z, np.arange(0.5, _ROUGH) / _ROUGH), z[-1]]

    def loss(parameters: Floats) -> float:
        shares = np.diff(family.cdf(edges, *parameters))
        return float(-seen @ np.log(np.fmax(shares, 1e-300)))

    starts = []
    with held_warnings(), np.errstate(all="ignore"):
        # The second start holds the support's lower end just below the sample.
        for fixed in {}, {"floc": edges[0]}:
            with suppress(ValueError, RuntimeError):
                starts.append(np.array(family.fit(z, **fixed), dtype=float))
        best = min(starts, key=loss, default=np.full(family.numargs + 2, np.nan))
        found = best
        for _ in range(2):  # a simplex that has collapsed starts afresh
            found = optimize.fmin(loss, found, xtol=np.inf, ftol=1e-3, disp=False)
        best = best if loss(best) < loss(found) + _NEAR else found
        first, last = family.support(*best)
    if not first < cuts[0] <= cuts[-1] < last:
        raise ValueError(
            f"the fit of the family {family.name} to x failed: no member was found "
            "that covers the values. Fit it yourself, and pass the law"
        )
    return np.r_[best[:-2], middle + unit * best[-2], unit * best[-1]]


def impossible(law: Any, recorded: Recorded) -> Floats:
    """Return the values that a law cannot give, even if they were rounded."""
    values, step = recorded.values, recorded.step()
    with np.errstate(all="ignore"):
        values = values[
            (law.pdf(values) == 0)
            & ~np.isin(values, quantiles_of(law, np.array([0.0, 1])))
        ]
    return values[law.cdf(values - step) == law.cdf(values + step)]


def quantiles_of(law: Any, shares: Floats) -> Floats:
    """Return the quantiles of a law in either of SciPy's styles."""
    invert = getattr(law, "ppf", None) or getattr(law, "icdf", None)
    if invert is None:
        raise TypeError("y has a cdf but no quantile function, ppf or icdf")
    with np.errstate(all="ignore"):
        middle = np.asarray(invert(0.5))
    if middle.ndim or not np.isfinite(middle):
        raise ValueError(
            "y must be one law in one dimension, with valid parameters; its median "
            f"is {middle}"
        )
    return np.asarray(invert(shares), dtype=float)


def share_slopes(law: Any, cuts: Floats) -> Floats:
    """Return how the shares between `cuts` change with the parameters, as unit rows."""
    family, parameters = law.dist, np.array(law.args)
    # SciPy lists the shapes, then the location and the scale.
    sizes = np.append(np.maximum(np.abs(parameters[:-2]), 1e-3), parameters[[-1, -1]])
    steps = 1e-5 * np.diag(sizes)

    def change(function: Any) -> Floats:
        with np.errstate(all="ignore"):
            moved = [function(parameters + s) - function(parameters - s) for s in steps]
        return np.nan_to_num(moved)

    # An end at which the density jumps is estimated all but exactly, and so it absorbs
    # no misfit: only the changes that leave it in place count.
    if (sharp := _sharp_ends(law)).any():
        ends = change(lambda values: np.array(family.support(*values))[sharp])
        steps = linalg.null_space(ends.T, rcond=1e-6).T @ steps
    moved = change(lambda values: family.cdf(cuts, *values)).reshape(-1, cuts.size)
    slopes = np.diff(moved, prepend=0, append=0)
    return slopes / np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-300)


def _sharp_ends(law: Any) -> np.ndarray:
    """Tell of each end whether the mass near it goes as a power below 3/2."""
    ends, near = np.array(law.support()), np.array([1e-4, 1 - 1e-4])
    with np.errstate(all="ignore"):
        ratio = (law.ppf([2e-4, 1 - 2e-4]) - ends) / (law.ppf(near) - ends)
    return np.isfinite(ends) & ~(ratio < 2 ** (2 / 3))
