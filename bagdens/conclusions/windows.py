"""Test whether counts in cells agree with their expectations, and find where not.

Every run of neighbouring cells is a *window*. Its evidence is the likelihood ratio for
"this window holds another share than expected". The p-value comes from the mean ratio
over all windows (Chan and Walther, 2013), which sees a shift as well as a narrow bump.
The regions come from the largest. Both are judged against counts drawn under the
hypothesis, which like resamples are rows of one matrix.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, rel_entr

from bagdens._common.types import Floats, Ints

DRAWS = 999  # under the hypothesis, so that the least p-value is 0.001
_STARTS = 4  # windows that start within the length of one


class Scan(NamedTuple):
    """The evidence in each window, and what chance gives."""

    first: Ints  # of each window's cells
    stop: Ints
    higher: np.ndarray  # whether the first sample has more there than expected
    excess: Floats  # the root of its evidence, less what is allowed for its size
    largest: Floats  # excess, in each draw under the hypothesis
    pvalue: float

    def regions(self, level: float) -> list[tuple[int, int, bool]]:
        """Return the first cell, the stop and the side of each sure difference."""
        passed = 1 + np.sum(self.largest >= self.excess[:, None], axis=1)
        chance = np.maximum(passed / (1 + self.largest.size), self.pvalue)
        (sure,) = np.nonzero(chance <= 1 - level + 1e-12)
        # The narrowest windows say best where; wider ones over them add nothing.
        sides = np.zeros(self.stop.max() + 1, dtype=int)
        shown: list[tuple[int, int]] = []
        for i in sure[np.argsort((self.stop - self.first)[sure], kind="stable")]:
            first, stop, side = self.first[i], self.stop[i], 1 if self.higher[i] else -1
            holds_one = any(first <= a and b <= stop for a, b in shown)
            if not (holds_one or (sides[first:stop] == -side).any()):
                sides[first:stop] = side
                shown.append((first, stop))
        cuts = np.flatnonzero(np.diff(sides, prepend=0)).tolist()
        return [(a, b, sides[a] > 0) for a, b in pairwise(cuts) if sides[a]]


def two_samples(
    first: Ints, second: Ints, residuals: Floats | None, rng: np.random.Generator
) -> Scan:
    """Compare two rows of counts with the rows that permuting the labels gives.

    Given the `residuals` of pairs of blocks, the labels are permuted within each pair.
    """
    both, n, m = first + second, int(first.sum()), int(second.sum())
    drawn: np.ndarray
    if residuals is not None:
        moves = _swapped(first / n - second / m + residuals, rng)
        drawn = n / (n + m) * (both + m * moves)
    elif n + m < 10**9:  # NumPy's limit
        drawn = rng.multivariate_hypergeometric(both, n, DRAWS)
    else:
        drawn = rng.binomial(both, n / (n + m), (DRAWS, both.size))
    windows = _windows(both.size)
    held, pooled = _sums(np.vstack([first, drawn]), windows), _sums(both, windows)
    held, shares = (
        held.clip(np.maximum(pooled - m, 0), np.minimum(pooled, n)),
        pooled / (n + m),
    )
    evidence = _ratio(held, n, shares) + _ratio(pooled - held, m, shares)
    return _scan(windows, held[0] > n * shares, evidence, shares, residuals is not None)


def one_sample(
    counts: Ints,
    expected: Floats,
    slopes: Floats,
    residuals: Floats | None,
    rng: np.random.Generator,
) -> Scan:
    """Compare counts with the `expected` shares of a law.

    `slopes` has a row for each estimated parameter: how the shares change with it.
    Fitting absorbs any part of a misfit that looks like those. So, to first order, it
    is projected out of the counts, and out of each draw alike.
    """
    n, windows = counts.sum(), _windows(counts.size)
    if residuals is None:
        drawn = rng.multinomial(n, expected, DRAWS).astype(float)
    else:
        drawn = n * (expected + _swapped(counts / n - expected + residuals, rng))
    rows = np.vstack([counts, drawn])
    shares, gain = np.clip(_sums(expected, windows), 1e-300, 1 - 1e-15), 1.0
    if len(slopes):
        root = np.sqrt(expected)
        basis, sizes, _ = np.linalg.svd((slopes / root).T, full_matrices=False)
        absorbed = basis[:, sizes > 1e-6 * sizes[0]].T
        rows -= (rows / root - n * root) @ absorbed.T @ absorbed * root
        # What is left varies less, so the same misfit is more evidence.
        explained = np.sum(_sums(absorbed * root, windows) ** 2, axis=0)
        gain = 1 / np.maximum(1 - explained / (shares * (1 - shares)), 0.1)
    held = np.clip(_sums(rows, windows), 0, n)
    evidence = gain * _ratio(held, n, shares)
    return _scan(windows, held[0] > n * shares, evidence, shares, residuals is not None)


def _swapped(differences: Floats, rng: np.random.Generator) -> Floats:
    """Return the mean of the rows, each with a random sign, in every draw."""
    size = len(differences)
    return rng.choice([-1 / size, 1 / size], (DRAWS, size)) @ differences


def _windows(size: int) -> tuple[Ints, Ints, Floats]:
    """Return the first cell, the stop and the weight of each window.

    Windows of each length share an equal weight, and so do those that reach an end.
    """
    lengths = np.unique(np.round(np.sqrt(2) ** np.arange(2 * np.log2(size) - 0.9)))
    groups = []
    for length in lengths.astype(int):
        first = np.arange(0, size - length + 1, max(length // _STARTS, 1))
        groups.append([first, first + length, np.full(first.size, 1 / first.size)])
    cuts = np.arange(1, size)
    ends = [np.where(2 * cuts <= size, 0, cuts), np.where(2 * cuts <= size, cuts, size)]
    groups.append([*ends, np.full(cuts.size, lengths.size / max(cuts.size, 1))])
    first, stop, weights = map(np.concatenate, zip(*groups, strict=True))
    return first, stop, weights


def _sums(cells: np.ndarray, windows: tuple[Ints, Ints, Floats]) -> Floats:
    below = np.cumsum(np.insert(cells, 0, 0, axis=-1), axis=-1, dtype=float)
    return below[..., windows[1]] - below[..., windows[0]]


def _ratio(held: Floats, n: float, shares: Floats) -> Floats:
    """Return the log-likelihood ratio of a count against its expected share."""
    return np.maximum(
        rel_entr(held, n * shares) + rel_entr(n - held, n * (1 - shares)), 0
    )


def _scan(
    windows: tuple[Ints, Ints, Floats],
    higher: np.ndarray,
    evidence: Floats,
    shares: Floats,
    in_blocks: bool,
) -> Scan:
    """Judge the first row of `evidence` by the others."""
    first, stop, weights = windows
    if in_blocks:  # dependence makes wide windows noisier than narrow ones
        noise = 2 * evidence[1:].mean(axis=0)
        # An empty window shows no noise, so none is given less than is usual.
        evidence = evidence / np.maximum(noise, max(np.quantile(noise, 0.75), 1))
    mean = logsumexp(evidence + np.log(weights), axis=1)
    # Short windows are many, so one of them must show more to count.
    excess = np.sqrt(2 * evidence) - np.sqrt(2 - 2 * np.log(np.clip(shares, 1e-3, 1)))
    pvalue = float(np.mean(mean >= mean[0] - 1e-9))
    return Scan(first, stop, higher, excess[0], excess[1:].max(axis=1), pvalue)
