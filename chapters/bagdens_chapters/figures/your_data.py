"""Figures and tables for the chapter on a reader's own data."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any
from warnings import WarningMessage

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bagdens._common.checks import check_bounds
from bagdens._common.types import Bounds, Floats
from bagdens.bands import Band
from bagdens.book import page
from bagdens.book.figures import column, style
from bagdens.distribution import Distribution
from bagdens.estimators.density import Density
from bagdens.reading.column import Column
from bagdens.samples.notes import sentence
from bagdens_chapters.labels import written

_STACK: dict[str, Any] = style.line("Stack") | {"label": "stack", "linewidth": 2}
_POUNDS = "weight (pounds)"


def setup(**parameters: Any) -> tuple[Any, Any, dict[str, Any]]:
    """Start the chapter, and return its bounds, its level and the reader's options.

    papermill passes a list or a dict as text, which is read here.
    """
    bounds, missing = parameters["bounds"], parameters["missing"]
    options, level = parameters["read_options"] or {}, parameters["level"]
    if bounds is not None:
        bounds = [None if end == "none" else end for end in page.as_list(bounds)]
    if isinstance(options, str):
        options = {k: v for item in page.as_list(options) for k, v in item.items()}
    if missing is not None:
        is_code = isinstance(missing, str) and not missing.lstrip().startswith("[")
        options = {
            **options,
            "missing": [missing] if is_code else page.as_list(missing),
        }
    parameters["level"] = 0.95 if level is None else level
    page.setup(**{k: v for k, v in parameters.items() if v is not None})
    return bounds, parameters["level"], options


def read_atoms(atoms: Any) -> Any:
    """Return the parameter `atoms` as `bd.density` takes it, however it was typed."""
    if atoms is None or (given := page.as_list(atoms)) == ["none"]:
        return []
    return "auto" if given == ["auto"] else given


def show_fit(
    data: Column,
    extras: Mapping[str, Column],
    bounds: Bounds,
    fit: Distribution,
    band: Band,
    warned: Sequence[WarningMessage],
) -> None:
    """Show what was read and fitted, the notes and warnings, and then the curve."""
    x = data.values
    counts = extras["counts"].values if "counts" in extras else np.ones(x.size)
    used = np.all([counts > 0, *(each.values > 0 for each in extras.values())], axis=0)
    x, counts = x[used], counts[used]
    low, median, high = _told_apart(fit.ppf([0.05, 0.5, 0.95]))
    rows = [("File", data.file), ("Column", data.name)]
    rows += [(role.capitalize(), each.name) for role, each in extras.items()]
    rows += [
        ("Sample", f"n = {counts.sum():,.0f}, from {x.min():.15g} to {x.max():.15g}"),
        ("Missing", f"{data.n_missing:,} skipped" if data.n_missing else "none"),
    ]
    if bounds is not None:
        rows.append(("Bounds", "{:g} to {:g}".format(*check_bounds(bounds))))
    rows.append(("Estimate", f"median {median}; middle 90% {low} to {high}"))
    doubts = [*data.warnings, *(sentence(str(each.message)) for each in warned)]
    rows += [("Note", note) for note in (*data.notes, *fit.notes) if note not in doubts]
    rows += [("Warning", doubt) for doubt in dict.fromkeys(doubts)]
    show_report(rows, "tbl-your-data-summary")

    names = (textwrap.fill(name, 64, max_lines=2) for name in (data.name, data.file))
    curve = band.to_frame().rename(columns={"t": "point", "estimate": "density"})
    show_curve(column.draw(fit, band, x, counts, *names), curve, fit, data.name)


def show_modes(peaks: pd.DataFrame, name: str, level: float) -> None:
    """Show the table of `fit.modes`, and count the supported peaks in a sentence."""
    count = int(peaks["supported"].sum())
    table = peaks.assign(
        location=_told_apart(peaks["location"].to_numpy()),
        supported=np.where(peaks["supported"], "yes", "no"),
    )
    caption = (
        "The peaks of the curve, each with the mass between the valleys beside it."
    )
    page.table(table, "tbl-your-data-modes", caption=caption)
    page.say(
        f"For {page.literal(name)}, the data support {count} mode{'s' * (count != 1)} "
        f"at the level {100 * level:g}%."
    )


def show_report(rows: Sequence[tuple[str, str]], name: str) -> None:
    """Show a summary's facts as a table, and its notes and warnings as a list."""
    report = pd.DataFrame(rows, columns=["Item", "Finding"])
    facts, remarks = [], []
    for item, text in rows:
        is_name = item in ("File", "Column", "Weights", "Counts")
        shown = page.literal(text) if is_name else written(text)
        if item in ("Note", "Warning"):
            remarks.append(f"- **{item}.** {shown}")
        else:
            facts.append((item, shown))
    table = pd.DataFrame(facts, columns=report.columns)
    page.table(table, name, caption="What was read, and what was fitted.", csv=report)
    page.say("\n".join(remarks) or "Reading and fitting gave no note or warning.")


def show_curve(figure: Figure, curve: pd.DataFrame, fit: Density, name: str) -> None:
    """Show the figure of the reader's column, and a few rows of its table."""
    page.figure(
        figure,
        "fig-your-data-sample",
        caption=f"The density of {page.literal(name)}, with its band.",
        alt="An estimate of the sample's density, in a shaded confidence band.",
    )
    page.table(
        near_quantiles(curve, fit.ppf(np.linspace(0.01, 0.99, 99))),
        "tbl-your-data-curve",
        caption="The curve near five quantiles. The second download holds all of it.",
        csv=curve,
    )


def heaps(x: Floats, literal: Density, unrounded: Density, weighed: Density) -> Figure:
    """Draw the counts of the reported weights `x`, and three estimates below them."""
    figure, (top, middle, bottom) = style.panels(3, columns=1, height=1.6, sharex=True)
    t = np.linspace(100, 320, 4401)
    values, counts = np.unique(x, return_counts=True)
    top.vlines(values, 0, counts, "0.25", lw=1.2)
    top.set(title="The answers", ylabel="men")
    middle.plot(t, literal.pdf(t), color=style.color("KDE"), lw=0.9)
    middle.set(title="KDE with plain cross-validation", ylabel="density")
    bottom.plot(t, unrounded.pdf(t), **_STACK | {"label": "reported"})
    bottom.plot(t, weighed.pdf(t), **style.line("truth") | {"label": "measured"})
    bottom.set(title="bd.density", ylabel="density", xlabel=_POUNDS, xlim=t[[0, -1]])
    bottom.legend()
    for ax in figure.axes:
        ax.set_ylim(bottom=0)
    return figure


def atom(fit: Distribution, smeared: Density, level: float) -> Figure:
    """Draw the fit to the ages, and a kernel estimate that smears its atom."""
    figure, (left, right) = style.panels(2, height=2.5, sharex=True, sharey=True)
    smeared.plot(left, color=style.color("KDE"))
    fit.plot(right, level=level, **_STACK)
    left.set(title="KDE", xlabel="age (years)")
    right.set(title="bd.density", xlabel="age (years)", ylabel="", xlim=(10, 108))
    for label in right.texts:  # to the free side of the stem
        label.set(horizontalalignment="left", position=(4, 0))
    return figure


def scales(fits: Mapping[str, Distribution], level: float) -> Figure:
    """Draw the fit to the mercury on each scale."""
    figure, axes = style.panels(len(fits), height=2.7)
    for ax, (scale, fit) in zip(axes, fits.items(), strict=True):
        fit.plot(ax, level=level, **{**_STACK, "linewidth": 1.4})
        ax.set(title=f'scale="{scale}"', xlabel="mercury (µg/L)")
    return figure


def boundary(t: Floats, reference: Floats, free: Density, held: Density) -> Figure:
    """Draw fits without and with a bound at `t[0]`, and a reference at `t`."""
    figure, (ax,) = style.panels(1, height=2.6)
    wide = np.linspace(t[0] - 30, t[0] + 120, 601)
    colour, heights = style.color("KDE"), free.pdf(wide)
    ax.plot(wide, heights, color=colour, linestyle="--", label="without the bound")
    ax.fill_between(wide, heights, where=wide <= t[0], color=colour, alpha=0.2, lw=0)
    ax.plot(t, held.pdf(t), color=colour, label="with the bound")
    ax.plot(t, reference, **style.line("truth") | {"label": "reference: all the men"})
    ax.axvline(t[0], color=style.MUTED, linewidth=0.8)
    ax.set(xlim=wide[[0, -1]], ylim=(0, None), xlabel=_POUNDS, ylabel="density")
    style.legend(figure)
    return figure


def near_quantiles(curve: pd.DataFrame, x: Floats) -> pd.DataFrame:
    """Return the rows of `curve` that lie nearest to five quantiles of `x`."""
    quantiles = np.quantile(x, [0.1, 0.25, 0.5, 0.75, 0.9], method="nearest")
    nearest = np.abs(curve["point"].to_numpy() - quantiles[:, None]).argmin(axis=1)
    rows = curve.iloc[np.unique(nearest)].reset_index(drop=True)
    return rows.assign(point=_told_apart(rows["point"].to_numpy()))


def _told_apart(points: Floats) -> list[str]:
    """Write points with enough digits to tell them apart, even far from zero."""
    for digits in range(4, 18):
        labels = [f"{point:.{digits}g}".replace("-", "−") for point in points]
        if len(set(labels)) == len(set(points)):
            break
    return labels
