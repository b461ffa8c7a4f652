"""Makes a `Target` of whatever a reader gives as a density."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy

from bagdens._common.types import Floats
from bagdens.study import formulas
from bagdens.study.components import Component
from bagdens.study.densities import ALL_TARGETS, Target


def as_target(density: Any) -> Target:
    """Return a known density, given by name, by formula or as a distribution.

    Parameters
    ----------
    density : str or distribution
        A name from `targets` or `further_targets`; a formula over SciPy's
        continuous distributions, which is parsed and never evaluated; or a
        continuous distribution of `scipy.stats`, of the classic or the newer kind.
        ``{label: density}`` gives it another name.

    Returns
    -------
    Target
        It has `name`, `pdf`, `cdf`, `ppf` and `sample`.

    Raises
    ------
    ValueError
        If a name is unknown, a law is discrete, a parameter is not allowed, or the
        weights do not add up to 1.

    Examples
    --------
    >>> from bagdens.study import as_target
    >>> target = as_target("0.5*uniform(0, 1) + 0.5*uniform(0, 2)")
    >>> float(target.pdf(0.5)), float(target.cdf(1))
    (0.75, 0.75)
    """
    if isinstance(density, Target):
        return density
    if isinstance(density, Mapping) and len(density) == 1:
        ((label, density),) = density.items()
        return replace(as_target(density), name=str(label))
    if isinstance(density, str):
        text = " ".join(density.split())
        return ALL_TARGETS.get(text) or Target(text, formulas.parse(text))
    family = getattr(density, "dist", density)
    if isinstance(family, scipy.stats.rv_discrete | scipy.stats.rv_continuous):
        return _classic(family, density)
    needs = ("pdf", "cdf", "icdf", "sample", "support")
    if isinstance(density, type) or not all(hasattr(density, need) for need in needs):
        raise TypeError(
            "a density must be a name, a formula or a continuous distribution of "
            f'scipy.stats, such as "claw" or "weibull_min(1.5)", not {density!r}'
        )
    name = " ".join(str(density).split()).replace("( [ ", "([").replace(", ]", "]")
    name = name.replace(", )", ")")
    # SciPy does not export this class, and a transformed law's `pmf` never returns.
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(density).__mro__):
        raise ValueError(f"{name} is a discrete distribution, so it has no density")
    return _wrapped(name, density)


def _classic(family: Any, law: Any) -> Target:
    args, named = getattr(law, "args", ()), getattr(law, "kwds", {})
    own = type(getattr(scipy.stats, family.name, None)) is type(family)
    unnamed = family.name == "Distribution"  # SciPy's default for a reader's subclass
    stem = type(family).__name__ if unnamed else family.name
    if isinstance(family, scipy.stats.rv_discrete):
        raise ValueError(f"{stem} is a discrete distribution, so it has no density")
    shown = [*map(str, args), *(f"{key}={value}" for key, value in named.items())]
    name = f"{stem}({', '.join(shown)})"
    if own:
        return Target(name, (formulas.component(stem, args, named),))
    if law is family and family.numargs:
        raise ValueError(f"{stem} needs its parameters: {family.shapes}")
    return _wrapped(name, law)


def _wrapped(name: str, law: Any) -> Target:
    ends = np.array(law.support(), dtype=float)
    if ends.shape != (2,):
        raise ValueError(f"each parameter of {name} must be one number")
    if np.isnan(ends).any():
        raise ValueError(f"{name} has a parameter that is not allowed")
    part = _Law(1.0, name, law=law)
    if not part.pdf(part.call("ppf", np.linspace(0.1, 0.9, 9))).any():
        raise ValueError(f"the pdf of {name} is zero or NaN at its own quantiles")
    return Target(name, (part,))


@dataclass(frozen=True)
class _Law(Component):
    """A distribution that no formula can name, held as the object itself."""

    law: Any = field(default=None, hash=False)
    # The law may have changed since an earlier study, so it shares no memo with it.
    occasion: object = field(default_factory=object)

    @property
    def levels(self) -> Floats:
        # It may have many peaks, as a mixture or a histogram has.
        return np.union1d(super().levels, np.linspace(0, 1, 201)[1:-1])

    def call(self, method: str, *args: Any, **options: Any) -> Floats:
        if method == "ppf" and not hasattr(self.law, "ppf"):
            method = "icdf"
        return getattr(self.law, method)(*args, **options)

    def pdf(self, t: Floats) -> Floats:
        # A mixture of transformed laws gives NaN at the end of a term's support.
        with np.errstate(all="ignore"):
            return np.fmax(super().pdf(t), 0)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        if hasattr(self.law, "rvs"):
            return super().draw(n, rng)
        return self.law.sample(n, rng=rng)
