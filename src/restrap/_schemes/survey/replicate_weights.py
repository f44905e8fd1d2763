"""Replicate weights that come with the data."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._base.arguments import check_real
from ..._base.contracts import Design, Evaluable, Listing, Need, Sampler, Scheme, Shortfall
from ..._base.data.labels import ColumnName
from ..._base.data.row_values import read_row_values
from ..._base.data.sample import Sample
from ..._base.formats.conversion import to_floats
from ..._base.types import Floats, Ints, Key
from .rao_wu import refuse_rows


@dataclass(frozen=True, eq=False)
class ReplicateWeights(Scheme):
    """Use the replicate weights that a survey's publisher provides, in place of random resamples.

    The statistic is computed once with each column of weights, whatever `n_resamples` is. The
    variance is `scale` times the sum of the replicates' squared deviations from the estimate. Give
    the full sample's weights to `rs.bootstrap` as `weights`.

    Parameters
    ----------
    table
        An array with a row for each row of the data and a column for each replicate, or a list of
        the names of those columns. Each column is a whole set of weights, and not a factor to
        multiply the full sample's by.
    scale
        As the survey's manual gives it. For R replicates it is 1 / R for a bootstrap or balanced
        half samples, (R - 1) / R for a jackknife, and 4 / R for successive differences.

    See Also
    --------
    Survey : For a survey whose strata and sampling units you know.

    Examples
    --------
    Jackknife weights give the usual standard error of a mean:

    >>> import numpy as np
    >>> import restrap as rs
    >>> jackknife = rs.ReplicateWeights(4 / 3 * (1 - np.eye(4)), scale=3 / 4)
    >>> round(rs.bootstrap([1, 2, 4, 9], "mean", scheme=jackknife).standard_error, 4)
    1.7795
    """

    table: Any = field(repr=False)
    scale: float

    _reweights = True

    def __post_init__(self) -> None:
        if check_real(self.scale, "scale") <= 0:
            raise ValueError(f"scale must be positive, as 1 / replicates is; got {self.scale}")
        table = self.table
        names = np.ndim(table) == 1 and all(isinstance(each, str) for each in table)
        own = tuple(map(ColumnName, table)) if names else to_floats(table, "table")
        if (len(own) if names else np.shape(own)[-1] * (np.ndim(own) == 2)) < 2:
            raise ValueError("table needs a column for each replicate, and at least 2 of them")
        object.__setattr__(self, "table", own)

    def _with_columns(self, find: Callable[[Any, str], Any]) -> Scheme:
        if not isinstance(self.table, tuple):
            return self
        columns = [find(name, "table") for name in self.table]
        if isinstance(columns[0], str):
            return self
        return replace(self, table=np.column_stack([to_floats(x, "table") for x in columns]))

    def _keeps_rows_whole(self) -> bool:
        return True

    def _of(self, sample: Sample) -> Floats:
        if isinstance(self.table, tuple):
            self.table[0].of(sample)
        return read_row_values(self.table, "table", sample, ndim=2)

    def _for_rows(self, sample: Sample, rows: Ints) -> Scheme:
        return replace(self, table=self._of(sample)[rows])

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        table, weights = self._of(sample), np.ones(sample.n)
        if sample.weights is not None and sample.reading.weighted:
            weights = sample.weights.reshape(sample.n, -1).max(axis=1)
        ratio = table.mean(axis=1)[weights > 0].sum() / weights.sum()
        if not 1 / 3 < ratio < 3:
            raise ValueError(
                f"the table's weights are on average {ratio:.3g} times the full sample's. Pass the "
                "full sample's as `weights`, and if the table holds factors, multiply it by them"
            )
        if not sample.has_gaps and (stray := table.any(axis=1) & (weights == 0)).any():
            raise ValueError(
                f"row {sample.positions[stray.argmax()]} has replicate weights, but a weight of 0; "
                "set those to 0 too"
            )
        table /= np.where(weights > 0, weights, 1)[:, np.newaxis]
        return GivenFactors(self, sample, key, np.ascontiguousarray(table.T), self.scale)


class GivenFactors(Listing):
    falls_short = True

    def __init__(
        self, scheme: Scheme, sample: Sample, key: Key, factors: Floats, scale: float
    ) -> None:
        super().__init__(scheme, sample, key)
        self.factors, self.scale, self.units = factors, scale, len(factors)
        lacks: tuple[Need, ...] = ("errors", "error_formula", "median_bias", "calibration")
        if abs(scale * len(factors) - 1) > 0.05:  # so they vary less or more than the estimate
            lacks += ("quantiles",)
        self.design = Design(lacks=lacks, complete=True, variance_scale=scale)

    @property
    def outcomes(self) -> int:
        return len(self.factors)

    def check(self, statistic: Evaluable) -> None:
        if not statistic.takes_counts:
            refuse_rows(self.scheme)

    def pick(self, numbers: Ints) -> Ints:
        refuse_rows(self.scheme)

    def counts(self, start: int, stop: int) -> Floats:
        return self.factors[start:stop].copy()

    def shortfall(self, influence: Floats) -> Shortfall:
        variance = self.scale * ((self.factors @ influence - influence.sum(axis=0)) ** 2).sum(0)
        return Shortfall(variance, variance, np.full(len(variance), self.outcomes - 1.0))

    def typical_shortfall(self) -> Shortfall:
        return Shortfall(*np.array([[1.0], [1.0], [self.outcomes - 1]]))
