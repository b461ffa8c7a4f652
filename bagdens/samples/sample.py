"""The one path from the caller's values to a sample that can be fitted.

Check; find atoms; find the resolution; choose the scale. Every fitting function starts
with `examine`, and differs only in which of these steps it leaves to the data.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bagdens._common.checks import SampleWarning, check_bounds, check_choice, warn
from bagdens._common.types import Bounds, NanPolicy
from bagdens.samples import doubts
from bagdens.samples.atoms import Atoms, split_atoms
from bagdens.samples.bounds import natural_bounds
from bagdens.samples.columns import Sample
from bagdens.samples.dependence import Dependence, merge_runs, read_order
from bagdens.samples.intake import check_rows
from bagdens.samples.recorded import Recorded, check_step, record
from bagdens.samples.resolution import find_resolution, limits_of_few
from bagdens.samples.rounding import find_layers
from bagdens.samples.scales import SCALES, Scale, choose_scale

__all__ = ["Findings", "Sample", "SampleWarning", "examine", "prepare"]

# The rules that see a sample unrounded. Others, and numbers, take it as it was given.
UNROUNDING = ("cv", "bagged-cv", "stack")


@dataclass(frozen=True, eq=False)
class Findings:
    """A sample that is ready to be fitted, and what was found on the way."""

    rule: str  # the name of the rule for the smoothing; empty if the caller chose it
    recorded: Recorded  # all the values
    atoms: Atoms
    rest: Recorded | None  # the values outside the atoms, if there are any
    bounds: tuple[float, float]  # the caller's, as in `recorded`, or natural ones
    support: tuple[float, float]  # the bounds of the rest
    scale: Scale
    sample: Sample  # the rest, unrounded and on that scale; or else the atoms
    dependence: Dependence | None
    n_missing: int
    doubts: tuple[str, ...]  # the warnings that were given

    @property
    def inflation(self) -> float:
        """The factor by which dependence multiplies the variance of a height."""
        paper = self.rule.startswith("paper-")
        return self.dependence.local if self.dependence and not paper else 1


def examine(
    x: ArrayLike,
    bounds: Bounds = None,
    nan_policy: NanPolicy = "raise",
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    *,
    rule: object = "cv",
    atoms: object = (),
    step: object = "auto",
    scale: str | Scale = "linear",
    natural: bool | tuple[float, float] = False,
) -> Findings:
    """Prepare a sample for the `rule` that will choose its smoothing.

    If `bounds` is None, `natural` says whether to look for bounds, or gives those that
    were found in a pooled sample. They shape the curve, and leave `recorded` as it is.
    """
    # 1. Check.
    check_bounds(bounds)
    if not isinstance(scale, Scale):
        check_choice("scale", scale, SCALES)
    rows, rule = check_rows(x, weights, counts, nan_policy), _name(rule)
    if rule.startswith("paper-") and rows.weights is not None:
        raise ValueError(f'the rule {rule!r} takes no weights; use "cv"')
    # Only the stack smooths more for dependence and for tiny samples.
    careful, said = rule == "stack", [doubts.on_weights(rows)]
    dependence, lasting = read_order(rows)
    said.append(doubts.on_dependence(rows.values.size, dependence, careful))
    if dependence and careful:
        rows, dependence = merge_runs(rows, dependence, lasting)
    recorded = record(rows, bounds)
    if careful:
        recorded.as_given().require_spread()
    said.append(doubts.on_precision(recorded))
    given_step = check_step(step, recorded)

    # 2. Find atoms and bounds.
    found, rest = split_atoms(recorded, atoms)
    if natural is True and bounds is None:
        natural = natural_bounds(recorded.as_given(), scale == "log")
    ends = natural if isinstance(natural, tuple) else recorded.bounds
    if rest and ends != recorded.bounds:
        # An atom on a bound has no interval, so its neighbours need make no room.
        low, high = np.where(np.isin(ends, found.values), recorded.bounds, ends)
        layers, _ = find_layers(recorded.values, recorded.counts, (low, high))
        _, rest = split_atoms(replace(recorded, bounds=ends, layers=layers), atoms)

    # 3. Find the resolution: the step of any rounding, which is then undone.
    if rest and given_step is not None:
        rest = rest.rounded_to(given_step)
    if rest is None or rule not in UNROUNDING:
        sample, chosen, support = recorded.as_given(), Scale(), ends
    else:
        sample = _between_atoms(rest.unrounded(), found, recorded)
        support = sample.bounds

        # 4. Choose the scale, and say on it how fine the smoothing may be.
        chosen = scale if isinstance(scale, Scale) else choose_scale(sample, scale)
        sample = chosen.apply(sample)
        limits = find_resolution(rest, sample, chosen, dependence if careful else None)
        if careful and sample.n <= doubts.FEW:
            limits = limits_of_few(sample, limits)
            said.append(None if said[0] else doubts.on_size(recorded))
        if limits != sample.resolution:
            sample = replace(sample, resolution=limits)

    warnings = tuple(filter(None, said))
    for message in warnings:
        warn(message)
    return Findings(
        rule,
        recorded,
        found,
        rest,
        ends,
        support,
        chosen,
        sample,
        dependence,
        rows.n_missing,
        warnings,
    )


def prepare(
    x: ArrayLike,
    bounds: Bounds = None,
    nan_policy: NanPolicy = "raise",
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
) -> Sample:
    """Return the checked sample as it was given, with a column per distinct value."""
    return examine(x, bounds, nan_policy, weights, counts, rule=None).sample


def _name(rule: object) -> str:
    return rule if isinstance(rule, str) else ""


def _between_atoms(sample: Sample, atoms: Atoms, recorded: Recorded) -> Sample:
    """Take an atom at an end, such as a zero or a top code, for a bound of the rest."""
    (first, last), (low, high) = recorded.values[[0, -1]], sample.bounds
    if not np.isin([first, last], atoms.values).any():
        return sample
    low = min(first, sample.values[0]) if first in atoms.values else low
    high = max(last, sample.values[-1]) if last in atoms.values else high
    return replace(sample, bounds=(low, high))
