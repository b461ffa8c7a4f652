"""The warnings that a sample earns before anything is fitted to it."""

import numpy as np

from bagdens.samples.atoms import find_atoms
from bagdens.samples.dependence import Dependence
from bagdens.samples.intake import Rows
from bagdens.samples.recorded import NEGLIGIBLE, Recorded

# One weight dominates if, without it, the effective size would be this many times more.
_DOMINANT = 2
_FEWEST_FLOATS = 2**14  # across the range of a sample, for a curve to be drawn on them
# Autocorrelation times that earn a warning: in a plain fit, and in a careful one.
_STRONG = 2, 5
FEW = 10  # values, or their worth with weights, that cannot show a shape


def on_dependence(n: int, dependence: Dependence | None, careful: bool) -> str | None:
    """Say what a series of n values is worth, if that is far less than n.

    A `careful` fit smooths more for dependence, so it bears more.
    """
    if dependence is None or dependence.local < _STRONG[careful]:
        return None
    return (
        "the order of the values shows strong dependence, as in a time series, a "
        "Markov chain or a table with several rows per subject. The effective sample "
        f"size is about {float(f'{n / dependence.overall:.2g}'):,.0f}, not {n:,}, so "
        "bumps in the curve may be chance"
    )


def on_weights(rows: Rows) -> str | None:
    """Name a row whose weight outweighs all the others."""
    if rows.weights is None:
        return None
    weights, counts = rows.weights, 1 if rows.counts is None else rows.counts
    total, squares = np.sum(counts * weights), np.sum(counts * weights**2)
    # The largest weight is 1, so the others' sums are these less 1.
    size, others = total**2 / squares, (total - 1) ** 2 / max(squares - 1, 1e-16)
    if squares > 1 + 1e-12 and others < _DOMINANT * size:
        return None
    value = ", ".join(f"{v:g}" for v in np.ravel(rows.values[weights.argmax()]))
    return (
        f"one weight dominates: row {rows.heaviest:,} (counting from 0), whose value "
        f"is {value}, holds {1 / total:.0%} of the weight, "
        f"and the effective sample size is {size:,.0f}. Check that weight, or trim it"
    )


def on_precision(recorded: Recorded) -> str | None:
    """Say when the values differ only in the last digits that a float can hold."""
    low, high = recorded.values[[0, -1]]
    grain = np.spacing(max(abs(low), abs(high)))
    if not 0 < high - low < _FEWEST_FLOATS * grain:
        return None
    return (
        f"the values lie within {high - low:.3g} of {low:.6g}, where floating-point "
        f"numbers are {grain:.3g} apart, so their shape is lost. Subtract an offset, "
        "such as the least value, before they are turned into floats"
    )


def on_size(recorded: Recorded) -> str | None:
    """Say that a handful of values shows little."""
    if recorded.n > FEW:
        return None
    return (
        f"{recorded.n:.0f} values say little about a density: the curve is kept broad, "
        "and shows roughly where they lie but not the shape of their law"
    )


def on_point_mass(recorded: Recorded) -> tuple[float, str | None]:
    """Return the share of the heaviest point mass, and a warning if it matters."""
    if recorded.is_exact or recorded.values.size == 1:
        return 0.0, None
    held = recorded.masses / recorded.n
    # Half the sample on one value is worth a word even where rounding explains it.
    most = (held >= 0.5) & (recorded.counts >= 5)
    held = held * (most | (find_atoms(recorded) > 0))
    if held.max() < NEGLIGIBLE:
        return 0.0, None
    return float(held.max()), (
        f"one value, {recorded.values[held.argmax()]:g}, holds {held.max():.0%} of the "
        "sample. A density can only smear such a point mass; bagdens.density reports "
        "it apart and fits the rest"
    )
