"""Four figures that move, each to make one point. A call shows one, with its caption.

The PDF, a printed page and a notebook show a few of the frames in its place.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import norm

import bagdens as bd
from bagdens._common.types import Floats, Seed
from bagdens.book.figures import style
from bagdens.book.figures.film import Film, Layer
from bagdens.book.page import literal
from bagdens.study import as_target

_ORIGINS = 20  # steps in which the origin crosses one bin
_MEMBERS = 50  # of a bag
_SAMPLES = 20  # on which a band is tried
_POINTS = 301  # at which a curve is drawn
_INK, _ALARM = style.color("truth"), style.color("Stack")


def origin(
    x: ArrayLike, width: float, *, xlabel: str = "t", name: str = "fig-moving-origin"
) -> None:
    """Slide a histogram's origin across one bin.

    Parameters
    ----------
    x : array_like
        The sample.
    width : float
        The width of the bins.
    xlabel : str, optional
        What the values are, in plain text.
    name : str, optional
        The figure's label.
    """
    x = _checked(x)
    if not 0 < width < np.inf:
        raise ValueError(f"width must be a positive number, not {width!r}")
    origins = width * (np.ceil(x[0] / width) - 2 + np.arange(_ORIGINS) / _ORIGINS)
    edges = origins[:, None] + width * np.arange(np.ptp(x) // width + 4)
    # Bins are closed on the right, and rounding must not move a value off its edge.
    below = np.searchsorted(x, edges + 1e-9 * width, side="right")
    heights = np.diff(below) / (x.size * width)
    # The dot follows the estimate at the place where it changes most.
    t = (edges[:, :-1] + width / (2 * _ORIGINS)).ravel()
    t = t[(x[0] < t) & (t < x[-1])] if np.ptp(x) > width else x[:1]
    bins = np.ceil((t - origins[:, None]) / width).astype(int) - 1
    estimates = np.take_along_axis(heights, bins, axis=1)
    worst = np.ptp(estimates, axis=0).argmax()
    there = estimates[:, worst]
    corners, tops = edges.repeat(2, axis=1)[:, 1:-1], heights.repeat(2, axis=1)
    Film(
        layers=[
            Layer("area", "histogram", style.color("Hist"), corners, tops),
            Layer("ticks", "the sample", style.MUTED, x),
            Layer("dots", "at one place", _INK, t[worst], there[:, None]),
        ],
        titles=[f"Edges moved by {shift:.3g}" for shift in origins - origins[0]],
        remarks=[f"At the dot, the estimate is {height:.2g}." for height in there],
        slider="Origin",
        button="Slide the bins",
        stills=[0, _ORIGINS // 4, _ORIGINS // 2],
        xlim=(x[0] - width, x[-1] + width),
        ylim=(0, 1.05 * heights.max()),
        xlabel=xlabel,
    ).show(
        name,
        caption=f"""One sample and one bin width, {width:g}. Only the origin moves, yet
        the bars change: at the dot, where they change most, the estimate is anything
        from {there.min():.2g} to {there.max():.2g}.""",
        alt="A histogram whose bars rise and fall as its edges slide to the right.",
    )


def bag(
    x: ArrayLike,
    *,
    rng: Seed,
    bins: Any = "cv",
    xlabel: str = "t",
    name: str = "fig-moving-bag",
) -> None:
    """Add the histograms of resamples to a bag, one by one.

    Parameters
    ----------
    x : array_like
        The sample.
    rng : int or numpy.random.Generator
        The source of the resamples.
    bins : int or str, optional
        The number of bins, or the rule that chooses it, as for `bagdens.histogram`.
    xlabel, name : str, optional
        As for `origin`.
    """
    x = _checked(x)
    t = np.linspace(x[0] - np.ptp(x) / 10, x[-1] + np.ptp(x) / 10, _POINTS)
    fit = bd.bag(x, "histogram", bins=bins, n_resamples=_MEMBERS, rng=rng)
    members = fit.members(t)
    sizes = np.arange(1, _MEMBERS + 1)
    bags = members.cumsum(axis=0) / sizes[:, None]
    moves = np.abs(np.diff(bags, axis=0)).max(axis=1)
    Film(
        layers=[
            Layer("area", "the newest histogram", style.color("Hist"), t, members),
            Layer("line", "the bag: the mean of all so far", _INK, t, bags),
        ],
        titles=[_count(int(size), "resample", "resamples") for size in sizes],
        remarks=[
            "The bag is this one histogram.",
            *(f"The newest moved the bag by at most {move:.2g}." for move in moves),
        ],
        slider="Resamples",
        button="Add a resample",
        stills=[0, 4, _MEMBERS - 1],
        xlim=(t[0], t[-1]),
        ylim=(0, _ceiling(members, bags)),
        xlabel=xlabel,
    ).show(
        name,
        caption=f"""A bag takes in the histograms of {_MEMBERS} resamples, one by one.
        The last is as rough as the first, but each counts for less in the mean, and so
        the bag settles.""",
        alt="Rough histograms come and go, while their running mean grows smooth.",
    )


def copies(n: int = 100, *, rng: Seed, name: str = "fig-moving-copies") -> None:
    """Turn a normal sample into a resample, and follow a KDE's cross-validation score.

    Parameters
    ----------
    n : int, optional
        The size of the sample. The time grows as its cube.
    rng : int or numpy.random.Generator
        The source of the sample and the resample.
    name : str, optional
        The figure's label.
    """
    if n < 10:
        raise ValueError(f"n must be at least 10, not {n!r}")
    generator = np.random.default_rng(rng)
    x = generator.normal(size=n)
    counts = _towards_a_resample(n, generator)
    widths = np.geomspace(0.002, 1.5, 100)
    usual, mended = np.stack([_scores(x, counts, h) for h in widths], axis=-1)
    least = usual.argmin(axis=1)
    depth = -usual[0].min()
    ylim = (-2.5 * depth, depth)
    # Where the score leaves the frame, its dot stays on the frame's edge.
    lowest = usual.min(axis=1).clip(0.98 * ylim[0])
    kde = style.color("KDE")
    chosen = [f"{widths[k]:.2g}" if k else "the narrowest tried" for k in least]
    Film(
        layers=[
            Layer("line", "a point's copies all left out", kde, widths, mended),
            Layer("line", "usual: one draw left out", _ALARM, widths, usual),
            Layer("dots", "", _ALARM, widths[least, None], lowest[:, None]),
        ],
        titles=[_count(k, "copy", "copies") for k in range(len(counts))],
        remarks=[
            f"The usual score's best h is {one}. "
            f"With a point's copies all left out, it is {widths[every]:.2g}."
            for one, every in zip(chosen, mended.argmin(axis=1), strict=True)
        ],
        slider="Copies",
        button="Make a copy",
        stills=[0, len(counts) // 2, len(counts) - 1],
        xlim=(0.9 * widths[0], widths[-1]),
        ylim=ylim,
        xlabel="bandwidth h",
        ylabel="score",
        xscale="log",
    ).show(
        name,
        caption=f"""A sample of {n} normal values becomes a resample, as copies take
        the places of the {len(counts) - 1} values that were not drawn. The copies pull
        the usual score down at narrow widths. The width that it chooses, the dot, goes
        from {chosen[0]} to {chosen[-1]}. With a point's copies all left out, the choice
        ends at {widths[mended[-1].argmin()]:.2g}.""",
        alt="""Two curves of a score against the bandwidth start as one. As copies are
        made, the left end of one sinks, while that of the other stays high.""",
    )


def _towards_a_resample(n: int, rng: np.random.Generator) -> Floats:
    """Return rows of counts that lead from a row of ones to a resample, by one copy."""
    resample = rng.multinomial(n, np.full(n, 1 / n))
    lost = np.flatnonzero(resample == 0)
    copied = rng.permutation(np.repeat(np.arange(n), (resample - 1).clip(0)))
    steps = np.eye(n)[copied] - np.eye(n)[lost]
    return np.vstack([np.ones(n), steps]).cumsum(axis=0)


def _scores(x: Floats, counts: Floats, h: float) -> Floats:
    """Return each row's score with one draw left out, and with all its copies."""
    n, gaps = x.size, x[:, None] - x
    square, pairs = (
        (counts @ norm.pdf(gaps, scale=scale) * counts).sum(axis=1)
        for scale in (h * np.sqrt(2), h)
    )
    left_out = np.array([counts.sum(axis=1), (counts**2).sum(axis=1)])
    height = (pairs - left_out * norm.pdf(0, scale=h)) / (n**2 - left_out)
    return square / n**2 - 2 * height


def band(
    density: Any = "normal",
    n: int = 200,
    *,
    rng: Seed,
    method: str = "debiased",
    level: float = 0.95,
    name: str = "fig-moving-band",
) -> None:
    """Draw a pointwise band on one new sample after another, and count its catches.

    Parameters
    ----------
    density : str or distribution, optional
        The true density, as in a study.
    n : int, optional
        The size of each sample.
    rng : int or numpy.random.Generator
        The source of the samples and their resamples.
    method : str, optional
        A method of `bagdens.band`, or "bootstrap" for the paper's band of KDEs.
    level : float, optional
        The band's level.
    name : str, optional
        The figure's label.
    """
    target, generator = as_target(density), np.random.default_rng(rng)
    start, end = target.ppf([0.02, 0.98])
    t = np.linspace(start, end, _POINTS)
    truth, middle = target.pdf(t), _POINTS // 2

    def limits(x: Floats) -> tuple[Floats, Floats]:
        if method == "bootstrap":
            fit = bd.bag(x, "kde", bandwidth="paper-ucv", rng=generator)
            drawn = fit.band(t, level=level)
        else:
            drawn = bd.band(x, t, method=method, level=level, rng=generator)
        return drawn.lower, drawn.upper

    samples = [target.sample(n, rng=generator) for _ in range(_SAMPLES)]
    lower, upper = np.stack([limits(x) for x in samples], axis=1)
    caught = (lower <= truth) & (truth <= upper)
    whole = caught.all(axis=1)
    tallies = zip(caught[:, middle].cumsum(), whole.cumsum(), strict=True)
    place = np.round(t[middle], 2 - int(np.log10(np.ptp(t)))) + 0.0
    # A catch and a miss, if there are both, and the widest miss.
    stills = {int(whole.argmax()), int(whole.argmin()), int(caught.sum(1).argmin())}
    color = style.color("Debiased" if method == "debiased" else "KDE")
    Film(
        layers=[
            Layer("area", f"{100 * level:g}% band", color, t, upper, lower),
            Layer("line", "true density", _INK, t, truth),
            Layer("dots", "missed", _ALARM, t, np.where(caught, np.nan, truth)),
        ],
        titles=[
            f"Sample {k}: {'caught' if held else 'missed'}"
            for k, held in enumerate(whole, 1)
        ],
        remarks=[
            f"So far the density was caught at t\xa0=\xa0{place:g} in {there} of {k} "
            f"samples, and all along the curve in {everywhere}."
            for k, (there, everywhere) in enumerate(tallies, 1)
        ],
        slider="Sample",
        button="New sample",
        stills=sorted(stills),
        xlim=(t[0], t[-1]),
        ylim=(0, _ceiling(upper, truth)),
        xlabel="t",
    ).show(
        name,
        caption=f"""A pointwise {100 * level:g}% band on {_SAMPLES} samples of {n}
        values from {literal(target.name)}. The density stays put, and the band moves.
        At the one point $t = {place:g}$ it catches the density in
        {caught[:, middle].sum()} of the samples. It catches the whole curve in
        {whole.sum()}.""",
        alt="A shaded band around a fixed curve, which is marked where it is outside.",
    )


def _checked(x: ArrayLike) -> Floats:
    x = np.asarray(x, dtype=float)
    if x.ndim != 1 or not np.isfinite(x).all() or np.unique(x).size < 2:
        raise ValueError("x must be a list of finite numbers that are not all equal")
    return np.sort(x)


def _ceiling(rough: Floats, whole: Floats) -> float:
    """Return a height that shows `whole`, and all but the tallest few of `rough`."""
    return 1.05 * max(np.quantile(rough.max(axis=1), 0.9), whole.max())


def _count(number: int, one: str, many: str) -> str:
    return f"{number} {one if number == 1 else many}"
