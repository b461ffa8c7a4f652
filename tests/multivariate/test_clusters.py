"""Clusters keep their own widths, however far apart they lie."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bagdens import multivariate as mv


@pytest.mark.parametrize("fit", [mv.density, mv.stack, mv.kde])
@pytest.mark.parametrize(
    "centres",
    [[[0, 0, 0, 0], [1000, 0, 0, 0]], [[0, 0, 0], [300, 300, 0], [0, -500, 200]]],
)
def test_far_clusters_keep_their_widths(fit, centres):
    rng, centres = np.random.default_rng(0), np.array(centres)
    x = rng.normal(rng.choice(centres, 400))
    fitted = fit(x) if fit is mv.kde else fit(x, rng=0)
    draws = fitted.sample(4000, rng=0)
    nearest = np.linalg.norm(draws[:, None] - centres, axis=2).argmin(axis=1)
    low, high = np.quantile(draws - centres[nearest], [0.16, 0.84], axis=0)
    assert_allclose((high - low) / 2, 1, atol=0.3)
