"""The chapter on a reader's own file, run as a reader runs it."""

import subprocess
import sys
import warnings

import nbformat
import numpy as np
import pytest

import bagdens as bd
from bagdens.book import page
from bagdens.reading.column import Column
from bagdens_chapters.figures import your_data

NAME = 'cost $^$ <b> "net"'
Z = np.random.default_rng(0).normal(size=200)


def run_chapter(folder, **parameters):
    flags = [word for item in parameters.items() for word in ("-p", *item)]
    command = [sys.executable, "-m", "bagdens", "run", "your-data", "--quick", *flags]
    return subprocess.run(
        [*command, "--out", "result.ipynb"], cwd=folder, capture_output=True, text=True
    )


def markdown(folder):
    cells = nbformat.read(folder / "result.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    return "\n".join(
        output.get("data", {}).get("text/markdown", "") for output in outputs
    )


@pytest.mark.slow
@pytest.mark.deep
def test_a_weighted_table_with_a_code(tmp_path):
    rows = [f"{k},{c},{1 + k % 2}" for k, c in enumerate([90, 210, 320, 160, 70, 20])]
    (tmp_path / "t.csv").write_text("\n".join(["children,n,w", *rows, "-9,40,1"]))
    options = {"counts": "n", "weights": "w", "missing": "-9", "scale": "linear"}
    options |= {"step": "1", "atoms": "0"}
    done = run_chapter(tmp_path, path="t.csv", n_replicates="2", **options)
    assert done.returncode == 0, done.stderr
    text = markdown(tmp_path)
    assert "n = 870, from 0 to 5" in text
    assert "| Weights | `w` |" in text
    assert "| Missing | 1 skipped |" in text
    assert "The value 0 holds 7.1% of the sample" in text  # 90 of 1,260, weighted


@pytest.mark.slow
def test_runs_from_another_folder_on_a_relative_path(tmp_path):
    costs = np.r_[np.abs(Z[:100]), 10 + Z[100:]]
    quoted = NAME.replace('"', '""')
    lines = [f'weight;"{quoted}"', "1;NA", *(f"1;{cost:.4f}" for cost in costs)]
    (tmp_path / "field notes").mkdir()
    (tmp_path / "field notes/costs.csv").write_text("\n".join(lines).replace(".", ","))

    done = run_chapter(
        tmp_path,
        path="field notes/costs.csv",
        column=NAME.upper(),
        bounds="[0, null]",
        read_options="{decimal: ','}",
        n_replicates="2",
    )

    assert done.returncode == 0, done.stderr
    text = markdown(tmp_path)
    assert f"| Column | `{NAME}` |" in text
    assert "n = 200," in text
    assert "| Missing | 1 skipped |" in text
    assert "| Bounds | 0 to inf |" in text
    assert f"For `{NAME}`, the data support 2 modes at the level 95%." in text


@pytest.mark.parametrize(
    "x",
    [
        Z[:5],
        np.r_[Z, 1e12],
        np.r_[Z, 1e6 + Z],
        np.r_[np.zeros(150), np.abs(Z[:50])],
        1.7e18 + 1e9 * Z,
    ],
    ids=["five values", "outlier", "clusters", "point mass", "timestamps"],
)
def test_awkward_samples_are_reported(x, monkeypatch):
    shown = []
    monkeypatch.setattr(page, "display", lambda data, **_: shown.append(data))
    with warnings.catch_warnings(record=True, action="always") as warned:
        fit = bd.density(x, rng=0)
    band = fit.band(fit.grid())
    your_data.show_fit(Column(x, NAME, "file.csv"), {}, None, fit, band, warned)
    your_data.show_modes(fit.modes(), NAME, 0.95)
    text = "\n".join(data.get("text/markdown", "") for data in shown)
    assert f"n = {x.size}," in text and "nan" not in text
    assert text.count("**Warning.**") == len({str(w.message) for w in warned})
    assert warned or x.size > 5
    assert all(text.count(note) == 1 for note in fit.notes)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("auto", "auto"), ("none", []), ("[]", []), (0, [0]), ("[0, 80]", [0, 80])],
)
def test_atoms_as_typed(typed, meant):
    assert your_data.read_atoms(typed) == meant
