"""Compare two samples, or a sample and a law: whether they differ, and where."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bagdens._common.checks import check_level, generator, held_warnings
from bagdens._common.types import Bounds, NanPolicy, Seed
from bagdens.bands import Band, check_points
from bagdens.conclusions.cells import merge
from bagdens.conclusions.equality import Outcome, equality
from bagdens.conclusions.laws import is_law
from bagdens.distribution import Distribution, fit_distribution
from bagdens.drawing.comparisons import draw_comparison
from bagdens.drawing.notebook import Displayed
from bagdens.samples.atoms import Atoms
from bagdens.samples.intake import Rows, check_rows
from bagdens.samples.recorded import record
from bagdens.samples.sample import Findings, examine

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

FEWEST = 8  # values in a sample; fewer can show next to no difference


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
    _test: Outcome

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

        found = self._test.scan.regions(check_level(level))
        first, stop, side = np.array(found, dtype=int).reshape(-1, 3).T
        low, high = self._test.ends[0, first], self._test.ends[1, stop - 1]
        return pd.DataFrame({"low": low, "high": high, "higher": 1 - side})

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
        regions = len(self._test.scan.regions(0.95))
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
    rounded differently, a difference must also show on the coarser grid. Rows that are
    correlated with their neighbours, or are copies, are permuted in blocks.

    Parameters
    ----------
    x : array_like
        A sample: real numbers, in one dimension.
    y : array_like, or a SciPy distribution or family
        Another sample; a continuous law, such as ``scipy.stats.norm(0, 1)``; or a
        family, such as ``scipy.stats.norm``. A family's parameters are estimated from
        `x` and given in the notes, and the p-value allows for that.
    bounds, scale, rng, nan_policy
        As for `density`. They hold for both samples.

    Returns
    -------
    Comparison
        With ``pvalue``, ``regions``, ``difference``, ``fits`` and ``plot``.

    Raises
    ------
    ValueError
        If a sample has fewer than 8 values, or the fit of a family fails.

    Warns
    -----
    SampleWarning
        As `density` does.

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
    random, law = generator(rng), y if is_law(y) else None
    samples = {"x": x} if law is not None else {"x": x, "y": y}
    rows = []
    for name, sample in samples.items():
        try:
            rows.append(check_rows(sample, None, None, nan_policy))
            checked = record(rows[-1]._replace(values=rows[-1].values.copy()), bounds)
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
    return compare_findings(found, rows, list(samples), random, law)


def compare_findings(
    found: Sequence[Findings],
    rows: Sequence[Rows],
    names: Sequence[str],
    random: np.random.Generator,
    y: Any = None,
) -> Comparison:
    """Compare two samples that were examined together, or one and the law `y`."""
    test = equality(rows, y, random)
    fits: list[Any] = [*fit_together(found, random), test.law]
    said = {name: fit.notes for name, fit in zip(names, fits, strict=False)}
    notes = [
        f"{' and '.join(name for name in said if note in said[name])}: {note}"
        for note in dict.fromkeys(chain(*said.values()))
    ]
    return Comparison(test.scan.pvalue, (fits[0], fits[1]), (*test.notes, *notes), test)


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
        both = merge([each.recorded for each in alone])
        if isinstance(options["atoms"], str) and options["atoms"] == "auto":
            atoms = np.concatenate([each.atoms.values for each in alone])
            options["atoms"] = both.values[both.place(atoms)]
        pooled = examine(both.values, bounds, counts=both.counts, **shared, **options)
    found, shared = [], {"scale": pooled.scale, "natural": pooled.bounds}
    for x, extra, each in zip(samples, extras, alone, strict=True):
        values = each.recorded.values
        same = both.values[both.place(values)]
        options["atoms"] = values[np.isin(same, pooled.atoms.values)]
        one = examine(x, bounds, **shared, **extra, **options)
        atoms = both.values[both.place(one.atoms.values)]  # with the same last digits
        found.append(replace(one, atoms=Atoms(atoms, one.atoms.shares)))
    return found


def fit_together(
    found: Sequence[Findings], rng: np.random.Generator
) -> list[Distribution]:
    """Fit each sample. An atom that one of them lacks has a mass of 0 there."""
    every, fits = np.unique(np.concatenate([one.atoms.values for one in found])), []
    for each in found:
        shares = np.zeros(every.size)
        shares[np.searchsorted(every, each.atoms.values)] = each.atoms.shares
        fits.append(fit_distribution(replace(each, atoms=Atoms(every, shares)), rng))
    return fits
