"""Resampling each resample again."""

import operator
from collections.abc import Callable

import numpy as np

from ..._base.contracts import Draws, Route, Sampler
from ..._base.data.sample import mapped
from ..._base.limits import check_size
from ..._base.seeds import Purpose, child_key
from ..._base.stopping import checkpoint
from ..._base.types import Floats
from ..execution.threads import chunk_size
from ..job import Job, bind_samplers
from ..replication import collect
from ..routes import choose_route, gather_route, one_at_a_time

# From inner replicates, by (outer resample, inner resample, component), to one number for each
# outer resample and component. Failed inner replicates are NaN.
InnerSummary = Callable[[Floats], Floats]
_BINDING_COST = 1e5  # nanoseconds to bind a statistic to a resample, and so reach its shortcuts


def nested_draws(job: Job, count: int, inner: int, summarise: InnerSummary) -> Draws:
    """`count` gathered replicates, with the summary of each one's inner replicates as `errors`."""
    estimator, root = job.estimator, child_key(job.key, Purpose.NESTED)
    components = estimator.estimate.size
    what = f"summarising {inner:,} inner resamples of {components:,} component(s)"
    check_size(8 * inner * components, what, "lower n_inner")

    def draw(start: int, stop: int) -> Draws:
        batches = [sampler.resamples(start, stop) for sampler in job.samplers]
        if any(arrays[0].shape[1] < 1 for arrays in batches):
            return Draws(*np.full((2, stop - start, components), np.nan))
        outer = estimator.evaluate([mapped(np.copy, arrays) for arrays in batches])
        keys = [child_key(root, b) for b in range(start, stop)]
        quick = estimator.inner_values(job.samplers, start, keys, inner)
        if quick is not None:
            return Draws(outer.values, summarise(quick.reshape(-1, inner, components)))
        replicates = np.full((stop - start, inner, components), np.nan)
        for b in np.flatnonzero(~outer.failed).tolist():
            samples = [
                own.with_rows(mapped(operator.itemgetter(b), arrays))
                for arrays, own in zip(batches, job.samples, strict=True)
            ]
            schemes = [sampler.inner_scheme(start + b) for sampler in job.samplers]
            try:
                route = _inner_route(job, bind_samplers(samples, schemes, keys[b]), inner)
            except ValueError:  # as when a model cannot be fitted to this resample
                outer.values[b] = np.nan
                continue
            step = chunk_size(route)
            for first in range(0, inner, step):
                checkpoint()
                end = min(first + step, inner)
                replicates[b, first:end] = route.draw(first, end).values
        return Draws(outer.values, summarise(replicates), outer.exception)

    single = choose_route(estimator, job.samplers, errors=False)
    numbers = sum(sampler.longest * sampler.sample.width for sampler in job.samplers)
    route = Route(
        draw,
        5e4 + inner * single.cost,
        2 * numbers + 8 * inner * components,
        1,
        single.cost_is_guess,
    )
    ragged = any(sampler.ragged for sampler in job.samplers)
    return collect(job, one_at_a_time(route) if ragged else route, 0, count)


def _inner_route(job: Job, samplers: list[Sampler], inner: int) -> Route[Draws]:
    samples = [sampler.sample for sampler in samplers]
    numbers = inner * sum(sample.n * sample.width for sample in samples)
    quick = numbers * job.estimator.cost < _BINDING_COST and not any(s.ragged for s in samplers)
    if quick or not job.estimator.compiled:
        return gather_route(job.estimator, samplers, errors=False)
    return choose_route(job.statistic._bind(samples), samplers, errors=False)


def inner_shares_below(value: Floats, tolerance: Floats) -> InnerSummary:
    """The share of inner replicates below `value`, with ties as half, kept off 0 and 1."""

    def summarise(replicates: Floats) -> Floats:
        below = (replicates < value - tolerance).sum(axis=1)
        through = (replicates <= value + tolerance).sum(axis=1)
        shares: Floats = (below + through + 1) / (2 * (~np.isnan(replicates)).sum(axis=1) + 2)
        return shares

    return summarise


def inner_standard_errors(replicates: Floats) -> Floats:
    """The sd of those that did not fail: 0 if under two are left, and NaN if one is infinite."""
    usable, infinite = np.isfinite(replicates), np.isinf(replicates).any(axis=1)
    replicates = np.where(usable, replicates, np.nan)
    count = usable.sum(axis=1)
    # Differences from the largest are exactly zero when all are equal.
    deviations = np.where(usable, replicates - np.fmax.reduce(replicates, 1, keepdims=True), 0)
    unit = np.maximum(-deviations.min(axis=1), np.finfo(float).tiny)
    deviations /= unit[:, np.newaxis]
    squares = (deviations**2).sum(axis=1) - deviations.sum(axis=1) ** 2 / np.maximum(count, 1)
    errors = unit * np.sqrt(np.maximum(squares, 0) / np.maximum(count - 1, 1))
    return np.where(infinite, np.nan, errors)
