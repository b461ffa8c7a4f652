"""A fit that belies its sample says so, and a sound one keeps quiet."""

import re

import numpy as np
import pytest
from scipy import signal, stats

import bagdens as bd
from bagdens.samples.sample import examine

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "error::bagdens.SampleWarning"
)

Z = np.random.default_rng(0).normal(size=4000)


def series(coefficient):
    return signal.lfilter([1], [1, -coefficient], Z)


@pytest.mark.parametrize("fit", [bd.kde, bd.stack, bd.density, lambda x: bd.band(x, 0)])
def test_dependent_draws_get_their_effective_size(fit):
    with pytest.warns(bd.SampleWarning, match="dependence") as caught:
        fit(series(0.95))
    size = int(re.search(r"size is about (\d+)", str(caught[0].message))[1])
    assert size == pytest.approx(Z.size * 0.05 / 1.95, rel=0.5)


def test_a_chain_that_rejects_most_moves_is_dependent():
    clusters = Z + 5 * np.repeat(Z[:100], 40)
    runs = np.repeat(series(0.9), 4), np.repeat(Z[:500], 8)
    for x in *runs, series(0.9).round(), clusters:
        with pytest.warns(bd.SampleWarning, match="dependence"):
            bd.kde(x)


@pytest.mark.parametrize(
    "x",
    [
        np.sort(Z),
        -np.sort(Z.round(1)),
        Z + np.repeat([0, 10, 5, 30], 1000),
        Z + np.sort(Z),
        np.sort(Z.reshape(8, 500)).ravel(),
        np.repeat(np.random.default_rng(0).permutation(80), 8),
        series(0.3),
    ],
    ids=["sorted", "tied", "groups", "by another", "sorted groups", "table", "weak"],
)
def test_sorted_or_grouped_values_are_not_dependent(x):
    assert examine(x).dependence is None


@pytest.mark.parametrize("name", bd.targets)
def test_clean_samples_get_no_warning(name):
    rng = np.random.default_rng(0)
    for n in 20, 200, 2000:
        x = bd.targets[name].sample(n, rng=rng)
        assert all("bounds=" in note for note in bd.density(x, rng=rng).notes)
        assert bd.kde(x).bandwidth > 0 and bd.histogram(x).bandwidth > 0
        assert bd.band(x, x[:3], rng=rng).upper.min() > 0


def test_misplaced_mass_is_told_with_its_place_and_a_remedy():
    x = np.r_[Z[:2000] / 100, 3 + Z[2000:]]
    with pytest.warns(bd.SampleWarning, match="misplaces mass.*try") as caught:
        fit = bd.kde(np.random.default_rng(0).permutation(x), bandwidth="silverman")
    told = re.search(
        r"puts (\d+)% below (\S+), where .* has (\d+)%", str(caught[0].message)
    )
    fitted, place, own = map(float, told.groups())
    assert 100 * fit.cdf(place) == pytest.approx(fitted, abs=1)
    assert 100 * np.mean(x <= place) == pytest.approx(own, abs=1)
    assert bd.kde(x, bandwidth=fit.bandwidth).bandwidth == fit.bandwidth  # no warning


def test_a_fit_that_breaks_into_spikes_says_so():
    rng = np.random.default_rng(0)
    p = np.r_[rng.random(4000), 2 * stats.norm.sf(np.abs(rng.normal(0, 5, 1000)))]
    with pytest.warns(bd.SampleWarning, match="separate spikes.*bagdens.density"):
        bd.kde(p, bounds=(0, 1))


def test_a_small_point_mass_is_not_smoothed_over_in_silence():
    with pytest.warns(bd.SampleWarning, match="1.75, holds 4%"):
        bd.kde(np.minimum(Z, 1.75))
