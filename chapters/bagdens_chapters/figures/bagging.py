"""The figures of the chapter on bagging."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bagdens._common.types import Floats
from bagdens.bagging import Bag
from bagdens.book.figures import style
from bagdens.estimators.density import Density
from bagdens.study.densities import Target
from bagdens_chapters.figures.estimators import DURATION, MINUTES, finish, window

_DARK = "#8A4B00"  # the histogram's orange, dark enough to stand out from it


def idea(x: Floats, members: Floats) -> Figure:
    """Draw the eruptions, the histograms of a few resamples, and the mean of many."""
    figure = plt.figure(figsize=(style.WIDTH, 6))
    rows: Any = figure.subfigures(3, height_ratios=[1.45, 1.25, 2.7], hspace=0.03)
    titles = [
        f"1. Take one sample: the durations of {x.size} eruptions of a geyser",
        "2. Resample it, and make a histogram of each resample",
        f"3. Average {len(members)} such histograms",
    ]
    for row, title in zip(rows, titles, strict=True):
        row.suptitle(title, x=0.01, ha="left", fontsize=11, fontweight="bold")
    color = style.color("Hist")

    # Dots pile up in columns a twentieth of a minute wide.
    columns = np.sort(np.round(x * 20)) / 20
    floors = np.arange(x.size) - np.searchsorted(columns, columns)
    dots = rows[0].subplots()
    dots.plot(columns, floors + 0.9, "o", color=style.color("truth"), ms=3.4, mew=0)
    dots.set_ylim(0, floors.max() + 2)

    for b, ax in enumerate(rows[1].subplots(1, 4)):
        ax.fill_between(MINUTES, members[b], color=color, alpha=0.55, lw=0)
        ax.set_ylim(0, 1.02 * members[:4].max())
        ax.set_xlabel(f"resample {b + 1}", fontsize=10, color=style.MUTED)

    whole = rows[2].subplots()
    mean = members.mean(axis=0)
    whole.fill_between(MINUTES, mean, color=color, alpha=0.18, lw=0)
    whole.plot(MINUTES, members[:40].T, color=color, lw=0.7, alpha=0.3)
    whole.plot([], [], color=color, lw=1, label="one histogram")
    whole.plot(MINUTES, mean, color=_DARK, lw=2.2, label="the mean")
    whole.legend(loc="upper center", bbox_to_anchor=(0.44, 1))
    whole.set(ylim=(0, 1.45 * mean.max()), xlabel=DURATION)
    for ax in figure.axes:
        ax.set(xlim=(1.3, 5.4), yticks=[], xticks=[2, 3, 4, 5])
        ax.spines["left"].set_visible(False)
        ax.tick_params(labelbottom=ax in (dots, whole))
    return figure


def members_and_mean(bags: Mapping[str, Bag], shown: int) -> Figure:
    """Draw each bag over its first `shown` members."""
    figure, axes = style.panels(
        len(bags), columns=1, height=1.7, sharex=True, sharey=True
    )
    for ax, (method, bag) in zip(axes, bags.items(), strict=True):
        members = bag.members(MINUTES)[:shown]
        ax.plot(MINUTES, members.T, color=style.MUTED, lw=0.6, alpha=0.3)
        ax.plot(MINUTES, bag.pdf(MINUTES), **style.line(method), lw=2.2)
        ax.set_title(method)
    return finish(figure)


def convergence(measured: pd.DataFrame, member_variance: Mapping[str, float]) -> Figure:
    """Draw a bag's mean squared distance from its base against B, with the 1/B law."""
    figure, (ax,) = style.panels(1, height=2.6)
    for method, variance in member_variance.items():
        rows = measured[measured["method"] == method]
        points = style.line(f"Bag{method}", markers=True) | {"linestyle": "none"}
        ax.loglog(rows["B"], variance / rows["B"], color=style.color(method), lw=1)
        ax.errorbar(rows["B"], rows["mean"], rows["sem"], **points)
    ax.set(xlabel="number of resamples $B$", ylabel="squared distance")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xticks([], minor=True)
    style.legend(figure)
    return figure


def chosen_again(target: Target, fits: Mapping[str, tuple[Density, Bag]]) -> Figure:
    """Draw each base estimate and its bag with the truth, a panel per base method."""
    figure, axes = style.panels(len(fits), height=2.1, sharex=True, sharey="row")
    t = window(target)
    for ax, (method, (base, bag)) in zip(axes, fits.items(), strict=True):
        ax.fill_between(
            t, base.pdf(t), color=style.MUTED, alpha=0.3, lw=0, label="base estimate"
        )
        ax.plot(t, target.pdf(t), **style.line("truth") | {"label": "true density"})
        # Dashes would break up the narrow spikes that the figure is about.
        ax.plot(t, bag.pdf(t), color=style.color(method), lw=1.2)
        ax.set_title(f"Bag{method}")
    style.legend(figure)
    return finish(figure, "$t$")


def mean_and_median(mean: Floats, median: Floats) -> Figure:
    """Draw the pointwise mean and median of bagged histograms, and their difference."""
    figure, (both, gap) = style.panels(2, columns=1, height=1.7, sharex=True)
    color = style.color("Hist")
    both.fill_between(MINUTES, mean, color=color, alpha=0.5, lw=0, label="mean")
    both.plot(MINUTES, median, color=style.color("truth"), lw=1, label="median")
    both.set(ylabel="density", ylim=(0, None))
    gap.fill_between(MINUTES, median - mean, color=style.MUTED, lw=0)
    gap.axhline(0, color=style.MUTED, lw=0.6)
    gap.set(xlabel=DURATION, ylabel="median − mean")
    style.legend(figure)
    return figure
