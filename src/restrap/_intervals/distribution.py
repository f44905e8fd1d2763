"""The distribution of replicates, or of something computed from them."""

import math
from statistics import NormalDist

import numpy as np

from .._base.types import Floats

normal_quantile = NormalDist().inv_cdf


def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


def normal_density(z: float) -> float:
    return math.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)


class Distribution:
    """Equally likely random draws or, with `probabilities`, every outcome of an exact law."""

    def __init__(
        self, values: Floats, probabilities: Floats | None = None, complete: bool = False
    ) -> None:
        self.exact = complete or probabilities is not None  # free of Monte Carlo error
        self.count = len(values)
        self.probabilities = self.cumulative = None
        if probabilities is None:
            self.values = np.sort(values)
        else:
            order = np.argsort(values)
            self.values, self.probabilities = values[order], probabilities[order]
            self.cumulative = self.probabilities.cumsum()

    def quantile(self, level: float) -> float:
        """Interpolated linearly or, with probabilities, the least value that reaches `level`."""
        level = min(max(level, 0.0), 1.0)
        if self.cumulative is not None:
            place = int(self.cumulative.searchsorted(level * (1 - 1e-12)))
            return float(self.values[min(place, self.count - 1)])
        position = level * (self.count - 1)
        below = int(position)
        low, high = self.values.item(below), self.values.item(math.ceil(position))
        if math.isinf(low) or math.isinf(high):
            return low if math.isinf(low) else high
        return low + (high - low) * (position - below)

    def quantile_error(self, level: float, variance: float | None = None) -> float:
        """A quantile's Monte Carlo standard error, given the variance of its level per draw."""
        if self.exact:
            return 0.0
        if variance is None:
            variance = level * (1 - level)
        # The slope is taken across two standard errors each way, which steadies it.
        error = max(math.sqrt(max(variance, 0.0) / self.count), 1 / self.count)
        low, high = max(level - 2 * error, 0.0), min(level + 2 * error, 1.0)
        rise = self.quantile(high) - self.quantile(low)
        return math.inf if math.isnan(rise) else rise / (high - low) * error

    def spread(self) -> tuple[float, float]:
        """The standard deviation, and its Monte Carlo standard error."""
        unit = float(self.values[-1] - self.values[0]) or 1.0
        deviations = (self.values - self.values[self.count // 2]) / unit
        squares = (deviations - np.average(deviations, weights=self.probabilities)) ** 2
        if self.probabilities is not None:
            return unit * math.sqrt(np.average(squares, weights=self.probabilities)), 0.0
        spread = math.sqrt(squares.sum() / (self.count - 1))
        error = float(squares.std()) / math.sqrt(self.count) / (2 * spread) if spread else 0.0
        return unit * spread, 0.0 if self.exact else unit * error

    def shares(self, value: float, tolerance: float) -> tuple[float, float]:
        """How much lies below `value`, and how much above, beyond the tolerance."""
        below = int(self.values.searchsorted(value - tolerance, "left"))
        through = int(self.values.searchsorted(value + tolerance, "right"))
        if self.cumulative is None:
            return below / self.count, (self.count - through) / self.count
        before = [float(self.cumulative[i - 1]) if i else 0.0 for i in (below, through)]
        return before[0], 0.0 if through == self.count else max(0.0, 1 - before[1])
