"""Figures of the chapter on several dimensions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from bagdens._common.types import Floats
from bagdens.book.figures import style
from bagdens.multivariate.densities import Target
from bagdens.multivariate.fits import Density

Heights = Callable[[Floats], Floats]


def side_by_side(fits: Mapping[str, Density], across: str, up: str) -> Figure:
    """Draw the contours of each fit, on the axes that it chooses."""
    figure, axes = style.panels(len(fits), height=3.6)
    for ax, (title, fit) in zip(axes, fits.items(), strict=True):
        ax.set(title=title, xlabel=across, ylabel=up)
        fit.plot(ax, colors=style.color("Stack"))
    return figure


def _shade(ax: Axes, pdf: Heights, target: Target, size: int, headroom: float) -> None:
    """Shade a density in the target's own window and scale of heights."""
    draws = target.sample(5000, rng=0)
    low, high = np.quantile(draws, [0.005, 0.995], axis=0)
    low, high = low - (high - low) / 8, high + (high - low) / 8
    grid = np.stack(np.meshgrid(*np.linspace(low, high, size).T), axis=-1)
    ax.imshow(
        pdf(grid),
        "Blues",
        origin="lower",
        extent=(low[0], high[0], low[1], high[1]),
        aspect="auto",
        vmin=0,
        vmax=headroom * target.pdf(draws).max(),
    )
    ax.set(xticks=[], yticks=[], box_aspect=1)
    ax.spines[:].set(visible=True, color="0.8")


def surfaces(estimates: Mapping[str, Heights], target: Target, x: Floats) -> Figure:
    """Shade the truth, under its sample, and each estimate on the same scale."""
    figure, axes = style.panels(len(estimates) + 1, columns=3, height=2.1)
    panels = {"Truth and sample": target.pdf, **estimates}
    for ax, (title, pdf) in zip(axes, panels.items(), strict=True):
        _shade(ax, pdf, target, 200, 1.0)
        ax.set_title(title)
    axes[0].autoscale(False)
    axes[0].scatter(x[:1000, 0], x[:1000, 1], s=3, c=style.color("Hist"), linewidths=0)
    return figure


def gallery(targets: Sequence[Target]) -> Figure:
    """Shade each target."""
    figure, axes = style.panels(len(targets), columns=4, height=1.55)
    for ax, target in zip(axes, targets, strict=True):
        _shade(ax, target.pdf, target, 200, 1.0)
        ax.set_title(target.name)
    return figure


def error_curves(by_size: pd.DataFrame, by_dimension: pd.DataFrame) -> Figure:
    """Draw relative errors, with columns `mean` and `sem`, against n and d."""
    figure, axes = style.panels(2, height=3.0)
    for ax, table in zip(axes, (by_size, by_dimension), strict=True):
        for method, rows in table.groupby(level="method", sort=False):
            steps = rows.index.get_level_values(-1)
            line: dict[str, Any] = style.line(str(method), markers=True)
            ax.errorbar(steps, rows["mean"], rows["sem"], **line)
        ax.set(xscale="log" if table is by_size else "linear", yscale="log")
        ax.set_xticks(steps, [f"{step:,}" for step in steps])
        ax.xaxis.set_minor_locator(NullLocator())
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(_twos_and_fives)
        ax.grid(axis="y", which="both")
    axes[0].set(xlabel="sample size $n$", ylabel="MISE / $R(f)$")
    axes[1].set(xlabel="dimension $d$")
    style.legend(figure)
    return figure


def _twos_and_fives(value: float, _: object) -> str:
    return f"{value:g}" if f"{value:.0e}"[0] in "25" else ""
