"""Figures, tables and findings of the chapters on conclusions and comparisons."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bagdens._common.types import Floats
from bagdens.bands import Band
from bagdens.book import page
from bagdens.book.figures import style
from bagdens.comparison import Comparison
from bagdens.distribution import Distribution
from bagdens_chapters.figures.estimators import rug
from bagdens_chapters.significance import true_modes

_STACK: dict[str, Any] = style.line("Stack") | {"label": "estimate"}
_SECOND = "#225555"  # of whatever a fit is compared with; no method has it
_KINDS = {  # of the stored run's densities, whose coverage is reported apart
    "with no jump or narrow peak": (
        "normal",
        "student3",
        "lognormal",
        "skewed_bimodal",
        "trimodal",
    ),
    "with jumps": ("exponential", "uniform", "mix3"),
    "with narrow peaks": ("claw", "smooth_comb"),
}
_CASES = {
    "none": "No difference",
    "rounded": "None, but rounded",
    "smaller": "None, unequal sizes",
    "dependent": "None, but dependent",
    "shift": "A shift",
    "spread": "A wider spread",
    "bump": "A narrow bump",
    "skew": "Skewness",
    "tails": "Heavier tails",
}


def percent(shares: pd.Series, spec: str = ".0f") -> str:
    """Write the mean of some shares or verdicts in percent, with its standard error."""
    values = 100 * shares.to_numpy(dtype=float)
    error = values.std(ddof=1) / np.sqrt(values.size)
    return page.plus_minus(values.mean(), error, spec)


def _pooled(shares: pd.Series, spec: str = ".1f") -> str:
    return f"{percent(shares, spec)}%"


def refits(t: Floats, curves: Floats, by_hand: Floats, band: Band) -> Figure:
    """Draw the refitted `curves`, and the limits made from them over the library's."""
    figure, (left, right) = style.panels(2, height=2.5, sharey=True)
    left.plot(t, curves.T, color=style.MUTED, lw=0.6, alpha=0.6)[0].set_label("refits")
    left.plot(t, band.estimate, **_STACK)
    band.plot(right, **_STACK)
    right.plot(t, by_hand.T, "k:", lw=1.2)[0].set_label("by hand")
    for ax, title in (left, "Fits to samples from the fit"), (right, "The band"):
        ax.set(title=title, xlabel="waiting time (minutes)", ylabel="")
    left.set(ylabel="density", ylim=(0, None))
    style.legend(figure)
    return figure


def misses(bands: Mapping[int, Band], truth: Floats) -> Figure:
    """Draw a band for each sample size, and mark where the truth leaves it."""
    figure, axes = style.panels(len(bands), height=2.6, sharey=True)
    for ax, (n, band) in zip(axes, bands.items(), strict=True):
        band.plot(ax, **_STACK)
        ax.plot(band.points, truth, **style.line("truth"))
        outside = np.where((truth < band.lower) | (truth > band.upper), truth, np.nan)
        ax.plot(band.points, outside, "k", lw=3.5, label="truth, outside the band")
        ax.set(title=f"$n = {n}$", xlabel="$t$", ylabel="")
    axes[0].set(ylabel="density", ylim=(0, None))
    style.legend(figure, columns=2)
    return figure


def peaks(samples: Mapping[str, tuple[Floats, Distribution]], level: float) -> Figure:
    """Draw each label's sample and fit, with a mark on each peak."""
    figure, axes = style.panels(len(samples), height=2.5)
    for ax, (label, (x, fit)) in zip(axes, samples.items(), strict=True):
        fit.plot(ax, annotate=False, **_STACK)
        found = fit.modes(level)
        for supported, fill in (True, "black"), (False, "white"):
            tops = found.loc[found["supported"] == supported, ["location", "height"]]
            name = "supported peak" if supported else "not supported"
            ax.plot(*tops.to_numpy().T, "ko", ms=7, mfc=fill, label=name)
        rug(ax, x)
        ax.set_xlabel(label)
    style.legend(figure)
    return figure


def coverage(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the coverage of both bands in percent, by density and sample size."""
    return (
        pd.DataFrame(
            {
                f"{name}, $n = {n}$": rows.groupby("density", sort=False)[key].agg(
                    percent, ".1f"
                )
                for key, name in (("pointwise", "Pointwise"), ("simultaneous", "Whole"))
                for n, rows in runs.groupby("n")
            }
        )
        .rename(page.literal)
        .rename_axis("Density")
    )


def band_finding(runs: pd.DataFrame, level: float) -> str:
    """Say what the band covered on each kind of density, and in the worst case."""
    kinds = {name: kind for kind, names in _KINDS.items() for name in names}
    groups = runs.groupby(
        runs["density"].map(kinds).fillna("of other kinds"), sort=False
    )
    (kind, rows), *others = groups
    sizes = page.listing(f"{n:,}" for n in runs["n"].unique())
    said = [
        f"On {_count(rows)} {kind}, at $n$ = {sizes}, the {level:.0%} band of "
        f"`bd.density` held the truth at {_pooled(rows['pointwise'])} of the points. "
        "Its simultaneous form held the whole curve in "
        f"{_pooled(rows['simultaneous'])} of the samples."
    ]
    said += [f"On {_count(rows)} {kind}, {_both(rows)}." for kind, rows in others]
    cases = (rows for _, rows in runs.groupby(["density", "n"]))
    rows = min(cases, key=lambda rows: rows["pointwise"].mean())
    worst = f"{page.literal(rows['density'].iloc[0])} at $n$ = {rows['n'].iloc[0]:,}"
    return " ".join([*said, f"On {worst}, the worst case pointwise, {_both(rows)}."])


def _both(runs: pd.DataFrame) -> str:
    shares = (_pooled(runs[key]) for key in ("pointwise", "simultaneous"))
    return f"the figures were {page.listing(shares)}"


def _count(runs: pd.DataFrame) -> str:
    count = runs["density"].nunique()
    return f"{count} densit{'y' if count == 1 else 'ies'}"


def claims(runs: pd.DataFrame, densities: Sequence[Any], level: float) -> pd.DataFrame:
    """Return for each sample its true modes, and which rules claim a second one."""
    modes = dict(zip(runs["density"].unique(), map(true_modes, densities), strict=True))
    alpha = round(1 - level, 12)
    return pd.DataFrame(
        {
            "Density": runs["density"].map(page.literal),
            "True modes": runs["density"].map(modes),
            "$n$": runs["n"],
            "`modes`": runs["supported"] > 1,
            "Dip": runs["dip"] <= alpha,
            "Silverman": runs["silverman"] <= alpha,
            "Vote": runs["vote"] >= level,
        }
    )


def claim_rates(claimed: pd.DataFrame) -> pd.DataFrame:
    """Return how often each rule claims a second mode, in percent."""
    return claimed.groupby(list(claimed.columns[:3]), sort=False).agg(percent)


def modes_finding(claimed: pd.DataFrame, level: float) -> str:
    """Say how often each rule claimed a second mode that was not there."""
    single = claimed[claimed["True modes"] == 1]
    if single.empty:
        return "None of these densities has only one mode."
    ours, dip, silverman, vote = (_pooled(single[key]) for key in single.columns[3:])
    return (
        f"In {len(single):,} samples from densities with one mode, `fit.modes` at the "
        f"level {level:.0%} claimed a second in {ours}. The dip test did so in {dip}, "
        f"Silverman's test in {silverman}, and a vote of a bag's members in {vote}."
    )


def compared(
    both: Mapping[str, tuple[Comparison, Sequence[str]]], label: str
) -> Figure:
    """Draw each title's comparison, with the names of its two curves."""
    figure, axes = style.panels(len(both), columns=1, height=2.4, sharex=True)
    for ax, (title, (comparison, names)) in zip(axes, both.items(), strict=True):
        ax.set_prop_cycle(color=[_STACK["color"], _SECOND])
        comparison.plot(ax, labels=names, annotate=False)
        ax.set_title(title)
    axes[-1].set_xlabel(label)
    return figure


def rejections(runs: pd.DataFrame, against: str, tests: dict[str, str]) -> pd.DataFrame:
    """Return how often each of the `tests` rejects at the 5% level, in percent."""
    rows = runs[runs["case"].str.startswith(against)]
    cases = rows["case"].str.partition(": ")[2].map(_CASES).rename("Case")
    rejected = (rows[list(tests)] <= 0.05).rename(columns=tests)
    return rejected.groupby(cases, sort=False).agg(percent)


def comparisons_finding(runs: pd.DataFrame) -> str:
    """Say how often `compare` rejected true hypotheses, and false ones."""
    change = runs["case"].str.partition(": ")[2]
    true = runs[change.isin(["none", "rounded", "smaller"])]
    false = runs[
        change.isin(["shift", "spread", "bump"]) & runs["case"].str.startswith("two")
    ]
    return (
        f"At the 5% level, `bd.compare` rejected {_pooled(true['compare'] <= 0.05)} of "
        f"true hypotheses about independent values, and marked a region in "
        f"{_pooled(true['regions'] > 0)}. Between two samples of {runs['n'].iloc[0]:,} "
        f"it found {_pooled(false['compare'] <= 0.05, '.0f')} of our shifts, spreads "
        "and bumps, where the Kolmogorov–Smirnov test found "
        f"{_pooled(false['ks'] <= 0.05, '.0f')}."
    )
