"""The figures of the stack, its parts and the reader's own estimator."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from bagdens._common.types import Floats
from bagdens.book.figures import style
from bagdens_chapters.labels import drawn

_TRUTH = style.line("truth") | {"label": "true density"}
_MEMBERS = 20  # more would only darken the picture


def members(t: Floats, truth: Floats, fits: Mapping[str, tuple[Any, Any]]) -> Figure:
    """Draw a row per estimator: its single fit, some members of its bag, the bag."""
    figure, axes = style.panels(
        3 * len(fits), columns=3, height=1.8, sharex=True, sharey=True
    )
    for row, (name, (single, bag)) in enumerate(fits.items()):
        first, second, third = axes[3 * row : 3 * row + 3]
        color = style.color(name)
        first.plot(t, getattr(single, "pdf", single)(t), color=color)
        second.plot(t, bag.members(t)[:_MEMBERS].T, color=color, lw=0.6, alpha=0.45)
        third.plot(t, bag.pdf(t), color=color)
        first.set_ylabel(name)
    for ax in axes:
        ax.plot(t, truth, **_TRUTH, zorder=1)
    for ax, title in zip(axes, ("one fit", "members", "their mean"), strict=False):
        ax.set_title(title)
    axes[0].set_ylim(0, 1.7 * truth.max())
    style.legend(figure)
    return figure


def stacks(examples: Mapping[Any, Any]) -> Figure:
    """Draw a row per target: its stack, and the weights of the stack's parts."""
    figure, axes = style.panels(2 * len(examples), height=1.6, width_ratios=[2.3, 1])
    for row, (target, fit) in enumerate(examples.items()):
        curve, bars = axes[2 * row : 2 * row + 2]
        low, high = target.ppf([0.002, 0.998])
        t = np.linspace(low - (high - low) / 12, high + (high - low) / 12, 900)
        curve.plot(t, target.pdf(t), **_TRUTH)
        curve.plot(t, fit.pdf(t), **style.line("Stack") | {"label": "stack"})
        curve.set_title(target.name)
        names = [name.removeprefix("bagged ") for name in fit.names]
        bars.barh(names, fit.weights, color=style.color("Stack"))
        bars.set(xlim=(0, 1), ylim=(len(names) - 0.4, -0.6))
        bars.tick_params(axis="y", length=0, labelsize=9)
    axes[-1].set_xlabel("weight")
    style.legend(figure)
    return figure


def cases(cells: pd.DataFrame) -> Figure:
    """Draw `cell_ratios` of the stack: a row per density, and a mark per size."""
    names = cells["value"].apply(np.log).groupby("density").mean().sort_values().index
    lines = max(drawn(name, 30).count("\n") + 1 for name in names)
    figure, (ax,) = style.panels(1, height=0.19 * lines * len(names) + 0.9)
    for (n, rows), marker in zip(cells.groupby("n"), cycle("vos^D"), strict=False):
        value, error = rows.droplevel("n").reindex(names).to_numpy().T
        look = {"color": style.color("Stack"), "marker": marker, "label": f"$n = {n}$"}
        _dots(ax, value, error, mfc="white" if marker == "v" else None, **look)
    _ratio_axis(ax, names)
    ax.set_xlabel("the stack's MISE over that of the paper's KDE")
    style.legend(figure)
    return figure


def peers(ratios: pd.DataFrame) -> Figure:
    """Draw the stack's error over each peer's: a row per density and size."""
    figure, (ax,) = style.panels(1, height=0.5 * ratios.shape[1] + 0.3)
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(ratios))
    for row, name in enumerate(ratios):
        look = {"color": style.color("Stack"), "alpha": 0.4, "ms": 3.5, "mew": 0}
        ax.plot(ratios[name], row + jitter, "o", **look)
    ax.axvline(1, color="black", lw=1)
    _ratio_axis(ax, ratios.columns)
    ax.set_xlabel("the stack's MISE over the other method's")
    return figure


def _dots(ax: Any, value: Floats, error: Floats, **look: Any) -> None:
    # The error is relative, so its bar is even on a logarithmic axis.
    bars = value * np.abs(np.exp(np.outer([-1, 1], error / value)) - 1)
    ax.errorbar(value, np.arange(value.size), xerr=bars, ls="", lw=1, **look)
    ax.axvline(1, color="black", lw=1)
    ax.grid(axis="y")


def _ratio_axis(ax: Any, names: pd.Index) -> None:
    ax.set_xscale("log")
    low, high = np.log2(ax.get_xlim())
    powers = range(int(np.ceil(low)), int(np.floor(high)) + 1)
    labels = [f"1/{2**-k}" if k < 0 else str(2**k) for k in powers]
    ax.set_xticks(2.0 ** np.array(powers), labels)
    ax.tick_params(axis="x", labelsize=9)
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_yticks(range(len(names)), [drawn(name, 30) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
