"""Workers, clusters, the cache, and runs that are cut short."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import bagdens as bd
from bagdens.study import fingerprint, worker

STUDY = {
    "densities": ["claw", "mix2"],
    "sample_sizes": [40],
    "methods": ["KDE", "BagHist", "BagKDE"],
    "n_replicates": 4,
    "n_resamples": 8,
}


def assert_same(a, b):
    assert_frame_equal(a, b, check_exact=True)


@pytest.fixture(scope="module")
def expected():
    return bd.mise_study(**STUDY, n_jobs=1)


@pytest.fixture
def computed(tmp_path):
    """Count the results computed so far: the cache gains a line for each."""
    return lambda: sum(p.read_bytes().count(b"\n") for p in tmp_path.rglob("*.txt"))


@pytest.fixture
def run(tmp_path):
    def run(**changes):
        return bd.mise_study(**STUDY | changes, n_jobs=1, cache_dir=tmp_path / "cache")

    return run


def processes(folder, **options):
    """Return the ids of the processes in which a study makes its fits."""

    def fit(x):
        (folder / f"{os.getpid()}.pid").touch()
        return bd.histogram(x)

    bd.mise_study(**STUDY | {"methods": fit}, **options)
    return {int(file.stem) for file in folder.glob("*.pid")}


def test_two_workers_give_the_same_table(expected, tmp_path):
    assert_same(bd.mise_study(**STUDY, n_jobs=2), expected)
    assert os.getpid() not in processes(tmp_path, n_jobs=2)


def test_an_enclosing_configuration_sets_the_workers(tmp_path):
    with joblib.parallel_config(n_jobs=1):
        assert processes(tmp_path) == {os.getpid()}


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table(run, computed, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    study = STUDY | {"methods": ["BagKDE", "mine:fit"]}
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster.scheduler_address) as client,
        joblib.parallel_config(backend="dask"),
    ):
        monkeypatch.chdir(tmp_path)  # the worker does not look here
        Path("helper.py").write_text(
            "from scipy.stats import norm\ndef law(m): return norm(m)"
        )
        Path("mine.py").write_text(
            "def fit(x):\n import helper\n return helper.law(x[0])"
        )
        table = bd.mise_study(**study, cache_dir=tmp_path / "cache")
        (done,) = client.run(
            lambda dask_worker: dask_worker.state.executed_count
        ).values()
    assert done > 0
    assert_same(table, bd.mise_study(**study, n_jobs=1))
    assert_same(run(**study), table)
    assert computed() == 16
    sys.modules.pop("helper")


@pytest.mark.parametrize(
    ("change", "n_new"),
    [
        ({}, 0),
        ({"n_replicates": 2}, 0),
        ({"n_replicates": 5}, 6),
        ({"densities": ["uniform", "claw"]}, 12),
        ({"sample_sizes": [30, 40]}, 24),
        ({"methods": ["FP", "BagKDE"]}, 8),
        ({"n_resamples": 9}, 16),
        ({"seed": 1}, 24),
        ({"protocol": "integrated"}, 24),
    ],
)
def test_only_new_work_is_done(run, computed, change, n_new):
    run()
    table = run(**change)
    assert computed() == 24 + n_new
    assert_same(table, bd.mise_study(**STUDY | change, n_jobs=1))


def test_studies_and_levels_do_not_mix_in_one_folder(tmp_path):
    shared = {"densities": "claw", "sample_size": 40, "n_replicates": 2, "n_jobs": 1}
    for study, options in [
        (bd.band_study, {"n_resamples": 8}),
        (bd.band_study, {"n_resamples": 8, "level": 0.5}),
        (bd.resamples_study, {"n_resamples": [1, 8]}),
        (bd.resamples_study, {"n_resamples": [2, 8]}),
    ]:
        cached = study(**shared, **options, cache_dir=tmp_path)
        assert_same(cached, study(**shared, **options))


@pytest.mark.parametrize(
    ("damage", "n_lost"),
    [
        (lambda own, other: own[:-5], 1),
        (lambda own, other: own.replace(b"[0.", b"[1.", 1), 1),
        (lambda own, other: bytes(range(256)), 4),
        (lambda own, other: other, 4),
    ],
)
def test_damage_is_repaired(run, computed, expected, tmp_path, damage, n_lost):
    run()
    own, other, *_ = sorted(tmp_path.rglob("*.txt"))
    own.write_bytes(damage(own.read_bytes(), other.read_bytes()))
    before = computed()
    assert_same(run(), expected)
    assert_same(run(), expected)
    assert computed() == before + n_lost


def test_a_cache_that_cannot_be_written_warns(run, expected, tmp_path):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / fingerprint.FINGERPRINT).touch()
    with pytest.warns(RuntimeWarning, match="not cached"):
        assert_same(run(), expected)


def test_the_fingerprint_follows_what_computes(tmp_path, monkeypatch):
    package = tmp_path / "bagdens"
    for part in ("cli", "book", "smoothing"):
        (package / part).mkdir(parents=True)
        (package / part / "__init__.py").touch()
    before = fingerprint.code_fingerprint(package)
    (package / "cli" / "new.py").write_text("")
    (package / "book" / "new.py").write_text("")
    assert fingerprint.code_fingerprint(package) == before
    (package / "smoothing" / "__init__.py").write_text("changed = True")
    edited = fingerprint.code_fingerprint(package)
    monkeypatch.setattr(np, "__version__", "9.0")
    assert len({before, edited, fingerprint.code_fingerprint(package)}) == 3


def test_results_of_other_code_are_not_served(run, computed, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(worker, "FINGERPRINT", "other")
        with pytest.warns(RuntimeWarning, match="other versions"):
            run()
    run()
    assert computed() == 48


def start(folder, **changes):
    options = STUDY | changes | {"cache_dir": str(folder)}
    code = (
        # A test runner in the background passes on an ignored SIGINT.
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"import bagdens; bagdens.mise_study(**{options})"
    )
    return subprocess.Popen([sys.executable, "-c", code])


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_two_runs_share_a_folder(run, expected, computed):
    with ThreadPoolExecutor(2) as pool:
        for running in [pool.submit(run), pool.submit(run)]:
            assert_same(running.result(), expected)
    before = computed()
    assert_same(run(), expected)
    assert computed() == before


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_run_leaves_no_workers_and_resumes(
    run, expected, computed, tmp_path, name
):
    psutil = pytest.importorskip("psutil")

    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    with start(tmp_path / "cache", n_replicates=5000, n_jobs=2) as process:
        try:
            wait_until(lambda: len(list(tmp_path.rglob("*.txt"))) == 6)
            children = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(getattr(signal, name))
            assert process.wait(30) != 0
        finally:
            process.kill()
    assert len(children) >= 2
    wait_until(lambda: all(map(gone, children)))
    before = computed()
    assert_same(run(), expected)
    assert computed() < before + 24
