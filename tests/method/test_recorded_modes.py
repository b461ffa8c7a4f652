"""`fit.modes()` on values as people record them, at bounds, and on other scales."""

import re

import numpy as np
import pytest
from numpy.random import default_rng as R
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import bagdens as bd
from bagdens.cli.groups import summarise_groups
from bagdens.cli.summary import Values, summarise
from bagdens.reading import Column

pytestmark = pytest.mark.filterwarnings("error", "ignore::bagdens.SampleWarning")


def supported(x, on="linear", rng=0, **options):
    peaks = bd.density(x, rng=rng, **options).modes(scale=on)
    return peaks[peaks.supported]


def lognormals(r, n=1000, middle=1):
    return r.lognormal(middle + 5 * (r.random(n) < 0.5), 0.6)


def body_mass_index(r, n=20_000):
    height = r.normal(1.7, 0.09, n)
    return np.round(r.lognormal(3.25, 0.17, n) * height**2) / height.round(2) ** 2


def proportions(r, n=4000):
    trials = r.integers(5, 40, n)
    return r.binomial(trials, r.beta(4, 4, n)) / trials


def heaped(x, steps, r):
    step = r.choice(steps, x.size)
    return step * np.round(x / step)


ONE_MODE = {
    "body-mass index": body_mass_index,
    "°F as °C": lambda r: np.round((r.normal(60, 15, 4000).round() - 32) / 1.8),
    "proportions": proportions,
    "products": lambda r: r.normal([[30], [20]], 4, (2, 8000)).round().prod(axis=0),
    "durations": lambda r: heaped(r.gamma(3, 40, 3000), [1, 5, 15, 30, 60], r),
    "rounded copies": lambda r: r.permutation(np.repeat(r.random(1000).round(3), 4)),
}


@pytest.mark.parametrize("draw", ONE_MODE.values(), ids=ONE_MODE)
def test_the_way_of_recording_makes_no_mode(draw):
    assert sum(len(supported(draw(R(seed)))) > 1 for seed in range(100, 105)) <= 1


def test_derived_values_keep_their_true_modes():
    r = R(1)
    mass = r.normal(r.choice([60, 100], 5000), 7).round()
    found = supported(mass / r.normal(1.7, 0.03, 5000).round(2) ** 2)
    assert_allclose(found.location, np.array([60, 100]) / 1.7**2, atol=1.5)


@pytest.mark.parametrize(("count", "apart", "sd"), [(5, 5, 0.5), (4, 7, 0.6)])
def test_sharp_modes_at_even_steps_are_not_heaps(count, apart, sd):
    r = R(2)
    x = r.normal(10 + apart * r.integers(count, size=2000), sd).round()
    assert_allclose(supported(x).location, 10 + apart * np.arange(count), atol=0.5)
    assert not any("heaped" in note for note in bd.density(x, rng=0).notes)


@pytest.mark.parametrize("bounds", [(None, None), (0, None), (0, 19)])
def test_a_huge_flat_table_has_one_mode(bounds):
    assert len(supported(np.arange(20), counts=[10**8] * 20, bounds=bounds)) == 1


def test_uneven_heaps_are_not_said_to_have_the_finest_step():
    values = np.arange(10, 70)
    counts = np.where(np.isin(values, [12, 15, 20, 24, 30, 36, 40, 45, 52]), 300, 100)
    notes = " ".join(bd.density(values, counts=counts, rng=0).notes)
    assert "heaped" in notes and notes.count("a step of 1.") == 1


@pytest.mark.parametrize("scale", ["linear", "asinh"])
@pytest.mark.parametrize(("bound", "side"), [(0, 1), (3, 1), (100, -1)])
def test_a_mode_on_a_bound_lies_on_it(bound, side, scale):
    x, bounds = bound + side * R(3).exponential(size=2000), (bound, None)[::side]
    ((place, height),) = supported(x, bounds=bounds, scale=scale).to_numpy()[:, :2]
    assert place == bound and height == pytest.approx(1, abs=0.3)


def test_a_mode_on_a_bound_of_a_log_axis():
    x = stats.pareto(2).rvs(2000, random_state=3)
    ((place, height),) = supported(x, "log", bounds=(1, None)).to_numpy()[:, :2]
    assert place == 1 and height == pytest.approx(2 * np.log(10), rel=0.3)


def test_the_hump_is_supported_and_not_the_needle():
    x = np.append(100 * R(4).beta(2, 3, 400), [99.9, 99.97, 99.99, 100, 100, 100])
    for seed in range(3):
        peaks = bd.density(x, bounds=(0, 100), rng=seed).modes()
        assert peaks.location[peaks.height.idxmax()] > 99
        assert_allclose(peaks.location[peaks.supported], [33], atol=15)


def test_the_stretches_hold_the_true_modes_at_any_seed():
    x = bd.targets["claw"].sample(3000, rng=5)
    first, second = (bd.density(x, rng=seed).modes() for seed in range(2))
    ends = first[first.supported][["low", "high"]].to_numpy()
    truth = np.linspace(-1, 1, 5)
    assert (ends[:, 0] < truth).all() and (truth < ends[:, 1]).all()
    assert np.ptp(ends[1:-1], axis=1).max() < 1
    assert_array_equal(second[second.supported][["low", "high"]], ends)
    assert first[~first.supported][["low", "high"]].isna().all(axis=None)


@pytest.mark.parametrize("smoothed", ["auto", "asinh"])
def test_a_log_scale_has_the_modes_of_the_logarithms(smoothed):
    found = supported(lognormals(R(6)), "log", scale=smoothed)
    assert_allclose(np.log(found.location), [1, 6], atol=0.4)
    assert_allclose(found.height, np.log(10) * stats.norm(0, 0.6).pdf(0) / 2, rtol=0.2)


def test_dips_are_tested_on_the_scale():
    """These values have two modes in their logarithms, but one in their own units."""
    r = R(7)
    x = r.exponential(r.choice([1, 300], 1000))
    assert [len(supported(x, on)) for on in ("linear", "log")] == [1, 2]
    assert len(supported(np.exp(r.uniform(0, 9, 1000)), "log")) == 1


def test_bad_scales():
    fit = bd.density(R(8).normal(size=100), rng=0)
    assert fit.modes(scale="asinh").supported.any()
    with pytest.raises(ValueError, match="needs positive values"):
        fit.modes(scale="log")
    for scale in "auto", "sqrt", None:
        with pytest.raises((ValueError, TypeError), match="'linear', 'log', 'asinh'"):
            fit.modes(scale=scale)


def assert_tells_what_is_drawn(report, count):
    said = [text for label, text in report.rows if label.strip() == "Modes"]
    (ax,) = report.figure().axes
    for text, line in zip(said, ax.lines, strict=True):
        t, heights = line.get_data()
        drawn = t[signal.find_peaks(heights, prominence=heights.max() / 4)[0]]
        listed = re.search(r", at ([^(;]+)", text)[1].split(",")
        assert len(listed) == count and f"on the {ax.get_xscale()} axis" in text
        assert_allclose(np.array(listed, float), drawn, rtol=0.05)


def test_the_report_has_the_modes_of_its_figure():
    data = Values(Column(lognormals(R(9)), "x", "file"), {})
    assert_tells_what_is_drawn(summarise(data, 0.95, bounds=None, rng=0), 2)


def test_so_has_a_report_on_groups():
    x = np.append(lognormals(R(10), 500), lognormals(R(11), 500, middle=2))
    by = Column(np.repeat(["a", "b"], 500), "group", "file")
    options = {"bounds": None, "step": "auto", "scale": "auto"}
    report = summarise_groups(
        Values(Column(x, "x", "file"), {}), by, 0.95, 0, **options
    )
    assert_tells_what_is_drawn(report, 2)
