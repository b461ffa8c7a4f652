"""The rival tests and the trials behind the chapters on conclusions and comparisons."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import bagdens as bd
from bagdens.book import page
from bagdens_chapters import significance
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
