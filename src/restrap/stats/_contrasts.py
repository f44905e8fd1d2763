"""One statistic compared between two samples, or between two paired arrays."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from .._base.features import Features
from .._base.sample import Sample
from .._base.statistic import Estimator, Statistic, Traits
from .._base.types import Floats
from ._contrast_estimators import ContrastEstimator, PairedMoments
from ._lookup import StatisticLike, as_statistic, equivalent_built_in, prefer_built_in
from ._moment_estimator import MomentEstimator
from ._serial import LagStatistic


@dataclass(frozen=True)
class Contrast(Statistic):
    stat: Statistic
    _label: ClassVar[str]
    _linear: ClassVar[bool] = False  # if so, the sides' constant parts can be compared apart

    def __post_init__(self) -> None:
        if isinstance(self.stat, LagStatistic) and self.stat.tuples:
            raise ValueError("tuples=True does not work inside a contrast; leave it out")

    @abstractmethod
    def _compare(self, a: Floats, b: Floats) -> Floats: ...

    @abstractmethod
    def _slopes(self, a: Floats, b: Floats) -> tuple[Floats | float, Floats | float]: ...

    def _bend(self, a: Floats, b: Floats) -> Floats | float:
        """The second derivative by b. It is linear in a."""
        return 0.0

    @abstractmethod
    def _change(self, a: Floats, b: Floats, da: Floats | float, db: Floats | float) -> Floats:
        """compare(a + da, b + db) - compare(a, b), without the cancellation."""

    @abstractmethod
    def _range(self, first: Traits, second: Traits) -> tuple[tuple[float, float], str | None]:
        """Its bounds and stabilising scale."""

    @property
    def _by_column(self) -> bool:
        return self.stat._by_column

    @property
    def _takes_frames(self) -> bool:
        return self.stat._takes_frames

    @property
    def _is_of_means(self) -> bool:
        return equivalent_built_in(self.stat)._is_of_means

    def _featured(self, sample: Sample) -> Sample:
        sides = [self.stat._featured(sample.only(i)) for i in range(len(sample.arrays))]
        return Sample(tuple(s.arrays[0] for s in sides), tuple(s.names[0] for s in sides))

    def _on_features(self) -> Statistic:
        return replace(self, stat=self.stat._on_features())

    def _features(self, sample: Sample) -> Features | None:
        sides = [sample.only(i) for i in range(len(sample.arrays))]
        first, *second = (prefer_built_in(self.stat, [side])._features(side) for side in sides)
        return first.beside(second[0]) if first and second and second[0] else first

    def _is_like(self, other: Statistic) -> bool:
        return isinstance(other, type(self)) and self.stat._is_like(other.stat)

    def _pairs(self, arrays: Sequence[Floats]) -> bool:
        return False

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        sides = [sample.only(i) for sample in samples for i in range(len(sample.arrays))]
        if len(sides) != 2:
            raise ValueError(
                f"{self._label} compares two arrays, but data has {len(sides)}. Pass (first, "
                "second); a side with two columns is a table or a tuple, as in ((x1, y1), (x2, y2))"
            )
        first, second = (prefer_built_in(self.stat, [side])._bind([side]) for side in sides)
        if first.shape != second.shape:
            raise ValueError(
                f"{self._label} needs the same columns on both sides, but the statistic has shape "
                f"{first.shape} on the first and {second.shape} on the second"
            )
        bounds, scale = self._range(first.traits, second.traits)
        label = f"{self._label}({first.traits.label})"
        if not all(side.never_negative for side in sides) and bounds[0] == -math.inf:
            scale = None
        traits = replace(first.traits, label=label, bounds=bounds, scale=scale, binary_bounds=None)
        paired = len(samples) == 1
        estimator: Estimator
        if paired and isinstance(first, MomentEstimator) and isinstance(second, MomentEstimator):
            formula = PairedMoments(self, first, second)
            estimator = MomentEstimator(formula, samples, [formula.features], first.shape, traits)
        else:
            estimator = ContrastEstimator(self, samples, (first, second), traits)
        divides = "" if self._linear else ", or it divides by zero"
        estimator.undefined_when = first.undefined_when + divides
        return estimator


@dataclass(frozen=True)
class Difference(Contrast):
    _label = "difference"
    _linear = True

    def _compare(self, a: Floats, b: Floats) -> Floats:
        return a - b

    def _slopes(self, a: Floats, b: Floats) -> tuple[float, float]:
        return 1.0, -1.0

    def _change(self, a: Floats, b: Floats, da: Floats | float, db: Floats | float) -> Floats:
        return np.asarray(da - db)

    def _range(self, first: Traits, second: Traits) -> tuple[tuple[float, float], None]:
        return (first.bounds[0] - second.bounds[1], first.bounds[1] - second.bounds[0]), None


@dataclass(frozen=True)
class RelativeChange(Contrast):
    _label = "relative_change"

    def _compare(self, a: Floats, b: Floats) -> Floats:
        return (a - b) / b

    def _slopes(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        return 1 / b, -a / b / b

    def _bend(self, a: Floats, b: Floats) -> Floats:
        return 2 * a / b / b / b

    def _change(self, a: Floats, b: Floats, da: Floats | float, db: Floats | float) -> Floats:
        return (da - a / b * db) / (b + db)

    def _range(self, first: Traits, second: Traits) -> tuple[tuple[float, float], str | None]:
        positive = first.bounds[0] >= 0 and second.bounds[0] >= 0
        averages = first.binary_bounds is not None  # so it is positive if the data are
        bounds = -1.0 if positive else -math.inf, math.inf
        return bounds, "log1p" if positive or averages else None


def difference(stat: StatisticLike) -> Statistic:
    """`stat` of the first sample minus `stat` of the second.

    The samples are independent unless the call says `paired=True`.
    """
    return Difference(as_statistic(stat))


def relative_change(stat: StatisticLike) -> Statistic:
    """(first - second) / second, of `stat` on two samples: 0.1 means the first is 10% higher."""
    return RelativeChange(as_statistic(stat))
