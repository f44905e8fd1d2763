"""Average precision, Gini's coefficient and Kendall's tau: from counts, in an order found once."""

import operator
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.contracts import Draws, Estimator, Statistic, Traits
from ..._base.data.sample import Sample, mapped
from ..._base.lazy import lazy
from ..._base.types import Arrays, Floats, Ints
from ..._core import ranked
from .._joint.several import against_each_column, is_vector_and_table
from .._layout import output_names, output_shape, sample_columns, single_sample
from .sorted import SortedColumn
from .spearman import concordance


class OnCounts(Estimator):
    """It has only `at_counts`, so a real resample is taken as new data."""

    takes_counts = True
    cost = 10.0

    def __init__(self, statistic: Statistic, samples: Sequence[Sample], traits: Traits) -> None:
        self.statistic, self.samples, self.traits = statistic, samples, traits

    @lazy
    def estimate(self) -> Floats:
        draws = self.at_counts([np.ones((1, each.n)) for each in self.samples])
        if draws.exception:
            raise draws.exception
        value: Floats = draws.values[0]
        return value

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        values = np.full((len(resamples[0][0]), self.estimate.size), np.nan)
        for b, out in enumerate(values):
            pairs = zip(self.samples, resamples, strict=True)
            own = [each.with_rows(mapped(operator.itemgetter(b), batch)) for each, batch in pairs]
            out[:] = self.statistic._bind(own).estimate
        return Draws(values)


class _ByColumn(OnCounts):
    def __init__(
        self, statistic: Statistic, samples: Sequence[Sample], width: int, traits: Traits
    ) -> None:
        sample = single_sample(traits.label, samples, width)
        super().__init__(statistic, samples, replace(traits, names=output_names(sample, width)))
        self.shape, self.groups = output_shape(sample, width), sample_columns(sample, width)

    @abstractmethod
    def _of_group(self, group: int, counts: Floats) -> Floats: ...

    @abstractmethod
    def _without_each(self, group: int) -> Floats:
        """Its values with each row left out."""

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        with np.errstate(invalid="ignore", divide="ignore"):
            values = [self._of_group(g, counts[0]) for g in range(len(self.groups))]
        return Draws(np.transpose(values))

    @lazy
    def _changes(self) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            values = [self._without_each(g) for g in range(len(self.groups))]
        return np.asarray(np.transpose(values) - self.estimate)

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        return self._changes[rows]


@dataclass(frozen=True)
class Gini(Statistic):
    """The mean absolute difference of two rows, drawn with replacement, over twice the mean."""

    _by_column = True
    _paired = False

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        if not samples[0].never_negative:
            raise ValueError("gini needs values that are not negative")
        return _Gini(self, samples, 1, Traits("gini", "rank", (0.0, 1.0)))


class _Gini(_ByColumn):
    undefined_when = "the values are all 0"

    @lazy
    def columns(self) -> list[SortedColumn]:
        return [SortedColumn(each[0]) for each in self.groups]

    def _of_group(self, group: int, counts: Floats) -> Floats:
        column = self.columns[group]
        counts = counts.take(column.order, axis=1)
        through, amounts = counts.cumsum(axis=1), counts * column.ordered
        balance = np.einsum("bi,bi->b", amounts, 2 * through - counts)
        value: Floats = balance / (through[:, -1] * amounts.sum(axis=1)) - 1
        return value.clip(0)

    def _without_each(self, group: int) -> Floats:
        column, n = self.columns[group], self.samples[0].n
        x, through, values = column.ordered, column.ordered.cumsum(), np.empty(n)
        distances = x * (2 * np.arange(1, n + 1) - n) + through[-1] - 2 * through
        values[column.order] = (distances.sum() / 2 - distances) / ((n - 1) * (through[-1] - x))
        return values


@dataclass(frozen=True)
class AveragePrecision(Statistic):
    """Of `(truth, score)`: the mean, over the positives, of the precision at each one's score."""

    positive: float | None = None  # by default, the greater of two classes

    _paired = True
    _takes_any_type = True
    _class_columns = 1

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        if is_vector_and_table(samples):
            return of_models_or_classes(AveragePrecision, samples[0], "average_precision")
        traits = Traits("average_precision", "rank", (0.0, 1.0))
        truth = sample_columns(single_sample(traits.label, samples, 2), 2)[:, 0]
        if self.positive is None and len(np.unique(truth)) > 2:
            raise ValueError(
                "average_precision takes (truth, score), where the truth has two classes; for "
                "more, give a table of scores with a column for each class"
            )
        own = self if self.positive is not None else AveragePrecision(float(truth.max()) or 1.0)
        return _AveragePrecision(own, samples, 2, traits)


class _AveragePrecision(_ByColumn):
    statistic: AveragePrecision
    undefined_when = "there is no positive"

    @lazy
    def orders(self) -> list[tuple[Ints, Ints]]:
        """From the highest score down, and where each run of equal ones begins."""
        columns = [SortedColumn(-score) for _, score in self.groups]
        return [(x.order, np.flatnonzero(np.diff(x.ordered, prepend=-np.inf))) for x in columns]

    def _of_group(self, group: int, counts: Floats) -> Floats:
        order, firsts = self.orders[group]
        counts = counts.take(order, axis=1)
        hits = counts * (self.groups[group, 0, order] == self.statistic.positive)
        if len(firsts) < len(order):
            counts, hits = (np.add.reduceat(each, firsts, axis=1) for each in (counts, hits))
        found = hits.cumsum(axis=1)
        precisions = found / np.maximum(counts.cumsum(axis=1), 1e-300)
        value: Floats = np.einsum("bi,bi->b", hits, precisions) / found[:, -1]
        return value

    def _without_each(self, group: int) -> Floats:
        """A row counts in the precision at its own score, and at each lower one."""
        order, firsts = self.orders[group]
        positive = self.groups[group, 0, order] == self.statistic.positive
        hits, through = np.add.reduceat(positive * 1.0, firsts), np.append(firsts[1:], len(order))
        found, fewer = hits.cumsum(), np.maximum(through - 1, 1)
        terms = hits * found / through
        sums = [
            terms.cumsum() - terms + (hits * (found - k) / fewer)[::-1].cumsum()[::-1]
            for k in (0, 1)
        ]
        level, values = np.repeat(np.arange(len(firsts)), through - firsts), np.empty(len(order))
        lacking = (sums[1] - (found - 1) / fewer) / (found[-1] - 1 or np.nan)
        values[order] = np.where(positive, lacking[level], sums[0][level] / found[-1])
        return values


def of_models_or_classes(
    kind: Callable[[float | None], Statistic], sample: Sample, label: str
) -> Estimator:
    """Of a table of scores. With over two classes, each is taken against the rest."""
    classes, count = np.unique(sample.arrays[0]).tolist(), sample.arrays[1].shape[1]
    names = sample.names[1] if sample.names else None
    if len(classes) <= 2:
        return against_each_column(lambda _: kind(None), sample, label, names)
    if len(classes) != count:
        raise ValueError(
            f"the truth has {len(classes)} classes, but the scores {count} columns; {label} needs "
            "one for each class, in sorted order"
        )
    names = tuple(str(sample.classes[int(k)]) if sample.classes else f"{k:g}" for k in classes)
    return against_each_column(lambda j: kind(classes[j]), sample, label, names)


@dataclass(frozen=True)
class Kendall(Statistic):
    """Tau-b, as `scipy.stats.kendalltau` has it."""

    _paired = True

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return _Kendall(self, samples, 2, Traits("kendall", "rank", (-1.0, 1.0), "fisher"))


class _Kendall(_ByColumn):
    undefined_when = "a column is constant"
    cost = 30.0

    @lazy
    def levels(self) -> list[tuple[Ints, Ints, Ints]]:
        """The order of x, and both columns' dense ranks."""
        pairs = ((SortedColumn(x), SortedColumn(y)) for x, y in self.groups)
        return [(x.order, x.levels, y.levels) for x, y in pairs]

    def _of_group(self, group: int, counts: Floats) -> Floats:
        out = np.empty(len(counts))
        ranked.kendall_taus(*self.levels[group], counts, out)
        return out

    def _without_each(self, group: int) -> Floats:
        _, x, y = self.levels[group]
        signs = concordance(x, y)
        a, b = (len(own) - np.bincount(own)[own] for own in (x, y))  # rows that differ
        pairs = (a.sum() / 2 - a) * (b.sum() / 2 - b)
        values: Floats = (signs.sum() / 2 - signs) / np.sqrt(np.where(pairs > 0, pairs, np.nan))
        return values
