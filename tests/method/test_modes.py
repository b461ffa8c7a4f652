"""`fit.modes()`: which peaks the data support."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng as R
from numpy.testing import assert_allclose
from scipy import signal, stats

import bagdens as bd
from bagdens.book import page

pytestmark = pytest.mark.filterwarnings("error", "ignore::bagdens.SampleWarning")


def supported(x, level=0.95, **options):
    peaks = bd.density(x, rng=0, **options).modes(level)
    return peaks.location[peaks.supported].to_numpy()


def twins(n, rng, gap=6):
    return rng.normal(size=n) + gap * (rng.random(n) < 0.4)


def heaped(x, rng):
    step = rng.choice([1, 5, 10], x.size, p=[0.5, 0.3, 0.2])
    return step * np.round(x / step)


def test_the_table_describes_the_curve():
    fit = bd.density(twins(1000, R(0)), rng=0)
    peaks = fit.modes()
    assert list(peaks) == ["location", "height", "mass", "supported", "low", "high"]
    assert peaks.supported.dtype == bool and peaks.location.is_monotonic_increasing
    t = np.linspace(-6, 12, 20_000)
    assert_allclose(peaks.location, t[signal.find_peaks(fit.pdf(t))[0]], atol=0.02)
    assert_allclose(peaks.height, fit.pdf(peaks.location))
    assert peaks.mass.sum() == pytest.approx(1, abs=0.002)
    assert_allclose(peaks.location[peaks.supported], [0, 6], atol=0.4)
    assert_allclose(peaks.mass[peaks.supported], [0.6, 0.4], atol=0.05)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).modes(), peaks)


@pytest.mark.parametrize("column", ["eruptions", "waiting"])
def test_old_faithful_has_two(column):
    assert supported(bd.read_sample(page.data_file("faithful.csv"), column)).size == 2


def test_the_claw_shows_most_of_its_five():
    samples = (bd.targets["claw"].sample(1000, rng=seed) for seed in range(12))
    assert 3.5 <= np.mean([supported(x).size for x in samples]) <= 5


def test_false_claims_are_rare():
    unimodal = {
        "uniform": lambda r: (r.random(300), {}),
        "bounded": lambda r: (r.random(300), {"bounds": (0, 1)}),
        "cauchy": lambda r: (r.standard_cauchy(300), {}),
        "on a log scale": lambda r: (r.uniform(1, 100, 300), {"scale": "log"}),
        "rounded": lambda r: (r.normal(0, 2, 1000).round(), {}),
        "heaped": lambda r: (heaped(r.normal(70, 12, 1000), r), {}),
        "weighted": lambda r: (r.random(300), {"weights": r.lognormal(0, 1, 300)}),
        "with an atom": lambda r: (r.normal(size=300) * (r.random(300) < 0.8), {}),
    }
    false = dict.fromkeys(unimodal, 0)
    for name, draw in unimodal.items():
        for x, options in (draw(R(seed)) for seed in range(8)):
            false[name] += supported(x, **options).size > 1
    assert max(false.values()) <= stats.binom.ppf(0.999, 8, 0.06), false
    assert sum(false.values()) <= stats.binom.ppf(0.99, 64, 0.06), false


@pytest.mark.parametrize("scale", ["linear", "log", "asinh"])
def test_modes_are_those_of_the_datas_own_units(scale):
    """The logarithms of these values have two modes, but the values have one."""
    rng = R(0)
    x = rng.exponential(rng.choice([1, 300], 1000))
    assert supported(x, scale=scale).size == 1


@pytest.mark.parametrize("gap", [10, 1e3, 1e7])
def test_clusters_parted_by_a_gap_are_supported(gap):
    assert_allclose(supported(twins(200, R(0), gap)), [0, gap], atol=1 + gap / 50)


def test_modes_at_the_bounds_are_supported():
    found = supported(R(0).beta(0.5, 0.5, 1000), bounds=(0, 1))
    assert_allclose(found, [0, 1], atol=0.03)


def test_a_scale_of_seven_points_can_show_two():
    counts = [600, 300, 80, 40, 80, 300, 600]
    assert supported(np.arange(1, 8), counts=counts).size == 2


def test_a_frequency_table_has_the_modes_of_its_values():
    values, counts = np.unique(twins(100_000, R(0), 3.5).round(1), return_counts=True)
    assert_allclose(supported(values, counts=counts), [0, 3.5], atol=0.3)


def test_more_confidence_supports_no_more_peaks():
    fit = bd.density(bd.targets["claw"].sample(400, rng=0), rng=0)
    tables = [fit.modes(level) for level in (0.5, 0.9, 0.99, 1 - 1e-9)]
    counts = [table.supported.sum() for table in tables]
    assert counts == sorted(counts, reverse=True) and counts[0] > counts[-1]
    assert all(table.supported[table.mass.idxmax()] for table in tables)


def test_atoms_are_not_peaks():
    rng = R(0)
    fit = bd.density(rng.normal(5, 1, 600) * (rng.random(600) < 0.7), rng=0)
    peaks = fit.modes()
    assert_allclose(peaks.location[peaks.supported], [5], atol=0.5)
    assert peaks.mass.sum() + fit.atoms[0] == pytest.approx(1, abs=0.002)
    alone = bd.density(rng.choice([1.0, 2.5], 100), atoms=[1, 2.5]).modes()
    assert alone.empty and list(alone) == list(peaks)


@pytest.mark.parametrize("x", [[1, 2], [3.1, 4.7, 9.2], [0, 0, 0, 1, 1]])
def test_a_tiny_sample_has_one(x):
    assert supported(x).size == 1


@pytest.mark.parametrize("level", [0, 1, 95, np.nan, "0.95"])
def test_bad_levels(level):
    with pytest.raises((ValueError, TypeError), match="level must be"):
        supported(R(0).normal(size=30), level)
