"""Statistics that are smooth functions of the means of features."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ..._base.contracts import Statistic, Traits
from ..._base.contracts.features import Features, Monomial
from ..._base.data.sample import Sample
from ..._base.types import Arrays, Floats
from .._layout import grouped_columns, output_names, output_shape, single_sample
from .estimator import MomentEstimator
from .units import Units


class MomentStatistic(Statistic):
    """A formula in the means `m` of monomials, which is indexed by (feature, resample, group)."""

    _label: ClassVar[str]
    _width: ClassVar[int] = 1  # columns that it reads at a time
    _monomials: ClassVar[tuple[Monomial, ...]] = ((0,),)  # starting with the columns themselves
    _bounds: ClassVar[tuple[float, float]] = (-math.inf, math.inf)
    _scale: ClassVar[str | None] = None
    _undefined_when: ClassVar[str] = "it overflows"
    _keep_zero: ClassVar[bool] = False  # see Features
    _ignores_level = False  # whether adding a number to a column leaves it as it is

    @abstractmethod
    def _value(self, m: Floats, units: Units) -> Floats:
        """By (resample, component), less `_offset`."""

    @abstractmethod
    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        """The derivative of the value by each mean."""

    def _offset(self, units: Units) -> Floats | float:
        """A constant part of the value, kept apart so that small changes keep their digits."""
        return 0.0

    def _columns(self, batch: Arrays) -> Floats:
        return grouped_columns(batch, self._width)

    def _features(self, sample: Sample) -> Features:
        columns = self._columns(tuple(array[np.newaxis] for array in sample.arrays))[0]
        return Features(columns, self._monomials, self._keep_zero)

    def _traits(self, sample: Sample) -> Traits:
        names = output_names(sample, self._width)
        return Traits(self._label, "smooth", self._bounds, self._scale, names)

    @property
    def _by_column(self) -> bool:
        return True

    @property
    def _is_of_means(self) -> bool:
        return True

    def _pairs(self, arrays: Sequence[Floats]) -> bool:
        return self._width > 1

    def _bind(self, samples: Sequence[Sample]) -> MomentEstimator:
        sample = single_sample(self._label, samples, self._width)
        shape = output_shape(sample, self._width)
        return self._estimator(self, samples, [self._features(sample)], shape, self._traits(sample))

    @property
    def _estimator(self) -> type[MomentEstimator]:
        return MomentEstimator
