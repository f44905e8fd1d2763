"""Traced functions that are not functions of means alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.contracts import Draws, Estimator, Route, Sampler, Traits
from ..._base.contracts.forms import Form, Masses, OfQuantiles
from ..._base.data.sample import Sample
from ..._base.types import Arrays, Bools, Floats
from .._ranks.quantiles import OrderEstimator, Quantile
from .._ranks.windows import through_windows
from .expansion import refuse_jumps
from .graph import EVERY_ROW, Expression, Untraceable
from .means import TracedMeans
from .reader import Reader

_MOST_STEPS = 200  # beyond it, a call of the function costs less than a batch's share of them


class OnBatches(Estimator):
    """Any expression, on gathered resamples."""

    def __init__(self, reader: Reader, shape: tuple[int, ...], traits: Traits) -> None:
        self.reader, self.samples, self.shape, self.traits = reader, reader.samples, shape, traits
        if len(reader.expression.steps) > _MOST_STEPS:
            raise Untraceable("has too many steps")
        self.cost = 1.0 * len(reader.expression.steps) / sum(s.width for s in self.samples)
        _ = reader.built_ins  # which may refuse these data

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        return Draws(self.reader.values(self.reader.expression, resamples))


class Part(NamedTuple):
    estimator: Estimator
    places: Sequence[int]  # the nodes whose values are its components
    sample: int | None = None  # that it reads; None for all
    kept: Bools | None = None  # the rows of it, if not all

    def at_counts(self, counts: Sequence[Floats]) -> Floats:
        own = counts if self.sample is None else [counts[self.sample]]
        if self.kept is not None:
            own = [own[0].compress(self.kept, axis=1)]
        return self.estimator.at_counts(own).values

    def without_each(self, which: int, rows: slice, count: int) -> Floats | None:
        """Its values without each of those `count` rows."""
        estimator = self.estimator
        changes: Floats | None = np.zeros((count, len(self.places)))
        if self.sample is None or (self.sample == which and self.kept is None):
            changes = estimator.leave_one_out(which if self.sample is None else 0, rows)
        elif self.sample == which and self.kept is not None and self.kept[rows].any():
            first = np.count_nonzero(self.kept[: rows.start])
            own = slice(first, first + np.count_nonzero(self.kept[rows]))
            assert changes is not None
            changes[self.kept[rows]] = estimator.leave_one_out(0, own)
        return None if changes is None else estimator.estimate + changes


class Split:
    """An expression as a formula in its quantiles, other built-ins and functions of means."""

    def __init__(self, expression: Expression) -> None:
        nodes = expression.nodes
        leaves = [x for x in expression.steps if nodes[x].op in ("quantile", "built_in")]
        self.built_ins = [x for x in leaves if nodes[x].op == "built_in"]
        self.quantiles: dict[tuple[int, int, bool], list[int]] = {}  # by (rows, mask, nearest)
        for place, node in ((place, nodes[place]) for place in leaves):
            if any(nodes[arg].varies for arg in node.args):
                raise Untraceable("ranks values that depend on a statistic of the whole resample")
            if node.op == "quantile":
                rows, mask = node.args
                self.quantiles.setdefault((rows, mask, node.detail[1]), []).append(place)
        ranked = expression.moved_by(leaves)
        of_means = {x for x in expression.steps if nodes[x].varies and x not in ranked}
        self.formula = expression.of(expression.outputs, of_means.union(leaves))
        for node in (nodes[place] for place in self.formula.steps):
            refuse_jumps(node)
            if node.op in ("sum", "mean", "count"):
                raise Untraceable("sets each row against a quantile of the whole resample")
        used = {arg for place in self.formula.steps for arg in nodes[place].args}
        self.means = sorted(of_means & used.union(expression.outputs))

    def combined(self, parts: Sequence[tuple[Floats, Sequence[int]]]) -> Floats:
        """From values by (resample, component), with the nodes that those components are."""
        given = {place: own[:, j] for own, places in parts for j, place in enumerate(places)}
        found = np.empty((len(parts[0][0]), len(self.formula.outputs)))
        for j, output in enumerate(self.formula.run(_no_source, given)):
            found[:, j] = output
        return found


class OfParts(OnBatches):
    """Each part of a `Split` by its own kernel."""

    def __init__(self, reader: Reader, shape: tuple[int, ...], traits: Traits) -> None:
        super().__init__(reader, shape, traits)
        expression, nodes = reader.expression, reader.expression.nodes
        self.split = Split(expression)
        self.formula, quantiles = self.split.formula, self.split.quantiles
        self.parts = [
            Part(reader.built_ins[nodes[place]], [place], nodes[nodes[place].args[0]].sample)
            for place in self.split.built_ins
        ]
        self.parts += [self._quantiles(*key, places) for key, places in quantiles.items()]
        if means := self.split.means:
            estimator = TracedMeans(reader, expression.of(means), (len(means),), traits)
            self.parts.append(Part(estimator, means))
        # Fractional counts leave no row out, and so say nothing of an extreme.
        levels = (nodes[place].detail[0] for own in quantiles.values() for place in own)
        self.takes_counts = all(0 < level < 1 for level in levels)

    def _quantiles(self, rows: int, mask: int, nearest: bool, places: list[int]) -> Part:
        nodes = self.reader.expression.nodes
        values, *kept = self.reader.on_the_data([rows] if mask == EVERY_ROW else [rows, mask])
        values = values[kept[0]] if kept else values
        if len(values) < 2 or not np.isfinite(values).all():
            raise Untraceable("takes a quantile of under two values, or of some that are infinite")
        statistic = Quantile(tuple(nodes[place].detail[0] for place in places), nearest)
        return Part(statistic._bind([Sample((values,))]), places, nodes[rows].sample, *kept)

    def _combined(self, values: Sequence[Floats]) -> Floats:
        """From each part's values, by (resample, component)."""
        return self.split.combined([(x, p.places) for x, p in zip(values, self.parts, strict=True)])

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        return Draws(self._combined([part.at_counts(counts) for part in self.parts]))

    def by_kernels(self) -> Floats:
        """The estimate, from those of the parts."""
        value: Floats = self._combined([x.estimator.estimate[np.newaxis] for x in self.parts])[0]
        return value

    def shortcut(self, samplers: Sequence[Sampler], errors: bool) -> Route[Draws] | None:
        if any(part.kept is not None for part in self.parts):
            return None
        every = range(len(samplers))
        parts = [(x.estimator, every if x.sample is None else [x.sample]) for x in self.parts]
        read = [which for _, own in parts for which in own]
        if len(set(read)) < len(read):  # whose own shortcuts would not draw the same rows
            route = through_windows(parts, samplers)
            return (
                None if route is None else route.then(lambda values: Draws(self._combined(values)))
            )
        routes = [part.shortcut([samplers[i] for i in own], False) for part, own in parts]
        return Route.combine(routes, lambda each: Draws(self._combined([x.values for x in each])))

    def form(self, component: int, masses: Masses = None) -> Form | None:
        output, nodes = self.formula.outputs[component], self.formula.nodes
        while nodes[output].op == "where" and nodes[nodes[output].args[1]].op == "constant":
            if not np.isnan(nodes[nodes[output].args[1]].detail):
                break
            output = nodes[output].args[2]  # past a guard against no rows
        if nodes[output].op == "built_in" and len(self.samples) == 1:
            return self.reader.built_ins[nodes[output]].form(0, masses)
        formula = self.formula.of([output], self.formula.given)
        if formula.folds:
            return None
        needed = {output, *(arg for place in formula.steps for arg in nodes[place].args)}
        parts = {}
        for part in self.parts:
            for place in sorted(needed.intersection(part.places)):
                estimator, level = part.estimator, nodes[place].detail
                if not (isinstance(estimator, OrderEstimator) and 0 < level[0] < 1):
                    return None
                parts[place] = estimator.part(level[0])._replace(
                    sample=part.sample or 0, kept=part.kept
                )
        if list(parts) == [output]:
            return OfQuantiles([parts[output]]).with_masses(masses)

        def combination(values: Sequence[Floats]) -> Floats:
            value: Floats = formula.run(_no_source, dict(zip(parts, values, strict=True)))[0]
            return value

        return OfQuantiles(list(parts.values()), combination).with_masses(masses) if parts else None

    def leave_one_out(self, which: int, rows: slice) -> Floats | None:
        count = len(range(*rows.indices(self.samples[which].n)))
        found = [part.without_each(which, rows, count) for part in self.parts]
        values = [each for each in found if each is not None]
        return self._combined(values) - self.by_kernels() if len(values) == len(found) else None


def _no_source(*_: object) -> None:
    raise AssertionError("every source is given")
