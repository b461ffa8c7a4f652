"""The one call for real data: atoms, scales, tails, its band and its notes."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import bagdens as bd

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "error::bagdens.SampleWarning"
)


@pytest.fixture
def r():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def incomes():
    """A tenth earn nothing, and the top 4% are coded at one value."""
    r = np.random.default_rng(0)
    x = r.lognormal(10, 1.5, 3000) * (r.random(3000) > 0.1)
    x = np.minimum(x, np.quantile(x, 0.96).round(-3))
    return x, bd.density(x, rng=0)


def test_atoms_have_the_samples_shares(incomes):
    x, fit = incomes
    assert fit.atoms == pytest.approx(
        {0: np.mean(x == 0), x.max(): np.mean(x == x.max())}
    )
    assert sum("atom" in note for note in fit.notes) == 2
    fit.atoms.clear()
    assert len(pickle.loads(pickle.dumps(fit)).atoms) == 2


def test_pdf_is_the_continuous_part_and_the_rest_is_the_whole(incomes):
    x, fit = incomes
    zero, top = fit.atoms.values()
    t = np.geomspace(1e-3, x.max(), 20_000)
    assert np.trapezoid(fit.pdf(t), t) == pytest.approx(1 - zero - top, abs=2e-3)
    assert fit.cdf([-1e-9, 0, x.max()]) == pytest.approx([0, zero, 1], abs=1e-4)
    assert_array_equal(fit.ppf([zero / 2, 1 - top / 2]), [0, x.max()])
    assert fit.cdf(fit.ppf(0.5)) == pytest.approx(0.5)
    draws = fit.sample(20_000, rng=0)
    assert np.mean(draws == 0) == pytest.approx(zero, abs=0.01)
    assert np.mean(draws <= 3e4) == pytest.approx(fit.cdf(3e4), abs=0.015)
    region = fit.hdi(0.5)
    assert_array_equal(region[[0, -1]][:, 0], [0, x.max()])
    before = np.nextafter(region[:, 0], -np.inf)
    assert np.sum(fit.cdf(region[:, 1]) - fit.cdf(before)) == pytest.approx(
        0.5, abs=1e-3
    )


@pytest.mark.parametrize("simultaneous", [False, True])
def test_the_band_holds_the_curve_and_the_truth(incomes, simultaneous):
    _, fit = incomes
    t = np.geomspace(1e3, 2e5, 60).reshape(6, 10)
    band, truth = (
        fit.band(t, simultaneous=simultaneous),
        stats.lognorm(1.5, scale=np.exp(10)),
    )
    assert_array_equal(band.estimate, fit.pdf(t))
    assert (band.lower <= band.estimate).all() and (band.estimate <= band.upper).all()
    assert (
        np.mean((band.lower < 0.9 * truth.pdf(t)) & (0.9 * truth.pdf(t) < band.upper))
        > 0.85
    )
    assert np.median(band.upper / band.lower) < 1.6
    assert_array_equal(band.upper, fit.band(t, simultaneous=simultaneous).upper)


@pytest.mark.parametrize("digits", [0, 9])
def test_a_code_for_missing_is_an_atom_with_a_hint(r, digits):
    x = np.where(r.random(2000) < 0.03, -999, r.normal(50, 10, 2000).round(digits))
    fit = bd.density(x, rng=0)
    assert fit.atoms == pytest.approx({-999: np.mean(x == -999)})
    assert "--missing -999" in " ".join(fit.notes) and fit.scale == "linear"
    assert fit.pdf(50) == pytest.approx(0.97 * stats.norm.pdf(0, scale=10), rel=0.1)


def test_a_sample_of_atoms_alone():
    fit = bd.density([0, 1], counts=[30, 10])
    assert fit.atoms == {0: 0.75, 1: 0.25} and fit.pdf(0.5) < 1e-9
    assert set(fit.sample(100, rng=0)) == {0, 1} and fit.band([0.5]).upper < 1e-9
    assert_array_equal(fit.hdi(0.7), [[0, 0]])


def test_a_spike_over_many_decades(r):
    p = np.r_[r.random(4000), 2 * stats.norm.sf(np.abs(r.normal(0, 5, 1000)))]
    heights = bd.density(p, bounds=(0, 1), rng=0).pdf(np.linspace(0.2, 1, 81))
    assert heights.mean() == pytest.approx(0.84, rel=0.05)
    assert_allclose(heights, 0.84, rtol=0.25)


def test_a_very_long_tail_is_smoothed_on_a_log_scale(r):
    law = stats.lognorm(2.5, scale=np.exp(4))
    fit, t = (
        bd.density(law.rvs(5000, random_state=r), rng=0),
        law.ppf(np.arange(1, 50) / 50),
    )
    assert fit.scale == "log" and "log scale" in fit.notes[0]
    assert_allclose(fit.pdf(t), law.pdf(t), rtol=0.15)


def test_two_long_tails_are_smoothed_on_an_asinh_scale(r):
    fit, t = bd.density(r.standard_cauchy(5000), rng=0), np.linspace(-20, 20, 81)
    assert fit.scale == "asinh"
    assert_allclose(fit.pdf(t), stats.cauchy.pdf(t), rtol=0.3)


@pytest.mark.parametrize("scale", ["linear", "log", "asinh"])
def test_a_given_scale_is_used_and_logpdf_is_finite_within_the_bounds(r, scale):
    x = r.gamma(3, size=300)
    far = np.array([-1e200, -5, 0, 1e-300, 1e3, 1e200])
    unbounded = bd.density(x, scale=scale, bounds=(None, None), rng=0)
    assert np.isfinite(unbounded.logpdf(far)).all()
    fit = bd.density(x, scale=scale, bounds=(0, None), rng=0)
    assert fit.scale == scale and fit.cdf(0) == pytest.approx(0, abs=1e-12)
    assert_array_equal(np.isfinite(fit.logpdf(far)), far >= 0)
    assert_allclose(fit.logpdf([1, 4, 30]), np.log(fit.pdf([1, 4, 30])))
    fresh = r.gamma(3, size=20_000)
    assert fit.logpdf(fresh).mean() > stats.gamma.logpdf(fresh, 3).mean() - 0.05


def test_bad_scales():
    with pytest.raises(ValueError, match=r"positive values.*reaches -1;"):
        bd.density([-1, 2, 3.5], scale="log")
    with pytest.raises(ValueError, match="'auto', 'linear', 'log', 'asinh'"):
        bd.density([1, 2, 3.5], scale="sqrt")


@pytest.mark.parametrize("name", bd.targets)
def test_on_exact_samples_it_is_the_stack(name):
    x, t = bd.targets[name].sample(200, rng=0), np.linspace(-3, 20, 500)
    fit = bd.density(x, bounds=(None, None), rng=1)
    assert_allclose(fit.pdf(t), bd.stack(x, rng=1).pdf(t), atol=4e-3)


def test_the_notes_say_how_the_values_were_recorded(r):
    assert "whole numbers" in bd.density(r.poisson(4, 5000), rng=0).notes[0]
    x = r.normal(170, 30, 5000)
    x = np.where(r.random(x.size) < 0.7, 5 * np.round(x / 5), x.round())
    rounded, heaped = bd.density(x, rng=0).notes
    assert "step of 1." in rounded and "heaped" in heaped and "step of 5." in heaped


def test_the_clumps_of_a_slow_series_are_smoothed_over_and_said_to_be(r):
    x = np.repeat(r.normal(size=600), 10) + np.cumsum(r.normal(0, 1e-4, 6000))
    with pytest.warns(bd.SampleWarning, match="dependence"):
        fit = bd.density(x, rng=0)
    heights = fit.pdf(np.linspace(-3, 3, 3000))
    assert signal.find_peaks(heights, prominence=heights.max() / 10)[0].size < 10
    assert "dependence" in fit.notes[-1]


def test_a_price_list_is_all_atoms(r):
    prices, counts = np.sort(r.uniform(1, 10, 25)), r.integers(10, 400, 25)
    fit = bd.density(prices, counts=counts, rng=0)
    assert fit.atoms == pytest.approx(
        dict(zip(prices, counts / counts.sum(), strict=True))
    )


def test_values_hundreds_of_decades_apart():
    a, b, c = 3.8266433941350047e-78, -5.604351835303268e16, -2.5888703802133124e-230
    with pytest.warns(bd.SampleWarning):
        fit = bd.density([a, b, b, b, a, c, a, c], bounds=(b, a), rng=0)
    assert fit.cdf([b, a]) == pytest.approx([0, 1])


def test_the_band_of_a_million_values_is_no_wider_than_a_kernel_estimates(r):
    n, t = 10**6, np.linspace(-2, 2, 21)
    band = bd.density(r.normal(size=n), rng=0).band(t)
    variance = stats.norm.pdf(t) / (2 * np.sqrt(np.pi) * n * 1.06 * n**-0.2)
    assert np.mean(band.upper - band.lower) < np.mean(2 * 1.96 * np.sqrt(variance))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_the_band_holds_a_jump_that_rounding_has_blurred(r, unit):
    law, t = stats.uniform(0.02 * unit, unit), unit * np.linspace(0.025, 1.015, 200)
    x = (law.rvs(5000, random_state=r) / unit).round(1) * unit
    band = bd.density(x, bounds=(None, None), rng=0).band(t, simultaneous=True)
    assert (band.lower <= law.pdf(t)).all() and (law.pdf(t) <= band.upper).all()


def test_the_band_is_carried_by_the_local_step_of_an_uneven_grid(r):
    x, t = r.lognormal(0, 2, 3000), np.geomspace(0.05, 20, 30)
    two_digits = np.array([float(f"{value:.2g}") for value in x])
    bands = (bd.density(y, rng=0).band(t, simultaneous=True) for y in (x, two_digits))
    exact, rounded = (band.upper - band.lower for band in bands)
    assert (rounded < 2 * exact).all()
