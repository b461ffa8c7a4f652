"""Keeps the long runs that a book declares, and checks them against today's code.

A chapter calls `study`. ``python -m bagdens.book.stored`` is what ``make stored`` runs.
"""

import argparse
import importlib
import inspect
import json
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bagdens._common.checks import check_choice
from bagdens._common.resources import SOURCE
from bagdens.book import page
from bagdens.book._home import OWN_PACKAGE, find_book
from bagdens.book._parameters import as_list
from bagdens.book.trials import as_json
from bagdens.estimators.foreign import name_of
from bagdens.study.fingerprint import digest
from bagdens.study.saving import load_study, save_study
from bagdens.study.tables import versions

Folder = str | os.PathLike[str] | None

# Another processor rounds differently, and an optimiser can magnify the difference.
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Run:
    """A long computation of one table.

    Attributes
    ----------
    function : callable
        A study, or any seeded function that returns a data frame. It is given `n_jobs`
        and `cache_dir` if it takes them.
    arguments : dict
        Its keywords in the stored run.
    live : dict
        The keywords that shrink it to a size that a reader can wait for. They are the
        chapter's own values at full size, so they do not count as a change.
    check : dict
        The keywords that shrink it to a few seconds' work, which gives some of the
        stored rows again. A table with a `replicate` column is checked on the first
        replicate, unless this says otherwise.
    """

    function: Callable[..., pd.DataFrame]
    arguments: Mapping[str, Any]
    live: Mapping[str, Any] = field(kw_only=True)
    check: Mapping[str, Any] = field(kw_only=True)


class StaleRunError(ValueError):
    """A stored run is not what today's code gives."""


class _OtherStreamsError(StaleRunError):
    """Its values differ, but so may the random streams that it was made with."""


def study(name: str, /, *, cache_dir: Folder = None, **given: Any) -> pd.DataFrame:
    """Return a long run's table, and say on the page where it comes from.

    It is the stored table, checked, if `given` changes nothing. Otherwise, or if
    nothing is stored, the run is made now at its live size.

    Parameters
    ----------
    name : str
        A key of ``RUNS``, in the book's ``chapters/bagdens_chapters/runs.py``.
    cache_dir : path, optional
        As in `bagdens.mise_study`.
    **given
        The chapter's parameters, under the names of the run's arguments.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs["stored"]`` tells which it is, and ``attrs["parameters"]`` its size.

    Raises
    ------
    StaleRunError
        If the stored table fails its check. Other values are no failure if it was
        made with another NumPy or SciPy; the page then says so.
    """
    run = _declared(name)
    for key in given:
        check_choice(f"an argument of the run {name!r}", key, run.arguments)
    live = {**run.arguments, **run.live}
    changed = [
        key
        for key, value in given.items()
        if as_list(value) not in (as_list(run.arguments[key]), as_list(live[key]))
    ]
    if is_stored := not changed and _find(name).is_file():
        table = load(name)
        try:
            outcome = (
                f"This page computed {check(name, table, cache_dir)} of its "
                f"{len(table):,} rows again, and found the same values."
            )
        except _OtherStreamsError:
            outcome = (
                "This page computed some of its rows again, and found other values, so "
                f"it cannot confirm the run. That was made with {_software(table)}, "
                "and a seed may give other random numbers in the versions here."
            )
        page.say(
            f"These results come from a stored run{_size(run.arguments)}, "
            f"{page.literal(_place(name).as_posix())}. {outcome}"
        )
    else:
        table = _compute(run, live | given, cache_dir=cache_dir)
        other = page.listing(map(page.literal, changed))
        why = f"The stored run has other values of {other}"
        page.say(
            f"These results come from a run{_size(live | given)} made for this page. "
            f"{why if changed else 'No longer run is stored'}."
        )
    table.attrs["stored"] = is_stored
    return table


def load(name: str) -> pd.DataFrame:
    """Return a stored table, without checking it."""
    return load_study(_find(name))


def check(name: str, table: pd.DataFrame, cache_dir: Folder = None) -> int:
    """Compute a slice of a stored table again, and return the number of its rows.

    Raises
    ------
    StaleRunError
        If a row differs, or if the run is now declared with other arguments.
    """
    run, error = _declared(name), StaleRunError
    if table.attrs["versions"].get("arguments") != _declaration(run):
        fault = "it was made with other arguments than runs.py gives"
    else:
        first = {"n_replicates": 1} if "replicate" in table else {}
        small = {**run.arguments, **first, **run.check}
        today = _compute(run, small, n_jobs=1, cache_dir=cache_dir)
        if today.empty:
            fault = "its check gives no rows"
        elif new := [column for column in today if column not in table]:
            fault = f"it has no column {new[0]!r}"
        elif not (fault := _difference(today, table)):
            return len(today)
        elif software := _software(table):
            fault, error = f"{fault}. It was made with {software}", _OtherStreamsError
    raise error(
        f"the stored run {name!r} is out of date: {fault}. Make it again "
        f"with `python -m bagdens.book.stored {name}`, or delete {_find(name)} to get "
        "a shorter run, made on the page"
    )


def make(name: str, n_jobs: int | None = None) -> Path:
    """Make a run at full size, check it and save it. A stopped run resumes."""
    run, book = _declared(name), find_book()
    cache_dir = book / "_build" / "study-cache"
    table = _compute(run, run.arguments, n_jobs=n_jobs, cache_dir=cache_dir)
    table.attrs["versions"] = versions() | {"arguments": _declaration(run)}
    try:
        check(name, table)
    except StaleRunError:
        raise ValueError(
            f"the check of {name!r} does not give rows of the run itself; the function "
            "must be seeded, and a row must not depend on what else is in the run"
        ) from None
    path = book / _place(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    save_study(table, path)
    return path


def _runs() -> dict[str, Run]:
    return importlib.import_module(f"{OWN_PACKAGE}.runs").RUNS


def _declared(name: str) -> Run:
    return _runs()[str(check_choice("the run", name, _runs()))]


def _place(name: str) -> Path:
    return Path("data", "stored", f"{name}.csv.gz")


def _find(name: str) -> Path:
    """Return the run's file: a course's own, if it keeps any, or else ours."""
    own = find_book() / _place(name)
    return own if own.parent.is_dir() else SOURCE / _place(name)


def _declaration(run: Run) -> str:
    return digest(json.dumps(as_json(dict(run.arguments)), sort_keys=True))


def _software(table: pd.DataFrame) -> str:
    """Name the sources of a table's random numbers that are not the ones installed."""
    then, now = table.attrs["versions"], versions()
    others = [name for name in ("numpy", "scipy") if then[name] != now[name]]
    return " and ".join(f"{name} {then[name]}" for name in others)


def _size(arguments: Mapping[str, Any]) -> str:
    if (count := arguments.get("n_replicates")) is None:
        return ""
    return f" of {count:,} replicate{'s' * (count != 1)}"


def _compute(run: Run, arguments: Mapping[str, Any], **how: Any) -> pd.DataFrame:
    taken = inspect.signature(run.function).parameters
    table = run.function(**arguments, **{k: v for k, v in how.items() if k in taken})
    record = {"study": name_of(run.function), "parameters": as_json(dict(arguments))}
    table = table.reset_index(drop=not any(table.index.names))  # as it would be saved
    table.attrs = record | {"versions": versions()} | table.attrs
    return table


def _difference(today: pd.DataFrame, stored: pd.DataFrame) -> str:
    """Describe the first of today's rows that is not a stored one, if there is any."""
    for row in today.to_dict("records"):
        like, said = stored, list[str]()
        for column, value in row.items():
            same = _matches(like[column], value)
            if not same.any():
                return (
                    f"{column} is now {value} and was {like[column].iloc[0]}"
                    + f", where {page.listing(said)}" * bool(said)
                )
            like = like[same]
            said.append(f"{column} is {value}")
    return ""


def _matches(column: pd.Series, value: Any) -> Any:
    if pd.isna(value) or value == "":
        return column.isna() | (column == "")
    if column.dtype.kind == "f" and not isinstance(value, str):
        return np.isclose(column, value, rtol=_TOLERANCE, atol=1e-12)
    # A CSV file does not tell 1 from "1".
    return (column == value) | (column.astype(str) == str(value))


def _is_current(name: str) -> bool:
    try:
        return bool(check(name, load(name)))
    except (FileNotFoundError, ValueError):
        return False


def main(argv: Sequence[str] | None = None) -> None:
    """Make the runs that the command line names, or all of them."""
    parser = argparse.ArgumentParser(
        prog="python -m bagdens.book.stored",
        description="Make the book's long runs. If stopped, it resumes.",
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="by default, all")
    parser.add_argument("--stale", action="store_true", help="skip those that pass")
    parser.add_argument("--jobs", type=int, help="workers; by default, every core")
    options = parser.parse_args(argv)
    try:
        sys.path.insert(0, str(find_book() / "chapters"))  # its own list comes first
        for name in options.names:
            _declared(name)
        for name in options.names or _runs():
            if options.stale and _is_current(name):
                print(f"{name}: passes its check", flush=True)
            else:
                print(f"{name}: wrote {make(name, options.jobs)}", flush=True)
    except ValueError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("stopped; the same command resumes")


if __name__ == "__main__":
    main()
