"""The integrated squared error, against closed forms."""

from functools import partial

import numpy as np
import pytest
from scipy import special, stats

from bagdens.study import as_target
from bagdens.study.densities import ALL_TARGETS
from bagdens.study.integration import integrate
from bagdens.study.losses import LOSSES

integrated_squared_error = partial(integrate, LOSSES["squared"])

# The integral of the squared density.
ROUGHNESS = {
    "uniform": 1,
    "mix3": 1 / 2,
    "triangular": 2 / 3,
    "exponential": 1 / 2,
    "laplace": 1 / 4,
    "student3": 5 / (4 * np.pi * np.sqrt(3)),
    "lognormal": np.exp(1 / 4) / (2 * np.sqrt(np.pi)),
    "mix2": 1 / (8 * np.sqrt(np.pi))
    + 1 / 4
    + np.diff(stats.norm.cdf(np.arange(20) / 10))[::2].sum() / 2,
}


def overlap(a, b):
    """Integrate the product of two normal mixtures: weights, means, deviations."""
    spread = np.hypot.outer(a[2], b[2])
    return a[0] @ stats.norm.pdf(np.subtract.outer(a[1], b[1]), scale=spread) @ b[0]


@pytest.mark.parametrize("name", ["outlier", "double_claw", "discrete_comb", "claw"])
@pytest.mark.parametrize(("n", "h"), [(5, 2.0), (50, 0.01), (300, 0.08)])
def test_kernel_estimates_of_normal_mixtures(name, n, h):
    target = ALL_TARGETS[name]
    x = target.sample(n, rng=0)
    f = np.array([(c.weight, *c.parameters) for c in target.components]).T
    g = np.full(n, 1 / n), x, np.full(n, h)
    exact = overlap(g, g) - 2 * overlap(g, f) + overlap(f, f)
    (found,) = integrated_squared_error(
        lambda t: stats.norm.pdf(t[:, None], x, h).mean(axis=1), target, x
    )
    assert found == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("name", ROUGHNESS)
@pytest.mark.parametrize(
    ("n", "bins", "n_members"),
    [(1000, 12, 1), (1000, 200, 1), (50, 190, 50), (1000, 30, 50)],
)
def test_histograms_and_their_bags(name, n, bins, n_members):
    target, rng = ALL_TARGETS[name], np.random.default_rng(0)
    x = target.sample(n, rng)
    members = [
        np.histogram(rng.choice(x, n), bins + rng.integers(10), density=True)
        for _ in range(n_members)
    ]
    sizes = []

    def pdf(t):
        sizes.append(t.size)
        return np.mean([np.r_[0, h, 0][e.searchsorted(t)] for h, e in members], axis=0)

    (found,) = integrated_squared_error(pdf, target, x)
    assert sum(sizes) < 4200
    edges = np.unique(np.concatenate([e for _, e in members]))
    height = pdf((edges[1:] + edges[:-1]) / 2)
    exact = height**2 @ np.diff(edges) - 2 * height @ np.diff(target.cdf(edges))
    assert found == pytest.approx(exact + ROUGHNESS[name], rel=5e-3)


def beta_roughness(a, b):
    return special.beta(2 * a - 1, 2 * b - 1) / special.beta(a, b) ** 2


def gamma_roughness(a):
    return special.gamma(2 * a - 1) / special.gamma(a) ** 2 / 2 ** (2 * a - 1)


AWKWARD = {
    "gamma(0.55)": gamma_roughness(0.55),
    "gamma(0.8, 5, 1e-6)": gamma_roughness(0.8) * 1e6,
    "dgamma(0.7, 3)": gamma_roughness(0.7) / 2,
    "beta(0.7, 0.55)": beta_roughness(0.7, 0.55),
    "uniform(0, 1e-12)": 1e12,
    "uniform(1e9, 10)": 0.1,
    "expon(0, 1e12)": 0.5e-12,
    "cauchy": 1 / (2 * np.pi),
    "pareto(0.5)": 1 / 8,
    "lognorm(3)": np.exp(9 / 4) / (6 * np.sqrt(np.pi)),
    "0.5*uniform(0, 1e-3) + 0.5*uniform(1e4, 1)": 250.25,
    stats.rv_histogram(([1, 0, 3] * 5, np.arange(16.0))): 1 / 8,
}


@pytest.mark.parametrize("density", AWKWARD, ids=lambda d: as_target(d).name)
@pytest.mark.parametrize(("n", "share"), [(40, 0.3), (1000, 0.03)])
def test_poles_jumps_heavy_tails_and_any_units(density, n, share):
    """A box on each point makes a step function, whose error has a closed form."""
    target = as_target(density)
    x = np.sort(target.sample(n, rng=0))
    h = share * np.diff(target.ppf([0.05, 0.45])).item()

    def pdf(t):
        return (x.searchsorted(t + h) - x.searchsorted(t - h)) / (2 * h * n)

    edges = np.unique([x - h, x + h])
    height = pdf((edges[1:] + edges[:-1]) / 2)
    exact = height**2 @ np.diff(edges) - 2 * height @ np.diff(target.cdf(edges))
    (found,) = integrated_squared_error(pdf, target, x)
    assert found == pytest.approx(exact + AWKWARD[density], rel=0.02, abs=0)
