"""Politis and White's block length (2004), with Patton, Politis and White's correction (2009)."""

import math

import numpy as np

from ..._base.data.series import autocovariances, standardised
from ..._base.types import Floats


def flat_top(lags: int) -> Floats:
    """Weights for lags 0 to `lags`: 1 over the first half, then falling to 0."""
    return np.minimum(1.0, 2 - 2 * np.arange(lags + 1) / lags)


def optimal_lengths(series: Floats) -> tuple[float, float]:
    """For the stationary and for the circular bootstrap; both from 1 to min(3 sqrt(n), n / 3)."""
    n = len(series)
    run = max(5, int(math.log10(n)))
    most = math.ceil(math.sqrt(n)) + run
    covariances = autocovariances(standardised(series)[0], most)
    if covariances[0] == 0:
        return 1.0, 1.0
    quiet = np.abs(covariances / covariances[0]) < 2 * math.sqrt(math.log10(n) / n)
    # The window is twice the first lag that begins a run of negligible autocorrelations.
    first = next((k for k in range(1, most - run + 1) if quiet[k : k + run].all()), most)
    lags = min(2 * first, most)
    weighted = flat_top(lags) * covariances[: lags + 1]
    long_run, moment = 2 * weighted.sum() - weighted[0], 2 * weighted @ np.arange(lags + 1)
    cube = n * (moment / long_run) ** 2 if long_run else math.inf
    longest = math.ceil(min(3 * math.sqrt(n), n / 3))
    stationary, circular = (min(max((c * cube) ** (1 / 3), 1.0), longest) for c in (1, 1.5))
    return float(stationary), float(circular)
