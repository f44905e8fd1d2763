"""Planes through a statistic's surface T(P) over resampling vectors, and the bias they reveal."""

from collections.abc import Sequence

import numpy as np

from ..._base.contracts import Estimator, Tangent
from ..._base.limits import BATCH_NUMBERS
from ..._base.seeds import fixed_generator
from ..._base.types import Floats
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
