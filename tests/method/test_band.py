"""The band of `density`'s own curve, and any band as a table."""

import pickle
import tracemalloc

import numpy as np
import pytest
from fitters import BANDS
from numpy.random import default_rng as R
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import bagdens as bd
from bagdens.study import as_target
from bagdens.study.protocols import band_grid

pytestmark = pytest.mark.filterwarnings("error", "ignore::bagdens.SampleWarning")
X, T = R(0).normal(size=300), np.linspace(-2, 2, 41)


@pytest.fixture(scope="module")
def fit():
    return bd.density(X, rng=0)


def holds(band, truth):
    return (band.lower <= truth) & (truth <= band.upper)


def width(band):
    return band.upper - band.lower


@pytest.mark.parametrize("simultaneous", [False, True])
def test_widths_do_not_depend_on_the_points_asked_for(fit, simultaneous):
    whole = fit.band(T, simultaneous=simultaneous)
    few = bd.density(X, rng=0).band([T[30], 1e6, T[3]], simultaneous=simultaneous)
    assert_allclose(width(few)[[0, 2]], width(whole)[[30, 3]], rtol=1e-12)


def test_the_simultaneous_band_reaches_past_the_last_value_at_a_jump():
    x = np.random.default_rng(0).uniform(0.015, 1, 200)  # a gap that 1 in 20 would have
    fit = bd.density(x, bounds=(None, None), rng=0)
    assert fit.band(0.0, simultaneous=True).upper >= 1


@pytest.mark.parametrize("method", ["density", "debiased"])
def test_a_simultaneous_band_holds_jumps_on_an_even_grid_past_both_ends(method):
    block, held = "0.7*uniform(0,1)+0.3*uniform(0.3,0.2)", []
    for target in map(as_target, ["uniform", "mix3", block, "exponential", "expon(2)"]):
        t = band_grid(target, 1501)
        for rng, n in zip(map(R, range(4)), [200, 1000] * 2, strict=True):
            x = target.sample(n, rng=rng)
            if method == "density":
                band = bd.density(x, rng=rng).band(t, simultaneous=True)
            else:
                band = bd.band(x, t, simultaneous=True, rng=rng)
            held.append(holds(band, target.pdf(t)).all())
    assert sum(held) >= stats.binom.ppf(0.01, len(held), 0.92)


def test_the_curve_and_its_band_follow_the_claw():
    claw, t = bd.targets["claw"], np.linspace(-3, 3, 601)
    truth, covered, ours, kernel = claw.pdf(t), [], [], []
    for rng in map(R, range(12)):
        fit = bd.density(x := claw.sample(200, rng=rng), rng=rng)
        covered.append(np.average(holds(fit.band(t), truth), weights=truth))
        ours.append(np.sum((fit.pdf(t) - truth) ** 2))
        kernel.append(np.sum((bd.kde(x).pdf(t) - truth) ** 2))
    assert np.mean(covered) > 0.8 - stats.sem(covered)
    excess = np.array(ours) - 1.15 * np.array(kernel)
    assert excess.mean() < 2 * stats.sem(excess)


def test_many_points_need_no_table_of_all_the_resamples():
    t = np.linspace(-4, 4, 250_001)
    tracemalloc.start()
    many = bd.band(X, t, rng=0)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 8 * 200 * t.size
    assert_allclose(many.upper[::10_000], bd.band(X, t[::10_000], rng=0).upper)


def test_bands_are_nested_around_the_curve(fit):
    bands = [fit.band(T, 0.5), fit.band(T), fit.band(T, simultaneous=True)]
    assert_array_equal(bands[0].estimate, fit.pdf(T))
    limits = [b.lower for b in bands[::-1]] + [fit.pdf(T)] + [b.upper for b in bands]
    assert (np.diff(limits, axis=0) > 0).all() and limits[0].min() >= 0


def test_the_band_is_settled_by_the_fit_and_survives_pickling():
    rng = R(1)
    fit = bd.density(X, rng=rng)
    before, state = pickle.dumps(fit), rng.bit_generator.state
    upper = fit.band(T).upper
    assert rng.bit_generator.state == state
    for kept in (before, pickle.dumps(fit)):
        assert_array_equal(pickle.loads(kept).band(T).upper, upper)


def test_the_band_follows_the_units(fit):
    moved = bd.density(1e6 + 1e-3 * X, rng=0).band(1e6 + 1e-3 * T)
    assert_allclose(1e-3 * width(moved), width(fit.band(T)), rtol=0.02)


def test_there_is_no_band_beyond_the_bounds():
    band = bd.density(R(0).random(200), bounds=(0, 1), rng=0).band([-0.1, 0, 1, 1.1])
    assert list(band.upper > 0) == [False, True, True, False]


def test_coverage_on_exact_rounded_weighted_and_skewed_samples():
    shares, covered, held = np.linspace(0.02, 0.98, 49), [], []
    for rng in map(R, range(3)):
        tilted = rng.normal(0.5, 1, 500)
        for law, x, options in [
            (stats.logistic(), rng.logistic(size=200), {}),
            (stats.norm(0, 3), rng.normal(0, 3, 500).round(), {}),
            (stats.norm(), tilted, {"weights": np.exp(-tilted / 2)}),
            (stats.lognorm(2), rng.lognormal(0, 2, 300), {}),
            (stats.expon(), rng.exponential(size=300), {"bounds": (0, None)}),
        ]:
            t, fit = law.ppf(shares), bd.density(x, rng=0, **options)
            for found, simultaneous in ((covered, False), (held, True)):
                band = fit.band(t, simultaneous=simultaneous)
                found.append(holds(band, law.pdf(t)).mean())
    assert np.mean(covered) > 0.94 - 2 * stats.sem(covered)
    assert held.count(1) >= stats.binom.ppf(0.01, len(held), 0.9)


def test_the_band_narrows_with_information():
    def mean_width(x, **options):
        return width(bd.density(x, rng=0, **options).band(T)).mean()

    x = R(0).normal(size=3000)
    full = mean_width(x)
    assert mean_width(x[:200]) > 2 * full
    assert mean_width(x, weights=R(1).lognormal(0, 1.2, x.size)) > 1.3 * full
    with pytest.warns(bd.SampleWarning, match="dependence"):
        assert mean_width(signal.lfilter([0.31], [1, -0.95], x)) > 1.5 * full


def test_points_keep_their_shape(fit):
    assert fit.band(0.5).upper.shape == ()
    assert fit.band(T[:6].reshape(2, 3)).upper.shape == (2, 3)
    assert not fit.band([-np.inf, np.inf]).upper.any()


@pytest.mark.parametrize("method", [*BANDS, "density"])
def test_a_band_as_a_table(fit, method):
    t = T[5::-1].reshape(2, 3)
    band = fit.band(t) if method == "density" else bd.band(X, t, method=method, rng=0)
    table = band.to_frame()
    assert list(table) == ["t", "estimate", "lower", "upper"]
    columns = t, band.estimate, band.lower, band.upper
    assert_array_equal(table.T, [column.ravel() for column in columns])
    table.loc[0, "upper"] = -1
    assert band.upper.min() > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((T, 95), "level must be"), ((T, 0.9, "yes"), "True or False"), (("a",), "text")],
)
def test_bad_arguments(fit, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit.band(*arguments)
