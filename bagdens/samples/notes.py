"""Say in plain sentences how a sample was recorded, and what was done about it."""

import re

import numpy as np

from bagdens._common.types import Floats
from bagdens.samples.recorded import NEGLIGIBLE, Recorded
from bagdens.samples.rounding import Layer
from bagdens.samples.sample import Findings
from bagdens.samples.scales import Scale

_LISTED = 5  # atoms named one by one
# What files hold in place of a missing value: -1, -9, 99, -999, 9998, 99.9, 777.
_CODE = re.compile(r"-?(9[9.]*[789]|77+|88+)|-[19]")


def sentence(text: str) -> str:
    """Give a message its capital and its full stop."""
    return text[:1].upper() + text[1:].rstrip(".") + "."


def on_sample(found: Findings) -> list[str]:
    """Describe a sample, its atoms, and the recording and scale of the rest."""
    recorded, atoms, notes = found.recorded, found.atoms, []
    if found.n_missing:
        notes.append(f"Left out {found.n_missing:,} row(s) with a missing entry.")
    if found.dependence:
        notes.append(
            "Neighbouring rows are correlated, with an autocorrelation time of about "
            f"{found.dependence.overall:,.0f}. The band and the modes allow for that."
        )
    elif recorded.masses.dtype.kind == "f":
        notes.append(
            f"With their weights, the values count as {recorded.n:,.0f} independent "
            "ones: the effective sample size."
        )
    held = atoms.shares > 0
    notes += _on_atoms(atoms.values[held], atoms.shares[held])
    notes += on_codes(recorded, atoms.values)
    if found.rest is None:
        return [*notes, "The atoms hold the whole sample, so there is no curve to fit."]
    return notes + on_smoothing(found.rest, found.scale) + on_support(found)


def on_smoothing(rest: Recorded, scale: Scale) -> list[str]:
    """Say what was done about ties, and name any scale but the linear one."""
    notes = [] if rest.is_exact else _on_ties(rest)
    if scale.name == "log":
        notes.append("The values were smoothed on a log scale.")
    elif scale.name == "asinh":
        notes.append(
            f"The values were smoothed on an asinh scale: linear within "
            f"{scale.knee:.2g} of {scale.centre:.4g}, and logarithmic beyond."
        )
    return notes


def on_support(found: Findings, overrule: str = "bounds=(None, None)") -> list[str]:
    """Name the bounds that were found, and say how to `overrule` them."""
    if found.bounds == found.recorded.bounds:
        return []
    return [
        f"No value lies {beyond(found.bounds)}, so the fit puts no mass there. If "
        f"values can lie there, say so with {overrule}."
    ]


def beyond(bounds: tuple[float, float]) -> str:
    """Name what lies outside `bounds`, as in "below 0 or above 1"."""
    sides = zip(("below", "above"), bounds, strict=True)
    return " or ".join(f"{side} {at:g}" for side, at in sides if np.isfinite(at))


def _on_atoms(atoms: Floats, shares: Floats) -> list[str]:
    order = np.argsort(-shares, kind="stable")
    notes = [
        f"The value {value:.10g} holds {share:.1%} of the sample. It is reported "
        "as an atom, a point mass apart from the curve."
        for value, share in zip(atoms[order[:_LISTED]], shares[order], strict=False)
    ]
    if atoms.size > _LISTED:
        others = shares[order[_LISTED:]]
        notes.append(f"Another {others.size} atom(s) hold {others.sum():.1%} together.")
    return notes


def on_codes(recorded: Recorded, atoms: Floats) -> list[str]:
    """Point out extreme values that are spelt like a code, and repeated or far away."""
    values = recorded.values
    ends = np.union1d(values[:_LISTED], values[-_LISTED:])
    spelt = [value for value in ends if _CODE.fullmatch(f"{value:.10g}")]
    others = values[~np.isin(values, spelt)] if spelt else values[:0]
    if not others.size:
        return []
    low, high = others[[0, -1]]
    return [
        f"The value {code:.10g} looks like a code for a missing value. If it is one, "
        f"drop it: missing=[{code:.10g}] in read_sample, or --missing {code:.10g}."
        for code in spelt
        if max(low - code, code - high) > (0 if code in atoms else high - low)
    ]


def _on_ties(rest: Recorded) -> list[str]:
    notes, n, step = [], rest.counts.sum(), ""
    heaps = [layer for layer in rest.layers if layer.counts.sum() >= NEGLIGIBLE * n]
    if heaps and 2 * rest.layers[0].owner.size > np.count_nonzero(rest.counts):
        finest, heaps = rest.layers[0], [h for h in heaps if h is not rest.layers[0]]
        step, tied = _step(finest, rest), np.maximum(finest.counts - 1, 0)
        whole = (rest.values % 1 == 0).all()
        what = "whole numbers, taken as rounded" if whole else "rounded"
        # Without a step to show for it, a tie or two is no sign of rounding.
        if step or (tied.sum() >= NEGLIGIBLE * n and np.count_nonzero(tied) > 2):
            notes.append(
                f"The values are {what}{f' to a step of {step}' * bool(step)}. Equal "
                "ones were spread over the interval that they stand for."
            )
    if heaps:
        share = sum(layer.counts.sum() for layer in heaps) / n
        # Uneven heaps have only the finest step in common.
        named = dict.fromkeys(_step(h, rest) for h in heaps)
        steps = " or ".join(each for each in named if each not in ("", step))
        notes.append(
            f"About {share:.0%} of the values are heaped: rounded more coarsely than "
            f"the rest{f', to a step of {steps}' * bool(steps)}. They were spread over "
            "those wider intervals."
        )
    if (share := rest.repeats[rest.repeats > 1].sum() / n) >= NEGLIGIBLE:
        notes.append(
            f"About {share:.0%} of the values are repeats, not taken for rounding. "
            "The smoothing was chosen as if they were copies of one another."
        )
    return notes


def _step(layer: Layer, rest: Recorded) -> str:
    step = float(f"{rest.even_step(layer):.3g}")
    return f"{step:,.10g}" if step else ""
