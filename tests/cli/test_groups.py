"""``bagdens estimate --by``: a curve per group, and the comparison of two."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bagdens as bd
from bagdens.cli import main

pytestmark = pytest.mark.filterwarnings("error")
X, Y = np.random.default_rng(0).normal([0, 0.6], size=(200, 2)).T
TWO = {"x": np.r_[X, Y], "g": np.repeat(["b", "a"], 200)}


@pytest.fixture
def estimate(tmp_path, monkeypatch, capsys):
    """Save a table, run the command on it by the column g, and return all it prints."""
    monkeypatch.chdir(tmp_path)

    def estimate(columns, flags="", status=0):
        pd.DataFrame(columns).to_csv("in.csv", index=False)
        assert main(["estimate", "in.csv", "--by", "g", *flags.split()]) == status
        return "".join(capsys.readouterr())

    return estimate


def test_two_groups_get_the_librarys_comparison(estimate):
    report = estimate(TWO, "--seed 3 --level 0.9 --out out.csv")
    both, table = bd.compare(X, Y, rng=3), pd.read_csv("out.csv")
    assert list(table) == ["group", "point", "density", "lower", "upper"]
    for fit, (_, own) in zip(
        both.fits, table.groupby("group", sort=False), strict=True
    ):
        assert_allclose(own.iloc[:, 1:], fit.band(own.point, 0.9).to_frame(), atol=1e-9)
    assert both.notes[0] in report
    found = re.findall(r"Region: +group (\w) .* from (\S+) to (\S+)", report)
    printed = [(float(low), float(high), "ba".index(g)) for g, low, high in found]
    assert_allclose(printed, both.regions(0.9), atol=1e-3)


def test_a_frequency_table_is_compared_as_its_values_are(estimate):
    rows = pd.DataFrame({"x": np.round(np.r_[X, Y - 0.4] * 4), "g": TWO["g"]})
    table = rows.groupby(["g", "x"], sort=False).size().reset_index(name="n")
    reports = estimate(rows), estimate(table, "--counts n")
    first, second = (re.findall("(?:Test|Region|Sample):.*", r) for r in reports)
    assert first == second and "p = " in reports[0]


def test_weighted_groups_get_curves_and_no_test(estimate):
    report = estimate(TWO | {"w": np.exp(TWO["x"] / 2)}, "--weights w --out out.csv")
    assert "takes no weights" in report and "p = " not in report
    for x, (_, own) in zip(
        (Y, X), pd.read_csv("out.csv").groupby("group"), strict=True
    ):
        mean = np.trapezoid(own.point * own.density, own.point)
        assert mean == pytest.approx(np.average(x, weights=np.exp(x / 2)), abs=0.1)


def test_groups_share_their_scale_and_keep_their_own_remarks(estimate):
    x = np.r_[np.exp(3 * X), 10 + Y, 1, 2, 4, 5, np.nan]
    report = estimate({"x": x, "g": np.repeat([10, 9, 100], [200, 200, 5])})
    assert re.findall(r"Group: +(\d+)", report) == ["9", "10", "100"]
    assert len(re.findall("(?m)^Note:.*smoothed on", report)) == 1
    assert report.count("Skipped 1 missing") == 1 and "is for two groups" in report
    assert ["say little" in part for part in report.split("Group:")] == [0, 0, 0, 1]


@pytest.mark.parametrize("third", [[0.5], [0.5, 0.5, 0.5]])
def test_a_group_without_spread_is_named_and_the_others_are_compared(estimate, third):
    labels = np.repeat(["a", "b", "c"], [60, 60, len(third)])
    report = estimate({"x": np.r_[X[:60], Y[:60], third], "g": labels}, "--out out.csv")
    assert set(pd.read_csv("out.csv").group) == {"a", "b"}
    assert "Group 'c' has no spread" in report
    assert bd.compare(X[:60], Y[:60], rng=0).notes[0] in report


@pytest.mark.parametrize(("n", "curves"), [(1, {"a"}), (2, {"a", "b"})])
def test_one_of_two_groups_is_too_small_for_the_test(estimate, n, curves):
    columns = {"x": X[: 60 + n], "g": np.repeat(["a", "b"], [60, n])}
    assert "p = " not in estimate(columns, "--out out.csv")
    assert set(pd.read_csv("out.csv").group) == curves


def test_a_declared_atom_need_be_in_one_group_only(estimate):
    x = np.r_[X.round(1), Y.round(1)] + 20
    x[:200:5] = 99
    report = estimate(TWO | {"x": x}, "--atoms 99 --step 0.2 --out out.csv")
    assert "its area is 0.800, 1.000" in report and report.count("step of 0.2") == 1


def test_the_figure_shows_labels_as_text(estimate):
    labels = [r"$\oops$", "_b <i>"]
    estimate(TWO | {"g": np.repeat(labels, 200)}, "--out out.svg")
    texts = list(ElementTree.parse("out.svg").getroot().itertext())
    assert set(labels) <= set(texts) and any("p = 0.001" in text for text in texts)


@pytest.mark.parametrize(
    ("changed", "flags", "message"),
    [
        ({"g": "a"}, "", "2 to 12 different labels, but g has 1: 'a'"),
        ({"g": np.arange(400) % 13}, "", "but g has 13"),
        ({"x": np.repeat([1, 2], 200)}, "", "group 'b' .* no spread"),
        ({"x": np.r_[X**2, Y]}, "--bounds 0 none", "group 'a' .* outside --bounds 0"),
        ({"w": np.repeat([1, 0], 200)}, "--weights w", "'a' .* --weights are all zero"),
        ({}, "--atoms 7", "atom 7 is not among the values"),
        ({}, "--column g", "asked for twice"),
    ],
)
def test_errors(estimate, changed, flags, message):
    assert re.search(message, estimate(TWO | changed, flags, status=1))
