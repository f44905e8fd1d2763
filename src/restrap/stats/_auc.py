"""The area under the ROC curve: P(a positive scores above a negative) + P(a tie) / 2."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.lazy import lazy
from .._base.sample import Sample
from .._base.statistic import Draws, Estimator, Statistic, Traits
from .._base.types import Arrays, Floats
from .._core import ranked
from ._layout import grouped_columns, output_shape, sample_columns, single_sample
from ._sorted import SortedColumn, centred_ranks
from ._spearman import above_less_below


@dataclass(frozen=True)
class AreaUnderCurve(Statistic):
    """Of paired (labels, scores), or of independent (positives' scores, negatives' scores)."""

    def _pairs(self, arrays: Sequence[Floats]) -> bool:
        same_length = len({len(array) for array in arrays}) == 1
        return same_length or any(_has_two_values(array[np.isfinite(array)]) for array in arrays)

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return AreaEstimator(samples)


class AreaEstimator(Estimator):
    takes_counts = True
    undefined_when = "only one class is present"
    shape = ()
    traits = Traits("auc", "rank", (0.0, 1.0), "logit")

    def __init__(self, samples: Sequence[Sample]) -> None:
        self.samples = samples
        if len(samples) == 2 and samples[0].width == samples[1].width == 1:
            labels = np.repeat([1.0, 0.0], [sample.n for sample in samples])
            scores = np.concatenate([sample.columns[0] for sample in samples])
        else:
            sample = single_sample("auc", samples, 2)
            labels, scores = sample_columns(sample, 2)[0]
            if np.prod(output_shape(sample, 2)) > 1 or not _has_two_values(labels):
                raise ValueError(
                    "auc takes two columns, (labels, scores), where the labels have two values "
                    "and the greater is positive. For the scores of the positives and of the "
                    "negatives as two samples, pass paired=False"
                )
        self.positive_label = labels.max()
        self.positive = (labels == self.positive_label).astype(float)
        self.levels = SortedColumn(scores).levels

    @lazy
    def estimate(self) -> Floats:
        value: Floats = self.at_counts([np.ones((1, len(self.levels)))]).values[0]
        return value

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        if len(resamples) == 1:
            labels, scores = grouped_columns(resamples[0], 2)[:, 0].transpose(1, 0, 2)
            positive = labels == self.positive_label
        else:
            scores = np.hstack([batch.reshape(len(batch), -1) for (batch,) in resamples])
            positive = np.arange(scores.shape[1]) < resamples[0][0].shape[1]
        n, positives = scores.shape[1], positive.sum(axis=-1)
        rank_sums = (centred_ranks(scores) * positive).sum(axis=1)
        with np.errstate(invalid="ignore"):
            return Draws((0.5 + rank_sums / (positives * (n - positives)))[:, np.newaxis])

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        out = np.empty(len(counts[0]))
        joined = counts[0] if len(counts) == 1 else np.hstack(counts)
        ranked.areas_under_curve(self.levels, self.positive, joined, out)
        return Draws(out[:, np.newaxis])

    @lazy
    def _changes(self) -> Floats:
        """From each row's placement: its own area against the other class."""
        negative = 1 - self.positive
        sizes = np.where(self.positive, self.positive.sum(), negative.sum())
        balance = np.where(
            self.positive,
            -above_less_below(self.levels, negative),
            above_less_below(self.levels, self.positive),
        )
        placements = 0.5 + 0.5 * balance / (len(sizes) - sizes)
        changes: Floats = (self.estimate - placements) / np.where(sizes > 1, sizes - 1, np.nan)
        return changes[:, np.newaxis]

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        return self._changes[which * self.samples[0].n :][rows]


def _has_two_values(values: Floats) -> bool:
    """At most two, that is."""
    return not values.size or bool(((values == values.min()) | (values == values.max())).all())
