"""Speed and accuracy in two dimensions: ``python -m benchmarks.multivariate``."""

import argparse
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from scipy.stats import gaussian_kde
from threadpoolctl import threadpool_limits

from bagdens import multivariate as mv
from bagdens.study.multivariate import replicate_errors
from bagdens_chapters.ratios import cell_ratios, overall_ratio

Row = tuple[str, str, str, str]
GRID = np.stack(np.meshgrid(*[np.linspace(-4, 4, 100)] * 2), axis=-1).reshape(-1, 2)


def _seconds(work: Callable[[], object], repeats: int) -> float:
    """Return the least processor time of several calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _time_both(name: str, n: int) -> tuple[float, float, float]:
    x, repeats = mv.targets[name].sample(n, rng=0), 5 if n < 10_000 else 1
    with threadpool_limits(1):
        ours = _seconds(lambda: mv.stack(x, rng=0).pdf(GRID), repeats)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        theirs = _seconds(lambda: gaussian_kde(x.T)(GRID.T), repeats)
    return ours, theirs, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def _verdict(value: float, most: float) -> str:
    return f"at most {most:g}: {'met' if value <= most else '**missed**'}"


def speed() -> Iterator[Row]:
    """A stack, fitted and evaluated on a 100 by 100 grid, in a new process."""
    for n, most in (1000, 10), (100_000, 1):
        for name in "normal", "ring":
            with ProcessPoolExecutor(1, mp_context=get_context("forkserver")) as pool:
                ours, theirs, memory = pool.submit(_time_both, name, n).result()
            work, ratio = f"`mv.stack`, {n:,} points of `{name}`", ours / theirs
            sides = f"{work}, {ours:.3g} s", f"SciPy's KDE, {theirs:.3g} s"
            yield *sides, f"{ratio:.2g} times its time", _verdict(ratio, most)
    yield work, "peak memory", f"{memory:.0f} MB", _verdict(memory, 1000)


def mixture_by_bic(x: np.ndarray, rng: np.random.Generator) -> object:
    """Return scikit-learn's best normal mixture of up to nine components."""
    from sklearn.mixture import GaussianMixture

    seed = int(rng.integers(2**32))
    fits = [GaussianMixture(k, random_state=seed).fit(x) for k in range(1, 10)]
    return min(fits, key=lambda fit: fit.bic(x))


def accuracy(n_replicates: int = 12, seed: int = 1) -> Iterator[Row]:
    """Geometric means of ratios of MISE, on the eight targets at n = 100 and 1000."""
    methods = {name: name for name in ("Hist", "BagHist", "KDE", "Stack", "SciPy")}
    errors = replicate_errors(
        methods={**methods, "scikit-learn's mixture": mixture_by_bic},
        n_replicates=n_replicates,
        seed=seed,
    )
    for method, base, most in (
        ("BagHist", "Hist", 0.40),
        ("BagHist", "KDE", 1.10),
        ("Stack", "KDE", 0.65),
        ("Stack", "SciPy", 0.45),
        ("Stack", "scikit-learn's mixture", 1.0),
    ):
        ratio = overall_ratio(errors, method, base)
        yield f"MISE of {method}", base, str(ratio), _verdict(ratio.value, most)
    cells = cell_ratios(errors, "Stack", "KDE")["value"]
    work = "MISE of Stack at its worst: `{}`, n = {}".format(*cells.idxmax())
    yield work, "KDE", f"{cells.max():.2f}", _verdict(cells.max(), 1.15)


def main() -> None:
    """Run the parts named on the command line, or both, and print a Markdown table."""
    parts = {"speed": speed, "accuracy": accuracy}
    parser = argparse.ArgumentParser("python -m benchmarks.multivariate")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    names = parser.parse_args().only
    print("| Work | Against | Result | Target |\n| --- | --- | --- | --- |")
    for name in names:
        for row in parts[name]():
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
