"""Check by simulation the natural bounds of `bd.density`, and its curve at a bound.

Run `python -m benchmarks.bounds [SECTION ...]`. Each section prints one table, with a
row per density and sample size.
"""

from typing import Any

import numpy as np
from scipy import stats

import bagdens as bd
from bagdens.samples.bounds import natural_bounds
from bagdens.samples.sample import prepare
from bagdens.study import further_targets
from benchmarks.conclusions import Row, Section, _ise, report

OPEN = None, None
# Each has a law, its upper bound, and the step of any rounding.
NATURAL = {
    "exponential": (stats.expon(scale=40), np.inf, 0),
    "exponential, rounded": (stats.expon(scale=6), np.inf, 1),
    "half-normal": (stats.halfnorm(), np.inf, 0),
    "gamma(2.5)": (stats.gamma(2.5), np.inf, 0),
    "chi-squared(1)": (stats.chi2(1), np.inf, 0),
    "chi-squared(8)": (stats.chi2(8), np.inf, 0),
    "lognormal(0.8)": (stats.lognorm(0.8), np.inf, 0),
    "uniform": (stats.uniform(), 1, 0),
    "beta(3, 2)": (stats.beta(3, 2), 1, 0),
    "beta(0.6, 2)": (stats.beta(0.6, 2), 1, 0),
    "percentages": (stats.beta(4, 1.2, scale=100), 100, 1),
    "Poisson(2.5)": (stats.poisson(2.5), np.inf, 0),
    "negative binomial": (stats.nbinom(2, 0.2), np.inf, 0),
}
# Each has a law and a step. The normals lie where a false bound is likeliest.
UNBOUNDED = {
    **{f"normal({m}, 1)": (stats.norm(m), 0) for m in (0, 1.7, 2.2, 2.7, 3.2, 3.7)},
    "normal(0.5, 0.22)": (stats.norm(0.5, 0.22), 0),
    "normal(80, 9)": (stats.norm(80, 9), 0),
    "normal(25, 10), whole": (stats.norm(25, 10), 1),
    "normal(5, 2), whole": (stats.norm(5, 2), 1),
    "logistic(4)": (stats.logistic(4), 0),
    "Student(4) + 4": (stats.t(4, 4), 0),
    **{f"exponential + {m}": (stats.expon(m), 0) for m in (0.2, 0.5, 1)},
    "uniform(0.2, 0.8)": (stats.uniform(0.2, 0.6), 0),
    "uniform(1, 5)": (stats.uniform(1, 4), 0),
}
FALLING = {
    "beta(2, 3)": (stats.beta(2, 3), (0, 1)),
    "beta(3, 3)": (stats.beta(3, 3), (0, 1)),
    "beta(2, 8)": (stats.beta(2, 8), (0, 1)),
    "Weibull(1.6)": (stats.weibull_min(1.6), (0, None)),
    "Maxwell": (stats.maxwell(), (0, None)),
}
AT_ZERO = {
    "exponential": stats.expon(),
    "uniform": stats.uniform(),
    "beta(1, 2)": stats.beta(1, 2),
    "chi-squared(1), a pole": stats.chi2(1),
    "beta(0.5, 0.5), a pole": stats.beta(0.5, 0.5),
}


def _draw(law: Any, step: float, n: int, rng: np.random.Generator) -> np.ndarray:
    x = law.rvs(n, random_state=rng)
    return step * np.round(x / step) if step else x


def beyond(case: Any, n: int, rng: np.random.Generator) -> Row:
    """Give the percentage of the mass that lies beyond the true bounds."""
    law, top, step = case
    x = _draw(law, step, n, rng)
    fits = {"found": bd.density(x, rng=0), "open": bd.density(x, bounds=OPEN, rng=0)}
    return {k: 100 * (1 - np.ptp(fit.cdf([-1e-12, top]))) for k, fit in fits.items()}


def false(case: Any, n: int, rng: np.random.Generator) -> Row:
    """Give the percentage of twenty samples that get a bound, where there is none."""
    found = [natural_bounds(prepare(_draw(*case, n, rng))) for _ in range(20)]
    return {"false": 100 * np.isfinite(found).any(axis=1).mean()}


def error(target: Any, n: int, rng: np.random.Generator) -> Row:
    """Score the curve with natural bounds and without."""
    x = target.sample(n, rng=rng)
    fits = {"found": bd.density(x, rng=0), "open": bd.density(x, bounds=OPEN, rng=0)}
    return {k: 100 * _ise(fit, target) for k, fit in fits.items()}


def harm(case: Any, n: int, rng: np.random.Generator) -> Row:
    """Score the curve with its true bounds and without."""
    law, bounds = case
    x, pairs = _draw(law, 0, n, rng), {"given": bounds, "open": OPEN}
    return {
        k: 100 * _ise(bd.density(x, bounds=b, rng=0), law) for k, b in pairs.items()
    }


def spike(law: Any, n: int, rng: np.random.Generator) -> Row:
    """Compare the heights at a bound and near it with the truth at its 1% quantile."""
    fit, near = (
        bd.density(_draw(law, 0, n, rng), bounds=(0, None), rng=0),
        law.ppf(0.01),
    )
    at, beside = fit.pdf([0, near]) / law.pdf(near)
    return {"thrice as high at 0": at > 3, "height at 1%": beside}


SECTIONS: list[Section] = [
    (beyond, NATURAL, (30, 100, 1000, 10_000)),
    (false, UNBOUNDED, (30, 100, 1000)),
    (error, {**bd.targets, **further_targets}, (100, 1000)),
    (harm, FALLING, (100, 400)),
    (spike, AT_ZERO, (30, 100, 400)),
]

if __name__ == "__main__":
    report(SECTIONS, __doc__)
