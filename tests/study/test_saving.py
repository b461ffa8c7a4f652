"""Saved tables."""

import warnings
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import bagdens as bd

VERSION_1 = Path(__file__).parents[1] / "released" / "study-v1.csv"
SMALL = {"densities": ["claw", "mix3"], "n_replicates": 2, "seed": 2**70, "n_jobs": 1}


@pytest.mark.parametrize(
    ("study", "size"),
    [
        (bd.mise_study, "sample_sizes"),
        (bd.resamples_study, "sample_size"),
        (bd.band_study, "sample_size"),
    ],
)
def test_round_trip_is_exact_and_the_record_runs_again(tmp_path, study, size):
    table = study(**SMALL, **{size: 30}, n_resamples=5)
    bd.save_study(table, tmp_path / "table.csv")
    loaded = bd.load_study(tmp_path / "table.csv")
    assert_frame_equal(loaded, table, check_exact=True)
    assert loaded.attrs == table.attrs
    again = getattr(bd, loaded.attrs["study"])(**loaded.attrs["parameters"], n_jobs=1)
    assert_frame_equal(again, table, check_exact=True)
    assert_frame_equal(pd.read_csv(tmp_path / "table.csv")[table.columns], table)


def test_version_1_opens():
    table = bd.load_study(VERSION_1)
    assert list(table) == ["density", "n", "method", "mise", "standard_error"]
    assert table.iloc[0].tolist() == [
        "normal",
        50,
        "Hist",
        0.008589515085933955,
        0.001953803328652667,
    ]
    assert table.attrs["study"] == "mise_study"
    assert table.attrs["parameters"]["methods"] == ["Hist", "BagKDE"]
    assert table.attrs["parameters"]["seed"] == 7
    assert table.attrs["versions"]["bagdens"] == "0.1.0"


def test_missing_values_and_a_named_index_are_kept(tmp_path):
    table = bd.load_study(VERSION_1).assign(standard_error=float("nan"))
    bd.save_study(table.set_index("density"), tmp_path / "table.csv")
    assert_frame_equal(bd.load_study(tmp_path / "table.csv"), table, check_exact=True)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError("no space left")

    path = tmp_path / "table.csv"
    path.write_text("old")
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="no space"):
        bd.save_study(bd.load_study(VERSION_1), path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "", "not a table written by save_study"),
        (lambda text: "a,b\n1,2\n", "not a table written by save_study"),
        (lambda text: text.replace(",1,mise", ",3,mise"), "version 3.*upgrade"),
        (lambda text: text[:-12], "damaged"),
    ],
)
def test_other_files_are_refused(tmp_path, change, message):
    (tmp_path / "table.csv").write_text(change(VERSION_1.read_text()))
    with pytest.raises(ValueError, match=message):
        bd.load_study(tmp_path / "table.csv")


def test_a_table_from_elsewhere_is_refused(tmp_path):
    with pytest.raises(ValueError, match="parameters"):
        bd.save_study(pd.DataFrame({"mise": [1.0]}), tmp_path / "table.csv")


@pytest.mark.parametrize("name", ["table.csv", "table.csv.gz"])
def test_a_file_cut_anywhere_is_refused(tmp_path, name):
    path, table = tmp_path / name, bd.load_study(VERSION_1).iloc[:2]
    bd.save_study(table, path)
    assert_frame_equal(bd.load_study(path), table, check_exact=True)
    assert len(pd.read_csv(path)) == 2
    content = path.read_bytes()
    row_ends = [k + 1 for k, byte in enumerate(content[:-1]) if byte == ord("\n")]
    for end in [*range(0, len(content) - 1, 7), *row_ends]:
        path.write_bytes(content[:end])
        with pytest.raises(ValueError, match="damaged"):
            bd.load_study(path)


def test_a_file_that_did_not_count_its_rows(tmp_path):
    """Rows could be saved alone, so a file that ends at a row's end must open."""
    path, (header, *rows) = tmp_path / "old.csv", VERSION_1.read_text().splitlines()
    for end in range(1, len(rows[0]) - 1, 3):
        path.write_text(f"{header}\n{rows[0][:end]}")
        with pytest.raises(ValueError, match="damaged"):
            bd.load_study(path)
    path.write_text("\n".join([header, *rows[:3], ""]))
    with pytest.warns(UserWarning, match="first 3 of its study's 4 rows"):
        bd.load_study(path)
    path.write_text("\n".join([header, *rows[1:]]))
    with warnings.catch_warnings(action="error"):
        assert len(bd.load_study(path)) == 3


def test_a_label_stays_text_in_a_spreadsheet_and_comes_back_as_typed(tmp_path):
    labels = {"=1+1": "Hist", "'=1": "FP", "-1": "KDE"}
    sizes = {"sample_sizes": 20, "n_replicates": 2, "n_jobs": 1}
    table = bd.mise_study(densities="normal", methods=labels, **sizes)
    bd.save_study(table, path := tmp_path / "table.csv")
    assert list(pd.read_csv(path)["method"]) == ["'=1+1", "''=1", "-1"]
    assert_frame_equal(bd.load_study(path), table, check_exact=True)
    assert bd.load_study(path).attrs == table.attrs
