"""Densities drawn at random, so that a method can be tested on ones it has not met."""

import numpy as np

from bagdens._common.limits import check_count

#: The stack was developed on the densities of seed 1, and then scored once on these.
BLIND_SEED = 2

# Each kind of piece is equally likely, and so is each family within a kind. A family
# comes with the range of each shape parameter; all of these keep the density bounded.
_KINDS: dict[str, dict[str, list[tuple[float, float]]]] = {
    "normal": {"norm": []},
    "skewed": {
        "gamma": [(1, 6)],
        "lognorm": [(0.3, 1)],
        "skewnorm": [(-10, 10)],
        "weibull_max": [(1, 2.5)],
    },
    "heavy-tailed": {"t": [(2, 6)], "laplace": []},
    "flat": {"uniform": []},
}
_MOST_PIECES = 4
_MEDIANS, _QUARTILE_RANGES = (-2.5, 2.5), (0.25, 2.0)


def random_densities(size: int, seed: int) -> dict[str, str]:
    """Draw mixtures of normal, skewed, heavy-tailed and flat pieces.

    A density has one to four pieces. Each has a random weight, median and width, so
    jumps fall at arbitrary places. A larger `size` extends the list of a smaller one.

    Parameters
    ----------
    size : int
        How many densities to draw.
    seed : int
        Decides which densities they are.

    Returns
    -------
    dict
        A formula for each name, to pass to a study as its `densities`.

    Examples
    --------
    >>> list(random_densities(2, seed=0))
    ['random-0-0', 'random-0-1']
    """
    check_count("size", size, 1, 10_000)
    rng = np.random.default_rng(check_count("seed", seed, 0, 2**63))
    return {f"random-{seed}-{i}": _mixture(rng) for i in range(size)}


def _mixture(rng: np.random.Generator) -> str:
    k = rng.integers(1, _MOST_PIECES + 1)
    # Whole percentages, at least five each, so that the printed weights add up to 1.
    percentages = 5 + rng.multinomial(100 - 5 * k, rng.dirichlet(np.full(k, 2)))
    return " + ".join(f"{share / 100:g}*{_piece(rng)}" for share in percentages)


def _piece(rng: np.random.Generator) -> str:
    from scipy import stats  # slow to import

    families = _KINDS[rng.choice(list(_KINDS))]
    family = rng.choice(list(families))
    shapes = [round(rng.uniform(*ends), 2) for ends in families[family]]
    low, median, high = getattr(stats, family).ppf([0.25, 0.5, 0.75], *shapes)
    scale = np.exp(rng.uniform(*np.log(_QUARTILE_RANGES))) / (high - low)
    location = rng.uniform(*_MEDIANS) - scale * median
    return f"{family}({', '.join(f'{v:.4g}' for v in [*shapes, location, scale])})"
