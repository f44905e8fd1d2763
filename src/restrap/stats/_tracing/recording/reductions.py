"""From columns to numbers, by NumPy's rules: a NaN among the values makes the result NaN."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...._base.contracts import Statistic
from ..._ranks.spearman import Spearman
from ..graph import EVERY_ROW, Node
from .stand_ins import NUMBERS, Column, Scalar, apply, only, place_of


def _reduced(op: str, x: Column, detail: Any = None) -> Any:
    graph = x._graph
    rows = graph.apply("as_number", place_of(graph, x))
    finite = x._node.finite and (op == "sum" or x._mask == EVERY_ROW)
    return Scalar(graph, graph.add(Node(op, (rows, x._mask), detail, None, True, False, finite)))


def count(x: Column) -> Any:
    return Scalar(x._graph, x._length()._place)


def total(x: Column) -> Any:
    return _reduced("sum", x)


def mean(x: Column) -> Any:
    return _reduced("mean", x)


def deviations(x: Column) -> Any:
    return Column._operate(x, "subtract", (x, mean(x)))


def covariance(x: Column, y: Column, ddof: Any = 0) -> Any:
    only(isinstance(ddof, NUMBERS))
    freedom = count(x) if ddof == 0 else apply("maximum", apply("subtract", count(x), ddof), 0)
    return apply("divide", total(deviations(x) * deviations(y)), freedom)


def variance(x: Column, ddof: Any = 0) -> Any:
    return covariance(x, x, ddof)


def deviation(x: Column, ddof: Any = 0) -> Any:
    return apply("sqrt", variance(x, ddof))


def correlation(x: Column, y: Column) -> Any:
    return apply("correlation", covariance(x, y) / deviation(x) / deviation(y))


def central_moment(x: Column, order: int) -> Any:
    return mean(deviations(x) ** order)


def is_constant(x: Column) -> Any:
    """Up to the rounding of its mean."""
    return apply("is_constant", variance(x), mean(x))


def quantile(x: Column, level: Any, nearest: bool = False) -> Any:
    only(isinstance(level, NUMBERS) and 0 <= level <= 1, "takes a quantile at a varying level")
    return _reduced("quantile", x, (float(level), nearest))


def raises_where(condition: Scalar) -> None:
    condition._graph.fail_where(condition._place)


def not_empty(x: Column) -> Column:
    """For a function that raises on no values."""
    if x._mask != EVERY_ROW:
        raises_where(apply("is_zero", count(x)))
    return x


def without_nan(x: Column) -> Column:
    if x._node.finite:
        return x
    return x._picked(apply("logical_not", Column._operate(x, "isnan", (x,))))


def breaks_whole(x: Column) -> bool:
    """Whether a row can be NaN only through a statistic that leaves no row finite."""
    nodes, waiting, seen = x._graph.nodes, [x._place], set()
    while waiting:
        node = nodes[place := waiting.pop()]
        if place in seen or node.finite or node.sample is None:
            continue
        seen.add(place)
        exponent = x._graph.value_of(node.args[-1]) if node.op == "power" else None
        scales = node.op == "divide" and nodes[node.args[1]].sample is None
        if not (
            scales or exponent in (3, 4) or node.op in ("add", "subtract", "multiply", "square")
        ):
            return False
        waiting += node.args
    return True


def built_in(statistic: Statistic, *columns: Column) -> Any:
    graph = columns[0]._graph
    for each in columns:
        columns[0]._check_same_rows(each)
        whole = each._mask == EVERY_ROW and each._node.finite and not each._node.varies
        only(whole, "ranks values that it has picked or worked out")
    as_labels = statistic._class_columns == 2 and all(x._node.op == "labels" for x in columns)
    rows = tuple(
        x._place if as_labels else graph.apply("as_number", place_of(graph, x)) for x in columns
    )
    return Scalar(graph, graph.add(Node("built_in", rows, statistic, varies=True)))


def across(name: str, items: Sequence[Any]) -> Any:
    """The sum, mean, min or max of a few numbers, or row by row of a few columns."""
    op = {"sum": "add", "mean": "add", "min": "minimum", "max": "maximum"}.get(name, "")
    only(op and len(items), f"takes the {name} of several columns together")
    numbers = [apply("multiply", each, np.float64(1)) for each in items]
    result = functools.reduce(functools.partial(apply, op), numbers)
    return apply("divide", result, len(items)) if name == "mean" else result


def rank_correlation(x: Column, y: Column) -> Any:
    return built_in(Spearman(), x, y)
