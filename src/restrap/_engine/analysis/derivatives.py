"""Planes through a statistic's surface T(P) over resampling vectors, and the bias they reveal."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.contracts import Estimator, Route, Sampler, Summarised, Tangent, count_indices
from ..._base.limits import BATCH_NUMBERS
from ..._base.seeds import fixed_generator
from ..._base.types import Floats
from ..execution.threads import run_chunks
from ..job import Job
from ..routes import gather_route
from .deletion import affordable_changes
from .summaries import root_sum_of_squares

_NUDGE = 0.01  # of one row's weight


def require_smooth(estimator: Estimator, purpose: str, instead: str) -> None:
    if estimator.traits.kind == "smooth":
        return
    why = "is not smooth in the weights of its rows"
    if estimator.traits.kind == "unknown":
        why = "cannot be differentiated: write it with rs.stats.of_means or rs.stats.weighted"
    raise ValueError(
        f"{purpose} needs a smooth statistic, and {estimator.traits.label} {why}. Use {instead}"
    )


def at_weights(estimator: Estimator, weights: Sequence[Floats]) -> Floats:
    """T at points given as each sample's weights, by (point, row), that average 1."""
    draws = estimator.at_counts([np.ascontiguousarray(each) for each in weights])
    if draws.exception is not None:
        raise draws.exception
    return draws.values


def tangent(estimator: Estimator) -> Tangent:
    plane = _unchecked_tangent(estimator)
    if not all(np.isfinite(each).all() for each in (*plane.slopes, plane.bias)):
        raise ValueError(
            f"{estimator.traits.label} has no finite derivative at these data; use rs.bootstrap"
        )
    # Influences at the level of rounding, as for a correlation of 1, are none at all.
    noise = 4 * np.finfo(float).eps * np.abs(estimator.estimate)
    idle = np.max([np.abs(each).max(axis=0) for each in plane.slopes], axis=0) <= 8 * noise
    return Tangent([each * ~idle for each in plane.slopes], plane.bias * ~idle)


def _unchecked_tangent(estimator: Estimator) -> Tangent:
    """By formula if the statistic has one, and else by nudging each row's weight both ways."""
    if (known := estimator.tangent()) is not None:
        return known
    found = _by_differences(estimator, _NUDGE)
    error = root_sum_of_squares(error_parts(found.slopes))
    # Rounding enters the bias as sqrt(n) / step², and must stay small beside the error.
    rows = sum(sample.n for sample in estimator.samples)
    rounding = np.finfo(float).eps * np.abs(estimator.estimate) * np.sqrt(rows)
    step = min(1.0, float(np.sqrt(1e4 * rounding / np.where(error > 0, error, np.inf)).max()))
    if step > _NUDGE:
        found = _by_differences(estimator, step)
    _check_that_it_is_flat(estimator, found)
    return found


def error_parts(slopes: Sequence[Floats]) -> Floats:
    """Each row's influence over its sample's size. Their squares add up to the variance."""
    return np.concatenate([each / len(each) for each in slopes])


def acceleration(parts: Floats) -> Floats:
    """BCa's constant from `error_parts`; 0 if no row has any influence."""
    size = root_sum_of_squares(parts)
    shares = parts / np.where(size > 0, size, 1.0)
    sixth: Floats = (shares * shares * shares).sum(axis=0) / 6
    return sixth


def _by_differences(estimator: Estimator, step: float) -> Tangent:
    slopes, bias = [], np.zeros_like(estimator.estimate)
    for which, sample in enumerate(estimator.samples):
        above, below = (_nudged(estimator, which, each) for each in (step, -step))
        slope = (above - below) * sample.n / (2 * step)
        slopes.append(slope - slope.mean(axis=0))
        bias += (above + below).sum(axis=0) / (2 * step**2)
    return Tangent(slopes, bias)


def _check_that_it_is_flat(estimator: Estimator, plane: Tangent) -> None:
    """The plane must predict moves far larger than a nudge, which it cannot across a step."""
    generator = fixed_generator()
    moves = [generator.uniform(-0.4, 0.4, (32, sample.n)) for sample in estimator.samples]
    moves = [move - move.mean(axis=1, keepdims=True) for move in moves]
    above, below = (at_weights(estimator, [1 + sign * move for move in moves]) for sign in (1, -1))
    found = (above - below) / 2
    predicted = sum(move @ each / len(each) for move, each in zip(moves, plane.slopes, strict=True))
    misses = np.abs(found - predicted).mean(axis=0)
    rounding = 1e-13 * np.abs(estimator.estimate) + 1e-3 * np.abs(
        above + below - 2 * estimator.estimate
    ).mean(axis=0)
    if (misses > 0.5 * np.abs(found).mean(axis=0) + rounding).any():
        raise ValueError(
            f"{estimator.traits.label} is not smooth in the weights of its rows: it moves in "
            "steps, as a median does. Use rs.bootstrap"
        )


def _nudged(estimator: Estimator, which: int, step: float) -> Floats:
    """For each row i, T((1 - e) P0 + e e_i) - T(P0), where e = step / n."""
    n = estimator.samples[which].n
    batch, values = max(1, BATCH_NUMBERS // n), []
    for first in range(0, n, batch):
        rows = np.arange(first, min(first + batch, n))
        weights = [np.ones((len(rows), sample.n)) for sample in estimator.samples]
        weights[which] -= step / n
        weights[which][rows - first, rows] += step
        values.append(at_weights(estimator, weights))
    return np.concatenate(values) - estimator.estimate


def jackknife_slopes(estimator: Estimator, which: int) -> Floats:
    """The plane through the jackknife points, from groups of rows where single ones are costly."""
    n = estimator.samples[which].n
    changes, labels = affordable_changes(estimator, which)
    if labels is not None:
        sizes = np.bincount(labels)[:, np.newaxis]
        changes = (changes * (n - sizes) / (n - 1) / sizes)[labels]
    slopes: Floats = (n - 1) * (changes.mean(axis=0) - changes)
    return slopes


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
    run_chunks(one_at_a_time, 0, -(-count // step), job.threads, add)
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
