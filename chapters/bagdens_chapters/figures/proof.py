"""Figures of the chapter on why the bag converges."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from bagdens._common.types import Floats
from bagdens.book.figures import style
from bagdens_chapters.figures.estimators import with_errors


def compared(checks: pd.DataFrame) -> pd.DataFrame:
    """Set exact values beside simulated ones and their standard errors."""
    table = checks[["exact", "simulated"]].rename(columns=str.capitalize)
    return with_errors(table, "Simulated", checks["standard_error"])


def contributions(x: Floats, curves: Mapping[str, Floats], t: float) -> Figure:
    """Draw what an observation at `x` adds to each estimate at `t`.

    Parameters
    ----------
    x : ndarray
        The positions of the observation.
    curves : mapping of str to ndarray
        The contribution at each position, by estimator.
    t : float
        The point of estimation.
    """
    figure, (ax,) = style.panels(1)
    for name, curve in curves.items():
        ax.plot(x, curve, **style.line(name))
    ax.axvline(t, color=style.MUTED, linestyle=":", linewidth=1, label="the point $t$")
    ax.set(xlabel="position $x$ of the observation", ylabel="contribution $G(x)$")
    style.legend(figure)
    return figure


def conditional_variance(table: pd.DataFrame) -> Figure:
    """Draw the variance of a bag given its sample, against the number of resamples.

    Parameters
    ----------
    table : pandas.DataFrame
        Columns ``base``, ``B``, ``exact``, ``simulated`` and ``standard_error``.
    """
    figure, (ax,) = style.panels(1, height=2.6)
    for name, rows in table.groupby("base", sort=False):
        _compare(ax, f"Bag{name}", rows, "B")
    if (table["exact"] > 0).any():
        ax.set_yscale("log", nonpositive="mask")
    ax.set(xscale="log", xlabel="number of resamples $B$", ylabel="variance")
    sizes = table["B"].unique()
    ax.set_xticks(sizes, sizes)
    ax.xaxis.set_minor_locator(NullLocator())
    style.legend(figure)
    return figure


def bias(table: pd.DataFrame) -> Figure:
    """Draw the size of each bias, and of its leading term, against the width.

    Parameters
    ----------
    table : pandas.DataFrame
        Columns ``base``, ``h``, ``bias`` and ``leading``.
    """
    figure, (ax,) = style.panels(1, height=2.8)
    # Anything smaller is rounding error, which a log scale would magnify.
    sizes = table[["bias", "leading"]].abs().where(lambda size: size > 1e-11)
    for name, rows in table.groupby("base", sort=False):
        keywords = style.line(f"Bag{name}", markers=True) | {"linestyle": "none"}
        ax.loglog(rows["h"], sizes["bias"][rows.index], **keywords)
        leading = sizes["leading"][rows.index]
        ax.loglog(rows["h"], leading, color=keywords["color"], linewidth=1, zorder=1)
    ax.set(xlabel="width $h$", ylabel="size of the bias")
    style.legend(figure)
    return figure


def error(exact: pd.DataFrame, simulated: pd.DataFrame) -> Figure:
    """Draw each bag's mean squared error against the sample size.

    Parameters
    ----------
    exact : pandas.DataFrame
        The error, with a row per sample size and a column per base.
    simulated : pandas.DataFrame
        Columns ``base``, ``n``, ``simulated`` and ``standard_error``.
    """
    figure, (ax,) = style.panels(1, height=2.8)
    for name, rows in simulated.groupby("base", sort=False):
        ax.loglog(exact[name], **style.line(f"Bag{name}"))
        _points(ax, f"Bag{name}", rows, "n")
    ax.set(xlabel="sample size $n$", ylabel="mean squared error at $t$")
    style.legend(figure)
    return figure


def _compare(ax: Any, method: str, rows: pd.DataFrame, x: str) -> None:
    ax.plot(rows[x], rows["exact"], **style.line(method))
    _points(ax, method, rows, x)


def _points(ax: Any, method: str, rows: pd.DataFrame, x: str) -> None:
    keywords = style.line(method, markers=True) | {"linestyle": "none", "label": None}
    mean, margin = rows["simulated"], 2 * rows["standard_error"]
    # A log scale cannot show a bar that reaches zero.
    below = np.minimum(margin, 0.99 * mean)
    ax.errorbar(rows[x], mean, [below, margin], elinewidth=1, **keywords)
