"""The report on one column's density, and the parts that the other reports share."""

import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bagdens._common.checks import check_bounds, held_warnings
from bagdens._common.types import Floats
from bagdens.distribution import Distribution, density, drawn_axis
from bagdens.reading import Column
from bagdens.samples.notes import sentence

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Row = tuple[str, str]  # of a report: a label and plain text

REMARKS = ("Note", "Warning")
_FEW = 30  # values


class Report(NamedTuple):
    """What the command prints, and how to make what it may save."""

    rows: list[Row]
    table: Callable[[], dict[str, np.ndarray]]
    figure: Callable[[], "Figure"]
    #: The point masses beside each curve, which the table leaves out.
    atoms: Sequence[dict[float, float]] = ()


class Values(NamedTuple):
    """A column, with those of its "weights" and "counts" that were given."""

    column: Column
    extras: Mapping[str, Column]

    @property
    def keywords(self) -> dict[str, Any]:
        """The weights and the counts, as a fit takes them."""
        return {role: extra.values for role, extra in self.extras.items()}

    @property
    def counts(self) -> Floats:
        """How often each value occurred."""
        once = np.broadcast_to(1.0, self.column.values.size)
        return self.keywords.get("counts", once)

    def where(self, rows: np.ndarray) -> "Values":
        """Return the marked rows."""
        extras = {k: replace(c, values=c.values[rows]) for k, c in self.extras.items()}
        return Values(replace(self.column, values=self.column.values[rows]), extras)


def summarise(data: Values, level: float, **options: Any) -> Report:
    """Fit `bagdens.density` to a column with the `options`, and report on the fit."""
    with held_warnings() as caught:
        fit = density(data.column.values, **data.keywords, **options)
    return summarise_fit(fit, caught, data, level, **options)


def summarise_fit(
    fit: Distribution, warned: list[Any], data: Values, level: float, **options: Any
) -> Report:
    """Report on a fit, its band and its modes, given its warnings and `options`.

    The modes are those on the figure's axis, which is that of the fit drawn "first".
    """
    axis = drawn_axis(options.get("first", fit))
    band, modes = fit.band(fit.grid(), level), fit.modes(level, axis)
    seen = data.where((data.counts > 0) & (data.keywords.get("weights", 1) > 0))
    column, x, counts = seen.column, seen.column.values, seen.counts
    n, percent = int(counts.sum()), f"{100 * level:g}%"
    rows = [("File", column.file), ("Column", column.name)]
    rows += [(role.capitalize(), extra.name) for role, extra in data.extras.items()]
    rows += [("Sample", f"n = {n:,}, from {span(x.min(), x.max())}"), missing(column)]
    if np.isfinite(support := check_bounds(options["bounds"])).any():
        rows.append(("Bounds", span(*support)))
    rows.append(("Estimate", _on_middle(fit)))
    if len(modes):
        rows.append(("Modes", _on_modes(modes, fit, percent, axis.name)))
    notes = list(fit.notes)
    if band.upper.any() and np.isfinite(band.bandwidth):
        source = "from refitting samples drawn from the curve"
        rows.append(("Band", f"{percent} at each point, {source}"))
        if n < _FEW:
            notes.append("With so few values, the band is only a rough guide.")
    rows += remarks(column, notes, warned)

    def table() -> dict[str, Floats]:
        columns = band.points, band.estimate, band.lower, band.upper
        return dict(zip(("point", "density", "lower", "upper"), columns, strict=True))

    def figure() -> "Figure":
        from bagdens.book.figures import column as drawing

        names = shorten(column.name), shorten(column.file)
        return drawing.draw(fit, band, x, counts, *names)

    return Report(rows, table, figure, [fit.atoms])


def missing(column: Column) -> Row:
    """Return the row that counts what was skipped."""
    return "Missing", f"{column.n_missing:,} skipped" if column.n_missing else "none"


def remarks(column: Column, notes: list[str], warned: Iterable[object]) -> list[Row]:
    """Return the notes and warnings of reading and of fitting. Each is said once."""
    said = dict.fromkeys([*column.warnings, *(sentence(str(w)) for w in warned)])
    rows = [("Note", note) for note in [*column.notes, *notes] if note not in said]
    return rows + [("Warning", warning) for warning in said]


def _on_middle(fit: Distribution) -> str:
    low, median, high = fit.ppf([0.05, 0.5, 0.95])
    digits = _digits(low, high) - 2
    return f"median {median:.{digits}g}; middle 90% {span(low, high, -2)}"


def _on_modes(peaks: "pd.DataFrame", fit: Distribution, level: str, axis: str) -> str:
    sure = peaks[peaks.supported]
    # The mass over the height is about a peak's width.
    places, widths = sure.location, sure.mass / fit.pdf(sure.location)
    digits = [_digits(*ends) - 3 for ends in zip(places, places + widths, strict=True)]
    listed = ", ".join(map("{:.{}g}".format, places, digits))
    listed += f" (on the {axis} axis)" * (axis != "linear")
    text = f"{places.size} supported at {level}, at {listed}"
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
