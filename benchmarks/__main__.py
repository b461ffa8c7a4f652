"""Measure every speed and memory target in one run, and print a Markdown table."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version

from threadpoolctl import threadpool_limits

import bagdens as bd
from benchmarks import rivals
from benchmarks.measure import POINTS, alone, best, normal, once

Row = tuple[str, str, str, str]


def _seconds(value: float) -> str:
    return f"{value * 1e3:.3g} ms" if value < 1 else f"{value:.3g} s"


def _verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else '**missed**'}"


def _faster(work: str, ours: float, rival: str, theirs: float, least: float = 0) -> Row:
    ratio = theirs / ours
    target = _verdict(f"at least {least:g}", ratio >= least) if least else ""
    sides = f"{work}, {_seconds(ours)}", f"{rival}, {_seconds(theirs)}"
    return *sides, f"{ratio:.3g} times faster", target


def _slower(work: str, ours: float, rival: str, theirs: float, most: float = 0) -> Row:
    ratio = ours / theirs
    target = _verdict(f"at most {most:g}", ratio <= most) if most else ""
    sides = f"{work}, {_seconds(ours)}", f"{rival}, {_seconds(theirs)}"
    return *sides, f"{ratio:.3g} times its time", target


_KDES = {
    "KDEpy": rivals.kdepy,
    "SciPy": rivals.scipy_kde,
    "statsmodels": rivals.statsmodels_kde,
}


def small() -> Iterator[Row]:
    """Bags of a thousand points, against loops over the resamples."""
    x = normal(1000)
    ours = best(lambda: bd.bag(x, "histogram", bins="paper-ucv", rng=0).pdf(POINTS))
    theirs = best(partial(rivals.looped, rivals.numpy_histogram, x))
    yield _faster("BagHist, n = 1000", ours, "`np.histogram` loop", theirs, 100)
    ours = best(lambda: bd.bag(x, rng=0).pdf(POINTS))
    for name, fit in _KDES.items():
        theirs, least = best(partial(rivals.looped, fit, x)), 100 * (name == "KDEpy")
        yield _faster("BagKDE-cv, n = 1000", ours, f"{name} loop", theirs, least)


def large() -> Iterator[Row]:
    """A million points against single fits, and then ten million."""
    x = normal(10**6)
    ours = best(lambda: bd.bag(x, rng=0).band(POINTS))
    for name, fit in _KDES.items():
        theirs, most = best(partial(fit, x)), 5 * (name == "KDEpy")
        yield _slower(
            "BagKDE-cv and band, n = 10⁶", ours, f"one {name} fit", theirs, most
        )
    for name in "bag", "stack", "band":
        (before, low), (after, high) = alone(name, 10**6), alone(name, 10**7)
        yield _slower(f"`{name}`, n = 10⁷", after, "n = 10⁶", before, 13)
        target = _verdict("at most 500 and 1200", low <= 500 and high <= 1200)
        yield (
            f"`{name}`, peak memory",
            "n = 10⁶ and 10⁷",
            f"{low:.0f} and {high:.0f} MB",
            target,
        )
        seconds, memory = alone(name, 10**6, heavy=True)
        work = f"`{name}`, 10⁶ Cauchy values, {memory:.0f} MB"
        yield _slower(work, seconds, "normal values", before)


def study() -> Iterator[Row]:
    """The paper's whole MISE study, on one worker and on two."""
    two, one = (once(partial(bd.mise_study, n_jobs=workers)) for workers in (2, 1))
    yield _faster("MISE study on two workers", two, "one worker", one, 1.7)
    yield "MISE study on two workers", "", _seconds(two), _verdict("120 s", two <= 120)


def book() -> Iterator[Row]:
    """The whole book at the paper's sizes, with nothing cached."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "bagdens", "build", "--out", out]
        seconds = once(partial(subprocess.run, command, check=True, stdout=sys.stderr))
    yield "`bagdens build`", "", _seconds(seconds), _verdict("360 s", seconds <= 360)


def main() -> None:
    """Run the benchmarks named on the command line, or all of them."""
    parts = {part.__name__: part for part in (small, large, study, book)}
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    names = parser.parse_args().only
    packages = ("numpy", "scipy", "KDEpy", "statsmodels")
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(
        f"{os.cpu_count()} cores, {platform.system()} on {platform.machine()}, ", end=""
    )
    print(f"Python {platform.python_version()}, {versions}.\n")
    print("| Work | Against | Result | Target |\n| --- | --- | --- | --- |")
    # One BLAS thread for both sides, so that the ratios do not depend on the cores.
    with threadpool_limits(1):
        for name in names:
            for row in parts[name]():
                print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
