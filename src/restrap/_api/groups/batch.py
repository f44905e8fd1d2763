"""Small groups of one size, bootstrapped together as the columns of a table."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._base.contracts import Replicates, Statistic, Studentizing
from ..._base.contracts.forms import Form, Size, of_a_rate
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.seeds import Purpose, child_key
from ..._base.types import Floats, Ints, Key
from ..._engine import one_pass
from ..._engine.analysis import summaries
from ..._engine.analysis.acceleration import jackknife_acceleration
from ..._schemes.rows import small_groups
from ...stats._moments.statistic import MomentStatistic

_NO_SUMMARY = [np.nan] * len(one_pass.Summary._fields)


class GroupBatch:
    """Arrays are by group, and then by replicate or, with `repeats`, by distinct resample."""

    def __init__(
        self, table: Sample, groups: Ints, streams: Ints, statistic: Statistic, key: Key, count: int
    ) -> None:
        """A group is looked up by its number, and draws from its stream of the seed's `key`."""
        self.table, self.groups, self.statistic, self.count = table, groups, statistic, count
        self.repeats: Floats | None = None
        if table.n > small_groups.MOST_LISTED and one_pass.has_recipe(statistic):
            self._in_one_pass(statistic, [child_key(key, each) for each in streams.tolist()])
        else:
            self._as_a_table(streams, key)

    def _in_one_pass(self, statistic: MomentStatistic, keys: Sequence[Key]) -> None:
        shape, self.traits = (len(keys), self.count), statistic._traits(self.table)
        self.values = np.empty(shape)
        self.errors: Floats | None = (errors := np.empty(shape))
        found = one_pass.of_groups(statistic, self.table, keys, self.values, errors)
        # The others need the full account of their failures that a run by themselves gives.
        self.regular = np.array([each is not None for each in found])
        table = np.array([each or _NO_SUMMARY for each in found], float).T
        self.estimate, self.own_error, self.bias, self.standard_error = table[:4]
        self.spread, self.tolerance = table[4:6]
        self.binary: list[bool] = (table[6] == 1).tolist()
        self.acceleration: list[float] = table[7].tolist()

    def _as_a_table(self, streams: Ints, key: Key) -> None:
        table, count = self.table, self.count
        estimator = self.statistic._bind([table])
        self.traits, self.estimate = estimator.traits, estimator.estimate
        with_errors = estimator.has_errors and estimator.cheap_errors
        if table.n <= small_groups.MOST_LISTED:
            key = child_key(key, Purpose.GROUPING)
            vectors, self.repeats = small_groups.tally(key, streams, table.n, count)
            draws = estimator.at_counts([vectors], with_errors)
        else:
            keys, (features,) = [child_key(key, x) for x in streams.tolist()], estimator.features
            draws = estimator.from_moments(
                [small_groups.moments(keys, features, count, with_errors)]
            )
        self.values = np.ascontiguousarray(draws.values.T)
        self.errors = None if draws.errors is None else np.ascontiguousarray(draws.errors.T)
        self.regular = np.isfinite(self.values).all(axis=1) & np.isfinite(self.estimate)
        self.regular &= estimator.divisor is None
        with np.errstate(all="ignore"):
            self.bias, self.standard_error = summaries.by_group(
                self.values, self.estimate, self.repeats
            )
            self.spread = summaries.tamed(self.standard_error, self.values.T, self.estimate)
            self.tolerance = summaries.tie_tolerance([table], self.estimate, self.spread, True)
            self.acceleration = jackknife_acceleration(estimator, [None], self.spread)
        self.own_error = self.standard_error
        if with_errors:
            own = estimator.at_counts([np.ones((1, table.n))], True).errors
            assert own is not None
            self.own_error = own[0]
        binary = np.all([((a == 0) | (a == 1)).all(axis=0) for a in table.arrays], axis=0)
        self.binary = binary.tolist()

    @lazy
    def in_order(self) -> tuple[Floats, Floats, Floats]:
        """The sorted values, their repeats, and the running totals of those."""
        assert self.repeats is not None
        order = self.values.argsort(axis=1)
        repeats = np.take_along_axis(self.repeats, order, 1)
        return np.take_along_axis(self.values, order, 1), repeats, repeats.cumsum(axis=1)


class SmallGroup(Replicates):
    """One group of a batch. What needs further resampling comes from drawing it `alone` again."""

    design, setting, shape = small_groups.OwnRows.design, "under this IID scheme", ()

    def __init__(self, batch: GroupBatch, place: int, alone: Callable[[int], Replicates]) -> None:
        self.batch, self.place, self.alone, own = batch, place, alone, slice(place, place + 1)
        self.traits, self.units, self.count = batch.traits, (batch.table.n,), batch.count
        self.estimate = self.centre = batch.estimate[own]
        self.standard_error, self.spread = batch.standard_error[own], batch.spread[own]
        self.bias, self.tolerance = batch.bias[own], batch.tolerance[own]
        self.binary, self.acceleration = batch.binary[own], batch.acceleration[own]
        self.errors_at_hand = batch.errors is not None

    @lazy
    def values(self) -> Floats:
        return self.batch.values[self.place, :, np.newaxis]

    @lazy
    def samples(self) -> Sequence[Sample]:
        return [Sample(tuple(array[:, [self.place]] for array in self.batch.table.arrays))]

    def form(self, component: int) -> Form | None:
        if self.binary[0] and self.traits.binary_bounds:
            return of_a_rate(float(self.estimate[0]), self.units[0])
        if not (self.binary[0] or self.traits.kind == "quantile"):
            return None
        form = self.batch.statistic._bind(self.samples).form(0)
        return form and form._replace(sizes=[Size(self.units[0])] * len(form[0]))

    def column(self, component: int) -> Floats | None:
        first, *others = self.batch.table.arrays
        return None if others else first[:, self.place]

    def tally(self) -> tuple[Floats, Floats, Floats] | None:
        if self.batch.repeats is None:
            return None
        values, repeats, cumulative = self.batch.in_order
        return values[self.place], repeats[self.place], cumulative[self.place]

    def studentizing(self, component: int, inner: int) -> Studentizing:
        batch, j = self.batch, self.place
        if batch.errors is None:
            return self.alone(int(batch.groups[j])).studentizing(component, inner)
        centre, error = float(batch.estimate[j]), float(batch.own_error[j])
        repeats = None if batch.repeats is None else batch.repeats[j]
        return Studentizing(batch.values[j], batch.errors[j], centre, error, None, repeats)

    def inner_levels(self, component: int, inner: int) -> tuple[Floats, Floats | None]:
        return self.alone(int(self.batch.groups[self.place])).inner_levels(component, inner)
