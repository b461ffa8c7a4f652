"""A density whose logarithm is a penalised spline (Eilers and Marx, 1996).

The penalty is on third differences, so it costs nothing to be a normal or an
exponential density, cut off at the bounds or not. Near a bound the density may also go
as a power of the distance. So this estimate follows a slope, a zero or a pole at a
bound, where a reflected kernel is always flat.
"""

from typing import NamedTuple

import numpy as np

from bagdens._common.types import Floats
from bagdens.estimators.curves import Pieces
from bagdens.samples.columns import Sample
from bagdens.smoothing.cross_validation import least_bandwidth

_SEGMENTS, _CELLS = 24, 6  # of the spline, and cells in each
_MARGIN = 0.2  # of the sample's range, by which the curve reaches beyond it
_PENALTIES = 10.0 ** np.arange(2, -7, -1)  # times n; they are tried in this order
_SHRINKING = 0.7 ** np.arange(-1.5, 50)  # edges near a bound, in segments from it
_STEPS = 20  # of Newton's method, at most
_POWER_RIDGE = 0.3  # the precision of a normal prior on a power
_ZERO = 0.3  # a power above this makes a zero at the bound, and not just a nick
_CLOSEST = 3  # so few values can crowd a bound by chance, and get no finer cells


class _Fit(NamedTuple):
    coefficients: Floats
    covariance: Floats
    score: float  # deviance plus the price of the parameters


def logspline(sample: Sample) -> tuple[Pieces, Floats]:
    """Return the estimate, and its height at each column if that were left out."""
    edges, poles = _cells(sample)
    unit = sample.n / sample.copies.sum()  # copies count as one observation
    counts = unit * np.histogram(sample.values, edges, weights=sample.counts * 1.0)[0]
    middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / np.ptp(edges)
    price = np.log(max(sample.effective_size, 8))
    while True:
        fit = _best_penalty(_basis(middles, edges, poles), counts, widths, price)
        # A zero is kept, since the other parts are too high at one. Any other power
        # must be worth twice BIC's price, since a false pole is a tall spike.
        last = slice(_SEGMENTS + 3, None)
        worth = fit.coefficients[last] ** 2 / np.diag(fit.covariance)[last]
        worth[fit.coefficients[last] > _ZERO] = np.inf
        if worth.min(initial=np.inf) >= 2 * price:
            break
        del poles[worth.argmin()]
    knots = np.concatenate([edges[:1], middles, edges[-1:]])
    basis = _basis(np.clip(knots, middles[0], middles[-1]), edges, poles)
    heights = np.exp(basis @ fit.coefficients)
    heights /= np.trapezoid(heights, knots)
    knots[0] = np.nextafter(knots[0], -np.inf)  # so that a lower bound is inside
    curve = Pieces(knots, heights)
    # To first order, an observation raises the logarithm at itself by this much, less
    # its share in the total mass.
    lift = np.einsum("ij,ij->i", basis @ fit.covariance, basis) - 1 / counts.sum()
    lift = np.interp(sample.values, knots, lift) * unit * sample.copies / sample.counts
    return curve, curve.pdf(sample.values) * np.exp(-np.maximum(lift, 0))


def near_bounds(sample: Sample) -> list[float]:
    """Return the bounds that are near enough to the sample to shape its density."""
    return [bound for bound in sample.bounds if bound in _reach(sample)]


def _reach(sample: Sample) -> Floats:
    first, last = sample.x[[0, -1]]
    margin = max(_MARGIN * (last - first), 4 * least_bandwidth(sample))
    return np.clip([first - margin, last + margin], *sample.bounds)


def _cells(sample: Sample) -> tuple[Floats, list[float]]:
    """Return the edges of the cells, and the bounds that they reach."""
    low, high = _reach(sample)
    edges, poles = np.linspace(low, high, _SEGMENTS * _CELLS + 1), near_bounds(sample)
    for pole in poles:
        # Cells shrink towards a bound, down to the finest detail that can be seen.
        ranks = _CLOSEST + 0.5, sample.n - _CLOSEST - 0.5
        nearest = np.abs(sample.at_rank(ranks) - pole).min()
        least = max(nearest, sample.resolution.finest, sample.precision)
        away = (high - low) / _SEGMENTS * _SHRINKING
        inwards = np.sign(low + high - 2 * pole)
        edges = np.union1d(edges, pole + inwards * away[away > least])
    return edges, poles


def _basis(t: Floats, edges: Floats, poles: list[float]) -> Floats:
    """Return cubic B-splines at `t`, then the log of its distance to each pole."""
    span = edges[-1] - edges[0]
    away = np.abs(
        (t[:, None] - edges[0]) / span * _SEGMENTS - np.arange(-1, _SEGMENTS + 2)
    )
    splines = (np.maximum(2 - away, 0) ** 3 - 4 * np.maximum(1 - away, 0) ** 3) / 6
    powers = np.log(np.maximum(np.abs(t[:, None] - poles) / span, 1e-300))
    return np.hstack([splines, powers])


def _best_penalty(basis: Floats, counts: Floats, widths: Floats, price: float) -> _Fit:
    """Fit the counts by Poisson regression, and relax the penalty while that pays."""
    size, n = basis.shape[1], counts.sum()
    third = np.diff(np.eye(size)[: _SEGMENTS + 3], 3, axis=0)
    roughness, ridge = (
        third.T @ third,
        np.diag(np.where(third.any(0), 1e-6, _POWER_RIDGE)),
    )
    # A flat density to start from: the splines add up to 1.
    beta, fits = np.zeros(size), []

    def loss(beta: Floats, penalty: Floats) -> tuple[float, Floats]:
        logs = basis @ beta
        means = n * widths * np.exp(np.minimum(logs, 200))
        return 2 * (means.sum() - counts @ logs) + beta @ penalty @ beta, means

    for weight in _PENALTIES:
        penalty = weight * n * roughness + ridge
        now, means = loss(beta, penalty)
        for _ in range(_STEPS):
            information = (basis.T * means) @ basis
            slope = basis.T @ (counts - means) - penalty @ beta
            step = np.linalg.solve(information + penalty, slope)
            if step @ slope < 0.01:
                break
            while not (tried := loss(beta + step, penalty))[0] <= now:
                step /= 2
            beta, (now, means) = beta + step, tried
        covariance = np.linalg.inv(information + penalty)
        freedom = np.sum(covariance * information)
        fits.append(
            _Fit(beta, covariance, now - beta @ penalty @ beta + price * freedom)
        )
        if fits[-1].score > min(fit.score for fit in fits) + 2 * price:
            break
    return min(fits, key=lambda fit: fit.score)
