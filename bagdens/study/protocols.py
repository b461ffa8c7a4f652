"""How one replicate is drawn, and where an estimate made from it is judged."""

import zlib
from functools import cached_property, lru_cache

import numpy as np

from bagdens._common.types import Floats
from bagdens.study.components import draw_each
from bagdens.study.densities import Target, targets
from bagdens.study.integration import integrate
from bagdens.study.losses import LOSSES, SQUARED, Heights, Loss


def stream(
    seed: int, density: str, n: int, replicate: int, use: str
) -> np.random.Generator:
    """Return the random stream that these five things, and nothing else, decide."""
    key = (zlib.crc32(density.encode()), n, replicate, zlib.crc32(use.encode()))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


class Replicate:
    """A sample `x` from a target. Bands are judged at its `points`."""

    target: Target
    x: Floats
    points: Floats

    @cached_property
    def truth(self) -> Floats:
        """The true density at the points."""
        return self.target.pdf(self.points)

    def integral(self, pdf: Heights, loss: Loss) -> Floats:
        """Integrate a loss over the whole line, for each row of `pdf`."""
        return integrate(loss, pdf, self.target, self.x)

    def error(self, pdf: Heights, margin: float = 0.0) -> Floats:
        """Return each row of `pdf`'s integrated squared error; no margin applies."""
        return self.integral(pdf, LOSSES[SQUARED])

    def mass(self, pdf: Heights) -> tuple[float, float]:
        """Return the integral of one estimate, and a standard error of zero."""
        return self.integral(pdf, Loss(lambda g, f: g, power=0)).item(), 0.0


class PaperReplicate(Replicate):
    """A training sample, judged at the test points that fall within its range."""

    def __init__(self, target: Target, n: int, rng: np.random.Generator) -> None:
        self.target = target
        self.x = _paper_sample(target, n, rng)
        test = _paper_sample(target, n, rng)
        # For mix2 the range is that of the normal half, which is drawn first.
        span = self.x[: n // 2] if target == targets["mix2"] else self.x
        self.points = test[(span.min() < test) & (test <= span.max())]

    def error(self, pdf: Heights, margin: float = 0.0) -> Floats:
        """Return each row of `pdf`'s mean squared error; NaN if no point is left.

        Points within `margin` of the sample's ends are left out.
        """
        t = self.points
        kept = (self.x.min() + margin <= t) & (t <= self.x.max() - margin)
        if not kept.any():
            return np.array([np.nan])
        return np.mean((np.atleast_2d(pdf(t[kept])) - self.truth[kept]) ** 2, axis=1)


class IntegratedReplicate(Replicate):
    """An independent sample, judged over the whole line, or on a grid for bands."""

    def __init__(self, target: Target, n: int, rng: np.random.Generator) -> None:
        self.target = target
        self.x = target.sample(n, rng)
        self.points = band_grid(target)


PROTOCOLS = {"paper": PaperReplicate, "integrated": IntegratedReplicate}


def _paper_sample(target: Target, n: int, rng: np.random.Generator) -> Floats:
    """Draw as the paper does: three mixtures take a fixed count per component."""
    if target in (targets["mix1"], targets["mix3"]):
        return draw_each(target.components, _share_out(n, 2, rng), rng)
    if target == targets["mix2"]:
        # The paper's ⌊n/20⌋ per interval would leave them all empty below 20.
        steps = [n // 20] * 10 if n >= 20 else _share_out(n - n // 2, 10, rng)
        return draw_each(target.components, [n // 2, *steps], rng)
    return target.sample(n, rng)


def _share_out(n: int, n_parts: int, rng: np.random.Generator) -> list[int]:
    """Split `n` evenly; what is left over goes to parts picked at random."""
    return (n // n_parts + (rng.permutation(n_parts) < n % n_parts)).tolist()


@lru_cache(maxsize=256)
def band_grid(target: Target, size: int = 201) -> Floats:
    """Return even points that run past both ends, where a band may miss a jump."""
    low, high = target.ppf([0.02, 0.98])
    return np.linspace(low - (high - low) / 4, high + (high - low) / 4, size)
