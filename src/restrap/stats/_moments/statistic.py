"""Statistics that are smooth functions of the means of features."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import ClassVar

import numpy as np

from ..._base.contracts import Statistic, Traits
from ..._base.contracts.features import Features, Monomial
from ..._base.data.sample import Sample
from ..._base.types import Floats
from ..._core import formulas
from .._layout import output_names, output_shape, single_sample
from .estimator import MomentEstimator
from .formula import MomentFormula
from .units import Units


class MomentStatistic(MomentFormula, Statistic):
    _label: ClassVar[str]
    _monomials: ClassVar[tuple[Monomial, ...]] = ((0,),)  # starting with the columns themselves
    _bounds: ClassVar[tuple[float, float]] = (-math.inf, math.inf)
    _binary_bounds: ClassVar[tuple[float, float] | None] = None
    _scale: ClassVar[str | None] = None
    _estimator: ClassVar[type[MomentEstimator]] = MomentEstimator
    _keep_zero: ClassVar[bool] = False  # see Features
    _kind: ClassVar[formulas.Kind | None] = None  # of its formula in `_core/formulas.pxd`

    @property
    def _option(self) -> float:
        return 0.0

    def _features(self, sample: Sample) -> Features:
        columns = self._columns(tuple(array[np.newaxis] for array in sample.arrays))[0]
        return Features(columns, self._monomials, self._keep_zero)

    def _traits(self, sample: Sample) -> Traits:
        names = output_names(sample, self._width)
        traits = self._plain_traits()
        return traits if names is None else replace(traits, names=names)

    @classmethod
    @cache
    def _plain_traits(cls) -> Traits:
        return Traits(cls._label, "smooth", cls._bounds, cls._scale, None, cls._binary_bounds)

    _by_column = True
    _is_of_means = True

    def _pairs(self, arrays: Sequence[Floats]) -> bool:
        return self._width > 1 or bool(self._paired)

    def _bind(self, samples: Sequence[Sample]) -> MomentEstimator:
        sample = single_sample(self._label, samples, self._width)
        shape = output_shape(sample, self._width)
        return self._estimator(self, samples, [self._features(sample)], shape, self._traits(sample))


class CompiledStatistic(MomentStatistic):
    """Its formula is in `_core/formulas.pxd`, which the C API shares."""

    _kind: ClassVar[formulas.Kind]

    def _evaluate(self, m: Floats, units: Units, slopes: int) -> Floats:
        out, sizes = np.empty((1 + slopes, *m.shape[1:])), np.array(units.size, float, ndmin=2)
        formulas.evaluate(self._kind, self._option, m, units.centre, units.unit, sizes, out)
        return out

    def _value(self, m: Floats, units: Units) -> Floats:
        value: Floats = self._evaluate(m, units, 0)[0]
        return value

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        return list(self._with_gradient(m, units)[1])

    def _with_gradient(self, m: Floats, units: Units) -> tuple[Floats, Floats]:
        out = self._evaluate(m, units, len(m))
        return out[0], out[1:]
