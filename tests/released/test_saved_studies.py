"""Studies that were saved with earlier releases."""

from pathlib import Path

import pandas as pd
import pytest

import bagdens as bd

HERE = Path(__file__).parent


def test_a_saved_study_of_format_1_opens_whole_and_comes_out_again():
    path = HERE / "study-v1.csv"
    table, plain = bd.load_study(path), pd.read_csv(path)
    pd.testing.assert_frame_equal(table, plain.iloc[:, :5])
    assert table.attrs["study"] == "mise_study"
    assert list(table.attrs["versions"]) == ["bagdens", "numpy", "scipy", "python"]
    again = bd.mise_study(**table.attrs["parameters"], n_jobs=1)
    pd.testing.assert_frame_equal(again, table, rtol=1e-6)


@pytest.mark.parametrize("study", ["mise_study", "resamples_study", "band_study"])
def test_a_saved_study_opens_whole_and_comes_out_again(study):
    path = HERE / f"{study}-cc6dcf8.csv"
    table, plain = bd.load_study(path), pd.read_csv(path)
    pd.testing.assert_frame_equal(table, plain.loc[:, :"format_version"].iloc[:, :-1])
    assert table.attrs["study"] == study
    again = getattr(bd, study)(**table.attrs["parameters"], n_jobs=1)
    pd.testing.assert_frame_equal(again, table, rtol=1e-6)
