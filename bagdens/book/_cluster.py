"""Sends a chapter's studies to a Dask cluster."""

import os
from typing import Any

import joblib

# The command sets this for the kernel, so the address stays out of the notebook.
VARIABLE = "BAGDENS_SCHEDULER"

_clients: list[Any] = []


def connect(address: str) -> Any:
    """Return a client of the scheduler, or say why there is none."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask; in the project's folder, run: "
            'pip install ".[dask]"'
        ) from None
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"cannot reach a Dask scheduler at {address}: {error}"
        ) from None


def join_if_asked() -> None:
    """Make Dask joblib's backend in this kernel, if the command named a scheduler."""
    if (address := os.environ.get(VARIABLE)) and not _clients:
        _clients.append(connect(address))
        joblib.parallel_config(backend="dask")
