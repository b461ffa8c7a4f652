"""The commands, with the flags that the manual shows."""

import re
from pathlib import Path

import pandas as pd
import pytest

from bagdens._common.resources import DATA
from bagdens.cli import main


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_estimate_takes_every_flag():
    flags = "--column eruptions --bounds 0 none --level 0.9 --seed 2 --out a.csv"
    flags += " --separator , --decimal . --encoding utf-8 --header 1"
    assert main(["estimate", str(DATA / "faithful.csv"), *flags.split()]) == 0
    assert list(pd.read_csv("a.csv")) == ["point", "density", "lower", "upper"]
    pd.read_csv(DATA / "rivers.csv").to_excel("a.xlsx", sheet_name="S", index=False)
    for out in "a.png", "a.svg", "a.pdf":
        assert main(["estimate", "a.xlsx", "--sheet", "S", "--out", out]) == 0
        assert Path(out).stat().st_size > 1000


def test_estimate_takes_weights_counts_codes_and_two_columns():
    table = pd.read_csv(DATA / "faithful.csv").assign(k=[1, 2] * 136)
    table.to_csv("a.csv", index=False)
    for flags in [
        "--column waiting --weights k --missing -999 --missing 79 --scale log",
        "--column waiting --counts k --scale linear",
        "--column waiting --column eruptions",
    ]:
        assert main(["estimate", "a.csv", *flags.split(), "--out", "b.csv"]) == 0
        assert pd.read_csv("b.csv")["density"].max() > 0


def test_init_and_version(capsys):
    assert main(["init", "course"]) == 0 and Path("course/_toc.yml").is_file()
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert re.search(r"^bagdens \d+\.\d+", capsys.readouterr().out, re.MULTILINE)


@pytest.mark.parametrize("command", [["build"], ["run", "bands"]])
def test_the_flags_of_build_and_run_reach_their_checks(command, capsys):
    flags = "--quick --out a.ipynb --scheduler none -p seed 1 --parameter level 7"
    assert main([*command, *flags.split()]) == 1
    assert "level must lie between 0 and 1" in capsys.readouterr().err
