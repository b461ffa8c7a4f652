"""The command ``bagdens estimate`` and its summary."""

import argparse
import os
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy.signal import find_peaks

import bagdens as bd
from bagdens._common.checks import held_warnings
from bagdens.cli import estimate
from bagdens.cli.summary import Values, summarise
from bagdens.drawing.views import choose_views
from bagdens.reading import Column

Z = np.random.default_rng(0).normal(size=200)
OPEN = (-np.inf, np.inf)


def run(*arguments):
    parser = argparse.ArgumentParser()
    estimate.add_arguments(parser)
    estimate.run(parser.parse_args([str(argument) for argument in arguments]))


def report_on(x):
    return summarise(Values(Column(x, "x", "file"), {}), 0.95, bounds=None, rng=0)


@pytest.fixture
def save(tmp_path):
    def save(x, name="mass", file="data.csv"):
        pd.DataFrame({name: x}).to_csv(tmp_path / file, index=False)
        return tmp_path / file

    return save


def test_the_table_is_the_librarys_band(save, tmp_path, capsys):
    run(save(Z), "--seed", 3, "--level", 0.8, "--out", tmp_path / "out.csv")
    first_line, *lines = (tmp_path / "out.csv").read_text().splitlines()
    points, *curves = np.loadtxt(lines, delimiter=",", unpack=True)
    band = bd.density(Z, rng=3).band(points, level=0.8)
    assert first_line == "point,density,lower,upper"
    np.testing.assert_array_equal(curves, [band.estimate, band.lower, band.upper])
    report = capsys.readouterr().out
    assert "n = 200" in report
    assert "80% at each point" in report and "1 supported at 80%" in report


def test_rows_picks_the_lines_to_read(save, capsys):
    run(save(Z), "--rows", "none", 51)
    assert "n = 50" in capsys.readouterr().out


AWKWARD = {
    "outlier": np.r_[Z, 1e12],
    "clusters": np.r_[Z, Z + 1e6],
    "long tail": np.exp(3 * Z),
    "many decades": np.exp(-np.exp(1.5 * Z)),
    "small": Z * 1e-9,
    "timestamps": 1.7e18 + Z * 1e9,
    "zeros": np.r_[np.zeros(600), np.exp(2 * Z)],
}


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::bagdens.SampleWarning")
@pytest.mark.parametrize("kind", AWKWARD)
def test_the_points_resolve_the_curve(kind):
    report, share = report_on(AWKWARD[kind]), 0.25 if kind == "zeros" else 1
    points, density, _, _ = report.table().values()
    assert (np.diff(points) > 0).all()
    assert np.trapezoid(density, points) == pytest.approx(share, abs=0.005)
    report.figure().draw_without_rendering()


def test_far_apart_clusters_keep_their_shape():
    report = report_on(np.r_[Z, Z + 1e6, Z[:60] + 1e9])
    assert "Warning" not in dict(report.rows)
    for ax, share in zip(report.figure().axes, [200, 200, 60], strict=True):
        heights = ax.lines[0].get_ydata() * 460 / share
        assert heights.max() == pytest.approx(0.4, abs=0.15)
        assert np.ptp(ax.get_xlim()) < 15


def test_a_long_tail_is_one_hump_on_a_log_axis():
    x = np.random.default_rng(0).lognormal(4, 2.5, 5000)
    (ax,) = report_on(x).figure().axes
    heights = ax.lines[0].get_ydata()
    assert ax.get_xscale() == "log"
    assert find_peaks(heights, prominence=0.15 * heights.max())[0].size == 1


def test_a_column_of_atoms_alone(save, tmp_path, capsys):
    source = save(np.random.default_rng(0).permutation([0, 1, 1, 1] * 50))
    run(source, "--out", tmp_path / "out.png")
    run(source, "--out", tmp_path / "out.csv")
    report = capsys.readouterr().out
    assert "75.0%" in report and "Band" not in report and "area is 0.000" in report


def table(tmp_path, text, *flags):
    (tmp_path / "in.csv").write_text(text)
    run(tmp_path / "in.csv", *flags, "--out", tmp_path / "out.csv")
    return pd.read_csv(tmp_path / "out.csv")


def test_weights_and_the_rows_that_lack_one(tmp_path, capsys):
    weights = np.exp(Z / 2)
    text = pd.DataFrame({"x": Z, "w": weights}).to_csv(index=False)
    out = table(
        tmp_path, text + "50,NA\n,3\n60,-9\n", "--weights", "w", "--missing", -9
    )
    fit = bd.density(Z, weights=weights, rng=0)
    np.testing.assert_allclose(out["density"], fit.pdf(out["point"]), atol=1e-9)
    report = capsys.readouterr().out
    assert "3 skipped" in report and "n = 200," in report
    assert report.count("effective sample size") == 1


def test_a_frequency_table(tmp_path, capsys):
    counts = [120, 310, 420, 260, 110, 40, 9, 0]
    text = "children,count\n" + "".join(f"{k},{c}\n" for k, c in enumerate(counts))
    out = table(tmp_path, text, "--counts", "count")
    mean = np.trapezoid(out["point"] * out["density"], out["point"])
    assert mean == pytest.approx(np.average(range(8), weights=counts), abs=0.05)
    report = capsys.readouterr().out
    assert "n = 1,269, from 0 to 6" in report and "--counts" not in report
    table(tmp_path, text, "--column", "children")
    assert capsys.readouterr().out.count("--counts") == 1


def test_a_code_can_be_dropped(save, capsys):
    source = save(np.random.default_rng(0).permutation([*Z, *[-999] * 12, 77]))
    run(source, "--missing", "-999", "--missing", "77")
    report = capsys.readouterr().out
    assert "13 skipped" in report and "atom" not in report


def test_the_scale_can_be_chosen(save, capsys):
    run(save(10 + Z), "--scale", "log")
    assert "smoothed on a log scale" in capsys.readouterr().out
    with pytest.raises(ValueError, match="positive"):
        run(save(Z), "--scale", "log")


def test_dependence_is_said_once(save, capsys):
    run(save(np.cumsum(np.random.default_rng(0).normal(size=1000))))
    assert capsys.readouterr().out.count("strong dependence") == 1


def test_two_columns(tmp_path, capsys):
    text = pd.DataFrame({"a": Z[:100], "b": Z[100:]}).to_csv(index=False)
    out = table(
        tmp_path, text + "1,-9\n", "--column", "a", "--column", "b", "--missing", -9
    )
    assert list(out) == ["x", "y", "density"]
    assert "1 skipped" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--column c", "given 3 times"),
        ("--weights w --bounds 0 1", "^--bounds cannot"),
        ("--counts w", "--counts cannot"),
        ("--scale log", "--scale cannot"),
        ("--level 0.9", "--level cannot"),
        ("--step 0 --atoms none --by g", "--step and --by cannot"),
    ],
)
def test_flags_that_two_columns_refuse(flags, message):
    with pytest.raises(ValueError, match=message):
        run("absent.csv", "--column", "a", "--column", "b", *flags.split())


@pytest.mark.parametrize(
    ("bounds", "ends"), [(["-1e1", "none"], {0: -10}), (["-inf", "-9"], {-1: -9})]
)
def test_negative_and_open_bounds(save, tmp_path, bounds, ends):
    x = -10 + np.random.default_rng(0).uniform(size=200)
    run(save(x), "--bounds", *bounds, "--out", tmp_path / "out.csv")
    points = pd.read_csv(tmp_path / "out.csv")["point"].to_numpy()
    assert {i: points[i] for i in ends} == ends


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::bagdens.SampleWarning")
def test_each_warning_is_printed_once(save, capsys):
    run(save(np.r_[np.nan, np.zeros(150), np.abs(Z[:50]), np.nan]))
    report = capsys.readouterr().out
    assert report.count("2 missing cells") == 1
    assert report.count("75.0% of the sample") == 1


def test_rounding_is_reported(save, capsys):
    run(save(np.round(2 * Z) / 2))
    assert capsys.readouterr().out.count("step of 0.5") == 1


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--step 1 --atoms none", {"step": 1, "atoms": ()}),
        ("--step 0 --atoms -0.5,1", {"step": 0, "atoms": [-0.5, 1]}),
        ("--step auto --atoms auto", {}),
    ],
)
def test_the_step_and_the_atoms_can_be_given(tmp_path, flags, options):
    x = np.r_[np.round(2 * Z) / 2, [9.0] * 30]
    out = table(tmp_path, pd.Series(x, name="x").to_csv(index=False), *flags.split())
    with held_warnings():
        fit = bd.density(x, rng=0, **options)
    np.testing.assert_allclose(out["density"], fit.pdf(out["point"]), atol=1e-9)


@pytest.mark.parametrize(
    "flags",
    [
        "--step one",
        "--atoms 0;1",
        "--atoms 0,",
        "--bounds 0 top",
        "--header 0",
        "--rows 1.5 none",
    ],
)
def test_a_value_that_a_flag_does_not_take(flags, capsys):
    with pytest.raises(SystemExit):
        run("absent.csv", *flags.split())
    assert f"{flags.split()[0]}: expected" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--step -1", "^--step must .* negative"),
        ("--step nan", "^--step must .* not finite"),
        ("--step 50", "^--step 50 is wider than the range"),
        ("--atoms 7", "atom 7 is not among the values"),
        ("--bounds -1 none", "outside --bounds -1.0 none;"),
        ("--scale log", "^--scale log needs .* --scale asinh takes"),
        ("--rows 9 3", "^--rows must .* 5 none, not 9 3"),
        ("--counts w", "^--counts must be whole .* use --weights"),
    ],
)
def test_errors_name_the_flag(tmp_path, flags, message):
    text = pd.DataFrame({"x": Z, "w": Z**2}).to_csv(index=False)
    with pytest.raises(ValueError, match=message):
        table(tmp_path, text, "--column", "x", *flags.split())


def test_the_advice_in_a_note_can_be_typed(save, capsys):
    source = save(np.abs(Z), name="step=2")
    run(source)
    report = capsys.readouterr().out
    run(source, *re.search(r"--bounds \S+ \w+", report)[0].split())
    assert "step=2" in report and "--bounds" not in capsys.readouterr().out


@pytest.mark.parametrize("offset", [0, 1e9])
def test_the_supported_modes_are_printed(save, capsys, offset):
    run(save(offset + Z + 8 * (np.arange(Z.size) % 3 == 0)))
    listed = re.search("2 supported at 95%, at ([^;\n]*)", capsys.readouterr().out)[1]
    places = np.array(listed.split(","), dtype=float) - offset
    assert places == pytest.approx([0, 8], abs=0.7)


@pytest.mark.filterwarnings("ignore:Glyph")  # before Matplotlib 3.11
def test_letters_that_the_font_lacks_are_owned_up_to(save, tmp_path, capsys):
    for name, out, lacking in (
        ("体重", "a.png", 1),
        ("体重", "a.svg", 0),
        ("é", "a.png", 0),
    ):
        run(save(Z, name), "--out", tmp_path / out)
        assert capsys.readouterr().out.count("font lacks") == lacking


def test_views_follow_the_data():
    z = np.sort(Z)
    assert choose_views(z, 0.3, (z[0], np.inf)) == [(z[0], pytest.approx(z[-1] + 0.9))]
    assert choose_views(np.r_[z, 1e12], 0.3, OPEN) == choose_views(z, 0.3, OPEN)
    assert len(choose_views(np.r_[z, z + 1e6, z + 1e9], 0.3, OPEN)) == 3


def test_the_figure_shows_names_as_text_and_owns_up(save, tmp_path):
    name, file = r'$\oops$ <b> "a"', "$x_$ & 'y'.csv"
    run(save(np.r_[Z, 1e12], name, file), "--out", tmp_path / "out.svg")
    text = "".join(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())
    assert name in text
    assert file in text
    assert "Out of view: 1 of" in text


@pytest.mark.parametrize(("suffix", "start"), [(".PNG", b"\x89PNG"), (".pdf", b"%PDF")])
def test_figure_formats(save, tmp_path, suffix, start):
    run(save(Z), "--out", tmp_path / f"out{suffix}")
    assert (tmp_path / f"out{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_out_never_overwrites_the_input(save, tmp_path, link):
    source = out = save(Z)
    before = source.read_bytes()
    if link:
        link(source, out := tmp_path / "link.csv")
    with pytest.raises(ValueError, match="is the input file"):
        run(source, "--out", out)
    assert source.read_bytes() == before


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [
        ("--out", "a.txt", r"\.csv, \.png"),
        ("--out", "absent/a.csv", "no folder"),
        ("--out", "folder.csv", "is a folder"),
        ("--level", "95", "level"),
        ("--seed", "-1", "--seed"),
    ],
)
def test_flags_are_checked_before_the_file_is_read(
    tmp_path, monkeypatch, flag, value, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises((ValueError, OSError), match=message):
        run("absent.csv", flag, value)


def test_a_failed_write_leaves_the_old_file(save, tmp_path, monkeypatch):
    def fail(self, path, **options):
        path.write_text("point,den")
        raise OSError(28, "No space left on device")

    source, out = save(Z), tmp_path / "out.csv"
    monkeypatch.setattr(pd.DataFrame, "to_csv", fail)
    out.write_text("old")
    with pytest.raises(OSError, match="No space left"):
        run(source, "--out", out, "--force")
    assert out.read_text() == "old"
    assert set(tmp_path.iterdir()) == {source, out}
