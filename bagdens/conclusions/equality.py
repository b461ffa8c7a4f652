"""Test whether two samples, or a sample and a law, have the same density."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from bagdens._common.types import Floats
from bagdens.conclusions import cells, laws
from bagdens.conclusions.blocks import Linked, paired_residuals
from bagdens.conclusions.windows import DRAWS, Scan, one_sample, two_samples
from bagdens.samples.atoms import find_atoms
from bagdens.samples.intake import Rows
from bagdens.samples.recorded import Recorded, record

_Tests = Iterator[tuple[Floats, Scan]]  # each with the cuts between its cells


class Outcome(NamedTuple):
    """What the test found."""

    scan: Scan
    ends: Floats  # a row for the low ends of the cells, and one for the high ends
    law: Any  # with any parameters as estimated; None for two samples
    notes: list[str]


def equality(rows: Sequence[Rows], y: Any, rng: Generator) -> Outcome:
    """Test two samples if `y` is None, or else one against that law or family."""
    # Bounds are left out, since they would shift the intervals of a grid.
    recorded = [record(one._replace(values=one.values.copy()), None) for one in rows]
    series = [one.values if one.counts is None else None for one in rows]
    pooled, law, notes = cells.merge(recorded), y, []
    (atoms,) = np.nonzero(find_atoms(pooled))
    samples = [Linked.of(*pair, pooled) for pair in zip(recorded, series, strict=True)]
    if any(each.is_linked for each in samples):
        notes.append("Rows may be correlated or copies, so they were taken in blocks.")
    if laws.is_family(y):
        law = y(*laws.fit_family(y, pooled))
        names = [*(y.shapes or "").replace(",", " ").split(), "loc", "scale"]
        listed = ", ".join(map("{}={:.6g}".format, names, law.args))
        notes.append(f"The fitted law is {y.name}({listed}).")
    if y is None:
        tests = _of_two(samples, cells.cuts_between(pooled, atoms), rng)
    else:
        tests = _of_one(samples[0], law, law is not y, rng)
    # How the values were rounded is a guess, so a difference must show under each one.
    cuts, scan = max(tests, key=lambda test: test[1].pvalue)
    if y is law is not None and (wrong := laws.impossible(law, pooled)).size:
        scan = scan._replace(pvalue=1 / (1 + DRAWS))
        listed = ", ".join(map("{:.10g}".format, wrong[:5])) + " and more" * (
            wrong.size > 5
        )
        notes.append(f"The law has no density at these values of x: {listed}.")

    cell = np.searchsorted(cuts, pooled.values)
    edges = np.r_[cuts.min(initial=pooled.values[0]), cuts, pooled.values[-1]]
    ends = np.maximum.accumulate([edges[:-1], edges[1:]])
    lone = atoms[np.bincount(cell)[cell[atoms]] == 1]
    ends[:, cell[lone]] = pooled.values[lone]
    return Outcome(scan, ends, law, [_verdict(scan.pvalue), *notes])


def _of_two(samples: Sequence[Linked], cuts: Floats, rng: Generator) -> _Tests:
    """Test the samples with any rounding undone, and then as they were recorded."""
    x, y = (each.recorded for each in samples)
    coarse, last = cells.between_steps(cuts, max(x, y, key=Recorded.step)), None
    for at, spread in (coarse, True), (cuts, False):
        counts = cells.count(x, at, spread), cells.count(y, at, spread)
        if last is None or not np.array_equal(counts, last):
            yield at, two_samples(*counts, paired_residuals(samples, at, rng), rng)
        last = counts


def _of_one(sample: Linked, law: Any, is_fitted: bool, rng: Generator) -> _Tests:
    """Test the counts between the law's quantiles, for each direction of rounding."""
    x = sample.recorded
    quantiles = laws.quantiles_of(law, cells.levels(x.n))
    # Values may have been rounded down, as ages are, or up. A family just moves along.
    half = 0 if is_fitted else x.even_step(x.coarsest()) / 2
    for shift in dict.fromkeys([0, half, -half]):
        cuts = cells.between_steps(quantiles - shift, x)
        below = np.asarray(law.cdf(cuts + shift), dtype=float)
        # Moved onto a coarse grid, a cut may leave a cell that the law never reaches.
        cuts = cuts[(np.diff(below, prepend=0) > 1e-12) & (below < 1 - 1e-12)]
        counts = cells.count(x, cuts, spread=True)
        expected = np.diff(law.cdf(cuts + shift), prepend=0, append=1)
        slopes = laws.share_slopes(law, cuts) if is_fitted else np.empty(0)
        residuals = paired_residuals([sample], cuts, rng)
        yield cuts, one_sample(counts, expected, slopes, residuals, rng)


def _verdict(pvalue: float) -> str:
    if pvalue > 0.05:
        return (
            f"No difference was found at the 5% level (p = {pvalue:.2g}). That does "
            "not show that there is none."
        )
    return f"The two differ at the 5% level (p = {pvalue:.2g})."
