"""The replicates of a job, whose rows and statistic are at hand for further work."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np

from ..._base.contracts import MOST_FAILED, Draws, Failures, Shortfall, Tilting, Work
from ..._base.contracts.forms import Form, OfATest
from ..._base.lazy import lazy
from ..._base.types import Floats
from ..._engine.analysis import nesting
from ..._engine.analysis.acceleration import jackknife_acceleration, score_acceleration
from ..._engine.analysis.centring import at_mean_resample
from ..._engine.analysis.shortfall import form_of, shortfall_of
from ..._engine.analysis.tilting import Tilts
from ..._engine.job import Job, checked_estimate, count_outcomes
from ..._engine.replication import first_pass, outcome_probabilities, second_pass, tuned
from ..._intervals.methods import is_valid
from ...stats._joint.mapped import MappedEstimator
from ..assumptions import assumed_of
from .auto_resamples import until_steady
from .cost import can_do_quickly, most_deletions
from .doubts import doubts_of
from .pickling import DescribedScheme, can_pickle
from .stored import Kept, Mapping, Stored


def _timed(job: Job, start: int, stop: int) -> tuple[Draws, float]:
    """Work that an executor shared out tells nothing of its time here."""
    began = time.perf_counter()
    draws = first_pass(job, start, stop)
    return draws, math.inf if job.options.executor else time.perf_counter() - began


class FromRows(Stored):
    has_rows = True

    def __init__(self, job: Job, draws: Draws, doubts: tuple[str, ...], seconds: float) -> None:
        """`seconds` is how long the draws took."""
        self._job: Job | None = job
        self._seconds = seconds
        self.seed, self.design = job.seed, job.design
        self.schemes = tuple(sampler.scheme for sampler in job.samplers)
        self.units = tuple(sampler.units for sampler in job.samplers)
        self._falls_short = any(sampler.falls_short for sampler in job.samplers) or (
            job.design.ordinary and any(x.reading.weighted for x in job.samples)
        )
        self.has_errors, self.errors_at_hand = job.has_errors, job.errors_at_hand
        self.assumptions, self.doubts = assumed_of(job.samples, job.schemes), doubts
        self._nested: dict[tuple[str, int], Kept] = {}
        listed = outcome_probabilities(job, len(draws.values)) if self.design.complete else None
        failures = Failures.of(draws, job.estimator, listed, job.samplers[0].fails_when)
        if failures.count:
            advice = f"{failures.advice}, or keep rare groups in with rs.Stratified"
            failures = replace(failures, advice=advice)
        super().__init__(job.estimator, draws, failures, job.statistic._by_column, listed)

    @classmethod
    def drawn(cls, job: Job) -> Self:
        """As many as the options ask for, or all there are if the schemes list them."""
        job = tuned(job)
        _ = job.design  # which refuses what cannot be analysed, before any work is done
        draws, seconds = _timed(job, 0, count_outcomes(job.samplers) or job.options.count)
        replicates = cls(job, draws, doubts_of(job), seconds)
        if job.options.rule == "auto":
            replicates = until_steady(replicates)
        replicates._job = replicates.job.detached()
        return replicates

    @lazy
    def setting(self) -> str:
        names = dict.fromkeys(type(each).__name__ for each in self.schemes)
        return f"under this {', '.join(names)} scheme"

    def extended(self, more: int) -> Self:
        if self.design.complete:
            raise ValueError("this result already holds every resample there is")
        old, (new, seconds) = self.draws, _timed(self.job, self.count, self.count + more)
        errors = None
        if old.errors is not None and new.errors is not None:
            errors = np.vstack([old.errors, new.errors])
        draws = Draws(np.vstack([old.values, new.values]), errors, new.exception)
        longer = type(self)(self.job, draws, self.doubts, self._seconds + seconds)
        if self.failures.count:  # the first error, which was not kept
            longer.failures = replace(longer.failures, cause=self.failures.cause)
        return longer

    def mapped(self, mapping: Mapping) -> "FromRows":
        job = mapping.of(self.job)
        assert isinstance(job.estimator, MappedEstimator)
        checked_estimate(job.estimator)
        return FromRows(job, job.estimator.mapped(self.draws), self.doubts, self._seconds)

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
        _ = self.centre, self.shortfall
        schemes = tuple(s if can_pickle(s) else DescribedScheme(s) for s in self.schemes)
        return {**self.__dict__, "_job": None, "schemes": schemes}

    def is_quick(self, work: Work) -> bool:
        if work == "errors":
            return self.draws.errors is not None
        if work == "form" or (work == "centre" and not self.design.from_model):
            return True
        if work in self.__dict__ or (work == "shortfall" and not self._falls_short):
            return True
        return self._job is not None and can_do_quickly(self._job, work, self.count, self._seconds)

    @lazy
    def acceleration(self) -> Sequence[float]:
        job = self.job
        if job.samplers[0].has_scores:
            return score_acceleration(job.samplers, self.draws.values)
        try:
            partitions = [each.partition for each in job.samplers]
            return jackknife_acceleration(
                job.estimator, partitions, self.spread, most_deletions(job, self.count)
            )
        except ValueError:  # the statistic needs every row, or its length follows theirs
            return [math.inf] * self.estimate.size

    @lazy
    def shortfall(self) -> Shortfall | None:
        if not self._falls_short:
            return None
        return shortfall_of(self.job, self.spread, most_deletions(self.job, self.count))

    def form(self, component: int) -> Form | OfATest | None:
        job = self._job
        if job is None or job.options.std_error is not None:
            return None
        if self.by_column and self.traits.kind == "smooth" and not self.binary[component]:
            return None  # which a wide table must learn quickly
        suited = all(each.design.ordinary or each.falls_short for each in job.samplers)
        return form_of(job, component) if suited else None

    def tilting(self, component: int) -> Tilting:
        return self._tilts.of(component)

    @lazy
    def _tilts(self) -> Tilts:
        return Tilts(self.job, self.count, self.all_probabilities)

    def column(self, component: int) -> Floats | None:
        (first, *others), size = self.samples, self.estimate.size
        if others or first.weights is not None or first.counts is not None:
            return None
        if not (first.width == 1 or (self.by_column and first.width == size)):
            return None
        return first.arrays[0].reshape(first.n, -1)[:, component % first.width]

    @lazy
    def better_bias(self) -> Floats:
        if self.design.complete:
            return self.bias
        mean, centre = at_mean_resample(self.job, self.count)
        better = (mean - centre) * self.design.rescale**self.design.bias_power
        return np.where(np.isfinite(self.standard_error), better, self.bias)

    @lazy
    def own_error(self) -> Floats:
        return self.job.studentizer.standard_error(self.job.samplers)

    @lazy
    def with_errors(self) -> Kept:
        if self.draws.errors is not None:
            return self.survivors
        return self.kept(second_pass(self.job, self.draws.values))

    def nested(self, purpose: Literal["errors", "levels"], inner: int) -> Kept:
        if (purpose, inner) not in self._nested:
            summary: nesting.InnerSummary = nesting.inner_standard_errors
            if purpose == "levels":
                summary = nesting.inner_shares_below(self.centre, self.tolerance)
            kept = self.kept(nesting.nested_draws(self.job, self.count, inner, summary))
            if len(kept.values) < max(2, (1 - MOST_FAILED) * len(self.values)):
                raise ValueError(
                    f"only {len(kept.values)} of {self.count} resamples could be resampled in "
                    "turn; use a method without nesting, such as 'bca' or 'percentile'"
                )
            self._nested[purpose, inner] = kept
        return self._nested[purpose, inner]
