"""Stand-ins for polars' objects.

Its reductions give Python's floats, or None for too few values, and its quantiles are by default
the nearest value. It puts NaN above all numbers, so values that may be NaN are not ordered here.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..operations import COMPARISONS
from . import reductions as of
from .arrays import Table, Vector
from .stand_ins import Column, Rows, Scalar, StandIn, apply, only

_BY_NAME = {"abs": "absolute", **{name: name for name in ("sqrt", "exp", "log", "log10", "log1p")}}


class Series(Column):
    _rank = 2

    def __getattr__(self, name: str) -> Any:
        if name in _BY_NAME:
            return lambda: apply(_BY_NAME[name], self)
        return super().__getattr__(name)

    def _operate(self, op: str, operands: Sequence[Any]) -> Any:
        for each in operands if op in (*COMPARISONS, "maximum", "minimum") else ():
            if isinstance(each, Column | Scalar):
                _check_not_nan(each)
        return super()._operate(op, operands)

    def _enough(self, fewest: int = 1) -> Any:
        """As NumPy's. Where polars would give None, no number can come of it."""
        values = of.not_empty(self.to_numpy())
        for size in range(1, fewest):
            of.raises_where(apply("is_zero", apply("subtract", of.count(values), size)))
        return values

    def sum(self) -> Any:
        return of.total(self).item()

    def mean(self) -> Any:
        return of.mean(self._enough()).item()

    def var(self, ddof: int = 1) -> Any:
        return of.variance(self._enough(ddof + 1), ddof).item()

    def std(self, ddof: int = 1) -> Any:
        return of.deviation(self._enough(ddof + 1), ddof).item()

    def quantile(self, quantile: Any, interpolation: str = "nearest") -> Any:
        only(interpolation in ("nearest", "linear"))
        _check_not_nan(self)
        return of.quantile(self._enough(), quantile, interpolation == "nearest").item()

    def median(self) -> Any:
        return self.quantile(0.5, "linear")

    def min(self) -> Any:
        return self.quantile(0, "linear")

    def max(self) -> Any:
        return self.quantile(1, "linear")

    def dot(self, other: Any) -> Any:
        return self.to_numpy().dot(other).item()

    def pow(self, exponent: Any) -> Any:
        return apply("power", self, exponent)

    def filter(self, predicate: Any) -> Any:
        return self._picked(predicate)

    def is_in(self, other: Any) -> Any:
        return self._is_in(other)

    def to_numpy(self) -> Any:
        return self._as(Vector)

    def len(self) -> Scalar:
        return self._length()

    count = len


class Frame(Rows):
    _rank = 4

    def __init__(self, columns: Mapping[str, Series]) -> None:
        self._columns = columns

    def _length(self) -> Scalar:
        return next(iter(self._columns.values()))._length()

    def __getitem__(self, name: Any) -> Series:
        only(isinstance(name, str), "picks rows by position")
        return self._columns[name]

    def filter(self, predicate: Any) -> "Frame":
        mask = predicate._on(self) if isinstance(predicate, Deferred) else predicate
        return Frame({name: each._picked(mask) for name, each in self._columns.items()})

    def to_numpy(self) -> Table:
        return Table(list(self._columns.values()))

    get_column = __getitem__
    height = property(_length)
    shape = property(lambda self: (self._length(), len(self._columns)))


class Deferred(StandIn):
    """`pl.col(name)`, and arithmetic on it, until `filter` gives it a frame."""

    _rank = 5

    def __init__(self, on: Callable[[Frame], Any]) -> None:
        self._on = on

    def _operate(self, op: str, operands: Sequence[Any]) -> Any:
        def on(frame: Frame) -> Any:
            return apply(op, *(x._on(frame) if isinstance(x, Deferred) else x for x in operands))

        return Deferred(on)

    def is_in(self, other: Any) -> "Deferred":
        return Deferred(lambda frame: self._on(frame).is_in(other))


def col(name: str) -> Deferred:
    return Deferred(lambda frame: frame[name])


def _check_not_nan(value: Column | Scalar) -> None:
    only(value._graph.nodes[value._place].finite, "orders polars values that may be NaN")
