def pytest_collectstart(collector):
    # nbval compares all text and numbers, but neither progress bars nor scripts.
    if collector.path.suffix == ".ipynb" and hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr", "text/html")
