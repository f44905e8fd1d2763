"""Moment statistics of two paired columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..._base.contracts import Divisor, Traits
from ..._base.data.sample import Sample, is_binary
from ..._base.types import Arrays, Floats
from ..._core.formulas import Kind
from .estimator import MomentEstimator
from .statistic import CompiledStatistic, MomentStatistic
from .units import Units


@dataclass(frozen=True)
class Covariance(CompiledStatistic):
    """Divides by n - 1, as `numpy.cov` does."""

    _label = "cov"
    _kind = Kind.COV
    _ignores_level = True
    _width = 2
    _monomials = ((0,), (1,), (0, 1))


@dataclass(frozen=True)
class Correlation(CompiledStatistic):
    _label = "corr"
    _kind = Kind.CORR
    _ignores_level = True
    _width = 2
    _monomials = ((0,), (1,), (0, 0), (1, 1), (0, 1))
    _bounds = (-1.0, 1.0)
    _scale = "fisher"
    _undefined_when = "a column is constant"


@dataclass(frozen=True)
class Ratio(CompiledStatistic):
    """The sum of the first column over the sum of the second."""

    # Whether the second column's values can cancel, leaving only rounding error where 0 belongs.
    _cancels: bool = field(default=False, repr=False)
    _label = "ratio"
    _kind = Kind.RATIO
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

    def _traits(self, sample: Sample) -> Traits:
        if not sample.never_negative:
            return super()._traits(sample)
        return replace(super()._traits(sample), bounds=(0.0, math.inf), scale="log")

    @property
    def _option(self) -> float:
        return self._cancels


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
class ThreatScore(CompiledStatistic):
    """The equitable threat score of yes-or-no forecasts against what was observed.

    (hits - chance) / (hits + misses + false alarms - chance), where chance is the hits expected
    of forecasts made at random with the same frequency.
    """

    _label = "ets"
    _kind = Kind.ETS
    _width = 2
    _monomials = ((0,), (1,), (0, 1))
    _keep_zero = True
    _bounds = (-1 / 3, 1.0)
    _undefined_when = "forecasts and observations are all 0, or all 1"

    def _columns(self, batch: Arrays) -> Floats:
        if not all(map(is_binary, batch)):
            raise ValueError(
                "ets takes forecasts and observations that are 0 or 1; apply the event's "
                "threshold first, as in (forecast > 5, observed > 5), and do not smooth them"
            )
        return super()._columns(batch)
