"""The explorer: a Bokeh layout, and what `explorer.js` needs to draw bags in it.

The page holds samples, one count matrix for each size, and the widths that the
library's rules chose. From these the browser builds every member itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh import models
from matplotlib.figure import Figure

import bagdens as bd
from bagdens._common.types import Floats
from bagdens.book.figures import controls, style
from bagdens.samples.resamples import draw_counts
from bagdens.study.components import survey
from bagdens.study.densities import Target
from bagdens_chapters.figures.estimators import finish, window

RULES = ("paper", "ours")
MEMBERS_DRAWN = 20
# For each base: its name in the menu, its colour's family, and the paper's rule.
_BASES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "histogram": ("histogram", "Hist", {"bins": "paper-ucv"}),
    "frequency_polygon": ("frequency polygon", "FP", {"bins": "paper-bcv"}),
    "kde": ("KDE", "KDE", {"bandwidth": "paper-ucv"}),
}
_PANELS = (*RULES, "fixed")
_POINTS = 500  # at which a curve is drawn
_LEVELS = 800  # of a band's height within the frame: finer than a screen shows
_HEADROOM = 1.8  # the frame's height, over that of the true density
_PLOT_HEIGHT = 205  # pixels: the controls and four plots then fit a laptop's screen
# On a phone the plots stand in a column, and the buttons follow the reader down it.
_IN_VIEW = {
    "position": "sticky",
    "top": "var(--covered-by-header, 0)",
    "z_index": "3",
    "background": "white",
}


@dataclass(frozen=True)
class Draw:
    """One sample, with what the library made of it.

    `band` is the debiased band at the points of `view`. `widths` has,
    by base and rule, the plain estimate's width and then each member's.
    """

    x: Floats
    band: bd.Band
    widths: Mapping[tuple[str, str], Floats]


def view(target: Target, size: int = _POINTS) -> Floats:
    """Return even points across the frame in which a density is drawn."""
    t = window(target)
    return np.linspace(t[0], t[-1], size)


def forming(target: Target, members: Mapping[str, Floats]) -> Figure:
    """Draw bags of histograms as they gain members: a row per rule, a column per B."""
    t, most = view(target), len(next(iter(members.values())))
    sizes = sorted({1, min(5, most), most})
    count = len(members) * len(sizes)
    figure, axes = style.panels(
        count, columns=len(sizes), height=1.7, sharex=True, sharey=True
    )
    cells = ((rule, size) for rule in members for size in sizes)
    for ax, (rule, size) in zip(axes, cells, strict=True):
        bag = members[rule][:size].mean(axis=0)
        ax.fill_between(t, bag, color=style.color("Hist"), lw=0, label="bag")
        ax.plot(t, target.pdf(t), **style.line("truth") | {"label": "true density"})
        ax.set(title=f"{rule}, $B$ = {size}", ylim=(0, _top(target)))
    style.legend(figure)
    return finish(figure, "$t$")


def lecture(
    targets: Mapping[str, Target],
    draws: Mapping[tuple[str, int], Sequence[Draw]],
    *,
    level: float,
    seed: int,
) -> models.Column:
    """Return the controls and the plots. `explorer.js` fills them in the browser.

    `draws` has the samples of each density and size. All their bags must have been
    made with ``rng=seed``.
    """
    sizes = list(dict.fromkeys(n for _, n in draws))
    first = next(iter(draws.values()))
    most = len(first[0].widths["kde", "ours"]) - 1
    bases = [(base, name) for base, (name, _, _) in _BASES.items()]
    inputs = {
        "density": controls.select("Density", list(targets), next(iter(targets))),
        "size": controls.select(
            "Sample size n", [*map(str, sizes)], sizes[len(sizes) // 2]
        ),
        "estimator": controls.select("Estimator", bases, "histogram"),
        "band": controls.select("Band", ["none", "quantile", "debiased"], "none"),
        "resamples": controls.slider("Resamples B", 0, most, min(most, 10), step=1),
        # The width is the frame's, times 2 to this power.
        "width": controls.slider(
            "Width h, narrow to wide", -8, -1.5, -4, step=0.1, show_value=False
        ),
    }
    buttons = {
        "fresh": controls.button("New sample"),
        "empty": controls.button("Empty the bag"),
        "add": controls.button("Add a resample"),
    }
    panels = {name: _panel(name) for name in _PANELS}
    errors, key = _error_plot(most), controls.text("key", spoken=True)
    arguments = {
        **inputs,
        **buttons,
        "key": key,
        "errors": errors,
        "panels": list(panels.values()),
        "level": level,
        "membersDrawn": MEMBERS_DRAWN,
        "bases": {
            base: {"color": style.color(family), "rule": next(iter(paper.values()))}
            for base, (_, family, paper) in _BASES.items()
        },
        "debiasedColor": style.color("Debiased"),
        "frames": {name: _frame(target) for name, target in targets.items()},
        "counts": {str(n): _count_matrix(n, most, seed) for n in sizes},
        "samples": {
            f"{name} {n}": [_pack(targets[name], draw) for draw in stock]
            for (name, n), stock in draws.items()
        },
        "state": {"sample": 0},
    }
    controls.connect(__package__, "explorer.js", arguments, errors["plot"])

    *menus, resamples, width = inputs.values()
    paper, ours, fixed = ([p["heading"], p["plot"]] for p in panels.values())
    cells = [paper, ours, [*fixed, width], [errors["heading"], errors["plot"]]]
    presses = controls.grid(list(buttons.values()), 90)
    return controls.column(
        controls.grid(menus, 140),
        controls.grid([presses, resamples], 290, **_IN_VIEW),
        controls.grid([controls.column(*cell) for cell in cells[:2]], 290),
        key,
        controls.grid([controls.column(*cell) for cell in cells[2:]], 290),
    )


def _top(target: Target) -> float:
    # Not quite the maximum, which a pole would send out of sight.
    return _HEADROOM * float(np.quantile(target.pdf(view(target)), 0.995))


def _across(target: Target, x: Floats) -> Any:
    """Give places as shares of the frame, which single precision holds well."""
    start, end = view(target, 2)
    return ((x - start) / (end - start)).astype(np.float32)


def _frame(target: Target) -> dict[str, Any]:
    """Return a density where it is drawn, and where errors are integrated."""
    t, fine = view(target), view(target, 4 * _POINTS)
    # Much of a histogram's error can lie in a sliver beside a jump of the density.
    knots, _ = survey(target.components)
    jumps = knots[:-1][np.diff(knots) < 1e-8, None]
    near = (fine[1] - fine[0]) * np.geomspace(0.03, 30, 600 // max(jumps.size, 1))
    points = np.concatenate([fine, jumps - near, jumps + near], axis=None)
    points = np.unique(points.clip(t[0], t[-1]))
    return {
        "start": t[0],
        "span": t[-1] - t[0],
        "top": _top(target),
        "bandUnit": _top(target) / _LEVELS,
        "truth": target.pdf(t).astype(np.float32),
        "points": _across(target, points),
        "pointsTruth": target.pdf(points).astype(np.float32),
    }


def _count_matrix(n: int, n_resamples: int, seed: int) -> Any:
    """Return a row of ones, then the resamples that `bag` draws from this seed.

    `bag` pools a very large sample into cells. Its widths then come from other
    resamples of the same sample than these.
    """
    ones = np.ones(n, dtype=np.intp)
    counts = draw_counts(ones, n_resamples, np.random.default_rng(seed))
    return np.vstack([ones, counts]).astype(np.uint8).ravel()


def _pack(target: Target, draw: Draw) -> dict[str, Any]:
    """Return a sample in the form that the script reads."""
    span = np.ptp(view(target, 2))
    limits = np.array([draw.band.lower, draw.band.upper])
    levels = np.rint(np.minimum(limits / _top(target), 1.2) * _LEVELS)
    return {
        "x": _across(target, np.sort(draw.x)),
        # Differences between successive heights compress well.
        "band": np.diff(levels, prepend=0).astype(np.int16).ravel(),
        "widths": {
            base: [(draw.widths[base, r] / span).astype(np.float32) for r in RULES]
            for base in _BASES
        },
    }


def _panel(name: str) -> dict[str, Any]:
    height = _PLOT_HEIGHT - (30 if name == "fixed" else 0)  # room for its slider
    plot = controls.plot(height, x_range=(0, 1), y_range=(0, 1))
    plot.grid.visible = False
    plot.xaxis.ticker.desired_num_ticks = 4

    def source(part: str, *columns: str) -> dict[str, Any]:
        return {"source": controls.source(f"{part}-{name}", "t", *(columns or ["y"]))}

    grey, black = style.MUTED, style.color("truth")
    return {
        "heading": controls.text(f"heading-{name}"),
        "plot": plot,
        "base": plot.varea("t", 0, "y", color=grey, **source("base")),
        "band": plot.varea("t", "lower", "upper", **source("band", "lower", "upper")),
        "members": plot.multi_line("t", "y", **source("members")),
        "truth": plot.line("t", "y", color=black, line_width=1.3, **source("truth")),
        "bag": plot.line("t", "y", line_join="round", **source("bag")),
        "copies": plot.segment("t", 0, "t", "y", color=black, **source("copies")),
    }


def _error_plot(most: int) -> dict[str, Any]:
    plot = controls.plot(
        _PLOT_HEIGHT + 20,
        x_axis_type="log",
        y_axis_type="log",
        x_range=(0.85, 1.18 * most),
        y_range=(0.1, 1),
        x_axis_label="B",
    )
    plot.xaxis.ticker, plot.yaxis.ticker = slider_stops(most), [1]
    plot.xgrid.visible = False
    lines = []
    for name in _PANELS:
        whole = controls.source(f"errors-{name}", "B", "bag", "base")
        now = controls.source(f"error-{name}", "B", "bag")
        lines.append(
            {
                "base": plot.line(
                    "B", "base", source=whole, line_dash="dotted", line_width=2
                ),
                "bag": plot.line("B", "bag", source=whole, line_width=2),
                "mark": plot.scatter("B", "bag", size=10, source=now),
            }
        )
    return {
        "heading": controls.text("heading-errors"),
        "plot": plot,
        "ticker": plot.yaxis.ticker,
        "lines": lines,
    }


def slider_stops(n_resamples: int) -> list[int]:
    """Return 1, 2, 5, 10, 20 and so on, ending with `n_resamples`."""
    series = (k * 10**power for power in range(6) for k in (1, 2, 5))
    return [*(stop for stop in series if stop < n_resamples), n_resamples]
