"""The ways to score an estimate g of the true density f."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import kl_div

from bagdens._common.checks import FitWarning, warn
from bagdens._common.types import Floats

Heights = Callable[[Floats], Floats]

# Where g is zero and f is not, as beyond any histogram, the Kullback–Leibler divergence
# is infinite. So that such estimates can still be ranked, f/g is cut off at this ratio.
LARGEST_RATIO = 1e9
# The cut-off is reported when it applies to more than this share of f's mass.
_NOTABLE_MASS = 1e-4


class Loss(NamedTuple):
    """A score of the form finish(∫ integrand(g, f))."""

    integrand: Callable[[Floats, Floats], Floats]
    #: At a pole of f, the integrand grows as this power of f.
    power: int = 1
    finish: Callable[[Floats], Floats] = np.asarray


def _divergence(g: Floats, f: Floats) -> Floats:
    """Return f log(f/g) − f + g. The last two terms cancel in the integral."""
    # The smallest float keeps f / LARGEST_RATIO from rounding to zero.
    return kl_div(f, np.maximum(g, f / LARGEST_RATIO + np.finfo(float).tiny))


SQUARED = "squared"
LOSSES = {
    SQUARED: Loss(lambda g, f: (g - f) ** 2, power=2),
    "total-variation": Loss(lambda g, f: np.abs(g - f) / 2),
    "hellinger": Loss(lambda g, f: (np.sqrt(g) - np.sqrt(f)) ** 2 / 2, finish=np.sqrt),
    "kullback-leibler": Loss(_divergence),
    "missed-mass": Loss(lambda g, f: np.where(g < f / LARGEST_RATIO, f, 0.0)),
}


def score(
    replicate: Any, pdf: Heights, names: Sequence[str], margin: float = 0
) -> Floats:
    """Return the first loss of each estimate in `pdf`, then the second, and so on.

    The replicate's protocol defines the squared error, which takes the `margin`. The
    others are integrals, each made apart, so that none depends on which are asked for.
    """

    def integral(name: str) -> Floats:
        loss = LOSSES[name]
        return loss.finish(replicate.integral(lambda t: np.maximum(pdf(t), 0), loss))

    scores = [
        replicate.error(pdf, margin) if name == SQUARED else integral(name)
        for name in names
    ]
    unseen = "kullback-leibler" in names and "missed-mass" not in names
    if unseen and (missed := np.max(integral("missed-mass"))) > _NOTABLE_MASS:
        warn(
            f"the estimate is next to zero on {missed:.2%} of the true mass, where the "
            f"Kullback–Leibler divergence was cut off at f/g = {LARGEST_RATIO:.0e}; "
            'the loss "missed-mass" gives that share',
            FitWarning,
        )
    return np.ravel(np.broadcast_arrays(*scores))
