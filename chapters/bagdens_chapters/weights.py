"""How far the stack's weights fall behind the best that its parts allow."""

from functools import lru_cache
from typing import Any

import numpy as np

from bagdens._common.types import Floats
from bagdens.estimators.blending import likeliest
from bagdens.estimators.parts import PARTS
from bagdens.samples.resamples import Resamples
from bagdens.samples.sample import prepare
from bagdens.smoothing.bandwidths import choose_bandwidths
from bagdens.stacking import RESAMPLES
from bagdens.study import as_target
from bagdens.study.densities import Target

_POINTS = 10_000  # quantiles, over which a mean stands for an integral against f
_PRIOR = 0.25  # imaginary observations for each part, so that no weight is zero


@lru_cache(maxsize=16)
def _quantiles(target: Target) -> Floats:
    return target.ppf((np.arange(_POINTS) + 0.5) / _POINTS)


def _weigh(heights: Floats) -> Floats:
    return likeliest(heights, np.ones(heights.shape[1]), np.full(len(heights), _PRIOR))


def shortfalls(rng: np.random.Generator, density: Any, n: int) -> dict[str, float]:
    """Fit the stack's parts to a sample, and weigh them in several ways.

    Each result is the Kullback–Leibler divergence of that mixture from the density,
    less that of the best mixture of the same parts.
    """
    target = as_target(density)
    sample, fresh = prepare(target.sample(n, rng)), target.sample(n, rng)
    rows = Resamples.bootstrap(sample, RESAMPLES, rng)
    h = float(np.median(choose_bandwidths(rows, "cv")))
    parts = [fit(rows, h) for fit in PARTS.values()]

    def heights(t: Floats) -> Floats:
        # Where every part is zero, all mixtures do equally badly.
        return np.array([part.curve.pdf(t) for part in parts]) + 1e-300

    everywhere = heights(_quantiles(target))
    chosen = {
        "new values": _weigh(heights(fresh)),
        "out of bag": _weigh(np.array([part.held_out for part in parts])),
        "the same values": _weigh(heights(sample.values)),
        "equal weights": np.full(len(parts), 1 / len(parts)),
    }
    best = _weigh(everywhere) @ everywhere
    return {k: np.log(best / (w @ everywhere)).mean() for k, w in chosen.items()}
