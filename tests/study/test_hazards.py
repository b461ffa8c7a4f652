"""Studies of what is not a density, in threads, and on clusters that do not match."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import joblib
import numpy as np
import pytest
import threadpoolctl
from scipy import stats

import bagdens as bd
from bagdens.study import multivariate

SMALL = {"densities": "normal", "n_replicates": 2, "n_resamples": 3, "n_jobs": 1}


def tripled(x):
    law = stats.multivariate_normal(x.mean(axis=0), np.cov(x.T))
    return lambda t: 3 * law.pdf(t)


@pytest.mark.parametrize(
    ("study", "options"),
    [
        (bd.mise_study, {"methods": tripled, "sample_sizes": 30}),
        (
            bd.mise_study,
            {"methods": tripled, "sample_sizes": 30, "protocol": "integrated"},
        ),
        (bd.resamples_study, {"methods": tripled, "sample_size": 30}),
        (bd.band_study, {"bands": tripled, "sample_size": 30}),
        (multivariate.replicate_errors, {"methods": tripled, "sample_sizes": 30}),
    ],
)
def test_a_curve_that_is_no_density_is_reported_even_from_the_cache(
    study, options, tmp_path
):
    for _ in range(2):
        with pytest.warns(
            RuntimeWarning, match=r"tripled.* mass of (about )?(3|2\.9)"
        ) as said:
            study(**SMALL, **options, cache_dir=tmp_path)
        assert [warning.filename for warning in said] == [__file__]


@pytest.mark.parametrize(
    "density", ["cauchy()", "chi2(1.9)", "claw", "norm(1e6, 1e-3)"]
)
def test_a_true_density_is_not(density):
    methods = {"class": stats.gaussian_kde, "ours": lambda x: bd.histogram(x)}
    with warnings.catch_warnings(action="error"):
        bd.mise_study(
            **SMALL | {"densities": density}, methods=methods, sample_sizes=200
        )


def test_studies_in_threads_leave_the_warning_filters_alone():
    bd.mise_study(**SMALL, methods="SciPy", sample_sizes=20)  # imports may add filters
    both_fitting, before, seen = threading.Barrier(2), list(warnings.filters), []

    def fit(x):
        both_fitting.wait(30)
        seen.append(list(warnings.filters))
        return stats.norm(x.mean())

    def run(seed):
        return bd.mise_study(**SMALL, methods=fit, sample_sizes=20, seed=seed)

    with pytest.warns(RuntimeWarning, match="cannot be copied"):  # it holds a barrier
        during = list(warnings.filters)
        with ThreadPoolExecutor(2) as pool:
            together = list(pool.map(run, [0, 1]))
        assert seen == [during] * 4 and warnings.filters == during
    alone = bd.mise_study(
        **SMALL, methods=lambda x: stats.norm(x.mean()), sample_sizes=20
    )
    assert together[0]["mise"].item() == alone["mise"].item()
    assert warnings.filters == before


def test_fits_use_one_blas_thread_and_the_last_study_lifts_the_limit():
    def threads():
        pools = threadpoolctl.ThreadpoolController().select(user_api="blas").info()
        return {pool["num_threads"] for pool in pools}

    entered, leave, seen = threading.Event(), threading.Event(), []
    options = SMALL | {"sample_sizes": 20}

    def first(x):
        entered.set()
        leave.wait(30)
        return stats.norm()

    def second(x):  # it begins within the first study, and outlasts it
        leave.set()
        earlier.result(30)
        seen.append(threads())
        return stats.norm()

    with (
        threadpoolctl.threadpool_limits(2),
        pytest.warns(RuntimeWarning, match="cannot be copied"),  # they hold events
        ThreadPoolExecutor(1) as pool,
    ):
        if threads() != {2}:
            pytest.skip("BLAS does not take two threads here")
        earlier = pool.submit(bd.mise_study, **options, methods=first)
        entered.wait(30)
        bd.mise_study(**options, methods=second)
        assert seen == [{1}, {1}] and threads() == {2}


def test_a_cluster_on_another_python_is_refused_before_any_work():
    def report(python):
        return {"host": {"python": f"{python}.final.0"}}

    class OtherPython(joblib.parallel.ThreadingBackend):
        versions = {"workers": {"w1": report("3.9.1")}, "scheduler": report("3.9.1")}  # noqa: RUF012
        client = SimpleNamespace(get_versions=versions.copy)

    with (
        joblib.parallel_config(backend=OtherPython()),
        pytest.raises(
            ValueError, match=r"worker w1 runs Python 3\.9, and this process"
        ),
    ):
        bd.mise_study()
