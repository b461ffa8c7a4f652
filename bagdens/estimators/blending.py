"""The steps of stacking that are the same in any dimension: scores and weights."""

import numpy as np

from bagdens._common.types import Floats

_NEWTON_STEPS = 50  # at most; ten are usual


def out_of_bag_heights(heights: Floats, unseen: Floats) -> Floats:
    """Return each point's mean height under the members that hold no copy of it.

    Both tables have a row per member and a column per point. `unseen` is true, or
    counts the observations, where a member has not seen the point.
    """
    totals, times = np.einsum("bk,bk->k", unseen, heights), unseen.sum(axis=0)
    # Too few resamples leave some points in all of them; those get the mean score.
    overall = totals.sum() / (times.sum() or 1)
    return np.divide(totals, times, where=times > 0, out=np.full(totals.size, overall))


def likeliest(heights: Floats, counts: Floats, prior: Floats) -> Floats:
    """Return the weights under which the held-out `heights` are likeliest.

    There is a row of heights per part, and a column per point, which `counts` times.
    Each part also counts as the only one to explain `prior` more points.
    """
    ratios = np.maximum(heights / np.maximum(heights.max(axis=0), 1e-300), 1e-12)
    weights, total = prior / prior.sum(), counts.sum() + prior.sum()
    # Newton's method on the log-likelihood less total * sum(w), which makes the sum 1.
    for _ in range(_NEWTON_STEPS):
        shares = ratios / (weights @ ratios)
        slope = shares @ counts + prior / weights - total
        curvature = (shares * counts) @ shares.T
        curvature += np.diag(prior / weights**2 + 1e-12 * np.diag(curvature))
        step = np.linalg.solve(curvature, slope)
        weights = weights + step / max(
            1, np.max(-step / weights) / 0.9
        )  # stays positive
        if step @ slope < 1e-4:
            break
    return weights / weights.sum()
