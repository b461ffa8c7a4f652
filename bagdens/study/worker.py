"""What runs in a worker: one replicate, for several cells."""

import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import lru_cache
from typing import Any, NamedTuple

from bagdens._common.checks import FitWarning, held_warnings
from bagdens._common.inputs import Recorder, settle
from bagdens.study.cells import Cell, Measurement
from bagdens.study.fingerprint import FINGERPRINT
from bagdens.study.parcels import unpack

_LOCK = threading.Lock()
_LIMITS: list[Any] = []  # one for each thread that is within `_one_blas_thread`


class Task(NamedTuple):
    """Cells that share their samples, and the number of a replicate."""

    cells: tuple[Cell, ...]
    replicate: int
    run: str  # tells one call of a study from another
    watched: bool  # whether to record what the reader's code reads


class Outcome(NamedTuple):
    """A task's measurements, cell by cell, and which code computed them."""

    task: Task
    measurements: list[Measurement]
    fingerprint: str


def perform(task: Task) -> Outcome:
    """Draw the task's sample once and measure each cell on it."""
    recorder = _recorder(task.run)
    with _one_blas_thread(), recorder.recording() if task.watched else nullcontext():
        replicate = task.cells[0].samples.draw(task.replicate)
        found = [_measure(c, replicate, task.replicate, recorder) for c in task.cells]
    return Outcome(task, found, FINGERPRINT)


@lru_cache(maxsize=32)
def _recorder(run: str) -> Recorder:
    """Return one recorder for a whole run, as code may read a file once and keep it."""
    unpack.cache_clear()  # an earlier run's copies may have done so
    return Recorder()


def _measure(cell: Cell, replicate: Any, number: int, read: Recorder) -> Measurement:
    samples = cell.samples
    try:
        with held_warnings() as held:
            figures = cell.measure(replicate, samples.stream(number, cell.method_name))
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        message = f"{cell.name} failed on replicate {number} of {samples}: {error}"
        raise kind(message) from error
    # The other warnings are advice about a sample, which is idle for a simulated one.
    notes = [str(warning) for warning in held if isinstance(warning, FitWarning)]
    inputs = settle(read.notes) if cell.parcels else {}
    return Measurement(figures.tolist(), "; ".join(notes), inputs)


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """Within this, BLAS uses one thread, so that workers do not fight over cores.

    It also keeps the order of sums, and so the last digits, the same on every backend.
    A limit holds for the whole process. So a thread that leaves lifts the newest, and
    not its own: only the last to leave restores what the first one found.
    """
    with _LOCK:
        _LIMITS.append(_thread_pools(len(sys.modules)).limit(limits=1))
    try:
        yield
    finally:
        with _LOCK:
            _LIMITS.pop().restore_original_limits()


@lru_cache(maxsize=1)
def _thread_pools(n_modules: int) -> Any:
    """Find the thread pools. That is slow, and only an import can bring a new one."""
    # This loads SciPy's own BLAS, so that it can be found. The caller holds the lock,
    # as two threads of a Dask worker cannot both be the first to import scipy.stats.
    import scipy.stats  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def start_worker(folder: str) -> None:
    """Work in `folder`, and stop if the parent is killed, not minutes later."""
    os.chdir(folder)
    threading.Thread(target=_watch_parent, daemon=True).start()


def _watch_parent() -> None:
    parent: Any = multiprocessing.parent_process()
    if parent.sentinel is not None:
        # On Windows an orphan keeps its parent's id, but loky gives it a handle.
        parent.join()
    else:
        while os.getppid() == parent.pid:
            time.sleep(0.5)
    os._exit(1)
