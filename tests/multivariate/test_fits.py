"""The estimators in several dimensions, against sums, grids and other libraries."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import KernelDensity

import bagdens as bd
from bagdens import multivariate as mv
from bagdens._common.resources import DATA
from bagdens.multivariate import histograms, kernels
from bagdens.multivariate.cloud import prepare

X = mv.targets["islands"].sample(200, rng=0)
AXIS = np.linspace(-7, 7, 200)
GRID = np.stack(np.meshgrid(AXIS, AXIS), axis=-1).reshape(-1, 2)
AREA = (AXIS[1] - AXIS[0]) ** 2


def one_normal(x):
    return stats.multivariate_normal(x.mean(axis=0), np.cov(x.T))


FITTERS = {
    "histogram": mv.histogram,
    "kde": mv.kde,
    "bagged histogram": lambda x: mv.bag(x, n_resamples=40, rng=1),
    "bagged kde": lambda x: mv.bag(x, "kde", n_resamples=3, rng=1),
    "bagged mixture": lambda x: mv.bag(x, "mixture", n_resamples=5, rng=1),
    "bagged function": lambda x: mv.bag(x, one_normal, n_resamples=3, rng=1),
    "stack": lambda x: mv.stack(x, n_resamples=10, rng=1),
    "density": lambda x: mv.density(x, rng=1),
}


OURS = [name for name in FITTERS if name != "bagged function"]


@pytest.fixture(params=FITTERS, scope="module")
def fitted(request):
    fit = FITTERS[request.param](X)
    return fit, fit.pdf(GRID)


def test_a_fit_has_mass_one_and_draws_from_itself(fitted):
    fit, heights = fitted
    assert heights.min() >= 0
    assert heights.sum() * AREA == pytest.approx(1, abs=0.01)
    draws = fit.sample(4000, rng=2)
    for corner in [(-1, -1), (0, 1), (1.5, 0), (-2, 3)]:
        exact = heights[(corner >= GRID).all(axis=1)].sum() * AREA
        assert (draws <= corner).all(axis=1).mean() == pytest.approx(exact, abs=0.035)


def test_a_contour_holds_its_share(fitted):
    fit, heights = fitted
    # One histogram can do no better than its nearest step.
    steps = [heights[heights >= h].sum() * AREA for h in np.unique(heights)[:50]]
    for p in (0.5, 0.8, 0.95):
        best = np.abs(np.subtract(steps, p)).min() if len(steps) < 50 else 0
        held = heights[heights >= fit.level(p)].sum() * AREA
        assert held == pytest.approx(p, abs=0.02 + best)


def test_a_fit_is_immutable_and_picklable(fitted):
    fit, _ = fitted
    assert np.array_equal(pickle.loads(pickle.dumps(fit)).pdf(X), fit.pdf(X))
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.other = 1


def test_odd_points(fitted):
    fit, _ = fitted
    odd = [[np.nan, 0], [np.inf, 0], [1e120, -1e120], [0, 0]]
    np.testing.assert_equal(fit.pdf(odd)[:3], [np.nan, 0, 0])
    assert fit.pdf([0, 0]) == pytest.approx(fit.pdf(odd)[3])
    assert fit.logpdf(X[0]) == pytest.approx(np.log(fit.pdf(X[0])))
    assert fit.pdf(np.empty((0, 2))).shape == (0,)
    assert fit.pdf(np.zeros((3, 4, 2))).shape == (3, 4)
    assert fit.sample(0).shape == (0, 2)
    with pytest.raises(ValueError, match="2 columns"):
        fit.pdf(X.T)


@pytest.mark.parametrize("name", OURS)
@pytest.mark.parametrize("rounded", [False, True])
def test_units_change_only_the_scale(name, rounded):
    x = X.round(1) if rounded else X
    scale, shift = np.array([1e-6, 3e7]), np.array([5e-6, -2e8])
    moved = FITTERS[name](x * scale + shift).pdf(X * scale + shift) * scale.prod()
    np.testing.assert_allclose(moved, FITTERS[name](x).pdf(X), rtol=1e-5)


@pytest.mark.parametrize("d", [2, 6])
def test_the_kde_agrees_with_scipy_even_far_out(d):
    x = mv.targets["heavy"].widened(d).sample(300, rng=3)
    theirs = stats.gaussian_kde(x.T, 0.1)
    ours, points = mv.kde(x, bandwidth=theirs.covariance), np.vstack([x + 0.1, 40 * x])
    np.testing.assert_allclose(ours.logpdf(points), theirs.logpdf(points.T), atol=1e-6)
    chosen = mv.kde(x)
    again = mv.kde(x, bandwidth=chosen.bandwidth)
    np.testing.assert_allclose(chosen.pdf(x), again.pdf(x))


def test_a_stack_has_a_logarithm_where_it_underflows():
    fit = FITTERS["stack"](X)
    assert fit.pdf([300, 300]) == 0
    assert -1e7 < fit.logpdf([300, 300]) < fit.logpdf([200, 200]) < -745


def test_scores_leave_the_copies_of_a_point_out_together():
    z, counts = X[:30], np.random.default_rng(4).poisson(1, 30).astype(float)
    draws, origin = np.repeat(np.arange(30), counts.astype(int)), np.array([0.2, 0.7])
    others, gaps = draws[:, None] != draws, z[draws, None] - z[draws]
    for h in (0.3, 1.1):
        wide, narrow = (stats.multivariate_normal([0, 0], c * h**2) for c in (2, 1))
        exact = wide.pdf(gaps).mean() - 2 * narrow.pdf(gaps)[others].mean()
        ours = kernels.cv_scores(z, counts[None], np.array([h]))
        assert ours == pytest.approx(exact, abs=3e-4)
        cells = np.floor(z[draws] / h + origin)
        same = (cells[:, None] == cells).all(axis=2) / h**2
        ours = histograms.cv_scores(z.T, origin[:, None], counts, np.array([h]))
        assert ours == pytest.approx(same.mean() - 2 * same[others].mean())


def test_the_histogram_agrees_with_numpy():
    fit = mv.histogram(X)
    inside = (X - fit.centre) @ np.linalg.inv(fit.bandwidth).T
    table, _ = np.histogramdd(inside, [np.arange(-20.5, 21)] * 2, density=True)
    expected = table[tuple(np.rint(inside).astype(int).T + 20)]
    np.testing.assert_allclose(fit.pdf(X) * np.linalg.det(fit.bandwidth), expected)


@pytest.mark.parametrize("base", ["histogram", "kde", "mixture", stats.gaussian_kde])
def test_a_bag_is_the_mean_of_members_that_differ(base):
    fit = mv.bag(X, base, n_resamples=6, rng=0)
    members = fit.members(X)
    assert len(np.unique(members, axis=0)) == 6
    np.testing.assert_allclose(members.mean(axis=0), fit.pdf(X))


def test_the_grids_have_no_favoured_direction():
    cloud, rng = prepare(X[:10]), np.random.default_rng(5)
    members = histograms.fit_histograms(cloud, np.ones((300, 10)), rng)
    angles = [np.arctan2(*member.rotation[0]) % (np.pi / 2) for member in members]
    assert stats.kstest(angles, stats.uniform(0, np.pi / 2).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    "base", [GaussianMixture(2), lambda r: stats.gaussian_kde(r.T), mv.kde]
)
def test_other_libraries_can_be_bagged(base):
    fit = mv.bag(X, base, n_resamples=2, rng=0)
    assert fit.pdf(GRID[::7]).sum() * 7 * AREA == pytest.approx(1, abs=0.01)


def test_a_faulty_function_is_named():
    def doubled(x):
        return lambda t: 2 * one_normal(x).pdf(t)

    with pytest.warns(bd.SampleWarning, match="doubled.* mass of about"):
        mv.bag(X, doubled, n_resamples=2, rng=0)
    with pytest.raises(ValueError, match=r"resample 1.*negative"):
        mv.bag(X, lambda x: lambda t: -np.ones(len(t)), n_resamples=2)


def test_one_object_that_is_fitted_again_gives_a_true_bag():
    fit = mv.bag(X, KernelDensity(bandwidth=0.3).fit, n_resamples=4, rng=0)
    assert len(np.unique(fit.members(X), axis=0)) == 4


def error(fit, name="islands"):
    return np.sum((fit.pdf(GRID) - mv.targets[name].pdf(GRID)) ** 2) * AREA


def test_bagging_and_stacking_lower_the_error():
    x = mv.targets["islands"].sample(500, rng=6)
    assert error(mv.bag(x, rng=0)) < 0.6 * error(mv.histogram(x))
    assert error(mv.stack(x, rng=0)) < 0.8 * error(mv.kde(x))


def test_the_stack_turns_from_mixtures_at_sharp_edges():
    weights = {
        name: mv.stack(mv.targets[name].sample(1500, 7), n_resamples=50, rng=0).weights
        for name in ("twins", "tiles")
    }
    assert weights["tiles"][1] < 0.6 < weights["twins"][1]


@pytest.mark.parametrize("name", ["kde", "bagged histogram", "stack"])
@pytest.mark.parametrize("flaw", ["rounded", "one rounded", "resampled", "outlier"])
def test_flawed_records_give_no_spikes(name, flaw):
    x = mv.targets["normal"].sample(600, rng=8)
    flawed = {
        "rounded": np.round(2 * x) / 2,
        "one rounded": np.column_stack([x[:, 0], x[:, 1].round()]),
        "resampled": np.random.default_rng(0).choice(x, 600),
        "outlier": np.vstack([x, [1e9, 3e9]]),
    }[flaw]
    # The square of the density integrates to 0.1, and spikes give several times that.
    assert error(FITTERS[name](flawed), "normal") < 0.012


def test_old_faithful_has_two_clusters_and_honest_contours():
    frame = pd.read_csv(DATA / "faithful.csv")
    fit = mv.stack(frame, rng=0)
    short, between, long = fit.pdf([[2, 54], [3.1, 67], [4.4, 80]])
    assert between < min(short, long) / 5
    assert np.mean(fit.pdf(frame) >= fit.level(0.8)) == pytest.approx(0.8, abs=0.07)
    assert np.array_equal(fit.pdf(frame.iloc[:, ::-1]), fit.pdf(frame))
    ax = fit.plot(Figure().subplots())
    assert {text.get_text() for text in ax.texts} == {"50%", "80%", "95%"}
    assert (ax.get_xlabel(), ax.get_ylabel()) == tuple(frame.columns)


@pytest.mark.parametrize("d", [3, 6])
def test_more_dimensions(d):
    target = mv.targets["twins"].widened(d)
    fit = mv.stack(target.sample(300, rng=9), n_resamples=20, rng=0)
    wide = stats.multivariate_normal(np.zeros(d), 2.5)
    nodes = wide.rvs(20_000, random_state=0)
    ratios = fit.pdf(nodes) / wide.pdf(nodes)
    assert ratios.mean() == pytest.approx(1, abs=4 * stats.sem(ratios))
    assert fit.plot(Figure().subplots()).shape == (d, d)


@pytest.mark.parametrize("name", ["kde", "bagged histogram", "bagged mixture"])
def test_a_sample_so_large_that_it_is_thinned_still_gives_a_better_fit(name):
    x = mv.targets["islands"].sample(8000, rng=10)
    assert error(FITTERS[name](x)) < error(FITTERS[name](x[:1000]))


@pytest.mark.parametrize("name", OURS)
def test_the_smallest_sample(name):
    assert np.isfinite(FITTERS[name](X[:4]).pdf(X)).all()


def test_pooling_hardly_changes_a_kernel_sum():
    z = np.random.default_rng(11).normal(size=(12_000, 2))
    whole = kernels.Kernels(z, np.ones(len(z)), 0.2)
    pooled = whole.pooled()
    assert len(pooled.centres) < len(z) / 3
    np.testing.assert_allclose(pooled.pdf(z[:200]), whole.pdf(z[:200]), rtol=0.02)


@pytest.mark.parametrize("name", ["histogram", "bagged histogram", "bagged function"])
def test_a_notebook_draws_any_fit_but_a_slow_one(name):
    shown = FITTERS[name](X)._repr_mimebundle_()
    assert ("image/png" in shown) == (name in OURS) and "n=200" in shown["text/plain"]


def test_outliers_do_not_take_over_the_picture():
    x = np.random.default_rng(12).standard_cauchy((400, 2))
    x[0] = 1e4
    assert mv.kde(x).plot(Figure().subplots()).get_xlim()[1] < 200
