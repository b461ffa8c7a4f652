"""Check the modes, comparisons and bands on values as people record them.

Run `python -m benchmarks.recorded [SECTION ...]`. The kinds in `ONE` have one mode, so
any other that is supported is false. Every hypothesis that is tested is true.
"""

from collections.abc import Callable

import numpy as np
from scipy import stats

import bagdens as bd
from benchmarks.conclusions import ALPHA, Row, Section, modes, report
from benchmarks.records import SERIES, TRUE

Draw = Callable[[int, np.random.Generator], np.ndarray]


def heaped(x: np.ndarray, steps: list[int], rng: np.random.Generator) -> np.ndarray:
    """Round each value to one of the `steps`, at random."""
    step = rng.choice(steps, x.size)
    return step * np.round(x / step)


def body_mass_index(n: int, rng: np.random.Generator) -> np.ndarray:
    """Divide whole kilograms by the square of a height in whole centimetres."""
    height = rng.normal(1.68, 0.1, n)
    return np.round(rng.gamma(30, 0.9, n) * height**2) / height.round(2) ** 2


def proportions(n: int, rng: np.random.Generator) -> np.ndarray:
    """Return the share of successes in a few dozen trials."""
    trials = rng.integers(8, 60, n)
    return rng.binomial(trials, rng.beta(3, 5, n)) / trials


ONE: dict[str, Draw] = {
    "uniform": lambda n, r: r.random(n),
    "rounded uniform": lambda n, r: r.uniform(0, 8, n).round(1),
    "rounded exponential": lambda n, r: r.exponential(12, n).round(),
    "heaped durations": lambda n, r: heaped(r.gamma(2, 50, n), [1, 5, 15, 30, 60], r),
    "heaped ages": lambda n, r: heaped(r.triangular(15, 30, 90, n), [1, 1, 5, 10], r),
    "slightly heaped": lambda n, r: heaped(r.uniform(18, 65, n), [1] * 9 + [5], r),
    "blood pressure": lambda n, r: heaped(r.normal(130, 18, n), [1, 2, 2, 5, 10], r),
    "body-mass index": body_mass_index,
    "the same to 0.1": lambda n, r: body_mass_index(n, r).round(1),
    "°F as whole °C": lambda n, r: np.round((r.gamma(20, 3, n).round() - 32) / 1.8),
    "miles as whole km": lambda n, r: np.round(r.gamma(4, 8, n).round() * 1.609),
    "yards as whole m": lambda n, r: np.round(r.normal(90, 15, n).round() * 0.9144),
    "proportions": proportions,
    "whole percentages": lambda n, r: np.round(100 * proportions(n, r)),
    "speeds": lambda n, r: r.normal(50, 8, n).round() / r.normal(3, 0.4, n).round(1),
    "areas": lambda n, r: r.normal(5, 0.8, n).round(1) * r.normal(4, 0.5, n).round(1),
    "copies": lambda n, r: r.permutation(np.repeat(r.normal(size=n // 3), 3)),
    "rounded copies": lambda n, r: r.choice(r.normal(size=n // 5).round(2), n),
}
SEVERAL: dict[str, Draw] = {
    "claw": lambda n, r: bd.targets["claw"].sample(n, rng=r),
    "five, rounded": lambda n, r: r.normal(5 * r.integers(5, size=n), 0.5).round(),
    "two, rounded": lambda n, r: r.normal(r.choice([55, 80], n), 6).round(),
    "two, heaped": lambda n, r: heaped(r.normal(r.choice([30, 70], n), 8), [1, 5], r),
}


def level(draw: Callable[..., tuple], n: int, rng: np.random.Generator) -> Row:
    """Tell whether `compare` rejects a true hypothesis. Each kind has its own size."""
    return {"rejects": bd.compare(*draw(rng), rng=rng).pvalue <= ALPHA}


def series(draw: Callable[..., np.ndarray], n: int, rng: np.random.Generator) -> Row:
    """Score the pointwise bands and the modes on dependent standard normal values."""
    x, t = draw(rng), np.linspace(-3, 3, 201)
    fit, truth = bd.density(x, rng=rng), stats.norm.pdf(t)
    bands = {"density": fit.band(t), "debiased": bd.band(x, t, rng=rng)}
    held = {
        k: np.mean((b.lower <= truth) & (truth <= b.upper)) for k, b in bands.items()
    }
    return held | {"a false mode": fit.modes().supported.sum() > 1}


SECTIONS: list[Section] = [
    (modes, ONE | SEVERAL, (300, 1000, 5000, 30_000)),
    (level, TRUE, (0,)),
    (series, SERIES, (0,)),
]

if __name__ == "__main__":
    report(SECTIONS, __doc__)
