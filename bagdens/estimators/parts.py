"""The parts of the stack, each with its height at values that it has not seen.

To add a part, write a function like those below and list it in `PARTS`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bagdens._common.types import Floats
from bagdens.estimators.binned import bar_heights
from bagdens.estimators.blending import out_of_bag_heights
from bagdens.estimators.curves import Members, Pieces
from bagdens.estimators.irregular import fit_irregular
from bagdens.estimators.logspline import logspline, near_bounds
from bagdens.estimators.mixtures import fit_normal_mixtures
from bagdens.estimators.refined import adaptive_kde, multiplied_kde
from bagdens.estimators.reflection import Reflected
from bagdens.samples.columns import Sample
from bagdens.samples.resamples import Resamples
from bagdens.smoothing.bandwidths import plug_in
from bagdens.smoothing.bins import best_bins

# Both refinements have less bias than a plain KDE, so their kernels can be wider.
_MULTIPLIED_WIDENING, _ADAPTIVE_WIDENING = 1.7, 1.1
# Up to so many times the finest detail of rounded values, a peak may be a heap. The
# adaptive kernel is then widened, but by no more than this.
_HEAP, _OVER_HEAPS = 10, 1.3
_AT_A_BOUND = 32  # the trust in the one part that can follow a slope there
# The plug-in bandwidth over the cross-validated one counts up to this ratio. With
# about so many values or fewer it is mostly noise, and counts for less.
_MOST_DETAIL, _NOISY = 3, 100


class Part(NamedTuple):
    """An estimate of the density, and the evidence for its weight."""

    curve: Pieces  # any mass beyond the bounds is reflected later
    held_out: Floats  # at each column, the height of a fit without it and its copies
    stepped: bool = False  # whether it has steps where the truth may have none
    trust: float = 1  # its weight, relative to the others', before any evidence


def judge_bag(members: Members, rows: Resamples, stepped: bool = False) -> Part:
    """Score each observation by the members that hold no copy of it."""
    sample, mean = rows.sample, members.mean()
    heights = Reflected(mean, sample.bounds).fold(members.rows, sample.values)
    return Part(mean, out_of_bag_heights(heights, rows.out_of_bag()), stepped)


def judge_kernels(fit: Pieces, own: Floats | float, sample: Sample) -> Part:
    """Score each observation by the estimate less its `own` kernel and its copies'.

    Neither KDE is linear in the sample, so this holds only to first order.
    """
    copies = sample.copies / sample.counts
    heights = Reflected(fit, sample.bounds).pdf(sample.values)
    return Part(
        fit, np.maximum(sample.n * heights - copies * own, 0) / (sample.n - copies)
    )


def _histograms(rows: Resamples, h: float) -> Part:
    edges = best_bins(rows, "cv").edges()
    return judge_bag(Pieces(edges, bar_heights(rows, edges)), rows, stepped=True)


def _multiplied(rows: Resamples, h: float) -> Part:
    width = _MULTIPLIED_WIDENING * plug_in(rows.sample)
    return judge_kernels(*multiplied_kde(rows.sample, width), rows.sample)


def _adaptive(rows: Resamples, h: float) -> Part:
    # The plug-in rule is blind to narrow peaks, and cross-validation is not. Where they
    # differ, this part can follow the peaks, and the smooth ones should not dilute it.
    sample = rows.sample
    most = min(1 + sample.effective_size / _NOISY, _MOST_DETAIL)
    detail = min(max(plug_in(sample) / h, 1), most)
    least = min(_OVER_HEAPS * h, _HEAP * sample.resolution.finest)
    width = max(_ADAPTIVE_WIDENING * h / detail ** (1 / 3), least)
    return judge_kernels(*adaptive_kde(sample, width), sample)._replace(trust=detail**3)


def _irregular(rows: Resamples, h: float) -> Part:
    return judge_bag(fit_irregular(rows)[0], rows, stepped=True)


def _mixtures(rows: Resamples, h: float) -> Part:
    return judge_bag(fit_normal_mixtures(rows)[0], rows)


def _spline(rows: Resamples, h: float) -> Part:
    trust = _AT_A_BOUND if near_bounds(rows.sample) else 1
    return Part(*logspline(rows.sample), trust=trust)


#: Each takes the resamples and a bandwidth h: the median of "cv" over them.
PARTS: dict[str, Callable[[Resamples, float], Part]] = {
    "bagged histogram": _histograms,
    "bias-corrected KDE": _multiplied,
    "adaptive KDE": _adaptive,
    "bagged irregular histogram": _irregular,
    "bagged normal mixture": _mixtures,
    "log-spline": _spline,
}
