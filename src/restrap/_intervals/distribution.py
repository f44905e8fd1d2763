"""The distribution of replicates, or of something computed from them."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from .._base.lazy import lazy
from .._base.types import Floats
from .._core.empirical import Ordered, normal_cdf, normal_density

__all__ = ["Distribution", "normal_cdf", "normal_density", "normal_quantile"]

normal_quantile = lru_cache(maxsize=256)(NormalDist().inv_cdf)


class Distribution(Ordered):
    """Equally likely random draws or, with `probabilities`, every outcome of an exact law.

    With `repeats`, each value was drawn that many times.
    """

    weights: Floats | None

    def __init__(
        self,
        values: Floats,
        probabilities: Floats | None = None,
        complete: bool = False,
        repeats: Floats | None = None,
    ) -> None:
        weights = repeats if probabilities is None else probabilities
        self.is_law = probabilities is not None
        if weights is None:
            self._room, self.weights = np.empty(len(values)), None
            self.binned(np.ascontiguousarray(values), self._room, complete)
        else:
            order = values.argsort()
            self.values, self.weights = values[order], weights[order]
            self.weighted(self.values, self.weights.cumsum(), self.is_law, complete or self.is_law)

    @classmethod
    def of_tally(cls, values: Floats, repeats: Floats, cumulative: Floats) -> "Distribution":
        """From values that are already in order."""
        made = cls.__new__(cls)
        made.values, made.weights, made.is_law = values, repeats, False
        made.weighted(values, cumulative, False, False)
        return made

    @lazy
    def values(self) -> Floats:
        """In order."""
        self._room.sort()
        return self._room

    def alike(self, values: Floats) -> "Distribution":
        """Of other values, which stand in the order of `self.values`."""
        if self.is_law:
            return Distribution(values, self.weights)
        return Distribution(values, None, self.exact, self.weights)

    def spread(self) -> tuple[float, float]:
        """The standard deviation, and its Monte Carlo standard error."""
        unit = float(self.values[-1] - self.values[0]) or 1.0
        deviations = (self.values - self.values[len(self.values) // 2]) / unit
        squares = (deviations - np.average(deviations, weights=self.weights)) ** 2
        mean = np.average(squares, weights=self.weights)
        if self.is_law:
            return unit * math.sqrt(mean), 0.0
        spread = math.sqrt(mean * self.count / (self.count - 1))
        scatter = math.sqrt(np.average((squares - mean) ** 2, weights=self.weights) / self.count)
        return unit * spread, unit * scatter / (2 * spread) if spread and not self.exact else 0.0
