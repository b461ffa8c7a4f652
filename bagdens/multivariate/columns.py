"""Give each column of real data its bounds and its scale, as in one dimension."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bagdens._common.checks import held_warnings
from bagdens._common.types import Floats
from bagdens.estimators.floor import Floor
from bagdens.multivariate.folding import Interval
from bagdens.multivariate.table import Table, find_column
from bagdens.samples import doubts, notes
from bagdens.samples.atoms import Atoms
from bagdens.samples.sample import Findings, examine
from bagdens.samples.scales import Scale

_FEW_VALUES = 5  # so few different values are categories, and no measurement
# The logarithm must gain this much in log-likelihood for each row, and leave no more
# skew to the left than this. An exponential column's is -0.8, and it stays linear.
_LOG_GAIN, _LOG_SKEWNESS = 0.08, -0.4
_HEAVY = 0.05  # a point mass with this share of the sample earns a warning


@dataclass(frozen=True, eq=False)
class Column:
    """What a fit keeps of one column."""

    scale: Scale
    bounds: Interval
    marks: Floats  # quantiles
    floor: Floor

    @classmethod
    def of(cls, found: Findings) -> "Column":
        marks, bounds = found.recorded.as_given().quantiles(501), found.bounds
        floor = Floor.under(marks, round(found.recorded.n), bounds)
        return cls(found.scale, bounds, marks, floor)

    @property
    def limits(self) -> Interval:
        """The bounds, on the column's scale."""
        low, high = self.scale.forward(np.array(self.bounds))
        return float(low), float(high)


def per_column(option: str, given: Any, default: object, table: Table) -> list[Any]:
    """Return an option's entry for each column, from a list or a dict of them."""
    d = len(table.labels)
    if given is None or (isinstance(given, str) and isinstance(default, str)):
        return [default if given is None else given] * d
    if hasattr(given, "to_dict"):  # a series or a data frame has labels too
        given = {key: given[key] for key in given.keys()}  # noqa: SIM118
    if isinstance(given, Mapping):
        with _named(option):
            places = [_place(key, table) for key in given]
            if len(set(places)) < len(places):
                raise ValueError("a column is given twice")
        entries = dict(zip(places, given.values(), strict=True))
        return [entries.get(j, default) for j in range(d)]
    expected = (
        f"{option} must be a list with an entry for each of the {d} columns, or a dict "
        "by column name"
    )
    if isinstance(given, str) or not isinstance(given, Sequence | np.ndarray):
        raise TypeError(f"{expected}; got {given!r}")
    if len(given) != d:
        raise ValueError(f"{expected}; got a list of {len(given)}")
    return list(given)


def _place(key: object, table: Table) -> int:
    """Find a dict's key among the columns. A data frame's labels may be numbers."""
    key = str(key) if str(key) in table.names else key
    return find_column(key, table.names, len(table.labels))


def examine_column(table: Table, j: int, bounds: Any, scale: Any) -> Findings:
    """Find how column `j` was recorded, and the scale on which to smooth it."""
    # Sorted values are never taken for a chain, whose runs would be merged.
    order = np.argsort(table.x[:, j])
    x, weights = table.x[order, j], table.weights
    weights = None if weights is None else weights[order]
    bounds = tuple(bounds) if np.ndim(bounds) == 1 else bounds
    with _named(table.labels[j]), held_warnings():  # ours are about whole rows
        find = partial(examine, x, bounds, weights=weights, atoms="auto", natural=True)
        found = find(scale=scale)
        if scale == "auto" and found.scale.name == "linear" and _is_lognormal(found):
            found = find(scale="log", natural=found.bounds)
        if found.scale.name != "log" or x[0] > 0:
            return found
        if scale == "log":
            raise ValueError(
                f'scale="log" needs positive values, but the sample reaches {x[0]:g}; '
                'scale="asinh" takes any values'
            )
    # One dimension would set these values apart. Here they need a place on the scale.
    return replace(found, scale=Scale("asinh", 0.0, float(x[x > 0][0])))


def _is_lognormal(found: Findings) -> bool:
    """Tell whether a column is much nearer to a lognormal law than to a normal.

    In one dimension a mild skew is no reason to change scale. In several, components
    are dear, and those that it takes to follow the skew are missed elsewhere.
    """
    marks = found.sample.quantiles(201)[2:-2]  # a stray value must not decide
    if min(marks[0], found.recorded.values[0]) <= 0 or marks[0] == marks[-1]:
        return False
    logs = np.log(marks / marks[-1])
    gain = np.log(np.std(np.exp(logs)) / logs.std()) - logs.mean()
    skewness = np.mean(((logs - logs.mean()) / logs.std()) ** 3)
    return bool(gain > _LOG_GAIN and skewness > _LOG_SKEWNESS)


def smeared(y: Floats, x: Floats, scale: Scale, rng: np.random.Generator) -> Floats:
    """Spread the ties that unrounding left in `y`, and put the values on their scale.

    `x` holds them as recorded. A normal component would collapse onto such a tie, so
    each gets the room between its neighbours, or the usual gap if that is less.
    """
    values = np.unique(x)
    gaps = np.pad(np.diff(values), 1, "edge")
    room = np.minimum(np.minimum(gaps[:-1], gaps[1:]), np.median(gaps))
    _, tie, sizes = np.unique(y, return_inverse=True, return_counts=True)
    widths = room[np.searchsorted(values, x)] * (sizes[tie] > 1)
    y = y + widths * rng.uniform(-0.5, 0.5, y.size)
    return scale.forward(np.maximum(y, x / 2) if scale.name == "log" else y)


def doubts_on(found: Findings, label: str) -> list[str]:
    """Return the warnings that a column earns."""
    recorded, atoms = found.recorded, found.atoms
    shares = recorded.masses / recorded.n
    heavy = (shares >= 0.5) & (recorded.counts >= 5)
    heavy |= np.isin(recorded.values, atoms.values) & (shares >= _HEAVY)
    said = []
    if recorded.values.size <= min(_FEW_VALUES, recorded.counts.sum() / 2):
        said.append(
            f"{label} has only {recorded.values.size} different values. A density can "
            "only smear them; consider fitting the other columns for each value"
        )
    elif heavy.any():
        top = (shares * heavy).argmax()
        said.append(
            f"{label} has the value {recorded.values[top] + 0:g} in {shares[top]:.0%} "
            "of the sample. A density can only smear such a point mass; consider "
            "fitting those rows and the rest apart"
        )
    if doubt := doubts.on_precision(recorded):
        said.append(f"{label}: {doubt}")
    return said


def notes_on(found: Findings, label: str, key: str | int) -> list[str]:
    """Say what was done to the column that has this `key` in a dict of options."""
    said = notes.on_codes(found.recorded, found.atoms.values)
    if found.atoms.values.size:
        said.append(_on_atoms(found.atoms))
    if rest := found.rest:  # its repeats were smeared, and not taken for copies
        spread = replace(rest, repeats=np.zeros_like(rest.repeats))
        said += notes.on_smoothing(spread, found.scale)
    if found.scale.name == "linear":
        said.append("The values were smoothed on their own, linear scale.")
    if given := notes.beyond(found.recorded.bounds):
        said.append(f"No mass lies {given}.")
    said += notes.on_support(found, f"bounds={{{key!r}: (None, None)}}")
    return [notes.sentence(f"{label}: {text[0].lower()}{text[1:]}") for text in said]


def _on_atoms(atoms: Atoms) -> str:
    what = f"the value {atoms.values[atoms.shares.argmax()] + 0:g}"
    what += f" and {atoms.values.size - 1} more" * (atoms.values.size > 1)
    return (
        f"Point masses, at {what}, hold {atoms.shares.sum():.1%} of the sample. They "
        "were smoothed with the rest."
    )


@contextmanager
def _named(label: str) -> Iterator[None]:
    """Start the message of any error with what it is about."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise type(error)(f"{label}: {error}") from None
