"""Average precision, Gini's coefficient and Kendall's tau: each one pass over sorted rows."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.contracts import Draws, Estimator, Statistic, Traits
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.types import Arrays, Floats, Ints
from ..._core import in_order
from .._joint.several import against_each_column, is_vector_and_table
from .._layout import grouped_columns, output_names, output_shape, sample_columns, single_sample
from .._on_counts import OnCounts
from .sorted import SortedColumn, centred_ranks
from .spearman import concordance


class InOrder(OnCounts):
    """It has a kernel of `_core.in_order`, for each group of `width` columns."""

    cost = 2.0
    outputs = 1  # for each group

    def __init__(
        self, statistic: Statistic, samples: Sequence[Sample], width: int, traits: Traits
    ) -> None:
        sample = single_sample(traits.label, samples, width)
        super().__init__(statistic, samples, replace(traits, names=output_names(sample, width)))
        self.shape, self.groups = output_shape(sample, width), sample_columns(sample, width)

    @abstractmethod
    def _kernel(self, order: Ints, columns: Floats, counts: Floats, out: Floats) -> None: ...

    def _columns(self, columns: Floats) -> Floats:
        """What the kernel takes, by (resample, column, row)."""
        return columns

    def _sorted(self, batch: Floats) -> list[tuple[Ints, Floats]]:
        """By group, from (resample, group, column, row)."""
        found = []
        for columns in map(self._columns, batch.swapaxes(0, 1)):
            # Ties' order would round a sum of fractional counts, and must not depend on the CPU.
            order = columns[:, 0].argsort(kind="stable" if len(batch) == 1 else None)
            ordered = np.take_along_axis(columns, order[:, np.newaxis], 2)
            found.append((order.astype(np.int64, copy=False), np.ascontiguousarray(ordered)))
        return found

    @lazy
    def sorted(self) -> list[tuple[Ints, Floats]]:
        return self._sorted(self.groups[np.newaxis])

    def _draws(self, groups: list[tuple[Ints, Floats]], counts: Floats) -> Draws:
        values = np.empty((len(groups), max(len(counts), len(groups[0][0])), self.outputs))
        for (order, columns), out in zip(groups, values, strict=True):
            self._kernel(order, columns, counts, out)
        return Draws(np.hstack(list(values)))

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        return self._draws(self.sorted, counts[0])

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        batch = grouped_columns(resamples[0], self.groups.shape[1])
        return self._draws(self._sorted(batch), np.ones((1, batch.shape[3])))


class _WithDeletions(InOrder):
    @abstractmethod
    def _without_each(self, *columns: Floats) -> Floats:
        """Its values with each row left out, in the order of the sorted columns."""

    @lazy
    def _changes(self) -> Floats:
        values = np.empty((self.samples[0].n, len(self.groups)))
        with np.errstate(invalid="ignore", divide="ignore"):
            for ((order,), (columns,)), out in zip(self.sorted, values.T, strict=True):
                out[order] = self._without_each(*columns)
        return values - self.estimate

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        return self._changes[rows]


@dataclass(frozen=True)
class Gini(Statistic):
    """The mean absolute difference of two rows, drawn with replacement, over twice the mean."""

    _by_column = True
    _paired = False

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        _refuse_negatives(not samples[0].never_negative)
        return _Gini(self, samples, 1, Traits("gini", "rank", (0.0, 1.0)))


class _Gini(_WithDeletions):
    undefined_when = "the values are all 0"
    _kernel = staticmethod(in_order.ginis)

    def _columns(self, columns: Floats) -> Floats:
        _refuse_negatives(bool((columns < 0).any()))  # which a model's resamples may have
        return columns

    def _without_each(self, *columns: Floats) -> Floats:
        n, unit = len(columns[0]), columns[0][-1] or 1.0
        least, x = columns[0][0] / unit, (columns[0] - columns[0][0]) / unit
        distances = x.cumsum()  # in place from here on, to hold few copies of a long column
        total = float(distances[-1])
        distances *= -2
        distances += total
        distances += x * np.arange(2.0 - n, n + 1, 2)
        amounts = np.subtract(total, x, out=x)
        amounts += (n - 1) * least
        amounts *= n - 1
        values: Floats = np.subtract(distances.sum() / 2, distances, out=distances)
        values /= amounts
        return values


def _refuse_negatives(possible: bool) -> None:
    if possible:
        raise ValueError("gini needs values that are not negative")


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
        greater = float(truth.max()) if truth.any() else 1.0
        own = self if self.positive is not None else AveragePrecision(greater)
        return _AveragePrecision(own, samples, 2, traits)


class _AveragePrecision(_WithDeletions):
    statistic: AveragePrecision
    undefined_when = "there is no positive"
    _kernel = staticmethod(in_order.average_precisions)

    def _columns(self, columns: Floats) -> Floats:
        return np.stack([-columns[:, 1], columns[:, 0] == self.statistic.positive], axis=1)

    def _without_each(self, *columns: Floats) -> Floats:
        """A row counts in the precision at its own score, and at each lower one."""
        scores, positive = columns
        firsts = np.flatnonzero(np.diff(scores, prepend=-np.inf))
        hits, through = np.add.reduceat(positive, firsts), np.append(firsts[1:], len(scores))
        found, fewer = hits.cumsum(), np.maximum(through - 1, 1)
        terms = hits * found / through
        sums = [
            terms.cumsum() - terms + (hits * (found - k) / fewer)[::-1].cumsum()[::-1]
            for k in (0, 1)
        ]
        level = np.repeat(np.arange(len(firsts)), through - firsts)
        lacking = (sums[1] - (found - 1) / fewer) / (found[-1] - 1 or np.nan)
        values: Floats = np.where(positive, lacking[level], sums[0][level] / found[-1])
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


class _Kendall(_WithDeletions):
    undefined_when = "a column is constant"
    cost = 8.0
    _kernel = staticmethod(in_order.kendall_taus)

    def _columns(self, columns: Floats) -> Floats:
        midranks = centred_ranks(columns[:, 1]) + (columns.shape[2] - 1) / 2
        return np.stack([columns[:, 0], midranks], axis=1)

    def _without_each(self, *columns: Floats) -> Floats:
        x, y = (SortedColumn(each).levels for each in columns)
        signs = concordance(x, y)
        a, b = (len(own) - np.bincount(own)[own] for own in (x, y))  # rows that differ
        pairs = (a.sum() / 2 - a) * (b.sum() / 2 - b)
        values: Floats = (signs.sum() / 2 - signs) / np.sqrt(np.where(pairs > 0, pairs, np.nan))
        return values
