"""What an expression's form tells the interval methods, as a built-in's `Traits` would."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ..._base.contracts import Traits
from ..._base.data.sample import Sample
from .graph import Expression, Node
from .operations import OPERATIONS
from .recording.trace import Trace

_KEEP_SIGN = {"add", "multiply", "divide", "power", "sum", "mean", "minimum", "min", "where"}
# Of a statistic with either sign these may truly be 0, which a log scale could never reach.
_DROP_SIGN = {"absolute", "square", "sqrt", "hypot", "maximum", "max"}


def of_a_function_of_means(trace: Trace, samples: Sequence[Sample], traits: Traits) -> Traits:
    """Without `samples`, nothing is assumed of the data's signs."""
    expression = trace.expression.of(trace.values)
    nodes = expression.nodes
    ops = {nodes[place].op for place in trace.values}
    averaged = [nodes[nodes[x].args[0]] for x in expression.steps if nodes[x].op in ("sum", "mean")]
    counts = all(rows.op == "as_number" for rows in averaged)
    found: dict[str, Any] = {}
    if ops == {"correlation"}:
        found = {"bounds": (-1.0, 1.0), "scale": "fisher"}
    elif all(nodes[x].op == "mean" and not nodes[nodes[x].args[0]].varies for x in trace.values):
        plain = counts or all(rows.op == "column" for rows in averaged)
        found = {"binary_bounds": (0.0, 1.0) if plain else None}
    elif _never_negative(expression, _columns_never_negative(expression, samples)):
        found = {"bounds": (0.0, math.inf), "scale": "log"}
    return replace(traits, kind="smooth", only_counts=counts, **found)


def of_parts(trace: Trace, traits: Traits, parts: Sequence[Traits]) -> Traits:
    """An extreme stays of unknown kind, so that a scheme takes it as it takes any function."""
    expression = trace.expression.of(trace.values)
    kinds = {each.kind for each in parts}
    if [expression.nodes[place].op for place in trace.values] == ["built_in"]:
        return replace(traits, kind=parts[0].kind, bounds=parts[0].bounds, scale=parts[0].scale)
    ops = {expression.nodes[place].op for place in expression.steps}
    kinds -= set() if ops & {"sum", "mean"} else {"smooth"}  # which then only counts rows
    return replace(traits, kind=kinds.pop()) if kinds in ({"quantile"}, {"rank"}) else traits


def _columns_never_negative(expression: Expression, samples: Sequence[Sample]) -> frozenset[int]:
    found = set()
    for place in expression.steps if samples else ():
        if (node := expression.nodes[place]).op == "column":
            assert node.sample is not None
            sample, (array, j) = samples[node.sample], node.detail
            first = sum(math.prod(each.shape[1:]) for each in sample.arrays[:array])
            if sample.ranges[first + j][0] >= 0:
                found.add(place)
    return frozenset(found)


@lru_cache(maxsize=64)
def _never_negative(expression: Expression, columns: frozenset[int]) -> bool:
    """Data that happen to be positive count only inside a quotient, as for the built-in ratio."""
    by_form: set[int] = set()
    by_data = set(columns)
    for place in expression.steps:
        node = expression.nodes[place]
        for known in (by_form, by_data):
            signs = [arg in (by_data if node.op == "divide" else known) for arg in node.args]
            if _is_never_negative(node, signs):
                known.add(place)
    return by_form.issuperset(expression.outputs)


def _is_never_negative(node: Node, signs: Sequence[bool]) -> bool:
    if node.op == "constant":
        return not node.detail < 0
    if node.op in _DROP_SIGN and node.sample is not None:
        return any(signs) or node.op != "maximum"
    if node.op in _DROP_SIGN | _KEEP_SIGN:
        return all(signs)
    return node.logical or node.op in ("exp", "count", "as_number", "weights")


def grows_with_n(trace: Trace) -> bool:
    """Whether it changes by more than a correction when every row is repeated many times."""
    expression, powers = trace.expression.of(trace.values), dict[int, float]()
    for place in expression.steps:
        node = expression.nodes[place]
        own = [powers[arg] for arg in node.args]
        exponent = expression.nodes[node.args[-1]].detail if node.op == "power" else None
        if node.op in ("sum", "count", "mean"):
            power = own[0] + (node.op != "mean")
        elif node.op not in OPERATIONS or node.logical:
            power = 0.0
        elif node.op in ("multiply", "divide"):
            power = own[0] + own[1] * (1 if node.op == "multiply" else -1)
        elif node.op in ("square", "sqrt") or isinstance(exponent, float):
            power = own[0] * {"square": 2.0, "sqrt": 0.5}.get(node.op, exponent or 0.0)
        else:
            power = max(own)
        powers[place] = power
    return any(abs(powers[place]) > 1e-9 for place in trace.values)
