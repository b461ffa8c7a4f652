"""Work out from its ties how a sample was recorded, and undo the rounding.

Equal values are separate observations that were recorded coarsely. They are sorted
into *layers*: a fine grid, then the heaps on it, then the heaps among those. A layer's
ties are spread over the intervals that its values stand for. Ties that lie on no grid,
such as a point mass or the rows of a resample, are *repeats* and stay where they are.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bagdens._common.types import Floats, Ints
from bagdens.samples.lattices import find_heaps, intervals, is_grid, windows
from bagdens.samples.ties import distinct

_FEWEST_HEAPS = 4  # fewer cannot show that they are evenly spaced
# A tie is cut into pieces of at most this share of the sample, and into at least 8.
_PIECE, _FEWEST_PIECES = 2**-13, 8
# Room that is made at a bound is taken from this many intervals, so 1/16 from each.
_SQUEEZED = 8
# The count on a bound over a full count: taken for 1/2 below these, for 1 above.
_HALF_OR_FULL = 0.55, 0.75
_CUBIC = np.array([-1, 4, 0, 4, -1]) / 6  # weights that interpolate the middle of five
# What a hole counts as, to have a logarithm; and neighbours whose errors are pooled.
_EMPTY, _POOLED = 0.25, 9


class Layer(NamedTuple):
    """Observations on one grid: `counts` of each `owner` value, in their intervals."""

    owner: Ints
    counts: Ints
    low: Floats
    high: Floats

    def step(self, scale: Callable[[Floats], Floats] = np.asarray) -> float:
        """Return the width of a typical observation's interval."""
        widths = scale(self.high) - scale(self.low)
        return float(
            np.quantile(widths, 0.5, weights=self.counts, method="inverted_cdf")
        )

    def overdispersion(self, values: Floats) -> Floats:
        """Return the variance of each count beyond Poisson's, as its neighbours show.

        They predict it by a cubic through their logarithms, which follows even a sharp
        peak. Unseen heaps, a second rounding and copies all leave larger errors.
        """
        widths, counts = np.maximum(self.high - self.low, 5e-324), self.counts + _EMPTY
        holes = self.low[1:] - self.high[:-1] > np.c_[[0.5, 1.5]] * widths[1:]
        at = np.append(0, np.cumsum(1 + holes.sum(axis=0)))
        logs = np.log(np.bincount(at, self.counts) + _EMPTY)
        logs = np.pad(logs, 2, mode="reflect", reflect_type="odd")
        errors = np.exp(np.convolve(logs, _CUBIC, "valid"))[at] - counts
        # A count that lies between its neighbours' makes no peak and no dip.
        errors *= np.diff(logs)[at + 1] * np.diff(logs)[at + 2] <= 0
        extra = np.minimum(errors**2 / (1 + _CUBIC @ _CUBIC), counts**2) - counts
        extra *= extra.sum() > 2 * np.linalg.norm(counts)  # about a standard error
        # Spreading misplaces a share of any tie, and more if its interval was moved.
        moved = np.clip(abs((values[self.owner] - self.low) / widths - 0.5), 0.01, 0.2)
        pooled = windows(extra, _POOLED).mean(axis=1)
        return np.maximum(pooled, 0) + (moved * counts) ** 2


def find_layers(
    values: Floats, counts: Ints, bounds: tuple[float, float]
) -> tuple[tuple[Layer, ...], Ints]:
    """Sort the observations of the distinct `values` into layers and repeats."""
    if values.size == 1 or counts.max() == 1:
        return (), counts
    layers, repeats = [], np.zeros_like(counts)
    owner, left = np.arange(values.size), counts
    while owner.size:
        at = values[owner]
        excess = find_heaps(at, left, counts[owner])
        own = left - excess
        enough = owner.size >= _FEWEST_HEAPS or owner.size == values.size
        if enough and is_grid(at[own > 0], own[own > 0]):
            used = own > 0
            layers.append(make_layer(owner[used], at[used], own[used], bounds))
        else:
            repeats[owner] += own
        owner, left = owner[excess > 0], excess[excess > 0]
    # A few values that stand out only mildly are the peak or the edge of the density.
    mild = repeats * (2 * repeats < counts)
    if layers and np.count_nonzero(mild) < _FEWEST_HEAPS:
        back = mild[layers[0].owner]
        layers[0] = layers[0]._replace(counts=layers[0].counts + back)
        repeats[layers[0].owner] -= back
    return tuple(layers), repeats


def make_layer(
    owner: Ints,
    at: Floats,
    counts: Ints,
    bounds: tuple[float, float],
    step: float | None = None,
) -> Layer:
    """Give each value its interval: of the width `step`, or as its neighbours show."""
    ends = np.array([at - step / 2, at + step / 2] if step else intervals(at, counts))
    ends = _within(ends, at, counts, bounds[0])
    ends = -_within(-ends[::-1, ::-1], -at[::-1], counts[::-1], -bounds[1])[::-1, ::-1]
    return Layer(owner, counts, *ends)


def _within(ends: Floats, at: Floats, counts: Ints, bound: float) -> Floats:
    """Keep the intervals above a lower bound.

    Rounding gives a value on the bound half a share and half an interval. If it has a
    full share, as ages in completed years do, its neighbours make room for it.
    """
    low, high = ends[:, 0]
    if low < bound < high and counts.size > 2:
        first, second, third = counts[:3].astype(float)
        full = second * np.clip(second / third, 1, 2)
        # Less a standard error, it is near 1/2 or near 1; in between, we hedge.
        share = np.interp((first - np.sqrt(first)) / full, _HALF_OR_FULL, [0.5, 1])
        start = np.clip(high - share * (high - low), low, bound)
        last = min(bound + _SQUEEZED * (high - low), (at[0] + at[-1]) / 2)
        if last > bound:
            squeezed = last - (last - ends) * ((last - bound) / (last - start))
            ends = np.where(ends < last, squeezed, ends)
    return np.maximum(ends, bound)


def spread(
    layers: Sequence[Layer],
    values: Floats,
    counts: Ints,
    weights: Floats,
    piece: float = _PIECE,
) -> tuple[Floats, Ints, Ints]:
    """Spread the layers' ties, given the mean weight of each value's observations.

    Returns the place of each piece, its number of observations, and their value.
    """
    parts = [(np.empty(0), np.empty(0, np.int64), np.empty(0, np.intp))]
    for layer in layers:
        wanted = np.ceil(layer.counts / (piece * counts.sum()))
        sizes = np.minimum(layer.counts, np.maximum(wanted, _FEWEST_PIECES))
        sizes = sizes.astype(np.intp)
        cell = np.repeat(np.arange(sizes.size), sizes)
        rank = np.arange(cell.size) - (np.cumsum(sizes) - sizes)[cell]
        total, size = layer.counts[cell], sizes[cell]
        before, after = total * rank // size, total * (rank + 1) // size
        edges = _edge_heights(layer, weights)[:, cell]
        # A slight wobble keeps evenly spaced pieces off the edges of bins.
        wobble = np.sin(1 + np.arange(cell.size)) / 100
        s = _quantiles((before + after + wobble) / (2 * total), *edges)
        places = layer.low[cell] + s * (layer.high - layer.low)[cell]
        owner = layer.owner[cell]
        alone = counts[owner] == 1
        parts.append((np.where(alone, values[owner], places), after - before, owner))
    places, sizes, owners = map(np.concatenate, zip(*parts, strict=True))
    return places, sizes, owners


def _edge_heights(layer: Layer, weights: Floats) -> Floats:
    """Return the density at the two ends of each interval, relative to its mean there.

    Spreading ties evenly would blur the density as much again as the rounding did. An
    edge's height is instead that of the cubic which gives four intervals their shares.
    """
    widths = np.maximum(layer.high - layer.low, 5e-324)  # a step may be one last digit
    heights = layer.counts * weights[layer.owner]
    heights /= np.maximum(widths / widths.max(), 1e-100)
    h = np.pad(heights, 2, mode="edge")
    if heights.size > 1:  # at the ends of the grid, the trend goes on
        h[:2] *= min(heights[0] / heights[1], 2) ** np.array([2, 1])
        h[-2:] *= min(heights[-1] / heights[-2], 2) ** np.array([1, 2])
    edges = (7 * (h[1:-2] + h[2:-1]) - h[:-3] - h[3:]) / 12
    apart = np.pad(layer.low[1:] - layer.high[:-1] > 0.49 * widths[1:], 1)
    relative = np.array([edges[:-1], edges[1:]]) / heights
    # Between 0 and 3 the parabola through them is nowhere negative.
    return np.where([apart[:-1], apart[1:]], 1, np.clip(relative, 0, 3))


def _quantiles(u: Floats, left: Floats, right: Floats) -> Floats:
    """Invert the law on [0, 1] whose density is a parabola with these end heights."""
    s = np.full(u.size, 0.5)
    for step in 0.5 ** np.arange(2, 22):
        below = s * (left + s * (3 - 2 * left - right + s * (left + right - 2)))
        s += np.where(below < u, step, -step)
    return s


def spread_ties(column: Floats, rng: np.random.Generator) -> Floats:
    """Return `column` unrounded; equal values are dealt their places at random."""
    order = rng.permutation(column.size)
    order = order[np.argsort(column[order], kind="stable")]
    first = distinct(column[order])
    values, counts = column[order][first], np.diff(first, append=column.size)
    layers, repeats = find_layers(values, counts, (-np.inf, np.inf))
    places, sizes, owners = spread(
        layers, values, counts, np.ones(first.size), 0.5 / column.size
    )
    repeated = np.repeat(np.arange(first.size), repeats)
    places = np.append(np.repeat(places, sizes), values[repeated])
    owners = np.append(np.repeat(owners, sizes), repeated)
    result = np.empty(column.size)
    result[order] = places[np.argsort(owners, kind="stable")]
    return result
