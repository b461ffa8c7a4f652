"""Lay a table of points out for fitting: count copies, undo rounding, and sphere."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from bagdens._common.checks import warn
from bagdens._common.types import Floats, Ints, NanPolicy
from bagdens.multivariate.table import Table, check_points
from bagdens.samples import rounding
from bagdens.samples.resamples import draw_counts

# The scatter is that of a Student's t with these degrees of freedom: close to the
# covariance on normal data, while a far outlier cannot stretch it.
_DEGREES = 6
_SCATTER_STEPS = 10
# Columns are collinear if a combination of them varies by less than 1e-6 of their own
# spread. This is the square of that.
_FLAT = 1e-12
# Rounding puts about as many pairs of rows in one cell of its grid as in two cells that
# touch. This many times more are copies, unless no column has _FINE different values.
_CROWDING = 3
_FINE = 10
# A value that holds this share of the rows, and so many, is a point mass.
_MASS_SHARE, _MASS_ROWS = 0.1, 10
# Once sphered, two far clusters are at least 2 apart, so nearer rows share a cluster.
# It is flattened if it has less than this variance, as at 25 of its deviations apart.
_SAME_CLUSTER, _FLATTENED = 1.5, 0.006
_PROBES, _PAIRS = 128, 10  # rows that are looked at; near pairs needed for each axis
# Sphered coordinates are cut off here, so that their squares stay finite.
_FAR = 1e100


@dataclass(frozen=True, eq=False)
class Frame:
    """The change of coordinates x = centre + units * (root @ z)."""

    centre: Floats
    units: Floats  # kept apart from `root`, whose square they could overflow
    root: Floats

    def sphered(self, x: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            z = (x - self.centre) / self.units @ np.linalg.inv(self.root).T
        return np.nan_to_num(z, nan=_FAR).clip(-_FAR, _FAR)

    def restored(self, z: Floats) -> Floats:
        return self.centre + self.units * (z @ self.root.T)

    @property
    def matrix(self) -> Floats:
        return self.units[:, None] * self.root

    @property
    def log_volume(self) -> float:
        """The logarithm of the volume, in x, of a unit cube in z."""
        return float(np.log(self.units).sum() + np.linalg.slogdet(self.root)[1])


@dataclass(frozen=True, eq=False)
class Cloud:
    """A checked sample. Each of its points is a column of the count matrix."""

    x: Floats  # as recorded
    z: Floats  # with ties spread over their recording intervals, and sphered
    counts: Ints  # 1, but for a row that the sample holds copies of
    weights: Floats  # of one observation in each row; 1 if none were given
    frame: Frame
    names: tuple[str, ...]  # of the variables; empty if they have none

    @property
    def dimension(self) -> int:
        return int(self.z.shape[1])

    @property
    def masses(self) -> Floats:
        """The sample itself, as a row of the count matrix."""
        return self.counts * self.weights

    @property
    def size(self) -> float:
        """The number of different points, or what they are worth with weights."""
        return effective_size(self.weights)

    def resamples(self, n_resamples: int, rng: np.random.Generator) -> Floats:
        """Return a count matrix. Each observation that is drawn brings its weight."""
        counts = draw_counts(self.counts, n_resamples, rng)
        counts *= self.weights
        return counts

    def thinned(self, size: int) -> tuple["Cloud", Ints]:
        """Return at most `size` of the points, always the same, and their places."""
        kept = np.sort(np.random.default_rng(0).permutation(len(self.z))[:size])
        fields = {k: getattr(self, k)[kept] for k in ("x", "z", "counts", "weights")}
        return replace(self, **fields), kept


def prepare(
    points: ArrayLike, nan_policy: NanPolicy = "raise", weights: ArrayLike | None = None
) -> Cloud:
    """Check what the caller passed, and lay it out for fitting."""
    table = check_points(points, weights, nan_policy)
    x, counts, each = count_copies(table)
    frame = sphering(x, each, table.labels)  # once unrounded, no columns are collinear
    if not np.array_equal(exact := unrounded(x), x):
        frame = sphering(exact, each, table.labels)
    _warn_of_point_masses(exact, counts, table.labels)
    return Cloud(x, frame.sphered(exact), counts, each, frame, table.names)


def count_copies(
    table: Table, point_masses: bool = False
) -> tuple[Floats, Ints, Floats]:
    """Sort the rows, and return them with their counts and weights.

    Equal rows become one if they are copies. With `point_masses`, a row that is
    repeated enough to outweigh all the others is never taken for copies.
    """
    weights = np.ones(len(table.x)) if table.weights is None else table.weights
    order = np.lexsort([weights, *table.x.T[::-1]])
    x, weights = table.x[order], weights[order]
    first = np.flatnonzero(np.append(True, (x[1:] != x[:-1]).any(axis=1)))
    counts = np.diff(first, append=len(x))
    apart = point_masses & (counts >= max(np.sqrt(len(x)), _MASS_ROWS))
    if not _are_copies(x[first], np.where(apart, 1, counts)):
        apart[:] = True
    first = np.union1d(first, np.flatnonzero(np.repeat(apart, counts)))
    counts = np.diff(first, append=len(x))
    return x[first], counts, rescaled(np.add.reduceat(weights, first) / counts)


def effective_size(weights: Floats) -> float:
    """Return Kish's effective sample size."""
    return float(weights.sum() ** 2 / (weights @ weights))


def rescaled(weights: Floats) -> Floats:
    """Scale weights to add up to their effective size, or to the 8 that rules need."""
    return weights * (
        max(effective_size(weights), min(weights.size, 8)) / weights.sum()
    )


def unrounded(x: Floats) -> Floats:
    """Spread the ties of each column over the intervals that they stand for."""
    # A fixed stream makes the result a function of the sample.
    rng, exact = np.random.default_rng(0), x.copy()
    for column in exact.T:
        if np.unique(column).size < column.size:
            column[:] = rounding.spread_ties(column, rng)
    return exact


def sphering(x: Floats, masses: Floats, labels: list[str]) -> Frame:
    """Find a centre and a scatter by reweighting, and refuse collinear columns."""
    median = np.median(x, axis=0)
    units = np.array([np.median(away[away > 0]) for away in np.abs(x - median).T])
    u = z = np.clip((x - median) / units, -1e100, 1e100)
    for _ in range(_SCATTER_STEPS):
        weights = masses * (_DEGREES + x.shape[1]) / (_DEGREES + np.sum(z**2, axis=1))
        mean = np.average(u, axis=0, weights=weights)
        scatter = ((u - mean).T * weights) @ (u - mean) / weights.sum()
        deviations = np.sqrt(np.diag(scatter))
        variances, axes = np.linalg.eigh(scatter / np.outer(deviations, deviations))
        if variances[0] < _FLAT:
            involved = np.array(labels)[np.abs(axes[:, 0]) > 1e-4]
            raise ValueError(
                f"{' and '.join(involved)} are collinear: one is a linear function of "
                "the rest, so the points have no density. Leave one out"
            )
        # Of all square roots, the symmetric one turns the axes least.
        root = deviations[:, None] * (axes * np.sqrt(variances)) @ axes.T
        z = (u - mean) @ np.linalg.inv(root).T
    return Frame(median + units * mean, units, root @ _within_clusters(z))


def _within_clusters(z: Floats) -> Floats:
    """Return the change of axes that gives far clusters unit variance again.

    Sphering flattens them, so the steps between rows of one cluster avoid some axis.
    """
    z = z[:: 1 + len(z) // _PROBES]
    first, second = KDTree(z).query_pairs(_SAME_CLUSTER, output_type="ndarray").T
    steps = z.take(first, axis=0) - z.take(second, axis=0)
    variances, axes = np.linalg.eigh(steps.T @ steps / max(2 * len(steps), 1))
    enough = len(steps) > _PAIRS * len(axes)
    flat = enough & (variances > _FLAT**2) & (variances < _FLATTENED)
    return np.eye(len(axes)) - axes * flat * (1 - np.sqrt(np.abs(variances))) @ axes.T


def _are_copies(x: Floats, counts: Ints) -> bool:
    """Tell whether equal rows are more than rounding explains, as in a resample."""
    if counts.max() == 1:
        return False
    ranks = np.column_stack([np.unique(c, return_inverse=True)[1] for c in x.T])
    tree, weights = KDTree(ranks), counts.astype(float)
    near = tree.count_neighbors(tree, 1, p=np.inf, weights=weights) - weights @ weights
    expected = near / (3 ** x.shape[1] - 1)
    return bool(ranks.max() >= _FINE and weights @ (weights - 1) > _CROWDING * expected)


def _warn_of_point_masses(exact: Floats, counts: Ints, labels: list[str]) -> None:
    """Warn of heavy ties that rounding did not explain."""
    for label, column in zip(labels, exact.T, strict=True):
        values, places = np.unique(column, return_inverse=True)
        tally, n = np.bincount(places, counts), counts.sum()
        if tally.max() >= max(_MASS_SHARE * n, _MASS_ROWS):
            warn(
                f"{label} has the value {values[tally.argmax()] + 0:g} in "
                f"{tally.max():,.0f} of the {n:,} rows. A density can only smear such "
                "a point mass; consider fitting those rows and the rest apart"
            )
