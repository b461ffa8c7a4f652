"""``bagdens estimate`` stops at a code for a missing value, and not at a real atom."""

import numpy as np
import pandas as pd
import pytest

from bagdens.cli import main

X, Y = np.random.default_rng(0).normal(15, 5, (2, 180)).round(1)


@pytest.fixture
def estimate(tmp_path, capsys):
    def estimate(x, flags="", **others):
        table = pd.DataFrame({"x": x, **others}).sample(frac=1, random_state=0)
        table.to_csv(path := tmp_path / "in.csv", index=False)
        status = main(["estimate", str(path), "--column", "x", *flags.split()])
        return status, "".join(capsys.readouterr())

    return estimate


@pytest.mark.parametrize(
    ("rest", "code"),
    [
        *((X, code) for code in (-999, -999.25, -200, -32768, 9999)),
        (np.exp(X / 3), -200),
        (np.arange(180) % 5 + 1, 99),
    ],
)
def test_a_code_stops_the_command(estimate, rest, code):
    status, message = estimate(np.r_[rest, [code] * 20])
    assert status == 1
    assert f"--missing {code} " in message and f"--atoms {code} " in message


def test_every_code_must_be_accounted_for(estimate):
    x = np.r_[X, [-999, -888] * 10]
    assert "--missing -999 --missing -888" in estimate(x)[1]
    assert estimate(x, "--missing -999")[0] == 1


@pytest.mark.parametrize("flags", ["", "--by g", "--column y"])
def test_either_flag_lets_it_go_on(estimate, flags):
    x, others = np.r_[X, [-200] * 20], {"y": np.r_[Y, X[:20]], "g": ["a", "b"] * 100}
    assert estimate(x, flags, **others)[0] == 1
    assert "20 skipped" in estimate(x, f"{flags} --missing -200", **others)[1]
    assert estimate(x, f"{flags} --atoms -200", **others)[0] == 0


def test_a_code_in_a_frequency_table(estimate):
    assert estimate([-99, 1, 2, 3, 4], "--counts n", n=[9, 20, 30, 25, 9])[0] == 1


@pytest.mark.parametrize(
    "x",
    [
        np.r_[X + 500, np.zeros(120)],
        X.clip(max=20),
        np.random.default_rng(1).poisson(1.5, 200),
        np.repeat([1, 10, 100, 1000], 30),
        np.repeat([-1, 0, 1, 2], 30),
    ],
    ids=["zeros", "top code", "counts", "doses", "scores"],
)
def test_real_atoms_do_not_stop_it(estimate, x):
    assert estimate(x)[0] == 0
