"""The trimmed mean and the median absolute deviation: one pass over counts in sorted order."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.arguments import check_real
from ..._base.contracts import Draws, Estimator, Statistic, Traits
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.types import Arrays, Floats
from ..._core import ranked, selection
from .._layout import grouped_columns, output_names, output_shape, sample_columns, single_sample
from .sorted import SortedColumn
from .windows import Drawn, InWindows, Reader, ReadsWindows


class SortedPass(Statistic):
    """A statistic of one column that has a kernel over counts."""

    @abstractmethod
    def _traits(self, names: tuple[str, ...] | None) -> Traits: ...

    @abstractmethod
    def _of_rows(self, values: Floats) -> Floats:
        """Along the last axis."""

    @abstractmethod
    def _of_counts(self, column: SortedColumn, counts: Floats, out: Floats) -> None: ...

    @abstractmethod
    def _changes(self, ordered: Floats) -> Floats:
        """How it changes without each value, in sorted order."""

    def _reader(self, column: SortedColumn, found: InWindows) -> Reader | None:
        return None

    _by_column = True
    _paired = False

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return SortedPassEstimator(self, samples)


class SortedPassEstimator(ReadsWindows):
    takes_counts = True

    def __init__(self, formula: SortedPass, samples: Sequence[Sample]) -> None:
        self.formula, self.samples = formula, samples
        self.traits = formula._traits(output_names(samples[0], 1))
        sample = single_sample(self.traits.label, samples, 1)
        self.shape = output_shape(sample, 1)
        self.columns = [SortedColumn(column) for column in sample_columns(sample, 1)[:, 0]]

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        return Draws(self.formula._of_rows(grouped_columns(resamples[0], 1)[:, :, 0]))

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        values = np.empty((len(self.columns), len(counts[0])))
        for column, out in zip(self.columns, values, strict=True):
            self.formula._of_counts(column, counts[0], out)
        return Draws(values.T)

    def reader(self, found: InWindows) -> Reader | None:
        return None if self.columns[1:] else self.formula._reader(self.columns[0], found)

    @lazy
    def _changes(self) -> Floats:
        changes = np.empty((self.samples[0].n, len(self.columns)))
        for j, column in enumerate(self.columns):
            changes[column.order, j] = self.formula._changes(column.ordered)
        return changes

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        return self._changes[rows]


@dataclass(frozen=True)
class TrimmedMean(SortedPass):
    proportion: float

    def _traits(self, names: tuple[str, ...] | None) -> Traits:
        return Traits(f"trimmed_mean({self.proportion:g})", "rank", names=names)

    def _of_rows(self, values: Floats) -> Floats:
        n = values.shape[-1]
        cut = int(self.proportion * n)
        kept = np.sort(values)[..., cut : n - cut]
        centre = kept[..., [kept.shape[-1] // 2]]
        means: Floats = centre[..., 0] + (kept - centre).mean(axis=-1)
        return means

    def _of_counts(self, column: SortedColumn, counts: Floats, out: Floats) -> None:
        ranked.trimmed_means(column.ordered, column.order, counts, self.proportion, out)

    def _reader(self, column: SortedColumn, found: InWindows) -> Reader | None:
        """The sum of a resample's least k values is that of min(value, low), less low for each of
        the others, plus the excess over low of those in the window. Take that at both cuts."""
        places, values, share = found.places_for(2), column.values, self.proportion
        if places is None or not share or found.weights is not None:
            return None
        (low, _), (high, _) = (found.around(values, column.order, q) for q in (share, 1 - share))
        if not 0 < high - low < math.inf:
            return None
        middle = found.add((values.clip(low, high) - low) / (high - low))

        def read(drawn: Drawn) -> Floats:
            windows, sums, counts = drawn.windows[places], drawn.sums, drawn.counts
            cut = np.floor(share * sums[0])
            lower = windows[0].excess(cut, sums, counts)
            upper = windows[1].excess(sums[0] - cut, sums, counts)
            kept = (high - low) * (sums[middle] - cut) + upper - lower
            return np.asarray(low + kept / (sums[0] - 2 * cut))[:, np.newaxis]

        return read

    def _changes(self, ordered: Floats) -> Floats:
        n = len(ordered)
        centred = ordered - ordered[n // 2]
        cut = int(self.proportion * (n - 1))
        # Of n - 1 values, these are kept but one: the one removed, or the nearest to it.
        window = centred[cut : n - cut]
        means = (window.sum() - centred.clip(window[0], window[-1])) / (len(window) - 1)
        changes: Floats = means - self._of_rows(centred)
        return changes


@dataclass(frozen=True)
class MedianDeviation(SortedPass):
    """Unscaled, as `scipy.stats.median_abs_deviation` is by default."""

    def _traits(self, names: tuple[str, ...] | None) -> Traits:
        return Traits("mad", "quantile", (0.0, math.inf), names=names)

    def _of_rows(self, values: Floats) -> Floats:
        rows = values.reshape(-1, values.shape[-1]).copy()
        rows -= _medians(rows)[:, np.newaxis]
        return _medians(np.abs(rows, out=rows)).reshape(values.shape[:-1])

    def _of_counts(self, column: SortedColumn, counts: Floats, out: Floats) -> None:
        ranked.median_deviations(column.ordered, column.order, counts, out)

    def _changes(self, ordered: Floats) -> Floats:
        medians = _medians_without(ordered, ordered)
        values = np.empty(len(ordered))
        for median in np.unique(medians):  # at most three
            deviations, rows = np.abs(ordered - median), medians == median
            values[rows] = _medians_without(np.sort(deviations), deviations[rows])
        return values - self._of_rows(ordered)


def _medians(rows: Floats) -> Floats:
    """It reorders each row."""
    lower, upper = (rows.shape[1] - 1) // 2, rows.shape[1] // 2
    selection.partition(rows, np.arange(lower, upper + 1, dtype=np.int64))
    return 0.5 * rows[:, lower] + 0.5 * rows[:, upper]


def _medians_without(ordered: Floats, removed: Floats) -> Floats:
    n = len(ordered) - 1
    lower, upper = (
        np.where(removed > ordered[k], ordered[k], ordered[k + 1]) for k in ((n - 1) // 2, n // 2)
    )
    medians: Floats = 0.5 * lower + 0.5 * upper
    return medians


def trimmed_mean(proportion: float) -> Statistic:
    """The mean after the lowest and the highest values are cut off, which resists outliers.

    Parameters
    ----------
    proportion
        The share to cut from each end, at least 0 and under 0.5. Of n values, `int(proportion * n)`
        are cut from each.

    Returns
    -------
    Statistic
        Pass it as the `statistic` of `rs.bootstrap`. On a table it is computed for each column.

    Examples
    --------
    >>> import restrap as rs
    >>> x = [1, 2, 3, 4, 5, 6, 7, 8, 9, 1000]
    >>> rs.bootstrap(x, rs.stats.trimmed_mean(0.2), rng=1).estimate
    5.5
    """
    share = check_real(proportion, "proportion")
    if not 0 <= share < 0.5:
        raise ValueError(
            f"proportion is cut from each end, so it must be in [0, 0.5); got {proportion}"
        )
    return TrimmedMean(share)
