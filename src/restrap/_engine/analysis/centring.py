"""The statistic's true value in the world that a scheme draws from.

Replicates vary about that value as the estimate does about the truth. It is the estimate itself
only if the scheme treats all rows alike, or fits a model that reproduces this statistic.
"""

import math

import numpy as np

from ..._base.contracts import Design, Draws, Route, Traits
from ..._base.seeds import fixed_generator
from ..._base.types import Floats, Ints
from ..job import Job
from ..routes import gather_route
from . import derivatives

_POOL = 4  # times the sample's size
_MOST_POOLED = 1500


def centre(job: Job, count: int, mean: Floats, spread: Floats) -> Floats:
    """`mean` and `spread` are those of the job's `count` replicates."""
    estimator = job.estimator
    design, kind = job.design, estimator.traits.kind
    if joints_bias(design, estimator.traits):
        return mean
    if not design.from_model:
        return _at_expected_counts(job)
    if estimator.linear:
        found, noise = mean, spread / math.sqrt(count)
    elif estimator.with_summaries(job.samplers):
        found, noise = derivatives.at_mean_resample(job, count)[1], spread / math.sqrt(count)
    elif kind == "extreme" or (design.fixed_mean and kind == "lagged"):
        return estimator.estimate
    else:
        found, noise = _extrapolated(job, count, mean, spread)
    # Where the two cannot be told apart, the estimate is the one without Monte Carlo error.
    return np.where(np.abs(found - estimator.estimate) > 4 * noise, found, estimator.estimate)


def joints_bias(design: Design, traits: Traits) -> bool:
    """Whether replicates are pulled toward zero by joining blocks, which the estimate is not."""
    return (
        traits.kind == "lagged" and design.serial and not design.from_model and design.rescale == 1
    )


def _at_expected_counts(job: Job) -> Floats:
    estimator = job.estimator
    expected = [sampler.expected_counts() for sampler in job.samplers]
    if job.design.fractional and not estimator.takes_counts:
        return _on_many_copies(job)
    if not estimator.takes_counts or all(each is None for each in expected):
        return estimator.estimate
    counts = [
        (np.ones(sampler.sample.n) if each is None else each)[np.newaxis]
        for sampler, each in zip(job.samplers, expected, strict=True)
    ]
    found = estimator.at_counts(counts).values[0]
    return np.where(np.isfinite(found), found, estimator.estimate)


def _on_many_copies(job: Job) -> Floats:
    """Rounded weights give a function many copies of the rows, which must not change its spread."""
    estimator = job.estimator
    generator = fixed_generator()

    def on(rows: list[Ints], times: int) -> Floats:
        pairs = zip(job.samples, rows, strict=True)
        batch = [tuple(a[np.tile(own, times)][np.newaxis] for a in s.arrays) for s, own in pairs]
        values: Floats = estimator.evaluate(batch).values[0]
        return values

    # Every row is in each trial, as it is under the weights.
    trials = [
        [np.append(np.arange(s.n), generator.integers(s.n, size=s.n)) for s in job.samples]
        for _ in range(16)
    ]
    few, many = (np.std([on(rows, times) for rows in trials], axis=0) for times in (1, 16))
    rounding = 1e-9 * np.abs(estimator.estimate)
    if not ((many <= 2 * few + rounding) & (few <= 2 * many + rounding)).all():
        raise ValueError(
            f"{estimator.traits.label} depends on the number of rows, so Bayesian cannot give it "
            "more; write it as rs.stats.weighted(lambda data, p: ...)"
        )
    return on([np.arange(sample.n) for sample in job.samples], 32)


def _extrapolated(job: Job, count: int, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """Bias falls as 1 / n, so the means at two sizes give the limit. NaN if there is none."""
    pooled = min(max(count // _POOL, 25), _MOST_POOLED)

    def draw(start: int, stop: int) -> Draws:
        return job.estimator.evaluate([each.longer(start, stop, _POOL) for each in job.samplers])

    single = gather_route(job.estimator, job.samplers, errors=False)
    route = Route(draw, _POOL * single.cost, _POOL * single.footprint)
    try:
        values = job.lenient().collect(route, 0, pooled).values
    except ValueError:  # its output follows the sample's length
        return np.full_like(mean, np.nan), spread
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < pooled / 2:
        return np.full_like(mean, np.nan), spread
    step = values.mean(axis=0) - mean
    # A statistic that moves by more than its spread, as a sum does, has no limit.
    limit = np.where(np.abs(step) < 1.5 * spread, mean + step * _POOL / (_POOL - 1), np.nan)
    return limit, spread / math.sqrt(_POOL * min(pooled, count / _POOL))
