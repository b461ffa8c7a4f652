"""Normal mixtures by EM, for every row of a count matrix at once, in any dimension.

With u = (1, z), a normal's log-density is linear in the entries of uu', and its mass,
mean and covariance are sums of them. So each half of an EM step is one product with
the same matrix of statistics. Components are added one at a time, as in Verbeek,
Vlassis and Kröse (2003), and each row keeps the number that scores best.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # scipy.spatial is slow to import, and loads only on first use

from bagdens._common.types import Floats, Ints

MAX_COMPONENTS = 10
# EM steps after each new component. Bagging averages away what is left unconverged.
_STEPS = 8
# A row stops growing after this many components that did not improve its score.
_PATIENCE = 2
# No component is much narrower than the distance to this many neighbours.
_NEIGHBOURS = 8
# A new component starts as the normal of one of these shares of the sample, taken
# around one of so many centres.
_SHARES, _CENTRES = (0.5, 0.2, 0.08, 0.03), 32
# A variance is a difference of squares, and keeps only so many of their digits.
_DIGITS = 1e-12
_BLOCK = 2**22  # entries in a table of rows, components and points


@dataclass(frozen=True, eq=False)
class NormalMixtures:
    """A normal mixture per row, held in standard units z = (x - centre) / root'.

    Rows with fewer components than others have weights of zero.
    """

    weights: Floats  # (rows, components)
    means: Floats  # (rows, components, d)
    covariances: Floats  # (rows, components, d, d)
    centre: Floats  # (d,)
    root: Floats  # (d, d), lower triangular

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def sizes(self) -> Ints:
        """The number of components in each row."""
        return np.count_nonzero(self.weights, axis=1)

    def log_rows(self, points: Floats) -> Floats:
        """Return each row's log-density at points of shape (m, d)."""
        forms = _forms(self.weights, self.means, self.covariances)
        z = _standardised(points, self.centre, self.root)
        size = max(1, _BLOCK // self.weights.size)
        logs = [
            _expect(forms, _statistics(block))[1]
            for block in np.split(z, np.arange(size, len(z), size))
        ]
        return np.hstack(logs) - np.log(np.diag(self.root)).sum()

    def rows(self, points: Floats) -> Floats:
        """Return each row's density at points of shape (m, d)."""
        return np.exp(self.log_rows(points))

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw `size` points from the mean of the rows."""
        shares, d = self.weights.ravel(), self.centre.size
        chosen = rng.choice(shares.size, size, p=shares / shares.sum())
        roots = np.linalg.cholesky(self.covariances.reshape(-1, d, d))[chosen]
        noise = np.einsum("nij,nj->ni", roots, rng.standard_normal((size, d)))
        return self.centre + (self.means.reshape(-1, d)[chosen] + noise) @ self.root.T


class _Columns(NamedTuple):
    statistics: Floats  # the entries of uu' for each point
    masses: Floats  # in the sample itself, in units of one observation
    reach: Floats  # squared distance to the neighbours, per dimension


def fit_mixtures(
    points: Floats,
    counts: Floats,
    masses: Floats,
    *,
    size: float | None = None,
    deviations: Floats | None = None,
    max_components: int = MAX_COMPONENTS,
    price: float | None = None,
    steps: int = _STEPS,
    units: tuple[Floats, Floats] | None = None,
) -> NormalMixtures:
    """Fit a mixture to each row of `counts`, choosing its number of components.

    `points`, of shape (k, d), are the distinct points, and `masses` their counts in
    the sample itself, whose effective size is `size` (by default their sum). If the
    points stand for cells, `deviations`, of shape (k, d), are the standard deviations
    within them. A parameter costs `price` in log-likelihood: by default BIC's.
    EM takes so many `steps` after each new component. `units` are a centre and a root
    in which the clusters are round, if the caller knows them.
    """
    size = float(masses.sum()) if size is None else size
    centre, root = units or _standard_units(points, masses)
    z = _standardised(points, centre, root)
    statistics = _statistics(z)
    if deviations is not None:
        for axis in range(z.shape[1]):
            along = deviations * (np.arange(z.shape[1]) == axis)
            statistics += _statistics(_standardised(along, 0 * centre, root), 0)
    distance = scipy.spatial.KDTree(z).query(z, [min(_NEIGHBOURS + 1, len(z))])[0]
    unit = size / masses.sum()
    columns = _Columns(statistics, masses * unit, distance[:, 0] ** 2 / z.shape[1])
    starts = _starts(z, columns)
    price = np.log(size) / 2 if price is None else price
    rows = max(1, _BLOCK // (len(z) * max_components))
    fits = [
        _grow(
            np.ascontiguousarray(block) * unit,
            columns,
            starts,
            max_components,
            price,
            steps,
        )
        for block in np.split(counts, np.arange(rows, len(counts), rows))
    ]
    weights, means, covariances = map(np.concatenate, zip(*fits, strict=True))
    used = weights.any(axis=0)
    return NormalMixtures(
        weights[:, used], means[:, used], covariances[:, used], centre, root
    )


def _grow(
    counts: Floats,
    columns: _Columns,
    starts: Floats,
    most: int,
    price: float,
    steps: int,
) -> tuple[Floats, Floats, Floats]:
    """Add components to each row until its penalised likelihood stops rising."""
    rows, d = len(counts), _dimension(columns.statistics)
    best = (
        np.zeros((rows, most)),
        np.zeros((rows, most, d)),
        np.tile(np.eye(d), (rows, most, 1, 1)),
    )
    top, chosen = np.full(rows, -np.inf), np.zeros(rows, np.intp)
    live = np.arange(rows)
    shares: Floats = np.ones((rows, 1, counts.shape[1]))
    for k in range(1, most + 1):
        for _ in range(steps if k > 1 else 1):
            fit = _maximise(shares, counts, columns)
            shares, logs = _expect(_forms(*fit), columns.statistics)
        score = (counts * logs).sum(axis=1) - price * k * (d + 1) * (d + 2) / 2
        better = score > top[live]
        top[live[better]], chosen[live[better]] = score[better], k
        for kept, new in zip(best, fit, strict=True):
            kept[live[better], :k] = new[better]
        going = k - chosen[live] < _PATIENCE
        if k == most or not going.any():
            break
        live, counts = live[going], counts[going]
        new = _newcomer(logs[going], counts, starts)[:, None]
        shares = np.concatenate([shares[going] * (1 - new), new], axis=1)
    return best


def _expect(forms: Floats, statistics: Floats) -> tuple[Floats, Floats]:
    """Return each component's share of each point, and each row's log-density."""
    shares = (forms.reshape(-1, forms.shape[2]) @ statistics.T).reshape(
        *forms.shape[:2], -1
    )
    top = shares.max(axis=1, keepdims=True)
    shares -= top
    np.exp(np.maximum(shares, -600, out=shares), out=shares)  # underflow is slow
    total = shares.sum(axis=1, keepdims=True)
    shares /= total
    return shares, (top + np.log(total))[:, 0]


def _maximise(
    shares: Floats, counts: Floats, columns: _Columns
) -> tuple[Floats, Floats, Floats]:
    """Return the weights, means and covariances of the components' shares."""
    d, shape = _dimension(columns.statistics), shares.shape[:2]
    held = (shares * counts[:, None]).reshape(-1, counts.shape[1])
    moments = (held @ columns.statistics).reshape(*shape, d + 1, d + 1)
    mass = np.maximum(moments[..., 0, 0], 1e-300)
    means = moments[..., 0, 1:] / mass[..., None]
    squares = moments[..., 1:, 1:] / mass[..., None, None]
    # A component could shrink onto one point and its copies. So it is widened by the
    # reach of its points, over their number with the copies left out.
    distinct = (shares @ np.minimum(counts, columns.masses)[..., None])[..., 0]
    floor = (held @ columns.reach).reshape(shape) / mass / np.maximum(distinct, 1)
    floor += _DIGITS * (np.einsum("bkii->bk", squares) + _DIGITS)
    covariances = squares - means[..., None] * means[..., None, :]
    covariances += floor[..., None, None] * np.eye(d)
    return mass / mass.sum(axis=1, keepdims=True), means, covariances


def _forms(weights: Floats, means: Floats, covariances: Floats) -> Floats:
    """Return the coefficients of uu' in each weighted component's log-density."""
    d = means.shape[-1]
    if d > 1:
        inverse = np.linalg.inv(covariances)
        log_volume = np.linalg.slogdet(covariances)[1]
    else:  # far quicker than LAPACK on many tiny matrices
        inverse, log_volume = 1 / covariances, np.log(covariances[..., 0, 0])
    forms = np.zeros((*weights.shape, d + 1, d + 1))
    forms[..., 1:, 1:] = -inverse / 2
    forms[..., 0, 1:] = slope = np.einsum("bkij,bkj->bki", inverse, means)
    constant = (slope * means).sum(axis=-1) + log_volume + d * np.log(2 * np.pi)
    log_weights = np.log(weights, where=weights > 0, out=np.full(weights.shape, -1e300))
    forms[..., 0, 0] = log_weights - constant / 2
    return forms.reshape(*weights.shape, -1)


def _starts(z: Floats, columns: _Columns) -> Floats:
    """Return the heights, at the points, of the normals that components start as."""
    masses = columns.masses
    order = np.argsort(z[:, 0], kind="stable")
    levels = (np.arange(_CENTRES) + 1 / np.pi) / _CENTRES * masses.sum()
    centres = z[order[np.unique(np.searchsorted(np.cumsum(masses[order]), levels))]]
    squares = sum((z[:, j] - centres[:, j, None]) ** 2 for j in range(z.shape[1]))
    nearest, nearer = np.argsort(squares, kind="stable"), np.empty(np.shape(squares))
    np.put_along_axis(nearer, nearest, masses[nearest].cumsum(1) - masses[nearest], 1)
    wanted = np.c_[list(_SHARES)] * masses.sum()
    counts = np.clip(wanted - nearer[:, None], 0, masses).reshape(-1, len(z))
    fit = _maximise(np.ones((len(counts), 1, len(z))), counts, columns)
    return np.exp(np.maximum(_forms(*fit)[:, 0] @ columns.statistics.T, -200))


def _newcomer(logs: Floats, counts: Floats, starts: Floats) -> Floats:
    """Return a new component's share of each point, in each row.

    Mixing in a little of g gains (sum of r)**2 / (2 sum of r**2) in log-likelihood,
    to second order, where r = g / f - 1. Each row takes the start that gains most.
    """
    inverse, n = np.exp(np.minimum(-logs, 100)), counts.sum(axis=1, keepdims=True)
    first, second = (counts * inverse) @ starts.T, (counts * inverse**2) @ starts.T**2
    slope, curvature = first - n, np.maximum(second - 2 * first + n, 1e-300)
    best = (slope / np.sqrt(curvature)).argmax(axis=1)
    weight = np.clip((slope / curvature)[np.arange(best.size), best], 0.02, 0.5)[
        :, None
    ]
    ratio = weight * starts[best] * inverse
    return ratio / (ratio + 1 - weight)


def _standard_units(points: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Return a centre and a root of the covariance that outliers hardly move."""

    def median(values: Floats) -> Floats:
        order = np.argsort(values, axis=0)
        below = np.cumsum(masses[order], axis=0)
        level = 0.5 + 1e-9  # so that rounding does not decide an even split
        columns = np.arange(values.shape[1])
        return values[order[(below < level * below[-1]).sum(axis=0), columns], columns]

    centre = median(points)
    away = np.abs(points - centre)
    scale = median(away)
    scale = np.where(scale > 0, scale, away.max(axis=0))
    scale[scale == 0] = 1
    z = np.clip(points - centre, -10 * scale, 10 * scale) / scale
    covariance = np.atleast_2d(np.cov(z.T, aweights=masses, ddof=0))
    ridge = 1e-10 * np.eye(centre.size)
    return centre, scale[:, None] * np.linalg.cholesky(covariance + ridge)


def _standardised(points: Floats, centre: Floats, root: Floats) -> Floats:
    scale = np.diag(root)
    with np.errstate(over="ignore"):
        z = np.clip((points - centre) / scale, -1e100, 1e100)  # squares stay finite
    return z @ np.linalg.inv(root / scale[:, None]).T


def _statistics(z: Floats, first: float = 1) -> Floats:
    u = np.column_stack([np.full(len(z), first), z])
    return (u[:, :, None] * u[:, None, :]).reshape(len(z), u.shape[1] ** 2)


def _dimension(statistics: Floats) -> int:
    return round(statistics.shape[1] ** 0.5) - 1
