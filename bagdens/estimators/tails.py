"""Keep the tails of a fit as heavy as the sample's, and no longer.

The stack's weights are chosen by the bulk. A part that wins there may be poor in a
tail, and a kernel on a log scale reaches over decades.
"""

import numpy as np

from bagdens._common.types import Floats
from bagdens.estimators.logspline import near_bounds
from bagdens.samples.columns import Sample
from bagdens.samples.scales import Scale

_BEYOND = 1.5  # observations' worth of mass beyond an extreme, at most
_WIDE = 8  # a gap is this much wider than a kernel, and than the spacings around it
_LOW = 0.25  # of the mean height: the fit is in a tail where it is lower


def fit_tails(masses: Floats, edges: Floats, sample: Sample, scale: Scale) -> Floats:
    """Return the `masses` in cells with both tails mended. They need rescaling."""
    ends, middles = scale.backward(sample.x[[0, -1]]), edges[:-1] + np.diff(edges) / 2
    reach = max(np.ptp(ends) / 2, *(4 * sample.resolution.finest / scale.slope(ends)))
    places, usual = scale.backward(middles), _BEYOND / (sample.effective_size + 1)
    widths = np.maximum(np.diff(scale.backward(edges)), 5e-324)  # in the data's units
    for side, end, bound in zip((-1, 1), ends, sample.bounds, strict=True):
        for _ in range(2):  # the factors are smoothed, so one round falls short
            masses = masses * _towards_sample(masses, edges, sample, side)
        # No tail rises beyond the last value. On a log scale a faint one would, at 0.
        away = side * (places - end)
        last = np.abs(away).argmin()
        with np.errstate(over="ignore", invalid="ignore"):
            level = masses[last] * (widths / widths[last])
        masses = np.where((away > 0) & (level < masses), level, masses)
        # Up to a bound that is near, the parts know best how much mass there is.
        most = 1 if bound in near_bounds(sample) else usual
        masses = _thinned(masses, away, float(reach), most)
    return masses


def empty_gaps(masses: Floats, edges: Floats, sample: Sample, h: float) -> Floats:
    """Thin the tails that run into a wide gap of the sample, as at its ends."""
    (least, greatest), most = sample.extremes, _BEYOND / (sample.effective_size + 1)
    widths, padded = least[1:] - greatest[:-1], np.pad(sample.values, 4, "edge")
    around = padded[9:] - padded[:-9] - np.diff(sample.values)  # four spacings each way
    gaps = np.c_[greatest[:-1], least[1:]][widths > _WIDE * np.maximum(h, around)]
    held = np.diff(np.interp(gaps, edges, np.append(0, np.cumsum(masses))))[:, 0]
    middles = edges[:-1] + np.diff(edges) / 2
    for low, high in gaps[held > 2 * most]:
        away = np.minimum(middles - low, high - middles)
        masses = _thinned(masses, away, high - low, 2 * most)
    return masses


def _towards_sample(masses: Floats, edges: Floats, sample: Sample, side: int) -> Floats:
    """Return smooth factors that bring a tail near to the sample's.

    The tail is cut after its outermost 1, 3, 9, 27... observations, and the mass of
    each stretch is brought within about half a standard error of its count.
    """
    n = sample.effective_size
    ranks = 3.0 ** np.arange(np.log(n / 2) / np.log(3))
    if ranks.size < 4:
        return np.ones(masses.size)
    outer = (ranks - 0.5) * (sample.n / n)
    cuts = sample.at_rank(outer if side < 0 else sample.n - outer)
    below, heights = np.append(0, np.cumsum(masses)), masses / np.diff(edges)
    shares = np.interp(cuts, edges, below)
    expected, seen = n * np.abs(np.diff(shares)), np.diff(ranks)
    low = expected / n < _LOW * (masses @ heights) * np.abs(np.diff(cuts))
    slack = np.sqrt(seen + 2) / 2
    wanted = np.clip(expected, seen - slack, seen + slack)
    logs = np.where(
        low, np.log(np.clip(wanted / np.maximum(expected, 1e-9), 0.5, 2)), 0
    )
    centres = np.append(cuts[:-1] + np.diff(cuts) / 2, sample.median)
    return np.exp(np.interp(-side * edges[1:], -side * centres, np.append(logs, 0)))


def _thinned(masses: Floats, away: Floats, reach: float, most: float) -> Floats:
    """Damp the cells that lie `away` beyond the sample, until they hold at `most`.

    The damping is exponential in the data's units, over `reach` at the longest.
    """
    (tail,) = np.nonzero(away > 0)
    thinned = masses.copy()
    for length in reach * 0.8 ** np.arange(80):
        with np.errstate(over="ignore", divide="ignore"):
            thinned[tail] = masses[tail] * np.exp(-np.minimum(away[tail] / length, 100))
        if thinned[tail].sum() <= most:
            break
    return thinned
