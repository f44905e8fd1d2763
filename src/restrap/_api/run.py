"""A job's replicates, and whatever more is computed from them when first needed."""

import pickle
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.lazy import lazy
from .._base.problems import FailedResamplesWarning, warn
from .._base.statistic import Draws
from .._base.types import Floats
from .._engine import deletion, summaries
from .._engine.job import Job, checked_estimate
from .._engine.nested import inner_standard_errors, nested_draws
from . import cautions

MOST_FAILED = 0.2  # past this share of failures, the survivors say too little about the rest
_TIE = 32 * float(np.finfo(float).eps)


class Run:
    def __init__(self, job: Job, seed: int, draws: Draws) -> None:
        self._job: Job | None = job
        self.seed, self.samples, self.design = seed, job.samples, job.design
        self.schemes = tuple(sampler.scheme for sampler in job.samplers)
        estimator = job.estimator
        self.estimate, self.shape, self.traits = (
            estimator.estimate,
            estimator.shape,
            estimator.traits,
        )
        self.has_errors = job.studentizer.has_errors
        self.draws = Draws(draws.values, draws.errors)
        self.count = len(draws.values)
        self.values = survivors(draws).values
        self.values.flags.writeable = False
        self.n_failed = self.count - len(self.values)
        self.failure = None
        if self.n_failed:
            self.failure = self._describe_failures(draws.exception, estimator.undefined_when)
            if len(self.values) < 2:
                raise ValueError(self.failure) from draws.exception
        self._nested: dict[int, Draws] = {}

    @classmethod
    def start(cls, job: Job, seed: int, count: int) -> "Run":
        checked_estimate(job.estimator)
        _ = job.design  # refuses what cannot be analysed before any work is done
        run = cls(job, seed, job.replicate(0, count, job.studentizer.cheap_errors))
        if run.failure:
            warn(run.failure, FailedResamplesWarning)
        if run.extreme_caution:
            warn(run.extreme_caution)
        return run

    def _describe_failures(self, exception: Exception | None, undefined_when: str) -> str:
        cause = f"It is undefined when {undefined_when}."
        if exception is not None:
            cause = f"The first error was {type(exception).__name__}: {exception}."
        return (
            f"The statistic failed on {self.n_failed} of {self.count} resamples "
            f"({self.n_failed / self.count:.1%}), which were dropped. {cause}"
        )

    def check_enough_survive(self) -> None:
        if self.n_failed > MOST_FAILED * self.count:
            raise ValueError(
                f"{self.failure} With over {MOST_FAILED:.0%} gone, the rest would mislead. Make "
                "the statistic defined on every resample, or keep rare groups in with rs.Stratified"
            )

    @property
    def job(self) -> Job:
        if self._job is None:
            raise ValueError(
                "this needs the statistic again, but it could not be pickled with the result; "
                "define it at the top level of a module, or ask before pickling"
            )
        return self._job

    def __getstate__(self) -> dict[str, Any]:
        try:
            pickle.dumps(self._job and replace(self._job, samples=()))
        except (pickle.PicklingError, AttributeError, TypeError):  # a lambda, say
            _ = self.acceleration, self.has_errors and (self.with_errors, self.own_error)
            return {**self.__dict__, "_job": None}
        return self.__dict__

    @lazy
    def centre(self) -> Floats:
        """What the replicates estimate."""
        return self.estimate

    @lazy
    def _bias_and_spread(self) -> Floats:
        return summaries.bias_and_spread(self.values, self.centre) * self.design.rescale

    @property
    def bias(self) -> Floats:
        bias: Floats = self._bias_and_spread[0]
        return bias

    @property
    def standard_error(self) -> Floats:
        error: Floats = self._bias_and_spread[1]
        return error

    @lazy
    def covariance(self) -> Floats:
        return summaries.covariance(self.values, self.standard_error) * self.design.rescale**2

    @lazy
    def tolerance(self) -> Floats:
        """How far rounding in the data and in the statistic can move a replicate.

        The standard error times sqrt(n) is the statistic's response to the data's whole spread.
        """
        response = max(
            sample.n**0.5 * max(abs(low), abs(high)) / (high - low) if high > low else 0.0
            for sample in self.samples
            for low, high in sample.ranges
        )
        return _TIE * np.abs(self.estimate) + min(_TIE * response, 0.01) * self.standard_error

    @lazy
    def extreme_caution(self) -> str | None:
        if not self.design.ordinary:
            return None
        return cautions.at_an_extreme(self.traits, self.samples, self.estimate, self.values)

    @lazy
    def acceleration(self) -> list[float]:
        unit = np.where(self.standard_error > 0, self.standard_error, 1.0)
        return deletion.acceleration(self.job.estimator, unit)

    @lazy
    def own_error(self) -> Floats:
        """The estimate's standard error, in the same way as each resample's."""
        if not self.has_errors:
            return self.standard_error
        return self.job.studentizer.standard_error(self.job.samplers)

    @lazy
    def with_errors(self) -> Draws:
        if self.draws.errors is not None:
            return survivors(self.draws)
        return survivors(self.job.replicate(0, self.count, errors=True))

    def with_nested_errors(self, inner: int) -> Draws:
        if inner not in self._nested:
            draws = nested_draws(self.job, self.count, inner, inner_standard_errors)
            self._nested[inner] = survivors(draws)
        return self._nested[inner]


def survivors(draws: Draws) -> Draws:
    """Without the resamples on which any component failed."""
    if np.isfinite(draws.values).all():
        return draws
    kept = np.isfinite(draws.values).all(axis=1)
    return Draws(draws.values[kept], None if draws.errors is None else draws.errors[kept])
