"""What schemes and statistics for time series both need."""

from collections.abc import Sequence

import numpy as np

from ..types import Floats
from .dates import fault_in_dates
from .sample import Sample

_STRETCH = 2**15  # rows


def standardised(series: Floats) -> tuple[Floats, Floats, Floats]:
    """Along the last axis: (series - mean) / unit, the mean and the unit, a power of two.

    A constant series gives exact zeros.
    """
    origin = series[..., :1]
    centred = series - origin
    offset = centred.mean(axis=-1, keepdims=True)
    centred -= offset
    reach = np.maximum(centred.max(axis=-1, keepdims=True), np.finfo(float).tiny)
    unit = np.ldexp(1.0, np.frexp(reach)[1] - 1)
    centred /= unit
    return centred, origin + offset, unit


def autocovariances(centred: Floats, lags: int) -> Floats:
    """Along the last axis, at lags 0 to `lags`, dividing by n."""
    n = centred.shape[-1]
    if lags < 16:
        pairs = ((centred[..., k:], centred[..., : max(n - k, 0)]) for k in range(lags + 1))
        direct: Floats = np.stack([(a * b).sum(axis=-1) for a, b in pairs], axis=-1) / n
        return direct
    from scipy import fft

    # A stretch at a time, against itself and the lags that follow it, so that memory stays small.
    step = min(n, max(_STRETCH, 8 * lags))
    length = fft.next_fast_len(step + lags, real=True)
    power = np.zeros((*centred.shape[:-1], length // 2 + 1), complex)
    for first in range(0, n, step):
        own = ahead = fft.rfft(centred[..., first : first + step], length)
        if first + step < n:
            ahead = fft.rfft(centred[..., first : first + step + lags], length)
        power += own.conj() * ahead
    covariances: Floats = fft.irfft(power, length)[..., : lags + 1]
    covariances /= n
    return covariances


def single_series(samples: Sequence[Sample], who: str) -> Floats:
    if len(samples) > 1 or samples[0].width > 1:
        shapes = ", ".join(str(array.shape) for sample in samples for array in sample.arrays)
        raise ValueError(
            f"{who} takes one series, but would be given shape {shapes}. Tables, and statistics "
            "with tuples=True, need a block scheme such as rs.Stationary()"
        )
    samples[0].require_values(who)
    return samples[0].columns[0]


def gap_notes(sample: Sample) -> tuple[str, ...]:
    """Values missing at either end only shorten a series. Others join rows that were apart, as
    a gap in its dates does."""
    rows = np.zeros(1) if sample.kept is None else np.flatnonzero(sample.kept)
    gaps = int(rows[-1] - rows[0] + 1 - len(rows))
    if not gaps:
        faults = (fault_in_dates(each.index) for each in sample.containers if each)
        return tuple(filter(None, faults))[:1]
    return (
        f"{gaps} missing row(s) were omitted from inside the series, so rows on either side of a "
        "gap are treated as neighbours. If the gaps are many or long, fill them in first.",
    )


def without_season(values: Floats, period: int) -> Floats:
    """Less the mean of each point in the season, along the first axis."""
    phases, table = np.arange(len(values)) % period, values.reshape(len(values), -1)
    means = np.transpose([np.bincount(phases, column) / np.bincount(phases) for column in table.T])
    return values - means[phases].reshape(values.shape)
