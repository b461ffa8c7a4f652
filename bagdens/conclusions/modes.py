"""Which peaks the data support: a multiscale test for dips.

Take three intervals in a row. Under a density with one mode, the middle one cannot be
less dense than both of the others. If it holds fewer observations per unit of length
than either flank, by more than chance allows, there is a dip; and k dips prove k + 1
modes. Intervals of all sizes are tested at once, with more allowed for the many small
ones, as in Dümbgen and Walther (2008).

Chance does most where the density is flat beside a jump, since one flank is then denser
in truth. So the critical value is that of a flat density with a tall block on it.

Undoing the rounding is a guess, which is believed only for an even grid and evenly
spaced heaps. Other heaps are noise in the counts, and a tie on no grid is one draw.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from bagdens._common.types import Floats, Ints
from bagdens.estimators.curves import Pieces
from bagdens.estimators.finishing import around_edges, flatten, turning_points
from bagdens.samples.columns import Sample
from bagdens.samples.pooling import pool
from bagdens.samples.recorded import NEGLIGIBLE, Recorded
from bagdens.samples.scales import Scale

# Intervals are made of blocks of neighbours: of equal mass, and cut at the widest gaps.
_BY_MASS, _AT_GAPS = 256, 32
_FLANKS = 1, 2, 4  # their lengths, in valleys; they start half a valley from it
_STARTS = 6  # valleys that start within the length of one
_STEPS = 1.5  # of any rounding: a slope is believed only across so many
_UNEVEN = 0.2  # the share of a grid's ties at which its step may change
_SIMULATED, _LARGEST = 250, 2048  # samples; the critical value has settled by this size


class Blocks(NamedTuple):
    """Edges in the data's units, and running sums over the blocks that they make."""

    edges: Floats
    mass: Floats
    variance: Floats  # of the mass; every test and the critical value follow it
    narrowest: float = 0.0  # an interval below this would see the rounding

    @classmethod
    def of(cls, sample: Sample, scale: Scale, rest: Recorded, time: float) -> "Blocks":
        """Group a `sample`, which is `rest` unrounded and put on `scale`.

        Variances are multiplied by the autocorrelation `time`.
        """
        step = rest.step()
        if not _is_explained(rest):
            rest = rest.rounded_to(rest.even_step(next(iter(rest.layers), None)))
            sample, scale = pool(rest.unrounded()), Scale()
            # A function of two rounded values ties when both do. So each of them ties
            # with about the root of that chance, which is the mass within its step.
            chance = rest.counts @ (rest.counts - 1.0) / float(rest.counts.sum()) ** 2
            step = max(rest.step(), sample.scales[0] * float(chance) ** 0.5)
        least, greatest = sample.extremes
        marks = sample.ranks.searchsorted(np.linspace(0, sample.n, _BY_MASS + 1)[1:-1])
        gaps = np.argsort(least[1:] - greatest[:-1])[-_AT_GAPS:] + 1
        cuts = np.union1d(marks[marks < least.size], gaps)
        least, greatest = scale.backward(least), scale.backward(greatest)
        edges = np.r_[least[0], greatest[cuts - 1] / 2 + least[cuts] / 2, greatest[-1]]
        cuts = np.r_[0, cuts, least.size]
        variance = np.append(0, np.cumsum(sample.copies, dtype=float))[cuts]
        for layer in rest.layers:
            weights = rest.masses[layer.owner] / rest.counts[layer.owner] / rest.n
            extra = layer.overdispersion(rest.values) * (weights * sample.n) ** 2
            variance += np.interp(edges, layer.high, np.cumsum(extra), left=0)
        return cls(edges, sample.ranks[cuts] * 1.0, time * variance, _STEPS * step)


def _is_explained(rest: Recorded) -> bool:
    """Tell whether a grid and evenly spaced heaps account for nearly all the ties."""
    for i, (owner, counts, low, high) in enumerate(rest.layers):
        steps = np.diff(rest.values[owner]) if i else (high - low)[1:]
        ties, uneven = counts[1:-1] - 1, abs(np.diff(steps)) > steps[1:] / 10
        if ties @ uneven > _UNEVEN * ties.sum():
            return False
    return rest.repeats[rest.repeats > 1].sum() < NEGLIGIBLE * rest.counts.sum()


def find_dips(blocks: Blocks, axis: Scale, level: float) -> Floats:
    """Return the ends of each sure dip's valley, for the density per unit of `axis`."""
    critical, sure = _critical(blocks.mass[-1] ** 2 / blocks.variance[-1], level), []
    for valleys, flanks, excess in _tests(blocks, axis):
        passed = excess > critical
        for i in np.flatnonzero(passed.any(axis=1).all(axis=0)):
            left, right = passed[..., i].argmax(axis=1)  # the shortest flanks that do
            sure.append([flanks[0, 0, left, i], *valleys[:, i], flanks[1, 1, right, i]])
    # Two dips are distinct if each one's inner flank lies between the two valleys.
    chain: list[list[int]] = []
    for dip in sorted(sure, key=lambda dip: (dip[3], dip[2])):
        if not chain or (dip[0] >= chain[-1][2] and dip[1] >= chain[-1][3]):
            chain.append(dip)
    return blocks.edges[np.array([dip[1:3] for dip in chain], np.intp).reshape(-1, 2)]


def describe_peaks(
    line: Pieces, axis: Scale, bounds: tuple[float, float], dips: Floats, cost: float
) -> tuple[Floats, ...]:
    """Return each peak's place, its mass between the valleys, and its sure stretch.

    A mode lies between each two `dips`, and is taken to be the peak with the most mass
    there. The stretches of the other peaks are NaN. One that can be levelled for
    less than `cost` is left out.
    """
    least = max(bounds[0], 0 if axis.name == "log" else -np.inf)
    knots, heights = np.maximum(line.knots[0], least), line.heights[0]
    if axis.name != "linear":  # the change of scale makes slight peaks of its own
        heights = heights * (knots if axis.name == "log" else 1 / axis.slope(knots))
        widths = np.maximum(around_edges(np.diff(axis.forward(knots))), 1e-300)
        heights = flatten(heights, widths, cost, (knots[[0, -1]] == bounds).tolist())
    # A flat top has a first and a last knot. Its place is between them, or on a bound.
    first = knots[turning_points(heights)]
    last = knots[::-1][turning_points(heights[::-1])][::-1]
    lower, upper = first == bounds[0], last == bounds[1]
    places = np.where(lower == upper, (first + last) / 2, np.where(lower, first, last))
    peaks, masses = places[1::2], np.diff(line.cdf(places[::2]))
    # A dip's lowest point may be anywhere in its valley, so both stretches take it in.
    sure = np.c_[np.append(least, dips[:, 0]), np.append(dips[:, 1], bounds[1])]
    region = np.searchsorted(dips.mean(axis=1), peaks)
    stretches = np.full((peaks.size, 2), np.nan)
    for r in np.unique(region):
        stretches[np.where(region == r, masses, -1).argmax()] = sure[r]
    return peaks, masses, *stretches.T


def _tests(blocks: Blocks, axis: Scale) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield the valleys of each length, their flanks, and how far those rise.

    Intervals are pairs of edges, by number. Flanks and excesses have axes for the side,
    the flank's length and the valley. The edges may have a row per sample.
    """
    edges, mass, variance, narrowest = blocks
    size, places = mass.size - 1, axis.forward(edges)
    lengths = np.sqrt(2) ** np.arange(2 * np.log2(size / 2))
    for length in np.unique(lengths.astype(int)):
        start = np.arange(0, size - length + 1, max(length // _STARTS, 1))
        valleys = np.array([start, start + length])
        spans = np.ceil(np.c_[list(_FLANKS)] * length).astype(int)
        near = np.broadcast_to(start - length // 2, (len(spans), start.size))
        far = near + length + 2 * (length // 2)
        flanks = np.clip([[near - spans, far], [near, far + spans]], 0, size)
        if narrowest:  # a flank that is too narrow reaches further out
            left = np.searchsorted(edges, edges[flanks[1, 0]] - narrowest) - 1
            right = np.searchsorted(edges, edges[flanks[0, 1]] + narrowest, "right")
            flanks[0, 0] = np.clip(left, 0, flanks[0, 0])
            flanks[1, 1] = np.clip(right, flanks[1, 1], size)
        pair = valleys[:, None, None], flanks
        wide, side = (places[..., b] - places[..., a] for a, b in pair)
        few, many = (mass[b] - mass[a] for a, b in pair)
        noise = sum(variance[b] - variance[a] for a, b in pair)
        with np.errstate(all="ignore"):
            # The root of twice the log-likelihood ratio for "both are equally dense".
            share, expected = many / (few + many), side / (wide + side)
            ratio = many * np.log(share / expected)
            ratio += few * np.log((1 - share) * (wide + side) / wide)
            rise = np.sqrt(2 * np.abs(ratio) * (few + many) / noise)
            allowance = np.sqrt((1 - np.log(few / mass[-1])) / 2)
        shortest = np.minimum(*(edges[..., b] - edges[..., a] for a, b in pair))
        seen = (share > expected) & (shortest > narrowest)
        yield valleys, flanks, np.where(seen, rise, 0) - allowance


def _critical(size: float, level: float) -> float:
    """Return the excess that both flanks of some valley pass with chance 1 - level."""
    n = int(np.clip(2 ** np.ceil(np.log2(size)), 16, _LARGEST))
    mean, deviation = _by_chance(n)
    # A maximum follows Gumbel's law; its long tail errs on the safe side.
    gumbel = -np.log(-np.log(level)) - np.euler_gamma
    return mean + deviation * np.sqrt(6) / np.pi * gumbel


@cache
def _by_chance(n: int) -> tuple[float, float]:
    """Return the mean and standard deviation of the largest excess, with no dip."""
    rng = np.random.default_rng(0)  # a table of critical values, so always the same
    uniform = np.sort(rng.random((_SIMULATED, n)))
    # A fifth of the values are in the block.
    x = np.interp(uniform, [0, 0.4, 0.6, 1], [0, 0.4, 0.41, 0.81])
    cuts = np.arange(0, n + 1, max(n // _BY_MASS, 1))
    edges = (x[:, np.maximum(cuts - 1, 0)] + x[:, np.minimum(cuts, n - 1)]) / 2
    mass = cuts.astype(np.float32)
    tests = _tests(Blocks(edges.astype(np.float32), mass, mass), Scale())
    each = [excess.max(axis=2).min(axis=1).max(axis=1) for *_, excess in tests]
    return float(np.max(each, axis=0).mean()), float(np.max(each, axis=0).std())
