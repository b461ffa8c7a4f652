"""Normal mixtures, fitted by the same EM as in one dimension."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from bagdens._common.types import Floats
from bagdens.estimators import em
from bagdens.multivariate.cloud import Cloud, rescaled
from bagdens.multivariate.shapes import Blend, Shape

MAX_COMPONENTS = 13
# A parameter costs this times log(n) in log-likelihood. BIC has 1/2, but a bag gains
# from richer members. This and the EM steps were tuned on 40 random densities.
_PRICE, STEPS = 0.29, 24
# In a larger sample each member is fitted to its own choice of so many points.
_MAX_POINTS = 3000
_PARAMETERS = ("weights", "means", "covariances")


@dataclass(frozen=True, eq=False)
class OneMixture(Shape):
    """One normal mixture."""

    row: em.NormalMixtures

    def logpdf(self, z: Floats) -> Floats:
        return self.row.log_rows(z)[0]

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self.row.draw(n, rng)

    def along(self, direction: Floats) -> Floats:
        row, turned = self.row, direction @ self.row.root
        means = row.centre @ direction + row.means[0] @ turned
        deviations = np.sqrt(row.covariances[0] @ turned @ turned)
        return np.array([row.weights[0], means, deviations])

    def widened(self, factor: float) -> "OneMixture":
        return OneMixture(
            replace(self.row, covariances=factor**2 * self.row.covariances)
        )


class MixtureBag(Blend):
    """The mean of mixtures."""

    def pooled(self) -> Shape:
        """Join the members' components in one mixture, if they share their units."""
        rows = [part.row for part in cast(Sequence[OneMixture], self.parts)]
        if any(row.root is not rows[0].root for row in rows):
            return self
        parts = {k: np.hstack([getattr(row, k) for row in rows]) for k in _PARAMETERS}
        parts["weights"] /= len(rows)
        return OneMixture(replace(rows[0], **parts))


def fit_normals(
    cloud: Cloud, counts: Floats, rng: np.random.Generator, steps: int = STEPS
) -> list[OneMixture]:
    """Fit a mixture to each row of counts, with its own number of components.

    A point that was drawn several times counts once, since EM would take its copies
    for a cluster.
    """
    if len(cloud.z) <= _MAX_POINTS:
        return _fit(cloud.z, cloud.weights, counts > 0, steps)
    members = []
    for row in counts:
        some = rng.permutation(np.flatnonzero(row))[:_MAX_POINTS]
        weights = rescaled(cloud.weights[some])
        members += _fit(cloud.z[some], weights, weights[None] > 0, steps)
    return members


def _fit(z: Floats, masses: Floats, drawn: np.ndarray, steps: int) -> list[OneMixture]:
    fits = em.fit_mixtures(
        z,
        drawn * masses,
        masses,
        max_components=MAX_COMPONENTS,
        price=_PRICE * np.log(masses.sum()),
        steps=steps,
        units=(np.zeros(z.shape[1]), np.eye(z.shape[1])),  # they are sphered already
    )
    members = []
    for b, weights in enumerate(fits.weights):
        used = np.s_[b : b + 1, weights > 0]
        parts = {name: getattr(fits, name)[used] for name in _PARAMETERS}
        members.append(OneMixture(replace(fits, **parts)))
    return members
