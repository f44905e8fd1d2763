"""What a function did, as nodes that each refer to earlier ones."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._base.lazy import lazy
from .operations import OPERATIONS

_MOST_NODES = 4000
_FOLDING = ("absolute", "square", "power", "hypot")


class Untraceable(Exception):
    """Its text completes the phrase "the function"."""


class Node(NamedTuple):
    """One of `OPERATIONS`, or else a source of values:

    - "constant", whose detail is its value
    - "column" and "labels", of numbers and of anything else, at the detail (array, column)
    - "weights" of the rows
    - "label", whose detail is to be compared with labels
    - "count" of the rows that a mask keeps, in the sample that is its detail
    - "sum", "mean" and "quantile" of (rows, mask); the last has the detail (level, nearest)
    - "built_in", whose detail is a statistic of the rows in its arguments
    """

    op: str
    args: tuple[int, ...] = ()
    detail: Any = None
    sample: int | None = None  # whose rows it has a value for; None for a single number
    varies: bool = False  # whether it depends on a whole resample, and not on one row alone
    logical: bool = False
    finite: bool = False  # whether it is sure to be, on finite data


EVERY_ROW = 0  # the first node of every graph, a mask that keeps all rows


class Graph:
    """Equal nodes are one node, so an expression that is written twice is computed once."""

    def __init__(self) -> None:
        self.nodes = [Node("constant", (), np.True_, logical=True, finite=True)]
        self.fails: int | None = None  # is True where the function itself would raise
        self._places: dict[Hashable, int] = {}

    def add(self, node: Node) -> int:
        place = self._places.setdefault(node, len(self.nodes))
        if place == len(self.nodes):
            if place > _MOST_NODES:
                raise Untraceable("has too many steps")
            self.nodes.append(node)
        return place

    def constant(self, value: float) -> int:
        return self.add(Node("constant", (), np.float64(value), finite=math.isfinite(value)))

    def value_of(self, place: int) -> Any:
        """None unless it is a constant."""
        node = self.nodes[place]
        return node.detail if node.op == "constant" else None

    def apply(self, op: str, *args: int) -> int:
        if (simpler := self._simplified(op, args)) is not None:
            return simpler
        operation, sample, varies = OPERATIONS[op], None, False
        finite = operation.finite or self._cannot_break(op, args)
        for arg in args:
            node = self.nodes[arg]
            sample = sample if node.sample is None else node.sample
            varies, finite = varies or node.varies, finite and node.finite
        logical = operation.logical
        return self.add(Node(op, args, None, sample, varies, logical, finite or logical))

    def fail_where(self, condition: int) -> None:
        fails = self.fails
        self.fails = condition if fails is None else self.apply("logical_or", fails, condition)

    def _cannot_break(self, op: str, args: tuple[int, ...]) -> bool:
        last = self.value_of(args[-1])
        if last is None:
            return False
        return bool((op == "divide" and last != 0) or (op == "power" and last >= 0 == last % 1))

    def _simplified(self, op: str, args: tuple[int, ...]) -> int | None:
        """Only in ways that change no bit."""
        first, last = self.nodes[args[0]], self.nodes[args[-1]]
        if op == "logical_and" and EVERY_ROW in args:
            return max(args)
        if op == "as_number" and (first.op == "as_flag" or not first.logical):
            return first.args[0] if first.logical else args[0]
        if op == "power" and last.op == "constant" and last.detail in (2, 0.5):
            return self.apply("square" if last.detail == 2 else "sqrt", args[0])
        if op == "multiply" and last.op == "constant" and last.detail == 1:
            return args[0]
        if op == "multiply" and args[0] == args[1]:
            return self.apply("square", args[0])
        if op == "divide" and (first.op, last.op) == ("sum", "count"):
            rows, mask = first.args
            if last.args == (mask,) and last.detail == self.nodes[rows].sample:
                finite = first.finite and mask == EVERY_ROW
                return self.add(first._replace(op="mean", finite=finite))
        return None


Source = Callable[[Node, list[Any]], Any]  # a source node's value, from its arguments' values


@dataclass(frozen=True)
class Expression:
    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]
    given: frozenset[int] = frozenset()  # nodes whose values come from elsewhere

    def of(self, outputs: Iterable[int], given: Iterable[int] = ()) -> "Expression":
        wanted = tuple(outputs), frozenset(given)
        return self if wanted == (self.outputs, self.given) else Expression(self.nodes, *wanted)

    @lazy
    def steps(self) -> dict[int, list[int]]:
        """The nodes to compute, in order, each with those that it is the last to need."""
        needed, steps = set(self.outputs), {}
        for place in range(max(self.outputs, default=-1), -1, -1):
            if place in needed and place not in self.given:
                steps[place] = [arg for arg in set(self.nodes[place].args) if arg not in needed]
                needed.update(steps[place])
        return dict(reversed(steps.items()))

    def values(
        self, source: Source, given: Mapping[int, Any] | None = None, keep: bool = False
    ) -> dict[int, Any]:
        """Of the outputs or, with `keep`, of every step."""
        values = dict(given or ())
        for place, spent in self.steps.items():
            node = self.nodes[place]
            arguments = [values[arg] for arg in node.args]
            if node.op in OPERATIONS:
                values[place] = OPERATIONS[node.op].compute(*arguments)
            else:
                values[place] = node.detail if node.op == "constant" else source(node, arguments)
            for arg in () if keep else spent:
                del values[arg]
        return values

    def run(self, source: Source, given: Mapping[int, Any] | None = None) -> list[Any]:
        with np.errstate(all="ignore"):
            values = self.values(source, given)
        return [values[place] for place in self.outputs]

    @property
    def folds(self) -> bool:
        """Whether it may turn back as one of its statistics rises, as an absolute value does."""
        nodes = (self.nodes[place] for place in self.steps)
        return any(x.op in _FOLDING and x.varies and x.sample is None for x in nodes)

    def moved_by(self, inputs: Iterable[int]) -> set[int]:
        """Those nodes, and all the steps that depend on them."""
        moved = set(inputs)
        for place in self.steps:
            if not moved.isdisjoint(self.nodes[place].args):
                moved.add(place)
        return moved

    def slopes(self, output: int, values: Mapping[int, Any], moved: set[int]) -> dict[int, Any]:
        """The output's derivatives by the nodes in `moved`, where they are not 0."""
        slopes: dict[int, Any] = {output: 1.0}
        for place in reversed(self.steps):
            node = self.nodes[place]
            if place not in slopes or node.op not in OPERATIONS:
                continue
            arguments: Sequence[Any] = [values[arg] for arg in node.args]
            outer = slopes.pop(place)
            for arg, rule in zip(node.args, OPERATIONS[node.op].slopes, strict=False):
                if rule is not None and arg in moved:
                    slope = rule(outer, values[place], *arguments)
                    slopes[arg] = slopes[arg] + slope if arg in slopes else slope
        return slopes
