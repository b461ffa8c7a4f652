"""The known densities that the studies draw from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from bagdens._common.checks import as_floats
from bagdens._common.limits import MAX_SAMPLE_SIZE
from bagdens._common.targets import Catalogue, KnownDensity
from bagdens._common.types import Floats
from bagdens.study.components import Component, Step, draw_each


@dataclass(frozen=True)
class Target(KnownDensity):
    """A known density, to draw samples from and to compare estimates with.

    Attributes
    ----------
    name : str
        Its key in `targets` or `further_targets`, or its formula.
    components : tuple
        The terms of the mixture. They serve the studies, and their form may change.

    Examples
    --------
    >>> import bagdens as bd
    >>> float(bd.targets["triangular"].pdf(0.5))
    0.5
    >>> bd.targets["claw"].sample(100, rng=0).shape
    (100,)
    """

    components: tuple[Component, ...] = field(repr=False)
    _most_draws = MAX_SAMPLE_SIZE

    def pdf(self, t: ArrayLike) -> Floats:
        """Return the density at `t`, in the shape of `t`."""
        t = as_floats(t, "t")
        finite = np.isfinite(t)
        points = np.where(finite, t, 0.0)
        with np.errstate(over="ignore"):
            height = sum(part.weight * part.pdf(points) for part in self.components)
        return np.where(finite, height, np.where(np.isnan(t), np.nan, 0.0))[()]

    def cdf(self, t: ArrayLike) -> Floats:
        """Return the probability of a value at most `t`, in the shape of `t`."""
        mass, total = (
            sum(part.weight * part.call("cdf", end) for part in self.components)
            for end in (as_floats(t, "t"), np.array(np.inf))
        )
        # The weights add up to 1 only within rounding.
        return np.divide(mass, total)

    def ppf(self, q: ArrayLike) -> Floats:
        """Return the least value at which `cdf` reaches `q`; NaN outside [0, 1]."""
        q = as_floats(q, "q")
        ends = np.array([part.call("ppf", q) for part in self.components])
        # A mixture's quantile lies between those of its components.
        low, high = ends.min(axis=0), ends.max(axis=0)
        low, high = np.where(q == 1, high, low), np.where(q == 0, low, high)
        while ((low < (middle := low / 2 + high / 2)) & (middle < high)).any():
            below = self.cdf(middle) < q
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return high[()]

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        counts = rng.multinomial(n, [part.weight for part in self.components])
        return rng.permutation(draw_each(self.components, counts.tolist(), rng))


def _catalogue(**mixtures: list[Component]) -> Catalogue[Target]:
    return Catalogue(Target(name, tuple(parts)) for name, parts in mixtures.items())


def _normal(weight: float, mean: float, deviation: float) -> Component:
    return Component(weight, "norm", (mean, deviation))


def _single(family: str, *parameters: float) -> list[Component]:
    return [Component(1.0, family, parameters)]


#: The paper's eight densities, by name.
targets: Mapping[str, Target] = _catalogue(
    normal=_single("norm"),
    chi10=_single("chi2", 10),
    mix1=[_normal(1 / 2, mean, 0.3) for mean in (-1, 1)],
    claw=[_normal(1 / 2, 0, 1), *(_normal(0.1, k / 2, 0.1) for k in range(-2, 3))],
    triangular=_single("triang", 0.5, 0, 2),
    uniform=_single("uniform"),
    mix2=[
        _normal(1 / 2, 0, 1),
        *(Step(1 / 20, "uniform", (k / 5, 0.1)) for k in range(10)),
    ],
    mix3=[Component(1 / 2, "uniform", (low, 1)) for low in (-2, 1)],
)

#: Densities that no method was tuned on: the normal mixtures of Marron and Wand
#: (1992) but for their first and tenth, which are `normal` and `claw` above, and
#: six skewed, bounded or heavy-tailed laws.
further_targets: Mapping[str, Target] = _catalogue(
    skewed_unimodal=[
        _normal(1 / 5, 0, 1),
        _normal(1 / 5, 1 / 2, 2 / 3),
        _normal(3 / 5, 13 / 12, 5 / 9),
    ],
    strongly_skewed=[
        _normal(1 / 8, 3 * ((2 / 3) ** k - 1), (2 / 3) ** k) for k in range(8)
    ],
    kurtotic=[_normal(2 / 3, 0, 1), _normal(1 / 3, 0, 0.1)],
    outlier=[_normal(0.1, 0, 1), _normal(0.9, 0, 0.1)],
    bimodal=[_normal(1 / 2, mean, 2 / 3) for mean in (-1, 1)],
    separated_bimodal=[_normal(1 / 2, mean, 1 / 2) for mean in (-1.5, 1.5)],
    skewed_bimodal=[_normal(3 / 4, 0, 1), _normal(1 / 4, 3 / 2, 1 / 3)],
    trimodal=[
        *(_normal(9 / 20, mean, 3 / 5) for mean in (-1.2, 1.2)),
        _normal(1 / 10, 0, 1 / 4),
    ],
    double_claw=[
        *(_normal(0.49, mean, 2 / 3) for mean in (-1, 1)),
        *(_normal(1 / 350, k / 2, 0.01) for k in range(-3, 4)),
    ],
    asymmetric_claw=[
        _normal(1 / 2, 0, 1),
        *(_normal(2 ** (1 - k) / 31, k + 1 / 2, 2**-k / 10) for k in range(-2, 3)),
    ],
    asymmetric_double_claw=[
        *(_normal(0.46, mean, 2 / 3) for mean in (-1, 1)),
        *(_normal(1 / 300, -k / 2, 0.01) for k in (1, 2, 3)),
        *(_normal(7 / 300, k / 2, 0.07) for k in (1, 2, 3)),
    ],
    smooth_comb=[
        _normal(2 ** (5 - k) / 63, (65 - 96 / 2**k) / 21, 32 / 63 / 2**k)
        for k in range(6)
    ],
    discrete_comb=[
        *(_normal(2 / 7, (12 * k - 15) / 7, 2 / 7) for k in (0, 1, 2)),
        *(_normal(1 / 21, 2 * k / 7, 1 / 21) for k in (8, 9, 10)),
    ],
    lognormal=_single("lognorm", 1),
    exponential=_single("expon"),
    gamma2=_single("gamma", 2),
    beta25=_single("beta", 2, 5),
    student3=_single("t", 3),
    laplace=_single("laplace"),
)

ALL_TARGETS = {**targets, **further_targets}
