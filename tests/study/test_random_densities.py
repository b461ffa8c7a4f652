"""The generator of random densities, and the saved result of the blind test."""

import numpy as np
import pandas as pd
import pytest

from bagdens._common.resources import DATA
from bagdens.study import as_target
from bagdens.study.random_densities import BLIND_SEED, random_densities


@pytest.mark.parametrize("formula", random_densities(12, seed=0).values())
def test_each_formula_is_a_bounded_density(formula):
    target = as_target(formula)
    t = np.linspace(*target.ppf([0.001, 0.999]), 20_001)
    assert np.trapezoid(target.pdf(t), t) == pytest.approx(0.998, abs=0.005)


def test_a_seed_fixes_the_densities():
    """The saved table describes these densities, so they must never change."""
    assert random_densities(1, seed=1) == {
        "random-1-0": "0.83*t(3.64, -2.362, 0.5242) + 0.17*uniform(-1.007, 2.396)"
    }
    assert random_densities(3, 5).items() < random_densities(9, 5).items()


def test_the_saved_table_is_whole_and_on_the_blind_seed():
    saved = pd.read_csv(DATA / "peers.csv")
    table = saved.pivot(index=["density", "n"], columns="method", values="mise")
    assert set(saved["density"]) == set(random_densities(60, BLIND_SEED))
    assert table.shape == (180, 5) and (table > 0).all(axis=None)
