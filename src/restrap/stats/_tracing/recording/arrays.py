"""Stand-ins for NumPy's arrays of one and two dimensions."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import reductions as of
from .stand_ins import Column, Rows, Scalar, apply, few, only

Reducer = Callable[[Column], Any]
_ALL = slice(None)


class Array(Rows):
    """The methods that vectors and tables share."""

    def _along(self, name: str, reduce: Reducer, axis: Any, keepdims: bool) -> Any:
        raise NotImplementedError

    def mean(self, axis: Any = None, *, keepdims: bool = False) -> Any:
        return self._along("mean", of.mean, axis, keepdims)

    def sum(self, axis: Any = None, *, keepdims: bool = False) -> Any:
        return self._along("sum", of.total, axis, keepdims)

    def var(self, axis: Any = None, *, ddof: Any = 0, keepdims: bool = False) -> Any:
        return self._along("var", lambda x: of.variance(x, ddof), axis, keepdims)

    def std(self, axis: Any = None, *, ddof: Any = 0, keepdims: bool = False) -> Any:
        return self._along("std", lambda x: of.deviation(x, ddof), axis, keepdims)

    def min(self, axis: Any = None, *, keepdims: bool = False) -> Any:
        return self._along("min", lambda x: of.quantile(of.not_empty(x), 0), axis, keepdims)

    def max(self, axis: Any = None, *, keepdims: bool = False) -> Any:
        return self._along("max", lambda x: of.quantile(of.not_empty(x), 1), axis, keepdims)

    def clip(self, min: Any = None, max: Any = None) -> Any:
        raised = self if min is None else apply("maximum", self, min)
        return raised if max is None else apply("minimum", raised, max)

    def copy(self) -> Any:
        return self

    def dot(self, other: Any) -> Any:
        raise NotImplementedError

    def __matmul__(self, other: Any) -> Any:
        return self.dot(other)


class Vector(Array, Column):
    def _along(self, name: str, reduce: Reducer, axis: Any, keepdims: bool) -> Any:
        only(axis in (None, 0, -1))
        return few([reduce(self)]) if keepdims else reduce(self)

    def __getitem__(self, key: Any) -> Any:
        key = key[-1] if isinstance(key, tuple) and all(k is ... for k in key[:-1]) else key
        return self if _is_all(key) else self._picked(key)

    def dot(self, other: Any) -> Any:
        only(isinstance(other, Column), "pairs the rows with an outside array")
        only(not (self._node.logical and other._node.logical), "adds True and False")
        return of.total(self * as_array(other))

    def astype(self, dtype: Any) -> Any:
        return self._converted(dtype)

    def ravel(self) -> "Vector":
        return self

    flatten = ravel
    T = property(ravel)
    size = property(Column._length)


class Table(Array):
    """Columns side by side or, if `transposed`, one above the other."""

    _rank = 3
    ndim = 2

    def __init__(self, columns: Sequence[Any], transposed: bool = False) -> None:
        only(columns and all(isinstance(each, Column) for each in columns), "makes an odd table")
        for each in columns:
            columns[0]._check_same_rows(each)
        if len({each._node.logical for each in columns}) > 1:
            columns = [apply("as_number", each) for each in columns]
        self._columns: list[Vector] = [each._as(Vector) for each in columns]
        self._transposed = transposed

    def _length(self) -> Any:
        return self.shape[0]

    @property
    def shape(self) -> tuple[Any, ...]:
        return (self._columns[0]._length(), len(self._columns))[:: -1 if self._transposed else 1]

    @property
    def T(self) -> "Table":
        return Table(self._columns, not self._transposed)

    def __iter__(self) -> Any:
        return iter(self._columns) if self._transposed else super().__iter__()

    def __getitem__(self, key: Any) -> Any:
        key = key if isinstance(key, tuple) else (key, _ALL)
        only(len(key) == 2, "picks rows by position")
        rows, columns = key[:: -1 if self._transposed else 1]
        kept = self._columns if _is_all(rows) else [each._picked(rows) for each in self._columns]
        if isinstance(columns, int | np.integer) and not isinstance(columns, bool):
            return kept[columns]
        only(isinstance(columns, slice) or _is_all(rows), "picks single cells")
        return Table([kept[j] for j in np.arange(len(kept))[columns]], self._transposed)

    def _operate(self, op: str, operands: Sequence[Any]) -> Any:
        parts = zip(*map(self._by_column, operands), strict=True)
        return Table([apply(op, *each) for each in parts], self._transposed)

    def _by_column(self, operand: Any) -> Sequence[Any]:
        width = len(self._columns)
        if isinstance(operand, Table):
            only(operand._transposed == self._transposed, "combines values from different rows")
            return operand._columns * (width if len(operand._columns) == 1 else 1)
        if isinstance(operand, Rows):
            only(self._transposed, "combines values from different rows")
            return [operand] * width
        values = few(operand)
        only(values.size <= width, "pairs the rows with an outside array")
        shape = (width, 1) if self._transposed else (1, width)
        return list(np.broadcast_to(values, shape).flat)

    def _along(self, name: str, reduce: Reducer, axis: Any, keepdims: bool) -> Any:
        only(axis in (None, 0, 1, -1, -2))
        if axis is not None and axis % 2 != self._transposed:
            rows = of.across(name, self._columns)
            return Table([rows], self._transposed) if keepdims else rows
        values = [reduce(each) for each in self._columns]
        if axis is None:
            only(not keepdims)
            return values[0] if len(values) == 1 else of.across(name, values)
        return np.expand_dims(few(values), axis) if keepdims else few(values)

    def dot(self, other: Any) -> Any:
        only(not self._transposed and not isinstance(other, Rows), "multiplies matrices")
        only(few(other).shape == (len(self._columns),), "multiplies matrices")
        return of.across("sum", (self * other)._columns)

    def astype(self, dtype: Any) -> "Table":
        return Table([each.astype(dtype) for each in self._columns], self._transposed)


def as_array(value: Any) -> Any:
    """As `np.asarray`."""
    if isinstance(value, Array | Scalar):
        return value
    if hasattr(type(value), "to_numpy"):
        return value.to_numpy()
    if isinstance(value, list | tuple) and any(isinstance(each, Rows) for each in value):
        return Table(value, transposed=True)
    return few(value)


def _is_all(key: Any) -> bool:
    return key is ... or (isinstance(key, slice) and key == _ALL)
