"""Keep the tails of a fit from reaching far beyond the sample.

The stack's weights are chosen by the bulk. A part that wins there may be poor in a
tail, and a kernel on a log scale reaches over decades.
"""

import numpy as np

from bagdens._common.types import Floats
from bagdens.estimators.logspline import near_bounds
from bagdens.samples.columns import Sample
from bagdens.samples.scales import Scale

_BEYOND = 1.5  # observations' worth of mass beyond an extreme, at most


def fit_tails(masses: Floats, edges: Floats, sample: Sample, scale: Scale) -> Floats:
    """Return the `masses` in cells with both tails mended. They need rescaling."""
    ends, middles = scale.backward(sample.x[[0, -1]]), edges[:-1] + np.diff(edges) / 2
    reach = max(np.ptp(ends) / 2, *(4 * sample.resolution.finest / scale.slope(ends)))
    places, usual = scale.backward(middles), _BEYOND / (sample.effective_size + 1)
    widths = np.maximum(np.diff(scale.backward(edges)), 5e-324)  # in the data's units
    for side, end, bound in zip((-1, 1), ends, sample.bounds, strict=True):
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
