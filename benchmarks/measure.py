"""Timing and memory measurements."""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import bagdens as bd

POINTS = np.linspace(-4, 4, 512)


def normal(n: int) -> np.ndarray:
    """Return the sample that every benchmark of size `n` uses."""
    return np.random.default_rng(0).normal(size=n)


def once(work: Callable[[], object]) -> float:
    """Return the seconds that one call takes."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best(work: Callable[[], object], seconds: float = 2.0) -> float:
    """Return the least time of at least three calls, repeating for about `seconds`."""
    times = [once(work) for _ in range(3)]
    while sum(times) < seconds:
        times.append(once(work))
    return min(times)


def alone(name: str, n: int, heavy: bool = False) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of `bd.<name>` in a new process."""
    with ProcessPoolExecutor(1, mp_context=get_context("forkserver")) as pool:
        return pool.submit(_fit, name, n, heavy).result()


def _fit(name: str, n: int, heavy: bool) -> tuple[float, float]:
    x = np.random.default_rng(0).standard_cauchy(n) if heavy else normal(n)
    if name == "band":
        seconds = best(lambda: bd.band(x, POINTS, rng=0))
    else:
        seconds = best(lambda: getattr(bd, name)(x, rng=0).pdf(POINTS))
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
