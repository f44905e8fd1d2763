"""Replicates held as a table, and the summaries that need nothing else."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, Self

import numpy as np

from ..._base.contracts import (
    MOST_FAILED,
    Draws,
    Failures,
    Replicates,
    Scheme,
    Studentizing,
    Traits,
)
from ..._base.contracts.draws import Estimated
from ..._base.data.sample import all_finite, is_binary
from ..._base.lazy import lazy
from ..._base.limits import check_size
from ..._base.types import Bools, Floats
from ..._base.warnings import warn
from ..._engine.analysis.centring import centre_of
from ..._engine.analysis.summaries import (
    bias_and_spread,
    covariance_of,
    root_sum_of_squares,
    tamed,
    tie_tolerance,
)
from ..._engine.job import Job
from ...stats._joint.mapped import Mapped, MappedEstimator
from ..assumptions import Assumptions
from ..cautions import (
    AT_AN_EXTREME,
    SERIES_AT_AN_EXTREME,
    adrift,
    is_at_an_extreme,
    some_infinite,
    some_undefined,
)

_FEWEST_SURVIVORS = 20


class Kept(NamedTuple):
    """Draws without the resamples on which any component failed."""

    values: Floats
    errors: Floats | None
    probabilities: Floats | None


class Mapping(NamedTuple):
    """A function of the components, and what its own are like."""

    function: Callable[[Floats], Floats]  # from (resample, component) to the same
    shape: tuple[int, ...]
    traits: Traits

    def of(self, job: Job) -> Job:
        """With the same resamples."""
        statistic = Mapped(job.statistic._in_order(job.estimator.traits.labels), *self)
        changed = replace(job, statistic=statistic, options=replace(job.options, std_error=None))
        vars(changed).update(estimator=MappedEstimator(statistic, job.estimator))
        return changed


class Stored(Replicates):
    """What a `Result` holds. A subclass says what it was made from, and does the further work."""

    seed: int
    schemes: tuple[Scheme, ...]
    assumptions: Assumptions
    doubts: tuple[str, ...]  # of the data and the statistic, whatever the replicates
    has_rows: bool  # whether `samples` are the data, and not only witnesses of them
    has_errors: bool  # whether `with_errors` and `own_error` can be read
    with_errors: Kept
    own_error: Floats  # the estimate's standard error, in the same way as each resample's
    better_bias: Floats
    _unmeasured = np.zeros(0, bool)

    def __init__(
        self,
        estimator: Estimated,
        draws: Draws,
        failures: Failures,
        by_column: bool,
        probabilities: Floats | None = None,
    ) -> None:
        self.samples, self.traits, self.shape = estimator.samples, estimator.traits, estimator.shape
        self.estimate, self.failures, self.by_column = estimator.estimate, failures, by_column
        self.draws, self.count = Draws(draws.values, draws.errors), len(draws.values)
        self.all_probabilities = probabilities
        self.values, _, self.probabilities = self.survivors = self.kept(draws)
        if failures.too_many and len(self.values) >= 2:
            # Often the only resamples that survive are the data themselves.
            alike = self.shift_and_spread[1] <= 1e-9 * np.abs(self.estimate)
            few = len(self.values) < _FEWEST_SURVIVORS and failures.share > 0.5
            self._unmeasured = alike | (few and not self.design.complete)
            why = " Those left are too few or too alike to give a standard error."
            self.failures = replace(
                failures, cause=failures.cause + why * self._unmeasured.any().item()
            )

    @property
    @abstractmethod
    def job(self) -> Job:
        """For work on the rows. If they or the statistic are gone, it raises and says why."""

    @abstractmethod
    def extended(self, more: int) -> Self: ...

    @abstractmethod
    def mapped(self, mapping: Mapping) -> "Stored":
        """Those of a function of the components."""

    @abstractmethod
    def nested(self, purpose: Literal["errors", "levels"], inner: int) -> Kept:
        """With each resample's inner standard error, or its inner share below the centre."""

    def announce(self) -> Self:
        """Says what the user must hear before using the replicates at all."""
        self.failures.announce()
        for text in self.cautions:
            warn(text)
        return self

    def kept(self, draws: Draws) -> Kept:
        values, errors, probabilities = draws.values, draws.errors, self.all_probabilities
        if not (self.traits.fails_apart or all_finite(values)):
            kept = ~draws.failed
            values, errors = values[kept], None if errors is None else errors[kept]
            probabilities = None if probabilities is None else probabilities[kept]
        if probabilities is not None:
            probabilities = probabilities / probabilities.sum()
        return Kept(values, errors, probabilities)

    @lazy
    def binary(self) -> Sequence[bool]:
        """For each component, whether the columns that it comes from hold only 0 and 1."""
        arrays = [array for sample in self.samples for array in sample.arrays]
        if self.design.from_model or self.samples[0].units:  # its values are then on no lattice
            return [False] * self.estimate.size
        if self.traits.only_counts:
            return [True] * self.estimate.size
        if not (self.by_column and self.shape) or any(a.shape[1:] != self.shape for a in arrays):
            return [all(map(is_binary, arrays))] * self.estimate.size
        columns = zip(*(array.reshape(len(array), -1).T for array in arrays), strict=True)
        return [all(map(is_binary, own)) for own in columns]

    @lazy
    def shift_and_spread(self) -> Floats:
        """The replicates' mean less the estimate, and their standard deviation."""
        if scale := self.design.variance_scale:
            deviations = self.values - self.estimate
            return np.array(
                [scale * deviations.sum(axis=0), scale**0.5 * root_sum_of_squares(deviations)]
            )
        found = bias_and_spread(self.values, self.estimate, self.probabilities)
        if self.traits.fails_apart:
            for j in np.flatnonzero(np.isnan(found[1]) & ~self.undefined).tolist():
                values, _, probabilities = self.kept_for(j, self.survivors)
                found[:, [j]] = bias_and_spread(values, self.estimate[[j]], probabilities)
            found[:, self.undefined] = np.nan
        return found

    @lazy
    def undefined(self) -> Bools:
        if not self.traits.fails_apart:
            return np.zeros(self.estimate.size, bool)
        undefined: Bools = ~np.isfinite(self.estimate) | (self._failed_shares > MOST_FAILED)
        for sample in self.samples:
            if sample.weights is not None and len(undefined) % sample.weights[0].size == 0:
                lone = np.count_nonzero(sample.weights, axis=0) < 2
                undefined |= np.resize(lone, len(undefined))
        return undefined

    @lazy
    def _failed_shares(self) -> Floats:
        failed = np.isnan(self.values)
        if self.probabilities is None:
            return np.asarray(np.count_nonzero(failed, axis=0) / len(failed))
        return self.probabilities @ failed

    def kept_for(self, component: int, kept: Kept) -> Kept:
        """That component's alone, without the resamples in which it had no rows."""
        values, errors, probabilities = kept
        own = slice(component, component + 1)
        values, errors = values[:, own], None if errors is None else errors[:, own]
        if self.traits.fails_apart and (
            kept is not self.survivors or self._failed_shares[component]
        ):
            rows = ~np.isnan(values[:, 0])
            values, errors = values[rows], None if errors is None else errors[rows]
            if probabilities is not None:
                probabilities = probabilities[rows] / probabilities[rows].sum()
        return Kept(values, errors, probabilities)

    def of_component(self, component: int) -> tuple[Floats, Floats | None]:
        if not self.traits.fails_apart:
            return super().of_component(component)
        values, _, probabilities = self.kept_for(component, self.survivors)
        return values[:, 0], probabilities

    def _if_measured(self, values: Floats) -> Floats:
        return np.where(self._unmeasured, np.nan, values) if len(self._unmeasured) else values

    @lazy
    def centres(self) -> tuple[Floats, Floats]:
        """As `Sampler.centre`."""
        if self.design.ordinary:
            return self.estimate, self.estimate
        shift, spread = self.shift_and_spread
        with np.errstate(invalid="ignore"):  # as with infinite replicates, which have no mean
            found = centre_of(self.job, self.count, self.estimate + shift, spread)
        middle, origin = np.where(np.isfinite(found), found, self.estimate)
        return middle, origin

    @lazy
    def centre(self) -> Floats:
        return self.centres[0]

    @lazy
    def bias(self) -> Floats:
        shift = self._if_measured(self.shift_and_spread[0])
        if not self.design.ordinary:
            shift = shift - (self.centres[1] - self.estimate)
        return shift * self.design.rescale**self.design.bias_power

    @lazy
    def standard_error(self) -> Floats:
        return self._if_measured(self.shift_and_spread[1] * self.design.rescale)

    @lazy
    def spread(self) -> Floats:
        """The standard error, unless a few enormous or infinite replicates have made that."""
        if self.traits.fails_apart:
            return np.nan_to_num(self.standard_error, posinf=0)
        tame = tamed(self.shift_and_spread[1], self.values, self.estimate)
        return tame * self.design.rescale

    @lazy
    def covariance(self) -> Floats:
        what = f"the covariance of {self.estimate.size:,} components"
        check_size(self.estimate.size**2, what, "take that of some columns of `replicates`")
        if scale := self.design.variance_scale:
            deviations = self.values - self.estimate
            return scale * deviations.T @ deviations
        return (
            covariance_of(self.values, self.standard_error, self.probabilities)
            * self.design.rescale**2
        )

    @lazy
    def tolerance(self) -> Floats:
        size = self.estimate
        if self.traits.may_be_infinite:
            size = np.where(np.isinf(size), 0, size)
        return tie_tolerance(self.samples, size, self.spread, self.by_column)

    @property
    def notes(self) -> tuple[str, ...]:
        """All that `announce` warns of."""
        return self.failures.notes + self.cautions if self.failures.count else self.cautions

    @lazy
    def cautions(self) -> tuple[str, ...]:
        """Those that hold for every use of the replicates."""
        found = [*self.doubts]
        if self.design.rescale != 1:
            found += adrift(*self.shift_and_spread)
        elif not self.design.from_model and is_at_an_extreme(self):
            found.append(SERIES_AT_AN_EXTREME if self.design.serial else AT_AN_EXTREME)
        if self.traits.fails_apart and self.undefined.any():
            found.append(some_undefined(self.undefined, self.traits.names, self.shape))
        if not all_finite(self.values) and np.isinf(self.values).any():
            rows = np.isinf(self.values).any(axis=1)
            found.append(some_infinite(float(np.average(rows, weights=self.probabilities))))
        return (*found, *self.design.notes)

    def studentizing(self, component: int, inner: int) -> Studentizing:
        kept = self.with_errors if self.has_errors else self.nested("errors", inner)
        values, errors, probabilities = self.kept_for(component, kept)
        assert errors is not None
        error = (self.own_error if self.has_errors else self.standard_error)[component]
        middle = float(self.centre[component])
        return Studentizing(values[:, 0], errors[:, 0], middle, float(error), probabilities)

    def inner_levels(self, component: int, inner: int) -> tuple[Floats, Floats | None]:
        _, levels, probabilities = self.nested("levels", inner)
        assert levels is not None
        return levels[:, component], probabilities
