"""The variance of the sum of a series, allowing for the bias of its fitted dependence."""

import numpy as np

from .._base.contracts import Shortfall
from .._base.data.series import autocovariances
from .._base.types import Floats

_PENALTY = 3  # for each order, between AIC's and BIC's
_MOST_ORDER = 12
_LONGEST = 2048  # series to fit; beyond it, runs of rows are summed first
_LEAST_FREEDOM = 1.5


def under_blocks(influence: Floats, joined: Floats, rows: int) -> Shortfall:
    """`joined` is the chance that two of the `rows`, 0, 1, ... apart, share a block."""
    series = (influence - influence.mean(axis=0)).T
    lags = np.arange(0, len(joined), rows / len(influence))[: len(influence)]
    covariances = autocovariances(series, len(lags) - 1)
    weights = np.interp(lags, np.arange(len(joined)), joined)
    resampled = len(influence) * (2 * covariances @ weights - covariances[:, 0])
    variance, _, freedom = _by_autoregression(series, None)
    # Blocks can hold a faint, long dependence that a short autoregression misses.
    return Shortfall(np.maximum(variance, resampled), resampled, freedom)


def under_autoregression(influence: Floats, order: int | None) -> Shortfall:
    """For a scheme that fits one of this order, or else of a fitting one."""
    return _by_autoregression((influence - influence.mean(axis=0)).T, order)


def _by_autoregression(series: Floats, own_order: int | None) -> Shortfall:
    """By Burg's recursion, along the last axis. Each partial autocorrelation k multiplies the
    variance by (1 + k) / (1 - k), and adds 4 / (n (1 - k²)) to the variance of its logarithm.
    """
    if series.shape[1] > _LONGEST:
        firsts = np.arange(0, series.shape[1], -(-series.shape[1] // _LONGEST))
        series, own_order = np.add.reduceat(series, firsts, axis=1), None
    n, squares = series.shape[1], np.einsum("ij,ij->i", series, series)
    forward, backward = series[:, 1:], series[:, :-1]
    plain, corrected, noise, score = np.ones(len(series)), 1.0, 0.0, 0.0
    fits = []
    for order in range(1, min(int(n ** (1 / 3)) + 1, _MOST_ORDER, max(n - 2, 1)) + 1):
        energy = np.einsum("ij,ij->i", forward, forward) + np.einsum("ij,ij->i", backward, backward)
        k = 2 * np.einsum("ij,ij->i", forward, backward) / np.where(energy > 0, energy, 1)
        forward, backward = (
            (forward - k[:, np.newaxis] * backward)[:, 1:],
            (backward - k[:, np.newaxis] * forward)[:, :-1],
        )
        k = k.clip(1e-9 - 1, 1 - 1 / n)
        bias = (1 + 3 * k if order == 1 else (1 + k) * (2 - order % 2)) / n
        unbiased = (k + bias).clip(1e-9 - 1, 1 - 1 / n)
        plain, corrected = plain * (1 + k) / (1 - k), corrected * (1 + unbiased) / (1 - unbiased)
        noise = noise + 4 / (n * (1 - unbiased**2))
        score = score + n * np.log1p(-k * k) + _PENALTY
        fits.append((score, plain, corrected, noise))
    table = np.array(fits)
    _, plain, corrected, noise = table[table[:, 0].argmin(axis=0), :, np.arange(len(series))].T
    if own_order is not None and own_order <= len(fits):
        plain = table[own_order - 1, 1] if own_order else np.ones(len(series))
    # The series' own mean has taken that much out of its squares.
    variance = squares * corrected * n / (n - np.minimum(corrected, n / 2))
    # Half of what the noise implies, since the order was chosen too.
    return Shortfall(variance, squares * plain, np.maximum(1 / noise, _LEAST_FREEDOM))
