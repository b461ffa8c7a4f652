"""Find how little and how much smoothing the way of recording allows."""

import numpy as np

from bagdens.samples.columns import Resolution, Sample
from bagdens.samples.dependence import Dependence
from bagdens.samples.recorded import Recorded
from bagdens.samples.scales import Scale

_RIPPLE = 0.25  # of a step: twice the spacing of the fewest pieces of a spread tie
# Times n**(-1/5) / f at the mode: a ripple that allows half a normal's best bandwidth.
_HARMLESS = 0.28
_BROAD = 1.4  # times sd n**(-1/5): the ripple that a normal's best bandwidth hides


def find_resolution(
    recorded: Recorded, sample: Sample, scale: Scale, dependence: Dependence | None
) -> Resolution:
    """Return the limits for a `sample` that was unrounded and put on `scale`."""
    if recorded.is_exact and not dependence:
        return Resolution()
    (dense, typical), n = sample.scales, sample.effective_size
    step = recorded.step(scale.forward)
    finest, widest = _RIPPLE * step, np.inf
    if len(recorded.layers) > 1:
        # Heaps are never undone exactly, and coarser ones may have gone unseen.
        finest = max(finest, min(2 * step, _HARMLESS * dense * n**-0.2))
    if dependence:
        # A series that lingers leaves clumps, which any rule would take for modes.
        finest = max(finest, _HARMLESS * dense * (n / dependence.local) ** -0.2)
    if dependence or not recorded.is_plain:
        # Cross-validation leaves repeats out, so it does not see them smeared.
        corridor = recorded.corridor()
        corridor = corridor._replace(at=scale.forward(corridor.at))
        widest = corridor.widest_kernel(sample.quantiles(401)[1::2], typical * n**-0.2)
    return Resolution(min(finest, widest), widest)


def limits_of_few(sample: Sample, limits: Resolution) -> Resolution:
    """Let a handful of values show no more than a normal's best bandwidth does."""
    unit = max(float(np.ptp(sample.values)), sample.precision)
    z = (sample.values - sample.median) / unit
    deviation = unit * np.sqrt(np.cov(z, aweights=sample.counts, ddof=0))
    return Resolution(max(limits.finest, _BROAD * deviation * sample.n**-0.2))
