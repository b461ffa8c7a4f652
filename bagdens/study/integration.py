"""The integral of an estimate's loss over the whole line, by adaptive quadrature."""

import numpy as np
from numpy.typing import NDArray

from bagdens._common.types import Floats
from bagdens.study.components import survey
from bagdens.study.densities import Target
from bagdens.study.losses import Heights, Loss

# An interval's "doubt" is Simpson's rule less the trapezoid rule, as a share of the
# integral. These three give 0.5% on a bagged histogram, within 4,200 evaluations.
_TOLERANCE = 2e-3
_ROUNDS = 8
_SPLITS_PER_ROUND = 150
# More rounds follow while one interval holds this much doubt, or the doubts do not
# cancel. That happens where narrow bumps lie at the ends of very long intervals.
_GROSS = 5e-4
_MOST_ROUNDS = 400

# The error in a measured order, so that gamma(0.5) counts as exactly 1/2.
_ORDER_SLACK = 1e-4


def has_finite_integral(target: Target, power: int) -> bool:
    """Tell whether this power of the density has a finite integral."""
    _, poles = survey(target.components)
    return all(pole.order < 1 / power - _ORDER_SLACK for pole in poles)


def integrate(loss: Loss, pdf: Heights, target: Target, x: Floats) -> Floats:
    """Return the integral of a loss's integrand, for estimates made from `x`.

    `pdf` gives one row per estimate, and the result has one value per row.

    This is Simpson's rule, with the worst intervals halved in a few rounds.
    SciPy's adaptive rules never settle on a bagged histogram, which has thousands
    of small jumps. Here the large jumps are tracked down, and the errors at the
    small ones cancel. The last sliver before a pole is integrated as a power law.
    """
    knots, poles = survey(target.components)

    def is_clear(t: Floats) -> NDArray[np.bool_]:
        """Tell which points lie outside the slivers."""
        clear = [np.abs(t - place) >= abs(edge - place) for place, edge, _ in poles]
        return np.all([np.ones(t.size, bool), *clear], axis=0)

    def integrand(t: Floats) -> Floats:
        t = np.where(is_clear(t), t, poles[0].edge) if poles else t
        return loss.integrand(np.atleast_2d(pdf(t)), target.pdf(t))

    slivers = sum(
        integrand(np.array([edge]))[:, 0] * abs(edge - place) / (1 - loss.power * order)
        for place, edge, order in poles
    )
    # The intervals end at the even places of t, with their midpoints at the odd ones.
    ends = _first_knots(knots, x)
    t = np.insert(ends, np.arange(1, ends.size), (ends[:-1] + ends[1:]) / 2)
    g = integrand(t)
    for done in range(_MOST_ROUNDS):
        width = np.diff(t[::2]) * is_clear(t[1::2])
        sides, middle = (g[:, :-1:2] + g[:, 2::2]) / 2, g[:, 1::2]
        total = (sides + 2 * middle) @ width / 3 + slivers
        change = 2 / 3 * (sides - middle) * width / np.fmax(total, 1e-300)[:, None]
        doubt = np.abs(change).max(axis=0)
        gross = doubt.max() > _GROSS or np.abs(change.sum(axis=1)).max() > _TOLERANCE
        if doubt.sum() < _TOLERANCE or (done >= _ROUNDS and not gross):
            break
        worst = np.sort(np.argsort(doubt)[-_SPLITS_PER_ROUND:])
        after = np.column_stack([2 * worst, 2 * worst + 1]).ravel()
        new = (t[after] + t[after + 1]) / 2
        t = np.insert(t, after + 1, new)
        g = np.insert(g, after + 1, integrand(new), axis=1)
    return total


def _first_knots(known: Floats, x: Floats) -> Floats:
    """Return points close enough together that no feature falls between them."""
    x = np.sort(x)
    span = x[-1] - x[0]
    # Every point in the sparse tails, where each carries a bump of its own.
    tails = np.concatenate([x[:15], x[-15:]])
    bulk = np.quantile(x, np.linspace(0, 1, 301))
    even = np.linspace(x[0], x[-1], 212)
    beyond = span * np.geomspace(1e-3, 30, 20)
    knots = [known, tails, bulk, even, x[0] - beyond, x[-1] + beyond]
    ends = np.unique(np.concatenate(knots))
    # A heavy tail or a wide component is sparse for longer. An estimate may be as
    # narrow there as where the sample is densest: over its shortest fifth.
    gaps = np.diff(ends)[ends[:-1].searchsorted(x, side="right") - 1]
    return np.union1d(ends, x[gaps > np.min(bulk[60:] - bulk[:-60]) / 2])
