"""Estimate the density of a reader's column, and report it in words and a figure."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bagdens._common.checks import check_bounds, held_warnings
from bagdens._common.types import Bounds, Floats
from bagdens.bands import Band
from bagdens.distribution import Distribution, density
from bagdens.drawing.views import Interval
from bagdens.reading.column import Column
from bagdens.samples.notes import sentence

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Row = tuple[str, str]  # of a report: a label and plain text

_FEW = 30  # values


@dataclass(frozen=True, eq=False)
class Summary:
    """A column's distribution and band, with what a reader should know about them.

    ``print(summary)`` gives the report as plain text.

    Attributes
    ----------
    column : Column
        The values, their name, and what reading them left out.
    band : Band
        The density per unit of the column and its pointwise band, at points that
        resolve the curve.
    bounds : (float, float)
        The limits of the support; infinite on an open side.
    step : float
        The step to which the values are rounded, or 0.
    warnings : tuple of str
        Every warning from reading and fitting, once.
    fit : Distribution or None
        The result of `bagdens.density`; None in a summary made from a band alone.
    weights, counts : Column or None
        The columns of sampling weights and of frequencies.
    modes : pandas.DataFrame or None
        The fit's ``modes`` at the band's level.
    """

    column: Column = field(repr=False)
    band: Band
    bounds: Interval
    step: float
    warnings: tuple[str, ...]
    fit: Distribution | None = None
    weights: Column | None = field(default=None, repr=False)
    counts: Column | None = field(default=None, repr=False)
    modes: "pd.DataFrame | None" = field(default=None, repr=False)

    def rows(self) -> list[Row]:
        """The report as pairs of a label and plain text."""
        column, (x, counts) = self.column, self._observed()
        n = int(counts.sum())
        rows = [("File", column.file), ("Column", column.name)]
        for label, extra in (("Weights", self.weights), ("Counts", self.counts)):
            rows += [(label, extra.name)] if extra else []
        rows += [
            ("Sample", f"n = {n:,}, from {span(x.min(), x.max())}"),
            (
                "Missing",
                f"{column.n_missing:,} skipped" if column.n_missing else "none",
            ),
        ]
        if np.isfinite(self.bounds).any():
            rows.append(("Bounds", span(*self.bounds)))
        notes = [*column.notes]
        if self.fit:
            low, median, high = self.fit.ppf([0.05, 0.5, 0.95])
            digits = _digits(low, high) - 2
            middle = f"median {median:.{digits}g}; middle 90% {span(low, high, -2)}"
            rows.append(("Estimate", middle))
            notes += [note for note in self.fit.notes if note not in self.warnings]
        level = f"{100 * self.band.level:g}%"
        if self.fit and self.modes is not None and len(self.modes):
            rows.append(("Modes", _on_modes(self.modes, level, self.fit.scale)))
        if self.band.upper.any() and np.isfinite(self.band.bandwidth):
            source = "from refitting samples drawn from the curve"
            source = source if self.fit else f"bandwidth {self.band.bandwidth:.4g}"
            rows.append(("Band", f"{level} at each point, {source}"))
            if n < _FEW:
                notes.append("With so few values, the band is only a rough guide.")
        rows += [("Note", note) for note in notes]
        rows += [("Warning", warning) for warning in self.warnings]
        return [(label, printable(text)) for label, text in rows]

    def __str__(self) -> str:
        return as_text(self.rows())

    def table(self) -> dict[str, Floats]:
        """The curve and its band, by the names of their columns in a file."""
        band = self.band
        columns = band.points, band.estimate, band.lower, band.upper
        return dict(zip(("point", "density", "lower", "upper"), columns, strict=True))

    def figure(self) -> "Figure":
        """Draw the estimate, its band and its atoms, with a panel for each cluster."""
        import matplotlib

        from bagdens.book.figures import column, style

        names = shorten(self.column.name), shorten(self.column.file)
        with matplotlib.rc_context():
            style.use()
            return column.draw(self.fit, self.band, *self._observed(), *names)

    def _observed(self) -> tuple[Floats, Floats]:
        """The values that carry mass, and how often each occurred."""
        x = self.column.values
        counts = self.counts.values if self.counts else np.broadcast_to(1.0, x.size)
        used = (counts > 0) & (self.weights.values > 0 if self.weights else True)
        return (x, counts) if used.all() else (x[used], counts[used])


def summarise(
    column: Column,
    *,
    bounds: Bounds = None,
    level: float = 0.95,
    seed: int = 0,
    weights: Column | None = None,
    counts: Column | None = None,
    scale: str = "auto",
    step: float | str = "auto",
    atoms: ArrayLike | str = "auto",
) -> Summary:
    """Fit `bagdens.density` to `column`, collecting warnings instead of raising them.

    Parameters
    ----------
    column : Column
        From ``bagdens.reading.read_column``, or ``Column(values, name, file)``.
    bounds : (float or None, float or None), optional
        Limits of the support, with None for an open side.
    level : float
        The band's nominal coverage.
    seed : int
        The seed of the resamples.
    weights, counts : Column, optional
        Sampling weights or frequencies, read with `column` by ``read_columns``.
    scale, step, atoms
        As for `bagdens.density`.

    Returns
    -------
    Summary
        The fit, its band and modes, the report and the figure.
    """
    with held_warnings() as caught:
        fit = density(
            column.values,
            weights=weights.values if weights else None,
            counts=counts.values if counts else None,
            bounds=bounds,
            scale=scale,
            step=step,
            atoms=atoms,
            rng=seed,
        )
    return summarise_fit(fit, caught, column, bounds, level, weights, counts)


def summarise_fit(
    fit: Distribution,
    warned: Iterable[Warning | str],
    column: Column,
    bounds: Bounds,
    level: float,
    weights: Column | None = None,
    counts: Column | None = None,
) -> Summary:
    """Add the band and the modes to a fit, given the warnings that it gave."""
    with held_warnings() as later:
        band, modes = fit.band(fit.grid(), level), fit.modes(level)
    said = [*column.warnings, *(sentence(str(w)) for w in [*warned, *later])]
    support, once = check_bounds(bounds), tuple(dict.fromkeys(said))
    return Summary(column, band, support, fit.step, once, fit, weights, counts, modes)


def as_text(rows: Iterable[Row]) -> str:
    """Lay out a report's rows in two columns."""
    return "\n".join(f"{label + ':':<11}{text}" for label, text in rows)


def _on_modes(peaks: "pd.DataFrame", level: str, scale: str) -> str:
    places = peaks.location[peaks.supported].to_numpy()
    # The mass over the height is about a peak's width.
    widths = (peaks.mass / peaks.height)[peaks.supported].to_numpy()
    listed = ", ".join(
        f"{place:.{_digits(place, place + width) - 3}g}"
        for place, width in zip(places, widths, strict=True)
    )
    text = f"{places.size} supported at {level}, at {listed}"
    if scale != "linear":  # a picture on that scale has its peaks elsewhere
        text += f" (per unit of the column, not of the {scale} scale)"
    others = len(peaks) - places.size
    return text + f"; {others} other peak(s) may be chance" * bool(others)


def _digits(low: float, high: float) -> int:
    """Return enough digits to tell two numbers well apart."""
    return next((d for d in range(3, 15) if f"{low:.{d}g}" != f"{high:.{d}g}"), 14) + 3


def span(low: float, high: float, more: int = 0) -> str:
    """Write an interval, with `more` digits than usual."""
    digits = _digits(low, high) + more
    return f"{low:.{digits}g} to {high:.{digits}g}"


def printable(text: str) -> str:
    """Blank the control characters in the reader's text."""
    return "".join(c if c.isprintable() else " " for c in text)


def shorten(name: str) -> str:
    """Fit a name into two lines of a figure."""
    return "\n".join(textwrap.wrap(printable(name), 64, max_lines=2, placeholder="…"))
