"""A smooth function of means."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from ..._base.types import Arrays, Floats
from .._layout import grouped_columns
from .units import Units


class MomentFormula(ABC):
    """A formula in the means `m` of monomials, which is indexed by (feature, resample, group)."""

    _width: ClassVar[int] = 1  # columns that it reads at a time
    _undefined_when: ClassVar[str] = "it overflows"
    _ignores_level = False  # whether adding a number to a column leaves it as it is

    @abstractmethod
    def _value(self, m: Floats, units: Units) -> Floats:
        """By (resample, component), less `_offset`."""

    @abstractmethod
    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        """The derivative of the value by each mean."""

    def _with_gradient(self, m: Floats, units: Units) -> tuple[Floats, Floats]:
        """The value, and the gradient by (feature, resample, component)."""
        value = self._value(m, units)
        return value, stacked(self._gradient(m, units), value.shape)

    def _offset(self, units: Units) -> Floats | float:
        """A constant part of the value, kept apart so that small changes keep their digits."""
        return 0.0

    def _columns(self, batch: Arrays) -> Floats:
        return grouped_columns(batch, self._width)


def stacked(slopes: Sequence[Floats], shape: tuple[int, ...]) -> Floats:
    gradient = np.empty((len(slopes), *shape))
    for j, slope in enumerate(slopes):
        gradient[j] = slope
    return gradient


class AnalyticFormula(MomentFormula):
    """Its `_value` also takes complex means, so a tiny imaginary step gives the exact gradient."""

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        steps = 1e-100j * np.eye(len(m))[:, :, np.newaxis, np.newaxis]
        return [1e100 * self._value(m + step, units).imag for step in steps]


def quotient(above: Any, below: Any, instead: Any = np.nan, least: Any = 1e-13) -> Any:
    """For an `AnalyticFormula`, with `instead` where the divisor is only rounding error."""
    usable = below.real > least
    return np.where(usable, above / np.where(usable, below, 1), instead)
