"""Out-of-bag scores, and the weights that they lead to."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

from bagdens.estimators.blending import likeliest, out_of_bag_heights


def test_a_point_is_scored_by_the_members_that_missed_it():
    heights = np.array([[1.0, 2, 3], [5, 6, 7]])
    unseen = np.array([[True, True, False], [True, False, False]])
    assert_allclose(out_of_bag_heights(heights, unseen), [3, 2, 8 / 3])


def test_parts_that_explain_different_points_get_their_shares_of_them():
    heights = np.array([[3.0, 0.1, 0, 0], [0, 0, 7, 0], [0, 0, 0, 1e-6]])
    weights = likeliest(heights, np.array([4.0, 1, 2, 0]), np.array([1, 0.5, 1.5]))
    assert_allclose(weights, np.array([5 + 1, 2 + 0.5, 0 + 1.5]) / 10, atol=1e-3)


@pytest.mark.parametrize("n_points", [3, 40, 2000])
def test_the_weights_agree_with_a_general_solver(n_points):
    rng = np.random.default_rng(0)
    for _ in range(10):
        heights = rng.lognormal(rng.normal(size=(4, 1)), size=(4, n_points))
        counts, prior = rng.integers(1, 4, n_points), rng.uniform(0.2, 2, 4)

        def loss(logits, heights=heights, counts=counts, prior=prior):
            w = special.softmax(logits)
            return -(counts @ np.log(w @ heights) + prior @ np.log(w))

        expected = special.softmax(optimize.minimize(loss, np.zeros(4)).x)
        assert_allclose(likeliest(heights, counts, prior), expected, atol=1e-3)
