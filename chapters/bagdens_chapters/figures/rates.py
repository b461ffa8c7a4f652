"""Errors against the sample size, for the chapters that check a theorem."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bagdens.book import page
from bagdens.book.figures import style


def against_size(
    errors: pd.DataFrame,
    exact: pd.DataFrame | None = None,
    *,
    label: str = "MISE",
    looks: Mapping[str, str] | None = None,
) -> Figure:
    """Draw each method's mean error against n, with bars of two standard errors.

    Parameters
    ----------
    errors : pandas.DataFrame
        A row per replicate, with the columns ``method``, ``n`` and ``error``.
    exact : pandas.DataFrame, optional
        A row per size and a column per method. These are the lines; a method
        that has no column has its points joined instead.
    label : str, optional
        The name of the vertical axis.
    looks : mapping, optional
        For a name of the chapter's own, the method whose colour and marks it takes.
    """
    figure, (ax,) = style.panels(1, height=3)
    for name, rows in errors.groupby("method", sort=False):
        look = style.line((looks or {}).get(str(name), str(name)), markers=True)
        means = rows.groupby("n")["error"].agg(["mean", "sem"])
        if exact is not None and name in exact:
            ax.plot(exact[name], color=look["color"], linewidth=1)
            look["linestyle"] = "none"
        # A log scale cannot show a bar that reaches zero.
        bars = [(2 * means["sem"]).clip(upper=0.9 * means["mean"]), 2 * means["sem"]]
        look |= {"label": name, "elinewidth": 1}
        ax.errorbar(means.index, means["mean"], bars, **look)
    ax.set(xscale="log", yscale="log", xlabel="sample size $n$", ylabel=label)
    sizes = errors["n"].unique()
    ax.set_xticks(sizes, [f"{n:,}" for n in sizes])
    ax.set_xticks([], minor=True)
    style.legend(figure, columns=3 if errors["method"].nunique() > 4 else 4)
    return figure


def slopes(errors: pd.DataFrame) -> dict[str, str]:
    """Write each method's slope of log error against log n, with its standard error.

    The slope joins the least size to the greatest. With one size it is a dash.
    """
    found = {}
    for name, rows in errors.groupby("method", sort=False):
        ends = rows.groupby("n")["error"].agg(["mean", "sem"]).iloc[[0, -1]]
        run = np.ptp(np.log(ends.index)) or np.nan
        rise = np.diff(np.log(ends["mean"])).item()
        error = np.hypot(*ends["sem"] / ends["mean"])
        found[str(name)] = page.plus_minus(rise / run, error / run, ".2f")
    return found
