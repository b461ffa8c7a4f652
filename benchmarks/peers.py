"""The stack against other libraries, on random densities that it was not tuned on.

    python -m benchmarks.peers [--cache DIR]

writes data/peers.csv, from which the chapter "The workbench" reads the other libraries'
errors. Every method runs with its defaults, and none is told where a density's support
ends. The stored run "blind" scores the stack on the same samples.
"""

import argparse
import contextlib
import io
import logging
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np

import bagdens as bd
from bagdens.study.random_densities import BLIND_SEED, random_densities

TABLE = Path(__file__).parents[1] / "data" / "peers.csv"
SIZES = {"sample_sizes": [50, 200, 1000], "n_replicates": 3}
N_DENSITIES = 60
Curve = Callable[[np.ndarray], np.ndarray]


def kde1d(x: np.ndarray) -> Curve:
    """Fit kde1d: a local log-quadratic likelihood with a plug-in bandwidth."""
    from pyvinecopulib.core import Kde1d

    return Kde1d().fit(x).pdf


def getdist(x: np.ndarray) -> Curve:
    """Fit GetDist: a bias-corrected KDE with an improved Sheather-Jones bandwidth."""
    from getdist import MCSamples

    logging.disable(logging.WARNING)  # it reports each fallback of its bandwidth rule
    with contextlib.redirect_stdout(io.StringIO()):
        fit = MCSamples(samples=x, names=["x"], sampler="uncorrelated").get1DDensity(
            "x"
        )
    return _line(fit.x, fit.P)


def isj(x: np.ndarray) -> Curve:
    """Fit KDEpy with its improved Sheather-Jones rule, or Silverman's if that fails."""
    from KDEpy import FFTKDE

    try:
        return _line(*FFTKDE(bw="ISJ").fit(x).evaluate(4096))
    except ValueError:
        return _line(*FFTKDE(bw="silverman").fit(x).evaluate(4096))


def mixture(x: np.ndarray, rng: np.random.Generator) -> object:
    """Fit scikit-learn's mixtures of one to eight normals, and keep the best by BIC."""
    from sklearn.mixture import GaussianMixture

    column, seed = x[:, None], int(rng.integers(2**32))
    fits = [GaussianMixture(k, random_state=seed).fit(column) for k in range(1, 9)]
    return min(fits, key=lambda fit: fit.bic(column))


def _line(grid: np.ndarray, heights: np.ndarray) -> Curve:
    heights = np.maximum(heights, 0) / np.trapezoid(np.maximum(heights, 0), grid)
    return lambda t: np.interp(t, grid, heights, left=0, right=0)


METHODS = {
    "KDE": "KDE",
    "kde1d": kde1d,
    "GetDist": getdist,
    "KDEpy ISJ": isj,
    "scikit-learn mixture": mixture,
}


def main() -> None:
    """Run the study and save its table."""
    parser = argparse.ArgumentParser("python -m benchmarks.peers", description=__doc__)
    parser.add_argument("--cache", help="a folder that keeps finished work")
    parser.add_argument("--out", default=TABLE, help="where to write the table")
    options = parser.parse_args()
    table = bd.mise_study(
        densities=random_densities(N_DENSITIES, BLIND_SEED),
        methods=METHODS,
        protocol="integrated",
        cache_dir=options.cache,
        **SIZES,
    )
    table.to_csv(options.out, index=False, float_format="%.4g")
    packages = "pyvinecopulib", "getdist", "KDEpy", "scikit-learn"
    print("With", ", ".join(f"{name} {version(name)}" for name in packages))


if __name__ == "__main__":
    main()
