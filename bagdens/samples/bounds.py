"""Find natural bounds: 0, or 0 and 1 or 100, where the values stop."""

import numpy as np
from scipy.special import ndtr, ndtri

from bagdens.samples.columns import Sample

_MARKS = 30  # quantiles that a normal law is fitted to
_NEAR = 7  # a bound lies within the width of so many spacings from the extreme value
# So many values must be missing beyond a bound: the first, plus the second times log n.
# A normal sample then gets a bound at most once in twenty, wherever it lies.
_MISSING, _GROWTH = 0.5, 0.2


def natural_bounds(sample: Sample, log: bool = False) -> tuple[float, float]:
    """Return the bounds at which a sample stops, which hold all of its values.

    On a `log` scale 0 is a bound, however far the values are from it.
    """
    least, greatest = sample.x[[0, -1]]
    top = 1.0 if greatest <= 1 else 100.0
    if least >= 0 and _stops_at(sample, top, -1):
        return 0.0, top
    low = 0.0 if least >= 0 and (log or _stops_at(sample, 0, 1)) else -np.inf
    return low, 0.0 if _stops_at(sample, 0, -1) else np.inf


def _stops_at(sample: Sample, bound: float, inwards: int) -> bool:
    """Tell whether the values come up to a bound, and would be expected to pass it.

    The expectation is that of a straight line on a normal quantile plot, through the
    whole sample or through the values nearest to the bound.
    """
    n = sample.n
    ranks = np.outer([min(n / _MARKS, 1), n / _MARKS], np.arange(_MARKS) + 0.5)
    away = inwards * (sample.at_rank(ranks if inwards > 0 else n - ranks) - bound)
    gap = np.min(inwards * (sample.x[[0, -1]] - bound))
    if not 0 <= gap <= away[0, _NEAR] - gap:
        return False
    y, z = away / np.maximum(away[:, -1:], 1e-300), ndtri(ranks / n)
    slopes = np.maximum(y.std(axis=1) / z.std(axis=1), 1e-9)
    missing = n * ndtr(z.mean(axis=1) - y.mean(axis=1) / slopes)
    return bool(missing.max() > _MISSING + _GROWTH * np.log(n))
