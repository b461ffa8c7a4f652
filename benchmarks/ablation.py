"""Switch off each mechanism of `bd.density` in turn, and measure what is lost.

Run `python -m benchmarks.ablation`. Each variant fits the same samples from known
densities, with and without their bounds, and the same real columns. A mechanism that
earns nothing on any measure should be deleted.
"""

import argparse
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from bagdens.estimators.parts import PARTS
from bagdens.samples.scales import Scale
from benchmarks import conclusions, real_columns

Switch = Callable[[], AbstractContextManager[Any]]


def _set(name: str, value: Any) -> Switch:
    return partial(patch, f"bagdens.{name}", value)


def _skip(name: str) -> Switch:
    """Make a step return its first argument."""
    return _set(name, lambda first, *_: first)


def _without(part: str) -> Switch:
    others = {name: fit for name, fit in PARTS.items() if name != part}
    # By name, since a worker would be sent a copy of the dict, and patch only that.
    return partial(patch.dict, "bagdens.estimators.parts.PARTS", others, clear=True)


#: Steps that change the fit of an exact sample.
CURVE: dict[str, Switch] = {
    **{f"the {part}": _without(part) for part in PARTS},
    "the prior on the weights": _set("stacking._PRIOR", 1e-3),
    "the log-spline's trust at a bound": _set("estimators.parts._AT_A_BOUND", 1),
    "the wider bias-corrected KDE": _set("estimators.parts._MULTIPLIED_WIDENING", 1),
    "the wider adaptive KDE": _set("estimators.parts._ADAPTIVE_WIDENING", 1),
    "softening steps": _skip("stacking.soften"),
    "levelling peaks": _set("estimators.finishing._PEAK_COST", 0),
    "mending tails": _skip("stacking.fit_tails"),
    "the choice of scale": _set("samples.sample.choose_scale", lambda *_: Scale()),
}
#: Steps that only recorded data call for.
RECORDING: dict[str, Switch] = {
    "atoms": _set("samples.atoms.find_atoms", lambda recorded: 0 * recorded.counts),
    "atoms as bounds": _skip("samples.sample._between_atoms"),
    "unrounding": _set("samples.recorded.find_layers", lambda _, n, b: ((), n)),
    "heaps": _set("samples.rounding.find_heaps", lambda _, n, totals: 0 * n),
    "restoring a grid": _skip("samples.lattices._evened"),
    "the least smoothing": _set("samples.resolution._HARMLESS", 0),
    "the most smoothing": _set("samples.corridor._HALF_OCTAVES", 0),
    "dependence": _set("samples.dependence.find_dependence", lambda x: None),
}
Columns = list[tuple[str, np.ndarray]]


def _measure(name: str, replicates: int, columns: Columns) -> dict[str, np.ndarray]:
    """Return each measure's value for every sample, with one mechanism off."""
    found = {}
    with (CURVE | RECORDING).get(name, nullcontext)(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if name not in RECORDING:
            curve, tails, bounds = (
                conclusions.run(section, range(replicates), n_jobs=1)
                for section in conclusions.sections()
                if section[0].__name__ in ("curve", "tails", "bounds")
            )
            found["ISE"] = curve["100 ISE"]
            found["ISE, bounded"] = bounds["100 ISE, declared"]
            found["false peaks"] = ~curve["no false peak"]
            found["quantiles"] = tails["fit 99%"] + tails["fit 99.9%"]
        real = pd.DataFrame([real_columns.score("`bd.density`", *c) for c in columns])
    found["held-out miss"] = np.exp(real["log_miss"])
    return found | {"misplaced": real["misplaced"], "combs": real["comb"]}


def _cell(values: np.ndarray, baseline: np.ndarray) -> str:
    if values.dtype == bool:
        return f"{values.sum()}"
    logs = np.log(values / baseline)
    return f"{np.exp(logs.mean()):.3f} ± {logs.std() / np.sqrt(logs.size):.3f}"


def main() -> None:
    """Print counts of faults, and errors over those of the whole method."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=10)
    parser.add_argument("--every", type=int, default=1, help="use one column in these")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument(
        "--only", nargs="+", choices=[*CURVE, *RECORDING], metavar="MECHANISM"
    )
    options = parser.parse_args()
    columns = list(real_columns.columns())[:: options.every]
    names = ["nothing", *(options.only or [*CURVE, *RECORDING])]
    results = Parallel(options.jobs)(
        delayed(_measure)(name, options.replicates, columns) for name in names
    )
    table = [{k: _cell(v, results[0][k]) for k, v in row.items()} for row in results]
    print(pd.DataFrame(table, pd.Index(names, name="without")).fillna("").to_string())


if __name__ == "__main__":
    main()
