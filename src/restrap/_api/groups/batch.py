"""Small groups of one size, bootstrapped together as the columns of a table."""

from collections.abc import Callable

import numpy as np

from ..._base.contracts import Statistic
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.types import Floats, Ints, Key
from ..._engine.analysis import deletion, summaries
from ..._intervals.distribution import Distribution
from ..._intervals.limits import Studentizing
from ..._results.component import Component
from ..._results.replicates import cautions
from ..._results.replicates.from_rows import Run
from ..._schemes.rows import small_groups

MOST_ROWS = 24  # beyond it the vector kernels are quicker, one group at a time


class GroupBatch:
    """Arrays are by group, and then by replicate or, with `repeats`, by distinct resample."""

    def __init__(
        self, table: Sample, groups: Ints, streams: Ints, statistic: Statistic, key: Key, count: int
    ) -> None:
        """A group is looked up by its number, and draws from its stream."""
        self.table, self.groups, self.statistic, self.count = table, groups, statistic, count
        estimator = statistic._bind([table])
        self.traits, self.estimate = estimator.traits, estimator.estimate
        self.repeats: Floats | None = None
        with_errors = estimator.has_errors and estimator.cheap_errors
        if table.n <= small_groups.MOST_LISTED:
            vectors, self.repeats = small_groups.tally(key, streams, table.n, count)
            draws = estimator.at_counts([vectors], with_errors)
        else:
            (features,) = estimator.feature_sets
            found = small_groups.moments(key, streams, features, count, with_errors)
            draws = estimator.from_moments([found])
        self.values = np.ascontiguousarray(draws.values.T)
        self.errors = None if draws.errors is None else np.ascontiguousarray(draws.errors.T)
        # The others need the full account of their failures that a run by themselves gives.
        self.regular = np.isfinite(self.values).all(axis=1) & np.isfinite(self.estimate)
        self.regular &= estimator.divisor is None
        with np.errstate(all="ignore"):
            self.bias, self.standard_error = summaries.by_group(
                self.values, self.estimate, self.repeats
            )
            spread = summaries.tamed(self.standard_error, self.values.T, self.estimate)
            tolerance = summaries.tie_tolerance([table], self.estimate, spread, True)
            self.acceleration = deletion.acceleration(estimator, [None], spread)
        self.own_error = self.standard_error
        if with_errors:
            own = estimator.at_counts([np.ones((1, table.n))], True).errors
            assert own is not None
            self.own_error = own[0]
        binary = np.all([((a == 0) | (a == 1)).all(axis=0) for a in table.arrays], axis=0)
        # As plain floats, which is what each group's formulas want.
        columns = self.estimate, tolerance, self.standard_error, spread, binary
        self.facts = list(zip(*(column.tolist() for column in columns), strict=True))

    @lazy
    def in_order(self) -> tuple[Floats, Floats, Floats]:
        """The sorted values, their repeats, and the running totals of those."""
        assert self.repeats is not None
        order = self.values.argsort(axis=1)
        repeats = np.take_along_axis(self.repeats, order, 1)
        return np.take_along_axis(self.values, order, 1), repeats, repeats.cumsum(axis=1)


class GroupComponent(Component):
    """What needs further resampling comes from the group's own run."""

    index = 0
    design = small_groups.OwnRows.design

    def __init__(
        self, batch: GroupBatch, place: int, inner: int | None, own_run: Callable[[int], Run]
    ) -> None:
        self.batch, self.place, self.inner, self.own_run = batch, place, inner, own_run
        self.traits, self.sizes, self.count = batch.traits, (batch.table.n,), batch.count
        facts = batch.facts[place]
        self.estimate, self.tolerance, self.standard_error, self.spread, self.binary = facts
        self.errors_at_hand = batch.errors is not None

    @lazy
    def run(self) -> Run:  # type: ignore[override]
        return self.own_run(int(self.batch.groups[self.place]))

    @lazy
    def replicates(self) -> Distribution:
        if self.batch.repeats is None:
            return Distribution(self.batch.values[self.place])
        values, repeats, cumulative = self.batch.in_order
        return Distribution.of_sorted(
            values[self.place], repeats[self.place], cumulative[self.place]
        )

    def acceleration(self) -> float:
        return self.batch.acceleration[self.place]

    def studentizing(self) -> Studentizing:
        batch, j = self.batch, self.place
        if batch.errors is None:
            return super().studentizing()
        error = float(batch.own_error[j])
        repeats = None if batch.repeats is None else batch.repeats[j]
        return Studentizing(batch.values[j], batch.errors[j], self.estimate, error, None, repeats)

    def _why_all_tied(self) -> str:
        columns = tuple(array[:, [self.place]] for array in self.batch.table.arrays)
        return cautions.degenerate([Sample(columns)])
