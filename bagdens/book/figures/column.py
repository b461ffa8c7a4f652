"""The figure of one column, as ``bagdens estimate`` draws it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bagdens._common.types import Floats
from bagdens.bands import Band
from bagdens.book.figures import style
from bagdens.distribution import Distribution, drawn_axis
from bagdens.drawing.curves import UNSEEN, draw_stems
from bagdens.drawing.views import Interval, choose_views
from bagdens.samples.atoms import Atoms
from bagdens.samples.scales import Scale

_MAX_TICKS = 2000  # more values than this would merge into a bar
# Names are the reader's text, in which $ does not open a formula.
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": 10}
_CURVE: dict[str, Any] = {"color": style.color("Stack"), "label": "estimate"}


def draw(
    fit: Distribution,
    band: Band,
    x: Floats,
    counts: Floats,
    name: str,
    source: str,
) -> Figure:
    """Draw a fit and its band over the values `x`, each seen `counts` times.

    On a linear axis, far-apart clusters get a panel each, drawn from `band`. The title
    counts the values that are out of view.
    """
    smooth = ~np.isin(x, list(fit.atoms))
    may_break = smooth.any() and drawn_axis(fit).name == "linear"
    views = _views(band, x[smooth], counts[smooth]) if may_break else []
    n_panels = max(1, len(views))
    size = max(style.WIDTH, 2.2 * n_panels), 4
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(1, n_panels, sharey=True, squeeze=False)[0]
    if n_panels == 1:
        fit.plot(axes[0], level=band.level, **_CURVE)
        for text in [text for text in axes[0].texts if text.get_gid() == UNSEEN]:
            text.remove()
        drawn = np.asarray(axes[0].lines[0].get_xdata())
        views = [(drawn[0], drawn[-1])]
    else:
        _panels(list(axes), views, band, fit.atoms)

    unseen = smooth.copy()
    for ax, (low, high) in zip(axes, views, strict=True):
        shown = smooth & (low <= x) & (x <= high)
        unseen &= ~shown
        if 0 < shown.sum() <= _MAX_TICKS:
            rug = {"transform": ax.get_xaxis_transform(), "lw": 0.7, "alpha": 0.5}
            ax.vlines(x[shown], 0, 0.025, "0.3", label="values", **rug)
    remarks = [f"{source}, n = {counts.sum():,.0f}"]
    if n_panels > 1:
        remarks.append("The axis is broken between clusters.")
    if unseen.any():
        first, last = x[unseen].min(), x[unseen].max()
        ends = [f"down to {first:.6g}"] * bool(first < views[0][0])
        ends += [f"up to {last:.6g}"] * bool(last > views[-1][1])
        count = f"Out of view: {counts[unseen].sum():,.0f} of the values"
        remarks.append(", ".join([count, *ends]) + ".")
    figure.suptitle("\n".join(remarks), **_PLAIN)
    (axes[0].set_xlabel if n_panels == 1 else figure.supxlabel)(name, **_PLAIN)
    legend(figure)
    return figure


def legend(figure: Figure) -> None:
    """Put one legend between the title and the panels."""
    axes = figure.axes
    # An empty title keeps a place for the legend, which spans the panels.
    axes[0].set_title(" ", pad=12)
    axes[0].legend(
        *style.legend_entries(figure),
        loc="lower left",
        bbox_to_anchor=(0.08 * len(axes), 1.01),  # clear of the axis's exponent
        ncols=4,
        borderaxespad=0,
        columnspacing=1.2,
        handlelength=1.5,
    ).set_in_layout(False)


def _views(band: Band, x: Floats, counts: Floats) -> list[Interval]:
    """Return an interval around each far-apart cluster of the values."""
    t, heights = band.points, band.estimate
    below = np.append(0, np.cumsum(np.diff(t) * (heights[1:] + heights[:-1])))
    # A twentieth of the mass spans about a usual bandwidth, whatever the rounding.
    width = np.median(np.diff(np.interp(np.linspace(0, below[-1], 21), below, t)))
    shares = np.linspace(0, 1, 1001)
    marks = np.quantile(x, shares, weights=counts, method="inverted_cdf")
    return choose_views(marks, 1.5 * float(width), (t[0], t[-1]))


def _panels(
    axes: list[Axes], views: list[Interval], band: Band, atoms: dict[float, float]
) -> None:
    """Draw a view of `band` on each of `axes`, and each atom by its nearest view."""
    values, shares = np.array(list(atoms)), np.array(list(atoms.values()))
    nearest = np.abs(values[:, None] - np.mean(views, axis=1)).argmin(axis=1)
    t, curves = band.points, (band.estimate, band.lower, band.upper)
    points = [
        np.union1d(np.linspace(*ends, 200), t[(ends[0] < t) & (t < ends[1])])
        for ends in views
    ]
    top = max(np.interp(part, t, band.upper).max() for part in points)
    for i, (ax, part) in enumerate(zip(axes, points, strict=True)):
        middle, lower, upper = (np.interp(part, t, curve) for curve in curves)
        Band(part, middle, lower, upper, band.level).plot(ax, **_CURVE)
        ax.locator_params(axis="x", nbins=3 if len(axes) > 1 else "auto")
        own = Atoms(values[nearest == i], shares[nearest == i])
        draw_stems(ax, own, Scale(), part[[0, -1]], top, _CURVE["color"])
        ax.set_ylabel("" if i else "density")
    axes[0].set_ylim(bottom=0)
