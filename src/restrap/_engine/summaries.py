"""The mean and spread of replicates."""

import numpy as np

from .._base.types import Floats
from .._core import reductions


def bias_and_spread(values: Floats, centres: Floats, probabilities: Floats | None) -> Floats:
    if probabilities is not None:
        unit = np.maximum(np.ptp(values, axis=0), np.finfo(float).tiny)
        deviations = (values - centres) / unit
        bias = probabilities @ deviations
        return np.array([bias * unit, np.sqrt(probabilities @ (deviations - bias) ** 2) * unit])
    out = np.empty((2, len(centres)))
    reductions.describe(values, np.ascontiguousarray(centres), out)
    return out


def covariance(values: Floats, spread: Floats, probabilities: Floats | None) -> Floats:
    unit = np.where(spread > 0, spread, 1.0)  # so that no square overflows before it must
    deviations, ddof = (values - values[0]) / unit, int(probabilities is None)
    scaled: Floats = np.atleast_2d(np.cov(deviations.T, ddof=ddof, aweights=probabilities))
    return scaled * unit * unit[:, np.newaxis]


def root_sum_of_squares(parts: Floats) -> Floats:
    """Along the first axis, at any size."""
    unit = np.maximum(np.abs(parts).max(axis=0), np.finfo(float).tiny)
    root: Floats = unit * np.sqrt(((parts / unit) ** 2).sum(axis=0))
    return root
