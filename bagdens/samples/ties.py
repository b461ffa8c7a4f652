"""Tell which values are equal, though a float's last digits may differ."""

import numpy as np

from bagdens._common.types import Floats, Ints
from bagdens.samples.lattices import is_grid

_NOISE = 0.01  # of the usual gap: noise is so much less, so merging it loses nothing
_ULPS = 8  # units in the last place that a little arithmetic may cost


def distinct(x: Floats) -> Ints:
    """Return where each distinct value of the sorted `x` starts."""
    gaps, bulk = np.diff(x), x[[x.size // 20, -1 - x.size // 20]]
    starts = np.append(True, gaps > 0)
    size = np.count_nonzero(starts)
    (near,) = np.nonzero(starts[1:] & (gaps < _NOISE * np.ptp(bulk) / size))
    # 0.1 + 0.2 is not 0.3, and nor is that number in single precision.
    pairs = np.array([x[near], x[near + 1]])
    with np.errstate(over="ignore"):
        single = pairs.astype(np.float32)
    twins = (single == pairs[::-1]).any(axis=0) & (single[0] != 0)
    starts[1:][near] = ~twins & (gaps[near] > _ULPS * np.spacing(np.abs(pairs[0])))
    # A difference has the error of its terms, which only a grid tells from detail.
    # Such errors take few values, so exact ties come with them.
    error = np.finfo(np.float32).eps * 2 * np.abs(bulk).max()
    near = near[gaps[near] < error]
    if size / 20 < near.size < 10 * (x.size - size):
        merged = starts.copy()
        merged[1:][near] = False
        (first,) = np.nonzero(merged)
        counts = np.diff(first, append=x.size)
        most = min(2 * error, _NOISE * np.diff(x[first]).min()) if first[3:].size else 0
        if np.max(x[first + counts - 1] - x[first]) < most and is_grid(
            x[first], counts
        ):
            return first
    return np.flatnonzero(starts)
