"""Count the modes that `bd.density` supports, on values as people record them.

Run `python -m benchmarks.modes`. It prints a row per kind of sample and size. The kinds
in `ONE` have one mode, so any other that is supported is false.
"""

import argparse
from collections.abc import Callable

import numpy as np
import pandas as pd

import bagdens as bd
from benchmarks.conclusions import _replicate, modes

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


def main() -> None:
    """Print the mean and standard error of each measure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    replicates = range(parser.parse_args().replicates)
    rows = pd.DataFrame(
        _replicate(modes, name, draw, n, index)
        for name, draw in (ONE | SEVERAL).items()
        for n in (300, 1000, 5000, 30_000)
        for index in replicates
    )
    table = rows.groupby(["case", "n"], sort=False).agg(["mean", "sem"])
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
