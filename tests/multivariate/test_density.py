"""`mv.density` on skewed, bounded, rounded and scattered data, and its pictures."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import ndimage, stats

import bagdens as bd
from bagdens import multivariate as mv

R = np.random.default_rng
SKEWED = pd.DataFrame(np.exp(1.5 * R(0).normal(size=(1500, 2))), columns=["a", "b"])


def grid(*lines):
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)


def regions(fit, share, points):
    return ndimage.label(fit.pdf(points) >= fit.level(share), np.ones((3, 3)))[1]


@pytest.fixture(scope="module")
def skewed():
    return mv.density(SKEWED, rng=0)


@pytest.fixture(scope="module")
def mixed():
    """A share within (0, 1), and a cost of at least 1 that grows with it."""
    share = R(1).beta(1, 2, 500)
    cost = np.exp(share * R(2).exponential(2, 500))
    table = pd.DataFrame({"share": share, "cost": cost})
    bounds = {"cost": (1, None), "share": (0, 1)}
    return mv.density(table, bounds=bounds, scale={"cost": "log"}, rng=0)


def test_skewed_columns_get_their_own_scale(skewed):
    assert skewed.scale == ("log", "log")
    assert (
        skewed.sample(20_000, rng=0).min(axis=1).clip(max=0).astype(bool).mean() < 1e-3
    )
    assert np.mean(skewed.pdf(SKEWED) >= skewed.level(0.8)) == pytest.approx(
        0.8, abs=0.03
    )
    new = np.exp(1.5 * R(1).normal(size=(2000, 2)))
    truth = stats.lognorm(1.5).logpdf(new).sum(axis=1)
    assert np.mean(truth - skewed.logpdf(new)) == pytest.approx(0, abs=0.02)
    assert "Column 'b': the values were smoothed on a log scale." in skewed.notes
    assert repr(skewed) == "<density: n=1500, d=2, scale=(log, log)>"


def test_a_mild_skew_is_enough_for_the_logarithm_but_a_bound_is_not():
    x = np.c_[R(0).lognormal(0, 0.6, 400), R(1).exponential(size=400)]
    assert mv.density(x, rng=0).scale == ("log", "linear")


def test_a_uniform_square_is_flat_up_to_its_corners():
    fit = mv.density(R(0).random((2000, 2)), bounds=[(0, 1), (0, 1)], rng=0)
    line = np.linspace(0, 1, 11)
    assert_allclose(fit.pdf(grid(line, line)), 1, atol=0.25)
    assert (fit.pdf([[-1e-9, 0.5], [0.5, 1 + 1e-9], [2, 2]]) == 0).all()
    draws = fit.sample(20_000, rng=1)
    assert draws.min() > 0 and draws.max() < 1
    assert np.mean(draws < 0.05) == pytest.approx(0.05, abs=0.01)


def test_a_bound_far_from_the_data_changes_nothing():
    x = R(0).normal(20, 1, (200, 2))
    free, bounded = (mv.density(x, bounds=b, rng=0) for b in (None, [(0, 100)] * 2))
    assert_allclose(bounded.pdf(x), free.pdf(x), rtol=1e-3)


def test_the_marginals_are_the_integrals_of_the_joint_density(mixed):
    share, cost = np.linspace(0, 1, 41), np.geomspace(1, 1e6, 700)
    heights = mixed.pdf(grid(share, cost))
    over_cost = np.trapezoid(heights * cost, np.log(cost))
    assert np.trapezoid(over_cost, share) == pytest.approx(1, abs=0.003)
    assert_allclose(mixed.marginal("share").pdf(share), over_cost, atol=0.005)
    over_share = np.trapezoid(heights, share, axis=0)
    assert_allclose(mixed.marginal(1).pdf(cost), over_share, atol=1e-4, rtol=0.005)


@pytest.mark.parametrize("j", [0, 1])
def test_a_marginal_agrees_with_the_joint_draws(mixed, j):
    marginal, shares = mixed.marginal(j), [0.001, 0.3, 0.999]
    for draws in mixed.sample(5000, rng=0)[:, j], marginal.sample(5000, rng=0):
        assert stats.kstest(draws, marginal.cdf).pvalue > 0.001
    assert_allclose(marginal.cdf(marginal.ppf(shares)), shares, rtol=1e-6)
    assert marginal.cdf(-1) == 0 == marginal.pdf(-1) and marginal.cdf(np.inf) == 1
    assert pickle.loads(pickle.dumps(marginal)).pdf(1) == marginal.pdf(1)
    assert marginal.plot(Figure().subplots()).get_xscale() == ["linear", "log"][j]


@pytest.mark.parametrize(
    ("column", "error"), [("size", ValueError), (2, ValueError), (0.5, TypeError)]
)
def test_an_unknown_marginal(mixed, column, error):
    with pytest.raises(error, match=r"no column.*'share', 'cost'"):
        mixed.marginal(column)


def test_rounded_and_heaped_columns_give_few_contours_and_no_absurd_row():
    # Like gems: weights cut to hundredths and heaped at tenths, and a steep price.
    rng = R(0)
    weight = rng.lognormal(-0.4, 0.55, 6000)
    price = np.round(5000 * weight**1.7 * rng.lognormal(0, 0.25, weight.size))
    weight = np.where(rng.random(weight.size) < 0.4, weight.round(1), weight.round(2))
    x = np.vstack([np.c_[weight, price], [5, 400]])
    fit = mv.density(x, rng=0)
    assert (
        regions(fit, 0.8, grid(np.geomspace(0.1, 3, 120), np.geomspace(80, 3e4, 80)))
        == 1
    )
    assert fit.logpdf(x[-500:]).min() > -30
    assert any("heaped" in note for note in fit.notes)


def streaks(n, rng):
    """Twenty thin normals, each at its own angle: draws, and their log density."""
    centres, angles = R(0).uniform(0, 10, (20, 2)), R(1).uniform(0, np.pi, 20)
    along = np.c_[np.cos(angles), np.sin(angles)] / 2
    laws = [
        stats.multivariate_normal(centre, np.outer(u, u) + 0.02**2 * np.eye(2))
        for centre, u in zip(centres, along, strict=True)
    ]
    x = rng.permutation(np.vstack([law.rvs(n // 20, rng) for law in laws]))
    return x, np.log(np.mean([law.pdf(x) for law in laws], axis=0))


def test_thin_clumps_are_followed_and_the_marginals_stay_exact():
    (x, _), (new, truth) = streaks(600, R(2)), streaks(1000, R(3))
    fit = mv.density(x, rng=0)
    shortfall = np.mean(truth - fit.logpdf(new))
    assert 0 < shortfall < 0.75 * np.mean(truth - mv.stack(x, rng=0).logpdf(new))
    places, line = np.array([2.0, 5, 8]), np.linspace(-20, 30, 10_001)
    integrals = fit.pdf(grid(places, line)).sum(axis=1) * (line[1] - line[0])
    assert_allclose(fit.marginal(0).pdf(places), integrals, rtol=2e-3)


def test_a_smooth_cloud_and_a_chain_get_no_patches():
    assert len(mv.density(R(0).normal(size=(500, 2)), rng=0)._shape.parts) == 2
    walk = R(0).normal(size=(500, 2)).cumsum(axis=0)
    assert len(mv.density(R(1).permutation(walk), rng=0)._shape.parts) == 3
    with pytest.warns(bd.SampleWarning):
        assert len(mv.density(walk, rng=0)._shape.parts) == 2


def test_single_points_get_no_contours():
    # Like earthquakes: two thin belts, and a few events far from both.
    rng = R(0)
    along = rng.uniform(-1, 1, 1000)
    belts = np.c_[0.3 * along**2 + 2 * (np.arange(1000) % 4 == 0), along]
    x = np.vstack([rng.normal(belts, 0.03), rng.uniform(-1, 3, (25, 2))])
    line = np.linspace(-1.5, 3.5, 200)
    assert regions(mv.density(x, rng=0), 0.95, grid(line, line)) == 2


def test_the_log_density_is_finite_far_from_the_data(skewed):
    assert np.isfinite(skewed.logpdf([[1e-50, 1], [0, 0], [1e200, 1e-200]])).all()


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (SKEWED.a * (R(1).random(1500) > 0.3), "'odd' has the value 0 in ..%"),
        (SKEWED.a.clip(upper=4), "'odd' has the value 4 in 1.%"),
        (R(1).integers(3, size=1500), "'odd' has only 3 different values"),
        (R(1).integers(2, size=1500), "'odd' has only 2 different values"),
        (R(1).normal(size=1500).cumsum(), "'odd': the order .* dependence"),
    ],
)
def test_an_odd_column_is_named(column, message):
    table = SKEWED.assign(odd=column)[["b", "odd"]][:500]
    with pytest.warns(bd.SampleWarning, match=message) as caught:
        fit = mv.density(table, rng=0)
    assert str(caught[0].message)[1:] in fit.notes[-1]
    assert np.median(fit.logpdf(table)) > -12 and fit.logpdf(table).min() > -30


def test_a_popular_row_is_a_point_mass_and_the_rows_of_a_resample_are_copies():
    x = SKEWED.to_numpy()[:200]
    with pytest.warns(bd.SampleWarning, match="has the value 0"):
        assert "n=300" in repr(mv.density(np.vstack([x, 0 * x[:100]]), rng=0))
    assert "repeat another" in mv.density(R(0).choice(x, 200), rng=0).notes[0]


@pytest.mark.parametrize("fit", [mv.density, mv.stack])
def test_an_absurd_outlier_spoils_nothing(fit):
    x = R(0).normal(size=(200, 2))
    height = fit(np.vstack([x, [1e200, -1e200]]), rng=0).pdf([0, 0])
    assert height == pytest.approx(1 / (2 * np.pi), rel=0.3)


def test_the_notes_count_missing_rows_and_name_the_bounds():
    x = np.vstack([R(0).exponential(size=(300, 2)), [np.nan, 1]])
    notes = mv.density(x, bounds={1: (0, None)}, nan_policy="omit", rng=0).notes
    assert "Left out 1 row" in notes[0] and "Column 2: no mass lies below 0." in notes
    (advice,) = (note for note in notes if "If values can" in note)
    assert advice.startswith("Column 1") and "bounds={0: (None, None)}" in advice


def test_the_picture_has_log_axes_honest_contours_and_the_stray_rows(skewed):
    ax = skewed.plot(Figure().subplots())
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("a", "b")
    assert {"50%", "80%", "95%"} <= {text.get_text() for text in ax.texts}
    lines, dots = ax.collections
    # On log axes the contours are circles, whose radii the chi distribution gives.
    radii = [np.hypot(*np.log(path.vertices).T).mean() for path in lines.get_paths()]
    assert_allclose(radii, 1.5 * stats.chi(2).ppf([0.95, 0.8, 0.5]), rtol=0.06)
    assert len(dots.get_offsets()) == pytest.approx(75, abs=25)
    assert np.hypot(*np.log(dots.get_offsets()).T).min() > 0.9 * radii[0]


def test_a_thin_ridge_is_drawn_in_one_piece():
    x = R(0).normal(size=(200, 2)) @ [[1, 1], [0, 0.002]]
    (lines,) = mv.density(x, rng=0).plot(Figure().subplots(), points=False).collections
    assert [len(pieces) for pieces in lines.allsegs] == [1, 1, 1]


def test_axes_in_use_keep_their_scale(skewed):
    ax = Figure().subplots()
    ax.plot([1, 2], [1, 2])
    assert skewed.plot(ax, levels=[0.01]).get_xscale() == "linear"


def test_three_columns_are_drawn_as_pairs():
    z = R(0).normal(size=(600, 3))
    fit = mv.density(
        pd.DataFrame({"u": z[:, 0], "v": np.exp(z[:, 1]), "w": 9 * z[:, 2]}), rng=0
    )
    axes = fit.plot(Figure().subplots())
    assert [ax.get_xlabel() for ax in axes[-1]] == ["u", "v", "w"]
    assert axes[1, 0].get_yscale() == axes[2, 1].get_xscale() == "log"
    t, heights = axes[0, 0].lines[0].get_data()
    assert_allclose(heights, fit.marginal("u").pdf(t), atol=0.015)
    paths = axes[2, 0].collections[0].get_paths()
    radii = [np.hypot(*(path.vertices / [1, 9]).T).mean() for path in paths]
    assert_allclose(radii, stats.chi(2).ppf([0.95, 0.8, 0.5]), rtol=0.08)
    assert fit.plot(axes, colors="red") is axes and len(axes[0, 0].lines) == 2
    with pytest.raises(ValueError, match="3 by 3"):
        fit.plot(axes[:2])


def test_a_notebook_shows_the_picture_and_the_notes(skewed):
    page = skewed._repr_mimebundle_()["text/html"]
    assert "<img" in page and "smoothed on a log scale" in page
