import gc
import os

import pytest


@pytest.fixture(autouse=True, scope="module")
def garbage():
    """Let what a file's tests left open warn there, not in a test that forbids it."""
    yield
    gc.collect()


def pytest_collectstart(collector):
    # nbval compares all text and numbers, but neither progress bars nor scripts.
    if collector.path.suffix == ".ipynb" and hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr", "text/html")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    with pytest.MonkeyPatch.context() as patch:
        if item.path.suffix == ".ipynb":
            startup = item.config.rootpath / "tests/kernel_startup.py"
            patch.setenv("PYTHONSTARTUP", str(startup))
            # Beside other workers, a chapter's kernel would start processes in vain.
            if "PYTEST_XDIST_WORKER" in os.environ:
                patch.setenv("LOKY_MAX_CPU_COUNT", "1")
        return (yield)


def pytest_collection_finish():
    # The collector need not search the imported libraries again and again.
    gc.freeze()
    gc.set_threshold(50_000)
