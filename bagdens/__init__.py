"""Bagged density estimators."""
