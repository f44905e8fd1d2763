"""Moment statistics of two paired columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._base.contracts import Divisor, Traits
from ..._base.data.sample import Sample, is_binary
from ..._base.types import Arrays, Floats
from .estimator import MomentEstimator
from .statistic import MomentStatistic
from .units import Units, central_square


@dataclass(frozen=True)
class Covariance(MomentStatistic):
    """Divides by n - 1, as `numpy.cov` does."""

    _label = "cov"
    _ignores_level = True
    _width = 2
    _monomials = ((0,), (1,), (0, 1))

    def _factor(self, units: Units) -> Floats:
        factor: Floats = units.unit[0] * units.unit[1] * units.size / (units.size - 1)
        return factor

    def _value(self, m: Floats, units: Units) -> Floats:
        value: Floats = (m[2] - m[0] * m[1]) * self._factor(units)
        return value

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        factor = self._factor(units)
        return [-m[1] * factor, -m[0] * factor, factor]


@dataclass(frozen=True)
class Correlation(MomentStatistic):
    _label = "corr"
    _ignores_level = True
    _width = 2
    _monomials = ((0,), (1,), (0, 0), (1, 1), (0, 1))
    _bounds = (-1.0, 1.0)
    _scale = "fisher"
    _undefined_when = "a column is constant"

    def _value(self, m: Floats, units: Units) -> Floats:
        x, y = central_square(m[0], m[2], np.nan), central_square(m[1], m[3], np.nan)
        value: Floats = np.clip((m[4] - m[0] * m[1]) / np.sqrt(x * y), -1, 1)
        return value

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        x, y = central_square(m[0], m[2], np.nan), central_square(m[1], m[3], np.nan)
        by_product = 1 / np.sqrt(x * y)
        r = (m[4] - m[0] * m[1]) * by_product
        by_x, by_y = -0.5 * r / x, -0.5 * r / y
        return [
            -m[1] * by_product - 2 * m[0] * by_x,
            -m[0] * by_product - 2 * m[1] * by_y,
            by_x,
            by_y,
            by_product,
        ]


@dataclass(frozen=True)
class Ratio(MomentStatistic):
    """The sum of the first column over the sum of the second."""

    # Whether the second column's values can cancel, leaving only rounding error where 0 belongs.
    _cancels: bool = field(default=False, repr=False)
    _label = "ratio"
    _width = 2
    _monomials = ((0,), (1,))
    _keep_zero = True
    _undefined_when = "the second column sums to zero"

    def _bind(self, samples: Sequence[Sample]) -> MomentEstimator:
        ranges = samples[0].ranges
        cancels = any(low < 0 < high for low, high in ranges[len(ranges) // 2 :])
        estimator = MomentStatistic._bind(replace(self, _cancels=cancels), samples)
        estimator.divisor = Divisor(Denominator(), False) if cancels else None
        return estimator

    def _value(self, m: Floats, units: Units) -> Floats:
        above, below = units.restore(m)
        if self._cancels:
            below = np.where(np.abs(below) > 4e-15 * units.unit[1], below, np.nan)
        value: Floats = above / below
        return value

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        above, below = units.restore(m)
        return [units.unit[0] / below, -(above / below) * (units.unit[1] / below)]

    def _traits(self, sample: Sample) -> Traits:
        if not sample.never_negative:
            return super()._traits(sample)
        return replace(super()._traits(sample), bounds=(0.0, math.inf), scale="log")


@dataclass(frozen=True)
class Denominator(MomentStatistic):
    """The mean of the second column, of the data that `Ratio` takes."""

    _label = "denominator"
    _width, _monomials, _keep_zero = Ratio._width, Ratio._monomials, Ratio._keep_zero

    def _value(self, m: Floats, units: Units) -> Floats:
        value: Floats = units.restore(m)[1]
        return value

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        return [0 * units.unit[0], units.unit[1]]


@dataclass(frozen=True)
class ThreatScore(MomentStatistic):
    """The equitable threat score of yes-or-no forecasts against what was observed.

    (hits - chance) / (hits + misses + false alarms - chance), where chance is the hits expected
    of forecasts made at random with the same frequency.
    """

    _label = "ets"
    _width = 2
    _monomials = ((0,), (1,), (0, 1))
    _keep_zero = True
    _bounds = (-1 / 3, 1.0)
    _undefined_when = "forecasts and observations are all 0, or all 1"

    def _parts(self, m: Floats, units: Units) -> tuple[Floats, Floats, Floats, Floats]:
        forecast, observed = units.restore(m)
        skill = (m[2] - m[0] * m[1]) * units.unit[0] * units.unit[1]
        return forecast, observed, skill, forecast + observed - 2 * forecast * observed - skill

    def _value(self, m: Floats, units: Units) -> Floats:
        _, _, skill, threat = self._parts(m, units)
        return skill / np.where(threat > 1e-14, threat, np.nan)

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        forecast, observed, skill, threat = self._parts(m, units)
        by_product = (threat + skill) / threat**2 * units.unit[0] * units.unit[1]
        by_threat = -skill / threat**2
        return [
            -m[1] * by_product + by_threat * (1 - 2 * observed) * units.unit[0],
            -m[0] * by_product + by_threat * (1 - 2 * forecast) * units.unit[1],
            by_product,
        ]

    def _columns(self, batch: Arrays) -> Floats:
        if not all(map(is_binary, batch)):
            raise ValueError(
                "ets takes forecasts and observations that are 0 or 1; apply the event's "
                "threshold first, as in (forecast > 5, observed > 5), and do not smooth them"
            )
        return super()._columns(batch)
