"""The statistic's true value in the world that a scheme draws from.

Replicates vary about that value as the estimate does about the truth. It is the estimate itself
only if the scheme treats all rows alike, or fits a model that reproduces this statistic.
"""

import math

import numpy as np

from .._base.scheme import Source
from .._base.statistic import Draws
from .._base.types import Floats
from . import planes
from .job import Job
from .routes import gather_route

_POOL = 4  # resamples joined into one larger sample
_MOST_POOLED = 1500


def centre(job: Job, count: int, mean: Floats, spread: Floats) -> Floats:
    """`mean` and `spread` are those of the job's `count` replicates."""
    estimator = job.estimator
    if not job.design.from_model:
        return _at_expected_counts(job)
    if estimator.with_summaries(job.samplers):
        found, noise = planes.at_mean_resample(job, count)[1], spread / math.sqrt(count)
    elif job.design.serial or estimator.traits.kind == "extreme":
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
        batches = [
            tuple(
                batch.reshape(stop - start, -1, *batch.shape[2:])
                for batch in sampler.resamples(_POOL * start, _POOL * stop)
            )
            for sampler in job.samplers
        ]
        return job.estimator.evaluate(batches)

    single = gather_route(job.estimator, job.samplers, errors=False)
    source = Source(draw, _POOL * single.cost, _POOL * single.footprint)
    try:
        values = job.lenient().collect(source, 0, pooled).values
    except ValueError:  # its output follows the sample's length
        return np.full_like(mean, np.nan), spread
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < pooled / 2:
        return np.full_like(mean, np.nan), spread
    step = values.mean(axis=0) - mean
    # A statistic that moves by more than its spread, as a sum does, has no limit.
    limit = np.where(np.abs(step) < 1.5 * spread, mean + step * _POOL / (_POOL - 1), np.nan)
    return limit, spread / math.sqrt(_POOL * min(pooled, count / _POOL))
