"""nbval's kernels run this first, and collect garbage as seldom as a build's do."""

__import__("gc").set_threshold(50_000)
