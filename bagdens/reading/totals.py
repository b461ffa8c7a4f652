"""Find subtotals by their arithmetic, whatever their labels.

A column with subtotals is a chain of groups, each closed by its sum. Any column holds a
few such sums by chance, so a chain is scored by its log likelihood ratio against
ordinary data. The best one is found by the Viterbi algorithm, with a beam.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bagdens._common.types import Floats

_SURE = 5.5  # a score that chance gives to fewer than 1 column in 240
_STRAY = 4.5  # the cost of a value in no group, or of a group with a wrong sum
_RECURRING = -0.1  # the score of a group that was seen before
_BEAM = 10  # a chain that falls this far behind the leader is given up
_LONGEST = 10_000  # rows in a group


@np.errstate(all="ignore")  # a sum that overflows matches nothing
def find_totals(x: Floats, sure: float = _SURE) -> list[int]:
    """The positions of the sums that close their groups, or that open them."""
    chains = [(*_best_chain(x[::step]), step) for step in (1, -1)]
    score, groups, step = max(chains, key=lambda chain: chain[0])
    # A rising series, such as Fibonacci's, does not drop back after a total.
    if score < sure or (len(groups) > 1 and (np.diff(x) >= 0).all()):
        # The sum of a whole column counts, if it is exact and of five values or more.
        stands_out = x[-1] == np.fmax.reduce(x) and np.count_nonzero(x > 0) > 5
        return [x.size - 1] * bool(stands_out and abs(np.nansum(x) / x[-1] - 2) < 1e-9)
    # Grand totals are found in the same way, once the groups' members are set aside.
    rows, members = np.arange(x.size)[::step], [i for group in groups for i in group]
    others = np.sort(np.delete(rows, members))
    grand = others[find_totals(np.nan_to_num(x[others]), sure / 2)]
    return np.union1d(rows[[group.stop for group in groups]], grand).tolist()


def _best_chain(x: Floats) -> tuple[float, list[range]]:
    """The best score, and the groups of that chain. A total follows each."""
    head = np.abs(np.nan_to_num(x[:1000]))
    jumps = np.flatnonzero(head[1:] > 1.5 * np.maximum.accumulate(head[:-1]))[:9] + 1
    head.sort()
    scale = 10 ** (12 - np.ceil(np.log10(head[-1] + 1e-200)))
    unit = max(np.gcd.reduce(np.rint(head * scale).astype(np.int64)), 1) / scale
    # For each row that may open a group: the score, the last size, and a linked list.
    reached: dict[int, tuple[float, int, Any]] = {0: (0, x.size - 1, ())}
    # If the first sum is wrong, only its size gives it away.
    reached |= {i + 1: (-_STRAY, i, (range(i), ())) for i in jumps.tolist() if i > 1}
    lead, best, links, seen = 0.0, 0.0, (), dict[bytes, int]()
    while reached and (start := min(reached)) <= x.size:
        score, usual, chain = reached.pop(start)
        # The last group may lack its total.
        final = score + (start < x.size and _log_prior(x.size - start, usual))
        best, links = (final, chain) if chain and final > best else (best, links)
        lead = max(lead, score)
        moves = {start + 1: (score - _STRAY, usual, chain)}
        if (group := range(start, start + usual)).stop + 1 < x.size:
            moves[group.stop + 1] = score - _STRAY, usual, (group, chain)
        window = np.nan_to_num(x[start : start + min(200 + 20 * usual, _LONGEST)])
        for size, gain in _sums(window, usual, head, unit):
            group = range(start, start + size)
            # A group that recurs, as the doses 1, 2, 3 do, is evidence only once.
            if seen.setdefault(window[: size + 1].tobytes(), start) < start:
                gain = min(gain, _RECURRING)
            moves[group.stop + 1] = score + gain, size, (group, chain)
        for row, state in moves.items():
            if state[0] > reached.get(row, [lead - _BEAM])[0]:
                reached[row] = state
    groups: list[range] = []
    while links:
        group, links = links
        groups.append(group)
    # Sums in one corner of a column are chance.
    return (best, groups) if groups and 2 * groups[0].stop + 2 >= x.size else (0, [])


def _log_prior(size: Any, usual: int) -> Any:
    """Half of all groups are as long as the one before; of the rest, most are short."""
    return np.log(((size == usual) + 1 / (size * (size + 1.0))) / 2)


def _sums(x: Floats, usual: int, head: Floats, unit: float) -> Iterator[Any]:
    """The size and the score of each group at the start of `x` that its sum follows.

    `head` has the sorted magnitudes of some values, all multiples of `unit`.
    """
    totals, sizes = np.abs(x[1:]), np.arange(1, x.size)
    errors = np.abs(x[1:] - np.cumsum(x[:-1]))
    # The members may have been rounded after the addition, or the sum more than they.
    coarse = (totals.round(1) == totals) * np.where(totals % 1, 0.051, 0.51)
    near = errors <= np.maximum(unit * np.sqrt(sizes), coarse.clip(max=totals / 20))
    near &= (totals > 0) | (sizes == usual)
    totals, errors, sizes = totals[near], 4 * errors[near] + unit, sizes[near]
    # The chance that a value is as large, and as close. Copies of one are no evidence.
    share = (head.size - np.searchsorted(head, totals)).clip(1) / head.size
    new = (x != 0) & (np.diff(x, prepend=0) != 0)
    several = (np.cumsum(new)[sizes - 1] > 1) & (totals > unit)
    chance = np.where(several, share * errors / totals, errors / unit)
    gains = _log_prior(sizes, usual) - np.log(chance)
    return zip(sizes[gains > -_BEAM].tolist(), gains[gains > -_BEAM], strict=True)
