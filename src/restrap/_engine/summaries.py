"""The mean and spread of replicates."""

import numpy as np

from .._base.types import Floats
from .._core import reductions


def bias_and_spread(values: Floats, centres: Floats) -> Floats:
    out = np.empty((2, len(centres)))
    reductions.describe(values, np.ascontiguousarray(centres), out)
    return out


def covariance(values: Floats, spread: Floats) -> Floats:
    unit = np.where(spread > 0, spread, 1.0)  # so that no square overflows before it must
    scaled: Floats = np.atleast_2d(np.cov((values - values[0]) / unit, rowvar=False))
    return scaled * unit * unit[:, np.newaxis]
