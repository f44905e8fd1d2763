"""An expression as a formula in the means of features.

A value that depends on its row and on the whole resample, as `v - v.mean()` does, is written as a
polynomial in its columns' deviations from their own means. The mean of that takes central moments,
so the data's level cancels exactly and costs no digits.
"""

import itertools
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from ..._base.contracts.features import Monomial, Monomials
from .graph import EVERY_ROW, Expression, Graph, Node, Untraceable
from .operations import OPERATIONS

_HIGHEST_DEGREE, _MOST_FEATURES = 6, 256
_NO_POLYNOMIAL = "sets each row against a statistic of the whole resample, other than by powers"

# For each product of deviations, the node of its coefficient.
Polynomial: TypeAlias = dict[Monomial, int]


class FeatureColumn(NamedTuple):
    """Nodes of the expression. A mask is a column too, and is then its own `rows`."""

    rows: int
    mask: int


class Layout(NamedTuple):
    """One sample's features. Each monomial of a masked column has the mask as a factor."""

    columns: tuple[FeatureColumn, ...]
    monomials: Monomials
    centred: frozenset[int]  # the columns whose deviations are multiplied


@dataclass(frozen=True)
class Expansion:
    """The formula's sources have the detail (sample, place): "feature", and a column's "centre"
    and "unit". A "size" has only its sample."""

    formula: Expression
    layouts: tuple[Layout, ...]


@lru_cache(maxsize=64)
def expand(expression: Expression, samples: int) -> Expansion:
    expander = _Expander(expression, samples)
    outputs = tuple(expander.scalars[place] for place in expression.outputs)
    layouts = tuple(
        Layout(tuple(columns), tuple(monomials), frozenset(centred))
        for columns, monomials, centred in zip(
            expander.columns, expander.monomials, expander.centred, strict=True
        )
    )
    return Expansion(Expression(tuple(expander.graph.nodes), outputs), layouts)


def refuse_jumps(node: Node) -> None:
    if node.op in OPERATIONS and OPERATIONS[node.op].jumps and node.varies:
        raise Untraceable("compares or rounds a statistic")


class _Expander:
    def __init__(self, expression: Expression, samples: int) -> None:
        self.nodes, self.graph = expression.nodes, Graph()
        self.columns: list[dict[FeatureColumn, int]] = [{} for _ in range(samples)]
        self.monomials: list[dict[Monomial, int]] = [{} for _ in range(samples)]
        self.centred: list[set[int]] = [set() for _ in range(samples)]
        self.zero, self.one = self.graph.constant(0), self.graph.constant(1)
        self.column_means: set[int] = set()
        self.polynomials: dict[tuple[int, int], Polynomial] = {}
        self.scalars: dict[int, int] = {}
        for place in expression.steps:
            if self.nodes[place].sample is None and self.nodes[place].op != "label":
                self.scalars[place] = self._scalar(self.nodes[place])

    def _scalar(self, node: Node) -> int:
        apply = self.graph.apply
        if node.op == "constant":
            return EVERY_ROW if node.logical else self.graph.constant(node.detail)
        if node.op in OPERATIONS:
            refuse_jumps(node)
            return apply(node.op, *(self.scalars[arg] for arg in node.args))
        if node.op == "count":
            return self._count(node.detail, node.args[0])
        if node.op not in ("sum", "mean"):
            raise Untraceable("takes quantiles or ranks")
        place, mask = node.args
        rows = self.nodes[place]
        assert rows.sample is not None
        count = self._count(rows.sample, mask)
        if rows.op == "as_number" and not rows.varies:  # so it counts, and counts are whole
            hits = self._count(rows.sample, mask, rows.args[0])
            return hits if node.op == "sum" else apply("divide", hits, count)
        mean = self.zero
        for monomial, coefficient in self._polynomial(place, mask).items():
            moment = self._central_moment(rows.sample, mask, monomial)
            mean = self._plus(mean, self._times(coefficient, moment))
        if node.op == "mean":
            return self._if_empty(rows.sample, mask, self.graph.constant(float("nan")), mean)
        total = apply("multiply", count, mean)
        total = total if rows.varies else apply("whole_sum", total)
        return self._if_empty(rows.sample, mask, self.zero, total)

    def _source(self, op: str, sample: int, place: int | None = None) -> int:
        return self.graph.add(Node(op, (), sample if place is None else (sample, place)))

    def _column(self, sample: int, rows: int, mask: int) -> int:
        if self.nodes[mask].varies:
            raise Untraceable("picks rows by a statistic of the whole resample")
        columns = self.columns[sample]
        return columns.setdefault(FeatureColumn(rows, mask), len(columns))

    def _feature(self, sample: int, monomial: Monomial, *masks: int) -> int:
        factors = (self._column(sample, each, each) for each in set(masks) - {EVERY_ROW})
        monomials = self.monomials[sample]
        place = monomials.setdefault(tuple(sorted((*monomial, *factors))), len(monomials))
        if place >= _MOST_FEATURES:
            raise Untraceable(f"takes over {_MOST_FEATURES} means")
        return self._source("feature", sample, place)

    def _count(self, sample: int, *masks: int) -> int:
        size = self._source("size", sample)
        if set(masks) == {EVERY_ROW}:
            return size
        share = self._feature(sample, (), *masks)
        return self.graph.apply("whole_count", self.graph.apply("multiply", share, size))

    def _if_empty(self, sample: int, mask: int, instead: int, value: int) -> int:
        if mask == EVERY_ROW:
            return value
        empty = self.graph.apply("is_zero", self._count(sample, mask))
        return self.graph.apply("where", empty, instead, value)

    def _raw_moment(self, sample: int, mask: int, monomial: Monomial) -> int:
        """Of the standardised columns, among the rows that the mask keeps."""
        if not monomial:
            return self.one
        feature = self._feature(sample, monomial, mask)
        if mask == EVERY_ROW:
            return feature
        return self.graph.apply("divide", feature, self._feature(sample, (), mask))

    def _central_moment(self, sample: int, mask: int, monomial: Monomial) -> int:
        if len(monomial) < 2:
            return self.zero if monomial else self.one
        apply = self.graph.apply
        self.centred[sample].update(monomial)

        def raw(columns: Monomial) -> int:
            return self._raw_moment(sample, mask, columns)

        variances = [apply("central_square", raw((j,)), raw((j, j))) for j in sorted(set(monomial))]
        moment = variances[0]
        if len(monomial) > 2 or len(variances) > 1:
            moment = self.zero
            for (kept, rest), ways in _splits(monomial).items():
                term = self._times(self.graph.constant(ways * (-1) ** len(rest)), raw(kept))
                for j in rest:
                    term = self._times(term, raw((j,)))
                moment = self._plus(moment, term)
            for variance in variances:  # a constant column leaves only rounding error
                moment = apply("where", apply("is_zero", variance), self.zero, moment)
        units = self.one
        for j in monomial:
            units = self._times(units, self._source("unit", sample, j))
        return self._times(moment, units)

    def _polynomial(self, place: int, mask: int) -> Polynomial:
        if (place, mask) not in self.polynomials:
            self.polynomials[place, mask] = self._expanded(place, mask)
        return self.polynomials[place, mask]

    def _expanded(self, place: int, mask: int) -> Polynomial:
        node, apply = self.nodes[place], self.graph.apply
        if node.sample is None:
            return {(): self.scalars[place]}
        if not node.varies:
            j = self._column(node.sample, place, mask)
            unit, centre = (self._source(op, node.sample, j) for op in ("unit", "centre"))
            mean = apply("restore", self._raw_moment(node.sample, mask, (j,)), unit, centre)
            mean = self._if_empty(node.sample, mask, self.graph.constant(float("nan")), mean)
            self.column_means.add(mean)
            return {(): mean, (j,): self.one}
        if node.op not in ("add", "subtract", "negative", "multiply", "square", "divide", "power"):
            raise Untraceable(_NO_POLYNOMIAL)
        a, b = (self._polynomial(node.args[i], mask) for i in (0, -1))
        if node.op in ("add", "subtract", "negative"):
            return self._sum({} if node.op == "negative" else a, b, node.op == "add")
        if node.op in ("multiply", "square"):
            return self._product(a, b)
        if node.op == "divide" and self.nodes[node.args[1]].sample is None:
            return {monomial: apply("divide", each, b[()]) for monomial, each in a.items()}
        exponent = self.nodes[node.args[1]]
        if node.op == "divide" or exponent.op != "constant" or exponent.detail not in range(1, 9):
            raise Untraceable(_NO_POLYNOMIAL)
        power = a
        for _ in range(int(exponent.detail) - 1):
            power = self._product(power, a)
        return power

    def _sum(self, a: Polynomial, b: Polynomial, adds: bool) -> Polynomial:
        total = dict(a)
        for monomial, coefficient in b.items():
            own = total.get(monomial, self.zero)
            if adds:
                total[monomial] = self._plus(own, coefficient)
            elif own == coefficient and own in self.column_means:  # others may be infinite
                del total[monomial]
            else:
                total[monomial] = self.graph.apply("subtract", own, coefficient)
        return total

    def _product(self, a: Polynomial, b: Polynomial) -> Polynomial:
        product: Polynomial = {}
        for (first, x), (second, y) in itertools.product(a.items(), b.items()):
            monomial = tuple(sorted(first + second))
            if len(monomial) > _HIGHEST_DEGREE:
                raise Untraceable(f"takes moments of an order over {_HIGHEST_DEGREE}")
            product[monomial] = self._plus(product.get(monomial, self.zero), self._times(x, y))
        return product

    def _plus(self, a: int, b: int) -> int:
        return b if a == self.zero else a if b == self.zero else self.graph.apply("add", a, b)

    def _times(self, a: int, b: int) -> int:
        if self.zero in (a, b) and self.one in (a, b):
            return self.zero
        return b if a == self.one else a if b == self.one else self.graph.apply("multiply", a, b)


def _splits(monomial: Monomial) -> Counter[tuple[Monomial, Monomial]]:
    """Each way to part its factors in two, and how often that comes up."""
    choices = itertools.product((True, False), repeat=len(monomial))
    return Counter(
        (
            tuple(j for j, kept in zip(monomial, choice, strict=True) if kept),
            tuple(j for j, kept in zip(monomial, choice, strict=True) if not kept),
        )
        for choice in choices
    )
