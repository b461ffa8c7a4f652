"""Split samples whose values are not independent into blocks that nearly are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bagdens._common.types import Floats
from bagdens.samples.atoms import DISCRETE, find_atoms
from bagdens.samples.dependence import SUSPECT, find_dependence
from bagdens.samples.recorded import Recorded

_REACHES = 5  # a block's length, over the reach of the correlations
_FEWEST, _MOST = 10, 200  # blocks; fewer could not give a small p-value
_HARMLESS = 0.05  # the share by which copies may raise a variance


class Linked(NamedTuple):
    """A sample, and what links its values: their order, or being copies."""

    recorded: Recorded
    series: Floats | None  # the values in their order, if that matters
    reach: float  # of its correlations
    copied: np.ndarray  # whether each distinct value is one draw, however often seen

    @classmethod
    def of(
        cls, recorded: Recorded, series: Floats | None, pooled: Recorded
    ) -> "Linked":
        """Examine one of the samples that were `pooled`."""
        # Blocks cost little power, so a suspicion is enough.
        found = None if series is None else find_dependence(series, SUSPECT)
        copied, counts = recorded.repeats > 1, recorded.counts
        if copied.any():
            # A value that the other sample has too is no copy, and nor is a lone atom.
            atoms = find_atoms(recorded) > 0
            copied &= (pooled.counts[pooled.place(recorded.values)] == counts) & ~(
                atoms * (atoms.sum() < DISCRETE)
            )
            copied &= (counts - 1.0) @ (counts * copied) > _HARMLESS * recorded.n
        if series is not None and counts.size >= DISCRETE:
            copied |= np.gcd.reduce(counts) > 1  # the whole sample was repeated
        return cls(
            recorded, series if found else None, found.reach if found else 0, copied
        )

    @property
    def is_linked(self) -> bool:
        return self.series is not None or bool(self.copied.any())

    def residuals(self, size: int, cuts: Floats, rng: np.random.Generator) -> Floats:
        """Return by how much the shares of `size` blocks differ from the sample's."""
        values, counts, n = self.recorded.values, self.recorded.counts, self.recorded.n
        cell, table = np.searchsorted(cuts, values), np.zeros((size, cuts.size + 1))
        home = rng.integers(size, size=values.size)  # the block of each value's copies
        if self.series is None:
            free = np.bincount(cell, counts * ~self.copied, cuts.size + 1)
            table += rng.multinomial(free.astype(np.int64), np.full(size, 1 / size)).T
        else:
            which = self.recorded.place(self.series)
            home[which] = block = np.arange(which.size) * size // which.size
            np.add.at(table, (block, cell[which]), ~self.copied[which])
        np.add.at(table, (home, cell), counts * self.copied)
        table -= np.outer(table.sum(axis=1), table.sum(axis=0) / n)
        # Blocks miss the correlation across their ends. This restores an AR(1) series'.
        return table * size / n * np.sqrt(1 + 1.5 * self.reach * size / n)


def paired_residuals(
    samples: Sequence[Linked], cuts: Floats, rng: np.random.Generator
) -> Floats | None:
    """Return the first sample's residuals less any second one's, block by block.

    If all values are independent there is no need for blocks, and None is returned.
    """
    if not any(each.is_linked for each in samples):
        return None
    room = min(each.recorded.n / max(_REACHES * each.reach, 1) for each in samples)
    size = int(np.clip(room, _FEWEST, _MOST))
    first, *second = (each.residuals(size, cuts, rng) for each in samples)
    return first - sum(second)
