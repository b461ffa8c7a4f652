"""`density` at the edges: bounds, tails, tiny samples, chains and odd records."""

import os
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.random import default_rng as R
from numpy.testing import assert_array_equal
from scipy import signal, stats

import bagdens as bd
from bagdens.book import page

pytestmark = pytest.mark.filterwarnings("error", "ignore::bagdens.SampleWarning")
PERCENTAGES = (100 * R(0).beta(0.6, 0.5, 60)).round(1)


def count_peaks(heights, prominence=0.0):
    padded = np.r_[0, heights, 0] / heights.max()
    return signal.find_peaks(padded, prominence=prominence)[0].size


def said(fit):
    return " ".join(fit.notes)


@pytest.mark.parametrize("side", [1, -1])
def test_a_true_bound_and_a_long_tail(side):
    law, bounds = stats.pareto(1.4), (side, None)[::side]
    q = 0.5 + side * 0.499
    ours, open_, own = [], [], []
    for seed in range(6):
        x = side * (1 + R(seed).pareto(1.4, 2000))
        fit = bd.density(x, bounds=bounds, rng=0)
        ours.append(fit.ppf(q))
        open_.append(bd.density(x, rng=0).ppf(q))
        own.append(np.quantile(x, q))
        assert abs(fit.cdf(100 * x[np.abs(x).argmax()]) - (side > 0)) < 1e-4
        assert side * fit.sample(100_000, rng=0).mean() < 3 * law.mean()

    def error(found):
        return np.abs(np.log(np.abs(found) / law.ppf(0.999))).mean()

    assert error(ours) < 1.25 * min(error(own), error(open_))


@st.composite
def small_samples(draw):
    """Draw positive values, perhaps with zeros and a top code, and true options."""
    rng, n = R(draw(st.integers(0, 2**32))), draw(st.integers(3, 60))
    laws = [stats.beta(2, 1), stats.beta(0.5, 0.5), stats.expon(), stats.lognorm(2)]
    x = draw(st.sampled_from(laws)).rvs(n, rng)
    x = np.append(x, [0.3, 0.6]).round(draw(st.sampled_from([1, 2, 15])))
    zeros, tops = (draw(st.sampled_from([0, 0, 12])) for _ in range(2))
    x = np.r_[x, np.zeros(zeros), np.full(tops, x.max())]
    options = {
        "bounds": (draw(st.sampled_from([None, 0])), rng.choice([None, x.max()])),
        "atoms": draw(st.sampled_from(["auto", (), [x.min()]])),
        "scale": draw(st.sampled_from(["auto", "linear", "asinh", "log"])),
    }
    if options["scale"] == "log" and x.min() == 0:
        options["atoms"] = [0]
    return rng.permutation(x), options


@settings(
    max_examples=int(os.environ.get("BAGDENS_EXAMPLES", 40)),
    derandomize=True,
    deadline=None,
    database=None,
)
@given(small_samples())
@example((R(8).beta(2, 1, 20), {"bounds": (0, None)}))
@example((R(3).lognormal(0, 3, 30), {}))
def test_the_mass_is_one_and_the_quantiles_are_finite(case):
    x, options = case
    fit, far = bd.density(x, rng=0, **options), 1e8 * x.max()
    assert np.diff(fit.cdf([-far, far])) == pytest.approx(1, abs=1e-4)
    q = np.array([0.001, 0.005, 0.5, 0.995, 0.999])
    t = fit.ppf(q)
    assert np.abs(t).max() < far and np.abs(fit.hdi(0.99)).max() < far
    jumps = [fit.atoms.get(point, 0) for point in t]
    assert (fit.cdf(t) > q - 1e-6).all() and (fit.cdf(t) - jumps < q + 1e-6).all()
    grid = fit.grid()
    mass = np.trapezoid(fit.pdf(grid), grid) + sum(fit.atoms.values())
    assert mass == pytest.approx(1, abs=0.01)


def test_a_far_quantile_on_a_log_scale_is_plausible():
    fit = bd.density(R(3).lognormal(0, 3, 30), rng=0)
    far = fit.ppf(0.99)
    assert np.log(far) == pytest.approx(3 * stats.norm.ppf(0.99), abs=np.log(100))
    assert np.mean(fit.sample(50_000, rng=0) < far) == pytest.approx(0.99, abs=0.002)


@pytest.mark.parametrize("side", [1, -1])
def test_a_density_that_is_highest_at_its_bound_is_not_flattened(side):
    samples = (side * R(seed).exponential(size=1000) for seed in range(20))
    fits = [bd.density(x, bounds=(0, None)[::side], rng=0) for x in samples]
    heights = [fit.pdf(side * 0.01) for fit in fits]
    assert np.mean(heights) == pytest.approx(0.99, abs=0.05)


@pytest.mark.parametrize(
    "x", [R(0).normal(50, 5, 300), R(0).gamma(9, size=300), R(0).normal(size=300)]
)
def test_no_bound_is_found_where_the_values_fade_out(x):
    assert "bounds=" not in said(bd.density(x, rng=0))


@pytest.mark.parametrize("x", [[3.1, 4.7, 9.2], [1, 2], [10, 11, 13, 30, 31]])
def test_a_tiny_sample_gets_one_broad_curve_and_a_note(x):
    with pytest.warns(bd.SampleWarning, match=f"{len(x)} values say little"):
        fit = bd.density(x, rng=0)
    t = np.linspace(min(x) - np.ptp(x), max(x) + np.ptp(x), 2000)
    assert count_peaks(fit.pdf(t)) == 1 and "say little" in said(fit)
    assert fit.pdf(t).max() < 2 * stats.gaussian_kde(x)(t).max()


def test_the_galaxies_have_no_more_maxima_than_a_reader_sees():
    x = bd.read_sample(page.data_file("galaxies.csv"))
    heights = bd.density(x, rng=0).pdf(np.linspace(5000, 40_000, 4000))
    assert count_peaks(heights) == count_peaks(heights, 0.002) <= 7


@pytest.mark.parametrize("seed", range(3))
def test_heaped_wages_give_no_staircase(seed):
    """Yearly pay is reported in round sums, and then divided into weeks."""
    rng, n = R(seed), 28_000
    step = rng.choice([1, 100, 1000, 5000], n, p=[0.2, 0.15, 0.45, 0.2])
    yearly = step * np.ceil(rng.gamma(2.5, 12_000, n) / step)
    fit = bd.density((yearly / 52).round(2), rng=0)
    heights = fit.pdf(np.linspace(100, 1500, 1000))
    assert np.abs(np.diff(heights)).max() < 0.01 * heights.max()
    assert count_peaks(heights, 0.01) == 1


def metropolis(sd, rng, n=5000):
    chain, now = np.empty(n), rng.normal()
    for i, (move, u) in enumerate(
        zip(rng.normal(0, sd, n), rng.random(n), strict=True)
    ):
        chain[i] = now = now + move * (2 * np.log(u) < now**2 - (now + move) ** 2)
    return chain


@pytest.mark.filterwarnings("ignore:the order of the values")
@pytest.mark.parametrize("sd", [2.4, 12])
@pytest.mark.parametrize("seed", range(2))
def test_a_chains_rejections_are_neither_atoms_nor_rounding(sd, seed):
    fit = bd.density(metropolis(sd, R(seed)), rng=0)
    assert "autocorrelation time" in said(fit)
    assert not fit.atoms and not fit.step and "round" not in said(fit)


def test_a_dominant_weight_is_named():
    weights = np.insert(np.ones(500), 137, 2000)
    with pytest.warns(bd.SampleWarning, match=r"row 137\b.*effective sample size is 2"):
        bd.density(R(0).normal(size=501), weights=weights, rng=0)


@pytest.mark.parametrize("ties", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_a_chance_tie_gets_no_note(seed, ties):
    x = R(seed).normal(size=300)
    fit = bd.density(np.append(x, x[:ties]), rng=0)
    assert not fit.notes and not fit.step


@pytest.mark.parametrize("seed", range(6))
def test_a_note_gives_the_true_step_or_none(seed):
    fit = bd.density((100 * R(seed).beta(0.6, 0.5, 60)).round(1), rng=0)
    assert set(re.findall(r"step of ([\d.]*\d)", said(fit))) <= {"0.1"}
    assert round(fit.step, 9) in (0, 0.1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("law", "bounds", "regions"),
    [
        (stats.gamma(2), None, 1),
        (stats.lognorm(1), None, 1),
        (stats.expon(), (0, None), 1),
        (stats.beta(0.5, 0.5), (0, 1), 2),
    ],
)
def test_hdi_has_one_interval_for_each_real_region(law, bounds, regions, seed):
    fit = bd.density(law.rvs(500, R(seed)), bounds=bounds, rng=0)
    assert len(fit.hdi(0.95 if regions == 1 else 0.6)) == regions


def test_a_spike_is_cut_off_and_marked_so_that_the_rest_can_be_read():
    rng = R(0)
    x = rng.permutation(np.append(rng.random(4000), rng.beta(0.2, 4, 1000)))
    ax = bd.density(x, bounds=(0, 1), rng=0).plot(Figure().subplots())
    assert ax.get_xscale() == "linear" and 0.8 < ax.get_ylim()[1] < 16
    assert any("cut off" in text.get_text() for text in ax.texts)


@pytest.mark.parametrize("role", ["weights", "counts"])
def test_series_are_matched_by_label_or_refused(role):
    x, w = pd.Series(R(0).normal(size=80)), pd.Series(R(1).integers(1, 5, 80))
    t = np.linspace(-2, 2, 9)
    matched = bd.density(x, rng=0, **{role: w.sort_values()})
    assert_array_equal(matched.pdf(t), bd.density(x, rng=0, **{role: w}).pdf(t))
    with pytest.raises(ValueError, match="labels"):
        bd.density(x, **{role: w.set_axis(range(1, 81))})


@pytest.mark.parametrize("dtype", [float, np.int64])
def test_values_at_the_limit_of_floats_are_told_to_lose_their_offset(dtype):
    x = dtype(9.2e18) + R(0).normal(0, 1000, 500).astype(dtype)
    with pytest.warns(bd.SampleWarning) as caught:
        bd.density(x, rng=0)
    text = " ".join(str(warning.message) for warning in caught)
    assert "Subtract an offset" in text and "outlier" not in text


def test_a_given_step_is_undone_and_a_step_of_zero_is_not():
    x = 5 * np.round(R(0).normal(50, 10, 400) / 5)
    assert bd.density(x, rng=0).step == bd.density(x, step=5, rng=0).step == 5
    exact = bd.density(x, step=0, atoms=(), rng=0)
    assert exact.step == 0 and not exact.atoms and "rounded" not in said(exact)
    fit = bd.density(x, step=10, rng=0)
    assert fit.step == 10 and "step of 10" in said(fit)


def test_a_step_can_be_given_where_the_ties_are_too_few_to_show_it():
    fit = bd.density(R(0).normal(0, 30, 15).round(), step=1, rng=0)
    assert fit.step == 1


def test_atoms_can_be_declared_and_denied():
    x = R(0).permutation(np.r_[R(1).normal(size=300), np.zeros(97), [2.5] * 3])
    assert bd.density(x, rng=0).atoms == {0: pytest.approx(97 / 400)}
    for atoms in ([2.5, 0], {0, 2.5}, np.array([0, 2.5, 0]), pd.Series([0, 2.5])):
        found = bd.density(x, atoms=atoms, rng=0).atoms
        assert found == pytest.approx({0: 97 / 400, 2.5: 3 / 400})
    assert list(bd.density(x, atoms=[2.5], rng=0).atoms) == [2.5]
    assert not bd.density(x, atoms=(), rng=0).atoms


def test_an_atom_is_named_as_it_is_printed():
    x = R(0).permutation(np.r_[R(1).normal(size=200), [0.1] * 50]).astype(np.float32)
    (mass,) = bd.density(x, atoms=[0.1], rng=0).atoms.values()
    assert mass == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"step": -1}, ValueError, "negative"),
        ({"step": np.nan}, ValueError, "not finite"),
        ({"step": np.inf}, ValueError, "not finite"),
        ({"step": 101}, ValueError, "wider than the range"),
        ({"step": "none"}, ValueError, '"auto"'),
        ({"step": None}, TypeError, '"auto"'),
        ({"step": True}, TypeError, '"auto"'),
        ({"step": [1, 5]}, TypeError, '"auto"'),
        ({"atoms": [250]}, ValueError, "250 is not among the values; the nearest is"),
        ({"atoms": [np.nan]}, ValueError, "not among the values"),
        ({"atoms": [np.inf]}, ValueError, "not among the values"),
        ({"atoms": "none"}, ValueError, r"\(\) for none"),
        ({"atoms": None}, TypeError, r"\(\) for none"),
        ({"atoms": ["0"]}, TypeError, "atoms must hold real numbers"),
    ],
)
def test_bad_steps_and_atoms(options, error, message):
    with pytest.raises(error, match=message):
        bd.density(PERCENTAGES, **options)
