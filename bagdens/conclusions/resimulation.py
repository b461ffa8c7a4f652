"""The band of a stack, from the errors that the stack makes on samples of its own.

The fit stands in for the truth. Samples are drawn from it and fitted in the same way,
and their error is measured on the square root of the density, where it hardly depends
on the height. This sees the noise of the estimate, and the bias at features that the
fit has. It cannot see a feature that the fit has smoothed away. There are two signs of
one: the stack's parts disagree, and the sample has more or less mass there than the
fit. Both widen the band, and it leans towards the sample.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from bagdens._common.types import Floats
from bagdens.bands import allow_for_jumps
from bagdens.estimators.curves import Pieces, read_line
from bagdens.estimators.finishing import diffuse
from bagdens.samples.columns import Sample
from bagdens.samples.pooling import without_single_values
from bagdens.samples.resamples import Resamples
from bagdens.stacking import Stacked, fit_stack

_SAMPLES, _RESAMPLES = 10, 8  # samples from the fit, and resamples of each
_ONE_BY_ONE = 10_000  # observations; more are counted in the sample's own columns
# The variance is made of these shares of the squared error at a point; of its mean over
# the curve, as it is itself noisy; and of the squares of the two signs. The shares, and
# that of the residual by which the band leans, were chosen for the interval score.
_LOCAL, _OVERALL, _DISCORD, _RESIDUAL, _LEAN = 0.5, 0.5, 1.2, 0.1, 0.45
_SMOOTHING = 0.7  # of the bandwidth: the width over which it is averaged
_SLOW = 0.2  # the share of the values that dependence moves together
_BLUR = 0.4  # of the bandwidth: how far the stack spreads a jump to each side


class Margin(NamedTuple):
    """The standard error of a stack's root height, at each of its knots."""

    errors: Floats
    lean: Floats  # how far the band's middle lies above that root
    length: float  # of the standardised error's path, which sets how often it is large
    size: float  # the number of independent values that the sample is worth

    def offsets(
        self, fit: Stacked, steps: Floats, level: float, simultaneous: bool
    ) -> Floats:
        """Return the band's lower and upper limits less the fit, all as roots.

        `steps` holds the step of any rounding at each knot, in the data's units.
        """
        z = self._critical(level) if simultaneous else special.ndtri((1 + level) / 2)
        lean, margin = self.lean * min(z / 2, 1), z * self.errors
        if not simultaneous:
            return lean + np.array([-margin, margin])
        knots, middle = fit.knots, np.sqrt(fit.heights) + lean

        def curve(y: Floats) -> Floats:
            # The density may also jump just inside a bound, so it is 0 beyond.
            root = read_line(y, knots, middle, beyond=0)
            return np.array([root, read_line(y, knots, margin)])

        steps = steps * fit.scale.slope(fit.scale.backward(knots))
        blur = _BLUR * fit.bandwidth + steps
        return lean + allow_for_jumps(curve, knots, blur, self.size, level)

    def _critical(self, level: float) -> float:
        """Return how many standard errors a simultaneous band reaches."""

        def excess(c: float) -> float:
            # Rice's formula: the chance to start beyond c, plus the mean crossings,
            # for errors that follow Student's law, as their scale is estimated.
            crossings = (1 + c**2 / _SAMPLES) ** ((1 - _SAMPLES) / 2) * self.length
            return 2 * special.stdtr(_SAMPLES, -c) + crossings / np.pi - (1 - level)

        return float(optimize.brentq(excess, 0, 1e4))


def resimulate(fit: Stacked, sample: Sample, time: float, seed: int) -> Margin:
    """Return the margin of the stack of a `sample` with that autocorrelation `time`."""
    rng, knots = np.random.default_rng(seed), fit.knots
    misses = np.tile(-np.sqrt(fit.heights), (_SAMPLES, 1))
    for miss in misses:
        rows = Resamples.bootstrap(_draw_like(sample, fit, rng), _RESAMPLES, rng)
        miss += np.sqrt(fit_stack(rows, fit.scale).at(knots))
    squares = np.mean(misses**2, axis=0)

    edges = np.r_[knots[0], knots[:-1] + np.diff(knots) / 2, knots[-1]]
    widths = np.maximum(np.diff(edges), np.diff(knots).min() / 2)
    masses = fit.heights * widths
    # The largest errors, at a pole or a jump, say nothing of those elsewhere.
    usual = np.quantile(squares, 0.9, weights=masses, method="inverted_cdf")
    overall = _OVERALL * np.average(np.minimum(squares, usual), weights=masses)
    # A spike makes the bandwidth small, and a tail is sparse: smooth more elsewhere.
    typical = np.quantile(fit.heights, 0.5, weights=masses, method="inverted_cdf")
    crowd = np.maximum(fit.heights[1:] / typical, 0.01) * sample.effective_size
    width = np.maximum(_SMOOTHING * fit.bandwidth, 1 / (typical * np.sqrt(crowd)))
    seen = np.histogram(sample.values, edges, weights=sample.counts / sample.n)[0]
    local = (_LOCAL * squares + _DISCORD * fit.discord**2) * widths
    local, seen, fitted = (
        diffuse(each, edges, width) / widths
        for each in (local, seen, masses / masses.sum())
    )
    residual = np.sqrt(seen) - np.sqrt(fitted)
    variance = local + overall + _RESIDUAL * residual**2
    # Dependence adds slow errors, which no smoothing removes. A root height that rests
    # on a share p of the values has the variance f / (4 n p).
    slow = np.maximum(fit.heights, typical) / (4 * sample.effective_size * _SLOW)
    variance += (time - 1) * slow

    stops = np.searchsorted(
        np.cumsum(masses), np.linspace(0.002, 0.998, 200) * masses.sum()
    )
    moves = np.diff((misses / np.sqrt(squares + overall))[:, stops])
    length = float(np.sqrt(np.mean(moves**2, axis=0)).sum())
    size = sample.effective_size / time
    return Margin(np.sqrt(variance), _LEAN * residual, length, size)


def _draw_like(sample: Sample, fit: Stacked, rng: np.random.Generator) -> Sample:
    """Draw from the fit a sample with the size, weights and resolution of `sample`."""
    # Where observations are heavy, there are fewer of them for the same mass.
    units = _local_weight(sample)
    size, cells = max(round(np.sum(sample.counts / units)), 2), None
    if size <= _ONE_BY_ONE:
        thinned = fit.heights / np.interp(fit.knots, sample.values, units)
        draws = np.clip(Pieces(fit.knots, thinned).draw(size, rng), *sample.bounds)
        values, seen = np.unique(draws, return_counts=True)
        units = np.interp(values, sample.values, units)
    else:
        below = Pieces(fit.knots, fit.heights).cdf(
            sample.values[1:] - np.diff(sample.values) / 2
        )
        shares = np.maximum(np.diff(below, prepend=0, append=1), 0) / units
        seen = rng.multinomial(size, shares / shares.sum())
        values, units, seen = sample.values[seen > 0], units[seen > 0], seen[seen > 0]
        cells = sample.cells
    if values.size < 2:  # the fit is narrower than floats can tell
        return sample
    counts: np.ndarray = seen
    squares = counts
    if np.ptp(units) > 0:
        units *= (seen @ units) / (seen @ units**2)  # they add up to the effective size
        counts, squares = seen * units, seen * units**2
    drawn = Sample(values, counts, squares, squares, sample.bounds, sample.resolution)
    return without_single_values(replace(drawn, cells=cells))


def _local_weight(sample: Sample) -> Floats:
    """Return the usual weight of an observation and its copies, near each column."""
    size = sample.values.size
    ends = np.arange(size) + max(size // 16, 8) * np.array([[-1], [1]]) + [[0], [1]]
    sums = np.cumsum(np.pad([sample.copies, sample.counts], [(0, 0), (1, 0)]), axis=1)
    copies, counts = np.diff(sums[:, np.clip(ends, 0, size)], axis=1)[:, 0]
    return np.maximum(copies / np.maximum(counts, 1e-300), 1e-6)
