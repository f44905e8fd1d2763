"""The mean and spread of replicates."""

import math
from collections.abc import Sequence

import numpy as np

from ..._base.data.sample import Sample, all_finite
from ..._base.types import Floats
from ..._core import reductions

_TIE = 32 * float(np.finfo(float).eps)


def bias_and_spread(values: Floats, centres: Floats, probabilities: Floats | None) -> Floats:
    """Infinite values make both infinite, or the bias NaN if they have both signs."""
    with np.errstate(invalid="ignore"):
        found = _bias_and_spread(values, centres, probabilities)
        if not all_finite(found):
            infinite = np.isinf(values)
            columns = infinite.any(axis=0)
            found[0, columns] = np.where(infinite, values, 0).sum(axis=0)[columns]
            found[1, columns] = np.inf
    return found


def _bias_and_spread(values: Floats, centres: Floats, probabilities: Floats | None) -> Floats:
    if probabilities is not None:
        unit = np.maximum(np.ptp(values, axis=0), np.finfo(float).tiny)
        deviations = (values - centres) / unit
        bias = probabilities @ deviations
        return np.array([bias * unit, np.sqrt(probabilities @ (deviations - bias) ** 2) * unit])
    out = np.empty((2, len(centres)))
    reductions.describe(values, np.ascontiguousarray(centres), out)
    return out


def by_group(values: Floats, centres: Floats, repeats: Floats | None) -> Floats:
    """As `bias_and_spread`, from values by (group, replicate) that may each be drawn often."""
    if repeats is None:
        return bias_and_spread(values.T, centres, None)
    count, unit = repeats[0].sum(), np.maximum(np.ptp(values, axis=1), np.finfo(float).tiny)
    deviations = (values - values[:, :1]) / unit[:, np.newaxis]
    mean = (repeats * deviations).sum(axis=1) / count
    squares = (repeats * (deviations - mean[:, np.newaxis]) ** 2).sum(axis=1)
    return np.array([values[:, 0] - centres + mean * unit, np.sqrt(squares / (count - 1)) * unit])


def covariance_of(values: Floats, spread: Floats, probabilities: Floats | None) -> Floats:
    unit = np.where(spread == 0, 1.0, spread)  # so that no square overflows before it must
    with np.errstate(invalid="ignore"):
        deviations, ddof = (values - values[0]) / unit, int(probabilities is None)
        scaled: Floats = np.atleast_2d(np.cov(deviations.T, ddof=ddof, aweights=probabilities))
    infinite = np.flatnonzero(np.isinf(spread))
    scaled[infinite, infinite] = 1
    scaled *= unit
    scaled *= unit[:, np.newaxis]
    return scaled


def root_sum_of_squares(parts: Floats) -> Floats:
    """Along the first axis, at any size."""
    unit = np.maximum(np.abs(parts).max(axis=0), np.finfo(float).tiny)
    root: Floats = unit * np.sqrt(((parts / unit) ** 2).sum(axis=0))
    return root


def tie_tolerance(
    samples: Sequence[Sample], estimate: Floats, spread: Floats, by_column: bool = False
) -> Floats:
    """How far rounding in the data and in the statistic can move a replicate.

    The replicates' spread times sqrt(n) is the statistic's response to the data's whole range.
    With `by_column`, the last axis of the estimate answers to the arrays' columns.
    """
    if by_column and estimate.size > 1 and estimate.size % samples[0].arrays[0][0].size == 0:
        tables = [array.reshape(len(array), -1) for each in samples for array in each.arrays]
        width = tables[0].shape[1]
        if all(table.shape[1] == width for table in tables):
            own = np.max([_response(table) for table in tables], axis=0)
            slack: Floats = np.minimum(_TIE * own, 0.01) * spread.reshape(-1, width)
            return _own_rounding(estimate, spread) + slack.ravel()
    response = max(
        sample.n**0.5 * max(abs(low), abs(high)) / (high - low) if high > low else 0.0
        for sample in samples
        for low, high in sample.ranges
    )
    return _own_rounding(estimate, spread) + min(_TIE * response, 0.01) * spread


def _response(table: Floats) -> Floats:
    low, high = table.min(axis=0), table.max(axis=0)
    with np.errstate(over="ignore"):
        reach = np.where(high > low, high - low, np.inf)
    response: Floats = np.maximum(-low, high) / reach * len(table) ** 0.5
    return response


def _own_rounding(estimate: Floats, spread: Floats) -> Floats:
    """Less where that would swallow a spread of a few last places, which is real."""
    slack = _TIE * np.abs(estimate)
    if min((spread - 100 * slack).ravel().tolist()) > 0:
        return slack
    return np.where(spread > slack / 10, np.clip(spread / 100, slack / 64, slack), slack)


def typical_deviation(values: Floats, centres: Floats) -> Floats:
    """From (replicate, component): a spread that a few enormous values cannot inflate."""
    out = np.empty(len(centres))
    reductions.typical_deviations(values, centres, out)
    return out


def tamed(errors: Floats, values: Floats, centres: Floats) -> Floats:
    """The standard errors, unless a few enormous or infinite replicates have made them."""
    typical = typical_deviation(values, centres).tolist()
    return np.array(
        [
            usual if 0 < 5 * usual < error or not math.isfinite(error) else error
            for error, usual in zip(errors.tolist(), typical, strict=True)
        ]
    )
