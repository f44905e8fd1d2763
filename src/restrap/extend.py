"""Base classes for a scheme or a statistic that lives in another package.

Only what is documented here is promised. Results pickle with an instance if the instance does.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._base.contracts import (
    Design,
    Draws,
    Estimator,
    Need,
    Sampler,
    Scheme,
    Statistic,
    Traits,
    count_indices,
)
from ._base.data.sample import Sample
from ._base.data.series import gap_notes
from ._base.seeds import numpy_generator
from ._base.types import Arrays, Floats, Ints, Key
from .stats._functions.outputs import as_numbers, check_output_shape

__all__ = ["BatchStatistic", "RowScheme"]


class RowScheme(Scheme):
    """A scheme that picks rows. A subclass defines `indices`.

    Its results have the `percentile`, `basic` and `normal` intervals and the default. The others
    rest on assumptions about a scheme that restrap cannot check.

    Attributes
    ----------
    keeps_order
        Set it to True if resamples keep the dependence of a time series.
    """

    keeps_order: bool = False

    @abstractmethod
    def indices(self, n: int, rng: "np.random.Generator") -> ArrayLike:
        """The row numbers of one resample of n rows, drawn with `rng` and nothing else.

        Its length may vary, but it must stand for a sample as large as the data.
        """

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        sampler = _Rows(self, sample, key)
        lacks: tuple[Need, ...] = ("errors", "error_formula", "median_bias", "calibration")
        notes = gap_notes(sample) if self.keeps_order else ()
        sampler.design = Design(lacks=lacks, notes=notes, serial=self.keeps_order)
        return sampler


class _Rows(Sampler):
    scheme: RowScheme
    compiled, ragged = False, True

    def indices(self, start: int, stop: int) -> Ints:
        n = self.sample.n
        rows = np.asarray(self.scheme.indices(n, numpy_generator(self.key, start)))
        if rows.ndim != 1 or rows.dtype.kind not in "iu" or ((rows < 0) | (rows >= n)).any():
            raise ValueError(
                f"{type(self.scheme).__name__}.indices must return a vector of integers from 0 to "
                f"{n - 1}; got {rows!r:.60}"
            )
        return rows.astype(np.int64)[np.newaxis]

    def counts(self, start: int, stop: int) -> Floats:
        drawn = (self.indices(b, b + 1) for b in range(start, stop))
        return np.concatenate([count_indices(rows, self.sample.n) for rows in drawn])


class BatchStatistic(Statistic):
    """A statistic that is computed on many resamples at once. A subclass defines `evaluate`.

    Attributes
    ----------
    bounds
        The least and the greatest value that it can take. The default interval stays within them.
    paired
        Whether several arrays share rows, when a call does not say. With None, the call must say.
    releases_gil
        Set it to True if `evaluate` mostly runs without the GIL, so that threads are used unasked.
    """

    bounds: tuple[float, float] = (-math.inf, math.inf)
    paired: bool | None = None
    releases_gil: bool = False

    @abstractmethod
    def evaluate(self, *batches: Floats) -> ArrayLike:
        """The statistic on each resample, along the first axis, with NaN where it is undefined.

        There is a float64 batch for each array of the data, indexed by (resample, row, ...). It
        may be overwritten. Threads may call this at the same time.
        """

    def _pairs(self, arrays: Sequence[Floats]) -> bool:
        return super()._pairs(arrays) if self.paired is None else self.paired

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return _Batches(self, samples)


class _Batches(Estimator):
    def __init__(self, statistic: BatchStatistic, samples: Sequence[Sample]) -> None:
        self.statistic, self.samples, self.compiled = statistic, samples, statistic.releases_gil
        self.traits = Traits(type(statistic).__name__, bounds=statistic.bounds, route="batched")
        values = self._values([sample.as_batch() for sample in samples])
        self.shape, self.estimate = values.shape[1:], values.ravel()

    def _values(self, resamples: Sequence[Arrays]) -> Floats:
        batches = [batch for arrays in resamples for batch in arrays]
        values = as_numbers(self.statistic.evaluate(*batches), "evaluate")
        if values.shape[:1] != batches[0].shape[:1] or not values.size:
            raise ValueError(
                f"{self.traits.label}.evaluate must keep the resamples along its first axis, but "
                f"it turned shape {batches[0].shape} into {values.shape}"
            )
        return values

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        values = self._values(resamples)
        check_output_shape(values.shape[1:], self.shape)
        return Draws(values.reshape(len(values), -1))
