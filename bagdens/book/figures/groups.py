"""The figure of a column's groups, as ``bagdens estimate --by`` draws it."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from bagdens._common.types import Floats
from bagdens.book.figures import style
from bagdens.drawing.comparisons import draw_comparison
from bagdens.drawing.labels import verbatim

_COLORS = [style.color(name) for name in ("KDE", "Stack", "FP", "ASH", "Hist", "truth")]


def draw(fits: Mapping[str, Any], regions: Floats, name: str, title: str) -> Figure:
    """Draw a curve per group. A region is a row: low, high, the group with more."""
    figure = Figure(figsize=(style.WIDTH + 1, 4), layout="constrained")
    ax = figure.subplots()
    ax.set_prop_cycle(color=_COLORS * 2, linestyle=["-"] * 6 + ["--"] * 6)
    draw_comparison(ax, list(fits.values()), list(fits), regions)
    ax.set_xlabel(verbatim(name))
    ax.set_title(verbatim(title), fontsize=10)
    _thin_out(figure)
    return figure


def _thin_out(figure: Figure) -> None:
    """Drop each label that lies on another. The report has every atom's mass."""
    figure.draw_without_rendering()
    taken: list[Any] = []
    for text in list(figure.axes[0].texts):
        box = text.get_window_extent().padded(-1)
        if box.count_overlaps(taken):
            text.remove()
        else:
            taken.append(box)
