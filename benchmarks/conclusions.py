"""Check by simulation what a reader concludes from `bd.density` and `bd.compare`.

Run `python -m benchmarks.conclusions [SECTION ...]`. Each section prints one table,
with a row per density and sample size.
"""

import argparse
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import signal, stats

import bagdens as bd
from bagdens.study import as_target, further_targets
from bagdens.study.protocols import band_grid

Row = dict[str, Any]
Trial = Callable[[Any, int, np.random.Generator], Row]
Section = tuple[Trial, dict[str, Any], tuple[int, ...]]  # with its cases and sizes
ALPHA = 0.05

# The first ten are smooth, and the last has detail finer than 200 values can show.
CURVES = (
    *("skewed_unimodal", "bimodal", "separated_bimodal", "skewed_bimodal", "kurtotic"),
    *("lognormal", "gamma2", "beta25", "student3", "laplace"),
    *("strongly_skewed", "outlier", "trimodal", "exponential", "asymmetric_claw"),
)
JUMPS = (
    *("uniform", "mix3", "0.7*uniform(0,1)+0.3*uniform(0.3,0.2)", "halfnorm(-4,2)"),
    *("0.5*uniform(2,1)+0.5*uniform(3,3)", "0.75*logistic(0,1)+0.25*uniform(1,1.5)"),
)
LONG_TAILED = {
    "Pareto(1.4)": (stats.pareto(1.4), (1, None)),
    "Pareto(3)": (stats.pareto(3), (1, None)),
    "lognormal": (stats.lognorm(1), (0, None)),
    "Student(3)": (stats.t(3), None),
    "exponential": (stats.expon(), (0, None)),
}
BOUNDED = {
    "exponential": (stats.expon(), (0, None)),
    "half-normal": (stats.halfnorm(), (0, None)),
    "beta(1, 3)": (stats.beta(1, 3), (0, 1)),
    "beta(2, 2)": (stats.beta(2, 2), (0, 1)),
    "gamma(2)": (stats.gamma(2), (0, None)),
}


@cache
def _quantiles(law: Any, tail: float, size: int) -> np.ndarray:
    return law.ppf(np.linspace(tail, 1 - tail, size))


def _points(law: Any) -> np.ndarray:
    """Return points that resolve a density, and reach a little beyond it."""
    marks = _quantiles(law, 0.0005, 500)
    margin = (marks[375] - marks[125]) / 2
    return np.union1d(marks, np.linspace(marks[0] - margin, marks[-1] + margin, 2500))


def _ise(fit: Any, law: Any) -> float:
    t = _points(law)
    return float(np.trapezoid((fit.pdf(t) - law.pdf(t)) ** 2, t))


def _peaks(heights: np.ndarray) -> int:
    found, _ = signal.find_peaks(np.pad(heights, 1), prominence=heights.max() / 1000)
    return found.size


def curve(target: Any, n: int, rng: np.random.Generator) -> Row:
    """Score the curve, and tell whether it has more peaks than the truth."""
    fit, t = bd.density(target.sample(n, rng=rng), rng=rng), _points(target)
    clean = _peaks(fit.pdf(t)) <= _peaks(target.pdf(t))
    return {"100 ISE": 100 * _ise(fit, target), "no false peak": clean}


def band(case: tuple[Any, str], n: int, rng: np.random.Generator) -> Row:
    """Score the band on an even grid past both ends, on a sample of some kind."""
    target, kind = case
    x, weights, t = target.sample(n, rng=rng), None, _quantiles(target, 0.01, 196)
    if kind == "rounded":
        step = (t[147] - t[48]) / 10  # a tenth of the interquartile range
        x = step * np.round(x / step)
    if kind == "weighted":  # values above the median are seen half as often
        x = target.sample(3 * n, rng=rng)
        weights = 1.0 + (x > t[98])
        seen = np.flatnonzero(rng.random(x.size) * weights < 1)[:n]
        x, weights = x[seen], weights[seen]
    fit = bd.density(x, weights=weights, rng=rng)
    t = band_grid(target, 801)
    truth, each, whole = target.pdf(t), fit.band(t), fit.band(t, simultaneous=True)
    miss = np.abs(truth - np.clip(truth, each.lower, each.upper))
    return {
        "pointwise": np.mean(miss == 0),
        "by mass": np.average(miss == 0, weights=truth),
        "simultaneous": np.all((whole.lower <= truth) & (truth <= whole.upper)),
        "interval score": np.mean(each.upper - each.lower + 2 / ALPHA * miss),
    }


def modes(draw: Callable[..., np.ndarray], n: int, rng: np.random.Generator) -> Row:
    """Count the supported modes."""
    count = bd.density(draw(n, rng), rng=rng).modes().supported.sum()
    return {"supported": count, "more than one": count > 1}


def compare(case: tuple[Any, Any], n: int, rng: np.random.Generator) -> Row:
    """Tell whether `compare` and Kolmogorov-Smirnov reject at the 5% level."""
    x, y = case[0](n, rng), case[1]
    if is_sample := not hasattr(y, "cdf"):
        y = y(n, rng)
    both = bd.compare(x, y, rng=rng)
    return {
        "rejects": both.pvalue <= ALPHA,
        "shows a region": len(both.regions()) > 0,
        "ks_2samp": stats.ks_2samp(x, y).pvalue <= ALPHA if is_sample else np.nan,
    }


def tails(case: tuple[Any, Any], n: int, rng: np.random.Generator) -> Row:
    """Give the squared errors, in logarithms, of two high quantiles."""
    law, bounds = case
    x, q = law.rvs(n, random_state=rng), np.array([0.99, 0.999])
    ours = bd.density(x, bounds=bounds, rng=rng).ppf(q)
    errors = np.log(np.array([ours, np.quantile(x, q)]) / law.ppf(q)).ravel() ** 2
    names = "fit 99%", "fit 99.9%", "sample 99%", "sample 99.9%"
    return dict(zip(names, errors, strict=True))


def bounds(case: tuple[Any, Any], n: int, rng: np.random.Generator) -> Row:
    """Score the curve with and without the true bounds."""
    law, known = case
    x = law.rvs(n, random_state=rng)
    return {
        "100 ISE, declared": 100 * _ise(bd.density(x, bounds=known, rng=rng), law),
        "100 ISE, not": 100 * _ise(bd.density(x, bounds=(None, None), rng=rng), law),
    }


def alarms(target: Any, n: int, rng: np.random.Generator) -> Row:
    """Tell whether a clean sample gets a warning, or a note on rounding."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        notes = bd.density(target.sample(n, rng=rng), rng=rng).notes
    return {"alarm": bool(caught) or any("round" in note for note in notes)}


def _draws(law: Any, step: float = 0) -> Callable[..., np.ndarray]:
    def draw(n: int, rng: np.random.Generator) -> np.ndarray:
        x = law.ppf(rng.random(n))
        return step * np.round(x / step) if step else x

    return draw


def _heaped(n: int, rng: np.random.Generator) -> np.ndarray:
    steps = rng.choice([1, 5, 10], n, p=[0.5, 0.3, 0.2])
    return steps * np.round(rng.gamma(6, 7, n) / steps)


def _bumped(n: int, rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random(n) < n**-0.5, rng.normal(1, 0.05, n), rng.normal(size=n))


def sections() -> Iterator[Section]:
    """Yield each trial with its cases and sample sizes."""
    named, usual = {**bd.targets, **further_targets}, (200, 1000)
    held_out = {name: named[name] for name in CURVES}
    yield curve, {**held_out, **bd.targets}, usual
    kinds = "exact", "rounded", "weighted"
    banded = held_out | {name: as_target(name) for name in (*JUMPS, "claw")}
    yield band, {f"{k}, {w}": (v, w) for w in kinds for k, v in banded.items()}, usual
    normal = _draws(stats.norm())
    several = ["claw", "mix3", "separated_bimodal", "bimodal", "trimodal"]
    yield (
        modes,
        {
            "uniform": _draws(stats.uniform()),
            "Cauchy": _draws(stats.cauchy()),
            "lognormal": _draws(stats.lognorm(1.5)),
            "rounded": _draws(stats.norm(), 0.3),
            "heaped": _heaped,
            **{name: named[name].sample for name in several},
        },
        usual,
    )
    yield (
        compare,
        {
            "equal": (normal, normal),
            "equal, tied": (_draws(stats.expon(), 0.25), _draws(stats.expon(), 0.25)),
            "equal, 1 to 5": (normal, lambda n, rng: normal(n // 5, rng)),
            "its own law": (normal, stats.norm()),
            "normal family": (normal, stats.norm),
            "exponential family": (_draws(stats.expon()), stats.expon),
            "shift": (normal, lambda n, rng: normal(n, rng) + 3 * n**-0.5),
            "spread": (normal, lambda n, rng: normal(n, rng) * (1 + 3.5 * n**-0.5)),
            "bump": (normal, _bumped),
        },
        usual,
    )
    unknown = {
        f"{k}, no bound": (v, (None, None)) for k, (v, b) in LONG_TAILED.items() if b
    }
    yield tails, LONG_TAILED | unknown, (200, 1000, 5000)
    yield bounds, BOUNDED, usual
    yield alarms, held_out, (30, 100, 1000)


def _replicate(trial: Trial, name: str, case: Any, n: int, index: int) -> Row:
    with warnings.catch_warnings(action="ignore", category=bd.SampleWarning):
        rng = np.random.default_rng([crc32(name.encode()), n, index])
        return {"case": name, "n": n, **trial(case, n, rng)}


def run(section: Section, replicates: range, n_jobs: int = -1) -> pd.DataFrame:
    """Return a row for each replicate of each case in a section."""
    trial, cases, sizes = section
    tasks = (
        delayed(_replicate)(trial, name, case, n, index)
        for name, case in cases.items()
        for n in sizes
        for index in replicates
    )
    return pd.DataFrame(Parallel(n_jobs)(tasks))


def report(sections: Iterable[Section], description: str) -> None:
    """Print the mean and standard error of each measure, in the sections asked for."""
    named = {section[0].__name__: section for section in sections}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("sections", nargs="*", default=named, help=", ".join(named))
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="replicate, for new seeds")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(named):
        parser.error(f"no section {min(unknown)!r}; choose from {', '.join(named)}")
    replicates = range(options.first, options.first + options.replicates)
    for name in options.sections:
        rows = run(named[name], replicates)
        table = rows.groupby(["case", "n"], sort=False).agg(["mean", "sem"])
        print(f"\n{name}\n{table.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    report(sections(), __doc__)
