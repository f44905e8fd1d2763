"""The ordinary bootstrap."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.arguments import check_count
from ..._base.contracts import Design, Need, Route, Sampler, Scheme
from ..._base.contracts.features import Features, Moments, Program
from ..._base.data.sample import Sample
from ..._base.limits import check_size
from ..._base.scratch import scratch
from ..._base.types import Arrays, Floats, Ints, Key
from ..._core import beta_ranks, counts, gather, isa, small
from .aggregated import ManyObservations
from .counted import Law, Table, collapse_repeats
from .listed import EveryResample
from .shared_out import split_draws, sums_and_counts

RESCALED_LACKS: tuple[Need, ...] = ("median_bias", "calibration")
_WIDE = 16  # columns, which share their counts, and so repay drawing them even for few rows


@dataclass(frozen=True)
class IID(Scheme):
    """Draw rows independently, with replacement: the ordinary bootstrap, and the default scheme.

    It assumes that the rows are independent and identically distributed.

    Parameters
    ----------
    size
        How many rows each resample has; by default as many as the sample. With m of n rows, the
        replicates' deviations are multiplied by sqrt(m / n), so that standard errors and intervals
        are still for the whole sample.

    See Also
    --------
    Cluster : For rows that come in groups.
    Stationary : For a time series.
    Subsample : For extremes and very heavy tails.

    References
    ----------
    Efron (1979). Bootstrap methods: another look at the jackknife. Annals of Statistics 7.

    Examples
    --------
    The mean of 100 values with a standard deviation of 1 has a standard error of 0.1:

    >>> import numpy as np
    >>> import restrap as rs
    >>> x = np.random.default_rng(0).normal(size=100)
    >>> round(rs.bootstrap(x, "mean", scheme=rs.IID(), rng=1).standard_error, 1)
    0.1
    """

    size: int | None = None

    def __post_init__(self) -> None:
        if self.size is not None:
            object.__setattr__(self, "size", check_count(self.size, "size"))

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        if sample.counts is not None:
            return ManyObservations(self, sample, key)
        if self.size and self.size > sample.n:
            numbers = self.size * max(sample.width, 1)
            check_size(numbers, f"a resample of {self.size:,} rows", "lower size")
        sampler = IndependentRows(self, sample, key, self.size)
        if sampler.size != sample.n:
            sampler.design = Design(math.sqrt(sampler.size / sample.n), RESCALED_LACKS)
        return sampler

    def _exact(self) -> Scheme:
        return EveryResample(self)


class IndependentRows(Sampler):
    design = Design(ordinary=True)

    @property
    def _suits_counts(self) -> bool:
        """The kernel holds small counts only, and with few draws it is quicker to gather."""
        return self.sample.n / 8 <= self.size <= self.sample.n

    def indices(self, start: int, stop: int) -> Ints:
        out = np.empty((stop - start, self.size), np.int64)
        gather.fill_indices(self.key, start, self.sample.n, out)
        return out

    def resamples(self, start: int, stop: int) -> Arrays:
        return self._filled_by(functools.partial(gather.fill_rows, self.key, start), start, stop)

    def counts(self, start: int, stop: int) -> Floats:
        if not self._suits_counts:
            return super().counts(start, stop)
        out = np.empty((stop - start, self.sample.n))
        counts.fill_counts(self.key, start, Law.MULTINOMIAL, self.size, out)
        return out

    def moments(self, features: Features, spread: bool) -> Route[Moments] | None:
        grid = features.has_weights and features.groups >= _WIDE and self._suits_counts
        if max(self.sample.n, self.size) <= small.most_rows() and not grid:
            return self._gathered_moments(features, spread)
        if not self._suits_counts:
            return None
        columns, repeats = collapse_repeats(features.columns.reshape(-1, features.n))
        return counted_moments(self, Law.MULTINOMIAL, features, spread, columns, repeats)

    def _gathered_moments(self, features: Features, spread: bool) -> Route[Moments]:
        program = features.program(spread)
        total, table = program.count * features.groups, gatherer(features, program)

        def draw(start: int, stop: int) -> Moments:
            with scratch(total * (stop - start)) as buffer:
                sums = buffer.reshape(program.count, features.groups, -1)
                table.sums(self.key, start, self.size, sums)
                return program.moments(sums.transpose(0, 2, 1), self.size)

        return Route(draw, 10 * total + gathering_cost(self.size, total), 8 * total, isa.lanes())

    def inner_moments(
        self, features: Features, start: int, keys: Sequence[Key], inner: int
    ) -> Moments | None:
        if not self.size == self.sample.n <= small.most_rows():
            return None
        program = features.program()
        out = np.empty((len(keys), program.count, features.groups, inner))
        for key, rows, sums in zip(keys, self.indices(start, start + len(keys)), out, strict=True):
            gatherer(features, program, rows).sums(key, 0, self.size, sums)
        joined = out.transpose(1, 0, 3, 2).reshape(program.count, -1, features.groups)
        return program.moments(joined, self.size)

    @property
    def splits_into_parts(self) -> bool:  # type: ignore[override]
        return self.size == self.sample.n

    def sums_and_counts(self, table: Sequence[Floats], units: Ints) -> Route[tuple[Floats, Floats]]:
        return sums_and_counts(self.key, np.broadcast_to(np.int64(0), self.size), table, units)

    def split_in_two(self, rows: int) -> Callable[[int, int], Ints] | None:
        def draws(start: int, stop: int) -> Ints:
            return split_draws(self.key, np.full(stop - start, self.size), rows, self.size, start)

        return draws if self.splits_into_parts else None

    def sorted_indices(self, values: Floats, ranks: Ints) -> Route[Ints]:
        return by_beta_ranks(self, ranks, 20.0)


def by_beta_ranks(sampler: Sampler, ranks: Ints, cost: float) -> Route[Ints]:
    def draw(start: int, stop: int) -> Ints:
        out, n = np.empty((len(ranks), stop - start), np.int64), sampler.sample.n
        beta_ranks.fill_ranks(sampler.key, start, n, sampler.size, sampler.replaces, ranks, out)
        return out

    return Route(draw, cost * (len(ranks) + 1), 4 * len(ranks))


def gathering_cost(draws: int, features: int) -> float:
    """Rough nanoseconds for a replicate in the small-sample kernel."""
    return 8 + 3 * features + 0.21 * draws * (1 + math.ceil(features / 4))


def gatherer(features: Features, program: Program, rows: Ints | None = None) -> small.Gatherer:
    """The small-sample kernel's table, of all the rows or of those."""
    columns = features.columns if rows is None else features.columns.take(rows, axis=2)
    return small.Gatherer(columns, features.scales, features.shifts, program.factors)


def counted_moments(
    sampler: Sampler, law: Law, features: Features, spread: bool, columns: Floats, repeats: Ints
) -> Route[Moments]:
    """By the counts kernel, on the features' columns as `collapse_repeats` may have left them."""
    program, size = features.program(spread), sampler.size
    table = Table(columns, repeats, features.scales.ravel(), features.shifts.ravel(), program)
    return table.sums(sampler.key, law, size).then(lambda sums: program.moments(sums, size))
