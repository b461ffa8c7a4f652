"""`compare`: whether two densities differ, and where."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.random import default_rng as R
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bagdens as bd

pytestmark = pytest.mark.filterwarnings("error", "ignore::bagdens.SampleWarning")
X, T = R(0).normal(size=400), np.linspace(-3, 3, 61)


def bumped(n, rng):
    return np.where(rng.random(n) < 0.12, rng.normal(1, 0.05, n), rng.normal(size=n))


def with_zeros(n, share, rng):
    return rng.lognormal(size=n) * (rng.random(n) > share)


@pytest.fixture(scope="module")
def both():
    return bd.compare(X, bumped(600, R(1)), rng=0)


def test_a_bump_is_found_in_its_place(both):
    regions = both.regions()
    assert both.pvalue < 0.01 and list(regions) == ["low", "high", "higher"]
    ((low, high, _),) = regions[regions.higher == 1].to_numpy()
    assert 0.6 < low < 1 < high < 1.4
    band = both.difference(T)
    assert_allclose(band.estimate, both.fits[0].pdf(T) - both.fits[1].pdf(T))
    truth = 0.12 * (stats.norm.pdf(T) - stats.norm.pdf(T, 1, 0.05))
    assert ((band.lower <= truth) & (truth <= band.upper)).all()
    assert_array_equal(both.difference(T[::7]).upper, band.upper[::7])


def test_the_band_of_the_difference_shows_a_shift():
    band = bd.compare(X, R(1).normal(1, 1, 400), rng=0).difference([-0.5, 1.5])
    assert band.lower[0] > 0 > band.upper[1]


def test_it_is_seeded_and_survives_pickling(both):
    again = bd.compare(pd.Series(X), list(bumped(600, R(1))), rng=0)
    for other in (again, pickle.loads(pickle.dumps(both))):
        assert other.pvalue == both.pvalue and other.regions().equals(both.regions())
    assert_array_equal(other.difference(T).upper, both.difference(T).upper)


def test_the_picture_has_both_curves_and_a_shade_for_each_region(both):
    ax = both.plot(Figure().subplots(), labels=["before", "after"])
    assert {"before", "after"} <= {text.get_text() for text in ax.get_legend().texts}
    assert len(ax.patches) == len(both.regions())


EQUAL = {
    "unequal sizes": lambda r: (r.normal(size=20), r.normal(size=400)),
    "ties": lambda r: (r.poisson(3, 100), r.poisson(3, 150)),
    "two steps": lambda r: (r.normal(size=300).round(), r.normal(size=300).round(1)),
    "atoms": lambda r: (with_zeros(100, 0.3, r), with_zeros(200, 0.3, r)),
    "a law": lambda r: (r.exponential(size=100), stats.expon()),
    "a family": lambda r: (r.normal(5, 2, 100), stats.norm),
    "rounded, a family": lambda r: (r.normal(50, 3, 400).round(), stats.norm),
}


def test_true_hypotheses_are_seldom_rejected():
    found = {
        name: [bd.compare(*draw(R(seed)), rng=seed) for seed in range(8)]
        for name, draw in EQUAL.items()
    }
    pvalues = {name: [each.pvalue for each in found[name]] for name in found}
    rejected = (np.array(list(pvalues.values())) <= 0.05).sum(axis=1)
    assert rejected.max() <= stats.binom.ppf(0.999, 8, 0.07), pvalues
    assert stats.kstest(np.ravel(list(pvalues.values())), "uniform").pvalue > 0.01
    marked = [len(each.regions()) > 0 for name in found for each in found[name]]
    assert sum(marked) <= stats.binom.ppf(0.99, len(marked), 0.06)


def test_it_has_more_power_than_kolmogorov_and_smirnov():
    pairs = [
        (rng.normal(size=200), y)
        for rng in map(R, range(6))
        for y in (rng.normal(0.3, 1, 200), rng.normal(0, 1.4, 200), bumped(200, rng))
    ]
    ours = sum(bd.compare(x, y, rng=0).pvalue <= 0.05 for x, y in pairs)
    assert ours > sum(stats.ks_2samp(x, y).pvalue <= 0.05 for x, y in pairs)


def test_the_fits_share_their_scale_and_their_atoms():
    rng = R(0)
    both = bd.compare(with_zeros(400, 0.3, rng) ** 3, rng.gamma(5, size=300), rng=0)
    first, second = both.fits
    assert first.scale == second.scale
    assert first.atoms == {0: pytest.approx(0.3, abs=0.07)} and second.atoms == {0: 0}
    assert second.cdf(1e3) == pytest.approx(1, abs=1e-3)


def test_a_difference_in_an_atom_is_placed_at_the_atom():
    rng = R(0)
    both = bd.compare(with_zeros(500, 0.1, rng), with_zeros(500, 0.3, rng), rng=0)
    assert [0, 0, 1] in both.regions().to_numpy().tolist()


@pytest.mark.parametrize("law", [stats.norm(), stats.Normal(), stats.norm])
def test_against_a_law_or_a_family(law):
    both = bd.compare(bumped(800, R(0)), law, rng=0)
    regions = both.regions().query("higher == 0")
    assert both.pvalue < 0.01 and ((regions.low < 1) & (regions.high > 1)).any()
    assert both.difference(1.0).estimate > 0.5
    assert both.plot(Figure().subplots()).lines


@pytest.mark.parametrize("law", [stats.expon(), stats.expon])
def test_a_sample_with_an_atom_follows_no_continuous_law(law):
    x = R(0).exponential(size=300) * (R(1).random(300) > 0.2)
    assert bd.compare(x, law, rng=0).pvalue < 0.01


def test_heaping_in_one_sample_is_no_difference():
    pvalues = []
    for rng in map(R, range(5)):
        (x, y), step = rng.normal(70, 12, (2, 2000)), rng.choice([1, 1, 5, 10], 2000)
        pvalues.append(bd.compare(step * np.round(x / step), y, rng=0).pvalue)
    assert min(pvalues) > 0.005


def test_a_familys_parameters_are_estimated():
    x = R(0).gamma(3, 10, 500)
    both = bd.compare(x, stats.norm, rng=0)
    assert both.pvalue < 0.01
    assert_allclose([both.fits[1].mean(), both.fits[1].std()], [x.mean(), x.std()])
    assert bd.compare(x, stats.gamma, rng=0).pvalue > 0.01
    assert pickle.loads(pickle.dumps(both)).pvalue == both.pvalue


@pytest.mark.parametrize(
    ("x", "y", "differ"),
    [
        (X, X, False),
        (X, X[::-1] + 1e6, True),
        (X[:8], X[8:16] + 10, True),
        (X > 0, X > 1, True),
        (X, stats.uniform(), True),
        (X, stats.norm(100), True),
    ],
)
def test_extreme_cases(x, y, differ):
    y = y if hasattr(y, "cdf") else 1.0 * y
    both = bd.compare(1.0 * x, y, rng=0)
    assert (both.pvalue < 0.05) == differ == (len(both.regions()) > 0)
    assert (both.regions().low <= both.regions().high).all()
    assert np.isfinite(both.difference(T).to_frame()).all(axis=None)


def test_bounds_and_missing_values_hold_for_both():
    x, y = R(0).exponential(size=(2, 100))
    y[3] = np.nan
    both = bd.compare(x, y, bounds=(0, None), nan_policy="omit", rng=0)
    assert [fit.cdf(0) for fit in both.fits] == pytest.approx([0, 0], abs=1e-15)
    assert any("Left out 1 row" in note for note in both.notes)


@pytest.mark.parametrize(
    ("x", "y", "options", "error", "message"),
    [
        (X[:3], X, {}, ValueError, "x has 3 .* too few"),
        (X, X[:7], {}, ValueError, "y has 7 .* too few"),
        (X, [], {}, ValueError, "y.*empty"),
        (X, [*X, np.nan], {}, ValueError, "y.*missing"),
        (X, "norm", {}, TypeError, "y.*text"),
        (X, stats.poisson(3), {}, ValueError, "discrete"),
        (X, stats.poisson, {}, ValueError, "discrete"),
        (X, stats.Normal, {}, TypeError, "parameters"),
        (X, stats.norm(0, -1), {}, ValueError, "valid parameters"),
        (X, stats.norm([0, 1]), {}, ValueError, "one law"),
        (X, bd.kde(X), {}, TypeError, "sample"),
        (stats.norm(), X, {}, TypeError, "^x"),
        (X, np.ones(20), {}, ValueError, "^y"),
        (X**2, X, {"bounds": (0, None)}, ValueError, "^y.*outside bounds"),
        (X, X, {"scale": "sqrt"}, ValueError, "scale must be one of"),
    ],
)
def test_bad_input(x, y, options, error, message):
    with pytest.raises(error, match=message):
        bd.compare(x, y, **options)
