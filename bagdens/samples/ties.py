"""Tell which values are equal."""

import numpy as np

from bagdens._common.types import Floats, Ints
from bagdens.samples.lattices import is_grid


def distinct(x: Floats) -> Ints:
    """Return where each distinct value of the sorted `x` starts."""
    gaps = np.diff(x)
    # Arithmetic on rounded values splits ties by a few last digits: 0.1 + 0.2 != 0.3.
    split = gaps <= 4096 * np.spacing(
        np.abs(x[[x.size // 20, -1 - x.size // 20]]).max()
    )
    exact = gaps == 0
    near = split & ~exact
    if near.any() and near.sum() > 0.05 * (~exact).sum() and (~split).sum() > 2:
        first = np.flatnonzero(np.append(True, ~split))
        is_dust = np.median(gaps[~split]) > 1e6 * gaps[near].max()
        if is_dust and is_grid(x[first], np.diff(first, append=x.size)):
            return first
    return np.flatnonzero(np.append(True, ~exact))
