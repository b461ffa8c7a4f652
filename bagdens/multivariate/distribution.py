"""The one call for real data in several dimensions: a stack, on each column's scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bagdens._common.checks import generator, warn
from bagdens._common.types import Bounds, Floats, NanPolicy, Seed
from bagdens.drawing.contours import Side
from bagdens.drawing.views import plainest_axis
from bagdens.estimators.curves import Blend
from bagdens.multivariate import folding
from bagdens.multivariate.cloud import (
    Cloud,
    count_copies,
    rescaled,
    sphering,
    unrounded,
)
from bagdens.multivariate.columns import (
    Column,
    doubts_on,
    examine_column,
    notes_on,
    per_column,
    smeared,
)
from bagdens.multivariate.fits import Density
from bagdens.multivariate.kernels import adaptive_kde
from bagdens.multivariate.marginals import FoldedNormals, Marginal
from bagdens.multivariate.mixtures import MixtureBag, fit_normals
from bagdens.multivariate.patches import bag_patches
from bagdens.multivariate.shapes import BLOCK, Shape
from bagdens.multivariate.stacking import RESAMPLES, weigh
from bagdens.multivariate.table import Table, check_points, find_column
from bagdens.samples import doubts
from bagdens.samples.dependence import find_dependence
from bagdens.samples.notes import sentence

_PRIOR = np.array([2.1, 0.9, 0.3])  # of the mixtures, the KDE and the patches
_NEEDED = 0.01  # patches ripple the contours, so must gain this in log density per row
_FLOOR = 0.25  # observations' worth of mass, in a faint density under everything


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Density):
    """A density of real data in several dimensions, as returned by `density`.

    Attributes
    ----------
    notes : tuple of str
        What was found in each column and done about it, in plain sentences.
    """

    notes: tuple[str, ...]
    _lines: tuple[FoldedNormals, ...]  # the marginals, without the floor

    @property
    def scale(self) -> tuple[str, ...]:
        """Where each column was smoothed: "linear", "log" or "asinh"."""
        return tuple(column.scale.name for column in self._columns)

    def marginal(self, column: int | str) -> Marginal:
        """Return this fit's density of one column, with the others integrated out.

        Parameters
        ----------
        column : int or str
            Its position, counted from 0, or its name.

        Returns
        -------
        Marginal
            A fit in one dimension, with ``pdf``, ``cdf``, ``ppf``, ``hdi``, ``sample``
            and ``plot``.
        """
        names = self._cloud.names
        j = find_column(column, names, self._cloud.dimension)
        one, name = self._columns[j], names[j] if names else f"column {j + 1}"
        weights = np.array([1 - self._floor_weight, self._floor_weight])
        curve = Blend([self._lines[j], one.floor], weights)
        return Marginal(curve, f"marginal of {name}", self._n, one.marks, one.scale)

    @property
    def _columns(self) -> list[Column]:
        return [line.column for line in self._lines]

    @property
    def _floor_weight(self) -> float:
        return _FLOOR / (self._cloud.size + 1)

    def _pdf(self, x: Floats) -> Floats:
        return np.exp(self._logpdf(x))

    def _logpdf(self, x: Floats) -> Floats:
        floor = sum(c.floor.logpdf(t) for c, t in zip(self._columns, x.T, strict=True))
        logs = np.full(len(x), -np.inf)
        (inside,) = np.nonzero(np.isfinite(floor))
        # Each bound can double the points at which the stack is evaluated.
        most = 2 ** np.isfinite([c.bounds for c in self._columns]).sum()
        for rows in np.array_split(inside, 1 + inside.size * most // (16 * BLOCK)):
            logs[rows] = self._folded(x[rows]) if rows.size else 0
        weight = self._floor_weight
        return np.logaddexp(logs + np.log1p(-weight), floor + np.log(weight))

    def _folded(self, x: Floats) -> Floats:
        """Return the stack's log-density, in the data's units, within the bounds."""
        pairs = list(zip(self._columns, x.T, strict=True))
        y = np.column_stack([c.scale.forward(t) for c, t in pairs])
        limits = [column.limits for column in self._columns]
        points, rows = folding.images(y, limits, [line.span for line in self._lines])
        heights = np.bincount(rows, self._shape.pdf(self._cloud.frame.sphered(points)))
        heights = heights / np.prod([line.kept for line in self._lines])
        with np.errstate(divide="ignore"):
            jacobian = sum(np.log(c.scale.slope(t)) for c, t in pairs)
            return np.log(heights) + jacobian - self._cloud.frame.log_volume

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        x, faint = super()._draw(n, rng), rng.random(n) < self._floor_weight
        for column, y in zip(self._columns, x.T, strict=True):
            y[:] = column.scale.backward(folding.fold(y, column.limits))
            y[faint] = column.floor.draw(int(faint.sum()), rng)
            y.clip(*column.bounds, out=y)
        return x

    def _sides(self) -> list[Side]:
        return [
            Side(side.name, plainest_axis(c.scale, c.marks, c.bounds), c.bounds)
            for side, c in zip(super()._sides(), self._columns, strict=True)
        ]

    def _summary(self) -> str:
        return f"{super()._summary()}, scale=({', '.join(self.scale)})"


def density(
    points: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    bounds: Sequence[Bounds] | Mapping[str | int, Bounds] | None = None,
    scale: str | Sequence[str] | Mapping[str | int, str] = "auto",
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
) -> Distribution:
    """Estimate the joint density of real data, as they were recorded.

    Each column is unrounded and put on its own scale, as by `bagdens.density`. A stack
    of bagged normal mixtures, coarse and fine, and an adaptive kernel estimate is
    fitted there, and brought back to the data's units.

    Parameters
    ----------
    points : array_like or DataFrame
        The sample: a row for each observation, and 2 to 6 columns.
    weights : array_like, optional
        Sampling weights, one per row. Only their ratios matter.
    bounds : list or dict, optional
        A pair (low, high) for each column, with None for an open side. A dict gives
        them by column name. A column that has None or is left out gets any natural
        bounds, as in `bagdens.density`; ``(None, None)`` says that it has none.
    scale : str, list or dict
        "auto", "linear", "log" or "asinh": one for all columns, or given as `bounds`.
    rng : int or numpy.random.Generator, optional
        The source of the resamples.
    nan_policy : {"raise", "omit"}
        Whether a row with a missing value is an error, or is left out and counted.

    Returns
    -------
    Distribution
        The fit, with its ``notes``, ``scale`` and ``marginal``.

    Warns
    -----
    SampleWarning
        If a column has a heavy point mass or very few values, the rows are strongly
        dependent, or one weight dominates. The notes then say so too.

    Examples
    --------
    >>> import numpy as np
    >>> from bagdens import multivariate as mv
    >>> random = np.random.default_rng(0)
    >>> share, cost = random.random(400), random.lognormal(3, 2, 400)
    >>> fit = mv.density(np.c_[share, cost], bounds=[(0, 1), None], rng=0)
    >>> fit
    <density: n=400, d=2, scale=(linear, log)>
    >>> fit.marginal(0).cdf([0, 1]).tolist()
    [0.0, 1.0]
    """
    random, table = generator(rng), check_points(points, weights, nan_policy)
    options = zip(
        per_column("bounds", bounds, None, table),
        per_column("scale", scale, "auto", table),
        strict=True,
    )
    found = [examine_column(table, j, *pair) for j, pair in enumerate(options)]
    columns = [Column.of(one) for one in found]
    cloud = _lay_out(table, columns, random)
    warnings = _on_order(table)
    shape = _stack(cloud, random, dependent=bool(warnings))
    lines = tuple(_line(shape, cloud, j, column) for j, column in enumerate(columns))
    fit = Distribution(shape, cloud, "density", (), lines)

    said = _on_rows(table, cloud, fit._n)
    for j, (one, label) in enumerate(zip(found, table.labels, strict=True)):
        said += notes_on(one, label, table.names[j] if table.names else j)
        warnings += doubts_on(one, label)
    for message in warnings:
        warn(message)
    said += map(sentence, filter(None, [table.doubt, *warnings]))
    return replace(fit, notes=tuple(said))


def _lay_out(table: Table, columns: list[Column], rng: np.random.Generator) -> Cloud:
    """Unround the rows, put them on their scales, unfold them, and sphere them."""
    x, counts, weights = count_copies(table, point_masses=True)
    sphering(x, weights, table.labels)  # refuses collinear columns while that shows
    y = unrounded(x)
    for j, column in enumerate(columns):
        scaled = smeared(y[:, j], x[:, j], column.scale, rng)
        y[:, j] = folding.unfold(scaled, column.limits, rng)
    # Copies become one point with their weight, which the mixtures then respect too.
    weights = rescaled(counts * weights)
    labels = [
        f"{label} (on its {column.scale.name} scale)"
        for label, column in zip(table.labels, columns, strict=True)
    ]
    frame = sphering(y, weights, labels)
    return Cloud(x, frame.sphered(y), np.ones_like(counts), weights, frame, table.names)


def _stack(cloud: Cloud, rng: np.random.Generator, dependent: bool) -> Shape:
    """Stack sums of normals, so that contours are smooth and marginals are exact."""
    counts = cloud.resamples(RESAMPLES, rng)
    smooth = MixtureBag.mean(fit_normals(cloud, counts, rng)), adaptive_kde(cloud)
    if dependent:  # patches would trace the chain's path, and rows left out would agree
        return weigh(smooth, _PRIOR[:-1], cloud, counts)
    patches = bag_patches(cloud, counts, rng)
    return weigh([*smooth, patches], _PRIOR, cloud, counts, _NEEDED)


def _line(shape: Shape, cloud: Cloud, j: int, column: Column) -> FoldedNormals:
    frame = cloud.frame
    masses, means, deviations = shape.along(frame.root[j])
    unit = frame.units[j]
    return FoldedNormals(
        masses, frame.centre[j] + unit * means, unit * deviations, column
    )


def _on_rows(table: Table, cloud: Cloud, worth: int) -> list[str]:
    said = []
    if table.n_missing:
        said.append(f"Left out {table.n_missing:,} row(s) with a missing entry.")
    if repeats := len(table.x) - len(cloud.x):
        said.append(
            f"{repeats:,} row(s) repeat another. Equal rows count as one, with the "
            "weight of them all."
        )
    if table.weights is not None:
        said.append(
            f"With their weights, the rows count as {worth:,} independent ones: the "
            "effective sample size."
        )
    return said


def _on_order(table: Table) -> list[str]:
    """Warn of the column whose order shows the strongest dependence, if any does."""
    found = [find_dependence(column) for column in table.x.T]
    j = int(np.argmax([one.local if one else 0 for one in found]))
    doubt = doubts.on_dependence(len(table.x), found[j], careful=False)
    return [f"{table.labels[j]}: {doubt}"] if doubt else []
