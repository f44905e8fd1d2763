"""A statistic as a formula in leaves, each of which is a function of means or a set of quantiles.

Those two are what can be kept of a piece and merged. A piece's *featured* rows are the arrays that
the leaves read, one leaf after another.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..._base.contracts import Draws, Statistic
from ..._base.contracts.features import Features, Moments
from ..._base.data.sample import Reading, Sample
from ..._base.types import Bools, Floats
from .._ranks.quantiles import OrderStatistic
from .._tracing.statistic import Recording
from .classes import with_both_flags
from .formulas import Beside, Formula, OfALeaf, OfLaterLeaves, Output
from .views import View


def refuse(what: str) -> NoReturn:
    raise ValueError(
        f"streams and Dask data need a function of means or of quantiles, which {what} is not. Use "
        "a moment, a quantile, a model's metric that needs no ranks, a difference or list of "
        "those, or a function of yours that is made of them and has no state or effects"
    )


class Leaf(NamedTuple):
    statistic: Statistic
    views: tuple[View, ...]  # one for each of its samples
    arrays: tuple[int, ...]  # how many featured arrays each gives
    weighted: bool = False  # of quantiles; a function of means knows by itself

    @property
    def ranks(self) -> OrderStatistic | None:
        """Its second array, if it has one, marks the rows that it is taken of."""
        return self.statistic if isinstance(self.statistic, OrderStatistic) else None


class Ranked(NamedTuple):
    """A column whose quantiles are wanted."""

    values: Floats
    kept: Bools | None  # the rows that they are taken of
    weights: Floats | None
    levels: tuple[float, ...]
    nearest: bool

    def masses(self) -> Floats:
        masses = np.ones(len(self.values)) if self.weights is None else self.weights
        return masses if self.kept is None else masses * self.kept


@dataclass(frozen=True, eq=False)
class Plan:
    leaves: tuple[Leaf, ...]
    formula: Formula
    arrays: tuple[int, ...]  # of each sample, as the user gives them
    # What the data showed: each function's steps or its built-in, and each metric's classes.
    recordings: tuple[Recording | Statistic, ...]
    classes: tuple[tuple[Any, ...], ...]

    @property
    def is_of_means(self) -> bool:
        """Whether it is one function of means, and so has a standard error."""
        return self.formula == OfALeaf(0)

    def is_like(self, other: "Plan") -> bool:
        """Of one statistic. As text too, since a constant may be NaN."""
        ours, theirs = (
            [(x.trace, x.traits.names) if isinstance(x, Recording) else x for x in own.recordings]
            for own in (self, other)
        )
        return ours == theirs or repr(ours) == repr(theirs)

    def has_classes_of(self, other: "Plan") -> bool:
        return list(map(with_both_flags, self.classes)) == list(map(with_both_flags, other.classes))

    def for_each_of(self, count: int) -> "Plan":
        """From a plan for one sample, the same for each of several."""
        leaves = tuple(
            leaf._replace(views=tuple(view._replace(sample=j) for view in leaf.views))
            for j in range(count)
            for leaf in self.leaves
        )
        members = tuple(OfLaterLeaves(self.formula, j * len(self.leaves)) for j in range(count))
        formula = Beside(members, (None,) * count)
        return replace(self, leaves=leaves, formula=formula, arrays=self.arrays * count)

    def _reading(self, which: int) -> Iterator[tuple[int, Leaf, int]]:
        """The leaves that read a sample, with their places, and its place among their own."""
        for place, leaf in enumerate(self.leaves):
            yield from ((place, leaf, i) for i, x in enumerate(leaf.views) if x.sample == which)

    def featured(self, which: int, sample: Sample) -> Sample:
        parts = [
            leaf.statistic._of_sample(i)._featured(leaf.views[i].of(sample))
            for _, leaf, i in self._reading(which)
        ]
        if not all(each.holds_numbers for each in parts):
            raise TypeError("a column holds text or dates, but its statistic needs numbers")
        notes = tuple(note for each in parts for note in each.reading.notes)
        return Sample(
            tuple(array for each in parts for array in each.arrays),
            tuple(x for each in parts for x in each.names or (None,) * len(each.arrays)),
            reading=sample.reading.plus(Reading(notes=notes)),
            weights=sample.weights,
            counts=sample.counts,
        )

    def parts(self, which: int, featured: Sample) -> Iterator[tuple[int, Leaf, int, Sample]]:
        """As `_reading`, with each one's own featured rows."""
        first = 0
        for place, leaf, i in self._reading(which):
            span = slice(first, first := first + leaf.arrays[i])
            own = replace(featured, arrays=featured.arrays[span], names=featured.names[span])
            yield place, leaf, i, own

    def features(self, which: int, featured: Sample) -> Features:
        """Of all the functions of means, side by side."""
        found = [
            leaf.statistic._on_features()._of_sample(i)._features(own) or refuse("this statistic")
            for _, leaf, i, own in self.parts(which, featured)
            if not leaf.ranks
        ]
        if len({each.groups for each in found}) > 1:
            raise ValueError(
                "on streams and Dask data, the statistics of a list must all read a table by "
                "column, or all read it whole; make a call for each kind"
            )
        found = found or [Features(np.zeros((1, 1, featured.n)), (), True)]
        return Features.beside(*found).of_others() if found[1:] else found[0]

    def ranked(self, which: int, featured: Sample) -> list[Ranked]:
        return [
            Ranked(
                column,
                own.arrays[1] > 0 if len(own.arrays) > 1 else None,
                featured.weights if leaf.weighted else None,
                tuple(np.ravel(leaf.ranks._levels()).tolist()),
                leaf.ranks.nearest,
            )
            for _, leaf, _, own in self.parts(which, featured)
            if leaf.ranks
            for column in own.only(0).columns
        ]

    def is_one_column(self, which: int, width: int) -> bool:
        """Whether all that is asked of a sample is quantiles of one whole, unweighted column."""
        (_, leaf, _), *others = self._reading(which)
        return bool(leaf.ranks) and not (others or leaf.weighted) and width == 1


@dataclass(frozen=True)
class FromLeaves:
    """From the leaves' values side by side to the statistic's, both by (resample, component)."""

    formula: Formula
    edges: tuple[int, ...]

    def __call__(self, values: Floats) -> Floats:
        return self.formula.value([values[:, a:b] for a, b in itertools.pairwise(self.edges)])


class BoundPlan:
    """A plan at work on featured rows, or on witnesses of them."""

    def __init__(self, plan: Plan, samples: Sequence[Sample]) -> None:
        self.leaves = plan.leaves
        read = {
            (place, i): own.only(0) if leaf.ranks else own
            for which, sample in enumerate(samples)
            for place, leaf, i, own in plan.parts(which, sample)
        }
        self.estimators = [
            leaf.statistic._on_features()._bind([read[place, i] for i in range(len(leaf.views))])
            for place, leaf in enumerate(plan.leaves)
        ]
        self.features = [plan.features(which, sample) for which, sample in enumerate(samples)]
        self.output = plan.formula.output([Output(x.shape, x.traits) for x in self.estimators])
        self.sizes = [
            np.size(leaf.ranks._levels()) * x.samples[0].width if leaf.ranks else math.prod(x.shape)
            for leaf, x in zip(plan.leaves, self.estimators, strict=True)
        ]
        edges = (0, *itertools.accumulate(self.sizes))
        self.function = None if plan.is_of_means else FromLeaves(plan.formula, edges)

    def values(self, moments: Sequence[Moments], quantiles: Sequence[Floats]) -> Draws:
        """Of the leaves. Each sample's quantiles are by (resample, column and level)."""
        if self.function is None:
            return self.estimators[0].from_moments(moments)
        means, ranks, found = [0] * len(moments), [0] * len(moments), []
        for leaf, estimator, size in zip(self.leaves, self.estimators, self.sizes, strict=True):
            if leaf.ranks:
                i = leaf.views[0].sample
                found.append(quantiles[i][:, ranks[i] : ranks[i] + size])
                ranks[i] += size
                continue
            own = []
            for (i, *_), features in zip(leaf.views, estimator.features, strict=True):
                span = slice(means[i], means[i] + len(features.monomials))
                own.append(Moments(moments[i].means[span], moments[i].size))
                means[i] = span.stop
            found.append(estimator.from_moments(own).values)
        count = max(map(len, found))
        return Draws(np.hstack([np.broadcast_to(x, (count, x.shape[1])) for x in found]))
