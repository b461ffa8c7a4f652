"""The values as they were recorded: each distinct one, how often, and how coarsely."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bagdens._common.checks import check_bounds, is_real
from bagdens._common.types import Bounds, Floats, Ints
from bagdens.samples.columns import Resolution, Sample
from bagdens.samples.corridor import Corridor
from bagdens.samples.intake import Rows
from bagdens.samples.rounding import Layer, find_layers, make_layer, spread
from bagdens.samples.ties import distinct

NEGLIGIBLE = 0.02  # the share of a sample in heaps or repeats that changes nothing
_MINOR_LAYER = 0.1  # a layer with a smaller share does not set the sample's step


@dataclass(frozen=True, eq=False)
class Recorded:
    """The distinct `values` of a sample, with the `counts` observations of each."""

    values: Floats
    counts: Ints
    masses: np.ndarray  # the sum of their weights; the counts, if there are no weights
    squares: np.ndarray  # the sum of their squared weights
    bounds: tuple[float, float]
    layers: tuple[Layer, ...]  # the observations that were rounded, the finest first
    repeats: Ints  # of each value: the observations that are in no layer

    @cached_property
    def n(self) -> float:
        return self.masses.sum().item()

    @cached_property
    def is_exact(self) -> bool:
        """Whether each value is one observation, and none was rounded."""
        return not self.layers and self.counts.min() == self.counts.max() == 1

    @property
    def is_plain(self) -> bool:
        """Whether one grid explains the ties, but for a few."""
        if self.is_exact:
            return True
        tied = self.repeats[self.repeats > 1].sum()
        heaped = sum(layer.counts.sum() for layer in self.layers[1:])
        return bool(tied + heaped < NEGLIGIBLE * self.counts.sum())

    def coarsest(self) -> Layer | None:
        """Return the coarsest layer that holds enough of the sample to matter."""
        least = _MINOR_LAYER * self.counts.sum() if self.layers else 0
        major = [layer for layer in self.layers if layer.counts.sum() >= least]
        return max(major, key=Layer.step, default=None)

    def step(self, scale: Callable[[Floats], Floats] = np.asarray) -> float:
        """Return the step of that layer on a scale, or 0 if there is none."""
        return layer.step(scale) if (layer := self.coarsest()) else 0.0

    def mean_steps(self, at: Floats) -> Floats:
        """Return the step near each point: the mean over layers, 0 for exact values."""
        steps = np.zeros(at.shape)
        for layer in self.layers:
            local = np.interp(at, self.values[layer.owner], layer.high - layer.low)
            steps += local * (layer.counts.sum() / self.counts.sum())
        return steps

    def even_step(self, layer: Layer | None) -> float:
        """Return a layer's step if nearly all of it lies on one even grid, or 0."""
        if layer is None:
            return 0.0
        widths = layer.high - layer.low
        if (even := np.isclose(widths, layer.step(), 1e-3, 0)).mean() > 0.8:
            return float(f"{widths[even].mean():.7g}")  # as single precision allows
        # A sparse grid shows its step only as the common divisor of its gaps.
        gaps = np.diff(self.values[layer.owner])
        for step in gaps.min() / np.arange(1, 11) if gaps.size > 3 else []:
            with np.errstate(over="ignore"):
                multiples = np.minimum(gaps / step, 1e6 + 0.5)
            if np.abs(multiples - multiples.round()).max() < 1e-4:
                return float(f"{step:.9g}")
        return 0.0

    def place(self, x: Floats) -> Ints:
        """Return the number of the distinct value that each of `x` was counted as."""
        return np.searchsorted(self.values, x, "right") - 1

    def corridor(self) -> Corridor:
        return Corridor.of(self.values, self.masses)

    def without(self, taken: Ints) -> "Recorded":
        """Take so many observations of each value away: its repeats, or them all."""
        counts = self.counts - taken
        layers = (
            Layer._make(field[counts[layer.owner] > 0] for field in layer)
            for layer in self.layers
        )
        masses, squares = (
            total * (counts / self.counts) if total.dtype.kind == "f" else counts
            for total in (self.masses, self.squares)
        )
        kept = tuple(layer for layer in layers if layer.owner.size)
        repeats = self.repeats * (taken == 0)
        return Recorded(
            self.values, counts, masses, squares, self.bounds, kept, repeats
        )

    def rounded_to(self, step: float) -> "Recorded":
        """Overrule the layers that were found: there is one of this step, or none."""
        if step == 0:
            return replace(self, layers=(), repeats=self.counts)
        (owner,) = np.nonzero(self.counts)
        at, counts = self.values[owner], self.counts[owner]
        layer = make_layer(owner, at, counts, self.bounds, step)
        return replace(self, layers=(layer,), repeats=np.zeros_like(self.counts))

    def as_given(self) -> Sample:
        """Return a column for each value, with its ties left as they are."""
        sums = self.masses, self.squares, self.squares
        return Sample(self.values, *sums, self.bounds, Resolution(self.step()))

    def unrounded(self) -> Sample:
        """Spread the ties that rounding explains, and take the others for copies."""
        if self.is_exact:
            return self.as_given()
        weighted, each = self.masses.dtype.kind == "f", np.maximum(self.counts, 1)
        weight, square = self.masses / each, self.squares / each
        places, sizes, owners = spread(self.layers, self.values, self.counts, weight)
        (repeated,) = np.nonzero(self.repeats)
        n_spread = places.size
        places = np.append(places, self.values[repeated])
        sizes = np.append(sizes, self.repeats[repeated])
        owners = np.append(owners, repeated)
        counts = sizes * weight[owners] if weighted else sizes
        squares = sizes * square[owners]
        copies = np.append(squares[:n_spread], counts[n_spread:] ** 2.0)
        if weighted:  # any atoms have taken their weight with them
            counts, squares, copies = _rescaled(counts, squares, copies)
        order = np.argsort(places, kind="stable")
        sums = counts[order], squares[order], copies[order]
        return Sample(places, *sums, self.bounds).moved(places[order])


def record(rows: Rows, bounds: Bounds) -> Recorded:
    """Sort the rows in place, count each distinct value, and read the ties."""
    low, high = check_bounds(bounds)
    x, weights, counts = rows.values, rows.weights, rows.counts
    if weights is None and counts is None:
        x.sort()
    else:
        order = np.argsort(x)
        x = x[order]
        weights = None if weights is None else weights[order]
        counts = None if counts is None else counts[order]
    if counts is None:
        counts = np.broadcast_to(np.int64(1), x.size)  # takes no memory
    if x[0] < low or x[-1] > high:
        raise ValueError(
            f"{counts[(x < low) | (x > high)].sum():,} of the {counts.sum():,} values "
            f"lie outside bounds={bounds!r}; the sample runs from {x[0]:g} to {x[-1]:g}"
        )
    masses: np.ndarray = counts
    squares = masses
    if weights is not None:
        masses, squares = _rescaled(counts * weights, counts * weights**2)
    if (first := distinct(x)).size < x.size:
        x = x[first]
        counts, masses, squares = (
            np.add.reduceat(a, first) for a in (counts, masses, squares)
        )
    layers, repeats = find_layers(x, counts, (low, high))
    return Recorded(x, counts, masses, squares, (low, high), layers, repeats)


def check_step(step: object, recorded: Recorded) -> float | None:
    """Return the step that the caller gave, or None if it is to be found."""
    if isinstance(step, str) and step == "auto":
        return None
    expected = 'step must be "auto", the unit of rounding, or 0 for exact values'
    if not is_real(step):
        error = ValueError if isinstance(step, str) else TypeError
        raise error(f"{expected}; got {step!r}")
    unit, (low, high) = float(step), recorded.values[[0, -1]]  # type: ignore[arg-type]
    if not 0 <= unit < np.inf:
        fault = "negative" if unit < 0 else "not finite"
        raise ValueError(f"{expected}; got {unit:g}, which is {fault}")
    # The margin is for floats: 0.3 - 0.2 is a little less than 0.1.
    if unit > (high - low) * (1 + 1e-9):
        raise ValueError(
            f"step={unit:g} is wider than the range of the values, which run from "
            f"{low:g} to {high:g}"
        )
    return unit


def _rescaled(weights: np.ndarray, *squares: np.ndarray) -> list[Floats]:
    """Scale weights to add up to Kish's effective size, or to 2, which a rule needs."""
    unit = max(weights.sum() / squares[0].sum(), 2 / weights.sum())
    return [weights * unit, *(square * unit**2 for square in squares)]
