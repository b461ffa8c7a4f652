"""Rules for the bandwidth of a kernel estimate."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from bagdens._checks import check_choice, is_real, warn
from bagdens._types import Floats
from bagdens.kernels import GAUSSIAN, gaussian
from bagdens.resamples import Resamples
from bagdens.sample import Sample
from bagdens.smoothing import paper, warn_if_coarse
from bagdens.smoothing.pairs import ladder, minimiser, pair_sums

Bandwidth: TypeAlias = str | float | Callable[[Floats], float]

_HALF_SAMPLES = 50


def choose_bandwidths(rows: Resamples, rule: Bandwidth) -> Floats:
    """Return one bandwidth per row, by a named rule, a number or a function."""
    if is_real(rule):
        return np.full(len(rows), check_bandwidth(rule))
    if callable(rule):
        rows = rows.with_spread()
        draws = (np.repeat(rows.sample.values, w.astype(int)) for w in rows.counts)
        name = "the result of the bandwidth function"
        return np.array([check_bandwidth(rule(x), name) for x in draws])
    name = check_choice("bandwidth", rule, _RULES, "a positive number or a function")
    sample = rows.sample
    chosen = _RULES[name](rows.with_spread())
    typical = float(np.median(chosen))
    advice = 'bandwidth="cv" is not misled by this'
    warn_if_coarse(sample, typical, f"the bandwidth from {name!r}", advice)
    if name != "paper-ucv":
        return np.maximum(chosen, least_bandwidth(sample))
    if typical < sample.step / 2:
        warn(f"'paper-ucv' puts a spike at each value of this rounded sample; {advice}")
    return np.maximum(chosen, sample.precision)


def check_bandwidth(value: object, name: str = "bandwidth") -> float:
    """Return a bandwidth that is a positive, finite number."""
    if not is_real(value):
        raise TypeError(f"{name} must be a positive number, not {value!r}")
    width = float(value)  # type: ignore[arg-type]
    if not 1e-300 <= width <= 1e300:
        raise ValueError(
            f"{name} must be positive and finite (1e-300 to 1e300), not {value!r}"
        )
    return width


def given_bandwidth(rule: object) -> float | None:
    """Return the bandwidth if `rule` is a number, and None if it is yet to be chosen."""
    return check_bandwidth(rule) if is_real(rule) else None


def least_bandwidth(sample: Sample) -> float:
    """Return the bandwidth below which rounding or pooling would show as a comb."""
    return max(0.75 * sample.step, 3 * sample.cell_width, sample.precision)


def search_range(sample: Sample) -> Floats:
    """Return the bandwidths that cross-validation tries.

    The best bandwidth falls as n**(-1/5) for a smooth density and as n**(-1/2) for
    one with jumps. The range covers both, with room to spare.
    """
    dense, typical = sample.scales
    n = sample.effective_size
    low = max(dense / np.sqrt(n) / 5, least_bandwidth(sample))
    return ladder(low, max(typical * n**-0.2, 2 * low))


def cv_scores(rows: Resamples, widths: Floats) -> Floats:
    """Estimate the integrated squared error less a constant, leaving copies out together.

    The scores are in units of 1 / widths[0].
    """
    copies = rows.copies[:, None]
    other_pairs = np.maximum(rows.n**2 - copies, 1)
    scores = np.empty((len(rows), widths.size))
    kernels = [lambda u: gaussian(u) ** 2, gaussian]
    for rungs, (squared, cross) in pair_sums(rows, widths, kernels):
        part = squared / rows.n**2 - 2 * (cross - GAUSSIAN.peak * copies) / other_pairs
        part *= widths[0] / widths[rungs]
        if rungs.start:
            # Each grid has its own binning error, nearly constant in h: join them up.
            part += scores[:, [rungs.start]] - part[:, :1]
        scores[:, rungs] = part
    return scores


def cv(rows: Resamples) -> Floats:
    """Take the global minimum of the cross-validation score."""
    widths = search_range(rows.sample)
    return minimiser(widths, cv_scores(rows, widths))


def bagged_cv(rows: Resamples) -> Floats:
    """Average the cross-validated bandwidths of half-samples, rescaled to the full size."""
    # A fixed stream makes the rule a function of the sample, like the others.
    rng = np.random.default_rng(0)
    halves = (rows.halves(row, _HALF_SAMPLES, rng) for row in range(len(rows)))
    return np.array([cv(half.with_spread()).mean() for half in halves]) * 2**-0.2


def _scale(rows: Resamples, normal_iqr: float) -> Floats:
    """Return the lesser of two estimates of the standard deviation, unless it is zero."""
    deviation, from_quartiles = (
        rows.standard_deviation(),
        rows.interquartile_range() / normal_iqr,
    )
    return np.where(
        from_quartiles > 0, np.minimum(deviation, from_quartiles), deviation
    )


def sheather_jones(rows: Resamples) -> Floats:
    """Solve the plug-in equation of Sheather and Jones (1991)."""
    n, least = rows.n, search_range(rows.sample)[0]
    scale = np.maximum(_scale(rows, 1.349), least)
    pilots = ladder(least, 4 * scale.max() * n ** (-1 / 9))
    kernels = [
        lambda u: u**4 * gaussian(u),
        lambda u: u**6 * gaussian(u),
    ]
    sums = np.empty((2, len(rows), pilots.size))
    for rungs, part in pair_sums(rows, pilots, kernels):
        sums[:, :, rungs] = part / (n * (n - 1))
    # In logarithms: the pilot bandwidth g, and the integrals of f''**2 and f'''**2.
    g = np.log(pilots)
    second, third = np.log(sums[0]) - 5 * g, np.log(sums[1]) - 7 * g
    plug_in = (np.log(GAUSSIAN.roughness / n) - second) / 5
    chosen = np.empty(len(rows))
    for row, s in enumerate(scale):
        ratio = np.interp(np.log(1.24 * s * n ** (-1 / 7)), g, second[row])
        ratio -= np.interp(np.log(1.23 * s * n ** (-1 / 9)), g, third[row])
        # Each pilot belongs to one h; the solution is the largest h that its pilot returns.
        h = (g - np.log(1.357) - ratio / 7) * 7 / 5
        excess = h - plug_in[row]
        last = np.flatnonzero(excess <= 0).max(initial=0)
        chosen[row] = np.interp(0, excess[last : last + 2], h[last : last + 2])
    return np.exp(chosen)


def plug_in(sample: Sample) -> float:
    """Return Sheather and Jones's bandwidth, for methods that guard against its failures."""
    chosen = sheather_jones(Resamples.whole(sample).with_spread())[0]
    return float(np.clip(chosen, *search_range(sample)[[0, -1]]))


_RULES: dict[str, Callable[[Resamples], Floats]] = {
    "cv": cv,
    "bagged-cv": bagged_cv,
    "paper-ucv": paper.ucv_bandwidths,
    "sheather-jones": sheather_jones,
    "silverman": lambda rows: 0.9 * _scale(rows, 1.34) * rows.n**-0.2,
    "scott": lambda rows: 1.06 * _scale(rows, 1.34) * rows.n**-0.2,
}
