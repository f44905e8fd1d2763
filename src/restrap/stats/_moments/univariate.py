"""Moment statistics of one column."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.arguments import check_count
from ..._base.contracts import Draws, Route, Sampler, Statistic, Traits
from ..._base.contracts.features import Features
from ..._base.data.sample import Sample
from ..._base.types import Arrays, Floats
from ..._core.formulas import Kind
from .estimator import MomentEstimator
from .statistic import CompiledStatistic, MomentStatistic
from .units import Units, central_square


class MeanEstimator(MomentEstimator):
    """The commonest statistic is linear, which saves the general machinery much of its work."""

    linear = True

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
    _kind = Kind.MEAN
    _binary_bounds = (0.0, 1.0)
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


@dataclass(frozen=True)
class Sum(CompiledStatistic):
    _label = "sum"
    _kind = Kind.SUM
    _keep_zero = True

    def _traits(self, sample: Sample) -> Traits:
        return replace(super()._traits(sample), grows_with_n=True)


@dataclass(frozen=True)
class Variance(CompiledStatistic):
    ddof: int = 0
    _label = "var"
    _kind = Kind.VAR
    _ignores_level = True
    _monomials = ((0,), (0, 0))
    _bounds = (0.0, math.inf)
    _scale = "log"
    _undefined_when = "there are no more rows than ddof, or it overflows"

    @property
    def _option(self) -> float:
        return self.ddof


@dataclass(frozen=True)
class StandardDeviation(Variance):
    _label = "std"
    _kind = Kind.STD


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


class _OfShape(CompiledStatistic):
    _ignores_level = True
    _undefined_when = "the values are all equal"

    def _traits(self, sample: Sample) -> Traits:
        return replace(super()._traits(sample), measures_shape=True)


@dataclass(frozen=True)
class Skewness(_OfShape):
    _label = "skew"
    _kind = Kind.SKEW
    _monomials = ((0,), (0, 0), (0, 0, 0))


@dataclass(frozen=True)
class Kurtosis(_OfShape):
    """Excess kurtosis: 0 for a normal law."""

    _label = "kurtosis"
    _kind = Kind.KURTOSIS
    _monomials = ((0,), (0, 0), (0, 0, 0), (0, 0, 0, 0))
    _bounds = (-2.0, math.inf)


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
