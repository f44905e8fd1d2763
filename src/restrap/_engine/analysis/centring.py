"""The statistic's true value in the world that a scheme draws from.

Replicates vary about that value as the estimate does about the truth. It is the estimate itself
only if the scheme treats all rows alike, or fits a model that reproduces this statistic.
"""

import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.contracts import Draws, Estimator, Route, Sampler, Summarised, count_indices
from ..._base.limits import BATCH_NUMBERS
from ..._base.types import Floats
from ..execution.threads import run_chunks
from ..job import Job
from ..replication import collect, threads_for
from ..routes import gather_route
from .derivatives import at_weights, jackknife_slopes

_POOL = 4  # times the sample's size
_MOST_POOLED = 1500


def centre_of(job: Job, count: int, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """As `Sampler.centre`. `mean` and `spread` are those of the job's `count` replicates."""
    from_model = job.design.from_model
    for sampler in job.samplers:
        if sampler.design.from_model == from_model and (own := sampler.centre(job.estimator, mean)):
            return own
    return (
        _in_the_model(job, count, mean, spread) if from_model else _at_expected_counts(job),
    ) * 2


def _in_the_model(job: Job, count: int, mean: Floats, spread: Floats) -> Floats:
    estimator = job.estimator
    if estimator.linear:
        found, noise = mean, spread / math.sqrt(count)
    elif estimator.with_summaries(job.samplers):
        found, noise = at_mean_resample(job, count)[1], spread / math.sqrt(count)
    elif estimator.traits.kind == "extreme":
        return estimator.estimate
    else:
        found, noise = _extrapolated(job, count, mean, spread)
    # Where the two cannot be told apart, the estimate is the one without Monte Carlo error.
    return np.where(np.abs(found - estimator.estimate) > 4 * noise, found, estimator.estimate)


def _at_expected_counts(job: Job) -> Floats:
    estimator = job.estimator
    expected = [sampler.expected_counts() for sampler in job.samplers]
    if not estimator.takes_counts or all(each is None for each in expected):
        return estimator.estimate
    counts = [
        (np.ones(sampler.sample.n) if each is None else each)[np.newaxis]
        for sampler, each in zip(job.samplers, expected, strict=True)
    ]
    found = estimator.at_counts(counts).values[0]
    return np.where(np.isfinite(found), found, estimator.estimate)


def _extrapolated(job: Job, count: int, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """Bias falls as 1 / n, so the means at two sizes give the limit. NaN if there is none."""
    pooled = min(max(count // _POOL, 25), _MOST_POOLED)

    def draw(start: int, stop: int) -> Draws:
        return job.estimator.evaluate([each.longer(start, stop, _POOL) for each in job.samplers])

    single = gather_route(job.estimator, job.samplers, errors=False)
    route = Route(draw, _POOL * single.cost, _POOL * single.footprint)
    try:
        values = collect(job.lenient(), route, 0, pooled).values
    except ValueError:  # its output follows the sample's length
        return np.full_like(mean, np.nan), spread
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < pooled / 2:
        return np.full_like(mean, np.nan), spread
    step = values.mean(axis=0) - mean
    # A statistic that moves by more than its spread, as a sum does, has no limit.
    limit = np.where(np.abs(step) < 1.5 * spread, mean + step * _POOL / (_POOL - 1), np.nan)
    return limit, spread / math.sqrt(_POOL * min(pooled, count / _POOL))


def at_mean_resample(job: Job, count: int) -> tuple[Floats, Floats]:
    """The mean of T(P*) over the job's resamples, and T at their mean P*. Failures are left out.

    Functions of means average their features in place of P*, which serves any scheme. For a
    statistic that is not smooth, the jackknife plane stands in for T.
    """
    estimator, samplers = job.estimator, job.samplers
    route = estimator.with_summaries(samplers) or _with_counts(estimator, samplers)
    # Summed in order, in pieces that do not depend on threads, so that the bits do not.
    step = max(1, min(1024, BATCH_NUMBERS // route.footprint))
    step = -(-step // route.step) * route.step
    sums: list[Any] = []
    waiting: dict[int, list[Any]] = {}
    lock, added = threading.Lock(), 0

    def sum_piece(number: int, _: int) -> list[Any]:
        values, summaries = route.draw(number * step, min((number + 1) * step, count))
        kept = np.isfinite(values).all(axis=1)
        parts = np.ones(len(values)), values - estimator.estimate, *summaries
        return [each[kept].sum(axis=0) for each in parts]

    def add(number: int, _: int, parts: list[Any]) -> None:
        nonlocal added
        with lock:
            waiting[number] = parts
            while added in waiting:
                parts, added = waiting.pop(added), added + 1
                sums[:] = [a + b for a, b in zip(sums, parts, strict=True)] if sums else parts

    one_at_a_time = Route(sum_piece, step * route.cost, BATCH_NUMBERS)
    run_chunks(one_at_a_time, 0, -(-count // step), threads_for(job), add)
    change, *means = (each / sums[0] for each in sums[1:])
    centre = estimator.from_summaries(means)
    if centre is None and estimator.traits.kind == "smooth":
        centre = at_weights(estimator, [each[np.newaxis] / each.mean() for each in means])[0]
    elif centre is None:
        centre = estimator.estimate.copy()
        for which, counts in enumerate(means):
            centre += np.nan_to_num(counts @ jackknife_slopes(estimator, which) / counts.sum())
    return estimator.estimate + change, centre


def _with_counts(estimator: Estimator, samplers: Sequence[Sampler]) -> Route[Summarised]:
    if not all(sampler.picks_rows for sampler in samplers):
        raise ValueError(
            "this scheme makes new values, so there is no resampling vector to average. "
            "better_bias then needs a function of means; use bias instead"
        )

    gathered = gather_route(estimator, samplers, errors=False)

    def draw(start: int, stop: int) -> Summarised:
        if estimator.takes_counts:
            counts = [sampler.counts(start, stop) for sampler in samplers]
            return estimator.at_counts(counts).values, counts
        return gathered.draw(start, stop).values, [
            s.counts(start, stop) if s.ragged else count_indices(s.indices(start, stop), s.sample.n)
            for s in samplers
        ]

    return Route(
        draw, gathered.cost, sum(each.longest * (1 + each.sample.width) for each in samplers)
    )
