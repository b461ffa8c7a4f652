"""Bin counts for many candidate numbers of bins, from one cumulative sum."""

import numpy as np

from bagdens._types import Floats, Ints
from bagdens.resamples import Resamples


def slack(low: Floats | float, high: Floats | float) -> Floats:
    """Return how far to move edges up so that a value on one falls in the bin below."""
    return 1e-12 * (high - low) + 4 * np.spacing(np.maximum(np.abs(low), np.abs(high)))


class Partitions:
    """Several ways to cut a range into equal bins, laid end to end.

    `order` is how many times the bin counts are differenced before they are squared.
    That many empty bins are added on each side.
    """

    def __init__(self, n_bins: Ints, order: int = 0) -> None:
        self._order = order
        self._sizes = n_bins + 1 + 2 * order
        starts = np.cumsum(self._sizes) - self._sizes
        edge = np.arange(self._sizes.sum()) - np.repeat(starts + order, self._sizes)
        last = np.repeat(n_bins, self._sizes)
        self._shares = np.select(
            [edge <= 0, edge >= last], [-np.inf, np.inf], edge / last
        )
        # Every other stretch holds the differences that straddle two partitions.
        self._stretches = np.column_stack([starts, starts + n_bins + order]).ravel()[
            :-1
        ]

    def sum_of_squares(
        self, rows: Resamples, group: Ints, low: Floats | float, high: Floats | float
    ) -> Floats:
        """Sum the squared counts of each partition of [low, high], for a group of rows."""
        start, span = low + slack(low, high), high - low
        if np.ndim(span):
            start, span = np.repeat(start, self._sizes), np.repeat(span, self._sizes)
        sums = []
        for below in rows.below_in_blocks(start + span * self._shares, group):
            counts = np.diff(below, self._order + 1)
            counts *= counts
            sums.append(np.add.reduceat(counts, self._stretches, axis=1)[:, ::2])
        return np.concatenate(sums).astype(float)
