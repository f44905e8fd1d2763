"""A traced function of means at work."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.contracts import Draws, Route, Sampler, Traits
from ..._base.contracts.features import Features, Moments
from ..._base.contracts.forms import Masses, OfCounts
from ..._base.data.sample import is_binary
from ..._base.lazy import lazy
from ..._base.types import Arrays, Floats, Ints
from .._moments.estimator import MomentEstimator
from .._moments.formula import MomentFormula
from .._moments.regrouping import by_subtraction
from .._moments.units import Units
from .expansion import Expansion, Layout, expand
from .graph import EVERY_ROW, Expression, Node, Untraceable
from .reader import Reader

_WIDEST = 6  # times a sample's columns, beyond which features take more memory than is promised
_MOST_MIXTURES = 4096


def feature_columns(reader: Reader, layout: Layout, which: int, batch: Arrays) -> Floats:
    """By (resample, 1, column, row). Rows outside a mask repeat a value from inside it."""
    count, rows = batch[0].shape[:2]
    table = np.zeros((count, 1, max(len(layout.columns), 1), rows))
    for j, column in enumerate(layout.columns):
        values, mask = reader.run(reader.expression.of(column), [batch] * (which + 1))
        if column.mask not in (EVERY_ROW, column.rows):
            inside = np.take_along_axis(values, mask.argmax(axis=1, keepdims=True), 1)
            values = np.where(mask, values, np.where(np.isfinite(inside), inside, 0.0))
        table[:, 0, j] = values
    return table


def features_of(columns: Floats, layout: Layout, of_the_data: bool = False) -> Features:
    """A sample that no mean is taken of has one feature, which is 0."""
    features = Features(columns, layout.monomials or ((0,),), not layout.centred, of_the_data)
    for j, column in enumerate(layout.columns):
        if column.rows == column.mask:
            features.centres[0, j], features.scales[0, j] = 0, 1
        elif layout.centred and j not in layout.centred:
            own = Features(columns[:, j : j + 1], (), keep_zero=True)
            features.centres[0, j], features.scales[0, j] = own.centres[0, 0], own.scales[0, 0]
        elif j in layout.centred and column.mask != EVERY_ROW:
            inside = columns[0, j][columns[0, layout.columns.index((column.mask,) * 2)] != 0]
            probe = np.sort(inside[:: len(inside) // 64 + 1])
            features.centres[0, j] = probe[len(probe) // 2] if len(probe) else columns[0, j, 0]
    np.multiply(features.centres, features.scales, out=features.shifts)
    features.sees_length = True
    return features


class TracedFormula(MomentFormula):
    _undefined_when = "it returns NaN"

    def __init__(self, expansion: Expansion, reader: Reader | None = None) -> None:
        self.expansion, self.reader, formula = expansion, reader, expansion.formula
        layouts = expansion.layouts
        self._first_feature = [0, *itertools.accumulate(len(x.monomials) or 1 for x in layouts)]
        self._first_column = [0, *itertools.accumulate(len(x.columns) or 1 for x in layouts)]
        nodes = ((place, formula.nodes[place]) for place in formula.steps)
        self._features = {
            place: self._first_feature[node.detail[0]] + node.detail[1]
            for place, node in nodes
            if node.op == "feature"
        }
        self._moved = formula.moved_by(self._features)
        self._masked = any(each.mask != EVERY_ROW for x in layouts for each in x.columns)

    def _steps(self, m: Floats, units: Units, keep: bool) -> dict[int, Any]:
        def source(node: Node, _: list[Any]) -> Any:
            if node.op == "size":
                return np.float64((units.size, *units.later_sizes)[node.detail])
            sample, place = node.detail
            if node.op == "feature":
                return m[self._first_feature[sample] + place]
            return getattr(units, node.op)[self._first_column[sample] + place, 0, 0]

        return self.expansion.formula.values(source, keep=keep)

    def _outputs(self, steps: dict[int, Any], count: int) -> Floats:
        outputs = self.expansion.formula.outputs
        values = np.empty((count, len(outputs)))
        for j, place in enumerate(outputs):
            values[:, j : j + 1] = steps[place]
        return values

    def _slopes(self, steps: dict[int, Any], m: Floats) -> Floats:
        formula = self.expansion.formula
        gradient = np.zeros((*m.shape[:2], len(formula.outputs)))
        for j, output in enumerate(formula.outputs):
            for place, slope in formula.slopes(output, steps, self._moved).items():
                if place in self._features:
                    gradient[self._features[place], :, j : j + 1] = slope
        if self._masked:  # the features of a mask that keeps no row do not vary
            gradient[np.isnan(gradient)] = 0
        return gradient

    def _value(self, m: Floats, units: Units) -> Floats:
        return self._outputs(self._steps(m, units, keep=False), m.shape[1])

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        return list(self._slopes(self._steps(m, units, keep=True), m))

    def _with_gradient(self, m: Floats, units: Units) -> tuple[Floats, Floats]:
        steps = self._steps(m, units, keep=True)
        return self._outputs(steps, m.shape[1]), self._slopes(steps, m)

    def _columns(self, batch: Arrays, which: int = 0) -> Floats:
        assert self.reader is not None
        return feature_columns(self.reader, self.expansion.layouts[which], which, batch)


class TracedMeans(MomentEstimator):
    """Real resamples go through the expression itself, since they may lie far from the data."""

    formula: TracedFormula

    def __init__(
        self, reader: Reader, expression: Expression, shape: tuple[int, ...], traits: Traits
    ) -> None:
        samples, expansion = reader.samples, expand(expression, len(reader.samples))
        features = []
        for which, (sample, layout) in enumerate(zip(samples, expansion.layouts, strict=True)):
            if len(layout.columns) > max(_WIDEST * sample.width, 2**21 / sample.n):
                raise Untraceable("takes more means than there is memory for")
            columns = feature_columns(reader, layout, which, reader.whole[which])[0]
            if not np.isfinite(columns).all():
                raise Untraceable("is infinite or NaN on some rows")
            ops = [expression.nodes[each.rows].op for each in layout.columns]
            features.append(features_of(columns, layout, sample.width == 1 and ops == ["column"]))
        super().__init__(TracedFormula(expansion, reader), samples, features, shape, traits)
        self.reader, self.expression = reader, expression
        self.cost = 1.0 * len(expression.steps) / sum(each.width for each in samples)

    @lazy
    def estimate(self) -> Floats:
        value: Floats = self.reader.values(self.expression, self.reader.whole)[0]
        return value

    def by_kernels(self) -> Floats:
        """The estimate, from the features' means."""
        value: Floats = self._observed_value[0]
        return value

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        spread = super().evaluate(resamples, errors).errors if errors else None
        return Draws(self.reader.values(self.expression, resamples), spread)

    def _columns(self, features: Features, batch: Arrays) -> Floats:
        return self.formula._columns(batch, self.features.index(features))

    def shortcut(self, samplers: Sequence[Sampler], errors: bool) -> Route[Draws] | None:
        pairs = zip(samplers, self.features, strict=True)
        if all(sampler.picks_rows or features.of_the_data for sampler, features in pairs):
            return super().shortcut(samplers, errors)
        return None

    def form(self, component: int, masses: Masses = None) -> OfCounts | None:
        found = super().form(component, masses)
        own = self.expression.of([self.expression.outputs[component]])
        return None if found is None or own.folds else found

    def _possible_cells(self, which: int, codes: Ints) -> Ints:
        """One flag may imply another, so these are found by mixing the columns of real rows."""
        seen, rows = np.unique(codes, return_index=True)
        sample, layout = self.samples[which], self.formula.expansion.layouts[which]
        if sample.weights is not None:
            return seen
        table, choices = sample.take(rows).table(), []
        places = self.expression.of(place for column in layout.columns for place in column).steps
        nodes = [self.expression.nodes[place] for place in places]
        firsts = np.cumsum([0, *(array[0].size for array in sample.arrays)])
        read = {
            firsts[node.detail[0]] + node.detail[1]: node.op
            for node in nodes
            if node.op in ("column", "labels")
        }
        for j, (own, whole) in enumerate(zip(table.T, sample.columns, strict=True)):
            flags = read.get(j) == "column" and is_binary(whole)
            choices.append([0.0, 1.0] if flags else np.unique(own if j in read else own[:1]))
        if math.prod(map(len, choices)) > _MOST_MIXTURES:
            return seen
        mixed = sample.split(np.array([list(itertools.product(*choices))]))
        with np.errstate(all="ignore"):
            columns = feature_columns(self.reader, layout, which, mixed)[0, 0]
        columns = columns[:, ((columns == 0) | (columns == 1)).all(axis=0)]
        return np.union1d(seen, (2.0 ** np.arange(len(columns)) @ columns).astype(np.int64))

    def regrouped(self, first: Sampler) -> Route[Draws] | None:
        if len(self.samples) != 2:
            return None
        try:
            reader = Reader(self.expression, [first.sample] * 2)
            pooled = TracedMeans(reader, self.expression, self.shape, self.traits)
        except Untraceable:  # as when one sample's logarithms are taken, and the other has a zero
            return None
        a, b = pooled.features
        alike = a.monomials == b.monomials and all(
            np.array_equal(getattr(a, name), getattr(b, name)) for name in ("columns", "shifts")
        )

        def value(one: Moments, other: Moments) -> Draws:
            own = one.means[: len(a.monomials)], other.means[-len(b.monomials) :]
            return pooled.from_moments([Moments(own[0], one.size), Moments(own[1], other.size)])

        return by_subtraction(first, a if alike else a.beside(b), value, self.estimate)
