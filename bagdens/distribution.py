"""The one call for real data: the stack, with its atoms, band, modes and notes."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bagdens._common.checks import (
    check_choice,
    check_flag,
    check_level,
    generator,
    warn,
)
from bagdens._common.types import Bounds, Curve, Floats, NanPolicy, Seed
from bagdens.bands import Band, check_points
from bagdens.conclusions.modes import Blocks, describe_peaks, find_dips
from bagdens.conclusions.resimulation import Margin, resimulate
from bagdens.drawing.curves import draw_with_atoms, stretch
from bagdens.drawing.views import plainest_axis, resolve, view
from bagdens.estimators.curves import Blend, Pieces, read_line
from bagdens.estimators.density import Density, describe, evaluate
from bagdens.estimators.floor import Floor
from bagdens.estimators.misfit import misplaced
from bagdens.estimators.quantiles import quantiles
from bagdens.estimators.reflection import Reflected
from bagdens.samples import notes
from bagdens.samples.atoms import Atoms
from bagdens.samples.columns import Sample
from bagdens.samples.pooling import pool, without_single_values
from bagdens.samples.resamples import Resamples
from bagdens.samples.sample import Findings, examine, prepare
from bagdens.samples.scales import SCALES, Scale, choose_scale
from bagdens.stacking import RESAMPLES, Stacked, fit_stack

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_FLOOR = 0.25  # observations' worth of mass, in a faint density under the whole line
_TRACE = 1e-12  # the floor's mass when the atoms hold all the observations
_TAIL = 1e-4  # of the mass on each side, which `grid` need not reach


@dataclass(frozen=True, eq=False)
class _Evidence:
    """What a fit keeps of its sample, to work out its band and its modes when asked."""

    stacked: Stacked
    line: Pieces  # the stack in the data's units
    sample: Sample
    blocks: Blocks
    steps: Floats  # of all its rounding, on average, at each of the stack's knots
    inflation: float  # of variances, by dependence
    seed: int

    @cached_property
    def margin(self) -> Margin:
        return resimulate(self.stacked, self.sample, self.inflation, self.seed)


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Density):
    """Point masses and a density for the rest, as returned by `density`.

    `pdf` and `logpdf` describe the continuous part, which integrates to 1 less the
    atoms' mass. The other methods describe the whole distribution.

    Attributes
    ----------
    notes : tuple of str
        What was found in the sample and done about it, in plain sentences.
    step : float
        The unit of the coarsest rounding that was undone. It is 0 if there was none,
        or if it has no one unit.
    """

    notes: tuple[str, ...]
    step: float
    _atoms: Atoms
    _share: float  # of the continuous part
    _smooth: Curve  # that part, with integral 1
    _floor: Floor  # weighs `_floor_weight` in it
    _floor_weight: float
    _scale: Scale
    _evidence: _Evidence | None  # None if the atoms hold everything

    @property
    def atoms(self) -> dict[float, float]:
        """The mass at each value that is a point mass; empty for most samples."""
        return dict(
            zip(self._atoms.values.tolist(), self._atoms.shares.tolist(), strict=True)
        )

    @property
    def scale(self) -> str:
        """Where the smoothing was done: "linear", "log" or "asinh"."""
        return self._scale.name

    def logpdf(self, t: ArrayLike) -> Floats:
        """Evaluate the logarithm of `pdf`, which is finite within the bounds.

        Parameters
        ----------
        t : array_like
            Points, of any shape and in any order.

        Returns
        -------
        ndarray or float
            The logarithm at each point, in the shape of `t`.
        """

        def logarithm(points: Floats) -> Floats:
            heights = self._curve.pdf(points)
            # Far out only the floor is left, and `pdf` underflows before this does.
            far = self._floor.logpdf(points) + np.log(self._share * self._floor_weight)
            with np.errstate(divide="ignore"):
                return np.where(heights > 1e-290, np.log(heights), far)

        return evaluate(logarithm, t)

    def band(
        self, t: ArrayLike, level: float = 0.95, simultaneous: bool = False
    ) -> Band:
        """Compute a confidence band for `pdf`.

        Samples are drawn from the fit and fitted again, and the band is as wide as
        their errors call for. That is done once, on first use, and takes about ten
        times as long as the fit. The band is widened for dependent values.

        No band covers detail finer than the sample can show. A narrow peak that holds
        only a few observations is missing from the fit, and so from its band.

        Parameters
        ----------
        t : array_like
            The points.
        level : float
            The nominal coverage.
        simultaneous : bool
            Whether to cover the whole curve at once, rather than each point on its own.
            Only such a band holds right beside a jump.

        Returns
        -------
        Band
            Its ``estimate`` is `pdf`, and its ``bandwidth`` is on the fit's scale.
        """
        check_flag("simultaneous", simultaneous)
        level, points = check_level(level), check_points(t)
        middle = np.asarray(self.pdf(points))
        if self._evidence is None:
            return Band(points, middle, 0 * middle, middle, level)
        stacked, margin = self._evidence.stacked, self._evidence.margin
        (low, high), steps = self._smooth.support, self._evidence.steps
        y, unit = self._scale.forward(points), self._share * self._scale.slope(points)
        unit = np.sqrt(unit) * (
            np.isfinite(points) & (low <= points) & (points <= high)
        )
        lower, upper = (
            np.maximum(np.sqrt(middle) + unit * read_line(y, stacked.knots, row), 0)
            ** 2
            for row in margin.offsets(stacked, steps, level, simultaneous)
        )
        lower, upper = np.minimum(lower, middle), np.maximum(upper, middle)
        return Band(points, middle, lower, upper, level, stacked.bandwidth)

    def modes(
        self, level: float = 0.95, scale: str | Scale = "linear"
    ) -> "pd.DataFrame":
        """List the peaks of `pdf`, and say which of them the data support.

        The number of supported peaks is a lower confidence bound: the chance that it
        exceeds the true number of modes is at most 1 - `level`. The sure dips divide
        the line into stretches, each with a mode, and in each the peak with the most
        mass is supported. A peak that is not may well be real; the sample cannot tell.
        Point masses are not listed, since they are in `atoms`. The test allows for
        dependence between neighbouring rows.

        Parameters
        ----------
        level : float
            The confidence.
        scale : {"linear", "log", "asinh"}
            The axis: peaks and dips are those of the density per unit of it, as `plot`
            draws it there. The unit of "log" is a decade. "asinh" is the fit's own
            scale if it has that one, and otherwise is chosen to suit the values.

        Returns
        -------
        pandas.DataFrame
            A row per peak, from left to right: its ``location`` in the data's units,
            its ``height``, the ``mass`` between the valleys beside it, and whether it
            is ``supported``. If so, a mode is sure to lie from ``low`` to ``high``; if
            not, they are NaN. Neighbouring stretches share the valley between them,
            and the outer ones reach to the bounds, or to infinity.

        Examples
        --------
        >>> import bagdens as bd
        >>> x = bd.targets["mix1"].sample(300, rng=0)
        >>> peaks = bd.density(x, rng=0).modes()
        >>> peaks.location[peaks.supported].round().tolist()
        [-1.0, 1.0]
        """
        import pandas as pd  # slow to load

        level, evidence = check_level(level), self._evidence
        axis = self._axis(scale)
        peaks: tuple[Floats, ...] = (np.empty(0),) * 4
        if evidence:
            dips = find_dips(evidence.blocks, axis, level)
            bounds, cost = self._smooth.support, evidence.stacked.costs.peak
            peaks = describe_peaks(evidence.line, axis, bounds, dips, cost)
        places, masses, low, high = peaks
        heights = self.pdf(places) * stretch(axis, places)
        columns = places, heights, self._share * masses, ~np.isnan(low), low, high
        names = "location", "height", "mass", "supported", "low", "high"
        return pd.DataFrame(dict(zip(names, columns, strict=True)))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        level: float | None = None,
        annotate: bool = True,
        **style: Any,
    ) -> "Axes":
        """Draw the continuous part as a curve, and each atom as a stem with its mass.

        A fit on a log scale gets a log axis. One on an asinh scale gets the plainest
        axis that shows it: linear, log or asinh. The height is the density per unit of
        that axis, so that area is still probability. A spike that would flatten the
        rest is cut off and marked.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default the current axes.
        level : float, optional
            If given, the pointwise band of this level is shaded too.
        annotate : bool
            Whether to write on the picture how much mass is out of view.
        **style
            Passed on to ``ax.plot``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """

        def curves(t: Floats) -> list[Floats]:
            if level is None:
                return [self.pdf(t)]
            band = self.band(t, level)
            return [band.estimate, band.lower, band.upper]

        marks = self._landmarks if self._evidence else None
        style = {"label": self._name, **style}
        return draw_with_atoms(
            ax,
            self._smooth,
            self._scale,
            marks,
            self._atoms,
            curves,
            level,
            annotate,
            style,
        )

    def grid(self) -> Floats:
        """Return points that resolve the curve, for a table or a picture of your own.

        Returns
        -------
        ndarray
            Sorted points, at which the trapezoid rule gives the mass of `pdf`.
        """
        if self._evidence is None:
            return self._atoms.values.copy()
        curve, marks = self._smooth, self._landmarks
        tails = quantiles(curve, marks, np.array([_TAIL, 1 - _TAIL]))
        t = np.concatenate([view(curve, marks, self._scale), tails, marks[::5]])
        return resolve(curve, np.unique(np.clip(t, *curve.support)), self._scale)

    def _axis(self, scale: str | Scale) -> Scale:
        """Return the fit's own scale if it is of this kind, or else one that suits."""
        if isinstance(scale, Scale):
            return scale
        if check_choice("scale", scale, SCALES[1:]) == self.scale or not self._evidence:
            return self._scale
        return choose_scale(prepare(np.unique(self._landmarks)), scale)

    def _jumps(self) -> Floats:
        return self._atoms.values[self._atoms.shares > 0]

    def _summary(self) -> str:
        return f"scale={self.scale}, atoms={self._atoms.values.size}"


def drawn_axis(fit: Distribution) -> Scale:
    """Return the axis that `plot` gives a fit on empty axes."""
    return plainest_axis(fit._scale, fit._landmarks, fit._smooth.support)


def density(
    x: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    bounds: Bounds = None,
    scale: str = "auto",
    step: float | str = "auto",
    atoms: ArrayLike | str = "auto",
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
) -> Distribution:
    """Estimate the distribution of real data, as they were recorded.

    Point masses are reported apart, as atoms. Rounding and heaping are undone. The rest
    is smoothed as by `stack`, on a logarithmic scale if its tail calls for one.

    Parameters
    ----------
    x : array_like
        The sample: real numbers, in one dimension.
    weights : array_like, optional
        Sampling weights, one per value. Only their ratios matter.
    counts : array_like, optional
        How often each value occurred, as in a frequency table.
    bounds : (float or None, float or None), optional
        Limits of the support, with None for an open side. By default 0, or 0 and 1 or
        100, are taken for bounds if the values stop there; ``(None, None)`` says
        that there is no bound.
    scale : {"auto", "linear", "log", "asinh"}
        Where to smooth. "asinh" is linear near a centre and logarithmic far from it, so
        it takes values of either sign. "auto" stays linear unless the density is much
        more even on another scale.
    step : "auto" or float
        The unit to which the values were rounded, or 0 if they are exact. Given a
        number, no other rounding or heaping is looked for.
    atoms : "auto" or sequence of float
        The values that are point masses, or ``()`` if there are none.
    rng : int or numpy.random.Generator, optional
        The source of the resamples.
    nan_policy : {"raise", "omit"}
        Whether missing values are an error, or their rows are left out and counted.

    Returns
    -------
    Distribution
        The fit, with its ``atoms``, ``band``, ``modes`` and ``notes``.

    Warns
    -----
    SampleWarning
        If the values are very few or strongly dependent, one weight dominates, or the
        fit strays from the sample. The notes then say so too.

    Examples
    --------
    >>> import numpy as np
    >>> import bagdens as bd
    >>> claims = np.random.default_rng(0).lognormal(7, 2, size=750)
    >>> fit = bd.density(np.append(claims, np.zeros(250)), rng=0)
    >>> fit.atoms, fit.scale
    ({0.0: 0.25}, 'log')
    """
    random = generator(rng)
    options: dict[str, Any] = {"atoms": atoms, "step": step, "scale": scale}
    options |= {"rule": "stack", "natural": True}
    found = examine(x, bounds, nan_policy, weights, counts, **options)
    return fit_distribution(found, random)


def fit_distribution(found: Findings, rng: np.random.Generator) -> Distribution:
    """Stack the values outside the atoms; then add the floor, atoms and notes."""
    name, n, marks = describe("density", found)
    floor = Floor.under(marks, n, found.support)
    smooth: Curve = floor
    evidence, weight = None, 1.0
    if found.rest:
        sample = pool(found.sample)
        stacked = fit_stack(Resamples.bootstrap(sample, RESAMPLES, rng), found.scale)
        line, weight = stacked.in_data_units(found.support), _FLOOR / (sample.n + 1)
        smooth = Blend(
            [Reflected(line, found.support), floor], np.array([1 - weight, weight])
        )
        blocks = Blocks.of(sample, found.scale, found.rest, found.inflation)
        kept, seed = without_single_values(sample), int(rng.integers(2**63))
        steps = found.rest.mean_steps(found.scale.backward(stacked.knots))
        evidence = _Evidence(stacked, line, kept, blocks, steps, found.inflation, seed)
    curve, share = smooth, max(1 - float(found.atoms.shares.sum()), _TRACE)
    if found.atoms.shares.any():
        curve = Blend([smooth, found.atoms], np.array([share, 1 - share]))

    doubts, advice = (
        [*found.doubts],
        "read the curve there with care, or try another scale",
    )
    if doubt := misplaced(curve, found.recorded, advice):
        warn(doubt)
        doubts.append(doubt)
    return Distribution(
        curve,
        name,
        n,
        marks,
        notes=(*notes.on_sample(found), *map(notes.sentence, doubts)),
        step=found.rest.even_step(found.rest.coarsest()) if found.rest else 0.0,
        _atoms=found.atoms,
        _share=share,
        _smooth=smooth,
        _floor=floor,
        _floor_weight=weight,
        _scale=found.scale,
        _evidence=evidence,
    )
