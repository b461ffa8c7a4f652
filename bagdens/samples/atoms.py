"""Set point masses apart: values that repeat far more than rounding explains."""

from dataclasses import dataclass

import numpy as np

from bagdens._common.checks import as_floats
from bagdens._common.types import Floats, Ints
from bagdens.samples.recorded import Recorded

# An atom is repeated this often: a resample of 100 does so once in a thousand. It also
# holds the first share of the sample, or the second if it dwarfs the typical tie.
_COUNT, _SHARES, _DWARFS = 8, (0.01, 0.002), 10
DISCRETE = 8  # if so many atoms hold half the sample, its other ties are atoms too


@dataclass(frozen=True, eq=False)
class Atoms:
    """Point masses at sorted `values`, with their `shares` of the whole sample."""

    values: Floats
    shares: Floats

    @property
    def support(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    def pdf(self, t: Floats) -> Floats:
        return np.zeros(t.size)

    def cdf(self, t: Floats) -> Floats:
        below = np.append(0, np.cumsum(self.shares))
        return below[np.searchsorted(self.values, t, side="right")] / below[-1]

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self.values, size, p=self.shares / self.shares.sum())


def split_atoms(recorded: Recorded, wanted: object) -> tuple[Atoms, Recorded | None]:
    """Return the point masses, "auto" or listed, and the other observations if any."""
    if isinstance(wanted, str) and wanted == "auto":
        held = None if recorded.is_exact else find_atoms(recorded)
    else:
        held = _declared(recorded, wanted)
    if held is None or not held.any():
        return Atoms(np.empty(0), np.empty(0)), recorded
    if np.count_nonzero(recorded.counts - held) < 2:
        held = recorded.counts  # one value is nothing to smooth
    shares = recorded.masses * (held / recorded.counts) / recorded.n
    atoms = Atoms(recorded.values[held > 0], shares[held > 0])
    if (held == recorded.counts).all():
        return atoms, None
    return atoms, recorded.without(held)


def find_atoms(recorded: Recorded) -> Ints:
    """Count the observations of each value that belong to a point mass."""
    repeats, counts = recorded.repeats, recorded.counts
    typical = np.quantile(
        counts, 0.5, weights=counts - repeats + 1, method="inverted_cdf"
    )
    least = np.where(repeats >= _DWARFS * typical, *_SHARES[::-1])
    is_atom = repeats >= np.maximum(_COUNT, least * counts.sum())
    is_atom &= 2 * repeats >= counts
    if is_atom.sum() >= DISCRETE and 2 * counts @ is_atom > counts.sum():
        return counts * (counts >= _COUNT)
    # In a crowded grid an atom leaves its neighbours' share, so as to dig no hole.
    leaves = counts - repeats >= _COUNT
    leaves[[0, -1]] = False
    return np.where(leaves, repeats, counts) * is_atom


def _declared(recorded: Recorded, wanted: object) -> Ints | None:
    """Count the observations of each value that the caller calls a point mass."""
    if wanted is None or isinstance(wanted, str | bool):
        error = ValueError if isinstance(wanted, str) else TypeError
        raise error(
            f'atoms must be "auto", a list of values, or () for none; got {wanted!r}'
        )
    listed = list(wanted) if isinstance(wanted, set | frozenset | dict) else wanted
    values, held = recorded.values, None
    for atom in as_floats(listed, "atoms").ravel():  # type: ignore[arg-type]
        nearest = np.abs(values - atom).argmin()
        with np.errstate(over="ignore"):
            spellings = [atom, np.float32(atom)]  # the values may have had few digits
        if not np.isclose(values[nearest], spellings, rtol=1e-12, atol=0).any():
            hint = f"; the nearest is {values[nearest]:.15g}" * bool(np.isfinite(atom))
            raise ValueError(f"the atom {atom:.15g} is not among the values{hint}")
        if held is None:
            held, found = np.zeros(values.size, np.int64), find_atoms(recorded)
        held[nearest] = found[nearest] or recorded.counts[nearest]
    return held
