"""A job's replicates, and whatever more is computed from them when first needed."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.contracts import Draws, Estimator
from ..._base.data.sample import all_finite, is_binary
from ..._base.lazy import lazy
from ..._base.limits import check_size
from ..._base.types import Bools, Floats
from ..._base.warnings import FailedResamplesWarning, warn
from ..._engine.analysis import acceleration, centring, deletion, derivatives, nesting, summaries
from ..._engine.job import Job, checked_estimate, count_outcomes
from ..._intervals import is_valid
from ..assumptions import assumed_of
from . import cautions
from .doubts import doubts_of
from .pickling import can_pickle, picklable_schemes

MOST_FAILED = 0.2  # past this share of failures, the survivors say too little about the rest
_FEWEST_SURVIVORS = 20


class Kept(NamedTuple):
    """Draws without the resamples on which any component failed."""

    values: Floats
    errors: Floats | None
    probabilities: Floats | None


class Run:
    has_rows = True  # whether `samples` are the data, and not only witnesses of them
    advice = (
        "Make the statistic defined on every resample, or keep rare groups in with rs.Stratified"
    )

    def __init__(self, job: Job, seed: int, draws: Draws) -> None:
        self._job: Job | None = job
        self.seed, self.samples, self.design = seed, job.samples, job.design
        self.schemes = tuple(sampler.scheme for sampler in job.samplers)
        self.units = tuple(sampler.units for sampler in job.samplers)
        self.by_column = job.statistic._by_column
        self.has_errors, self.errors_at_hand = job.has_errors, job.errors_at_hand
        self.assumptions, self.doubts = assumed_of(job.samples, job.schemes), doubts_of(job)
        self._take(job.estimator, draws, job.probabilities(len(draws.values)))

    def _take(self, estimator: Estimator, draws: Draws, probabilities: Floats | None) -> None:
        self.estimate, self.shape = estimator.estimate, estimator.shape
        self.traits, self._all_probabilities = estimator.traits, probabilities
        self.draws, self.count = Draws(draws.values, draws.errors), len(draws.values)
        self._survivors = self._kept(draws)
        self.values, _, self.probabilities = self._survivors
        self.n_failed = self.count - len(self.values)
        self.cause = f"It is undefined when {estimator.undefined_when}."
        if estimator.undefined_when == Estimator.undefined_when:
            self.cause = "It returned NaN on those."
        if self.design.may_be_empty:
            self.cause = f"A resample can be empty. {self.cause}"
        if draws.exception is not None:
            self.cause = f"The first error was {type(draws.exception).__name__}: {draws.exception}."
        self._nested: dict[tuple[str, int], Kept] = {}

    @classmethod
    def start(cls, job: Job, seed: int, count: int) -> "Run":
        """Draws `count` replicates, or all there are if the scheme lists them."""
        checked_estimate(job.estimator)
        job = job.under([each._for_count(count) for each in job.schemes], job.key).tuned()
        _ = job.design  # refuses what cannot be analysed before any work is done
        count = count_outcomes(job.samplers) or count
        return cls(job, seed, job.first_pass(0, count))

    def extended(self, more: int) -> "Run":
        if self.design.complete:
            raise ValueError("this result already holds every resample there is")
        old = self.draws
        new = self.job.first_pass(self.count, self.count + more)
        errors = (
            None
            if old.errors is None or new.errors is None
            else np.vstack([old.errors, new.errors])
        )
        run = Run(
            self.job, self.seed, Draws(np.vstack([old.values, new.values]), errors, new.exception)
        )
        if self.n_failed:
            run.cause = self.cause
        return run

    @property
    def setting(self) -> str:
        names = dict.fromkeys(type(each).__name__ for each in self.schemes)
        return f"under this {', '.join(names)} scheme"

    def detach(self) -> "Run":
        self._job = self.job.detached()
        return self

    def announce(self) -> "Run":
        """Says what the user must hear before using the replicates at all."""
        if self.failure and len(self.values) < 2:
            raise ValueError(self.failure)
        if self.design.fractional:
            _ = self.centre  # which refuses a function that cannot take rounded weights
        if self.failure:
            warn(self.failure, FailedResamplesWarning)
        for text in self.standing_cautions:
            warn(text)
        return self

    def _kept(self, draws: Draws) -> Kept:
        values, errors, probabilities = draws.values, draws.errors, self._all_probabilities
        if not all_finite(values):
            kept = ~draws.failed
            values, errors = values[kept], None if errors is None else errors[kept]
            probabilities = None if probabilities is None else probabilities[kept]
        if probabilities is not None:
            probabilities = probabilities / probabilities.sum()
        return Kept(values, errors, probabilities)

    @lazy
    def binary(self) -> list[bool]:
        """For each component, whether the columns that it comes from hold only 0 and 1."""
        arrays = [array for sample in self.samples for array in sample.arrays]
        if self.design.from_model:
            return [False] * self.estimate.size
        if not (self.by_column and self.shape) or any(a.shape[1:] != self.shape for a in arrays):
            return [all(map(is_binary, arrays))] * self.estimate.size
        columns = zip(*(array.reshape(len(array), -1).T for array in arrays), strict=True)
        return [all(map(is_binary, own)) for own in columns]

    @lazy
    def failed_share(self) -> float:
        if self._all_probabilities is None:
            return self.n_failed / self.count
        return float(self._all_probabilities[self.draws.failed].sum())

    @property
    def failure(self) -> str | None:
        if not self.n_failed:
            return None
        text = (
            f"The statistic failed on {self.n_failed} of {self.count} resamples "
            f"({self.failed_share:.1%}), which were dropped. {self.cause}"
        )
        if not self.too_many_failed:
            return text
        if len(self.values) >= 2 and self._unmeasured.any():
            text += " Those left are too few or too alike to give a standard error."
        return f"{text} With over {MOST_FAILED:.0%} gone, the rest would mislead. {self.advice}."

    @lazy
    def _unmeasured(self) -> Bools:
        """By component. Often the only resamples that survive are the data themselves."""
        if not self.too_many_failed:
            return np.zeros(self.estimate.size, bool)
        alike = self._shift_and_spread[1] <= 1e-9 * np.abs(self.estimate)
        few = len(self.values) < _FEWEST_SURVIVORS and self.failed_share > 0.5
        unmeasured: Bools = alike | (few and not self.design.complete)
        return unmeasured

    def _if_measured(self, values: Floats) -> Floats:
        return np.where(self._unmeasured, np.nan, values) if self.n_failed else values

    @property
    def too_many_failed(self) -> bool:
        return self.n_failed > 0 and self.failed_share > MOST_FAILED

    def check_enough_survive(self) -> None:
        if self.too_many_failed:
            raise ValueError(self.failure)

    @property
    def job(self) -> Job:
        if self._job is None:
            raise ValueError(
                "this needs the statistic and scheme again, but they could not be pickled with the "
                "result; define their functions at the top level of a module, or ask before "
                "pickling"
            )
        return self._job

    def __getstate__(self) -> dict[str, Any]:
        if can_pickle(self._job and replace(self._job, samples=())):
            return self.__dict__.copy()  # another thread may be adding lazy values
        _ = is_valid("bca", self.design) and self.acceleration
        _ = self.has_errors and (self.with_errors, self.own_error)
        _ = self.centre
        return {**self.__dict__, "_job": None, "schemes": picklable_schemes(self.schemes)}

    @lazy
    def _shift_and_spread(self) -> Floats:
        """The replicates' mean less the estimate, and their standard deviation."""
        return summaries.bias_and_spread(self.values, self.estimate, self.probabilities)

    @lazy
    def centre(self) -> Floats:
        if self.design.ordinary:
            return self.estimate
        shift, spread = self._shift_and_spread
        with np.errstate(invalid="ignore"):  # as with infinite replicates, which have no mean
            found = centring.centre(self.job, self.count, self.estimate + shift, spread)
        return np.where(np.isfinite(found), found, self.estimate)

    @property
    def _bias_rescale(self) -> float:
        """At the usual rate a bias falls as 1 / n, the square of the standard error's fall."""
        rescale = self.design.rescale
        return rescale**2 if self.design.root_n else rescale

    @lazy
    def bias(self) -> Floats:
        shift = self._if_measured(self._shift_and_spread[0])
        if centring.joints_bias(self.design, self.traits):
            return shift
        return (shift - (self.centre - self.estimate)) * self._bias_rescale

    @lazy
    def standard_error(self) -> Floats:
        return self._if_measured(self._shift_and_spread[1] * self.design.rescale)

    @lazy
    def spread(self) -> Floats:
        """The standard error, unless a few enormous or infinite replicates have made that."""
        tame = summaries.tamed(self._shift_and_spread[1], self.values, self.estimate)
        return tame * self.design.rescale

    @lazy
    def covariance(self) -> Floats:
        what = f"the covariance of {self.estimate.size:,} components"
        check_size(self.estimate.size**2, what, "take that of some columns of `replicates`")
        return (
            summaries.covariance(self.values, self.standard_error, self.probabilities)
            * self.design.rescale**2
        )

    @lazy
    def tolerance(self) -> Floats:
        return summaries.tie_tolerance(self.samples, self.estimate, self.spread, self.by_column)

    @property
    def standing_notes(self) -> list[str]:
        """All that `announce` warns of."""
        return [text for text in (self.failure, *self.standing_cautions) if text]

    def add_note(self, note: str) -> None:
        self.standing_cautions += (note,)

    @lazy
    def standing_cautions(self) -> tuple[str, ...]:
        """Those that hold for every use of the replicates."""
        extreme = None
        if self.design.rescale == 1 and not self.design.from_model:
            extreme = cautions.at_an_extreme(
                self.traits, self.samples, self.estimate, self.values, self.probabilities
            )
        if extreme and self.design.serial:
            extreme = cautions.SERIES_AT_AN_EXTREME
        adrift = None if self.design.rescale == 1 else cautions.adrift(*self._shift_and_spread)
        infinite = None
        if not all_finite(self.values):
            rows = np.isinf(self.values).any(axis=1)
            infinite = cautions.infinite(float(np.average(rows, weights=self.probabilities)))
        return (*self.doubts, *filter(None, (extreme, adrift, infinite)), *self.design.notes)

    @lazy
    def acceleration(self) -> list[float]:
        if self.design.has_scores:
            return acceleration.acceleration(self.job.samplers, self.draws.values)
        estimator, partitions = self.job.estimator, [each.partition for each in self.job.samplers]
        try:
            return deletion.acceleration(estimator, partitions, self.spread)
        except ValueError:  # the statistic needs every row, or its length follows theirs
            return [math.inf] * self.estimate.size

    @lazy
    def better_bias(self) -> Floats:
        if self.design.complete:
            return self.bias
        mean, centre = derivatives.at_mean_resample(self.job, self.count)
        better = (mean - centre) * self._bias_rescale
        return np.where(np.isfinite(self.standard_error), better, self.bias)

    @lazy
    def own_error(self) -> Floats:
        """The estimate's standard error, in the same way as each resample's."""
        if not self.has_errors:
            return self.standard_error
        return self.job.studentizer.standard_error(self.job.samplers)

    @lazy
    def with_errors(self) -> Kept:
        if self.draws.errors is not None:
            return self._survivors
        return self._kept(self.job.second_pass(self.draws.values))

    def nested(self, purpose: str, inner: int) -> Kept:
        """With each resample's inner standard error, or its inner share below the estimate."""
        if (purpose, inner) not in self._nested:
            summary: nesting.Summary = nesting.inner_standard_errors
            if purpose == "shares":
                summary = nesting.inner_shares_below(self.centre, self.tolerance)
            kept = self._kept(nesting.nested_draws(self.job, self.count, inner, summary))
            if len(kept.values) < max(2, (1 - MOST_FAILED) * len(self.values)):
                raise ValueError(
                    f"only {len(kept.values)} of {self.count} resamples could be resampled in "
                    "turn; use a method without nesting, such as 'bca' or 'percentile'"
                )
            self._nested[purpose, inner] = kept
        return self._nested[purpose, inner]
