"""Compare two samples, or a sample and a law: whether they differ, and where."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bagdens._common.checks import check_level, generator, held_warnings
from bagdens._common.types import Bounds, Floats, Ints, NanPolicy, Seed
from bagdens.bands import Band, check_points
from bagdens.conclusions.laws import fitted_law, is_law, quantiles_of, share_slopes
from bagdens.conclusions.windows import Scan, one_sample, two_samples
from bagdens.distribution import Distribution, fit_distribution
from bagdens.drawing.comparisons import draw_comparison
from bagdens.drawing.notebook import Displayed
from bagdens.samples.atoms import Atoms
from bagdens.samples.intake import check_rows
from bagdens.samples.recorded import Recorded, record
from bagdens.samples.sample import Findings, examine

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

FEWEST = 8  # values in a sample; fewer can show next to no difference
_CELLS = 64  # of equal mass, at most; and a few smaller ones in each tail


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayed):
    """Two densities side by side, as returned by `compare`.

    Attributes
    ----------
    pvalue : float
        Of the hypothesis that the two are equal. It comes from 999 draws under that
        hypothesis, so it is never below 0.001.
    fits : tuple
        The two curves, on one scale and with one set of atoms. Against a law, the
        second is that law, with any parameters as estimated.
    notes : tuple of str
        The verdict in words, and then the notes of the fits.
    """

    pvalue: float
    fits: tuple[Distribution, Any]
    notes: tuple[str, ...]
    _scan: Scan
    _lows: Floats  # the ends of the cells
    _highs: Floats

    def difference(self, t: ArrayLike, level: float = 0.95) -> Band:
        """Compute a simultaneous band for the first density minus the second.

        It is built from the fits' own bands, and like them it covers no detail finer
        than the samples can show. `regions` is the sharper test of where they differ.

        Parameters
        ----------
        t : array_like
            The points.
        level : float
            The nominal coverage of the whole difference at once.

        Returns
        -------
        Band
            The difference of the two ``pdf``, with limits that may be negative.
        """
        level, points = check_level(level), check_points(t)
        first = self.fits[0].band(points, level, simultaneous=True)
        if isinstance(self.fits[1], Distribution):
            second = self.fits[1].band(points, level, simultaneous=True)
        else:
            heights = np.asarray(self.fits[1].pdf(points), dtype=float)
            second = Band(points, heights, heights, heights, level)
        # The errors are independent, so the distances to the limits add in squares.
        middle = first.estimate - second.estimate
        with np.errstate(invalid="ignore"):  # a law may be infinite at its bound
            down = np.hypot(
                first.estimate - first.lower,
                np.nan_to_num(second.upper - second.estimate),
            )
            up = np.hypot(
                first.upper - first.estimate,
                np.nan_to_num(second.estimate - second.lower),
            )
        return Band(points, middle, middle - down, middle + up, level)

    def regions(self, level: float = 0.95) -> "pd.DataFrame":
        """List the intervals in which the two differ.

        If the two are equal, the list is empty with probability at least `level`. It
        can be empty although `pvalue` is small, when the difference is spread thinly.

        Parameters
        ----------
        level : float
            The confidence, for all the intervals at once.

        Returns
        -------
        pandas.DataFrame
            A row per interval: ``low``, ``high``, and ``higher``, which is 0 or 1 for
            the one that has more probability in it. That one need not be denser at
            every point of it. An atom on its own has ``low`` equal to ``high``.
        """
        import pandas as pd  # slow to load

        found = np.array(self._scan.regions(check_level(level)), dtype=int).reshape(
            -1, 3
        )
        low, high = self._lows[found[:, 0]], self._highs[found[:, 1] - 1]
        return pd.DataFrame({"low": low, "high": high, "higher": 1 - found[:, 2]})

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        labels: Sequence[str] | None = None,
        annotate: bool = True,
    ) -> "Axes":
        """Draw the two curves, and shade each region in the colour of the denser one.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default the current axes.
        labels : pair of str, optional
            The names of the two in the legend; by default "x", and "y" or "the law".
        annotate : bool
            Whether to write on the picture how much mass is out of view.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        if labels is None:
            labels = "x", "y" if isinstance(self.fits[1], Distribution) else "the law"
        regions = self.regions().to_numpy()
        return draw_comparison(ax, self.fits, labels, regions, annotate)

    def __repr__(self) -> str:
        regions = len(self._scan.regions(0.95))
        return f"<comparison: p={self.pvalue:.3g}, regions={regions}>"


def compare(
    x: ArrayLike,
    y: Any,
    *,
    bounds: Bounds = None,
    scale: str = "auto",
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
) -> Comparison:
    """Test whether two densities are equal, and show where they differ.

    The test counts the values in windows of all widths, and does not rest on the
    curves. For two samples it is a permutation test, exact with ties too. If they were
    rounded to different steps, they are compared on the coarser grid.

    Parameters
    ----------
    x : array_like
        A sample: real numbers, in one dimension.
    y : array_like, or a SciPy distribution or family
        Another sample; a continuous law, such as ``scipy.stats.norm(0, 1)``; or a
        family, such as ``scipy.stats.norm``. A family's parameters are estimated from
        `x` by its ``fit``, and the p-value allows for that.
    bounds, scale, rng, nan_policy
        As for `density`. They hold for both samples.

    Returns
    -------
    Comparison
        With ``pvalue``, ``regions``, ``difference``, ``fits`` and ``plot``.

    Warns
    -----
    SampleWarning
        As `density` does. The p-value is too small for dependent values.

    Examples
    --------
    >>> import numpy as np
    >>> import bagdens as bd
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(size=(2, 500))
    >>> y[:60] = rng.normal(1, 0.05, 60)
    >>> both = bd.compare(x, y, rng=0)
    >>> both.pvalue < 0.01, both.regions().round().values.tolist()
    (True, [[1.0, 1.0, 1.0]])
    """
    random, against_law = generator(rng), is_law(y)
    samples = {"x": x} if against_law else {"x": x, "y": y}
    for name, sample in samples.items():
        try:
            checked = record(check_rows(sample, None, None, nan_policy), bounds)
            if (size := checked.n) >= FEWEST:
                checked.as_given().require_spread()
        except (TypeError, ValueError) as error:
            raise type(error)(f"{name}: {error}") from None
        if size < FEWEST:
            raise ValueError(
                f"{name} has {size} value(s), too few to compare; at least {FEWEST} "
                "are needed"
            )
    found = examine_together(list(samples.values()), bounds, scale, nan_policy)
    return compare_findings(found, list(samples), random, y if against_law else None)


def compare_findings(
    found: Sequence[Findings],
    names: Sequence[str],
    random: np.random.Generator,
    y: Any = None,
) -> Comparison:
    """Compare two samples that were examined together, or one and the law `y`."""
    recorded, against_law = [each.recorded for each in found], y is not None
    if against_law:
        law, parameters = fitted_law(
            y, np.repeat(recorded[0].values, recorded[0].counts)
        )
        cuts, scan = _against_law(recorded[0], y, law, parameters, random)
    else:
        cuts, alike = _cuts_of_both(recorded, _every_atom(found))
        first, second = (_count(each, cuts, spread=not alike) for each in recorded)
        scan = two_samples(first, second, random)
    fits: list[Any] = fit_together(found, random)
    fits += [law] if against_law else []

    values = np.concatenate([each.values[[0, -1]] for each in recorded])
    lows = np.append(min(values.min(), *cuts[:1]), cuts) if cuts.size else values[:1]
    highs = np.append(cuts, max(values.max(), cuts.max(initial=-np.inf)))
    lows = np.where(np.nextafter(lows, np.inf) == highs, highs, lows)  # an atom's cell
    said = {name: fit.notes for name, fit in zip(names, fits, strict=False)}
    notes = [
        f"{' and '.join(name for name in said if note in said[name])}: {note}"
        for note in dict.fromkeys(chain(*said.values()))
    ]
    verdict = _verdict(scan.pvalue, any(each.dependence for each in found))
    return Comparison(
        scan.pvalue, (fits[0], fits[1]), (verdict, *notes), scan, lows, highs
    )


def examine_together(
    samples: Sequence[ArrayLike],
    bounds: Bounds,
    scale: Any,
    nan_policy: NanPolicy = "raise",
    extras: Sequence[dict[str, Any]] | None = None,
    **options: Any,
) -> list[Findings]:
    """Examine several samples so that they share one scale and one set of atoms.

    `extras` holds each one's ``weights`` and ``counts``.
    """
    extras = extras or [{} for _ in samples]
    options = {"atoms": "auto", "rule": "stack", "nan_policy": nan_policy, **options}
    shared = {"scale": scale, "natural": True}
    if len(samples) == 1:
        return [examine(samples[0], bounds, **shared, **extras[0], **options)]
    with held_warnings():  # they are given below, for each sample on its own
        alone = [
            examine(x, bounds, **{**extra, **options, "atoms": "auto"})
            for x, extra in zip(samples, extras, strict=True)
        ]
        values, counts = (
            np.concatenate([getattr(each.recorded, name) for each in alone])
            for name in ("values", "counts")
        )
        if isinstance(options["atoms"], str) and options["atoms"] == "auto":
            options["atoms"] = np.concatenate([each.atoms.values for each in alone])
        pooled = examine(values, bounds, counts=counts, **shared, **options)
    found, shared = [], {"scale": pooled.scale, "natural": pooled.bounds}
    for x, extra, each in zip(samples, extras, alone, strict=True):
        options["atoms"] = np.intersect1d(pooled.atoms.values, each.recorded.values)
        found.append(examine(x, bounds, **shared, **extra, **options))
    return found


def fit_together(
    found: Sequence[Findings], rng: np.random.Generator
) -> list[Distribution]:
    """Fit each sample. An atom that one of them lacks has a mass of 0 there."""
    every, fits = _every_atom(found), []
    for each in found:
        shares = np.zeros(every.size)
        shares[np.searchsorted(every, each.atoms.values)] = each.atoms.shares
        fits.append(fit_distribution(replace(each, atoms=Atoms(every, shares)), rng))
    return fits


def _every_atom(found: Sequence[Findings]) -> Floats:
    return np.unique(np.concatenate([each.atoms.values for each in found]))


def _levels(n: float) -> Floats:
    """Return the shares at which a sample of n values is cut into cells."""
    size = int(min(n, _CELLS))
    tail = 0.5 ** np.arange(1, 6) / size
    tail = tail[n * tail >= 1]
    return np.sort(np.concatenate([tail, np.arange(1, size) / size, 1 - tail]))


def _cuts_of_both(recorded: Sequence[Recorded], atoms: Floats) -> tuple[Floats, bool]:
    """Cut the pooled values, between distinct ones, into cells of about equal mass.

    Also tell whether the two were rounded alike. If not, the coarser grid is cut.
    """
    values = np.concatenate([each.values for each in recorded])
    order = np.argsort(values, kind="stable")
    values, up_to = (
        values[order],
        np.cumsum(np.concatenate([r.counts for r in recorded])[order]),
    )
    last = values[np.searchsorted(up_to, _levels(up_to[-1]) * up_to[-1])]
    following = values[
        np.minimum(np.searchsorted(values, last, "right"), values.size - 1)
    ]
    cuts = last + (following - last) / 2
    fine, coarse = sorted(recorded, key=Recorded.step)
    if not (alike := coarse.step() <= 1.2 * fine.step()):
        cuts = _between_steps(cuts, coarse)
    cuts = np.unique(np.concatenate([cuts, atoms, np.nextafter(atoms, -np.inf)]))
    # Only cuts with a value on each side, and no two with none between them.
    below = np.searchsorted(values, cuts, "right")
    on_atom = np.isin(cuts, atoms) | np.isin(np.nextafter(cuts, np.inf), atoms)
    keep = on_atom | ~(
        np.isin(below, below[on_atom]) | (np.diff(below, prepend=0) == 0)
    )
    return cuts[keep & (below > 0) & (below < values.size)], alike


def _against_law(
    recorded: Recorded,
    given: Any,
    law: Any,
    parameters: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, Scan]:
    """Cut at the law's own quantiles, and test the sample's counts between them."""
    cuts = np.unique(_between_steps(quantiles_of(law, _levels(recorded.n)), recorded))
    below = np.asarray(law.cdf(cuts), dtype=float)
    # Moved onto a coarse grid, a cut may leave a cell that the law never reaches.
    cuts = cuts[(np.diff(below, prepend=0) > 1e-12) & (below < 1 - 1e-12)]
    expected = np.diff(law.cdf(cuts), prepend=0, append=1)
    slopes = share_slopes(given, parameters, cuts)
    return cuts, one_sample(_count(recorded, cuts, spread=True), expected, slopes, rng)


def _between_steps(cuts: Floats, recorded: Recorded) -> Floats:
    """Move each cut to where the coarsest rounding of a sample parts two values."""
    layer = recorded.coarsest()
    if layer is None:
        return cuts
    nearest = np.searchsorted(layer.high[:-1], cuts)
    low, step = layer.low[nearest], (layer.high - layer.low)[nearest]
    return low + step * np.round((cuts - low) / np.where(step > 0, step, 1))


def _count(recorded: Recorded, cuts: Floats, spread: bool) -> Ints:
    """Count the values in each cell. Spread, a finer step is shared across a cut."""
    sample = recorded.unrounded() if spread else recorded.as_given()
    below = np.append(0, np.cumsum(sample.counts))
    inner = below[np.searchsorted(sample.values, cuts, "right")]
    return np.diff(inner, prepend=0, append=below[-1])


def _verdict(pvalue: float, dependent: bool) -> str:
    if pvalue > 0.05:
        return (
            f"No difference was found at the 5% level (p = {pvalue:.2g}). That does "
            "not show that there is none."
        )
    caution = " The values are dependent, so this p-value is too small." * dependent
    return f"The two differ at the 5% level (p = {pvalue:.2g}).{caution}"
