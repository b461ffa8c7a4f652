"""Seeded results on samples without ties, in two files.

``values-cc6dcf8.json`` holds what release cc6dcf8 gave for the plain estimators, the
bags and the pointwise bands. It never changes.

``values-today.json`` holds the results of `stack`, `density`, the simultaneous band
and the estimators in several dimensions, which may improve. Once you have decided to
change them, record them again:

    python tests/released/test_seeded.py
"""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import gaussian_kde

import bagdens as bd
import bagdens.multivariate as mv
from bagdens.estimators import irregular_histogram, normal_mixture

RELEASED = Path(__file__).with_name("values-cc6dcf8.json")
TODAY = Path(__file__).with_name("values-today.json")
T = np.array([0.3, 1.9, 3.1, 5.3, 9.7])
POINTS = np.array([[0, 0], [1, 0.5], [-1, 1.5]])
FEW = {"n_resamples": 8, "rng": 1}
BOUND = {"bounds": (0, None)}


def draw(n, weighted=False):
    rng = np.random.default_rng(n)
    x = rng.gamma(3, size=n)
    return {"x": x, "weights": rng.uniform(0.5, 2, n)} if weighted else {"x": x}


SAMPLES = {
    "small": draw(40),
    "medium": draw(700),
    "large": draw(12_000),
    "weighted": draw(300, weighted=True),
    "large weighted": draw(15_000, weighted=True),
}


def curve(function, **options):
    def values(**sample):
        fit = function(**sample, **options)
        return [*fit.pdf(T), *fit.cdf(T[1:3])]

    return values


def limits(**options):
    band = bd.band(t=T, level=0.9, rng=1, **options)
    return [*band.estimate, *band.lower, *band.upper, band.bandwidth]


def members(**sample):
    bag = bd.bag(base="frequency_polygon", **FEW, **sample)
    band = bag.band(T, level=0.8)
    return [*bag.bandwidths, *bag.members(T)[-1], *band.lower, *band.upper]


def distribution(**options):
    fit = bd.density(rng=1, **options)
    band = fit.band(T)
    return [*fit.pdf(T), *fit.ppf([0.01, 0.5, 0.99]), *band.lower, *band.upper]


def surface(function, n, dimension=2, **options):
    points = mv.targets["banana"].widened(dimension).sample(n, rng=0)
    at = np.pad(POINTS, [(0, 0), (0, dimension - 2)])
    return list(function(points, **options).pdf(at))


def on_samples(calls, samples=SAMPLES):
    return {
        f"{name}, {sample}": partial(call, **SAMPLES[sample])
        for name, call in calls.items()
        for sample in samples
    }


FIXED = on_samples(
    {
        "histogram": curve(bd.histogram),
        "polygon": curve(bd.frequency_polygon),
        "ash": curve(bd.ash),
        "rash": curve(bd.rash, n_shifts=9, rng=1),
        "kde": curve(bd.kde),
        "bounded kde": curve(bd.kde, **BOUND),
        "kde by Sheather-Jones": curve(bd.kde, bandwidth="sheather-jones"),
        "Epanechnikov kde": curve(bd.kde, kernel="epanechnikov", bandwidth=0.4),
        "irregular histogram": curve(irregular_histogram),
        "mixture": curve(normal_mixture),
        "bagged kde": curve(bd.bag, **FEW),
        "bounded bagged kde": curve(bd.bag, **FEW, **BOUND),
        "bagged histogram": curve(bd.bag, base="histogram", **FEW),
        "bounded bagged histogram": curve(bd.bag, base="histogram", **FEW, **BOUND),
        "bagged polygon": curve(bd.bag, base="frequency_polygon", **FEW),
        "bagged irregular histogram": curve(bd.bag, base="irregular_histogram", **FEW),
        "bagged mixture": curve(bd.bag, base="mixture", **FEW),
        "members": members,
        "debiased band": partial(limits, n_resamples=20),
        "bounded band": partial(limits, n_resamples=20, **BOUND),
        "kde-sqrt band": partial(limits, method="kde-sqrt"),
        "histogram-sqrt band": partial(limits, method="histogram-sqrt"),
    }
) | on_samples(
    {"bagged function": curve(bd.bag, base=gaussian_kde, **FEW)}, ["small", "weighted"]
)
IMPROVABLE = on_samples(
    {
        "stack": curve(bd.stack, n_resamples=20, rng=1),
        "density": distribution,
        "simultaneous band": partial(limits, n_resamples=20, simultaneous=True),
        "bounded density": partial(distribution, **BOUND),
    },
    ["small", "large", "weighted"],
) | {
    "mv.histogram": partial(surface, mv.histogram, 300),
    "mv.kde": partial(surface, mv.kde, 300),
    "mv.bag of histograms": partial(surface, mv.bag, 300, **FEW),
    "mv.bag of KDEs": partial(surface, mv.bag, 300, base="kde", **FEW),
    "mv.density": partial(surface, mv.density, 300, rng=1),
    "mv.stack": partial(surface, mv.stack, 300, n_resamples=20, rng=1),
    "mv.stack, 3 columns": partial(surface, mv.stack, 200, 3, n_resamples=20, rng=1),
}


def check(calls, name, path, advice):
    recorded = json.loads(path.read_text(encoding="utf-8"))[name]
    assert_allclose(calls[name](), recorded, rtol=1e-6, atol=1e-6, err_msg=advice)


@pytest.mark.parametrize("name", FIXED)
def test_a_released_result_never_moves(name):
    check(FIXED, name, RELEASED, "Users rely on this result: mend the code.")


@pytest.mark.parametrize("name", IMPROVABLE)
def test_a_result_moves_only_by_decision(name):
    check(
        IMPROVABLE, name, TODAY, "If meant, run: python tests/released/test_seeded.py"
    )


def record(calls, path):
    lines = [
        f' "{name}": {json.dumps([float(f"{value:.9g}") for value in call()])}'
        for name, call in calls.items()
    ]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record(IMPROVABLE, TODAY)
