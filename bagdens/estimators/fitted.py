"""What a fit can do whatever its dimension."""

from typing import ClassVar

import numpy as np

from bagdens._common.checks import generator
from bagdens._common.limits import check_count
from bagdens._common.types import Floats, Seed
from bagdens.drawing.notebook import Displayed


class Fit(Displayed):
    """A named density, fitted to `_n` observations, that can be drawn from."""

    _name: str
    _n: int
    _most_draws: ClassVar[int]

    def sample(self, n: int, rng: Seed = None) -> Floats:
        """Draw from the density.

        Parameters
        ----------
        n : int
            How many independent draws to make.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        ndarray
            A value for each draw or, in several dimensions, a row.
        """
        return self._draw(check_count("n", n, 0, self._most_draws), generator(rng))

    def __repr__(self) -> str:
        return f"<{self._name}: n={self._n}, {self._summary()}>"

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        raise NotImplementedError

    def _summary(self) -> str:
        raise NotImplementedError


class Weighted:
    """A fit that is a mixture of named parts."""

    _weights: Floats
    _names: tuple[str, ...]

    @property
    def weights(self) -> Floats:
        """The weight of each part. They add up to 1, or to 0 if no part was fitted."""
        return read_only(self._weights)

    @property
    def names(self) -> tuple[str, ...]:
        """What each part is, in the order of `weights`."""
        return self._names


def read_only(array: Floats) -> Floats:
    """Return a copy that refuses to be written to."""
    array = np.array(array)
    array.flags.writeable = False
    return array
