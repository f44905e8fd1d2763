"""From a statistic to its `Plan`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._base.contracts import Statistic
from ..._base.data.sample import Sample
from .._contrasts.contrasts import Contrast
from .._joint.several import Several
from .._known import Known
from .._lookup import BY_NAME
from .._metrics.classifiers import Classifier
from .._metrics.losses import Loss
from .._moments.of_means import OfMeans
from .._ranks.quantiles import OrderStatistic, Quantile
from .._tracing.estimators import Split
from .._tracing.graph import EVERY_ROW, Untraceable
from .._tracing.recording.trace import Trace
from .._tracing.statistic import Recording, TracedInPieces, refusal_in_pieces
from .._ways import Function
from .._weights.statistic import WithWeights
from .classes import WithClasses, classes_in, needs_classes, with_both_flags
from .formulas import Beside, Compared, Formula, OfALeaf, OfATrace
from .plan import Leaf, Plan, refuse
from .views import Computed, SomeArrays, View


def refuse_other_statistics(statistic: Statistic) -> None:
    """As far as can be told without data."""
    if isinstance(statistic, Several):
        for member in statistic.members:
            refuse_other_statistics(member.statistic)
    elif isinstance(statistic, Contrast):
        refuse_other_statistics(statistic.stat)
    elif isinstance(statistic, Function):
        if (built_in := statistic.equivalent) is not None:
            refuse_other_statistics(built_in)
        elif why := statistic.obstacle:
            raise refusal_in_pieces(Untraceable(why))
    elif isinstance(statistic, OrderStatistic):
        if not all(0 < level < 1 for level in np.ravel(statistic._levels())):
            raise ValueError(
                "the bootstrap fails for a minimum or maximum, and streams and Dask data have no "
                "other scheme; use a quantile such as rs.stats.quantile(0.999)"
            )
    elif not (statistic._is_of_means or isinstance(statistic, Classifier | Loss)):
        refuse(next((repr(x) for x, own in BY_NAME.items() if own == statistic), "this statistic"))


def plan_of(
    statistic: Statistic,
    samples: Sequence[Sample],
    check: bool = False,
    recordings: Sequence[Recording | Statistic] | None = None,
    classes: Sequence[tuple[Any, ...]] | None = None,
) -> Plan:
    """With `check`, a user's function may be called on the samples. Whatever of the last two is
    not given is learned from them."""
    planner = _Planner(
        samples,
        check,
        None if recordings is None else iter(recordings),
        None if classes is None else iter(classes),
    )
    arrays = tuple(len(each.arrays) for each in samples)
    try:
        formula = planner.of(statistic, tuple(View(*each) for each in enumerate(arrays)))
    except Untraceable as why:
        raise refusal_in_pieces(why) from None
    learned = tuple(planner.recordings), tuple(planner.classes)
    return Plan(tuple(planner.leaves), formula, arrays, *learned)


@dataclass
class _Planner:
    samples: Sequence[Sample]
    check: bool
    given_recordings: Iterator[Recording | Statistic] | None
    given_classes: Iterator[tuple[Any, ...]] | None
    leaves: list[Leaf] = field(default_factory=list)
    recordings: list[Recording | Statistic] = field(default_factory=list)
    classes: list[tuple[Any, ...]] = field(default_factory=list)

    def of(self, statistic: Statistic, views: tuple[View, ...], weighted: bool = False) -> Formula:
        if isinstance(statistic, WithWeights):
            return self.of(statistic.statistic, views, True)
        if isinstance(statistic, Several):
            return self._several(statistic, views)
        if isinstance(statistic, Contrast):
            return self._contrast(statistic, views)
        if isinstance(statistic, Function):
            return self._function(statistic, views, weighted)
        if isinstance(statistic, Known) and not statistic._is_of_means:
            statistic = statistic.built_in
        refuse_other_statistics(statistic)
        if isinstance(statistic, OrderStatistic):
            if [each.arrays for each in views] != [1]:
                statistic._bind(self._read(views))  # whose error says what it takes
            return self._leaf(statistic, views, weighted)
        if isinstance(statistic, Classifier | Loss):
            statistic = WithClasses(statistic, self._classes(statistic, views[0]))
        return self._leaf(statistic, views, weighted)

    def _read(self, views: Sequence[View]) -> list[Sample]:
        return [view.of(self.samples[view.sample]) for view in views]

    def _leaf(self, statistic: Statistic, views: tuple[View, ...], weighted: bool) -> OfALeaf:
        makes_a_table = isinstance(statistic, TracedInPieces) or (
            isinstance(statistic, OfMeans) and statistic.features is not None
        )
        if weighted and not isinstance(statistic, OrderStatistic):
            statistic = WithWeights(statistic, False)
        arrays = tuple(1 if makes_a_table else each.arrays for each in views)
        self.leaves.append(Leaf(statistic, views, arrays, weighted))
        return OfALeaf(len(self.leaves) - 1, self.leaves[-1].ranks)

    def _several(self, statistic: Several, views: tuple[View, ...]) -> Formula:
        members = []
        for member in statistic.members:
            own = views
            if member.sample is not None:
                positions = tuple(array for array, _ in member.columns)
                own = (views[member.sample].then(SomeArrays(positions), len(positions)),)
            members.append(self.of(member.statistic, own))
        return Beside(tuple(members), tuple(each.name for each in statistic.members))

    def _contrast(self, statistic: Contrast, views: tuple[View, ...]) -> Formula:
        sides = [x.then(SomeArrays((i,)), 1) for x in views for i in range(x.arrays)]
        statistic._check_sides(len(sides))
        first = len(self.leaves)
        formulas = tuple(self.of(statistic.stat, (side,)) for side in sides)
        if formulas == (OfALeaf(first), OfALeaf(first + 1)):
            a, b = (each.statistic for each in self.leaves[first:])
            if a._is_like(b):  # as one function of means, it has a standard error
                del self.leaves[first:]
                return self._leaf(replace(statistic, stat=a), views, False)
        return Compared(replace(statistic, stat=BY_NAME["mean"]), formulas)

    def _classes(self, metric: Classifier | Loss, view: View) -> tuple[Any, ...]:
        if not needs_classes(metric):
            return ()
        if self.given_classes is not None:
            found = next(self.given_classes)
        else:
            rows = self.samples[view.sample]
            found = classes_in(metric, view.of(rows)) if rows.n else ()
        self.classes.append(found)
        return with_both_flags(found)

    def _function(self, statistic: Function, views: tuple[View, ...], weighted: bool) -> Formula:
        if self.given_recordings is None:
            found = statistic.for_pieces(self._read(views), self.check)
        else:
            found = next(self.given_recordings)
        self.recordings.append(found)
        if isinstance(found, Statistic):
            return self.of(found, views, weighted)
        trace, shape, traits = found
        split, expression = Split(trace.expression), trace.expression
        if not (split.quantiles or split.built_ins):
            return self._leaf(TracedInPieces.of(trace, len(views), shape, traits), views, weighted)

        def view_of(place: int, arguments: Sequence[int]) -> View:
            which = expression.nodes[arguments[0]].sample or 0
            step = Computed(expression.of(arguments), expression.nodes[place], which)
            return views[which].then(step, len(arguments))

        parts: list[tuple[Formula, Sequence[int]]] = []
        for place in split.built_ins:
            node = expression.nodes[place]
            parts.append((self.of(node.detail, (view_of(place, node.args),), weighted), [place]))
        for (rows, mask, nearest), places in split.quantiles.items():
            ranks = Quantile(tuple(expression.nodes[x].detail[0] for x in places), nearest)
            refuse_other_statistics(ranks)
            view = view_of(places[0], [rows] if mask == EVERY_ROW else [rows, mask])
            parts.append((self._leaf(ranks, (view,), weighted), places))
        if means := split.means:
            own = Trace(expression.of(means), tuple(means))
            plain = replace(traits, names=None, labels=None)
            of_means = TracedInPieces.of(own, len(views), (len(means),), plain)
            parts.append((self._leaf(of_means, views, weighted), means))
        return OfATrace(found, split, tuple(parts))
