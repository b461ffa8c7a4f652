"""The controls of our extensions, and the summaries that the chapters print."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bagdens as bd
from bagdens.book import stored
from bagdens.study.random_densities import BLIND_SEED, random_densities
from bagdens_chapters import blind, controls, summaries, weights

X = np.random.default_rng(0).normal(size=200)
T = np.linspace(-6, 6, 6001)


def fitted(name, n_resamples=200, x=X):
    return controls.CONTROLS[name](x, n_resamples, np.random.default_rng(1)).pdf(T)


@pytest.mark.parametrize("name", controls.CONTROLS)
@pytest.mark.parametrize("n", [12, 47])
def test_each_control_is_a_density(name, n):
    assert np.trapezoid(fitted(name, 10, X[:n]), T) == pytest.approx(1, abs=0.01)


def test_a_bag_on_fixed_bins_tends_to_its_histogram():
    single = bd.histogram(X).pdf(T)
    assert np.abs(fitted("BagHist-fixed", 1) - single).max() > 0.01
    assert fitted("BagHist-fixed", 10**5) == pytest.approx(single, abs=0.002)


def test_the_wide_kde_is_scipys_at_the_members_width():
    h = np.median(bd.bag(X, rng=1).bandwidths)
    scipys = stats.gaussian_kde(X, h / X.std(ddof=1))(T)
    assert fitted("KDE-wide") == pytest.approx(scipys, abs=0.001)


def test_the_stack_without_bags_has_single_fits_judged_on_unseen_values(monkeypatch):
    seen, real = {}, controls.fit_stack

    def spy(rows, scale, fits):
        seen["part"] = fits["bagged histogram"](rows, 0.3)
        return real(rows, scale, fits=fits)

    monkeypatch.setattr(controls, "fit_stack", spy)
    fitted("Stack-single")
    curve, held_out = seen["part"][:2]
    assert curve.pdf(T) == pytest.approx(bd.histogram(X).pdf(T))
    # A histogram that has not seen an extreme does not reach it.
    assert held_out[0] == held_out[-1] == 0 and np.mean(held_out > 0) > 0.95


def test_the_best_mixture_is_scipys():
    points = weights._quantiles(bd.targets["claw"])
    heights = np.array([stats.norm.pdf(points, 0, s) for s in (0.5, 1, 3)])
    best = optimize.minimize(
        lambda w: -np.log(w @ heights).mean(),
        np.full(3, 1 / 3),
        bounds=[(1e-9, 1)] * 3,
        constraints=optimize.LinearConstraint(np.ones(3), 1, 1),
        tol=1e-12,
    )
    ours = -np.log(weights._weigh(heights) @ heights).mean()
    assert ours == pytest.approx(best.fun, abs=1e-4)


def test_weights_for_fixed_parts_cost_what_the_proposition_says():
    """The truth is no mixture of these three parts, and all three are in use."""
    truth, n, rng = stats.laplace(), 1000, np.random.default_rng(0)

    def heights(t):
        parts = stats.norm(-1, 2), stats.norm(1, 2), stats.norm(0, 0.7)
        return np.array([part.pdf(t) for part in parts])

    everywhere = heights(truth.ppf((np.arange(20_000) + 0.5) / 20_000))
    best = weights._weigh(everywhere) @ everywhere
    chosen = [weights._weigh(heights(x)) for x in truth.rvs((300, n), rng)]
    scaled = 2 * n * np.log(best / (chosen @ everywhere)).mean(axis=1)
    assert stats.kstest(scaled, stats.chi2(2).cdf).pvalue > 0.01


def test_densities_are_sorted_by_their_jumps():
    names = [*bd.targets, "expon(0, 2)", "laplace"]
    kinds = summaries.by_kind(pd.DataFrame({"density": names}), names)
    jumps = ["uniform", "mix2", "mix3", "expon(0, 2)"]
    assert kinds["With jumps"]["density"].tolist() == jumps


def test_the_blind_test_refuses_other_samples():
    ours = stored.load("blind")
    assert blind.ratios(ours).shape == (180, 5)
    with pytest.raises(ValueError, match="not of today's samples"):
        blind.ratios(ours.assign(error=ours["error"].to_numpy()[::-1]))


@pytest.mark.slow
def test_the_other_packages_kept_errors_come_out_again():
    for package in "pyvinecopulib", "getdist", "KDEpy":
        pytest.importorskip(package)
    from benchmarks import peers

    today = bd.mise_study(
        densities=random_densities(1, BLIND_SEED),
        methods={k: peers.METHODS[k] for k in ("kde1d", "GetDist", "KDEpy ISJ")},
        protocol="integrated",
        n_jobs=1,
        **peers.SIZES,
    )
    both = today.merge(pd.read_csv(peers.TABLE), on=["density", "n", "method"])
    assert len(both) == 9
    assert both["mise_x"].tolist() == pytest.approx(both["mise_y"].tolist(), rel=0.02)
