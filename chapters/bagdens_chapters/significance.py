"""The trials and the rival tests of the chapters on conclusions and comparisons."""

import warnings
from typing import Any

import numpy as np
from scipy import linalg, signal, stats

import bagdens as bd
from bagdens._common.checks import held_warnings
from bagdens._common.types import Floats, Ints, Seed
from bagdens.study import as_target
from bagdens.study.protocols import band_grid
from bagdens_chapters import dip

STANDS_OUT = 0.02  # of a member's height: a lesser peak gets no vote
_CELLS = 512  # of Silverman's binned KDE

#: How a sample is made from standard normal draws `z`, in each case of `comparisons`.
CASES = {
    "none": lambda z, rng: z,
    "rounded": lambda z, rng: np.round(2 * z) / 2,
    "smaller": lambda z, rng: z[: max(z.size // 5, 8)],
    "dependent": lambda z, rng: _autoregression(z, rng),
    "shift": lambda z, rng: z + 0.25,
    "spread": lambda z, rng: 1.3 * z,
    "bump": lambda z, rng: np.where(rng.random(z.size) < 0.1, 1 + 0.05 * z, z),
    "skew": lambda z, rng: stats.gamma.ppf(stats.norm.cdf(z), 20),
    "tails": lambda z, rng: stats.t.ppf(stats.norm.cdf(z), 7),
}


def critical_bandwidth(x: Floats, k: int = 1) -> float:
    """Return the least bandwidth at which a Gaussian KDE has at most k modes."""
    low, high = 0.0, float(np.ptp(x))
    for _ in range(12):  # a wider Gaussian kernel never gives more modes
        h = (low + high) / 2
        low, high = (h, high) if _kde_modes(x[None], h, x)[0] > k else (low, h)
    return high


def silverman(x: Floats, k: int = 1, *, draws: int = 199, rng: Seed = None) -> float:
    """Return the p-value of Silverman's (1981) test that there are at most k modes."""
    rng, h = np.random.default_rng(rng), critical_bandwidth(x, k)
    drawn = rng.choice(x, (draws, x.size)) + rng.normal(0, h, (draws, x.size))
    drawn = x.mean() + (drawn - x.mean()) / np.hypot(1, h / x.std())  # x's variance
    return float((1 + np.sum(_kde_modes(drawn, h, x) > k)) / (1 + draws))


def _kde_modes(samples: Floats, h: float, x: Floats) -> Ints:
    """Count the modes of the KDE of each row, binned on a grid around `x`."""
    width = (np.ptp(x) + 8 * h) / _CELLS
    cells = np.clip((samples - x.min() + 4 * h) / width, 0, _CELLS - 1).astype(int)
    counts = np.array([np.bincount(row, minlength=_CELLS) for row in cells])
    kernel = np.exp(-np.minimum((np.arange(_CELLS) * width / h) ** 2 / 2, 500))
    heights = counts @ linalg.toeplitz(kernel)
    rises = np.diff(heights, prepend=0, append=0) > 1e-12
    return np.sum(rises[:, :-1] & ~rises[:, 1:], axis=1)


def members_peaks(x: Floats, *, rng: Seed = None) -> Ints:
    """Count the peaks that stand out in each of the 40 members of a bagged KDE."""
    t = np.linspace(x.min() - np.ptp(x) / 10, x.max() + np.ptp(x) / 10, 400)
    members = bd.bag(x, "kde", n_resamples=40, rng=rng).members(t)
    return np.array([_count_peaks(heights, STANDS_OUT) for heights in members])


def true_modes(density: Any) -> int:
    """Count the modes of a known density. A flat top is one mode."""
    target = as_target(density)
    t = target.ppf(np.linspace(1e-4, 1 - 1e-4, 500))
    t = np.union1d(t, np.linspace(t[0], t[-1], 5000))
    return _count_peaks(target.pdf(t), 1e-6)


def _count_peaks(heights: Floats, share: float) -> int:
    padded = np.pad(heights, 1)  # so that a peak at an end counts
    return signal.find_peaks(padded, prominence=share * heights.max())[0].size


def conclusions(
    rng: np.random.Generator, density: Any, n: int, level: float
) -> dict[str, Any]:
    """Judge the band and the modes of one fit, and their rivals on the same sample."""
    target = as_target(density)
    x, t = target.sample(n, rng=rng), band_grid(target, 801)
    truth = target.pdf(t)
    with held_warnings():
        # The rivals draw first, so that a change of the stack does not move them.
        rivals = {
            "dip": dip.pvalue(x),
            "silverman": silverman(x, rng=rng),
            "vote": np.mean(members_peaks(x, rng=rng) > 1),
        }
        debiased = bd.band(x, t, level=level, rng=rng)
        fit = bd.density(x, rng=rng)
        band, whole = fit.band(t, level), fit.band(t, level, simultaneous=True)
        peaks = fit.modes(level)

    def holds(band: bd.Band) -> np.ndarray:
        return (band.lower <= truth) & (truth <= band.upper)

    row = {
        "pointwise": holds(band).mean(),
        "debiased": holds(debiased).mean(),
        "width": np.sum(band.upper - band.lower)
        / np.sum(debiased.upper - debiased.lower),
        **rivals,
    }
    return {key: float(f"{value:.5g}") for key, value in row.items()} | {
        "simultaneous": holds(whole).all(),
        "peaks": len(peaks),
        "supported": peaks["supported"].sum(),
    }


def comparisons(rng: np.random.Generator, case: str, n: int) -> dict[str, Any]:
    """Test one sample by `bd.compare` and by its rivals, and return the p-values.

    The `case` is "two: " for a test against a normal sample, or "normal: " for one
    against the normal family, and then a key of `CASES`.
    """
    against, _, change = case.partition(": ")
    x, y = rng.normal(size=(2, n))
    x = CASES[change](x, rng)
    y = CASES[change](y, rng) if change == "rounded" else y
    with warnings.catch_warnings(action="ignore"):  # of dependence, and SciPy's tables
        if against == "two":
            rivals = {
                "ks": stats.ks_2samp(x, y),
                "anderson": stats.anderson_ksamp([x, y]),
                "welch": stats.ttest_ind(x, y, equal_var=False),
            }
        else:
            rivals = {
                "ks": stats.kstest(x, stats.norm(*stats.norm.fit(x)).cdf),
                "lilliefors": lilliefors(x, rng),
                "shapiro": stats.shapiro(x),
            }
        both = bd.compare(x, y if against == "two" else stats.norm, rng=rng)
    pvalues = {name: test.pvalue for name, test in {"compare": both, **rivals}.items()}
    return {name: float(f"{p:.4g}") for name, p in pvalues.items()} | {
        "regions": len(both.regions())
    }


def _autoregression(z: Floats, rng: np.random.Generator) -> Floats:
    """Return standard normal values, each with a correlation of 0.8 with the last."""
    return signal.lfilter([0.6], [1, -0.8], z, zi=[0.8 * rng.normal()])[0]


def lilliefors(x: Floats, rng: Seed = None) -> Any:
    """Return the Kolmogorov–Smirnov test of normality that allows for the fitting."""
    return stats.goodness_of_fit(
        stats.norm, x, statistic="ks", n_mc_samples=199, random_state=rng
    )
