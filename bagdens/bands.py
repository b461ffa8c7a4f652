"""Bands around a density estimate."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from bagdens._common.checks import (
    as_floats,
    check_choice,
    check_flag,
    check_level,
    check_options,
    generator,
)
from bagdens._common.limits import MAX_RESAMPLES, check_count, check_table
from bagdens._common.types import Bounds, Floats, NanPolicy, Seed
from bagdens.drawing.curves import density_axes
from bagdens.estimators.binned import fit_histograms
from bagdens.estimators.density import estimate
from bagdens.estimators.fitted import read_only
from bagdens.estimators.kernel import fit_kde
from bagdens.estimators.kernel_sums import KernelSums
from bagdens.estimators.misfit import check_fit
from bagdens.estimators.reflection import Reflected
from bagdens.samples.pooling import pool
from bagdens.samples.resamples import Resamples
from bagdens.samples.sample import Findings, examine
from bagdens.smoothing.bandwidths import (
    Bandwidth,
    choose_bandwidths,
    given_bandwidth,
    plug_in,
)
from bagdens.smoothing.kernels import CORRECTED, GAUSSIAN

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_OPTIONS = {
    "debiased": ("bandwidth", "n_resamples"),
    "kde-sqrt": ("bandwidth",),
    "histogram-sqrt": ("bins",),
}
# The default bandwidth's share of the median of "cv". Too large a one loses coverage,
# while too small a one only adds width; 0.9 holds the level on the claw.
_UNDERSMOOTHING = 0.9
_ANSCOMBE = 3 / 8  # sqrt(count + 3/8) has a standard deviation near 1/2 at any mean
# The debiased KDE spreads a jump over so many bandwidths to each side. Limits that move
# so far take in the noise beside them, and need only a share of the critical value.
_BLUR, _CRITICAL_SHARE = 1.3, 0.8


@dataclass(frozen=True, eq=False)
class Band:
    """An estimate with lower and upper limits at a set of points.

    Attributes
    ----------
    points : ndarray
        Where the band was evaluated.
    estimate : ndarray
        The estimate at each point.
    lower : ndarray
        The lower limit at each point.
    upper : ndarray
        The upper limit at each point.
    level : float
        The nominal level, between 0 and 1.
    bandwidth : float
        The smoothing behind the estimate: a bandwidth, or the width of a bin.
    """

    points: Floats = field(repr=False)
    estimate: Floats = field(repr=False)
    lower: Floats = field(repr=False)
    upper: Floats = field(repr=False)
    level: float
    bandwidth: float = np.nan

    def __post_init__(self) -> None:
        for name in ("points", "estimate", "lower", "upper"):
            object.__setattr__(self, name, read_only(getattr(self, name)))

    def to_frame(self) -> "pd.DataFrame":
        """Return the band as a table.

        Returns
        -------
        pandas.DataFrame
            A row per point, with the columns ``t``, ``estimate``, ``lower``, ``upper``.
        """
        import pandas as pd  # slow to load

        columns = self.points, self.estimate, self.lower, self.upper
        rows = np.column_stack([column.ravel() for column in columns])
        return pd.DataFrame(rows, columns=["t", "estimate", "lower", "upper"])

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the estimate as a line and shade the band.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default the current axes.
        **style
            Passed on to ``ax.plot``. The shading takes the colour of the line.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        order = np.argsort(self.points, axis=None)
        t, middle, lower, upper = (
            values.ravel()[order]
            for values in (self.points, self.estimate, self.lower, self.upper)
        )
        ax = density_axes(ax)
        (line,) = ax.plot(t, middle, **{"label": "estimate", **style})
        label = f"{100 * self.level:g}% band"
        ax.fill_between(
            t, lower, upper, color=line.get_color(), alpha=0.25, lw=0, label=label
        )
        return ax


def band(
    x: ArrayLike,
    t: ArrayLike,
    *,
    method: str = "debiased",
    level: float = 0.95,
    simultaneous: bool = False,
    rng: Seed = None,
    bounds: Bounds = None,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    **options: Any,
) -> Band:
    """Compute a band around an estimate of the density.

    Parameters
    ----------
    x : array_like
        The sample: real numbers, in one dimension.
    t : array_like
        The points at which to evaluate the band.
    method : {"debiased", "kde-sqrt", "histogram-sqrt"}
        "debiased" bootstraps a KDE less its estimated bias, at a fixed bandwidth, and
        aims to cover the density itself wherever it is smooth; if simultaneous, at
        jumps too. The other two are the classical bands on the square-root scale, for
        the mean of the estimator. All are widened for dependent values.
    level : float
        The nominal coverage.
    simultaneous : bool
        Whether to cover all of `t` at once, rather than each point on its own.
        "histogram-sqrt" does so by Bonferroni's bound; "kde-sqrt" cannot.
    rng : int or numpy.random.Generator, optional
        The source of the resamples.
    bounds : (float or None, float or None), optional
        Limits of the support, with None for an open side. The band is zero outside.
    weights : array_like, optional
        Sampling weights, one per value. Only their ratios matter.
    counts : array_like, optional
        How often each value occurred, as in a frequency table.
    nan_policy : {"raise", "omit"}
        Whether missing values are an error or are left out.
    **options
        For "kde-sqrt", ``bandwidth``, as in `kde`. For "histogram-sqrt", ``bins``.
        For "debiased", ``n_resamples`` (200) and ``bandwidth``: by default the lesser
        of Sheather and Jones's and 0.9 times the median of "cv" over the resamples.

    Returns
    -------
    Band
        The estimate and its limits, none of them negative.

    Examples
    --------
    >>> import bagdens as bd
    >>> x = bd.targets["normal"].sample(500, rng=0)
    >>> result = bd.band(x, [-1, 0, 1], rng=1)
    >>> bool(result.lower[1] < 0.399 < result.upper[1])
    True
    """
    check_options(
        f"method={method!r}",
        options,
        _OPTIONS[check_choice("method", method, _OPTIONS)],
    )
    check_flag("simultaneous", simultaneous)
    level, points, random = check_level(level), check_points(t), generator(rng)
    rule = options.get("bandwidth", options.get("bins"))
    rule = "cv" if rule is None else rule
    found, flat = (
        examine(x, bounds, nan_policy, weights, counts, rule=rule),
        points.ravel(),
    )
    if method == "debiased":
        *curves, width = _debiased(found, flat, level, simultaneous, random, **options)
    elif method == "kde-sqrt":
        *curves, width = _kde_sqrt(found, flat, level, simultaneous, **options)
    else:
        *curves, width = _histogram_sqrt(found, flat, level, simultaneous, **options)
    low, high = found.sample.bounds
    inside = np.isfinite(flat) & (low <= flat) & (flat <= high)
    middle, lower, upper = ((curve * inside).reshape(points.shape) for curve in curves)
    return Band(points, middle, lower, upper, level, width)


def check_points(t: ArrayLike) -> Floats:
    """Return the points of a band as floats."""
    points = as_floats(t, "t")
    if np.isnan(points).any():
        raise ValueError(f"t has {np.isnan(points).sum():,} missing value(s)")
    return points


def allow_for_jumps(
    curve: Callable[[Floats], Floats], t: Floats, blur: Floats, n: float, level: float
) -> Floats:
    """Move limits sideways by as much as the place of a jump is unsure.

    `curve` gives a root density and its margin of error, as two rows. The result is the
    lower and the upper limit at `t`, less that root. A jump may be misplaced by the
    `blur` of smoothing and rounding, and by the stretch on its high side in which none
    of `n` values fell. The margin tapers at that reach, so the limits stay continuous.
    """
    (root, margin), unseen = curve(t), -np.log((1 - level) / 4) / n
    lower, upper = root - margin, root + margin
    # A slope that goes on to both sides is no jump: take the lesser one off.
    far = [curve(t + shift * blur)[0] for shift in (-3, -1, 1, 3)]
    slope = np.median([far[1] - far[0], 0 * root, far[3] - far[2]], axis=0) / 2
    # The lower limit reaches as far as the density here could leave empty, and the
    # upper one as far as that beside could.
    for shift in np.outer([-1, 1], np.geomspace(1 / 4, 64, 25)).flat:
        beside, there = curve(t + shift * blur)
        beside -= slope * np.clip(shift, -1, 1)
        heights = np.maximum([root - margin, beside + there], 0) ** 2
        down, up = 1 - (shift * blur * heights / (blur * heights + unseen)) ** 8
        lower = np.minimum(lower, beside - down * there)
        upper = np.maximum(upper, beside + up * there)
    return np.array([lower, upper]) - root


_Limits = tuple[Floats, Floats, Floats, float]  # estimate, lower, upper, bandwidth


def _around_root(
    middle: Floats, margin: Floats | float
) -> tuple[Floats, Floats, Floats]:
    root = np.sqrt(middle)
    return middle, np.maximum(root - margin, 0) ** 2, (root + margin) ** 2


def _histogram_sqrt(
    found: Findings, t: Floats, level: float, simultaneous: bool, bins: str | int = "cv"
) -> _Limits:
    n = found.sample.n / found.inflation
    bars, (width,) = fit_histograms(Resamples.whole(found.sample), bins)
    tests = bars.knots.size - 1 if simultaneous else 1
    margin = -ndtri((1 - level) / (2 * tests)) / (2 * np.sqrt(n * width))
    return *_around_root(estimate("", found, bars, width).pdf(t), margin), float(width)


def _kde_sqrt(
    found: Findings,
    t: Floats,
    level: float,
    simultaneous: bool,
    bandwidth: Bandwidth = "cv",
) -> _Limits:
    if simultaneous:
        raise ValueError(
            'method="kde-sqrt" is pointwise only; "debiased" can be simultaneous'
        )
    fit, sample = fit_kde(found, bandwidth, "gaussian"), found.sample
    # Reflection doubles the variance at a bound, where a point and its image overlap.
    finite = np.where(np.isfinite(t), t, 0)
    away = np.minimum(
        np.abs(np.subtract.outer(sample.bounds, finite)), 9 * fit.bandwidth
    )
    overlap = np.exp(-((away / fit.bandwidth) ** 2)).sum(axis=0)
    n = sample.n / found.inflation
    error = np.sqrt(GAUSSIAN.roughness * (1 + overlap) / (4 * n * fit.bandwidth))
    return *_around_root(fit.pdf(t), ndtri((1 + level) / 2) * error), fit.bandwidth


def _debiased(
    found: Findings,
    t: Floats,
    level: float,
    simultaneous: bool,
    rng: np.random.Generator,
    bandwidth: Bandwidth | None = None,
    n_resamples: int = 200,
) -> _Limits:
    """Return the debiased KDE at `t`, its bootstrap limits, and its bandwidth."""
    n_resamples = check_count("n_resamples", n_resamples, 2, MAX_RESAMPLES)
    check_table(n_resamples, t.size, "points")
    sample = pool(found.sample, given_bandwidth(bandwidth))
    whole, rows = Resamples.whole(sample), Resamples.bootstrap(sample, n_resamples, rng)
    if bandwidth is None:
        h = min(
            _UNDERSMOOTHING * float(np.median(choose_bandwidths(rows, "cv"))),
            plug_in(sample),
        )
    else:
        h = float(choose_bandwidths(whole, bandwidth)[0])
    fit = KernelSums.of(whole, h, CORRECTED)
    density = Reflected(fit.mean(), sample.bounds)
    check_fit(density, found)
    signed, members = density.fold(fit.rows, t)[0], KernelSums.of(rows, h, CORRECTED)
    unit, inflation = CORRECTED.roughness / (sample.n * h), found.inflation

    def stabilised(f: Floats) -> Floats:
        # In these units the estimate varies like a Poisson count.
        return np.sqrt(np.maximum(f, 0) / unit + _ANSCOMBE)

    root, largest = stabilised(signed), np.zeros(n_resamples)
    # Where few points fall the resamples hardly vary, so theory sets a floor.
    error = np.sqrt(np.maximum(1 - signed * h / CORRECTED.roughness, 1 / 4)) / 2
    for block in np.array_split(np.arange(t.size), 1 + t.size * n_resamples // 2**22):
        roots = stabilised(density.fold(members.rows, t[block]))
        spread = roots.std(axis=0, ddof=1)
        studentised = np.abs(roots - root[block]) / np.maximum(spread, error[block] / 2)
        largest = np.maximum(largest, studentised.max(axis=1, initial=0))
        error[block] = np.maximum(spread, error[block])
    whole_curve = _CRITICAL_SHARE * np.quantile(largest, level, method="higher")
    error *= max(ndtri((1 + level) / 2), simultaneous * whole_curve) * inflation**0.5
    offsets = np.array([-error, error])
    if simultaneous:

        def curve(at: Floats) -> Floats:
            heights = density.pdf(np.clip(at, *sample.bounds))
            return np.array([stabilised(heights), error])

        blur = _BLUR * h + found.recorded.mean_steps(t)
        n = unit * sample.effective_size / inflation
        offsets = allow_for_jumps(curve, t, blur, n, level)
    lower, upper = unit * np.maximum(np.maximum(root + offsets, 0) ** 2 - _ANSCOMBE, 0)
    return np.clip(density.pdf(t), lower, upper), lower, upper, h
