"""The cells of a study's table, and what one replicate measures in each."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bagdens._common.inputs import Inputs
from bagdens._common.types import Floats
from bagdens.estimators.foreign import fit_foreign
from bagdens.study.densities import ALL_TARGETS, Target
from bagdens.study.losses import SQUARED, score
from bagdens.study.methods import BANDS, METHODS, Method, bagged
from bagdens.study.parcels import Parcel
from bagdens.study.protocols import PROTOCOLS, Replicate, stream


class Measurement(NamedTuple):
    """One cell's figures on one replicate, with any reason to doubt them."""

    figures: list[Any]
    note: str
    inputs: Inputs  # what the reader's code had read by then


@dataclass(frozen=True)
class SampleSeries:
    """A numbered series of replicates, which all methods share."""

    protocol: str
    seed: int
    density: str  # its label in the table
    n: int
    #: Our name for the density, or the reader's own. By default, the label.
    source: str | Parcel = field(default="", kw_only=True)

    def __str__(self) -> str:
        return f"{self.density} at n = {self.n}"

    @property
    def target(self) -> Target:
        if isinstance(self.source, Parcel):
            return self.source.open()
        return ALL_TARGETS[self.source or self.density]

    def stream(self, replicate: int, use: str) -> np.random.Generator:
        name = self.target.name if self.source else self.density
        return stream(self.seed, name, self.n, replicate, use)

    def draw(self, replicate: int) -> Replicate:
        rng = self.stream(replicate, "sample")
        return PROTOCOLS[self.protocol](self.target, self.n, rng)


@dataclass(frozen=True)
class Cell:
    """One method on one series of samples.

    The fields hold all that decides a result, so `repr` is the cache's key.
    """

    samples: SampleSeries
    name: str  # its label in the table
    source: str | Parcel  # our name for the method, or the reader's function
    #: The cell's figures come in one block for each of these.
    losses: tuple[str, ...] = field(default=(SQUARED,), kw_only=True)

    @property
    def labels(self) -> dict[str, Any]:
        """The columns that name the cell's rows in a table."""
        samples = self.samples
        return {"density": samples.density, "n": samples.n, "method": self.name}

    @property
    def method_name(self) -> str:
        """Our name for the method, whatever its label. It names its random stream."""
        return "function" if isinstance(self.source, Parcel) else self.source

    @property
    def parcels(self) -> dict[Parcel, str]:
        """The reader's own method and density, with their labels."""
        parts = {self.source: self.name, self.samples.source: self.samples.density}
        return {part: parts[part] for part in parts if isinstance(part, Parcel)}

    def measure(self, replicate: Replicate, rng: np.random.Generator) -> Floats:
        """Return this replicate's figures, or NaN if it has no test point left."""
        raise NotImplementedError

    def _ours_or_bagged(self, ours: dict[str, Method]) -> Method:
        source = self.source
        return bagged(source.open()) if isinstance(source, Parcel) else ours[source]


@dataclass(frozen=True)
class ErrorCell(Cell):
    """Measures an estimator's error, and warns if a reader's fit is no density."""

    n_resamples: int | None

    def measure(self, replicate: Replicate, rng: np.random.Generator) -> Floats:
        if not isinstance(self.source, Parcel):
            return self.measure_ours(replicate, rng)
        pdf = fit_foreign(self.source.open(), replicate.x, rng, "the sample")
        figures = score(replicate, pdf, self.losses)
        # The paper's protocol accepts a fit that is undefined far from the sample.
        with suppress(ValueError), np.errstate(all="ignore"):
            pdf.check_mass(*replicate.mass(pdf))
        return figures

    def measure_ours(self, replicate: Replicate, rng: np.random.Generator) -> Floats:
        """Return the losses of a method that we know by name."""
        fit = METHODS[self.method_name].fit(replicate.x, self.n_resamples, rng)
        # The paper scores its plain polygon between the outer midpoints only.
        margin = fit.bandwidth / 2 if self.method_name == "FP" else 0.0
        return score(replicate, fit.pdf, self.losses, margin)


@dataclass(frozen=True)
class ResamplesCell(Cell):
    """Measures the error of the mean of a bag's first B members, for several B."""

    sizes: tuple[int, ...]

    @property
    def labels(self) -> dict[str, Any]:
        return {"density": self.samples.density, "method": self.name}

    def measure(self, replicate: Replicate, rng: np.random.Generator) -> Floats:
        fit = self._ours_or_bagged(METHODS).fit(replicate.x, max(self.sizes), rng)
        sizes = np.array(self.sizes)

        def bags(t: Floats) -> Floats:
            return fit.members(t).cumsum(axis=0)[sizes - 1] / sizes[:, None]

        # A replicate with no test point has one NaN for each loss, and not for each B.
        scores = score(replicate, bags, self.losses).reshape(len(self.losses), -1)
        return np.broadcast_to(scores, (len(self.losses), sizes.size)).ravel()


@dataclass(frozen=True)
class BandCell(Cell):
    """Measures the share of points covered, the mean width, and 1 if all are."""

    n_resamples: int | None
    level: float

    @property
    def labels(self) -> dict[str, Any]:
        return {"density": self.samples.density, "band": self.name}

    def measure(self, replicate: Replicate, rng: np.random.Generator) -> Floats:
        method, x, t = self._ours_or_bagged(BANDS), replicate.x, replicate.points
        if t.size == 0:
            return np.full(3, np.nan)
        if method.is_mean:
            band = method.fit(x, self.n_resamples, rng).band(t, level=self.level)
        else:
            band = method.fit(x, self.n_resamples, rng, t=t, level=self.level)
        covered = (band.lower <= replicate.truth) & (replicate.truth <= band.upper)
        width = np.mean(band.upper - band.lower)
        return np.array([covered.mean(), width, covered.all()])
