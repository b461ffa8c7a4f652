"""Say in plain sentences how a sample was recorded, and what was done about it."""

import re

import numpy as np

from bagdens._common.types import Curve, Floats
from bagdens.samples.doubts import FEW
from bagdens.samples.recorded import NEGLIGIBLE, Recorded
from bagdens.samples.rounding import Layer
from bagdens.samples.sample import Findings
from bagdens.samples.scales import Scale

_LISTED = 5  # atoms named one by one
# What files hold in place of a missing value: -1, -9, 99, -999, 9998, 99.9, 777.
_CODE = re.compile(r"-?(9[9.]*[789]|77+|88+)|-[19]")

# A likely bound lies within so many spacings of the extreme value. Either it is also
# within this share of the range, or the fit puts so many observations' worth beyond it.
_SPACINGS, _CLOSE, _BEYOND = 8, 0.05, 0.25


def sentence(text: str) -> str:
    """Give a message its capital and its full stop."""
    return text[:1].upper() + text[1:].rstrip(".") + "."


def on_sample(found: Findings) -> list[str]:
    """Describe a sample, its atoms, and the recording and scale of the rest."""
    recorded, atoms, notes = found.recorded, found.atoms, []
    if found.n_missing:
        notes.append(f"Left out {found.n_missing:,} row(s) with a missing entry.")
    if found.dependence and found.dependence.stuck:
        notes.append(
            "Each run of equal values counts as one value, with the run's weight."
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
    return notes + on_smoothing(found.rest, found.scale)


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


def on_bounds(found: Findings, curve: Curve) -> list[str]:
    """Point out 0, 1 or 100, if the values stop there and the `curve` does not."""
    values, n = found.recorded.values, found.recorded.n
    if found.rest is None or values[0] < 0 or n <= FEW:
        return []
    low, high = values[[0, -1]]
    near = values[: _SPACINGS + 1][-1] - low, high - values[-_SPACINGS - 1 :][0]
    floor, ceiling = (1 if 1 <= low < 1.5 else 0), (1 if high <= 1 else 100)
    below, up_to = curve.cdf(np.array([np.nextafter(floor, -1), ceiling]))
    beyond = {f"below {floor}": below, f"above {ceiling}": 1 - up_to}
    gaps = low - floor, ceiling - high
    # A long tail puts mass beyond any round number, so there only closeness counts.
    usual = _BEYOND if found.scale.name == "linear" else np.inf
    likely = [
        0 <= gap <= reach
        and n * mass > (_BEYOND / 100 if gap < _CLOSE * (high - low) else usual)
        for gap, reach, mass in zip(gaps, near, beyond.values(), strict=True)
    ]
    if not any(likely):
        return []
    given = (None if np.isinf(bound) else bound for bound in found.recorded.bounds)
    pair = [
        new if use else old
        for new, use, old in zip((floor, ceiling), likely, given, strict=True)
    ]
    sides = [side for side, use in zip(beyond, likely, strict=True) if use]
    masses = " and ".join(f"{100 * beyond[side]:.2g}% {side}" for side in sides)
    return [
        f"No value lies {' or '.join(sides)}, but the fit puts {masses}. If none can "
        f"lie there, say so with bounds=({pair[0]}, {pair[1]})."
    ]


def _on_atoms(atoms: Floats, shares: Floats) -> list[str]:
    order = np.argsort(-shares, kind="stable")
    notes = []
    for value, share in zip(atoms[order[:_LISTED]], shares[order], strict=False):
        notes.append(
            f"The value {value:.10g} holds {share:.1%} of the sample. It is reported "
            "as an atom, a point mass apart from the curve."
        )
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
    codes = [
        f"{value:.10g}"
        for value in spelt
        if max(low - value, value - high) > (0 if value in atoms else high - low)
    ]
    return [
        f"The value {code} looks like a code for a missing value. If it is one, drop "
        f"it: missing=[{code}] in read_sample, or --missing {code}."
        for code in codes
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
    return _figure(step, 3) if (step := rest.even_step(layer)) else ""


def _figure(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):,.10g}"
