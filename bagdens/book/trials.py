"""Repeats any seeded experiment, with the workers and the cache of the studies."""

import itertools
import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bagdens.book._parameters import as_list
from bagdens.estimators.foreign import name_of
from bagdens.study import arguments
from bagdens.study.cells import Cell, SampleSeries
from bagdens.study.parcels import Parcel, pack
from bagdens.study.runner import collect
from bagdens.study.tables import versions


def repeated(trial: Callable[..., Any]) -> Callable[..., pd.DataFrame]:
    """Make a study of a function that carries out one replicate.

    Parameters
    ----------
    trial : callable
        ``trial(rng, **case)`` returns one row as a dict, or several as a list of
        dicts or a data frame. The values are numbers, booleans or text.

    Returns
    -------
    callable
        It takes `n_replicates`, `seed`, `n_jobs` and `cache_dir` as `mise_study` does,
        and a value or a list for each of the trial's keywords. Every combination is
        a case. The table has a column for each keyword, then `replicate`, then the
        trial's own. A row depends only on the seed, its case and its replicate.

    Examples
    --------
    >>> def mean(rng, n):
    ...     return {"mean": rng.normal(size=n).mean()}
    >>> repeated(mean)(n=[10, 100], n_replicates=3, n_jobs=1).shape
    (6, 3)
    """
    return partial(_repeat, trial)


def _repeat(
    trial: Callable[..., Any],
    /,
    *,
    n_replicates: int,
    seed: int = 0,
    n_jobs: int | None = None,
    cache_dir: str | os.PathLike[str] | None = None,
    **keywords: Any,
) -> pd.DataFrame:
    parameters = arguments.shared(n_replicates, "integrated", seed)
    del parameters["protocol"]
    axes = {key: as_list(value) for key, value in keywords.items()}
    if empty := [key for key, values in axes.items() if not values]:
        raise ValueError(f"{empty[0]} is empty; give at least one")
    name, cases = name_of(trial), {}
    for values in itertools.product(*axes.values()):
        case = dict(zip(axes, values, strict=True))
        label = ", ".join(f"{key} = {_label(case[key])}" for key in sorted(case))
        series = _Case("trial", parameters["seed"], label, 0)
        cases[_Trial(series, name, source=pack(partial(trial, **case)))] = case
    results = collect(name, list(cases), n_replicates, n_jobs, cache_dir)
    table = pd.DataFrame(
        {key: _label(value) for key, value in case.items()} | {"replicate": r} | row
        for cell, case in cases.items()
        for r, rows in enumerate(results[cell])
        for row in rows
    )
    parameters |= as_json(axes)
    table.attrs = {"study": name, "parameters": parameters, "versions": versions()}
    return table


def as_json(value: Any) -> Any:
    """Return `value` in JSON's types. Any other object stands as its name."""

    def plain(item: Any) -> Any:
        is_numpys = isinstance(item, np.generic | np.ndarray)
        return item.tolist() if is_numpys else name_of(item)

    return json.loads(json.dumps(value, default=plain))


def _label(value: Any) -> Any:
    """Return a keyword's value as one cell of a table."""
    value = as_json(value)
    if isinstance(value, dict) and len(value) == 1:  # {label: density}
        return next(iter(value))
    return json.dumps(value) if isinstance(value, dict | list) else value


class _Case(SampleSeries):
    """The replicates of one case, which `density` describes."""

    def __str__(self) -> str:
        return f"the case ({self.density})"

    def draw(self, replicate: int) -> Any:
        return None  # a trial draws its own sample


@dataclass(frozen=True)
class _Trial(Cell):
    source: Parcel

    def measure(self, replicate: Any, rng: np.random.Generator) -> Any:
        rows = self.source.open()(rng)
        if isinstance(rows, pd.DataFrame):
            rows = rows.to_dict("records")
        rows = [rows] if isinstance(rows, Mapping) else rows
        if not (isinstance(rows, list) and all(isinstance(r, Mapping) for r in rows)):
            raise TypeError(
                "a trial must return a dict, a list of them or a data frame"
            )
        return np.array(as_json(rows), dtype=object)
