"""Moment statistics of one column."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.arguments import check_count
from ..._base.contracts import Draws, Route, Sampler, Statistic, Traits
from ..._base.contracts.features import Features, Moments
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.types import Arrays, Floats
from ..._core import reductions
from .._layout import output_names
from .estimator import MomentEstimator
from .statistic import MomentStatistic
from .units import CANCELLATION, Units, central_square


class MeanEstimator(MomentEstimator):
    """The commonest statistic is linear, which saves the general machinery much of its work."""

    linear = True

    @lazy
    def _may_overflow(self) -> bool:
        return max(self.units.unit.ravel().tolist()) > 1e290

    def from_moments(self, moments: Sequence[Moments]) -> Draws:
        ((means, size, covariance),) = moments
        if isinstance(size, np.ndarray) or self._may_overflow:
            return super().from_moments(moments)
        values = means[0] * self.units.unit[0]
        values += self.offset
        if covariance is None:
            return Draws(values)
        errors, units = np.empty(values.shape), self.units.unit.ravel()
        reductions.mean_errors(means[0], covariance[0, 0], units, size, CANCELLATION, errors)
        return Draws(values, errors)

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        (features,), (observed,) = self.features, self.observed
        changes: Floats = observed.means[0] - features.of_rows(rows)[0]
        changes *= self.units.unit[0] / (features.n - 1) if features.n > 1 else np.nan
        return changes

    def errors_later(self, samplers: Sequence[Sampler]) -> Callable[[Floats], Route[Draws]] | None:
        """On a wide table the time goes to the sums, and the squares would double them."""
        (features,), (sampler,) = self.features, samplers
        if features.groups < 16 or features.n < 1000:
            return None
        if not (sampler.design.ordinary and sampler.independent_rows and not sampler.ragged):
            return None

        def route(values: Floats) -> Route[Draws]:
            squares = self.moments_by(sampler, features.of(((0, 0),)), False)

            def draw(start: int, stop: int) -> Draws:
                unit, own = self.units.unit[0], values[start:stop]
                square = squares.draw(start, stop).means[0]
                variance = central_square((own - self.offset) / unit, square)
                return Draws(own, unit * np.sqrt(variance / sampler.size))

            return Route(draw, squares.cost, squares.footprint, squares.step)

        return route


@dataclass(frozen=True)
class Mean(MomentStatistic):
    _label = "mean"
    _keep_zero = True
    _estimator = MeanEstimator

    def _value(self, m: Floats, units: Units) -> Floats:
        value: Floats = units.unit[0] * m[0]
        return value

    def _offset(self, units: Units) -> Floats:
        centre: Floats = units.centre[0]
        return centre

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        return [units.unit[0]]

    def _traits(self, sample: Sample) -> Traits:
        return Traits("mean", "smooth", names=output_names(sample, 1), binary_bounds=(0.0, 1.0))


@dataclass(frozen=True)
class Sum(MomentStatistic):
    _label = "sum"
    _keep_zero = True

    def _value(self, m: Floats, units: Units) -> Floats:
        total = units.size * units.restore(m)[0]
        whole = total.round()  # going through the mean must not turn 100 into 99.99999999999999
        value: Floats = np.where(np.abs(total - whole) <= 4.5e-16 * np.abs(total), whole, total)
        return value

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        return [units.size * units.unit[0]]

    def _traits(self, sample: Sample) -> Traits:
        return replace(super()._traits(sample), grows_with_n=True)


@dataclass(frozen=True)
class Variance(MomentStatistic):
    ddof: int = 0
    _label = "var"
    _ignores_level = True
    _monomials = ((0,), (0, 0))
    _bounds = (0.0, math.inf)
    _scale = "log"
    _undefined_when = "there are no more rows than ddof, or it overflows"

    def _correction(self, units: Units) -> Floats:
        size = np.asarray(units.size, float)
        correction: Floats = size / np.where(size > self.ddof, size - self.ddof, np.nan)
        return correction

    def _value(self, m: Floats, units: Units) -> Floats:
        unit = units.unit[0]
        value: Floats = central_square(m[0], m[1]) * self._correction(units) * unit * unit
        return value

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        factor = self._correction(units) * units.unit[0] ** 2
        return [-2 * m[0] * factor, factor]


@dataclass(frozen=True)
class StandardDeviation(Variance):
    _label = "std"

    def _value(self, m: Floats, units: Units) -> Floats:
        value: Floats = np.sqrt(central_square(m[0], m[1]) * self._correction(units))
        return value * units.unit[:1, 0]

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        variance = central_square(m[0], m[1], if_constant=np.inf)  # which has no error
        factor = units.unit[0] * np.sqrt(self._correction(units) / variance)
        return [-m[0] * factor, factor / 2]


@dataclass(frozen=True)
class GeometricMean(MomentStatistic):
    _label = "gmean"
    _bounds = (0.0, math.inf)
    _scale = "log"

    def _columns(self, batch: Arrays) -> Floats:
        columns = super()._columns(batch)
        if (columns <= 0).any():
            raise ValueError("gmean needs values above 0; leave the others out, or use 'mean'")
        return np.log(columns)

    def _features(self, sample: Sample) -> Features:
        return super()._features(sample).of_others()

    def _value(self, m: Floats, units: Units) -> Floats:
        value: Floats = np.exp(units.restore(m)[0])
        return value

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        return [self._value(m, units) * units.unit[0]]


class _OfShape(MomentStatistic):
    _ignores_level = True
    _undefined_when = "the values are all equal"

    def _traits(self, sample: Sample) -> Traits:
        return replace(super()._traits(sample), measures_shape=True)


@dataclass(frozen=True)
class Skewness(_OfShape):
    _label = "skew"
    _monomials = ((0,), (0, 0), (0, 0, 0))

    def _value(self, m: Floats, units: Units) -> Floats:
        variance = central_square(m[0], m[1], np.nan)
        return _third_moment(m) / (variance * np.sqrt(variance))

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        variance = central_square(m[0], m[1], np.nan)
        by_third = 1 / (variance * np.sqrt(variance))
        by_variance = -1.5 * _third_moment(m) * by_third / variance
        return [
            (6 * m[0] ** 2 - 3 * m[1]) * by_third - 2 * m[0] * by_variance,
            -3 * m[0] * by_third + by_variance,
            by_third,
        ]


@dataclass(frozen=True)
class Kurtosis(_OfShape):
    """Excess kurtosis: 0 for a normal law."""

    _label = "kurtosis"
    _monomials = ((0,), (0, 0), (0, 0, 0), (0, 0, 0, 0))
    _bounds = (-2.0, math.inf)

    def _value(self, m: Floats, units: Units) -> Floats:
        return _fourth_moment(m) / central_square(m[0], m[1], np.nan) ** 2 - 3

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        variance = central_square(m[0], m[1], np.nan)
        by_fourth = 1 / variance**2
        by_variance = -2 * _fourth_moment(m) * by_fourth / variance
        return [
            (12 * m[0] * variance - 4 * m[2]) * by_fourth - 2 * m[0] * by_variance,
            6 * m[0] ** 2 * by_fourth + by_variance,
            -4 * m[0] * by_fourth,
            by_fourth,
        ]


def _third_moment(m: Floats) -> Floats:
    moment: Floats = m[2] - m[0] * (3 * m[1] - 2 * m[0] ** 2)
    return moment


def _fourth_moment(m: Floats) -> Floats:
    moment: Floats = m[3] - m[0] * (4 * m[2] - m[0] * (6 * m[1] - 3 * m[0] ** 2))
    return moment


def var(ddof: int = 0) -> Statistic:
    """The variance, dividing by n - ddof.

    Parameters
    ----------
    ddof
        0 gives the same as the name "var", and 1 gives the unbiased sample variance.

    Returns
    -------
    Statistic
        Pass it as the `statistic` of `rs.bootstrap`. On a table it is computed for each column.

    See Also
    --------
    std : Its square root.

    Notes
    -----
    A small sample from a skewed distribution usually lacks the large values that make up much of
    the variance. Intervals for it then tend to be too low.

    Examples
    --------
    >>> import restrap as rs
    >>> round(rs.bootstrap([1, 2, 4, 9], rs.stats.var(ddof=1), rng=1).estimate, 2)
    12.67
    """
    return Variance(check_count(ddof, "ddof", least=0))


def std(ddof: int = 0) -> Statistic:
    """The standard deviation: the square root of the variance that divides by n - ddof.

    Parameters
    ----------
    ddof
        0 gives the same as the name "std", and 1 gives the usual sample standard deviation.

    Returns
    -------
    Statistic
        Pass it as the `statistic` of `rs.bootstrap`. On a table it is computed for each column.

    See Also
    --------
    var : Its square.

    Examples
    --------
    >>> import restrap as rs
    >>> round(rs.bootstrap([1, 2, 4, 9], rs.stats.std(ddof=1), rng=1).estimate, 2)
    3.56
    """
    return StandardDeviation(check_count(ddof, "ddof", least=0))
