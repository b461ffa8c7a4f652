"""Sampling weights, in every estimator of several dimensions."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import bagdens as bd
from bagdens import multivariate as mv

X = np.random.default_rng(0).normal(size=(800, 2))
# Tilting a standard normal by exp(a @ x) moves its mean to a.
SHIFT = np.array([0.6, -0.4])
TILT = np.exp(X @ SHIFT)
FEW = {"n_resamples": 10, "rng": 0}
FITTERS = {
    "histogram": mv.histogram,
    "kde": mv.kde,
    "bagged histogram": partial(mv.bag, **FEW),
    "bagged kde": partial(mv.bag, base="kde", n_resamples=3, rng=0),
    "bagged mixture": partial(mv.bag, base="mixture", **FEW),
    "bagged function": partial(
        mv.bag, base=lambda x: stats.multivariate_normal(x.mean(0), np.cov(x.T)), **FEW
    ),
    "stack": partial(mv.stack, **FEW),
    "density": partial(mv.density, rng=0),
}


@pytest.mark.parametrize("fit", FITTERS.values(), ids=FITTERS)
def test_weights_tilt_the_fit(fit):
    weighted = fit(X, weights=TILT)
    draws, truth = weighted.sample(3000, rng=1), stats.multivariate_normal(SHIFT)
    np.testing.assert_allclose(draws.mean(axis=0), SHIFT, atol=0.15)
    nodes = truth.rvs(1000, random_state=2)
    # The unweighted density would give 0.55.
    assert np.mean(np.abs(weighted.pdf(nodes) / truth.pdf(nodes) - 1)) < 0.4


@pytest.mark.parametrize("fit", FITTERS.values(), ids=FITTERS)
def test_only_ratios_matter_and_a_zero_drops_its_row(fit):
    x, weights = X[:100].round(1), TILT[:100]
    more = fit(np.vstack([[50, 50], x]), weights=np.r_[0, 2.0**600 * weights])
    np.testing.assert_allclose(more.pdf(x), fit(x, weights=weights).pdf(x))
    assert np.array_equal(fit(x, weights=np.full(100, 3)).pdf(x), fit(x).pdf(x))


def test_the_weighted_kde_agrees_with_scipy():
    theirs = stats.gaussian_kde(X.T, weights=TILT)
    ours = mv.kde(X, weights=TILT, bandwidth=theirs.covariance)
    np.testing.assert_allclose(ours.pdf(X), theirs(X.T), rtol=1e-5)
    assert repr(ours) == f"<KDE: n={theirs.neff:.0f}, d=2>"


@pytest.mark.parametrize("fit", FITTERS.values(), ids=FITTERS)
def test_one_dominant_weight_is_named(fit):
    weights = np.where(np.arange(200) == 7, 400, 1)
    with pytest.warns(bd.SampleWarning, match="one weight dominates: row 7"):
        assert np.isfinite(fit(X[:200], weights=weights).pdf(X)).all()


@pytest.mark.parametrize("base", ["kde", "histogram"])
def test_a_weighted_bag_is_the_mean_of_its_members(base):
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=(120, 2)), rng.lognormal(size=120)
    fit = mv.bag(x, base, weights=weights, n_resamples=20, rng=0)
    np.testing.assert_allclose(fit.pdf(x), fit.members(x).mean(axis=0), rtol=1e-6)
