"""Data, statistic, scheme and seed, bound together."""

import contextlib
import functools
import math
import operator
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.contracts import Design, Draws, Estimator, Listing, Route, Sampler, Scheme, Statistic
from .._base.data.sample import Sample, all_finite
from .._base.lazy import lazy
from .._base.limits import BATCH_NUMBERS, MOST_OUTCOMES, check_room
from .._base.seeds import Purpose, child_key
from .._base.types import Floats, Key
from .execution.collector import Collector
from .execution.cpus import usable_cpus
from .execution.executors import spread
from .execution.progress import Progress, Reporter
from .execution.threads import most_threads, run_chunks
from .given_errors import WithGivenErrors
from .routes import choose_route
from .suitability import refuse_if_it_grows, suited_to


def bind_samplers(samples: Sequence[Sample], schemes: Sequence[Scheme], key: Key) -> list[Sampler]:
    samplers = [
        scheme._bind(sample, child_key(key, position))
        for position, (sample, scheme) in enumerate(zip(samples, schemes, strict=True))
    ]
    stride = 1
    for sampler in reversed(samplers):
        if isinstance(sampler, Listing):
            sampler.stride = stride
            stride *= sampler.outcomes
    return samplers


def count_outcomes(samplers: Sequence[Sampler]) -> int | None:
    """How many replicates there are in all, if the samplers list them."""
    listings = [sampler for sampler in samplers if isinstance(sampler, Listing)]
    if not listings:
        return None
    if len(listings) < len(samplers):
        raise ValueError("a scheme that lists all its outcomes cannot be mixed with a random one")
    count = math.prod(listing.outcomes for listing in listings)
    if count > MOST_OUTCOMES or count * sum(each.size for each in listings) > 1000 * MOST_OUTCOMES:
        size = f"{count:,}" if count < MOST_OUTCOMES**2 else f"over {MOST_OUTCOMES**2:.0e}"
        raise ValueError(
            f"there are too many resamples to list: {size}, where the limits are "
            f"{MOST_OUTCOMES:,} and {1000 * MOST_OUTCOMES:.0e} rows in all. Draw at random: give "
            "n_resamples a number, or for series use rs.Stationary() in place of blocks=True"
        )
    return count


def checked_estimate(estimator: Estimator) -> Floats:
    estimate = estimator.estimate
    if not all_finite(np.asarray(estimate, float)):
        where = "" if estimate.size == 1 else f" (component {np.isfinite(estimate).argmin()})"
        raise ValueError(
            f"{estimator.traits.label} is undefined on the data itself{where}: "
            f"{estimator.undefined_when}"
        )
    return estimate


@dataclass(frozen=True, eq=False)
class Job:
    samples: Sequence[Sample]
    statistic: Statistic
    schemes: Sequence[Scheme]
    key: Key
    std_error: Statistic | None = None
    workers: int | None = None
    raise_on_failure: bool = False
    progress: Progress = None
    executor: Any = None

    def __getstate__(self) -> dict[str, Any]:
        """What is bound holds closures, and is cheap to make again."""
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        if (
            "estimator" in self.__dict__
        ):  # another process might order a function's labels otherwise
            fields["statistic"] = self.statistic._in_order(self.estimator.traits.labels)
        return {**fields, "progress": False, "executor": None}

    @lazy
    def estimator(self) -> Estimator:
        """The statistic on the data, with no regard to `std_error`."""
        return self.statistic._bind(self.samples)

    @lazy
    def studentizer(self) -> Estimator:
        """The statistic with the best standard errors that we have for it."""
        if self.std_error is None:
            return self.estimator
        std_error = self.std_error._in_order(self.estimator.traits.labels)
        return WithGivenErrors(self.estimator, std_error._bind(self.samples))

    @lazy
    def samplers(self) -> list[Sampler]:
        """Empty if the job has no schemes, and only collects from routes made elsewhere."""
        return bind_samplers(self.samples, self.schemes, self.key) if self.schemes else []

    @lazy
    def design(self) -> Design:
        design = functools.reduce(Design.join, [sampler.design for sampler in self.samplers])
        return suited_to(design, self.estimator)

    @lazy
    def has_errors(self) -> bool:
        """Whether each resample can have a valid standard error without nesting."""
        return self.std_error is not None or (self.estimator.has_errors and self.design.has_errors)

    @property
    def errors_at_hand(self) -> bool:
        """Whether they are cheap enough for the default interval."""
        return self.has_errors and self.studentizer.cheap_errors

    def tuned(self) -> "Job":
        """With whatever the schemes choose by trying the statistic."""
        lengths = [sample.n for sample in self.samples]
        for scheme in self.schemes:
            if (schemes := scheme._tune(lengths, self.trial)) is not None:
                if any(other != scheme for other in self.schemes):
                    raise ValueError(
                        "a scheme that chooses its own settings must be the same for all samples"
                    )
                return self.under(schemes, self.key)
        return self

    def trial(self, schemes: Sequence[Scheme], count: int) -> Floats:
        estimate = checked_estimate(self.estimator)
        refuse_if_it_grows(self.estimator)
        job = self.lenient().under(schemes, child_key(self.key, Purpose.TUNING))
        route = choose_route(self.estimator, job.samplers, errors=False)
        draws = job.collect(route, 0, count_outcomes(job.samplers) or count)
        values = draws.values[~draws.failed]
        finite = values[np.isfinite(values).all(axis=1)]
        if len(finite) < 2:
            raise ValueError(
                f"{self.estimator.traits.label} fails on subsamples of {job.samplers[0].size} "
                "rows; give larger sizes yourself"
            ) from draws.exception
        # Only quantiles are read off, so an infinite value need only stay the most extreme.
        deviations: Floats = values.clip(finite.min(axis=0), finite.max(axis=0)) - estimate
        return deviations

    def lenient(self) -> "Job":
        """For runs of our own, whose failures are not the user's resamples'."""
        return self._with(raise_on_failure=False, progress=self.progress and None)

    def detached(self) -> "Job":
        """For after the call, when its executor may be shut and its callback gone."""
        if self.executor is None and not callable(self.progress):
            return self
        job = self._with(executor=None, progress=None if callable(self.progress) else self.progress)
        job.__dict__["samplers"] = self.samplers
        return job

    def _with(self, **changes: Any) -> "Job":
        job = replace(self, **changes)
        job.__dict__["estimator"] = self.estimator  # which depends on none of them
        return job

    def under(self, schemes: Sequence[Scheme], key: Key) -> "Job":
        if (
            key == self.key
            and len(schemes) == len(self.schemes)
            and all(map(operator.is_, schemes, self.schemes))
        ):
            return self
        return self._with(schemes=schemes, key=key)

    @property
    def threads(self) -> int:
        compiled = self.studentizer.compiled and all(each.compiled for each in self.samplers)
        return self.workers or (usable_cpus() if compiled else 1)

    def probabilities(self, count: int) -> Floats | None:
        """Of the listed outcomes, unless they are equally likely."""
        if not self.design.complete:
            return None
        product = None
        for sampler in self.samplers:
            if isinstance(sampler, Listing) and sampler.probabilities(0, 1) is not None:
                step = BATCH_NUMBERS // sampler.size + 1
                spans = ((first, min(first + step, count)) for first in range(0, count, step))
                own = np.concatenate([np.asarray(sampler.probabilities(*span)) for span in spans])
                product = own if product is None else product * own
        return product

    def replicate(self, start: int, stop: int, errors: bool) -> Draws:
        return self.collect(choose_route(self.studentizer, self.samplers, errors), start, stop)

    def first_pass(self, start: int, stop: int) -> Draws:
        early = self.errors_at_hand and not self.studentizer.errors_later(self.samplers)
        if self.executor is None:
            return self.replicate(start, stop, early)
        collector = self._collector(start, stop)
        job = self._with(executor=None, progress=False, workers=self.workers or 1)
        ranges = spread(self.executor, _first_pass_elsewhere, job, start, stop)
        with Reporter(self.progress, stop) as report, contextlib.closing(ranges):
            for first, end, draws in ranges:
                collector.keep(first, end, draws)
                report(end)
        return collector.draws()

    def second_pass(self, values: Floats) -> Draws:
        """The errors of replicates that were drawn without."""
        later = self.studentizer.errors_later(self.samplers)
        if later is None:
            return self.replicate(0, len(values), True)
        return self.collect(later(values), 0, len(values))

    def collect(self, route: Route[Draws], start: int, stop: int) -> Draws:
        """A route's draws over a range. Failed ones stay in place, as NaN."""
        collector = self._collector(start, stop)
        # Counting the CPUs is a system call, which a small job can do without.
        threads = self.threads if most_threads(route, stop - start) > 1 else 1
        with Reporter(self.progress, stop) as report:
            run_chunks(route, start, stop, threads, collector.keep, report)
        return collector.draws()

    def _collector(self, start: int, stop: int) -> Collector:
        check_room(stop, self.estimator.estimate.size)
        return Collector(self.estimator, start, stop, self.raise_on_failure)


def _first_pass_elsewhere(job: Job, start: int, stop: int) -> Draws:
    draws = job.first_pass(start, stop)
    try:
        pickle.loads(pickle.dumps(draws.exception))
    except Exception:  # the user's own kind of exception may not survive the way back
        return draws._replace(exception=RuntimeError(repr(draws.exception)))
    return draws
