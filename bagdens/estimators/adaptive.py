"""A kernel estimate with wider kernels where the data are sparse (Abramson, 1982)."""

import numpy as np

from bagdens._types import Floats
from bagdens.estimators.kernel_sums import KernelSums
from bagdens.kernels import GAUSSIAN
from bagdens.sample import Sample
from bagdens.smoothing.cross_validation import least_bandwidth

_RUNG = 0.34  # log of the ratio between neighbouring bandwidths


def adaptive_kde(sample: Sample, h: float) -> tuple[KernelSums, Floats]:
    """Give the points bandwidths in proportion to 1 / sqrt(f), of geometric mean h.

    Return the estimate, and how much one observation adds to n times it at itself.
    """
    values, counts = sample.values, sample.counts
    plain = KernelSums(
        values, counts[None, :].astype(float), sample.n, np.array([h]), GAUSSIAN
    )
    log_pilot = np.log(plain.rows(values)[0])
    position = (np.average(log_pilot, weights=counts) - log_pilot) / (2 * _RUNG)
    # Each point is shared between the two nearest of a few bandwidths, one row each.
    rungs = np.union1d(np.floor(position), np.floor(position) + 1)
    shares = np.maximum(1 - np.abs(position - rungs[:, None]), 0)
    ratios = np.maximum(np.exp(_RUNG * rungs), least_bandwidth(sample) / h)
    fit = KernelSums(
        values, rungs.size * shares * counts, sample.n, h * ratios, GAUSSIAN
    )
    # A point adds its own kernel, and also narrows its neighbours' through the pilot.
    peaks = 1 / ratios + ratios**2 / (2 * (1 + ratios**2) ** 1.5)
    return fit, GAUSSIAN.peak / h * (peaks @ shares)
