"""The figures of the chapter on the paper's simulations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from bagdens.book.figures import style
from bagdens.drawing.labels import legend
from bagdens.study import as_target, paper, targets
from bagdens_chapters.labels import drawn


def densities(others: Sequence[Any] = ()) -> Figure:
    """Draw the paper's eight densities, and then any others."""
    shown = {**targets, **{target.name: target for target in map(as_target, others)}}
    figure, axes = style.panels(len(shown), height=1.15)
    for ax, (name, target) in zip(axes, shown.items(), strict=True):
        low, high = target.ppf([0.02, 0.98])
        ends = low - 0.15 * (high - low), high + 0.15 * (high - low)
        t = np.linspace(*ends, 2000)
        ax.plot(t, target.pdf(t), **style.line("truth"))
        ax.fill_between(t, target.pdf(t), color=style.MUTED, alpha=0.15, lw=0)
        # The cap keeps a pole from flattening the rest.
        top = min(target.pdf(t).max(), 4 * np.quantile(target.pdf(t), 0.98))
        ax.set(xlim=ends, ylim=(0, 1.08 * top or None))
        ax.set_title(drawn(name, 34))
    figure.supxlabel("$t$")
    figure.supylabel("$f(t)$")
    return figure


def agreement(comparison: pd.DataFrame) -> Figure:
    """Draw each cell's error over the paper's, with a row per method."""
    cells = comparison.dropna(subset="z")
    methods = list(cells["method"].unique())
    figure, (ax,) = style.panels(1, height=0.6 + 0.36 * len(methods))
    for row, method in enumerate(methods):
        own = cells[cells["method"] == method]
        y = row + np.linspace(-0.3, 0.3, len(own) + 2)[1:-1]
        far = own["verdict"].ne(paper.AGREES).to_numpy()
        ax.plot(own["ratio"][~far], y[~far], "o", color=style.color(method), ms=3.5)
        ax.plot(
            own["ratio"][far], y[far], "x", color=style.color(method), ms=6, mew=1.5
        )
        mean = np.exp(np.log(own["ratio"]).mean())
        ax.plot(mean, row, "|", c="black", ms=20, mew=2, label="geometric mean")
        _stripe(ax, row)
    ax.plot([], [], "o", color=style.MUTED, label="a cell that agrees")
    ax.plot([], [], "x", color=style.MUTED, label="one that does not")
    ax.axvline(1, color=style.MUTED, lw=0.8, zorder=1)
    ax.set_yticks(range(len(methods)), [drawn(name, 34) for name in methods])
    reach = max(1.3, 1.05 * np.exp(np.log(cells["ratio"]).abs().max()))
    ax.set(xscale="log", xlim=(1 / reach, reach), ylim=(len(methods) - 0.5, -0.5))
    ticks = np.array([0.1, 0.25, 0.5, 0.67, 0.8, 1, 1.25, 1.5, 2, 4, 10])
    ticks = ticks[(np.abs(np.log(ticks)) < np.log(reach))]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_xticks([], minor=True)
    ax.set_xlabel("our error / the paper's")
    style.legend(figure)
    return figure


def error_curves(table: pd.DataFrame, against: str, label: str) -> Figure:
    """Draw each method's error against a column, with a panel per density."""
    names = table["density"].unique()
    figure, axes = style.panels(len(names), height=2.1)
    lines = {}
    for ax, name in zip(axes, names, strict=True):
        rows = table[table["density"] == name].sort_values(against, kind="stable")
        for method, own in rows.groupby("method", sort=False):
            look = style.line(str(method), markers=True) | {"lw": 1.3, "ms": 3.5}
            (lines[str(method)],) = ax.plot(own[against], 100 * own["mise"], **look)
        ax.set_title(drawn(name, 34))
        _log_axes(ax, rows[against].unique(), rows["mise"])
    figure.supxlabel(label)
    figure.supylabel("error × 100")
    legend(figure, [*lines.values()], [*lines], loc="outside upper center", ncols=4)
    return figure


def bag_ratios(ours: pd.DataFrame, theirs: pd.DataFrame) -> Figure:
    """Draw each bag's error over its base's: a row per density, a dot per size.

    If we have no such ratio, the paper's are drawn alone.
    """
    ours = ours if ours.notna().any(axis=None) else theirs * np.nan
    names = list(ours.index.unique("density"))
    sizes = sorted(ours.index.unique("n"))
    height = 0.9 + 0.34 * len(names)
    figure, axes = style.panels(
        ours.shape[1], columns=3, height=height, sharex=True, sharey=True
    )
    offsets = np.linspace(-0.45, 0.45, len(sizes) + 2)[1:-1]
    for ax, base in zip(axes, ours.columns, strict=True):
        for row, name in enumerate(names):
            index = pd.MultiIndex.from_product([[name], sizes])
            y = row + offsets
            ax.plot(ours[base].reindex(index), y, "o-", c=style.color(base), lw=1, ms=3)
            ax.plot(theirs[base].reindex(index), y, "|", c="black", ms=4)
            _stripe(ax, row)
        ax.axvline(1, color=style.MUTED, lw=0.8, zorder=1)
        ax.set(xscale="log", title=f"Bag{base} / {base}")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.xaxis.set_major_formatter(FuncFormatter(_plain))
        ax.xaxis.set_minor_formatter(NullFormatter())
    axes[0].plot([], [], "o-", c=style.MUTED, lw=1, ms=3, label="ours")
    axes[0].plot([], [], "|", c="black", label="the paper's")
    style.legend(figure)
    axes[0].set_yticks(range(len(names)), [drawn(name, 18) for name in names])
    axes[0].set_ylim(len(names) - 0.5, -0.5)
    figure.supxlabel("error of the bag / error of its base")
    return figure


def _stripe(ax: Any, row: int) -> None:
    if row % 2:
        ax.axhspan(row - 0.5, row + 0.5, color="#F2F2F2", lw=0, zorder=0)


def _log_axes(ax: Any, ticks: Sequence[int] | Any, values: pd.Series) -> None:
    ax.set_xscale("log")
    ax.set_xticks(ticks, [str(tick) for tick in ticks])
    ax.set_xticks([], minor=True)
    if not (values > 0).any():
        return
    ax.set_yscale("log")
    spread = values.max() / values.min()
    subs = (1,) if spread > 100 else (1, 3) if spread > 15 else (1, 2, 3, 5)
    ax.yaxis.set_major_locator(LogLocator(subs=subs))
    ax.yaxis.set_major_formatter(FuncFormatter(_plain))
    ax.yaxis.set_minor_formatter(NullFormatter())


def _plain(value: float, _: int) -> str:
    return f"{value:g}"
