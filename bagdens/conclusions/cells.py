"""Cut the line into cells for a comparison, and count the values in them."""

from collections.abc import Sequence

import numpy as np

from bagdens._common.types import Floats, Ints
from bagdens.samples.intake import Rows
from bagdens.samples.recorded import Recorded, record

_CELLS = 64  # of equal mass, at most; and a few smaller ones in each tail


def merge(samples: Sequence[Recorded]) -> Recorded:
    """Record the samples as one."""
    values = np.concatenate([each.values for each in samples])
    counts = np.concatenate([each.counts for each in samples])
    return record(Rows(values, None, counts, 0), None)


def levels(n: float) -> Floats:
    """Return the shares at which a sample of n values is cut into cells."""
    size = int(min(n, _CELLS))
    tail = 0.5 ** np.arange(1, 6) / size
    tail = tail[n * tail >= 1]
    return np.sort(np.concatenate([tail, np.arange(1, size) / size, 1 - tail]))


def cuts_between(recorded: Recorded, alone: Ints) -> Floats:
    """Cut between values. Those at the places `alone` get a cell of their own."""
    values = recorded.values
    last = np.searchsorted(np.cumsum(recorded.counts), levels(recorded.n) * recorded.n)
    last = np.unique(np.clip(np.r_[last, alone - 1, alone], 0, values.size - 2))
    return values[last] + (values[last + 1] - values[last]) / 2


def between_steps(cuts: Floats, recorded: Recorded) -> Floats:
    """Move each cut to where the coarsest rounding of a sample parts two values."""
    layer = recorded.coarsest()
    if layer is None:
        return cuts
    nearest = np.searchsorted(layer.high[:-1], cuts)
    low, step = layer.low[nearest], (layer.high - layer.low)[nearest]
    return np.unique(low + step * np.round((cuts - low) / np.where(step > 0, step, 1)))


def count(recorded: Recorded, cuts: Floats, spread: bool = False) -> Ints:
    """Count the values in each cell. Spread, a finer step is shared across a cut."""
    sample = recorded.unrounded() if spread else recorded.as_given()
    inner = sample.ranks[np.searchsorted(sample.values, cuts, "right")]
    return np.diff(inner, prepend=0, append=sample.ranks[-1])
