"""The rival tests and the trials behind the chapters on conclusions and comparisons."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

import bagdens as bd
from bagdens.book import page
from bagdens_chapters import dip, significance
from bagdens_chapters.figures import conclusions

GALAXIES = bd.read_sample(page.data_file("galaxies.csv")) / 1000


@pytest.mark.parametrize("k", [1, 2, 3])
def test_scipys_kde_gains_a_mode_at_the_critical_bandwidth(k):
    h, t = significance.critical_bandwidth(GALAXIES, k), np.linspace(0, 45, 2000)
    wider, narrower = (
        signal.find_peaks(stats.gaussian_kde(GALAXIES, factor)(t))[0].size
        for factor in np.array([1.04, 0.96]) * h / GALAXIES.std(ddof=1)
    )
    assert wider <= k < narrower


def test_silvermans_test_finds_three_groups_of_galaxies_and_no_fourth():
    rejected = [significance.silverman(GALAXIES, k, rng=0) < 0.05 for k in (1, 2, 3)]
    assert rejected == [True, True, False]


@pytest.mark.parametrize(
    ("x", "expected"),
    [(range(10), 1 / 20), ([0, 1] * 7, 1 / 4), ([0, 1, 2] * 5, 1 / 6), ([3] * 5, 0)],
)
def test_the_dip_of_equal_steps_is_half_a_step(x, expected):
    assert dip.statistic(np.array(x, dtype=float)) == pytest.approx(expected)


def nearest_with_mode(x, k):
    """Return the distance to the cdfs with a mode at the k-th value, by its definition.

    The unknowns are the distance, and the cdf just before and at each distinct value.
    """
    t, counts = np.unique(x, return_counts=True)
    steps = (
        np.column_stack([counts.cumsum() - counts, counts.cumsum()]).ravel() / x.size
    )
    distance, *cdf = np.eye(1 + steps.size)
    cdf = np.array(cdf)
    before, at = cdf[::2], cdf[1::2]
    slopes = (before[1:] - at[:-1]) / np.diff(t)[:, None]
    left, right = np.diff(slopes[:k], axis=0), np.diff(slopes[k:], axis=0)
    shape = np.vstack([-left, right, -np.diff(cdf, axis=0)])
    return optimize.linprog(
        distance,
        np.vstack([cdf - distance, -cdf - distance, shape]),
        np.concatenate([steps, -steps, np.zeros(len(shape))]),
        np.delete(at - before, k, axis=0),  # only the mode may have a mass
        np.zeros(t.size - 1),
        bounds=(0, 1),
    ).fun


@pytest.mark.parametrize("decimals", [0, 6])
@pytest.mark.parametrize("seed", range(4))
def test_the_dip_is_the_least_distance_to_a_cdf_with_one_mode(seed, decimals):
    rng = np.random.default_rng(seed)
    x = np.round(rng.normal(size=14) + 4 * rng.integers(3, size=14), decimals)
    least = min(nearest_with_mode(x, k) for k in range(np.unique(x).size))
    assert dip.statistic(x) == pytest.approx(least, abs=1e-7)


@pytest.mark.parametrize(
    ("file", "column", "statistic", "pvalue"),
    [  # recorded from the package diptest 0.12.0
        ("galaxies.csv", None, 0.0353595233, 0.6702),
        ("faithful.csv", "waiting", 0.0414368873, 0.0018),
        ("faithful.csv", "eruptions", 0.0923810263, 0.0000),
        ("rivers.csv", None, 0.0181476846, 0.9922),
    ],
)
def test_the_dip_test_agrees_with_another_package(file, column, statistic, pvalue):
    x = bd.read_sample(page.data_file(file), column)
    assert dip.statistic(x) == pytest.approx(statistic, abs=1e-10)
    error = np.sqrt(pvalue * (1 - pvalue) / 2000)
    assert dip.pvalue(x) == pytest.approx(pvalue, abs=4 * error + 0.001)


@pytest.mark.parametrize(
    ("density", "modes"),
    {"uniform": 1, "exponential": 1, "mix3": 2, "claw": 5, "smooth_comb": 6}.items(),
)
def test_true_modes(density, modes):
    assert significance.true_modes(density) == modes


def test_the_dependent_case_is_standard_normal():
    rng = np.random.default_rng(0)
    x = significance.CASES["dependent"](rng.normal(size=100_000), rng)
    assert [x.std(), np.corrcoef(x[1:], x[:-1])[0, 1]] == pytest.approx([1, 0.8], 0.02)


def test_the_finding_keeps_fine_densities_apart():
    runs = pd.DataFrame(
        {
            "density": ["normal", "normal", "claw", "claw"],
            "n": 50,
            "pointwise": [1, 0.9, 0.5, 0.7],
            "simultaneous": [True, True, True, False],
        }
    )
    said = conclusions.band_finding(runs, 0.9)
    assert "95.0 ± 5.0% of the points" in said and "100.0 ± 0.0% of the samples" in said
    assert "narrow peaks, the figures were 60.0 ± 10.0% and 50.0 ± 50.0%" in said
    assert "`claw` at $n$ = 50, the worst" in said
    assert "90% band" in conclusions.band_finding(runs[2:], 0.9)
