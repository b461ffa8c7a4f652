"""Stops ``bagdens estimate`` at a likely code for a missing value."""

import numpy as np

from bagdens._common.types import Floats
from bagdens.cli.summary import Values


def refuse_codes(data: Values) -> None:
    """Stop at values that repeat far from all others, as -999 does. Zero is no code."""
    values, which = np.unique(data.column.values, return_inverse=True)
    repeats = np.bincount(which, data.counts) >= 3
    far = np.r_[_far_end(values), _far_end(values[::-1])]
    if codes := [f"{x:.15g}" for x in values[repeats & np.isin(values, far)] if x]:
        raise ValueError(
            f"{data.column.name} has {' and '.join(codes)} again and again, far from "
            f"the rest. Pass --missing {' --missing '.join(codes)} if that is a code "
            f"for a missing value, or --atoms {','.join(codes)} if it is real"
        )


def _far_end(values: Floats) -> Floats:
    """Return those of the first three distinct values that lie beyond a wide gap."""
    for k in range(min(3, values.size - 3), 0, -1):
        gap, step = np.abs(np.diff(values[k - 1 : k + 2]))
        spread = np.ptp(np.quantile(values[k:], [0.1, 0.9]))
        # Below a column that is never negative, a narrower gap is telling.
        wide = spread / 20 if values[k - 1] < 0 <= values[k] else 2 * spread
        if gap > max(wide, 10 * step):
            return values[:k]
    return values[:0]
