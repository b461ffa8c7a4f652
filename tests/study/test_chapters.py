"""The chapters on simulations and bands, with a reader's densities and methods."""

import json
from pathlib import Path

import pytest

from bagdens import cli

pytestmark = pytest.mark.slow

MINE = "from scipy.stats import norm\ndef fit(x): return norm(x.mean(), x.std())"
MIXTURE = "0.7*norm(0, 1) + 0.3*norm(3, 0.5)"
AWKWARD = "[beta(0.5, 0.5), cauchy]"
LEAST = {"sample_size": 2, "n_replicates": 2, "n_resamples": 1}
ALONE = "we show ours alone"


@pytest.mark.parametrize(
    ("chapter", "parameters", "expected"),
    [
        (
            "simulations",
            {"densities": f"[claw, {MIXTURE}]", "methods": "[KDE, mine:fit]"},
            ["of 3 simulated errors", "no number for 9 more", "| `mine:fit` |"],
        ),
        pytest.param(
            "simulations",
            {"densities": AWKWARD, "methods": "mine:fit", "sample_sizes": 2, **LEAST},
            [ALONE, "A slope needs two"],
            marks=pytest.mark.deep,
        ),
        pytest.param(
            "bands",
            {"densities": f"[claw, {MIXTURE}]"},
            ["of 4 results", f"`{MIXTURE}`"],
            marks=pytest.mark.deep,
        ),
        pytest.param(
            "bands",
            {"densities": "normal", "level": 0.5, "sample_size": 30},
            ["falls short of 50%"],
            marks=pytest.mark.deep,
        ),
        pytest.param(
            "bands",
            {"densities": AWKWARD, "level": 0.5, **LEAST},
            [ALONE],
            marks=pytest.mark.deep,
        ),
    ],
)
def test_a_chapter_runs(chapter, parameters, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    options = [str(word) for pair in parameters.items() for word in ("-p", *pair)]
    assert cli.main(["run", chapter, "--quick", "--out", "a.ipynb", *options]) == 0
    cells = json.loads(Path("a.ipynb").read_text(encoding="utf-8"))["cells"]
    shown = "\n".join(
        "".join(output.get("data", {}).get("text/markdown", ""))
        for cell in cells
        for output in cell.get("outputs", [])
    )
    assert all(text in shown for text in expected)
    assert " nan" not in shown
