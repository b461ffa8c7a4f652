"""Each short cut that saves time gives what the long way gives."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bagdens.estimators.kernel_sums import KernelSums
from bagdens.samples.pooling import pool
from bagdens.samples.resamples import Resamples
from bagdens.samples.sample import prepare
from bagdens.smoothing import bins, pairs, paper
from bagdens.smoothing.chebyshev import Chebyshev
from bagdens.smoothing.cross_validation import cv
from bagdens.smoothing.kernels import GAUSSIAN, gaussian


def resamples(x, size, bounds=None):
    sample = pool(prepare(x, bounds))
    return Resamples.bootstrap(sample, size, np.random.default_rng(1))


def exact(rows, h, t):
    kernels = stats.norm.pdf(t[:, None], rows.sample.values, h[:, None, None])
    return np.einsum("btk,bk->bt", kernels, rows.counts) / rows.n


@pytest.fixture(scope="module")
def cauchy():
    return np.random.default_rng(0).standard_cauchy(200_000)


def test_the_polygons_search_stops_only_where_no_more_bins_can_win():
    def naive(x):
        span, scores = (x.min() - 0.5, x.max() + 0.5), []
        for m in paper.BIN_COUNTS:
            bends = np.diff(np.pad(np.histogram(x, m, span)[0], 2), 2)
            scores.append(m * (271 / 480 + 49 * bends @ bends / (2880 * x.size)))
        return max(paper.BIN_COUNTS[np.argmin(scores)], 5)

    found = []
    z = np.random.default_rng(0).standard_t(3, 6000)
    for x in z[:100], z:
        rows = resamples(x, 3)
        found.append(paper.bin_counts(rows, "paper-bcv"))
        assert_array_equal(found[-1], [naive(rows.spelled_out(b)) for b in range(3)])
    assert np.min(found) < paper._BCV_STAGES[1][0] < np.max(found)


@pytest.mark.parametrize("score", [bins.histogram_scores, bins.polygon_scores])
@pytest.mark.parametrize("n", [2000, 30_000])
def test_empty_runs_of_bins_add_nothing(cauchy, score, n):
    rows = resamples(cauchy[:n], 3)
    tried = bins.candidates(rows.sample, *rows.sample.x[[0, -1]])
    assert tried.count.max() < 50_000 < 100_000 < tried.count.sum()
    together = score(rows, np.arange(3), tried)
    for k in range(0, tried.count.size, 5):  # one alone is too few for the short cut
        alone = score(rows, np.arange(3), bins.Bins(*(each[[k]] for each in tried)))
        assert_allclose(together[:, [k]], alone, rtol=1e-12)


def test_interpolation_holds_at_and_between_the_nodes():
    polynomial = Chebyshev(1.0, 2.0, 20)
    t = np.append(polynomial.nodes, np.linspace(1, 2, 11))
    assert_allclose(polynomial.weights(t) @ (1 / polynomial.nodes), 1 / t, rtol=1e-12)


@pytest.mark.parametrize("bounds", [None, (0, None)])
def test_the_mean_row_can_stand_for_a_long_tail(cauchy, bounds):
    rows = resamples(np.abs(cauchy) if bounds else cauchy, 6, bounds)
    alone = [cv(replace(rows, counts=row[None]))[0] for row in rows.counts]
    assert_allclose(cv(rows), alone, rtol=0.02)


def test_one_row_needs_only_the_near_lags(cauchy):
    x, widths = np.sort(cauchy[:500]), pairs.ladder(0.02, 0.16)
    one, two = (pairs._sums(x, np.ones((b, 500)), widths, [gaussian]) for b in (1, 2))
    assert_allclose(one, two[:, :1], rtol=1e-9)


@pytest.mark.parametrize(
    "t", [[-1, 0, 0.3, 2], [-np.inf, 50, -200.0, np.inf], [1e9], []], ids=str
)
def test_members_need_the_grid_only_around_their_points(cauchy, t):
    rows, h, t = resamples(cauchy, 3), np.array([0.1, 0.13, 0.3]), np.array(t)
    ours = KernelSums.of(rows, h, GAUSSIAN).rows(t)
    assert_allclose(ours, exact(rows, h, t), rtol=2e-3, atol=1e-8)


def test_few_bandwidths_stand_for_many_in_a_long_tail(cauchy):
    rows, h = resamples(cauchy, 12), np.linspace(0.1, 0.2, 12)
    assert rows.sample.values.size > 10_000
    t = np.append(np.linspace(-3, 3, 7), rows.sample.values[[0, 100]])
    ours = KernelSums.of(rows, h, GAUSSIAN).mean().pdf(t)
    assert_allclose(ours, exact(rows, h, t).mean(axis=0), rtol=1e-3)
