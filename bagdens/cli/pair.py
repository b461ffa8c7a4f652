"""The report on the joint density of two columns."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bagdens import multivariate as mv
from bagdens._common.checks import held_warnings
from bagdens._common.types import Bounds, Floats
from bagdens.cli.summary import Report, Row, missing, remarks, shorten, span
from bagdens.drawing.contours import SHARES
from bagdens.multivariate.distribution import Distribution
from bagdens.reading import Column

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_ROWS = 3000  # that are counted within the contours
# The 50% contour should hold little over half of the rows. Past this share, plus three
# standard errors, the fit has a spike on each row or has blurred a narrow feature.
_CROWDED = 0.6
_TOO_CLOSE = (
    "The 50% contour holds far more than half of the rows, so the picture is poor. Fit "
    "clusters that lie far apart one at a time."
)
_TABLE_SIZE = 100  # points along each axis of the saved grid
_REACH = 3.3  # of that grid, as a normal score: all but 0.05% of the mass on each side


def summarise_pair(
    columns: Sequence[Column], weights: Column | None, rng: int, bounds: Bounds = None
) -> Report:
    """Report on the density of two columns that `read_columns` read together."""
    points = np.column_stack([column.values for column in columns])
    frame = pd.DataFrame(points, columns=[column.name for column in columns])
    masses = weights.values if weights else None
    with held_warnings() as caught:
        fit = mv.density(frame, weights=masses, bounds=[bounds] * 2, rng=rng)
    first = columns[0]  # the two share their file, missing rows, notes and warnings
    rows = [("File", first.file)]
    for column in columns:
        ends = span(column.values.min(), column.values.max())
        rows.append(("Column", f"{column.name}, from {ends}"))
    rows += [("Sample", f"n = {len(points):,} rows with both values"), missing(first)]
    rows += [("Weights", weights.name)] if weights else []
    rows += _on_contours(
        fit, points, np.ones(len(points)) if masses is None else masses
    )
    rows += remarks(first, list(fit.notes), caught)
    return Report(rows, partial(_table, fit), partial(_figure, fit, columns))


def _on_contours(fit: Distribution, points: Floats, weights: Floats) -> list[Row]:
    """Give each contour's height, and the share that it holds of some random rows."""
    some = np.random.default_rng(0).permutation(np.flatnonzero(weights))[:_MAX_ROWS]
    heights, weights = fit.pdf(points[some]), weights[some] / weights[some].max()
    rows, held = [], {}
    for share in SHARES:
        level = fit.level(share)
        held[share] = np.average(heights >= level, weights=weights)
        text = f"{share:.0%} of the mass where the density is at least {level:.3g}"
        rows.append(("Contour", f"{text}; {held[share]:.0%} of rows"))
    if held[0.5] > _CROWDED + 1.5 * np.linalg.norm(weights / weights.sum()):
        rows.append(("Warning", _TOO_CLOSE))
    return rows


def _table(fit: Distribution) -> dict[str, Floats]:
    """Return the density on a grid: `x` is the first column, and `y` the second.

    The grid is even along a column that was smoothed on its own, linear scale.
    """
    shares, lines = ndtr(np.linspace(-_REACH, _REACH, _TABLE_SIZE)), []
    for j, scale in enumerate(fit.scale):
        t = fit.marginal(j).ppf(shares)
        lines.append(np.linspace(t[0], t[-1], t.size) if scale == "linear" else t)
    x, y = (axis.ravel() for axis in np.meshgrid(*lines, indexing="ij"))
    return {"x": x, "y": y, "density": fit.pdf(np.column_stack([x, y]))}


def _figure(fit: Distribution, columns: Sequence[Column]) -> "Figure":
    """Draw the contours, and the rows that lie outside them."""
    from matplotlib.figure import Figure

    from bagdens.book.figures import style

    figure = Figure(figsize=(style.WIDTH, 5), layout="constrained")
    ax = fit.plot(figure.subplots(), colors=style.color("Stack"))
    for axis, column in zip((ax.xaxis, ax.yaxis), columns, strict=True):
        axis.set_label_text(shorten(column.name), parse_math=False)
    ax.set_title(
        "Contours that hold 50%, 80% and 95% of the mass\n"
        f"n = {columns[0].values.size:,}; dots are rows outside them"
    )
    return figure
