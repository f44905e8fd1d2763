"""The mean and spread of replicates."""

from collections.abc import Sequence

import numpy as np

from ..._base.data.sample import Sample, all_finite
from ..._base.types import Floats
from ..._core import summaries as kernels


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
    kernels.describe(values, centres, out)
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
    responses = [kernels.response(low, high, x.n) for x in samples for low, high in x.ranges]
    width = 1
    if by_column and estimate.size > 1:
        own, *others = {array[0].size for each in samples for array in each.arrays}
        width = 1 if others or estimate.size % own else own
    out = np.empty(estimate.size)
    kernels.fill_tolerances(estimate, spread, [max(responses[j::width]) for j in range(width)], out)
    return out


def typical_deviation(values: Floats, centres: Floats) -> Floats:
    """From (replicate, component): a spread that a few enormous values cannot inflate."""
    out = np.empty(len(centres))
    kernels.typical_deviations(values, centres, None, out)
    return out


def tamed(errors: Floats, values: Floats, centres: Floats) -> Floats:
    """The standard errors, unless a few enormous or infinite replicates have made them."""
    out = np.empty(len(centres))
    kernels.typical_deviations(values, centres, errors, out)
    return out
