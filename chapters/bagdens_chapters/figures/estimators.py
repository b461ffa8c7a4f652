"""The figures of the chapter on the three base estimators."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from bagdens._common.types import Floats
from bagdens.book import page
from bagdens.book.figures import style
from bagdens.estimators.density import Density, Estimate
from bagdens.study.densities import Target

DURATION = "duration (minutes)"
#: Where the estimates of Old Faithful's eruptions are drawn, in minutes.
MINUTES = np.linspace(1, 5.7, 1500)
# A window ends within this many interquartile ranges of the quartiles, so that a heavy
# tail leaves room for the body. None of the paper's densities reaches so far.
_REACH = 4


def window(target: Target) -> Floats:
    """Return even points that span a density, with a margin on each side."""
    low, first, third, high = _landmarks(target)
    reach = _REACH * (third - first)
    low, high = max(low, first - reach), min(high, third + reach)
    margin = (high - low) / 10
    return np.linspace(low - margin, high + margin, 1200)


@lru_cache(maxsize=32)
def _landmarks(target: Target) -> Floats:
    return target.ppf([0.002, 0.25, 0.75, 0.998])  # for a mixture, a long search


def rug(ax: Axes, x: Floats) -> None:
    """Mark each observation on the horizontal axis."""
    ax.vlines(x, 0, 0.04, "k", lw=0.5, alpha=0.5, transform=ax.get_xaxis_transform())


def finish(figure: Figure, xlabel: str = DURATION) -> Figure:
    """Start the panels at zero, and name the axes that they share."""
    for ax in figure.axes:
        ax.set_ylim(bottom=0)
    figure.supxlabel(xlabel)
    figure.supylabel("density")
    return figure


def _bars(ax: Axes, heights: Floats, edges: Floats, alpha: float = 0.75) -> None:
    ax.stairs(heights, edges, fill=True, color=style.color("Hist"), alpha=alpha)


def with_errors(table: pd.DataFrame, column: str, errors: pd.Series) -> pd.DataFrame:
    """Write the standard errors into one column of a table."""
    text = table[column].combine(errors, page.plus_minus)
    return table.assign(**{column: text})


def bars(
    x: Floats, histograms: Mapping[tuple[float, float], tuple[Floats, Floats]]
) -> Figure:
    """Draw histograms of `x`, given as heights and edges by their width and origin."""
    figure, axes = style.panels(len(histograms), height=1.9, sharex=True, sharey=True)
    for ax, ((h, origin), histogram) in zip(axes, histograms.items(), strict=True):
        _bars(ax, *histogram)
        rug(ax, x)
        ax.set(title=f"$h$ = {h:g}, $t_0$ = {origin:g}", xlim=(0.5, 6))
    return finish(figure)


def polygon(heights: Floats, edges: Floats, fit: Density) -> Figure:
    """Draw a frequency polygon over its histogram."""
    figure, (ax,) = style.panels(1, height=2.1)
    _bars(ax, heights, edges, alpha=0.35)
    h = edges[1] - edges[0]
    corners = np.append(edges - h / 2, edges[-1] + h / 2)
    ax.plot(corners, fit.pdf(corners), **style.line("FP", markers=True), clip_on=False)
    return finish(figure)


def kernels(few: Floats, bumps: Floats, x: Floats, fits: Sequence[Estimate]) -> Figure:
    """Draw a kernel estimate as a sum of bumps, then estimates of the whole sample."""
    figure, axes = style.panels(len(fits) + 1, height=1.9, sharex=True, sharey=True)
    axes[0].plot(MINUTES, bumps.T / len(few), color=style.MUTED, lw=0.9)
    axes[0].plot(MINUTES, bumps.mean(axis=0), **style.line("KDE"))
    axes[0].set_title(f"{len(few)} eruptions and their bumps")
    rug(axes[0], few)
    for ax, fit in zip(axes[1:], fits, strict=True):
        ax.plot(MINUTES, fit.pdf(MINUTES), **style.line("KDE"))
        ax.set_title(f"all {x.size}, $h$ = {fit.bandwidth:g}")
        rug(ax, x)
    return finish(figure)


def scatter(target: Target, fits: Mapping[str, Sequence[Density]]) -> Figure:
    """Draw groups of kernel estimates around the truth, a panel per group."""
    figure, axes = style.panels(len(fits), sharex=True, sharey=True)
    t = window(target)
    for ax, (title, group) in zip(axes, fits.items(), strict=True):
        curves = np.transpose([fit.pdf(t) for fit in group])
        faint = {"label": "one estimate", "lw": 0.7, "alpha": 0.45}
        ax.plot(t, curves, **style.line("KDE") | faint)
        ax.plot(t, target.pdf(t), **style.line("truth") | {"label": "true density"})
        ax.set_title(title)
    style.legend(figure)
    return finish(figure, "$t$")


def tradeoff(widths: Floats, parts: Mapping[str, tuple[Floats, Floats]]) -> Figure:
    """Draw each method's integrated squared bias, variance and their sum against h."""
    figure, axes = style.panels(len(parts), columns=3, height=2.4, sharey=True)
    least = [np.min(bias + variance) for bias, variance in parts.values()]
    for ax, (method, (bias, variance)) in zip(axes, parts.items(), strict=True):
        total = np.asarray(bias + variance)
        best = total.argmin()
        ax.loglog(widths, bias, "--", color=style.MUTED, lw=1.1, label="squared bias")
        ax.loglog(widths, variance, ":", color=style.MUTED, lw=1.4, label="variance")
        ax.loglog(widths, total, color=style.color(method))
        ax.plot(widths[best], total[best], "o", color=style.color(method))
        low, high = np.clip(widths[best] * np.array([1 / 12, 12]), *widths[[0, -1]])
        ax.set(title=method, xlim=(low, high), ylim=(min(least) / 8, max(least) * 8))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())
    style.legend(figure)
    figure.supxlabel("$h$")
    figure.supylabel("integrated error")
    return figure


def scores(curves: Mapping[str, Mapping[str, pd.Series]]) -> Figure:
    """Draw each method's score against h: with ties in colour, and without in grey."""
    figure, axes = style.panels(len(curves), height=2.4, sharey=True)
    for ax, (method, versions) in zip(axes, curves.items(), strict=True):
        (first, tied), (second, untied) = versions.items()
        ax.semilogx(tied, color=style.color(method), lw=1.5, label=first)
        ax.semilogx(untied, color=style.MUTED, lw=0.9, label=second)
        ax.set_title(method)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.legend(loc="upper center")
    axes[0].set_ylabel("CV($h$)")
    figure.supxlabel("$h$ (minutes)")
    return figure


def shifted(fits: Mapping[str, Density], limit: Density) -> Figure:
    """Draw averages of shifted histograms over the kernel estimate they tend to."""
    figure, axes = style.panels(len(fits), height=1.9, sharex=True, sharey=True)
    for ax, (title, fit) in zip(axes, fits.items(), strict=True):
        ax.fill_between(
            MINUTES, fit.pdf(MINUTES), color=style.color("ASH"), alpha=0.6, lw=0
        )
        thin = {"label": "KDE with a triangular kernel", "lw": 1.1}
        ax.plot(MINUTES, limit.pdf(MINUTES), **style.line("KDE") | thin)
        ax.set_title(title)
    style.legend(figure)
    return finish(figure)


def units(
    factors: Mapping[str, float], fits: Mapping[str, Mapping[str, Density]]
) -> Figure:
    """Draw, in minutes, fits made in other units: a row per method, a column per unit.

    `factors` gives one minute in each unit.
    """
    figure, axes = style.panels(
        len(fits) * len(factors), columns=3, height=1.8, sharex=True, sharey="row"
    )
    panels = ((method, unit) for method in fits for unit in factors)
    for ax, (method, unit) in zip(axes, panels, strict=True):
        factor = factors[unit]
        curve = factor * fits[method][unit].pdf(MINUTES * factor)
        ax.fill_between(MINUTES, curve, color=style.color(method), lw=0)
        ax.set_title(f"{method} in {unit}")
    return finish(figure)
