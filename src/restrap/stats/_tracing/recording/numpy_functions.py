"""What the known functions of NumPy, `math`, `statistics` and Python itself do to stand-ins."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..operations import UFUNCS
from . import pandas_objects, polars_objects
from . import reductions as of
from .arrays import Array, Reducer, Table, Vector, as_array
from .stand_ins import Column, Rows, Scalar, StandIn, apply, each_of, few, only

Functions = dict[str, Callable[..., Any]]


def vector(value: Any) -> Vector:
    array = as_array(value)
    only(isinstance(array, Vector), "passes something other than a column")
    return array  # type: ignore[no-any-return]


def along(name: str, reduce: Reducer, a: Any, axis: Any, keepdims: bool = False) -> Any:
    """For a function that takes its argument as an array."""
    a = as_array(a)
    only(isinstance(a, Array), f"takes the {name} of a few statistics")
    return a._along(name, reduce, axis, keepdims)


def _by_method(name: str) -> Callable[..., Any]:
    """`np.std(series)` is the Series' own method, though with NumPy's default."""

    def reduce(a: Any, axis: Any = None, **options: Any) -> Any:
        if name in ("var", "std"):
            options.setdefault("ddof", 0)
        a = a if isinstance(a, pandas_objects.Series) else as_array(a)
        if isinstance(a, Rows):
            return getattr(a, name)(axis, **options)
        only(axis is None and not options, f"takes the {name} of a few statistics")
        return of.across(name, list(few(a).flat))

    return reduce


def _skipping_nan(function: Callable[..., Any]) -> Callable[..., Any]:
    def reduce(a: Any, *args: Any, **options: Any) -> Any:
        a = as_array(a)
        if isinstance(a, Table) and all(each._node.finite for each in a._columns):
            return function(a, *args, **options)
        return function(of.without_nan(vector(a)), *args, **options)

    return reduce


def _median(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return along("median", lambda x: of.quantile(x, 0.5), a, axis, keepdims)


def _quantiles(whole: float, rows: Callable[[Any], Any]) -> Callable[..., Any]:
    """Whose levels are out of `whole`."""

    def quantile(
        a: Any, q: Any, axis: Any = None, *, method: str = "linear", keepdims: bool = False
    ) -> Any:
        def at(level: Any) -> Any:
            share = np.true_divide(level, whole)
            return along("quantile", lambda x: of.quantile(rows(x), share), a, axis, keepdims)

        only(method == "linear" and not isinstance(q, StandIn))
        return few([at(level) for level in q]) if np.ndim(q) else at(q)

    return quantile


def _average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return as_array(a).mean(axis)
    only(isinstance(weights, Column), "pairs the rows with an outside array")
    weights = apply("as_number", vector(weights))
    of.raises_where(apply("is_zero", of.total(weights)))
    return along("average", lambda x: of.total(x * weights) / of.total(weights), a, axis)


def _variables(first: Any, second: Any, rowvar: bool) -> list[Vector]:
    found: list[Vector] = []
    for each in map(as_array, [first] if second is None else [first, second]):
        only(not isinstance(each, Table) or each._transposed == rowvar, "correlates rows")
        found += each._columns if isinstance(each, Table) else [vector(each)]
    return found


def _matrix(columns: Sequence[Vector], entry: Callable[[Vector, Vector], Any]) -> Any:
    entries = [[entry(a, b) for b in columns] for a in columns]
    return few(entries) if len(columns) > 1 else entries[0][0]


def _cov(m: Any, y: Any = None, rowvar: bool = True, bias: bool = False, ddof: Any = None) -> Any:
    ddof = int(not bias) if ddof is None else ddof
    return _matrix(_variables(m, y, rowvar), lambda a, b: of.covariance(a, b, ddof))


def _corrcoef(x: Any, y: Any = None, rowvar: bool = True) -> Any:
    return _matrix(_variables(x, y, rowvar), of.correlation)


def _polyfit(x: Any, y: Any, deg: Any) -> Any:
    """For a constant x, NumPy gives half of y's mean to each term, or raises if x is 0."""
    only(deg == 1, "fits a curve")
    x, y = of.not_empty(vector(x)), vector(y)
    flat, level = of.is_constant(x), of.mean(y)
    of.raises_where(flat & apply("is_zero", of.mean(x)))
    slope = apply("where", flat, level / of.mean(x) / 2, of.covariance(x, y) / of.variance(x))
    return few([slope, level - slope * of.mean(x)])


def _array(a: Any, dtype: Any = None) -> Any:
    array = as_array(a)
    if isinstance(array, Array):
        return array if dtype is None else array.astype(dtype)
    only(dtype is None or np.dtype(dtype) == np.float64)
    return each_of(_float64, [array])


def _float64(number: Any) -> Any:
    return apply("multiply", number, np.float64(1))


def _ufunc(op: str, count: int) -> Callable[..., Any]:
    def compute(*operands: Any) -> Any:
        only(len(operands) == count)
        numpy = (Scalar(x._graph, x._place) if isinstance(x, Scalar) else x for x in operands)
        return apply(op, *numpy)

    return compute


def _where(condition: Any, x: Any, y: Any) -> Any:
    arrays = (as_array(each) if isinstance(each, Rows) else each for each in (condition, x, y))
    return _ufunc("where", 3)(*arrays)


def _clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    return a.clip(a_min, a_max) if isinstance(a, Rows) else Array.clip(a, a_min, a_max)


def _dot(a: Any, b: Any) -> Any:
    return as_array(a).dot(b)


def _norm(x: Any) -> Any:
    x = apply("as_number", vector(x))
    return apply("sqrt", x.dot(x))


_REDUCTIONS: Functions = {
    **{name: _by_method(name) for name in ("mean", "sum", "var", "std", "min", "max")},
    "median": _median,
}

NUMPY: Functions = {
    **{name: _ufunc(name, getattr(np, name).nin) for name in UFUNCS},
    **_REDUCTIONS,
    **{f"nan{name}": _skipping_nan(each) for name, each in _REDUCTIONS.items()},
    "quantile": _quantiles(1, of.not_empty),
    "percentile": _quantiles(100, of.not_empty),
    "nanquantile": _skipping_nan(_quantiles(1, lambda x: x)),  # which is NaN on no values
    "nanpercentile": _skipping_nan(_quantiles(100, lambda x: x)),
    "amin": _REDUCTIONS["min"],
    "amax": _REDUCTIONS["max"],
    "average": _average,
    "ptp": lambda a, axis=None: as_array(a).max(axis) - as_array(a).min(axis),
    "count_nonzero": lambda a, axis=None: (as_array(a) != 0).sum(axis),
    "size": lambda a: of.count(vector(a)).item(),
    "dot": _dot,
    "cov": _cov,
    "corrcoef": _corrcoef,
    "polyfit": _polyfit,
    "where": _where,
    "clip": _clip,
    "isin": lambda element, test_elements: vector(element)._is_in(test_elements),
    "array": _array,
    "asarray": _array,
    "float64": _float64,
    "column_stack": lambda tup: Table(tup),
    "diff": lambda a: few(a)[..., 1:] - few(a)[..., :-1],
}
LINALG: Functions = {"norm": _norm}


def _of_math(op: str) -> Callable[..., Any]:
    def compute(*numbers: Any) -> Any:
        only(all(few(each).ndim == 0 for each in numbers))
        result: Scalar = NUMPY[op](*map(_float64, numbers))
        result._raises_if_broken(numbers)
        return result.item()

    return compute


MATH: Functions = {
    **{name: _of_math(name) for name in ("sqrt", "exp", "expm1", "log", "log2", "log10", "log1p")},
    "fabs": _of_math("absolute"),
    "pow": _of_math("power"),
    "atanh": _of_math("arctanh"),
}


def _exactly(reduce: Callable[[Vector], Any]) -> Callable[..., Any]:
    """`statistics` raises on too few values, which is where NumPy's formulas give NaN."""

    def compute(data: Any) -> Any:
        x = vector(data)
        only(x._node.finite, "passes values that may be NaN to statistics")
        of.raises_where(apply("isnan", reduce(x)))
        return reduce(x)

    return compute


STATISTICS: Functions = {
    "mean": _exactly(of.mean),
    "median": _exactly(lambda x: of.quantile(x, 0.5)),
    "variance": _exactly(lambda x: of.variance(x, 1)),
    "stdev": lambda data: _exactly(lambda x: of.deviation(x, 1))(data).item(),
}


def _length(value: Any) -> Any:
    return value._length() if isinstance(value, Rows) else len(value)


def _float(number: Any) -> Any:
    only(few(number).ndim == 0)
    return _float64(number).item()


def _sum(items: Any) -> Any:
    if not isinstance(items, Column):
        return sum(items)
    total = of.total(vector(items))
    return total if isinstance(items, Vector) else total.item()  # a Series yields Python's floats


def _extreme(op: str, *items: Any) -> Any:
    if len(items) == 1 and isinstance(items[0], Column):
        only(items[0]._node.finite, "orders values that may be NaN")
        found = getattr(vector(items[0]), op)()
        return found if isinstance(items[0], Vector) else found.item()

    def either(a: Any, b: Any) -> Any:
        if not isinstance(a, StandIn) and not isinstance(b, StandIn):
            return max(a, b) if op == "max" else min(a, b)
        chosen = apply(op, a, b)
        kinds = {x._native if isinstance(x, Scalar) else type(x) in (int, float) for x in (a, b)}
        return Scalar(chosen._graph, chosen._place, kinds.pop() if len(kinds) == 1 else None)

    return functools.reduce(either, items[0] if len(items) == 1 else items)


BUILTINS: Functions = {
    "len": _length,
    "float": _float,
    "sum": _sum,
    "max": functools.partial(_extreme, "max"),
    "min": functools.partial(_extreme, "min"),
}
PANDAS: Functions = {"Series": pandas_objects.Labelled}
POLARS: Functions = {"col": polars_objects.col}
