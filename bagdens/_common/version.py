"""The number of this release. The build reads it here; CITATION.cff repeats it."""

__version__ = "2.0.0"
