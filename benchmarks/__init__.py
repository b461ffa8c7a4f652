"""Speed and memory against other libraries. Run `python -m benchmarks`."""
