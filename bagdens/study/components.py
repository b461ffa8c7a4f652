"""The terms of a known density, and where each has its peaks, jumps and poles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy  # scipy.stats is slow to import, and loads only on first use

from bagdens._common.types import Floats

# How near a jump or a pole is approached, as a share of the component's spread.
_NEAR = 1e-9
# A density that grows more slowly than distance ** -0.01 has no pole that matters.
_LEAST_ORDER = 0.01


@dataclass(frozen=True)
class Component:
    """One term of a mixture: a weight and a distribution of `scipy.stats`."""

    weight: float
    family: str
    parameters: tuple[float, ...] = ()  # shapes, location, scale: SciPy's order

    @property
    def levels(self) -> Floats:
        """The levels of quantiles that between them resolve its shape."""
        return scipy.special.ndtr(np.linspace(-6, 6, 17))

    def call(self, method: str, *args: Any, **options: Any) -> Floats:
        """Call one of the distribution's methods, by its name in SciPy."""
        function = getattr(getattr(scipy.stats, self.family), method)
        return function(*args, *self.parameters, **options)

    def pdf(self, t: Floats) -> Floats:
        return self.call("pdf", t)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self.call("rvs", size=n, random_state=rng)


class Step(Component):
    """The uniform density on (k/10, (k + 1)/10], open on the left."""

    def pdf(self, t: Floats) -> Floats:
        low, width = self.parameters
        return ((low < t) & (t <= round(low + width, 1))) / width


def draw_each(
    components: Sequence[Component], counts: Sequence[int], rng: np.random.Generator
) -> Floats:
    """Draw a given number of values from each component, in their order."""
    pairs = zip(components, counts, strict=True)
    return np.concatenate([part.draw(count, rng) for part, count in pairs])


class Pole(NamedTuple):
    """From `edge` to `place`, the density grows as distance ** -order."""

    place: float
    edge: float
    order: float


@lru_cache(maxsize=256)
def survey(components: tuple[Component, ...]) -> tuple[Floats, list[Pole]]:
    """Return sorted points that resolve each peak, tail and jump; and the poles."""
    knots = []
    poles: dict[tuple[float, bool], Pole] = {}
    for part in components:
        low, median, high = part.call("ppf", np.array([0.25, 0.5, 0.75]))
        spread, ends = 2 * (high - low), np.array(part.call("support"))
        if part.family != "uniform":
            knots.append(part.call("ppf", part.levels))
        # SciPy's two-sided laws, such as dgamma, have their pole at the median.
        for place in (*ends[np.isfinite(ends)], median):
            near = max(_NEAR * spread, 16 * np.spacing(abs(place)))
            for edge in (place - near, place + near):
                if (order := _order(part, place, edge)) > _LEAST_ORDER:
                    steps = np.geomspace(1, spread / near, 80)
                    knots.append(place + (edge - place) * steps)
                    side = place, edge > place
                    if side not in poles or order >= poles[side].order:
                        poles[side] = Pole(place, edge, order)
                elif place != median:
                    knots.append(np.array([edge]))
    points = np.concatenate(knots)
    return np.unique(points[np.isfinite(points)]), list(poles.values())


def _order(part: Component, place: float, edge: float) -> float:
    """Return a, if the density grows as distance ** -a from `edge` to `place`."""
    with np.errstate(all="ignore"):
        near, far = part.pdf(place + (edge - place) * np.array([1, 2]))
    return float(np.log2(near / far)) if near > far > 0 else 0.0
