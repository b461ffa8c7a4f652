"""Gaussian kernel estimates. The kernel is round in sphered coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree, distance

from bagdens._common.types import Floats, Ints
from bagdens.multivariate.cloud import Cloud
from bagdens.multivariate.keys import cell_keys
from bagdens.multivariate.shapes import BLOCK, Blend, Shape, log_sum_exp
from bagdens.multivariate.widths import ladder
from bagdens.smoothing.copies import score_without_copies

# Twice the width, in units of n ** (-1 / (d + 4)), that is best for a normal density.
_WIDEST = 2.2
# Points that choose the widths: of one estimate, and of a bag's members.
_MAX_POINTS, _MAX_POINTS_IN_BAG = 4000, 2000
# Distances are tallied in steps of 1%, which moves the best width by far less.
_LOG_STEP = 0.01
# A kernel is left out of a sum if it is below exp(-_NEGLIGIBLE) of the largest term.
_NEGLIGIBLE = 16
# Pooling in cells of half a width takes 2% at most from a kernel's variance.
_POOL_ABOVE, _POOL_WIDTH = 10_000, 0.5
_FINE_POOL_WIDTH = 0.05  # on a line, where cells are few
# Within _SPAN of its widths, an adaptive kernel has at least _COMPANY times
# n ** (4 / (d + 4)) other points. That is the rate at which they grow at a best width.
_COMPANY, _SPAN = 0.22, 2.0
_GROUP = 128  # neighbouring points that are evaluated together
_WIDEST_GROUP = 300  # in widths; a wider one would lose digits


@dataclass(frozen=True, eq=False)
class Kernels(Shape):
    """A sum of kernels, whose standard deviation is one `width` or one for each."""

    centres: Floats
    counts: Floats
    width: Any
    precision: type = np.float64  # of each term; single precision is thrice as fast

    def logpdf(self, z: Floats) -> Floats:
        used, logs = self.counts > 0, np.empty(len(z))
        log_peaks = (
            np.log(self.counts[used] / self.counts.sum()) + self._log_peaks[used]
        )
        terms = self.centres[used], log_peaks, 0.5 / self._widths[used] ** 2
        order = KDTree(z).indices  # puts neighbours next to each other
        for start in range(0, len(z), _GROUP):
            group = order[start : start + _GROUP]
            logs[group] = _log_sums(z[group], *terms, self.precision)
        return logs

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        chosen = rng.choice(len(self.counts), n, p=self.counts / self.counts.sum())
        return rng.normal(self.centres[chosen], self._widths[chosen, None])

    def along(self, direction: Floats) -> Floats:
        widths = self._widths * np.linalg.norm(direction)
        line = Kernels(self.centres @ direction[:, None], self.counts, widths)
        line = line._merged(_FINE_POOL_WIDTH)
        return np.array([line.counts / line.counts.sum(), *line.centres.T, line.width])

    def left_out(self, places: Ints) -> Floats:
        """Return the height at some of the centres, each without its own kernel."""
        n, own = self.counts.sum(), self.counts[places]
        others = n * self.pooled().pdf(self.centres[places])
        others -= own * np.exp(self._log_peaks[places]) * (1 + 1e-5)  # beyond rounding
        return np.maximum(others, 0) / np.maximum(n - own, 1e-9 * n)

    def pooled(self) -> "Kernels":
        """Return the sum made quick: in single precision, and of fewer kernels."""
        few = self if len(self.centres) <= _POOL_ABOVE else self._merged(_POOL_WIDTH)
        return replace(few, precision=np.float32)

    def _merged(self, share: float) -> "Kernels":
        """Merge the kernels of one width that lie in one cell, a `share` of it wide."""
        widths, kind = np.unique(self._widths, return_inverse=True)
        keys = cell_keys(self.centres.T / (share * self._widths)) * widths.size + kind
        _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
        counts = np.bincount(cell, self.counts).astype(float)
        sums = [np.bincount(cell, self.counts * axis) for axis in self.centres.T]
        return Kernels(np.transpose(sums / counts).copy(), counts, self._widths[first])

    @property
    def _widths(self) -> Floats:
        return np.broadcast_to(self.width, self.counts.shape)

    @property
    def _log_peaks(self) -> Floats:
        return -self.centres.shape[1] * np.log(np.sqrt(2 * np.pi) * self._widths)


def _log_sums(
    z: Floats, centres: Floats, log_peaks: Floats, rates: Floats, precision: type
) -> Floats:
    """Sum exp(log_peak - rate * distance**2) over the kernels near a group."""
    middle = z[len(z) // 2, None]
    radius = distance.cdist(middle, z).max()
    if radius > _WIDEST_GROUP / np.sqrt(rates.max()):
        terms, halves = (centres, log_peaks, rates, precision), np.array_split(z, 2)
        return np.concatenate([_log_sums(half, *terms) for half in halves])
    away = distance.cdist(middle, centres)[0]
    # Each kernel's least and greatest term, anywhere in the group.
    least = log_peaks - rates * (away + radius) ** 2
    most = log_peaks - rates * np.maximum(away - radius, 0) ** 2
    near = np.flatnonzero(most >= least.max() - _NEGLIGIBLE)
    # With the square multiplied out, all the exponents are one product of matrices.
    u, c, rates = z - middle, centres.take(near, axis=0) - middle, rates[near]
    powers = np.column_stack([u, np.sum(u**2, axis=1), np.ones(len(u))])
    constants = log_peaks[near] - rates * away[near] ** 2
    factors, size = np.vstack([2 * rates * c.T, -rates, constants]), 1 + BLOCK // len(c)
    blocks = (
        powers[start : start + size] @ factors for start in range(0, len(u), size)
    )
    return np.concatenate([log_sum_exp(logs, precision) for logs in blocks])


def one_kde(cloud: Cloud) -> Kernels:
    """Fit the kernel estimate whose width has the least cross-validation score."""
    return fit_kernels(cloud, cloud.masses[None])[0]


def adaptive_kde(cloud: Cloud) -> Kernels:
    """Fit the kernel estimate, and widen each kernel that reaches few other points.

    A point on its own then makes no peak of its own.
    """
    width, tree = one_kde(cloud).width, KDTree(cloud.thinned(_MAX_POINTS)[0].z)
    d = cloud.dimension
    wanted = _COMPANY * tree.n * cloud.size ** (-d / (d + 4))  # of those in the tree
    apart = tree.query(cloud.z, [min(int(np.ceil(wanted)) + 1, tree.n)])[0][:, 0]
    apart *= (wanted / np.ceil(wanted)) ** (1 / d)
    octaves = np.log2(np.maximum(apart / _SPAN / width, 1))
    # Kernels can be pooled only if they share their width.
    return Kernels(cloud.z, cloud.masses, width * 2 ** (np.round(4 * octaves) / 4))


def fit_kernels(cloud: Cloud, counts: Floats) -> list[Kernels]:
    """Fit a cross-validated kernel estimate to each row of counts."""
    few, kept = cloud.thinned(_MAX_POINTS if len(counts) == 1 else _MAX_POINTS_IN_BAG)
    rate = 1 / (cloud.dimension + 4)
    widths = ladder(few, _WIDEST * few.size**-rate, reach=2.5, per_octave=12)
    best = widths[cv_scores(few.z, counts[:, kept], widths).argmin(axis=1)]
    best *= (few.size / cloud.size) ** rate
    return [Kernels(cloud.z, *member) for member in zip(counts, best, strict=True)]


def cv_scores(z: Floats, counts: Floats, widths: Floats) -> Floats:
    """Score each width, in a column, for each row of counts."""
    d, least = z.shape[1], widths.min() / 100
    apart = distance.pdist(z)
    np.log(apart.clip(least, 100 * widths.max(), out=apart), out=apart)
    apart -= np.log(least)
    apart /= _LOG_STEP
    steps = np.rint(apart, out=apart).astype(np.intp)
    u = least * np.exp(_LOG_STEP * np.arange(steps.max() + 1))[:, None] / widths
    bump, overlap = np.exp(-(u**2) / 2), np.exp(-(u**2) / 4)
    scores = []
    for row in np.ascontiguousarray(counts):
        products = None
        if (row != 1).any():
            products = distance.squareform(np.outer(row, row), checks=False)
        pairs, copies = 2 * np.bincount(steps, products), row @ row
        squared = (pairs @ overlap + copies) / 2 ** (d / 2)
        heights = pairs @ bump + copies
        scores.append(score_without_copies(squared, heights, 1, copies, row.sum()))
    return np.array(scores) / (np.sqrt(2 * np.pi) * widths) ** d


def merged(members: Sequence[Kernels]) -> Blend:
    """Return the members' mean as one sum for each width, which is far quicker."""
    totals: dict[float, Floats] = {}
    for member in members:
        share = member.counts / member.counts.sum()  # with weights, the sums differ
        totals[member.width] = totals.get(member.width, 0.0) + share
    parts = [Kernels(members[0].centres, row, width) for width, row in totals.items()]
    return Blend(parts, np.array([row.sum() for row in totals.values()]) / len(members))
