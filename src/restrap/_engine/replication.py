"""Computing a job's replicates."""

import contextlib
import functools
import pickle
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from .._base.contracts import Draws, Listing, Route, Scheme, refuse_if_it_grows
from .._base.limits import BATCH_NUMBERS, check_size
from .._base.seeds import Purpose, child_key
from .._base.types import Floats
from ..stats._ways import suits_threads
from .execution.collector import Collector
from .execution.cpus import usable_cpus
from .execution.executors import spread
from .execution.progress import Reporter
from .execution.threads import most_threads, run_chunks
from .given_errors import WithGivenErrors
from .job import Job, checked_estimate, count_outcomes
from .routes import choose_route, one_at_a_time

T = TypeVar("T")
_LONGEST_TRIAL = 1e8  # nanoseconds


def tuned(job: Job) -> Job:
    """With whatever the schemes choose from the number of resamples, or by trying the statistic."""
    checked_estimate(job.estimator)
    job = job.under([each._for_count(job.options.count) for each in job.schemes], job.key)
    lengths = [sample.n for sample in job.samples]
    for scheme in job.schemes:
        if (schemes := scheme._tune(lengths, functools.partial(trial, job))) is not None:
            if any(other != scheme for other in job.schemes):
                raise ValueError(
                    "a scheme that chooses its own settings must be the same for all samples"
                )
            return job.under(schemes, job.key)
    return job


def trial(job: Job, schemes: Sequence[Scheme], count: int) -> Floats:
    """See `Trial`."""
    estimator = job.estimator
    refuse_if_it_grows(estimator.traits)
    job = job.lenient().under(schemes, child_key(job.key, Purpose.TUNING))
    route = choose_route(estimator, job.samplers, errors=False)
    outcomes = count_outcomes(job.samplers) or count
    if outcomes > 4 * count and route.cost * outcomes > _LONGEST_TRIAL and len(schemes) == 1:
        route, outcomes = one_at_a_time(route, outcomes // count), count  # neighbours are alike
    draws = collect(job, route, 0, outcomes)
    values = draws.values[~draws.failed]
    finite = values[np.isfinite(values).all(axis=1)]
    if len(finite) < 2:
        raise ValueError(
            f"{estimator.traits.label} fails on subsamples of {job.samplers[0].size} rows; give "
            "larger sizes yourself"
        ) from draws.exception
    # Only quantiles are read off, so an infinite value need only stay the most extreme.
    deviations: Floats = values.clip(finite.min(axis=0), finite.max(axis=0)) - estimator.estimate
    return deviations


def replicate(job: Job, start: int, stop: int, errors: bool = False) -> Draws:
    return collect(job, choose_route(job.studentizer, job.samplers, errors), start, stop)


def first_pass(job: Job, start: int, stop: int) -> Draws:
    options = job.options
    early = job.errors_at_hand and not job.studentizer.errors_later(job.samplers)
    if options.executor is None:
        return replicate(job, start, stop, early)
    collector = Collector(job.estimator, start, stop, options.strict)
    local = job.with_options(executor=None, progress=False, workers=options.workers or 1)
    ranges = spread(options.executor, _first_pass_elsewhere, local, start, stop)
    with Reporter(options.progress, stop) as report, contextlib.closing(ranges):
        for first, end, draws in ranges:
            collector.keep(first, end, draws)
            report(end)
    return collector.draws()


def _first_pass_elsewhere(job: Job, start: int, stop: int) -> Draws:
    draws = first_pass(job, start, stop)
    try:
        pickle.loads(pickle.dumps(draws.exception))
    except Exception:  # the user's own kind of exception may not survive the way back
        return draws._replace(exception=RuntimeError(repr(draws.exception)))
    return draws


def second_pass(job: Job, values: Floats) -> Draws:
    """The errors of replicates that were drawn without."""
    later = job.studentizer.errors_later(job.samplers)
    if later is None:
        return replicate(job, 0, len(values), True)
    return collect(job, later(values), 0, len(values))


def collect(job: Job, route: Route[Draws], start: int, stop: int) -> Draws:
    """A route's draws over a range. Failed ones stay in place, as NaN."""
    collector = Collector(job.estimator, start, stop, job.options.strict)
    run(job, route, start, stop, collector.keep)
    return collector.draws()


def run(
    job: Job, route: Route[T], start: int, stop: int, keep: Callable[[int, int, T], None]
) -> None:
    """With the job's threads and reports of progress."""
    # Counting the CPUs is a system call, which a small job can do without.
    threads = threads_for(job) if most_threads(route, stop - start) > 1 else 1
    with Reporter(job.options.progress, stop) as report:
        run_chunks(route, start, stop, threads, keep, report)


def threads_for(job: Job) -> int:
    if job.options.workers:
        return job.options.workers
    whole = job.studentizer
    parts = (whole.statistic, whole.std_error) if isinstance(whole, WithGivenErrors) else (whole,)
    suited = all(each.compiled for each in job.samplers) and all(map(suits_threads, parts))
    return usable_cpus() if suited else 1


def outcome_probabilities(job: Job, count: int) -> Floats | None:
    """Of the listed outcomes, unless they are equally likely."""
    product = None
    for sampler in job.samplers:
        if isinstance(sampler, Listing) and sampler.probabilities(0, 1) is not None:
            step = BATCH_NUMBERS // sampler.size + 1
            spans = ((first, min(first + step, count)) for first in range(0, count, step))
            own = np.concatenate([np.asarray(sampler.probabilities(*span)) for span in spans])
            product = own if product is None else product * own
    return product


def replicate_weights(job: Job, count: int) -> Floats:
    """By (the caller's row, resample)."""
    (sample, *others), sampler = job.samples, job.samplers[0]
    if others or sample.has_gaps or job.design.rescale != 1:
        raise ValueError(
            "replicate weights are for one sample without gaps, under a scheme whose resamples "
            "are as large as the data"
        )
    rows = sample.n if sample.kept is None else len(sample.kept)
    check_size(
        rows * count, f"weights for {rows:,} rows in {count:,} resamples", "lower n_resamples"
    )
    table, step = np.zeros((rows, count)), BATCH_NUMBERS // sample.n + 1
    for first in range(0, count, step):
        counts = sampler.counts(first, min(first + step, count))
        weights = counts if sample.weights is None else counts * sample.weights
        np.add.at(table[:, first : first + step], sample.positions, weights.T)
    return table
