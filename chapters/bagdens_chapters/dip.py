"""The dip test of Hartigan and Hartigan (1985), a rival in `conclusions`."""

from functools import cache

import numpy as np
from scipy.optimize import isotonic_regression

from bagdens._common.types import Floats, Ints

_DRAWS = 1999  # uniform samples behind a p-value


def statistic(x: Floats) -> float:
    """Return the distance from the sample's cdf to the nearest one with a single mode.

    Such a cdf is convex, then concave. So we narrow an interval around its mode, and
    follow the greatest convex minorant on the left, the least concave majorant on the
    right. The dip is half of the widest gap that these leave.
    """
    t, counts = np.unique(x, return_counts=True)
    top = np.cumsum(counts)
    foot, widest = top - counts, 0.0  # of each step of the cdf, times n
    while t.size > 1:
        lower, convex = _hull(t, foot, convex=True)
        upper, concave = _hull(t, top, convex=False)
        corners = np.concatenate([convex, concave])
        k = corners[np.argmax((upper - lower)[corners])]
        if upper[k] - lower[k] <= widest:
            break
        start, stop = convex[convex <= k][-1], concave[concave >= k][0] + 1
        widest = (top - lower)[:start].max(initial=widest)
        widest = (upper - foot)[stop:].max(initial=widest)
        t, foot, top = t[start:stop], foot[start:stop], top[start:stop]
    return float(widest / (2 * len(x)))


def _hull(t: Floats, y: Ints, *, convex: bool) -> tuple[Floats, Ints]:
    """Return the convex minorant or concave majorant at `t`, and where it bends."""
    steps = t[1:] - t[:-1]
    slopes = (y[1:] - y[:-1]) / steps
    corners = isotonic_regression(slopes, weights=steps, increasing=convex).blocks
    return np.interp(t, t[corners], y[corners]), corners


def pvalue(x: Floats) -> float:
    """Return the share of uniform samples of this size whose dip is as large."""
    return float((1 + np.sum(_uniform_dips(len(x)) >= statistic(x))) / (1 + _DRAWS))


@cache
def _uniform_dips(n: int) -> Floats:
    rng = np.random.default_rng(n)  # they serve as a table, the same for every sample
    return np.array([statistic(rng.random(n)) for _ in range(_DRAWS)])
