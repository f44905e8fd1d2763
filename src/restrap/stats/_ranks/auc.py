"""The area under the ROC curve: P(a positive scores above a negative) + P(a tie) / 2."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._base.contracts import Draws, Estimator, Route, Sampler, Statistic, Traits
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.seeds import child_key
from ..._base.types import Arrays, Floats, Ints
from ..._core import isa, pairs, ranked
from .._joint.mapped import Mapped, MappedEstimator
from .._joint.several import is_vector_and_table
from .._layout import grouped_columns, output_shape, sample_columns, single_sample
from .in_order import of_models_or_classes
from .sorted import SortedColumn, centred_ranks
from .spearman import above_less_below

_FEWEST_ROWS = 100  # under which counts are as quick


@dataclass(frozen=True)
class AreaUnderCurve(Statistic):
    """Of paired (labels, scores), or of independent (positives' scores, negatives' scores).

    Two tables give a value for each column, as do one vector of labels and a table of scores.
    """

    positive: float | None = field(default=None, repr=False)  # by default, the greater of two

    _takes_any_type = True
    _class_columns = 1

    def _pairs(self, arrays: Sequence[Floats]) -> bool:
        same_length = len({len(array) for array in arrays}) == 1
        return same_length or any(_has_two_values(array[np.isfinite(array)]) for array in arrays)

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        if is_vector_and_table(samples):
            return of_models_or_classes(AreaUnderCurve, samples[0], "auc")
        return AreaEstimator(samples, self.positive)


@dataclass(frozen=True)
class CliffsDelta(Statistic):
    """P(a row of the first sample is greater than one of the second) - P(it is less)."""

    _paired = False

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        if len(samples) != 2:
            raise ValueError("cliffs_delta takes a tuple of two independent samples")
        area = AreaEstimator(samples)
        traits = replace(area.traits, label="cliffs_delta", bounds=(-1.0, 1.0), scale="fisher")
        return MappedEstimator(Mapped(self, lambda a: 2 * a - 1, area.shape, traits), area)


class AreaEstimator(Estimator):
    takes_counts = True
    undefined_when = "only one class is present"

    def __init__(self, samples: Sequence[Sample], positive: float | None = None) -> None:
        self.samples, first = samples, samples[0]
        shapes = [array.shape[1:] for sample in samples for array in sample.arrays]
        if len(samples) == len(shapes) == 2 and shapes[0] == shapes[1]:
            classes = np.repeat([1.0, 0.0], [sample.n for sample in samples])
            scores = np.concatenate([sample.table() for sample in samples]).T
            labels, width = np.broadcast_to(classes, scores.shape), 1
        else:
            labels, scores = sample_columns(single_sample("auc", samples, 2), 2).swapaxes(0, 1)
            width = 2
            if positive is None and not all(map(_has_two_values, labels)):
                raise ValueError(
                    "auc takes two columns, (labels, scores), where the labels have two values "
                    "and the greater is positive. For the scores of the positives and of the "
                    "negatives as two samples, pass paired=False"
                )
        self.shape = output_shape(first, width) if len(scores) > 1 else ()
        names = first.names[width - 1] if self.shape and len(first.names) >= width else None
        self.traits = Traits("auc", "rank", (0.0, 1.0), "logit", names)
        self.positive_labels = labels.max(axis=1, keepdims=True) if positive is None else positive
        self.positive = np.ascontiguousarray(labels == self.positive_labels, float)
        self.levels = [SortedColumn(column).levels for column in scores]

    @lazy
    def estimate(self) -> Floats:
        value: Floats = self.at_counts([np.ones((1, self.positive.shape[1]))]).values[0]
        return value

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        if len(resamples) == 1:
            labels, scores = np.moveaxis(grouped_columns(resamples[0], 2), 2, 0)
            positive = labels == self.positive_labels
        else:
            scores = np.concatenate([grouped_columns(each, 1)[:, :, 0] for each in resamples], 2)
            positive = np.arange(scores.shape[2]) < resamples[0][0].shape[1]
        n, positives = scores.shape[2], positive.sum(axis=-1)
        rank_sums = (centred_ranks(scores) * positive).sum(axis=2)
        with np.errstate(invalid="ignore"):
            return Draws(0.5 + rank_sums / (positives * (n - positives)))

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        values = np.empty((len(self.levels), len(counts[0])))
        joined = counts[0] if len(counts) == 1 else np.hstack(counts)
        for levels, positive, out in zip(self.levels, self.positive, values, strict=True):
            ranked.areas_under_curve(levels, positive, joined, out)
        return Draws(values.T)

    def shortcut(self, samplers: Sequence[Sampler], errors: bool) -> Route[Draws] | None:
        """Each class's rows are drawn by themselves, in the order of their scores."""
        is_positive, (levels, *others) = self.positive[0] > 0, self.levels
        classes = [np.sort(levels[is_positive]), np.sort(levels[~is_positive])]
        flipped = len(classes[0]) > len(classes[1])
        (few, many), own = classes[:: 1 - 2 * flipped], samplers[:: 1 - 2 * flipped]
        splits = [each.split_in_two(len(few)) for each in own]
        if others or not all(splits) or not len(few) or not _FEWEST_ROWS <= len(levels) < 2**30:
            return None
        cuts = np.array([many.searchsorted(few, side) for side in ("left", "right")], np.int64)
        cuts = cuts[: 1 + (cuts[0] != cuts[1]).any()]  # a tie counts in only one of two
        order = np.flatnonzero(cuts)[cuts[cuts > 0].argsort(kind="stable")]
        if not len(order):
            return None
        query, keys = (
            (cuts.take(order), order % len(few)),
            (child_key(own[0].key, 0), child_key(own[-1].key, 1)),
        )

        def draw(start: int, stop: int) -> Draws:
            sizes = np.full(stop - start, len(few))
            if len(own) == 1 and splits[0]:
                sizes = splits[0](start, stop)
            totals, out = np.array([sizes, len(levels) - sizes]), np.empty(len(sizes), np.int64)
            pairs.count_pairs(keys, start, len(few), len(many), totals, *query, out)
            every = len(cuts) * totals.prod(axis=0)
            with np.errstate(invalid="ignore"):
                return Draws(((every - out if flipped else out) / every)[:, np.newaxis])

        return Route(draw, 0.25 * len(levels) + len(order), 8, isa.lanes())

    @lazy
    def _changes(self) -> Floats:
        return np.column_stack(list(map(_without_each, self.levels, self.positive, self.estimate)))

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        return self._changes[which * self.samples[0].n :][rows]


def _without_each(levels: Ints, positive: Floats, area: float) -> Floats:
    """How the area changes, from each row's placement: its own area against the other class."""
    negative = 1 - positive
    sizes = np.where(positive, positive.sum(), negative.sum())
    balance = np.where(
        positive, -above_less_below(levels, negative), above_less_below(levels, positive)
    )
    placements = 0.5 + 0.5 * balance / (len(sizes) - sizes)
    changes: Floats = (area - placements) / np.where(sizes > 1, sizes - 1, np.nan)
    return changes


def _has_two_values(values: Floats) -> bool:
    """At most two, that is."""
    return not values.size or bool(((values == values.min()) | (values == values.max())).all())
