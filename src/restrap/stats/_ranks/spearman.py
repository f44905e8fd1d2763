"""Spearman's rank correlation, with midranks for ties."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.contracts import Draws, Estimator, Statistic, Traits
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.types import Arrays, Floats, Ints
from ..._core import in_order, ranked
from .._layout import grouped_columns, output_names, output_shape, sample_columns, single_sample
from .sorted import SortedColumn, centred_ranks


@dataclass(frozen=True)
class Spearman(Statistic):
    _paired = True

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return SpearmanEstimator(samples)


class SpearmanEstimator(Estimator):
    takes_counts = True
    undefined_when = "a column is constant"

    def __init__(self, samples: Sequence[Sample]) -> None:
        sample = single_sample("spearman", samples, 2)
        self.samples, self.shape = samples, output_shape(sample, 2)
        self.traits = Traits("spearman", "rank", (-1.0, 1.0), "fisher", output_names(sample, 2))
        self.pairs = [
            (SortedColumn(x).levels, SortedColumn(y).levels) for x, y in sample_columns(sample, 2)
        ]

    @lazy
    def estimate(self) -> Floats:
        value: Floats = self.at_counts([np.ones((1, self.samples[0].n))]).values[0]
        return value

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        columns = grouped_columns(resamples[0], 2)
        ranks = centred_ranks(columns)
        with np.errstate(invalid="ignore"):
            values = ranks.prod(axis=2).sum(axis=-1) / np.sqrt((ranks**2).sum(axis=-1).prod(axis=2))
        return Draws(values.clip(-1, 1))

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        values = np.empty((len(self.pairs), len(counts[0])))
        for (x, y), out in zip(self.pairs, values, strict=True):
            ranked.rank_correlations(x, y, counts[0], out)
        return Draws(values.T)

    @lazy
    def _changes(self) -> Floats:
        return np.column_stack([_without_each(x, y) for x, y in self.pairs]) - self.estimate

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        return self._changes[rows]


def _without_each(x: Ints, y: Ints) -> Floats:
    """Removing row k moves the centred rank of row i by -sign(x[i] - x[k]) / 2."""
    ones = np.ones(len(x))
    a, b = -0.5 * above_less_below(x, ones), -0.5 * above_less_below(y, ones)
    products = (a * b).sum() - a * b + 0.25 * concordance(x, y)
    products -= 0.5 * (above_less_below(x, b) + above_less_below(y, a))
    squares = _squares_without_each(x) * _squares_without_each(y)
    values: Floats = products / np.sqrt(np.where(squares > 0, squares, np.nan))
    return values


def above_less_below(levels: Ints, weights: Floats) -> Floats:
    """For each row, the weight at higher levels less the weight at lower ones."""
    at_level = np.bincount(levels, weights)
    through = at_level.cumsum()
    balance: Floats = (through[-1] - 2 * through + at_level)[levels]
    return balance


def _squares_without_each(levels: Ints) -> Floats:
    """The sum of squared centred ranks, (n³ - sum of t³) / 12 over runs of t ties."""
    ties = np.bincount(levels).astype(float)
    n, own = len(levels) - 1.0, ties[levels]
    squares: Floats = (n**3 - (ties**3).sum() + own**3 - (own - 1) ** 3) / 12
    return np.where(len(ties) - (own == 1) > 1, squares, 0.0)


def concordance(x: Ints, y: Ints) -> Floats:
    """For each row k, the sum over i of sign(x[i] - x[k]) * sign(y[i] - y[k])."""
    total, part = np.zeros(len(x)), np.empty(len(x))
    rising = np.argsort(x)
    for order, sign in ((rising, 1), (rising[::-1], -1)):
        in_order.signs_of_earlier(x[order], y[order], part)
        total[order] += sign * part
    return total
