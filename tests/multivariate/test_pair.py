"""The report that ``bagdens estimate`` gives for two columns."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bagdens import multivariate as mv
from bagdens.cli import main
from bagdens.cli.pair import summarise_pair
from bagdens.reading import read_columns

X = mv.targets["twins"].sample(150, rng=0) * [1, 100]


@pytest.fixture(scope="module")
def columns(tmp_path_factory):
    lines = [f"{a!r},{b!r}" for a, b in X.tolist()]
    lines[10:10] = ["5,", "NA,7"]
    path = tmp_path_factory.mktemp("pair") / "two.csv"
    path.write_text("\n".join([r"cost in $\a$,size", *lines]))
    return read_columns(path, [1, 2])


def report_on(columns, x):
    """Report on other values under the same names."""
    moved = [replace(c, values=v) for c, v in zip(columns, x, strict=True)]
    return summarise_pair(moved, None, 0)


def text(report):
    return "\n".join(text for _, text in report.rows)


def test_rows_stay_aligned_and_the_names_are_plain_text(columns):
    report = summarise_pair(columns, None, 3)
    assert "n = 150" in text(report) and "2 skipped" in text(report)
    assert "picture is poor" not in text(report)
    figure = report.figure()
    figure.savefig(io.BytesIO())
    (ax,) = figure.axes
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"cost in $\a$", "size")
    assert {label.get_text() for label in ax.texts} == {"50%", "80%", "95%"}
    x, y, density = report.table().values()
    assert np.array_equal(density, mv.density(X, rng=3).pdf(np.c_[x, y]))
    area = np.ptp(x) * np.ptp(y) / 99**2
    assert density.sum() * area == pytest.approx(1, abs=0.01)


def test_the_command_takes_weights(tmp_path, capsys):
    # The weights leave next to nothing of the left-hand twin.
    weights = np.where(X[:, 0] > 0, 1, 1e-3)
    source, out = tmp_path / "in.csv", tmp_path / "out.csv"
    pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "w": weights}).to_csv(source, index=False)
    flags = ["--column", "a", "--column", "b", "--weights", "w", "--out", str(out)]
    assert main(["estimate", str(source), *flags]) == 0
    assert "effective sample size" in capsys.readouterr().out
    table = pd.read_csv(out)
    assert table.density[table.x < -0.5].sum() < 0.03 * table.density.sum()


def test_the_table_resolves_skewed_columns(columns):
    x = np.exp(2 * np.random.default_rng(0).normal(size=(2, len(X))))
    report = report_on(columns, x)
    x, y, density = (a.reshape(100, 100) for a in report.table().values())
    assert np.trapezoid(np.trapezoid(density, y), x[:, 0]) == pytest.approx(1, abs=0.02)
    assert "smoothed on a log scale" in text(report)


def test_the_notes_name_a_natural_bound(columns):
    x = np.random.default_rng(0).exponential(size=(2, len(X)))
    report = text(report_on(columns, x))
    assert "no value lies below 0" in report and "(None, None)" in report


def test_a_fit_that_blurs_a_narrow_feature_is_reported(columns):
    apart = X / [1, 100] + 1e5 * (np.arange(len(X)) % 2)[:, None]
    assert "picture is poor" not in text(report_on(columns, apart.T))
    u, v = np.random.default_rng(0).normal(size=(2, len(X)))
    assert "picture is poor" in text(report_on(columns, [u, np.sin(3 * u) + v / 1e4]))
