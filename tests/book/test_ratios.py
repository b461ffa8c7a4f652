"""Ratios of errors and their standard errors."""

import numpy as np
import pandas as pd
import pytest

from bagdens_chapters.ratios import Ratio, as_numbers, overall_ratio, ratio_table


def errors(rng):
    index = pd.MultiIndex.from_product(
        [["a", "b"], [10], range(50)], names=["density", "n", "replicate"]
    )
    shared = rng.exponential(size=100)
    ours = shared * rng.uniform(0.5, 1.5, 100) * np.repeat([0.25, 1], 50)
    table = pd.DataFrame({"ours": ours, "base": shared}, index)
    return table.reset_index().melt(index.names, var_name="method", value_name="error")


def test_the_standard_error_is_the_spread_over_repeated_studies():
    rng = np.random.default_rng(0)
    values, claimed = np.transpose(
        [overall_ratio(errors(rng), "ours", "base") for _ in range(100)]
    )
    assert values.mean() == pytest.approx(0.5, abs=0.01)
    assert claimed.mean() == pytest.approx(values.std(), rel=0.2)


def test_a_verdict_needs_two_standard_errors():
    verdicts = [Ratio(value, 0.1).verdict("<", ">", "?") for value in (0.7, 0.9, 1.3)]
    assert verdicts == ["<", "?", ">"]


def test_a_table_has_a_row_per_pair_and_a_column_per_group():
    study = errors(np.random.default_rng(0))
    pairs = [("ours", "base"), ("base", "ours")]
    table = ratio_table(study.groupby("density"), pairs)
    means = study[study["density"] == "a"].groupby("method")["error"].mean()
    expected = means["ours"] / means["base"]
    assert table.loc["ours / base", "a"].value == pytest.approx(expected)
    assert as_numbers(table).loc[2, "ratio"] == pytest.approx(1 / expected)
    assert list(ratio_table({"all": study}, pairs)) == ["all"]
