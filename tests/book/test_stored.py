"""Long runs: made once, read by the pages, and never outliving their code."""

import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import bagdens as bd
from bagdens.book import page, stored
from bagdens.book.stored import Run
from bagdens.book.trials import repeated
from bagdens.study import cells, methods, replicate_errors
from bagdens_builder.source import copy_book
from bagdens_chapters import blind, runs


def t_test(rng, n, shift):
    pvalue = stats.ttest_1samp(rng.normal(shift, size=n), 0).pvalue
    return {"pvalue": pvalue, "rejects": pvalue < 0.05}


def maxima(sizes, seed):
    draws = {n: np.random.default_rng([seed, n]).random(n).max() for n in sizes}
    return pd.Series(draws, name="maximum").rename_axis("n").to_frame()


ERRORS = {
    "densities": ["normal", "claw"],
    "sample_sizes": [30],
    "methods": ["KDE-SJ", "Hist"],
    "n_replicates": 6,
    "seed": 0,
}
SHORT = {"n_replicates": 2}
DECLARED = {
    "errors": Run(replicate_errors, ERRORS, live=SHORT, check={"densities": "claw"}),
    "means": Run(bd.mise_study, ERRORS, live=SHORT, check={"densities": "claw"}),
    "level": Run(
        repeated(t_test),
        {"n": [5, 20], "shift": [0, 0.5], "n_replicates": 6},
        live=SHORT,
        check={"shift": 0},
    ),
    "maxima": Run(maxima, {"sizes": [3, 9], "seed": 0}, live={}, check={"sizes": [9]}),
}


@pytest.fixture
def said(tmp_path, monkeypatch):
    """A course whose runs are `DECLARED`, and the prose of its page."""
    for name in ("_config.yml", "_toc.yml"):
        (tmp_path / name).write_text("# bagdens_builder.extension")
    (tmp_path / "data" / "stored").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)  # so that the path is restored
    monkeypatch.setattr(runs, "RUNS", dict(DECLARED))
    monkeypatch.setattr(page, "say", (lines := []).append)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    return lines


@pytest.mark.parametrize("name", DECLARED)
def test_a_page_reads_the_whole_run_and_says_so(name, said):
    stored.main([name])
    table, run = stored.study(name), DECLARED[name]
    whole = run.function(**run.arguments)
    assert_frame_equal(table, whole.reset_index(drop=name != "maxima"))
    assert table.attrs["stored"]
    assert "stored run" in said[0] and f"data/stored/{name}.csv.gz" in said[0]


@pytest.mark.parametrize(
    ("given", "n_replicates", "words"),
    [
        ({"sample_sizes": 30, "densities": "[normal, claw]"}, 6, "2 of its 24 rows"),
        ({"n_replicates": 2}, 6, "stored run of 6"),
        ({"n_replicates": 3}, 3, "other values of `n_replicates`"),
        ({"seed": 1}, 2, "other values of `seed`"),
        ({"seed": 1, "n_replicates": 6}, 6, "run of 6 replicates made for this page"),
    ],
)
def test_a_changed_parameter_gives_a_live_run(said, given, n_replicates, words):
    stored.main(["errors"])
    expected = {"n_replicates": n_replicates, "seed": given.get("seed", 0)}
    table = stored.study("errors", **given)
    assert_frame_equal(table, replicate_errors(**ERRORS | expected))
    assert words in said[0]


def test_with_nothing_stored_the_page_runs_live_and_says_so(said):
    assert stored.study("level")["replicate"].max() == 1
    assert "No longer run is stored" in said[0]


def test_a_run_does_not_outlive_its_code(said, monkeypatch, capsys):
    stored.main([])
    monkeypatch.setitem(methods.METHODS, "Hist", methods.METHODS["FP-cv"])
    with pytest.raises(
        ValueError, match=r"error is now .* method is Hist.*stored errors"
    ):
        stored.study("errors")
    monkeypatch.setattr("bagdens.study.cache.FINGERPRINT", "edited")
    capsys.readouterr()
    stored.main(["--stale"])
    lines = capsys.readouterr().out.splitlines()
    assert ["wrote" in line for line in lines] == [True, True, False, False]
    assert stored.study("errors").attrs["stored"]


def test_a_run_does_not_outlive_its_declaration(said):
    stored.main(["errors"])
    longer = ERRORS | {"n_replicates": 7}
    runs.RUNS["errors"] = replace(DECLARED["errors"], arguments=longer)
    with pytest.raises(stored.StaleRunError, match="other arguments"):
        stored.study("errors")


def remade(name, *, factor, **versions):
    """Store a run as if other software had made it, with its maxima times `factor`."""
    table = bd.load_study(path := stored.make(name))
    table["maximum"] *= factor
    table.attrs["versions"] |= versions
    bd.save_study(table, path)
    return table


@pytest.mark.parametrize("package", ["numpy", "scipy"])
def test_other_random_streams_do_not_stop_a_page(package, said, capsys):
    table = remade("maxima", factor=0.5, **{package: "1.0.0"})
    assert_frame_equal(stored.study("maxima"), table)
    assert f"{package} 1.0.0" in said[0] and "found other values" in said[0]
    assert "same values" not in said[0]
    stored.main(["--stale", "maxima"])
    assert "wrote" in capsys.readouterr().out


def test_other_versions_with_the_same_streams_confirm_a_run(said):
    remade("maxima", factor=1, numpy="1.0.0")
    stored.study("maxima")
    assert "found the same values" in said[0]


@pytest.mark.parametrize(
    "versions",
    [{}, {"python": "3.0.0", "bagdens": "0.1.0"}, {"numpy": "1.0", "arguments": "0"}],
)
def test_only_the_streams_excuse_other_values(versions, said):
    remade("maxima", factor=0.5, **versions)
    with pytest.raises(stored.StaleRunError, match="out of date"):
        stored.study("maxima")


def test_the_books_runs_do_not_depend_on_the_streams_here(monkeypatch):
    ratios = blind.ratios(stored.load("blind"))
    expected = blind.summary(ratios)
    monkeypatch.setattr(
        np.random, "default_rng", lambda s: np.random.Generator(np.random.Philox(s))
    )
    for name, run in runpy.run_path(runs.__file__)["RUNS"].items():
        assert run.arguments == runs.RUNS[name].arguments
    assert_frame_equal(blind.summary(ratios), expected)


def test_a_stopped_run_resumes(said, monkeypatch):
    calls, measure = [], cells.ErrorCell.measure

    def stop_once(*args):
        calls.append(args)
        if len(calls) == 21:
            raise KeyboardInterrupt
        return measure(*args)

    monkeypatch.setattr(cells.ErrorCell, "measure", stop_once)
    with pytest.raises(SystemExit, match="resumes"):
        stored.main(["errors"])
    stored.main(["errors"])
    assert len(calls) == 21 + 4 + 2  # the last two are the check's


def test_what_could_never_pass_is_not_stored(said):
    runs.RUNS["means"] = replace(DECLARED["means"], check=SHORT)
    with pytest.raises(SystemExit, match="must not depend on what else"):
        stored.main(["means"])
    with pytest.raises(SystemExit, match="'errors'"):
        stored.main(["mistyped"])
    with pytest.raises(ValueError, match="'sample_sizes'"):
        stored.study("errors", sample_size=30)


def test_a_copy_of_the_book_has_the_stored_runs(said, tmp_path):
    path = stored.make("maxima")
    copy_book(tmp_path, tmp_path / "copy")
    assert (tmp_path / "copy" / path.relative_to(tmp_path)).is_file()


def test_trials_are_independent_and_do_not_depend_on_the_other_cases():
    study = repeated(t_test)
    table = study(n=[5, 20], shift=[0, 1], n_replicates=100, n_jobs=1)
    assert table["pvalue"].is_unique
    assert stats.kstest(table.query("shift == 0")["pvalue"], "uniform").pvalue > 0.01
    one = study(shift=1, n=20, n_replicates=100, n_jobs=2)
    assert one["pvalue"].tolist() == table["pvalue"].tolist()[-100:]


@pytest.mark.slow
@pytest.mark.parametrize("name", runs.RUNS)
def test_each_of_the_books_runs_is_stored_and_current(name):
    assert stored.check(name, stored.load(name))
