"""Runs the replicates that the cache lacks, in parallel."""

import os
import sys
import uuid
from collections.abc import Generator, Sequence
from itertools import groupby
from typing import Any

from bagdens._common import inputs
from bagdens._common.checks import FitWarning, warn
from bagdens._common.limits import check_count
from bagdens.study.arguments import Arguments
from bagdens.study.cache import Cache
from bagdens.study.cells import Cell, Measurement
from bagdens.study.fingerprint import FINGERPRINT
from bagdens.study.tables import Results
from bagdens.study.worker import Outcome, Task, perform, start_worker

Found = dict[Cell, dict[int, Measurement]]  # by cell, then by replicate
Outcomes = Generator[Outcome, None, None]

# The bar shows only on a terminal, and only once a study has run for half a second.
_BAR: Any = {"disable": None, "delay": 0.5, "mininterval": 0.5, "leave": False}


def run(title: str, cells: Sequence[Cell], arguments: Arguments) -> Results:
    """Measure a study's cells, with the replicates, workers and cache it was given."""
    how = (arguments.given[key] for key in ("n_replicates", "n_jobs", "cache_dir"))
    return collect(title, cells, *how)


def collect(
    title: str,
    cells: Sequence[Cell],
    n_replicates: int,
    n_jobs: int | None,
    cache_dir: str | os.PathLike[str] | None,
) -> Results:
    """Return what each cell measures on each replicate.

    Only this process touches the cache, as a cluster need not share its disk.
    """
    from tqdm import tqdm  # slow to import

    if n_jobs is not None and check_count("n_jobs", n_jobs, -10_000, 10_000) == 0:
        raise ValueError("n_jobs cannot be 0; give a number of workers, or -1 for all")
    cache = None if cache_dir is None else Cache(cache_dir)
    parcels = {part: label for cell in cells for part, label in cell.parcels.items()}
    if faults := {label: part.fault for part, label in parcels.items() if part.fault}:
        why = (f"{label} cannot be copied ({fault})" for label, fault in faults.items())
        message = "so it is not cached, and the study runs in this process alone"
        warn(f"{'; '.join(why)}, {message}", RuntimeWarning)
    found = {cell: cache.read(cell) if cache else {} for cell in cells}
    watched = bool(parcels) and (cache is not None or inputs.is_recording())
    if tasks := _missing(found, n_replicates, uuid.uuid4().hex, watched):
        here = (perform(task) for task in tasks)
        outcomes = here if faults else _in_parallel(tasks, n_jobs)
        with tqdm(desc=title, total=len(tasks), unit="sample", **_BAR) as bar:
            _gather(outcomes, found, cache, bar)
    results = {cell: [found[cell][r] for r in range(n_replicates)] for cell in cells}
    inputs.report(m.inputs for cell in cells for m in results[cell])
    _report_notes(results)
    return {cell: [m.figures for m in results[cell]] for cell in cells}


def _missing(found: Found, n_replicates: int, run: str, watched: bool) -> list[Task]:
    groups = [list(group) for _, group in groupby(found, lambda cell: cell.samples)]
    # Cheap and costly tasks alternate, which keeps the estimated time left honest.
    return [
        Task(cells, replicate, run, watched)
        for replicate in range(n_replicates)
        for group in groups
        if (cells := tuple(cell for cell in group if replicate not in found[cell]))
    ]


def _gather(outcomes: Outcomes, found: Found, cache: Cache | None, bar: Any) -> None:
    """Add the outcomes to `found` and to the cache, as they arrive."""
    fingerprints = set()
    try:
        for task, measurements, fingerprint in outcomes:
            for cell, measurement in zip(task.cells, measurements, strict=True):
                found[cell][task.replicate] = measurement
                if cache and not any(parcel.fault for parcel in cell.parcels):
                    cache.write(cell, task.replicate, measurement, fingerprint)
            fingerprints.add(fingerprint)
            bar.update()
    except BaseException as error:
        # This stops the workers. So would `close`, but with a warning from joblib.
        outcomes.throw(error)
    if fingerprints - {FINGERPRINT}:
        warn(
            "some workers run other versions of bagdens, NumPy or SciPy than this "
            "process, so the table may differ from one computed here, and a later "
            "run will not reuse their results; if you edited bagdens, restart Python",
            RuntimeWarning,
        )


def _in_parallel(tasks: list[Task], n_jobs: int | None) -> Outcomes:
    """Yield outcomes as they finish."""
    import joblib

    backend, configured_jobs = joblib.parallel.get_active_backend()
    if hasattr(client := getattr(backend, "client", None), "get_versions"):
        _require_same_python(client)
    streams = backend.supports_return_generator
    is_loky = isinstance(backend, joblib.parallel.LokyBackend)
    is_ours = is_loky and "initializer" not in backend.backend_kwargs
    # joblib keeps its workers only while these stay the same.
    start = {"initializer": start_worker, "initargs": (os.getcwd(),)}
    parallel = joblib.Parallel(
        n_jobs=n_jobs or configured_jobs or -1,
        return_as="generator_unordered" if streams else "list",
        **(start if is_ours else {}),
    )
    yield from parallel(joblib.delayed(perform)(task) for task in tasks)


def _require_same_python(client: Any) -> None:
    """Refuse a Dask cluster on another Python: our bytecode would crash or hang it."""
    reports = client.get_versions()
    machines = {f"the worker {name}": r for name, r in reports["workers"].items()}
    ours = "{}.{}".format(*sys.version_info)
    for machine, report in {**machines, "the scheduler": reports["scheduler"]}.items():
        theirs = ".".join(report["host"]["python"].split(".")[:2])
        if theirs != ours:
            raise ValueError(
                f"{machine} runs Python {theirs}, and this process runs {ours}; a "
                "study needs the same version on the whole cluster"
            )


def _report_notes(results: dict[Cell, list[Measurement]]) -> None:
    """Warn once of the doubtful fits, with a line for each method that has any."""
    lines = []
    for method in dict.fromkeys(cell.name for cell in results):
        own = [cell for cell in results if cell.name == method]
        fits = [(cell.samples, m.note) for cell in own for m in results[cell]]
        if noted := [(samples, note) for samples, note in fits if note]:
            samples, note = noted[0]
            lines.append(
                f"{method} is in doubt in {len(noted)} of its {len(fits)} replicates, "
                f"first on {samples}: {note}"
            )
    if lines:
        warn("\n".join(lines), FitWarning)
