"""Bin counts for many candidate numbers of bins, from one cumulative sum."""

import numpy as np

from bagdens._types import Floats, Ints
from bagdens.resamples import Resamples


def slack(low: Floats | float, high: Floats | float) -> Floats:
    """Return how far to move edges up so that a value on one falls in the bin below."""
    return 1e-12 * (high - low) + 4 * np.spacing(np.maximum(np.abs(low), np.abs(high)))


class Partitions:
    """Several ways to cut a range into equal bins, laid end to end.

    Each has `padding` empty bins on either side.
    """

    def __init__(self, n_bins: Ints, padding: int = 0) -> None:
        self._padding = padding
        self._sizes = n_bins + 1 + 2 * padding
        starts = np.cumsum(self._sizes) - self._sizes
        edge = np.arange(self._sizes.sum()) - self._each(starts + padding)
        last = self._each(n_bins)
        self._midpoints = (edge + 0.5) / last
        self._edges = np.select(
            [edge <= 0, edge >= last], [-np.inf, np.inf], edge / last
        )
        # Every other stretch holds the differences that straddle two partitions.
        ends = starts + n_bins + padding
        self._stretches = np.column_stack([starts, ends]).ravel()[:-1]

    def sum_of_squares(
        self, rows: Resamples, group: Ints, low: Floats | float, high: Floats | float
    ) -> Floats:
        """Sum the squared bin counts, differenced `padding` times, for a group of rows."""
        sums = []
        for _, below in rows.below_in_blocks(self._edges_on(low, high), group):
            counts = np.diff(below, self._padding + 1)
            counts *= counts
            sums.append(self._totals(counts))
        return np.concatenate(sums).astype(float)

    def polygon_sums(
        self, rows: Resamples, group: Ints, low: Floats, high: Floats, width: Floats
    ) -> Floats:
        """Integrate the square of each polygon of counts, and sum it over the draws.

        Lengths are in bins. This needs a padding of 1.
        """
        midpoints = self._each(low) + self._each(high - low) * self._midpoints
        shortfall, widths = rows.shortfall(midpoints), self._each(width)[:-2]
        sums = []
        for block, below in rows.below_in_blocks(self._edges_on(low, high), group):
            padded = np.diff(below)
            before, counts = padded[:, :-1], padded[:, 1:]
            # How much each midpoint weighs in the polygon at the draws.
            tents = np.diff(shortfall(block), 2) / widths
            squared = counts * (2 * counts + before).astype(float) / 3
            sums.append([self._totals(squared), self._totals(counts * tents)])
        return np.concatenate(sums, axis=1)

    def _each(self, value: np.ndarray | float) -> np.ndarray:
        """Repeat a value per partition at each of its edges."""
        return np.repeat(value, self._sizes) if np.ndim(value) else np.asarray(value)

    def _edges_on(self, low: Floats | float, high: Floats | float) -> Floats:
        return self._each(low + slack(low, high)) + self._each(high - low) * self._edges

    def _totals(self, terms: Floats) -> Floats:
        return np.add.reduceat(terms, self._stretches, axis=1)[:, ::2]
