"""Simulation studies on known densities."""

from bagdens.study.densities import Target, further_targets, targets

__all__ = ["Target", "further_targets", "targets"]
