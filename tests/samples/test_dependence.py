"""A float's last digits, atoms before runs, and the autocorrelation time."""

import numpy as np
import pytest
from numpy.random import default_rng as R
from numpy.testing import assert_allclose
from scipy import stats

import bagdens as bd
from bagdens.samples.dependence import find_dependence
from bagdens.samples.sample import prepare
from benchmarks.records import autoregression, clusters, metropolis, runs, under_noise

pytestmark = pytest.mark.filterwarnings("error", "ignore::bagdens.SampleWarning")
T = stats.norm.ppf(np.arange(1, 50) / 50)


@pytest.mark.parametrize(
    ("draw", "time"),
    [
        (lambda r: autoregression(r, 20_000, 0.5), 1.5 / 0.5),
        (lambda r: np.exp(autoregression(r, 50_000, 0.9)), 1.9 / 0.1),
        (lambda r: runs(r, 4000, 5), 5),
        (lambda r: clusters(r, 1000, 25, 0.2), 1 + 24 * 0.2),
    ],
)
def test_the_autocorrelation_time_is_that_of_theory(draw, time):
    assert find_dependence(draw(R(0))).overall == pytest.approx(time, rel=0.2)


def test_independent_values_seldom_seem_dependent():
    found = [find_dependence(R(s).exponential(size=300)) for s in range(400)]
    assert sum(map(bool, found)) <= stats.binom.ppf(0.999, 400, 0.005)


@pytest.mark.parametrize(
    "draw", [under_noise, clusters, lambda r: metropolis(r, 2000, 5)]
)
def test_both_bands_cover_on_dependent_values(draw):
    held = []
    for r in map(R, range(5)):
        x = draw(r)
        for band in bd.density(x, rng=r).band(T), bd.band(x, T, rng=r):
            held.append(
                (band.lower <= stats.norm.pdf(T)) & (stats.norm.pdf(T) <= band.upper)
            )
    assert np.mean(held[::2]) > 0.85 and np.mean(held[1::2]) > 0.85


def test_a_chain_supports_its_two_modes_and_a_slow_series_only_one():
    def two_normals(x):
        return np.logaddexp(-(x**2) / 2, -((x - 5) ** 2) / 2)

    fit = bd.density(metropolis(R(0), 8000, 2.5, two_normals), rng=0)
    assert_allclose(fit.modes().query("supported").location, [0, 5], atol=0.5)
    assert not fit.atoms and "autocorrelation time" in fit.notes[0]
    for r in map(R, range(6)):
        slow = bd.density(autoregression(r, 2000, 0.99), rng=r)
        assert slow.modes().supported.sum() == 1


@pytest.mark.parametrize("atoms", [[0, 100], np.sort(R(5).uniform(0, 100, 10))])
def test_adjacent_atoms_are_as_when_shuffled(atoms):
    x = np.insert(R(0).uniform(0, 100, 500), 250, np.repeat(atoms, 400 // len(atoms)))
    fit, shuffled = (bd.density(each, rng=0) for each in (x, R(1).permutation(x)))
    assert fit.atoms == shuffled.atoms and list(fit.atoms) == list(atoms)
    assert fit.notes == shuffled.notes
    assert_allclose(fit.pdf(np.arange(100)), shuffled.pdf(np.arange(100)))


def test_atoms_in_one_run_outlast_the_dependence_of_the_rest():
    x = np.r_[np.zeros(300), np.exp(autoregression(R(0), 700, 0.8)), np.full(200, 100)]
    assert bd.density(x, rng=0).atoms == pytest.approx({0: 3 / 12, 100: 2 / 12})


def test_float_noise_makes_no_new_value():
    noisy = bd.stack([0.1 + 0.2, 0.3, 0.3, 0.7 - 0.4, 0.9, 1.1], rng=0)
    clean = bd.stack([0.3, 0.3, 0.3, 0.3, 0.9, 1.1], rng=0)
    assert_allclose(noisy.pdf([0.3, 0.6, 1]), clean.pdf([0.3, 0.6, 1]), rtol=1e-3)
    assert noisy.cdf(100) == pytest.approx(1)


@pytest.mark.parametrize(
    "again",
    [
        lambda x: x.astype("float32"),
        lambda x: np.round(10 * x) * 0.1,
        lambda x: (x + 1000) - 1000,
        lambda x: np.round(10 * x).astype("float32") * np.float32(0.1),
    ],
)
def test_one_grid_in_several_floats_is_one_grid(again):
    x, y = R(1).normal(5.8, 0.8, (2, 300)).round(1)
    mixed, clean = (bd.density(np.r_[x, each], rng=0) for each in (again(y), y))
    assert mixed.atoms == {} and mixed.notes == clean.notes
    assert mixed.step == pytest.approx(0.1)


def test_close_values_that_are_real_stay_apart():
    far = R(0).normal(1e6 * R(1).integers(10, size=1000), 0.1)
    for x in 1.7e9 + R(0).permutation(5000), 10 ** R(0).uniform(-300, 0, 300), far:
        assert prepare(x).values.size == x.size
        assert not any("repeat" in n or "atom" in n for n in bd.density(x, rng=0).notes)


def test_a_grid_of_last_digits_is_no_trouble():
    for r in map(R, range(4)):
        assert bd.density(1e12 + r.normal(size=300), rng=0).modes().supported.sum() == 1


def test_a_stack_gives_no_weight_to_parts_that_it_never_fitted():
    assert not bd.stack([1] * 50 + [2.5] * 50, atoms=[1, 2.5], rng=0).weights.any()


@pytest.mark.parametrize("fit", [bd.density, bd.stack])
@pytest.mark.parametrize("least", [1e-20, 1e-300])
def test_very_uneven_weights_give_a_finite_fit(fit, least):
    fitted = fit([1, 2, 3], weights=[1, least, least], rng=0)
    assert fitted.pdf(1) > fitted.pdf(3) >= 0 and fitted.cdf(100) == pytest.approx(1)
