"""Executes chapters with papermill, in kernels of the running interpreter."""

import contextlib
import logging
import sys
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from pathlib import Path
from typing import Any

import joblib
import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from bagdens.book import _cluster
from bagdens.book._progress import Relay, report

# Studies use every core, but the rest of a chapter uses one: a second chapter
# fills the gaps.
_AT_ONCE = 2

# What papermill would log, a ChapterError says once.
_SILENT = logging.Logger(__name__, level=logging.CRITICAL)


class ChapterError(ValueError):
    """A chapter stopped before its end."""

    def __init__(self, chapter: str, cause: str, notebook: NotebookNode) -> None:
        super().__init__(f"the chapter {chapter} failed {cause}")
        self.chapter = chapter
        self.notebook = notebook


class _Kernel(AsyncKernelManager):
    """A kernel of this interpreter, whichever kernels the user has installed."""

    def __init__(self, variables: Mapping[str, str]) -> None:
        super().__init__()
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        options = [
            "--HistoryManager.enabled=False",
            # A normal shutdown interrupts the kernel, which would log it as an error.
            "--log-level=CRITICAL",
            # Progress bars draw only on a terminal, and this stream leads to one.
            "--IPKernelApp.exec_lines=import sys; sys.stderr.isatty = lambda: True",
        ]
        self._spec = KernelSpec(argv=[*launch, *options], env=dict(variables))

    @property
    def kernel_spec(self) -> KernelSpec:
        return self._spec

    def terminate(self) -> None:
        """End the kernel and the workers that it started, without waiting."""
        if (pid := getattr(self.provisioner, "pid", None)) and self.has_kernel:
            with contextlib.suppress(psutil.Error):
                kernel = psutil.Process(pid)
                for process in [kernel, *kernel.children(recursive=True)]:
                    with contextlib.suppress(psutil.Error):
                        process.terminate()


def execute(
    chapters: Mapping[Path, Mapping[str, Any]], *, scheduler: str | None = None
) -> dict[Path, NotebookNode]:
    """Execute each notebook with its parameters, in the working folder.

    The first failure, or an interrupt, stops them all.
    """
    variables = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    if len(chapters) > 1:
        variables |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if scheduler:
        _cluster.connect(scheduler).close()
        variables[_cluster.VARIABLE] = scheduler
    kernels = {path: _Kernel(variables) for path in chapters}
    with ThreadPoolExecutor(min(_AT_ONCE, joblib.cpu_count())) as pool:
        futures = {
            pool.submit(_execute_one, path, values, kernels[path]): path
            for path, values in chapters.items()
        }
        try:
            return {futures[done]: done.result() for done in as_completed(futures)}
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            # Repeated, because a kernel may be just about to start.
            while running := [future for future in futures if future.running()]:
                for future in running:
                    kernels[futures[future]].terminate()
                wait(running, timeout=0.1)
            raise


def _execute_one(
    path: Path, values: Mapping[str, Any], kernel: _Kernel
) -> NotebookNode:
    name, start = path.stem, time.monotonic()
    report(f"{name}: running")
    notebook = load_notebook_node(str(path))
    if values:
        notebook = parameterize_notebook(
            notebook, dict(values), kernel_name="python3", language="python"
        )
    manager = NotebookExecutionManager(notebook, progress_bar=False)
    client = PapermillNotebookClient(
        manager, km=kernel, stderr_file=Relay(name), startup_timeout=120, log=_SILENT
    )
    client.owns_km = True  # so that it shuts the kernel down, whatever happens
    manager.notebook_start()
    try:
        client.execute()
    except RuntimeError as error:
        cause = f"because its kernel stopped, perhaps for want of memory ({error})"
        raise ChapterError(name, cause, notebook) from None
    manager.notebook_complete()

    for cell in notebook.cells:
        if cell.metadata.papermill.get("exception"):
            last = next(out for out in cell.outputs[::-1] if "ename" in out)
            cause = f"in cell [{cell.execution_count}]: {last.ename}: {last.evalue}"
            raise ChapterError(name, cause.rstrip(": "), notebook)
        if "outputs" in cell:
            cell.outputs = [out for out in cell.outputs if out.get("name") != "stderr"]
    report(f"{name}: done in {time.monotonic() - start:.0f} s")
    return notebook
