"""Estimate from the order of the values how many are worth one independent value.

That number is the integrated autocorrelation time. It is taken of cosines of the ranks,
so it does not depend on the scale. The first cosine follows the level of the values,
the second their spread, and the later ones finer detail.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from bagdens._common.types import Floats
from bagdens.samples.atoms import find_atoms
from bagdens.samples.intake import Rows
from bagdens.samples.lattices import is_grid
from bagdens.samples.recorded import record

_FEWEST = 20  # values; fewer cannot show a correlation
_GLANCE, _MOST = 2**12, 2**16  # values that are looked at first, and at most
_WAVES = 7  # cosines: about the detail that a curve shows
# Standard errors by which a correlation shows, and by which it is still suspected.
_SURE, SUSPECT = 3.6, 2.6
_SORTED = 0.85  # share of moves in one direction
_GROUPS = 8  # more than these, one after another, are taken for random clusters
_LEFT = 0.04  # of the evidence: groups that leave no more than this explain it
_SLIGHT = 2  # an autocorrelation time below which a fit and its band hardly suffer
_LONG_RUN = 30  # autocorrelation times; a longer run of one value is a point mass


class Dependence(NamedTuple):
    """The autocorrelation time of a series."""

    overall: float  # for its level or its spread, whichever is the longer
    local: float  # for the height of a density
    reach: float  # the mean lag of the correlations that make up `overall`


def read_order(rows: Rows) -> tuple[Dependence | None, Floats]:
    """Return the dependence of the values outside the atoms, and those atoms."""
    series = rows.values[:_MOST]
    dependence = find_dependence(series) if rows.counts is None else None
    if dependence is None or dependence.overall < _SLIGHT:
        return None, np.empty(0)
    recorded = record(Rows(series.copy(), None, None, 0), None)
    held = find_atoms(recorded)
    rest = series[~np.isin(series, recorded.values[held > 0])]
    if _FEWEST <= rest.size < series.size:
        dependence = find_dependence(rest)
    # A Markov chain that rejects its moves makes runs, which are no atoms.
    least = _LONG_RUN * dependence.local if dependence else 0
    return dependence, recorded.values[held > least]


def merge_runs(
    rows: Rows, dependence: Dependence, atoms: Floats
) -> tuple[Rows, Dependence]:
    """Make each run of equal values one weighted value. Return the dependence left."""
    x = rows.values
    (first,) = np.nonzero((np.diff(x, prepend=np.inf) != 0) | np.isin(x, atoms))
    lengths = np.diff(first, append=x.size)
    weights = (
        lengths * 1.0 if rows.weights is None else np.add.reduceat(rows.weights, first)
    )
    local = max(dependence.local * x.size / float(lengths @ lengths), 1)
    merged = rows._replace(
        values=x[first], weights=weights / weights.max() if np.ptp(weights) else None
    )
    return (
        (merged, dependence._replace(local=local))
        if first.size < x.size
        else (rows, dependence)
    )


def find_dependence(x: Floats, bar: float = _SURE) -> Dependence | None:
    """Measure a series' dependence, unless it has none, or just an order by design."""
    if x.size < _FEWEST or _evidence(_cosines(x[:_GLANCE], 2)) < bar:
        return None
    waves = _cosines(x[:_MOST], _WAVES)
    if _is_sorted(x[:_MOST]) or _is_stacked(waves[:2]):
        return None
    correlations, lags = _correlations(waves), np.arange(1, waves.shape[1] // 2 * 2 - 1)
    # Taking off the series' own mean lowers each correlation by about time / n.
    bias = 1 + 2 * np.count_nonzero(correlations, axis=1) / waves.shape[1]
    times = np.maximum(1 + 2 * correlations.sum(axis=1), 1) * bias
    slowest = times[:2].argmax()
    reach = 2 * correlations[slowest] @ lags * bias[slowest] ** 2 / times[slowest]
    return Dependence(float(times[slowest]), float(times.mean()), float(reach))


def _cosines(x: Floats, count: int) -> Floats:
    """Return a row for each cosine of the ranks. Equal values share their rank."""
    _, which, counts = np.unique(x, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2) / x.size
    waves = np.cos(np.outer(np.arange(1, count + 1), np.pi * ranks))[:, which]
    return waves - waves.mean(axis=1, keepdims=True)


def _correlations(rows: Floats) -> Floats:
    """Return each row's autocorrelations from lag 1, and 0 once they have died out.

    That is where the sum of a pair first turns negative (Geyer, 1992).
    """
    n = rows.shape[1]
    size = fft.next_fast_len(2 * n, real=True)
    products = fft.irfft(np.abs(fft.rfft(rows, size)) ** 2, size)[:, 1 : n // 2 * 2 - 1]
    products /= np.sum(rows**2, axis=1, keepdims=True) + 1e-12
    alive = np.logical_and.accumulate(products[:, ::2] + products[:, 1::2] > 0, axis=1)
    return products * alive.repeat(2, axis=1)


def _evidence(rows: Floats) -> float:
    """Return by how many standard errors a sum of the first correlations exceeds 0."""
    sums, squares = np.cumsum(_correlations(rows), axis=1), rows**2 + 1e-12
    # A correlation is noisier where the spread changes along the series.
    noise = np.sum(squares[:, 1:] * squares[:, :-1], axis=1) / squares.sum(axis=1) ** 2
    return float(np.max(sums / np.sqrt(np.outer(noise, 1 + np.arange(sums.shape[1])))))


def _is_sorted(x: Floats) -> bool:
    """Tell whether the values are in order, or a frequency table written out."""
    moves = np.diff(x)[np.diff(x) != 0]
    values, counts = np.unique(x, return_counts=True)
    is_table = values.size == moves.size + 1 < x.size / 2 and is_grid(values, counts)
    return is_table or max(np.mean(moves > 0), np.mean(moves < 0)) > _SORTED


def _is_stacked(rows: Floats) -> bool:
    """Tell whether a few groups, or a trend, explain all the correlation.

    Rows that are sorted by another column show such a trend.
    """
    n = rows.shape[1]
    groups, penalty = [rows], 3 * np.log(n)  # BIC, for a cut and two means
    while len(groups) < _GROUPS:
        gains = [_gains(group) for group in groups]
        i = int(np.argmax([gain.max(initial=0) for gain in gains]))
        if gains[i].max(initial=0) <= penalty * np.hstack(groups).var():
            break
        parts = np.hsplit(groups[i], [gains[i].argmax() + 1])
        groups[i : i + 1] = [part - part.mean(axis=1, keepdims=True) for part in parts]
    powers = np.vander(np.linspace(-1, 1, n), 6)
    detrended = rows - (powers @ np.linalg.lstsq(powers, rows.T)[0]).T
    # A short series that wanders can pass for groups, but its last value predicts more.
    unexplained = rows.var() * (
        1 - (np.mean(rows[:, 1:] * rows[:, :-1]) / rows.var()) ** 2
    )
    allowed = max(SUSPECT, _LEFT * _evidence(rows))
    return any(
        left.var() < unexplained * np.exp(-cuts * penalty / (2 * n))
        and _evidence(left) < allowed
        for left, cuts in [(np.hstack(groups), len(groups) - 1), (detrended, 2)]
    )


def _gains(rows: Floats) -> Floats:
    """Return the sum of squares that a cut at each place explains, in centred rows."""
    n, before = rows.shape[1], np.arange(1, rows.shape[1])
    return (
        np.sum(rows.cumsum(axis=1)[:, :-1] ** 2, axis=0) * n / (before * (n - before))
    )
