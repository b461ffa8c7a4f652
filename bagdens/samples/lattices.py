"""Find grids and heaps among sorted distinct values.

Everything here looks only at a value's neighbours, never at its digits, so it holds as
well after a change of units or a transformation.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bagdens._common.types import Floats, Ints

# The lesser of two neighbouring gaps over the greater has this mean and standard
# deviation among continuous draws, whose gaps are exponential. On a full grid it is 1.
_RATIO_MEAN, _RATIO_DEVIATION = 2 * np.log(2) - 1, 0.28
# Rounding puts as many pairs one step apart as it ties; a resample, a fifth as many.
_PAIRS_EXPLAINED = 0.65
# Standard errors by which a heap stands out: among many others, and on its own.
_AMONG_MANY, _ALONE = 2.0, 4.0
_MANY = 8
# The least ratio of a heap to its neighbours: on its own, among a few, among many. A
# smooth peak on a grid as coarse as its standard deviation reaches 1.3.
_RATIOS = 1.5, 1.25, 1.1
_ISOLATED = (
    10.01  # usual gaps from any other value, beyond which a value has no neighbour
)
# Gaps between these multiples of the usual one are a step; others are holes or strays.
_ONE_STEP = 0.449, 1.751
# Two gaps are equal within this share. It and the limits above avoid simple fractions,
# at which the last digit of a float would decide.
_SLACK = 0.1001
_WINDOW = 7  # gaps that settle what is usual at a place
_HOLES = 3  # the most values in a row that a grid is taken to skip
_MOSTLY = 0.8  # a share of whole multiples; among continuous draws it is a quarter
_FULL = 5  # a stretch of grid with this count on each value has no hole by chance


def is_grid(values: Floats, counts: Ints) -> bool:
    """Tell whether the ties come from rounding, to steps that may vary or skip."""
    if values.size < 3:
        return False
    gaps, c = np.diff(values), counts.astype(float)
    ratios = np.minimum(gaps[:-1], gaps[1:]) / np.maximum(gaps[:-1], gaps[1:])
    weights = np.sqrt(c[1:-1])
    error = _RATIO_DEVIATION * np.linalg.norm(weights) / weights.sum()
    # Three standard errors above chance, and by a margin that matters.
    if np.average(ratios, weights=weights) > _RATIO_MEAN + np.clip(
        3 * error, 0.12, 0.4
    ):
        return True
    # A grid may have holes, but its least gap recurs, and the others are multiples.
    with np.errstate(over="ignore"):
        steps = np.minimum(gaps / windows(gaps, _WINDOW + 2).min(axis=1), 1e6)
    if np.mean(_is_whole(steps)) > _MOSTLY:
        return True
    pairs = (c[:-1] * c[1:]) @ (steps < 1 + _SLACK)
    return bool(gaps.size > _WINDOW and pairs > _PAIRS_EXPLAINED * c @ (c - 1))


def _is_whole(steps: Floats) -> np.ndarray:
    """Mark distances of one to a few whole steps."""
    return np.abs(steps - np.clip(np.round(steps), 1, _HOLES + 1)) < _SLACK


def find_heaps(values: Floats, counts: Ints, totals: Ints) -> Ints:
    """Return by how much each value is more popular than its neighbours explain.

    If `counts` are themselves heaps, they are as noisy as the `totals` they came from.
    """
    if values.size < 3:
        return np.zeros_like(counts)
    expected = _expected(values, counts.astype(float))
    excess, usual = counts - np.round(expected.round(6)), expected + totals - counts
    z, ratios = _surprise(counts, totals, expected), totals / np.maximum(usual, 0.5)
    # Two neighbours may both be low by chance, so a lone heap must beat more of them.
    wider = _surprise(counts, totals, np.median(windows(counts, _WINDOW), axis=1))
    is_heap = (np.minimum(z, wider) > _ALONE) & (ratios > _RATIOS[0])
    likely = (z > _AMONG_MANY) & (ratios > _RATIOS[2])
    many = likely.sum() >= _MANY or np.sum(likely & (ratios > _RATIOS[1])) >= _MANY / 2
    # By chance z**2 would add up to 0.13 for each tie; we ask for twice as much.
    evidence = np.sum(np.minimum(z[likely], _ALONE) ** 2) - 0.26 * np.sum(counts > 1)
    if many and evidence > 2 * _ALONE**2:
        likely[likely] = ~_strays(values[likely], excess[likely])
        # The heaps show where others must be, which need not stand out to be believed.
        due = _in_line(values, likely)
        if (rest := ~(due | likely)).any():
            between = np.interp(values, values[rest], counts[rest])
            excess[due] = np.maximum(excess, counts - np.round(between.round(6)))[due]
        is_heap |= likely | (due & (excess > 0))
    is_heap &= not _are_peaks(values, counts, is_heap)
    is_heap |= (expected == 0) & (counts >= _MANY)
    is_heap[counts.argmin()] &= not is_heap.all()
    return (excess * is_heap).astype(counts.dtype)


def _are_peaks(values: Floats, counts: Ints, is_heap: np.ndarray) -> bool:
    """Tell whether supposed heaps have shoulders, and so are the tops of sharp modes.

    The neighbours of a true heap are no more popular than the values beyond them.
    """
    step = windows(np.gradient(values), _WINDOW).min(axis=1)[is_heap]
    places = values[is_heap] + step * np.array([[[-1], [1]], [[-2], [2]]])
    nearest = np.searchsorted((values[:-1] + values[1:]) / 2, places)
    near, far = np.sum(counts[nearest] * (abs(values[nearest] - places) < step / 4), 1)
    is_sure = np.sum(near - far) > _ALONE * np.sqrt(np.sum(near + far))
    return bool(is_sure and np.sum(near > 2 * far) > max(1, _MOSTLY * near.size - 1))


def _surprise(counts: Ints, totals: Ints, expected: Floats) -> Floats:
    """Return by how many standard errors each count is above what was expected."""
    # Anscombe's root, of the counts beyond the first, which every value has. The
    # prediction is noisy too: once for a count, and twice for a heap.
    roots = np.sqrt(np.maximum([totals - 1, expected + totals - counts - 1], 0) + 3 / 8)
    return 2 * (roots[0] - roots[1]) / np.sqrt(1.5 * (2 - counts / totals))


def _strays(values: Floats, excess: Floats) -> np.ndarray:
    """Mark what chance has put among true heaps: it is small and splits a step."""
    gaps = np.diff(values)
    splits = np.pad(gaps, 1, constant_values=np.inf) < (1 - _SLACK) * np.pad(
        _usual(gaps), 1
    )
    beside = np.pad(excess, 1, mode="reflect")
    least, most = np.sort([beside[:-2], beside[2:]], axis=0)
    small = excess < np.sqrt(least * most) / 3
    return small | (splits[:-1] & splits[1:] & (excess <= least))


def _in_line(values: Floats, is_heap: np.ndarray) -> np.ndarray:
    """Mark the values that lie a few whole steps from a heap, where none was seen."""
    heaps, due = values[is_heap], np.zeros(values.size, dtype=bool)
    if heaps.size < 3:
        return due
    gaps = np.diff(heaps)
    usual = np.quantile(windows(gaps, _WINDOW), 1 / 3, axis=1, method="lower")
    steps = np.round(gaps / usual - _SLACK)
    step = np.where(_is_whole(gaps / usual), gaps / np.maximum(steps, 1), usual)
    ahead = np.arange(1, _HOLES + 1)
    inner = (heaps[:-1, None] + step[:, None] * ahead)[ahead < steps[:, None]]
    places = np.concatenate(
        [inner, heaps[0] - step[0] * ahead, heaps[-1] + step[-1] * ahead]
    )
    nearest = np.searchsorted((values[:-1] + values[1:]) / 2, places)
    close = np.abs(values[nearest] - places) < _SLACK * np.interp(
        places, heaps[1:], step
    )
    due[nearest[close]] = True
    return due & ~is_heap


def _expected(values: Floats, counts: Floats) -> Floats:
    """Predict each count from its neighbours', trusting the nearer one more."""
    gaps = np.diff(values)
    before, after = np.append(np.inf, gaps), np.append(gaps, np.inf)
    nearest = np.minimum(before, after)
    # Where one step gives way to another, as with significant digits, both sides count.
    usual = _usual(gaps)
    steady = np.pad(np.abs(gaps - usual) < _SLACK * usual, 1)
    pulls = np.where(steady[:-1] & steady[1:], 1, (nearest / [before, after]) ** 2)
    c = np.pad(counts, 2, mode="reflect")
    line = (pulls[0] * c[1:-3] + pulls[1] * c[3:-1]) / (pulls[0] + pulls[1])
    # A parabola follows a smooth peak; at an end, the trend goes on.
    bend = np.maximum(c[1:-3] + c[3:-1] - c[:-4] - c[4:], 0) / 6
    expected = line + bend * np.minimum(*pulls)
    expected[[0, -1]] *= np.clip(counts[[1, -2]] / counts[[2, -3]], 1, 2)
    usual = np.minimum(np.append(usual[0], usual), np.append(usual, usual[-1]))
    return np.where(nearest > _ISOLATED * usual, 0, expected)


def intervals(values: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """Return the interval that each value of a grid stands for."""
    values = _evened(values, counts)
    gaps = np.diff(values)
    usual = _usual(gaps)
    is_step = (gaps > _ONE_STEP[0] * usual) & (gaps < _ONE_STEP[1] * usual)
    half = np.where(is_step, gaps, usual) / 2
    return values - np.append(half[0], half), values + np.append(half, half[-1])


def _evened(values: Floats, counts: Ints) -> Floats:
    """Undo a second rounding: whole inches, as whole centimetres, lie 2 or 3 apart."""
    full = counts >= max(_FULL, np.quantile(counts, 0.9) / _FULL)
    runs = np.flatnonzero(np.diff(np.pad(full, 1))).reshape(-1, 2)
    core = values[slice(*max(runs, key=np.ptp, default=(0, 0)))]
    if core.size < _WINDOW:
        return values
    gaps = np.diff(core)
    unit, wide = np.ptp(gaps), gaps > gaps.mean()
    if (
        unit < gaps.min() / 20
        or np.abs(gaps - gaps.min() - unit * wide).max() > unit / 100
    ):
        return values
    offsets = np.clip(values - core[0], -1e9 * unit, 1e9 * unit) / unit
    step, start = np.polyfit(np.arange(core.size), (core - core[0]) / unit, 1)
    if np.ptp((core - core[0]) / unit - step * np.arange(core.size)) > 1.1:
        return values  # holes made by chance are not so evenly spread
    # The line through the core numbers the other values, and they improve the line.
    step, start = np.polyfit(np.round((offsets[full] - start) / step), offsets[full], 1)
    evened = start + step * np.round((offsets - start) / step)
    # Rounding moves a value by half a unit at most; the line is only an estimate.
    fits = (np.abs(evened - offsets) < 0.65) & (np.abs(offsets) < 1e6)
    evened = np.where(fits, core[0] + unit * evened, values)
    sound = fits[full].mean() > 0.9 and min(wide.sum(), np.sum(~wide)) > 2
    # Far out the line drifts, and may send two values to one place.
    clash = np.pad(np.diff(evened) <= 0, 1)
    evened = np.where(clash[1:] | clash[:-1], values, evened)
    return evened if sound and (np.diff(evened) > 0).all() else values


def _usual(gaps: Floats) -> Floats:
    return np.median(windows(gaps, _WINDOW), axis=1)


def windows(array: np.ndarray, size: int) -> np.ndarray:
    """Return a row for each entry, with its `size` nearest ones."""
    return sliding_window_view(np.pad(array, size // 2, mode="reflect"), size)
