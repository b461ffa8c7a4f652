"""A program that follows the manual, and the values that release 1c37009 gave it."""

import json
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bagdens as bd
import bagdens.multivariate as mv

HERE = Path(__file__).parent
VALUES = json.loads((HERE / "values.json").read_text(encoding="utf-8"))
X = np.random.default_rng(0).gamma(3, size=120)
T = np.array([0.7, 1.9, 3.1, 5.3])
SHARED = {"x": [*X, None], "nan_policy": "omit"}
BOUNDED = {"bounds": (0, None), **SHARED}
RANDOM = {"n_resamples": 20, "rng": 1, **BOUNDED}
BINS = ["cv", "paper-ucv", "paper-bcv", 7]
BANDWIDTHS = ["cv", "bagged-cv", "paper-ucv", "sheather-jones", "silverman", "scott"]
KERNELS = ["gaussian", "epanechnikov", "triangular", "uniform"]
METHODS = """Hist FP KDE BagHist BagFP BagKDE RASH FP-bcv Hist-cv FP-cv KDE-cv
    BagHist-cv BagFP-cv BagKDE-cv RASH-cv ASH-cv KDE-bagged-cv KDE-SJ
    KDE-Silverman SciPy Stack"""
STUDIED_BANDS = "Hist FP KDE KDE-sm Debiased Debiased-simultaneous"

FITS = {
    "histogram": lambda: [bd.histogram(bins=b, **SHARED) for b in BINS],
    "polygon": lambda: [bd.frequency_polygon(bins=b, **SHARED) for b in BINS],
    "ash": lambda: [bd.ash(bins=b, n_shifts=4, **SHARED) for b in BINS],
    "rash": lambda: [bd.rash(bins=b, n_shifts=9, rng=1, **SHARED) for b in BINS],
    "rules": lambda: [
        bd.kde(bandwidth=h, **BOUNDED) for h in [*BANDWIDTHS, 0.4, np.std]
    ],
    "kernels": lambda: [bd.kde(kernel=k, **SHARED) for k in KERNELS],
    "bag of histograms": lambda: [
        bd.bag(base="histogram", bins=b, **RANDOM) for b in BINS
    ],
    "bag of polygons": lambda: [
        bd.bag(base="frequency_polygon", bins=b, **RANDOM) for b in BINS
    ],
    "bag of KDEs": lambda: [
        bd.bag(base="kde", bandwidth=h, kernel="gaussian", **RANDOM) for h in BANDWIDTHS
    ],
}
BANDS = {
    "debiased": {"n_resamples": 20, "bandwidth": None, "simultaneous": True},
    "kde-sqrt": {"bandwidth": "paper-ucv", "simultaneous": False},
    "histogram-sqrt": {"bins": "cv", "simultaneous": True},
}


def use(fit):
    assert 0 < fit.cdf(t=T[0]) < fit.cdf(t=T[-1]) < 1
    assert fit.sample(n=5, rng=0).shape == (5,)
    figure, ax = plt.subplots()
    assert fit.plot(ax=ax, color="red") is ax
    plt.close(figure)
    return pickle.loads(pickle.dumps(fit)).pdf(t=T)


def limits(method):
    band = bd.band(t=T, method=method, level=0.9, rng=1, **BANDS[method], **BOUNDED)
    return [band.points, band.estimate, band.lower, band.upper]


@pytest.mark.parametrize("name", FITS)
def test_fits_give_the_released_values(name):
    assert_allclose([use(fit) for fit in FITS[name]()], VALUES[name], atol=1e-6)


@pytest.mark.parametrize("method", BANDS)
def test_bands_give_the_released_values(method):
    # The limits of the simultaneous debiased band have moved, to allow for jumps.
    rows = slice(2 if method == "debiased" else None)
    assert_allclose(limits(method)[rows], VALUES[method][rows], atol=1e-6)


def test_what_fits_and_bands_hold():
    bag, stack = bd.bag(X, "histogram", n_resamples=20), bd.stack(**RANDOM)
    assert bag.members(t=T).shape == (20, 4) and bag.bandwidths.shape == (20,)
    assert bag.band(t=T, level=0.8).level == 0.8 and bd.kde(X).bandwidth > 0
    assert stack.names[:3] == ("bagged histogram", "bias-corrected KDE", "adaptive KDE")
    assert stack.weights.sum() == pytest.approx(1) and use(stack).min() > 0
    band = bd.Band(points=T, estimate=T, lower=T, upper=T, level=0.9, bandwidth=2)
    assert band.bandwidth == 2 and bd.Band(T, T, T, T, 0.9).plot(ax=None, lw=1).lines
    plt.close()
    assert issubclass(bd.SampleWarning, UserWarning)


def test_targets():
    from bagdens.study import further_targets

    assert len(bd.targets) == 8 and len(further_targets) == 19
    for name, target in {**bd.targets, **further_targets}.items():
        x = target.sample(n=3, rng=0)
        assert target.name == name
        assert_allclose([x, target.pdf(t=x), target.cdf(t=x)], VALUES[name], 1e-9)


def test_studies(tmp_path):
    shared = {"densities": ["normal"], "n_replicates": 2, "protocol": "paper"}
    shared |= {"seed": 3, "n_jobs": 1, "cache_dir": tmp_path}
    methods, bands = METHODS.split(), STUDIED_BANDS.split()
    tables = [
        bd.mise_study(sample_sizes=[40], methods=methods, n_resamples=5, **shared),
        bd.resamples_study(
            sample_size=40, methods="RASH", n_resamples=[1, 4], **shared
        ),
        bd.band_study(sample_size=40, bands=bands, n_resamples=5, level=0.9, **shared),
    ]
    for table, rows in zip(tables, [len(methods), 2, len(bands)], strict=True):
        bd.save_study(table=table, path=tmp_path / "table.csv")
        pd.testing.assert_frame_equal(bd.load_study(path=tmp_path / "table.csv"), table)
        assert len(table) == rows


def test_reading(tmp_path):
    (path := tmp_path / "a.csv").write_text("a;b\n1,5;2\n2,5;3\n")
    options = {"separator": ";", "decimal": ",", "encoding": "utf-8", "header": 1}
    assert list(bd.read_sample(path=path, column="a", sheet=None, **options)) == [
        1.5,
        2.5,
    ]


def test_what_fits_in_several_dimensions_hold():
    points = mv.targets["twins"].sample(n=80, rng=0)
    assert np.shape(mv.kde(points).bandwidth) == (2, 2)
    assert mv.bag(points, n_resamples=4, rng=0).members(points).shape == (4, 80)
    stack = mv.stack(points, n_resamples=10, rng=0)
    assert len(stack.names) == len(stack.weights) and stack.level(p=0.5) > 0


def test_what_a_distribution_holds():
    counts = np.r_[60, np.ones(X.size, int)]
    fit = bd.density(np.r_[0, X], counts=counts, bounds=(0, None), scale="log", rng=0)
    assert fit.scale == "log" and dict(fit.atoms) == {0: pytest.approx(1 / 3)}
    assert fit.notes and all(isinstance(note, str) for note in fit.notes)
    assert fit.band(t=[1, 2], level=0.8, simultaneous=True).level == 0.8
    assert fit.plot(ax=None, level=0.8, color="red").lines
    plt.close()
