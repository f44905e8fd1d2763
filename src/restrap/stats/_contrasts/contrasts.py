"""One statistic compared between two samples, or between two paired arrays."""

import functools
import math
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._base.contracts import Divisor, Estimator, Statistic, Traits
from ..._base.contracts.features import Features
from ..._base.data.sample import Reading, Sample
from ..._base.types import Floats
from .._lookup import StatisticLike, as_statistic
from .._moments.estimator import MomentEstimator
from .comparison import Comparison
from .estimators import ContrastEstimator, PairedMoments

_RARE = 10  # rows that are not zero; a resample misses so many once in 20,000 times


class Contrast(Comparison, Statistic):
    @abstractmethod
    def _range(self, first: Traits, second: Traits) -> tuple[tuple[float, float], str | None]:
        """Its bounds and stabilising scale."""

    @property
    def _by_column(self) -> bool:  # type: ignore[override]
        return self.stat._by_column

    @property
    def _takes_any_type(self) -> bool:  # type: ignore[override]
        return self.stat._takes_any_type

    @property
    def _class_columns(self) -> int:  # type: ignore[override]
        return self.stat._class_columns + 1 if self.stat._class_columns else 0

    def _in_order(self, labels: Sequence[Hashable] | None) -> Statistic:
        return self if labels is None else replace(self, stat=self.stat._in_order(labels))

    def _featured(self, sample: Sample) -> Sample:
        sides = [self.stat._featured(sample.only(i)) for i in range(len(sample.arrays))]
        reading = functools.reduce(Reading.plus, (s.reading for s in sides), sample.reading)
        arrays, names = tuple(s.arrays[0] for s in sides), tuple(s.names[0] for s in sides)
        containers = tuple(next(iter(s.containers), None) for s in sides)
        return Sample(arrays, names, containers=containers, reading=reading)

    def _on_features(self) -> Statistic:
        return replace(self, stat=self.stat._on_features())

    def _features(self, sample: Sample) -> Features | None:
        sides = [sample.only(i) for i in range(len(sample.arrays))]
        first, *second = (self.stat._features(side) for side in sides)
        return first.beside(second[0]) if first and second and second[0] else first

    def _is_like(self, other: Statistic) -> bool:
        return isinstance(other, type(self)) and self.stat._is_like(other.stat)

    _paired = False

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        sides = [sample.only(i) for sample in samples for i in range(len(sample.arrays))]
        self._check_sides(len(sides))
        first = self.stat._bind(sides[:1])
        second = self.stat._in_order(first.traits.labels)._bind(sides[1:])
        self._check_alike(first, second)
        self, divisor = self._dividing_by(second)
        bounds, scale = self._range(first.traits, second.traits)
        label = f"{self._label}({first.traits.label})"
        if not all(side.never_negative for side in sides) and bounds[0] == -math.inf:
            scale = None
        traits = replace(first.traits, label=label, bounds=bounds, scale=scale, binary_bounds=None)
        if second.traits.notes:
            traits = replace(traits, notes=second.traits.notes)
        paired = len(samples) == 1
        estimator: Estimator
        if paired and isinstance(first, MomentEstimator) and isinstance(second, MomentEstimator):
            formula = PairedMoments(self, first, second)
            estimator = MomentEstimator(formula, samples, [formula.features], first.shape, traits)
        else:
            estimator = ContrastEstimator(self, samples, (first, second), traits)
        divides = "" if self._linear else ", or it divides by zero"
        estimator.undefined_when, estimator.divisor = first.undefined_when + divides, divisor
        return estimator

    def _check_sides(self, count: int) -> None:
        if count != 2:
            raise ValueError(
                f"{self._label} compares two arrays, but data has {count}. Pass (first, second); "
                "a side with two columns is a table or a tuple, as in ((x1, y1), (x2, y2))"
            )

    def _check_alike(self, first: Estimator, second: Estimator) -> None:
        a, b = first.traits, second.traits
        # Tables with different column names are matched by position, and so are their outputs.
        columns = {side.samples[0].layout for side in (first, second)}
        if a.labels and b.labels and a.labels != b.labels and len(columns) == 1:
            raise ValueError(
                f"{self._label} matches by label, but the first sample gives {a.names or a.labels} "
                f"and the second {b.names or b.labels}. Make the function give the same labels on "
                "both, as with .reindex(labels, fill_value=0)"
            )
        if first.shape != second.shape:
            raise ValueError(
                f"{self._label} needs the same columns on both sides, but the statistic has shape "
                f"{first.shape} on the first and {second.shape} on the second"
            )

    def _dividing_by(self, second: Estimator) -> "tuple[Contrast, Divisor | None]":
        """The contrast for this second side."""
        return self, None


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
    # Where the baseline's values can cancel: up to what size it is only rounding error.
    _rounding: Floats | None = field(default=None, repr=False, compare=False)

    _label = "relative_change"

    def _dividing_by(self, second: Estimator) -> tuple[Contrast, Divisor | None]:
        (side,), traits = second.samples, second.traits
        averages = traits.binary_bounds is not None or traits.grows_with_n
        divisor = Divisor(Baseline(self.stat), True)
        if traits.bounds[0] >= 0:
            return self, None
        if side.never_negative:  # so nothing cancels, and a zero is exact
            if averages:
                rare = np.count_nonzero(side.arrays[0], axis=0).min() < _RARE
                return self, divisor if rare and not all(low for low, _ in side.ranges) else None
            positive = all(low for low, _ in side.ranges) and traits.kind in ("quantile", "extreme")
            return self, None if positive else divisor
        size = np.nan_to_num(np.abs(second.estimate), posinf=0)
        if averages:
            typical = np.median(np.abs(side.table()[:: side.n // 1024 + 1]), axis=0)
            size = np.maximum(size, typical * (side.population if traits.grows_with_n else 1))
        return replace(self, _rounding=1e-13 * size), divisor

    def _unless_zero(self, b: Floats) -> Floats:
        """A baseline that could as well be on either side of zero gives no sign to an infinity."""
        return b if self._rounding is None else np.where(np.abs(b) > self._rounding, b, np.nan)

    def _compare(self, a: Floats, b: Floats) -> Floats:
        change: Floats = (a - b) / self._unless_zero(b)
        return np.where(np.isinf(b), a / b - 1, change)

    def _exactly(self, a: Floats, b: Floats) -> Floats:
        return a / b - 1

    def _slopes(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        return 1 / b, -a / b / b

    def _bend(self, a: Floats, b: Floats) -> Floats:
        return 2 * a / b / b / b

    def _change(self, a: Floats, b: Floats, da: Floats | float, db: Floats | float) -> Floats:
        return (da - a / b * db) / self._unless_zero(b + db)

    def _range(self, first: Traits, second: Traits) -> tuple[tuple[float, float], str | None]:
        positive = first.bounds[0] >= 0 and second.bounds[0] >= 0
        averages = first.binary_bounds is not None  # so it is positive if the data are
        bounds = -1.0 if positive else -math.inf, math.inf
        return bounds, "log1p" if positive or averages else None


@dataclass(frozen=True)
class Baseline(Contrast):
    """The second side alone, of the data that a contrast takes."""

    _label = "baseline"

    def _compare(self, a: Floats, b: Floats) -> Floats:
        return b

    def _slopes(self, a: Floats, b: Floats) -> tuple[float, float]:
        return 0.0, 1.0

    def _change(self, a: Floats, b: Floats, da: Floats | float, db: Floats | float) -> Floats:
        return np.asarray(0 * da + db)

    def _range(self, first: Traits, second: Traits) -> tuple[tuple[float, float], None]:
        return second.bounds, None


def difference(stat: StatisticLike) -> Statistic:
    """A statistic of the first sample minus the same statistic of the second.

    The samples are independent unless you pass `paired=True` to `rs.bootstrap`. Data frames that
    have the same column names are matched by name.

    Parameters
    ----------
    stat
        The statistic of one sample, in any form that `rs.bootstrap` takes.

    Returns
    -------
    Statistic
        It takes the data as `(first, second)`.

    See Also
    --------
    relative_change : The difference as a share of the second value.

    Examples
    --------
    >>> import restrap as rs
    >>> treated = [94, 197, 16, 38, 99, 141, 23]
    >>> control = [52, 104, 146, 10, 50, 31, 40, 27, 46]
    >>> rs.bootstrap((treated, control), rs.stats.difference("median"), rng=1).estimate
    48.0
    """
    return Difference(as_statistic(stat))


def relative_change(stat: StatisticLike) -> Statistic:
    """The change in a statistic between two samples, as (first - second) / second.

    The second sample is the baseline. If its value is positive, 0.1 means that the first is 10%
    higher.

    Parameters
    ----------
    stat
        The statistic of one sample, in any form that `rs.bootstrap` takes.

    Returns
    -------
    Statistic
        It takes the data as `(first, second)`. They are independent unless you pass `paired=True`.

    See Also
    --------
    difference : The safer choice if the baseline may be near zero.

    Notes
    -----
    A negative baseline reverses the sign, so that 0.1 means that the first value is lower. You get
    a warning if the baseline is negative or may be zero.

    Examples
    --------
    >>> import restrap as rs
    >>> new, old = [11, 12, 13, 12, 12], [9, 10, 11, 10, 10]
    >>> round(rs.bootstrap((new, old), rs.stats.relative_change("mean"), rng=1).estimate, 2)
    0.2
    """
    return RelativeChange(as_statistic(stat))
