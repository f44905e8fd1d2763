"""Stand-ins for pandas' objects, whose reductions skip NaN and divide variances by n - 1."""

import functools
import sys
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from . import reductions as of
from .arrays import Array, Table, Vector
from .stand_ins import Column, Rows, Scalar, StandIn, apply, few, only

_REDUCTIONS = ("mean", "sum", "var", "std", "sem", "median", "min", "max", "count", "quantile")
_BY_NAME = {
    "add": "add",
    "sub": "subtract",
    "mul": "multiply",
    "div": "divide",
    "pow": "power",
    "eq": "equal",
    "ne": "not_equal",
    "lt": "less",
    "le": "less_equal",
    "gt": "greater",
    "ge": "greater_equal",
}


class Indexer:
    def __init__(self, get: Callable[[Any], Any]) -> None:
        self._get = get

    def __getitem__(self, key: Any) -> Any:
        return self._get(key)


class Series(Column):
    _rank = 2

    def __getitem__(self, key: Any) -> Any:
        return self._picked(key)

    def __getattr__(self, name: str) -> Any:
        if name in _BY_NAME:
            return lambda other: apply(_BY_NAME[name], self, other)
        return super().__getattr__(name)

    @property
    def _present(self) -> Any:
        return of.without_nan(self._as(Vector))

    @property
    def _averaged(self) -> Any:
        """A mean of rows that are all infinite or NaN is not finite, whichever are skipped."""
        return self._as(Vector) if of.breaks_whole(self) else self._present

    def mean(self, axis: Any = None) -> Any:
        return of.mean(self._averaged)

    def sum(self, axis: Any = None) -> Any:
        return of.total(self._present)

    def count(self) -> Any:
        return of.count(self._present)

    def var(self, axis: Any = None, *, ddof: Any = 1) -> Any:
        only(ddof in (0, 1))
        return of.variance(self._averaged, ddof)

    def std(self, axis: Any = None, *, ddof: Any = 1) -> Any:
        return apply("sqrt", self.var(ddof=ddof))

    def sem(self, axis: Any = None, *, ddof: Any = 1) -> Any:
        return self.std(ddof=ddof) / apply("sqrt", self.count())

    def median(self, axis: Any = None) -> Any:
        return self.quantile(0.5)

    def min(self, axis: Any = None) -> Any:
        return self.quantile(0)

    def max(self, axis: Any = None) -> Any:
        return self.quantile(1)

    def quantile(self, q: Any = 0.5, interpolation: str = "linear") -> Any:
        only(interpolation == "linear")
        if np.ndim(q):
            only(len(set(q)) == len(q))
            return Labelled({float(level): of.quantile(self._present, level) for level in q})
        return of.quantile(self._present, q)

    def _complete_pairs(self, other: Any) -> tuple[Any, Any]:
        only(isinstance(other, Series), "pairs the rows with an outside array")
        self._check_same_rows(other)
        x = self._present
        y = of.without_nan(Vector(x._graph, other._place, x._mask))
        return Vector(x._graph, x._place, y._mask), y

    def cov(self, other: Any) -> Any:
        return of.covariance(*self._complete_pairs(other), ddof=1)

    def corr(self, other: Any, method: str = "pearson") -> Any:
        only(method in ("pearson", "spearman"))
        correlation = of.correlation if method == "pearson" else of.rank_correlation
        return correlation(*self._complete_pairs(other))

    def abs(self) -> Any:
        return apply("absolute", self)

    def clip(self, lower: Any = None, upper: Any = None) -> Any:
        limits = [each for each in (lower, upper) if each is not None]
        # pandas ignores a limit that is NaN, and swaps two that are in the wrong order.
        fixed = all(isinstance(each, int | float) and each == each for each in limits)
        only(fixed and limits == sorted(limits), "clips a Series at limits that vary")
        return Array.clip(self, lower, upper)  # type: ignore[arg-type]

    def where(self, cond: Any, other: Any = np.nan) -> Any:
        return apply("where", cond, self, other)._as(Series)

    def between(self, left: Any, right: Any) -> Any:
        return apply("greater_equal", self, left) & apply("less_equal", self, right)

    def isin(self, values: Any) -> Any:
        return self._is_in(values)

    def astype(self, dtype: Any) -> Any:
        return self._converted(dtype)

    def dropna(self) -> Any:
        return of.without_nan(self)

    def to_numpy(self) -> Any:
        return self._as(Vector)

    def dot(self, other: Any) -> Any:
        return self.to_numpy().dot(other)

    __matmul__ = dot
    values = property(to_numpy)
    size = property(Column._length)
    loc = property(lambda self: Indexer(self._picked))


class Labelled(StandIn):
    """A Series of a few statistics."""

    _rank = 2

    def __init__(self, data: Any, index: Any = None) -> None:
        if not isinstance(data, Mapping):
            only(few(data).ndim == 1)
            data = dict(zip(range(len(data)) if index is None else index, data, strict=True))
        else:
            only(index is None)
        self._items: dict[Hashable, Any] = {
            label: apply("multiply", value, np.float64(1)) for label, value in data.items()
        }

    def _operate(self, op: str, operands: Sequence[Any]) -> Any:
        def item(operand: Any, label: Hashable) -> Any:
            if not isinstance(operand, Labelled):
                only(few(operand).ndim == 0, "combines labelled and other values")
                return operand
            only(list(operand._items) == list(self._items), "aligns different labels")
            return operand._items[label]

        return Labelled({k: apply(op, *(item(x, k) for x in operands)) for k in self._items})

    def __getitem__(self, label: Any) -> Any:
        return self._items[label]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items.values())

    def __getattr__(self, name: str) -> Any:
        return self._items[name] if _is_own(name, self._items) else super().__getattr__(name)

    def to_numpy(self) -> Any:
        return few(list(self))

    values = property(to_numpy)
    iloc = property(lambda self: Indexer(lambda place: list(self)[place.__index__()]))
    loc = property(lambda self: Indexer(self.__getitem__))


class Frame(Rows):
    _rank = 4
    ndim = 2

    def __init__(self, columns: Mapping[Hashable, Series]) -> None:
        self._columns = dict(columns)

    @property
    def _first(self) -> Series:
        return next(iter(self._columns.values()))

    def _length(self) -> Scalar:
        return self._first._length()

    def _each(self, change: Callable[[Series], Any]) -> dict[Hashable, Any]:
        return {label: change(column) for label, column in self._columns.items()}

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, Column):
            return Frame(self._each(lambda column: column._picked(key)))
        if isinstance(key, list):
            only(
                len(set(key)) == len(key) and not isinstance(key[0], bool), "picks rows by position"
            )
            return Frame({label: self._columns[label] for label in key})
        only(isinstance(key, str | int), "picks rows by position")
        return self._columns[key]

    def __setitem__(self, label: Any, column: Any) -> None:
        only(isinstance(label, str) and isinstance(column, Column), "changes its data in place")
        self._first._check_same_rows(column)
        self._columns[label] = column._as(Series)

    def __getattr__(self, name: str) -> Any:
        if _is_own(name, self._columns):
            return self._columns[name]
        if name in _REDUCTIONS:
            return functools.partial(self._reduced, name)
        return super().__getattr__(name)

    def _reduced(self, name: str, *level: Any, axis: Any = 0, **options: Any) -> Any:
        only(not level or (name == "quantile" and not np.ndim(level[0])))
        if axis == 0:
            return Labelled(self._each(lambda column: getattr(column, name)(*level, **options)))
        complete = all(each._node.finite for each in self._columns.values())
        only(axis == 1 and complete and not options)
        return of.across(name, list(self._columns.values()))

    def _matrix(self, name: str) -> "Matrix":
        return Matrix(self._each(lambda a: Labelled(self._each(getattr(a, name)))))

    def corr(self) -> "Matrix":
        return self._matrix("corr")

    def cov(self) -> "Matrix":
        return self._matrix("cov")

    def assign(self, **columns: Any) -> "Frame":
        frame = self.copy()
        for label, column in columns.items():
            frame[label] = column(frame) if callable(column) else column
        return frame

    def copy(self) -> "Frame":
        return Frame(self._columns)

    def groupby(self, by: Any) -> "ByGroup":
        only(isinstance(by, str), "groups by several keys")
        return ByGroup(self, by)

    def to_numpy(self) -> Table:
        return Table(list(self._columns.values()))

    def _by_label(self, key: Any) -> Any:
        rows, columns = key if isinstance(key, tuple) else (key, list(self._columns))
        only(isinstance(rows, Column) or rows == slice(None), "picks rows by position")
        return (self[rows] if isinstance(rows, Column) else self)[columns]

    def _by_position(self, key: Any) -> Any:
        whole = isinstance(key, tuple) and isinstance(key[0], slice) and key[0] == slice(None)
        only(whole, "picks rows by position")
        return self[list(self._columns)[key[1]]]

    values = property(to_numpy)
    shape = property(lambda self: (self._length(), len(self._columns)))
    loc = property(lambda self: Indexer(self._by_label))
    iloc = property(lambda self: Indexer(self._by_position))


class Matrix(StandIn):
    """A symmetric frame of statistics."""

    _rank = 4

    def __init__(self, columns: Mapping[Hashable, Labelled]) -> None:
        self._columns = columns

    def __getitem__(self, label: Any) -> Labelled:
        return self._columns[label]

    def to_numpy(self) -> Any:
        return few([list(column) for column in self._columns.values()])

    values = property(to_numpy)
    loc = property(lambda self: Indexer(lambda key: self[key[1]][key[0]]))
    iloc = property(lambda self: Indexer(lambda key: self.values[int(key[0]), int(key[1])]))


class ByGroup(StandIn):
    """`frame.groupby(key)[column].reduction()[label]`, as far as it has been written."""

    _rank = 4

    def __init__(
        self, frame: Frame, key: str, column: Any = None, reduce: Callable[[Any], Any] | None = None
    ) -> None:
        self._frame, self._key, self._column, self._reduce = frame, key, column, reduce

    def __getitem__(self, label: Any) -> Any:
        only(isinstance(label, str | int), "picks several groups")
        if self._column is None:
            return ByGroup(self._frame, self._key, label)
        assert self._reduce is not None
        rows = self._frame[self._column]._picked(self._frame[self._key] == label)
        return self._reduce(of.not_empty(rows))  # an absent label raises

    def __getattr__(self, name: str) -> Any:
        if self._column is None and _is_own(name, self._frame._columns):
            return self[name]
        if self._reduce is not None and name == "loc":
            return self
        if self._column is None or self._reduce is not None or name not in _REDUCTIONS[:-1]:
            return super().__getattr__(name)
        return lambda: ByGroup(self._frame, self._key, self._column, lambda x: getattr(x, name)())


def _is_own(name: str, labels: Mapping[Hashable, Any]) -> bool:
    """Whether pandas reads this attribute as a label."""
    pandas = sys.modules["pandas"]
    return name in labels and not (hasattr(pandas.DataFrame, name) or hasattr(pandas.Series, name))
