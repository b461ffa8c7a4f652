"""Natural bounds are found where the values stop, and a true bound does no harm."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bagdens as bd
from bagdens import multivariate as mv
from bagdens.cli import main
from bagdens.samples.bounds import natural_bounds
from bagdens.samples.sample import prepare

R, OPEN, INF = np.random.default_rng, (None, None), np.inf
WAITS = R(1).exponential(size=100)


@pytest.mark.parametrize(
    ("x", "bounds"),
    [
        (R(0).poisson(1.5, 1000), (0, INF)),
        (WAITS, (0, INF)),
        (-WAITS, (-INF, 0)),
        (R(2).gamma(2, 1e6, 300), (0, INF)),
        (R(3).uniform(0, 100, 400).round(), (0, 100)),
        (R(4).beta(5, 1, 200), (0, 1)),
        (np.r_[R(5).exponential(size=40), R(6).normal(30, 1, 960)], (0, INF)),
    ],
)
def test_a_natural_bound_is_as_if_given_and_can_be_overruled(x, bounds):
    fit, t = bd.density(x, rng=0), np.linspace(x.min(), x.max(), 50)
    assert_allclose(fit.ppf([0, 1]), bounds, atol=1e-300)
    assert_array_equal(fit.pdf(t), bd.density(x, bounds=bounds, rng=0).pdf(t))
    assert "bounds=(None, None)" in fit.notes[-1]
    free = bd.density(x, bounds=OPEN, rng=0)
    assert np.isinf(free.ppf([0, 1])).all() and "bounds" not in str(free.notes)


def test_a_pair_is_taken_as_given_and_plain_estimates_find_no_bound():
    assert bd.density(WAITS, bounds=(None, 50), rng=0).cdf(0) > 0.002
    for fit in bd.kde(WAITS), bd.bag(WAITS, "kde", rng=0), bd.stack(WAITS, rng=0):
        assert fit.cdf(0) > 0.002


@pytest.mark.parametrize("n", [30, 300])
@pytest.mark.parametrize(
    "law",
    [
        *(stats.norm(mean) for mean in (0, 1.8, 2.6)),
        stats.norm(90, 4),
        stats.expon(1),
        stats.uniform(2, 5),
    ],
)
def test_few_samples_get_a_false_bound(law, n):
    samples = law.rvs((200, n), random_state=n)
    false = sum(np.isfinite(natural_bounds(prepare(x))).any() for x in samples)
    assert false <= stats.binom(200, 0.05).ppf(0.99)


@pytest.mark.parametrize("unit", [1e-200, 7, 1e200])
def test_the_units_do_not_matter(unit):
    assert natural_bounds(prepare(WAITS * unit)) == (0, INF)
    assert natural_bounds(prepare((WAITS + 2) * unit)) == (-INF, INF)


def test_weights_and_counts_are_respected():
    values, counts = np.unique(R(0).poisson(2, 500), return_counts=True)
    assert bd.density(values, counts=counts, rng=0).cdf(-1e-9) == 0
    x = np.r_[WAITS, R(0).normal(20, 1, 100)]
    assert natural_bounds(prepare(x)) == (0, INF)
    assert natural_bounds(prepare(x, weights=np.where(x > 10, 1, 1e-9)))[0] == -INF


def test_an_atom_on_a_natural_bound_leaves_its_neighbours_in_place():
    x = R(0).geometric(0.2, 4000) * (R(1).random(4000) > 0.5)
    fit, t = bd.density(x, rng=0), np.arange(4) + 0.5
    assert 0 in fit.atoms and fit.cdf(-1e-9) == 0
    assert_allclose(fit.cdf(t), (x[:, None] < t).mean(axis=0), atol=0.015)


def test_a_log_scale_gives_no_negative_draws():
    fit = bd.density(R(0).lognormal(0, 0.6, 20), scale="log", rng=0)
    assert fit.cdf(0) == 0 and fit.sample(50_000, rng=0).min() > 0


def test_a_comparison_shares_its_bounds_and_keeps_its_pvalue():
    x, y = R(0).poisson(2, 200), R(1).poisson(1.8, 200) + R(2).integers(2, size=200)
    for other in y, y + 5, stats.expon(-0.5, 2.5):
        both, free = (bd.compare(x, other, bounds=b, rng=0) for b in (None, OPEN))
        assert both.pvalue == free.pvalue
        assert both.regions().equals(free.regions())
        for fit in both.fits[: 1 + isinstance(other, np.ndarray)]:
            assert fit.ppf(0) == pytest.approx(0, abs=1e-300)
    assert bd.compare(WAITS, WAITS - 1, rng=0).fits[0].cdf(0) > 0.002


def test_a_joint_fit_keeps_within_natural_bounds():
    r = R(0)
    x = np.c_[r.exponential(size=300) * (r.random(300) > 0.4), r.uniform(0, 100, 300)]
    with pytest.warns(bd.SampleWarning, match="point mass"):
        fit = mv.density(x, rng=0)
        free = mv.density(x, bounds={0: OPEN}, rng=0)
    draws = fit.sample(5000, rng=0)
    assert draws.min() >= 0 and draws[:, 1].max() <= 100
    assert fit.marginal(1).cdf([0, 100]).tolist() == [0, 1]
    assert fit.pdf([-0.01, 50]) == 0 < free.pdf([-0.01, 50])


@pytest.mark.parametrize("flags", [[], ["--by", "g"], ["--column", "y"]])
def test_the_command_names_a_bound_and_can_be_overruled(tmp_path, capsys, flags):
    frame = pd.DataFrame({"x": WAITS, "y": R(0).normal(size=100), "g": [0, 1] * 50})
    frame.to_csv(tmp_path / "in.csv", index=False)
    command = ["estimate", str(tmp_path / "in.csv"), "--column", "x", *flags]
    assert main(command) == 0
    assert "say so with --bounds none none." in capsys.readouterr().out
    assert main([*command, "--bounds", "none", "none"]) == 0
    assert "below 0" not in capsys.readouterr().out


@pytest.mark.parametrize("law", [stats.beta(2, 3), stats.beta(1.5, 4)])
def test_a_true_bound_does_no_harm_where_the_density_falls_to_zero(law):
    t, errors = np.linspace(-0.2, 1.2, 700), np.zeros(2)
    for seed, x in enumerate(law.rvs((15, 400), random_state=0)):
        fits = (bd.density(x, bounds=b, rng=seed) for b in ((0, 1), OPEN))
        errors += [np.sum((fit.pdf(t) - law.pdf(t)) ** 2) for fit in fits]
    assert errors[0] <= 1.1 * errors[1]


def test_chance_makes_no_spike_at_a_bound_but_a_pole_is_kept():
    x = stats.expon().rvs(100, random_state=36)
    assert 0.5 < bd.density(x, bounds=(0, None), rng=36).pdf(0) < 2
    x = np.r_[1e-12, 1e-9, R(0).random(100)]
    assert bd.density(x, bounds=(0, 1), rng=0).pdf(0) < 3
    law = stats.beta(0.5, 0.5)
    fit = bd.density(law.rvs(1000, random_state=0), rng=0)
    assert_allclose(fit.pdf([0.002, 0.998]), law.pdf(0.002), rtol=0.4)


@pytest.mark.parametrize("least", [-3, 0])
def test_a_discrete_fit_ends_at_its_atoms(least):
    prices = least + np.array([0, 1.3, 1.9, 4.7, 5.2, 8.9, 9.1, 14.6, 23.3, 24.0])
    fit = bd.density(prices, counts=[90, 12, 200, 15, 160, 11, 70, 300, 20, 90], rng=0)
    assert sum(fit.atoms.values()) == pytest.approx(1)
    assert fit.ppf([0, 1e-15, 1]).tolist() == prices[[0, 0, -1]].tolist()
