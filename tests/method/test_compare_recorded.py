"""`compare` keeps its level and its power on values as people record them."""

import numpy as np
import pytest
from numpy.random import default_rng as R
from numpy.testing import assert_allclose
from scipy import stats

import bagdens as bd
from benchmarks.records import (
    TRUE,
    autoregression,
    clusters,
    copies,
    runs,
    tenths,
    under_noise,
)

pytestmark = pytest.mark.filterwarnings("error", "ignore::bagdens.SampleWarning")


def test_true_hypotheses_are_seldom_rejected():
    rejected = {
        name: sum(bd.compare(*draw(R([29, s])), rng=s).pvalue <= 0.05 for s in range(7))
        for name, draw in TRUE.items()
    }
    assert max(rejected.values()) <= stats.binom.ppf(0.999, 7, 0.06), rejected
    assert sum(rejected.values()) <= stats.binom.ppf(0.99, 7 * len(TRUE), 0.05)


@pytest.mark.parametrize(
    "draw",
    [runs, copies, clusters, lambda r: autoregression(r, 500, 0.8), under_noise],
)
def test_blocks_still_find_a_difference(draw):
    r = R(1)
    both = bd.compare(draw(r), draw(r) + 1.5, rng=0)
    assert both.pvalue < 0.02 and "blocks" in both.notes[1] and len(both.regions())


@pytest.mark.parametrize("order", ["sorted", "in groups", "by another column"])
def test_independent_rows_in_order_keep_their_power(order):
    r = R(2)
    cause = (
        r.integers(4, size=(2, 1000)) if order == "in groups" else r.random((2, 1000))
    )
    x, y = 3 * np.sort(cause) + r.normal(size=(2, 1000))
    x, y = np.sort([x, y]) if order == "sorted" else (x, y)
    ordered = bd.compare(x, y + 0.5, rng=0)
    shuffled = bd.compare(r.permutation(x), r.permutation(y) + 0.5, rng=0)
    assert ordered.pvalue == pytest.approx(shuffled.pvalue, abs=0.02)
    assert not any("blocks" in note for note in ordered.notes)


def test_a_sample_equals_its_copy_in_single_precision():
    x = np.where(R(0).random(300) < 0.3, 9.37, tenths(R(1)))
    both = bd.compare(x, x.astype("float32"), rng=0)
    assert both.pvalue > 0.99
    assert both.fits[0].atoms == both.fits[1].atoms
    assert list(both.fits[0].atoms) == [pytest.approx(9.37)]


@pytest.mark.parametrize("family", [stats.gamma, stats.genextreme])
def test_a_familys_fit_does_not_depend_on_the_units(family):
    x = R(3).gamma(2, size=300)
    grams, kilograms = (bd.compare(unit * x, family, rng=0) for unit in (1024, 1))
    assert grams.pvalue == kilograms.pvalue
    shape, place, scale = kilograms.fits[1].args
    assert_allclose(grams.fits[1].args, [shape, 1024 * place, 1024 * scale])
    assert f"={shape:.6g}, loc={place:.6g}, scale={scale:.6g})" in kilograms.notes[1]
    # SciPy's own fit is sound in these units.
    best = family.logpdf(x, *family.fit(x)).sum()
    assert kilograms.fits[1].logpdf(x).sum() == pytest.approx(best, abs=2)


def test_a_fit_that_fails_is_an_error():
    class Broken(stats.rv_continuous):
        def _cdf(self, x, a):
            return np.full(x.shape, np.nan)

        def fit(self, *args, **options):
            raise RuntimeError("no convergence")

    with pytest.raises(ValueError, match="fit of the family broken to x failed"):
        bd.compare(R(0).normal(size=50), Broken(name="broken"))


def test_values_that_a_law_cannot_give_are_named():
    both = bd.compare(np.r_[R(0).random(200), 1.4, 2.5, 7], stats.uniform(), rng=0)
    assert both.pvalue == 0.001 and "1.4, 2.5, 7." in both.notes[1]
    at_the_ends = bd.compare(np.r_[R(0).beta(2, 2, 200), 0, 1], stats.beta(2, 2), rng=0)
    assert at_the_ends.pvalue > 0.001


def test_a_law_made_from_a_histogram_is_not_fitted_again():
    law = stats.rv_histogram(np.histogram(R(0).normal(size=10**5), 60), density=False)
    assert bd.compare(R(1).normal(50, 3, 200), law, rng=0).pvalue == 0.001
    assert bd.compare(R(1).normal(size=200), law, rng=0).fits[1] is law
