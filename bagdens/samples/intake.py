"""Check the values, weights and counts that a caller passes in."""

from collections.abc import Sized
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bagdens._common.checks import as_floats, check_choice
from bagdens._common.limits import LARGEST, MAX_SAMPLE_SIZE, MAX_TOTAL_COUNT
from bagdens._common.types import Floats, Ints, NanPolicy


class Rows(NamedTuple):
    """The rows that carry mass, in the caller's order."""

    values: Floats
    weights: Floats | None  # at most 1; None if all are equal
    counts: Ints | None
    n_missing: int
    heaviest: int = 0  # the position, among the caller's rows, of the largest weight


def check_rows(
    x: ArrayLike,
    weights: ArrayLike | None,
    counts: ArrayLike | None,
    nan_policy: NanPolicy,
) -> Rows:
    """Return the checked rows. One with anything missing is left out as a whole."""
    check_choice("nan_policy", nan_policy, ("raise", "omit"))
    weights, counts = (
        in_order_of(x, weights, "weights"),
        in_order_of(x, counts, "counts"),
    )
    given = {"the sample": x, "weights": weights, "counts": counts}
    columns = {"the sample": _column(x, "the sample")}
    columns |= {k: _column(v, k) for k, v in list(given.items())[1:] if v is not None}
    size = columns["the sample"].size
    keep = np.ones(size, dtype=bool)
    for name, column in columns.items():
        if column.size != size:
            raise ValueError(
                f"{name} has {column.size:,} entries but the sample has {size:,}; "
                "give one for each value"
            )
        missing = np.isnan(column)
        if missing.any() and nan_policy == "raise":
            raise ValueError(
                f"{name} has {missing.sum():,} missing value(s) among {size:,}; "
                'pass nan_policy="omit" to fit the rest'
            )
        if infinite := np.count_nonzero(np.isinf(column)):
            raise ValueError(
                f"{name} has {infinite:,} infinite value(s) (inf or -inf); "
                "a density needs finite values"
            )
        keep &= ~missing
    n_missing = size - int(np.count_nonzero(keep))
    if n_missing == size:
        raise ValueError(
            "the sample is empty" + ": every value is missing" * bool(size)
        )
    for name in [name for name in ("weights", "counts") if name in columns]:
        if (negative := columns[name][columns[name] < 0]).size:
            raise ValueError(
                f"{name} must not be negative; found {negative.size:,} such as "
                f"{negative[0]:g}"
            )
        keep &= columns[name] > 0
        if not keep.any():
            raise ValueError(f"{name} are all zero, so no value is left to fit")
    heaviest = (
        int(np.where(keep, columns["weights"], 0).argmax())
        if "weights" in columns
        else 0
    )
    if not keep.all():
        columns = {name: column[keep] for name, column in columns.items()}
    values = columns["the sample"]
    if max(values.max(), -values.min()) > LARGEST:
        raise ValueError("the sample has values beyond ±1e300; change its units")
    return Rows(
        values,
        _relative(columns.get("weights")),
        _whole(columns.get("counts")),
        n_missing,
        heaviest,
    )


def in_order_of(x: object, other: Any, name: str) -> Any:
    """Match the rows of `other` to those of `x` by label, if both have labels."""
    ours, theirs = (getattr(given, "index", None) for given in (x, other))
    if not (hasattr(ours, "equals") and hasattr(theirs, "equals")):
        return other
    assert ours is not None and theirs is not None
    if ours.equals(theirs) or len(ours) != len(theirs):
        return other
    if ours.is_unique and theirs.is_unique and ours.isin(theirs).all():
        return other.loc[ours]
    raise ValueError(
        f"the labels of {name} do not match those of the sample, so it is not clear "
        f"which belongs to which; to pair them by position, pass {name}.to_numpy()"
    )


def _column(given: ArrayLike, name: str) -> Floats:
    size = getattr(given, "size", None) or (
        len(given) if isinstance(given, Sized) else 1
    )
    if size > MAX_SAMPLE_SIZE:
        raise ValueError(
            f"{name} has {size:,} values; the limit is {MAX_SAMPLE_SIZE:,}"
        )
    values = as_floats(given, name)
    if values.shape[1:] not in ((), (1,)):
        raise ValueError(
            f"{name} must be one-dimensional or a single column; "
            f"got an array of shape {values.shape}"
        )
    return values.reshape(-1)


def _relative(weights: Floats | None) -> Floats | None:
    if weights is None or np.ptp(weights) == 0:
        return None
    weights /= weights.max()
    return np.maximum(weights, 1e-14, out=weights)  # so that a sum loses none of them


def _whole(counts: Floats | None) -> Ints | None:
    if counts is None:
        return None
    if (fractions := counts[counts != np.round(counts)]).size:
        raise ValueError(
            f"counts must be whole numbers; found {fractions[0]:g}. For shares or "
            "sampling weights, use weights"
        )
    if counts.sum() > MAX_TOTAL_COUNT:
        raise ValueError(
            f"counts add up to {counts.sum():.3g}; the limit is {MAX_TOTAL_COUNT:,}"
        )
    return counts.astype(np.int64)
