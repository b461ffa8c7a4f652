"""Quantiles and highest-density regions, from a curve's distribution function."""

import numpy as np

from bagdens._common.limits import LARGEST
from bagdens._common.types import Curve, Floats, Ints

_CELL = 2.5e-4  # the most mass in a cell, and so the accuracy of a region's level
_SLIVER = 0.01  # of the mass: an interval with less, or a gap between two, may be noise
_MENDINGS = 8  # times that slivers are removed and the region is filled up again
_ROUNDS = 200  # of any search: enough to halve an interval across many decades


def cells(curve: Curve, marks: Floats) -> tuple[Floats, Floats]:
    """Cut the support into cells of little mass; return the edges and their cdf."""
    low, high = np.clip(curve.support, -LARGEST, LARGEST)
    away = (np.ptp(marks) or high - low) * np.geomspace(1e-4, 1e4, 200)
    with np.errstate(over="ignore"):
        t = np.concatenate([marks, marks[0] - away, marks[-1] + away, [low, high]])
    t = np.union1d(np.clip(t, low, high), np.linspace(marks[0], marks[-1], 2000))
    t = np.union1d(t, np.nextafter(marks, -np.inf))  # a mark may be an atom
    below = curve.cdf(t)
    for _ in range(_ROUNDS):
        middle = (t[:-1] + t[1:]) / 2
        (heavy,) = np.nonzero(
            (np.diff(below) > _CELL) & (t[:-1] < middle) & (middle < t[1:])
        )
        if not heavy.size:
            break
        t = np.insert(t, heavy + 1, middle[heavy])
        below = np.insert(below, heavy + 1, curve.cdf(middle[heavy]))
    return t, np.maximum.accumulate(np.clip(below, 0, 1))


def quantiles(curve: Curve, marks: Floats, q: Floats) -> Floats:
    """Return the least points at which the distribution function reaches each `q`."""
    t, below = cells(curve, marks)
    cell = np.clip(np.searchsorted(below, q), 1, t.size - 1)
    ends, misses = t[[cell - 1, cell]], below[[cell - 1, cell]] - q
    result, active = ends[1].copy(), np.flatnonzero(misses[1] > 0)
    for turn in range(_ROUNDS):
        (a, b), (under, over) = ends[:, active], misses[:, active]
        # Interpolation is quick within so small a cell; halving makes it safe.
        share = under / (under - over) if turn % 3 < 2 else 0.5
        guess = a + (b - a) * share
        miss = curve.cdf(guess) - q[active]
        side = (miss >= 0).astype(np.intp)
        ends[side, active], misses[side, active] = guess, miss
        close = np.abs(miss) <= 1e-11 * np.minimum(q, 1 - q)[active] + 4e-16 * q[active]
        result[active] = np.where(close, guess, ends[1, active])
        active = active[~close & (np.nextafter(a, np.inf) < b)]
        if not active.size:
            break
    result = np.select([q == 0, q == 1], curve.support, result)
    # A discrete fit ends at its atoms; the trace beyond only keeps `logpdf` finite.
    in_atoms = np.diff(below) @ (np.nextafter(t[:-1], np.inf) == t[1:])
    return result.clip(marks[0], marks[-1]) if in_atoms > 1 - 1e-9 else result


def densest(
    curve: Curve, marks: Floats, level: float, atoms: Floats, tidy: bool
) -> Floats:
    """Return the intervals of greatest density that together hold `level`.

    If `tidy`, slivers and slits that come from ripples are left out.
    """
    t, below = cells(curve, np.union1d(marks, atoms))
    masses, middle = np.diff(below), (t[:-1] + t[1:]) / 2
    # The height in the middle keeps flat stretches tied; the mean height skips gaps.
    with np.errstate(over="ignore"):
        heights = np.minimum(curve.pdf(middle), 2 * masses / np.diff(t))
    is_atom = np.isin(t[1:], atoms)
    away = np.abs(middle - np.median(marks))
    rank = np.where(is_atom, masses, heights)
    sliver = tidy * min(_SLIVER, level / 5, (1 - level) / 5)
    for _ in range(_MENDINGS):
        order = np.lexsort((away, -rank, ~is_atom))
        order = order[: np.searchsorted(np.cumsum(masses[order]), level) + 1]
        taken = np.zeros(masses.size + 2, dtype=bool)
        taken[1 + order] = True
        # A cell between two adjacent floats has no mass to be judged by.
        taken[1:-1] |= taken[:-2] & taken[2:] & (np.nextafter(t[:-1], np.inf) == t[1:])
        runs = np.flatnonzero(np.diff(taken))
        if not _drop_slivers(rank, runs, below, heights[order[-1]], sliver, is_atom):
            break
    ends = runs.reshape(-1, 2)
    ends[:, 0] += is_atom[ends[:, 0]]
    return t[ends]


def _drop_slivers(
    rank: Floats, runs: Ints, below: Floats, cut: float, least: float, fixed: np.ndarray
) -> bool:
    """Rank out of a region its slivers, and into it its slits; tell if there were any.

    Both come from ripples about `cut`, the height at which the region ends. The region
    and its gaps change places at the cells `runs`.
    """
    sizes, done = np.diff(below[runs]), np.zeros(runs.size + 1, dtype=bool)
    for i in np.argsort(sizes)[: np.sum(sizes < least) * (runs.size > 2)]:
        span, inside = slice(runs[i], runs[i + 1]), i % 2 == 0
        own = rank[span][np.isfinite(rank[span]) & (rank[span] > 0)]
        ripple = own.size and cut / 2 < np.median(own) < 2 * cut
        if ripple and not (done[i] or done[i + 2] or fixed[span].any()):
            rank[span], done[i + 1] = -1 if inside else np.inf, True
    return bool(done.any())
