"""The studies' results and arguments."""

import io
import sys
import time

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import bagdens as bd
from bagdens.study import paper, replicate_bands, replicate_errors
from bagdens.study.cells import SampleSeries
from bagdens.study.methods import BANDS, METHODS

SMALL = {"densities": "claw", "n_replicates": 3, "n_resamples": 10, "n_jobs": 1}


def test_cells_agree_with_the_papers_tables():
    table = bd.mise_study(
        densities=["normal", "mix2"], sample_sizes=50, n_replicates=25, n_jobs=1
    )
    assert list(table) == ["density", "n", "method", "mise", "standard_error"]
    compared = paper.compare_mise(table)
    assert compared["published"][0] == pytest.approx(0.011447)
    assert (compared["verdict"] == "agrees").sum() >= 13
    assert np.exp(np.log(compared["ratio"]).mean()) == pytest.approx(1, abs=0.2)


def test_bands_agree_with_the_papers_table():
    table = bd.band_study(densities=["normal", "uniform"], n_replicates=15, n_jobs=1)
    compared = paper.compare_bands(table)
    assert len(compared) == 8
    assert (compared["coverage_difference"].abs() < 0.06).all()
    assert (compared["width_difference"].abs() < 0.15 * compared["mean_width"]).all()


def test_integrated_error_matches_its_definition():
    errors = replicate_errors(
        **SMALL, sample_sizes=60, methods="SciPy", protocol="integrated"
    )
    x = SampleSeries("integrated", 0, "claw", 60).draw(2).x
    t = np.linspace(-8, 8, 8001)
    squared = (stats.gaussian_kde(x)(t) - bd.targets["claw"].pdf(t)) ** 2
    assert errors["error"][2] == pytest.approx(np.trapezoid(squared, t), rel=1e-3)


def test_the_table_summarises_the_replicates():
    errors = replicate_errors(**SMALL, sample_sizes=30).groupby("method", sort=False)
    table = bd.mise_study(**SMALL, sample_sizes=30)
    np.testing.assert_allclose(table["mise"], errors["error"].mean())
    np.testing.assert_allclose(table["standard_error"], errors["error"].sem())
    figures = ["coverage", "mean_width", "simultaneous_coverage"]
    each = replicate_bands(**SMALL, sample_size=30).groupby("band", sort=False)[figures]
    table = bd.band_study(**SMALL, sample_size=30)
    np.testing.assert_allclose(table[figures], each.mean())
    np.testing.assert_allclose(table.filter(like="standard_error"), each.sem())


@pytest.mark.parametrize("protocol", ["paper", "integrated"])
def test_every_method_and_band_runs(protocol):
    options = SMALL | {"densities": "student3", "protocol": protocol}
    table = bd.mise_study(**options, sample_sizes=100, methods=list(METHODS))
    assert table["mise"].between(1e-5, 0.3).all()
    assert table["mise"].is_unique
    bands = bd.band_study(**options, sample_size=100, bands=list(BANDS))
    assert bands["coverage"].between(0.4, 1).all()
    assert (bands["simultaneous_coverage"] <= bands["coverage"]).all()


def test_a_row_does_not_depend_on_the_other_rows():
    one = bd.mise_study(**SMALL, sample_sizes=40, methods="RASH")
    many = bd.mise_study(
        **SMALL | {"densities": ["mix1", "claw"]},
        sample_sizes=np.array([20, 40]),
        methods=["BagFP", "RASH"],
    )
    assert_frame_equal(many.tail(1).reset_index(drop=True), one, check_exact=True)
    other = bd.mise_study(**SMALL, sample_sizes=40, methods="RASH", seed=1)
    assert other["mise"][0] != one["mise"][0]


@pytest.mark.parametrize("protocol", ["paper", "integrated"])
def test_resamples_study_ends_at_the_whole_bag(protocol):
    options = SMALL | {"protocol": protocol}
    curve = bd.resamples_study(**options | {"n_resamples": [10, 1]}, sample_size=80)
    first, whole = (curve[curve["n_resamples"] == size] for size in (1, 10))
    bags = bd.mise_study(**options, sample_sizes=80, methods=whole["method"])
    np.testing.assert_allclose(whole["mise"], bags["mise"], rtol=0.01)
    assert first["mise"].sum() > whole["mise"].sum()


def test_a_level_applies_to_every_band():
    narrow, wide = (
        bd.band_study(**SMALL, sample_size=100, bands=list(BANDS), level=level)
        for level in (0.5, 0.99)
    )
    assert (narrow["mean_width"] < wide["mean_width"]).all()


@pytest.mark.parametrize(
    ("density", "n", "size"),
    [("mix2", 50, 45), ("mix2", 100, 100), ("mix2", 7, 7), ("mix1", 51, 51)],
)
def test_the_papers_sample_sizes(density, n, size):
    assert SampleSeries("paper", 0, density, n).draw(0).x.size == size


def test_the_papers_counts_are_fixed_and_its_test_points_in_range():
    for number in range(10):
        assert (SampleSeries("paper", 0, "mix3", 50).draw(number).x < 0).sum() == 25
        replicate = SampleSeries("paper", 0, "mix2", 20).draw(number)
        assert replicate.points.max() <= replicate.x[:10].max()


def test_replicates_without_test_points_are_counted_aloud():
    options = SMALL | {"sample_sizes": 2, "methods": "Hist", "n_replicates": 20}
    errors = replicate_errors(**options)["error"]
    with pytest.warns(RuntimeWarning, match=f"{errors.isna().sum()} of 20 for Hist"):
        table = bd.mise_study(**options)
    assert table["mise"][0] == pytest.approx(errors.mean())
    assert table["standard_error"][0] == pytest.approx(errors.sem())


def test_one_replicate_has_no_standard_error():
    with pytest.warns(RuntimeWarning, match="no standard error"):
        table = bd.mise_study(**SMALL | {"n_replicates": 1}, sample_sizes=50)
    assert table["mise"].notna().all()
    assert set(paper.compare_mise(table)["verdict"]) == {"too few replicates"}


def test_a_repeated_name_runs_once():
    with pytest.warns(UserWarning, match="methods repeats KDE"):
        table = bd.mise_study(**SMALL, sample_sizes=20, methods=["KDE", "FP", "KDE"])
    assert table["method"].tolist() == ["KDE", "FP"]


@pytest.mark.parametrize(
    ("study", "options", "error", "message"),
    [
        (bd.mise_study, {"densities": "gauss"}, ValueError, "gauss.*normal.*laplace"),
        (bd.mise_study, {"densities": []}, ValueError, "densities is empty"),
        (bd.mise_study, {"methods": [3]}, TypeError, "Hist.*Stack"),
        (bd.mise_study, {"sample_sizes": [50, 1]}, ValueError, "sample_sizes"),
        (bd.mise_study, {"sample_sizes": 50.5}, TypeError, "whole number"),
        (bd.mise_study, {"protocol": "true"}, ValueError, "paper.*integrated"),
        (bd.mise_study, {"n_replicates": 0}, ValueError, "n_replicates"),
        (bd.mise_study, {"seed": -1}, ValueError, "seed"),
        (bd.mise_study, {"n_jobs": 0}, ValueError, "n_jobs"),
        (bd.mise_study, {"cache_dir": __file__}, ValueError, "cache_dir"),
        (replicate_errors, {"sample_size": 9}, TypeError, "no option 'sample_size'"),
        (bd.resamples_study, {"methods": "KDE"}, ValueError, "BagHist.*RASH"),
        (bd.band_study, {"bands": "BagKDE"}, ValueError, "KDE-sm.*Debiased"),
        (bd.band_study, {"level": 95}, ValueError, "between 0 and 1"),
    ],
)
def test_bad_arguments(study, options, error, message):
    with pytest.raises(error, match=message):
        study(**options)


def test_verdicts():
    ours = pd.DataFrame(
        {
            "density": "normal",
            "n": [50, 50, 50, 60],
            "method": ["Hist", "FP", "KDE", "KDE"],
            "mise": [0.011447 + 0.004, 0.006171 + 0.005, 0.003181 - 0.002, 0.003],
            "standard_error": [0.001, 0.001, 0.0001, 0.001],
        }
    )
    compared = paper.compare_mise(ours)
    assert compared["z"][0] == pytest.approx(4 / np.sqrt(2))
    assert list(compared["verdict"]) == ["agrees", "higher", "lower", paper.UNPUBLISHED]
    ours.attrs["parameters"] = {"protocol": "integrated"}
    assert set(paper.compare_mise(ours)["verdict"]) == {"no published value"}


def test_band_verdicts():
    ours = paper.published_bands().head(3)
    ours["coverage"] += [0.03, 0.04, 0]
    ours["mean_width"] += [0.02, 0, -0.04]
    assert list(paper.compare_bands(ours)["verdict"]) == ["agrees", *["differs"] * 2]
    ours.attrs["parameters"] = {"sample_size": 200}
    assert set(paper.compare_bands(ours)["verdict"]) == {"no published value"}


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(monkeypatch, terminal):
    stderr = io.StringIO()
    stderr.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stderr)
    options = SMALL | {"n_replicates": 2, "sample_sizes": 20}
    bd.mise_study(**options, methods=lambda x: time.sleep(0.3) or bd.histogram(x))
    assert ("/2 " in stderr.getvalue()) == terminal
