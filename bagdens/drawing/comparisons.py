"""Draw several densities on one axis, with the regions in which two of them differ."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bagdens._common.types import Floats
from bagdens.drawing.curves import density_axes, stretch
from bagdens.drawing.labels import legend, verbatim

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_comparison(
    ax: "Axes | None",
    fits: Sequence[Any],
    labels: Sequence[str],
    regions: Floats,
    annotate: bool = True,
) -> "Axes":
    """Draw fits, or a fit and a law. A region is a row: low, high, the denser one."""
    from bagdens.drawing import ticks  # it loads Matplotlib

    ax = density_axes(ax, "")
    lines: list[Any] = []
    for fit, label in zip(fits, map(verbatim, labels), strict=True):
        before = len(ax.lines)
        if hasattr(fit, "atoms"):
            fit.plot(ax, label=label, annotate=annotate)
        else:
            axis = ticks.scale_of(ax)
            first, last = axis.forward(lines[0].get_xdata()[[0, -1]])
            t = axis.backward(np.linspace(first, last, 600))
            ax.plot(t, fit.pdf(t) * stretch(axis, t), "--", label=label)
        lines.append(ax.lines[before])
    limits, shades = ax.get_xlim(), {}
    for low, high, higher in regions:
        shades[f"{labels[int(higher)]} is denser"] = ax.axvspan(
            low,
            high,
            color=lines[int(higher)].get_color(),
            alpha=0.15,
            lw=4 * (low == high),
            zorder=0,
        )
    ax.set_xlim(limits)  # a region may reach far into a tail
    legend(
        ax,
        [*lines, *shades.values()],
        [*labels, *shades],
        fontsize="small",
        framealpha=0.9,
        frameon=True,
    )
    return ax
