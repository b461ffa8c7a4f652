"""The figures of the chapter on the paper's bands."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bagdens._common.types import Floats
from bagdens.bands import Band
from bagdens.book.figures import style


def from_members(members: Floats, band: Band, truth: Floats) -> Figure:
    """Draw some members of a bag of KDEs, beside the band of their quantiles."""
    figure, (left, right) = style.panels(2, sharey=True)
    t, shown = band.points, members[:20]
    left.plot(t, shown.T, color=style.color("KDE"), lw=0.5, alpha=0.45)
    left.plot(t, truth, **style.line("truth") | {"label": None})
    title = f"{len(shown)} of the {len(members)} members"
    left.set(title=title, xlim=t[[0, -1]], ylim=(0, None), ylabel="density")
    _band(right, band, truth, "KDE", "The bag and its band")
    figure.supxlabel("$t$")
    style.legend(figure)
    return figure


def constructions(
    roots: Mapping[str, Band], quantiles: Mapping[str, Band], truth: Floats
) -> Figure:
    """Draw a row per estimator: its square-root band, if any, and its quantiles."""
    figure, axes = style.panels(2 * len(quantiles), height=1.9, sharey=True)
    for left, right, name in zip(axes[::2], axes[1::2], quantiles, strict=True):
        _band(right, quantiles[name], truth, name, f"{name}: bootstrap")
        if name in roots:
            _band(left, roots[name], truth, name, f"{name}: square root")
            left.set_ylabel("density")
        else:
            left.axis("off")
            left.legend(*right.get_legend_handles_labels(), loc="center")
            right.tick_params(labelleft=True)
    axes[0].set_ylim(bottom=0)
    figure.supxlabel("$t$")
    return figure


def levels(comparisons: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw how far coverage and width are from the paper's, for each of two studies."""
    figure, (left, right) = style.panels(2, height=2.5, sharey=True)
    looks: list[dict[str, Any]] = [{"marker": "o"}, {"marker": "^", "mfc": "white"}]
    for (label, table), look, shift in zip(
        comparisons.items(), looks, (-0.18, 0.18), strict=True
    ):
        names = list(table["band"].unique())
        for row, name in enumerate(names):
            own = table[table["band"] == name]
            y = row + shift + np.linspace(-0.12, 0.12, len(own) + 2)[1:-1]
            dots = {"color": style.color(name), "ls": "", **look}
            left.plot(100 * own["coverage_difference"], y, **dots)
            right.plot(own["mean_width"] / own["published_width"], y, **dots)
        left.plot([], [], color=style.MUTED, ls="", label=label, **look)
    left.set_yticks(range(len(names)), names)
    left.set(xlabel="coverage: ours − paper's, points", ylim=(len(names) - 0.5, -0.5))
    right.set(xlabel="width: ours / paper's")
    for ax, equal in ((left, 0), (right, 1)):
        ax.axvline(equal, color=style.MUTED, lw=0.8, zorder=1)
    style.legend(figure)
    return figure


def coverage_along(curves: Mapping[str, pd.DataFrame], level: float) -> Figure:
    """Draw each density above the coverage of its bands, point by point.

    Each frame is indexed by the points. Its first column is the density, and
    each other column is a band's coverage, from 0 to 1.
    """
    count, rows = len(curves), next(iter(curves.values())).shape[1]
    figure, axes = style.panels(
        rows * count,
        columns=count,
        height=1.45,
        sharex="col",
        height_ratios=[2] + [3] * (rows - 1),
    )
    for column, (name, frame) in enumerate(curves.items()):
        top, *others = axes[column::count]
        top.plot(frame.iloc[:, 0], **style.line("truth"))
        top.set(title=name, ylim=(0, 1.15 * frame.iloc[:, 0].max()))
        lowest = 100 * min(frame.iloc[:, 1:].to_numpy().min(), level)
        for ax, band in zip(others, frame.columns[1:], strict=True):
            ax.axhline(100 * level, color=style.MUTED, lw=0.8)
            ax.plot(100 * frame[band], color=style.color("KDE"), lw=1.3)
            ax.set_ylim(lowest - 3, 102)
            if column == 0:
                ax.set_ylabel(f"{band}\ncoverage, %")
        others[-1].set_xlabel("$t$")
    axes[0].set_ylabel("$f(t)$")
    return figure


def _band(ax: Any, band: Band, truth: Floats, method: str, title: str) -> None:
    color, t = style.color(method), band.points
    ax.plot(t, truth, **style.line("truth") | {"label": "true density"}, zorder=3)
    ax.plot(t, band.estimate, color=color, lw=1.2, label="estimate")
    ax.fill_between(
        t, band.lower, band.upper, color=color, alpha=0.3, lw=0, label="band"
    )
    ax.set(title=title, xlim=t[[0, -1]])
