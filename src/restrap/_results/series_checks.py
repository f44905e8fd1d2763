"""A trend, a unit root or a season that the scheme does not allow for."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.contracts import Scheme
from .._base.data.sample import Sample
from .._base.data.series import standardised, without_season
from .._base.types import Floats
from .._schemes.long_run import under_autoregression
from .._schemes.series.recursive.arima import ARIMA
from .._schemes.series.seasonal import SeasonalBlock

_SHORTEST, _MOST_COLUMNS = 24, 20
_CHANCE = 0.002  # of a false trend, and of a false season
_STRONG = 0.1  # of the variance
_DICKEY_FULLER = -2.57  # a random walk's statistic lies above it nine times in ten
_NEIGHBOURS = 8  # frequencies on each side, which give a peak's background


def unmodelled(sample: Sample, scheme: Scheme) -> Iterator[tuple[str, str]]:
    """Texts with their kinds, and each kind once at most."""
    differences = scheme.order[1] if isinstance(scheme, ARIMA) else 0
    period = scheme.period if isinstance(scheme, SeasonalBlock) else 1
    lags = getattr(getattr(scheme, "fitted", None), "order", 0)
    lags = scheme.order[0] + differences if isinstance(scheme, ARIMA) else lags
    columns, found = sample.measurements[:_MOST_COLUMNS], dict[str, str]()
    for j, column in enumerate(columns if sample.n - differences >= _SHORTEST else ()):
        series = standardised(np.diff(column, differences))[0]
        series = without_season(series, period) if period > 1 else series
        who = "The series" if sample.width == 1 else f"Column {j}"
        who, chance = who + ", even when differenced," * bool(differences), _CHANCE / len(columns)
        if not np.abs(series).max() > 1e-9 or np.ptp(series) < 1e-12 * np.abs(
            column
        ).max() / np.ptp(column):
            continue
        if season := _season(series, chance):
            series = without_season(series, season)
        if season > lags:
            model = f"ARIMA(({season}, {differences}, 0))"
            model = model if differences else f"Autoregressive({season + 1})"
            found.setdefault(
                "season",
                f"{who} has a strong season of {season} rows, which the scheme does not keep. Use "
                f"scheme=rs.SeasonalBlock({season}) or, to forecast, rs.{model}.",
            )
        if _wanders(series) or _has_a_trend(series, chance):
            found.setdefault(
                "trend",
                f"{who} seems to have a trend or a unit root, so no stretch of it is like another. "
                f"Difference it, or use scheme=rs.ARIMA((1, {min(differences + 1, 2)}, 1), "
                "drift=True). If the rows are only sorted, ignore this.",
            )
    return ((text, kind) for kind, text in found.items())


def _detrended(series: Floats) -> tuple[Floats, Floats]:
    """And the times, as a unit vector."""
    times: Floats = np.arange(len(series), dtype=float) - (len(series) - 1) / 2
    times /= math.sqrt(times @ times)
    return series - series.mean() - times * (times @ series), times


def _wanders(series: Floats) -> bool:
    """By an augmented Dickey-Fuller test that fails to reject, where neighbours are very alike."""
    if not series[1:] @ series[:-1] > 0.8 * (series @ series):
        return False
    steps = sliding_window_view(np.diff(series), 1 + min(len(series) // 40, 4))
    levels, fits = series[-1 - len(steps) : -1], []
    for lags in range(steps.shape[1]):
        design = np.c_[np.ones(len(steps)), steps[:, -1 - lags : -1], levels, steps[:, -1]]
        (level, shared), (_, rest) = np.asarray(np.linalg.qr(design, "r"))[-2:, -2:]
        rest = max(abs(rest), 1e-150)
        score = 2 * len(steps) * math.log(rest) + lags * math.log(len(steps))
        fits.append((score, np.sign(level) * shared * (len(steps) - lags - 2) ** 0.5 / rest))
    return bool(min(fits)[1] > _DICKEY_FULLER)


def _has_a_trend(series: Floats, chance: float) -> bool:
    from scipy.special import stdtrit

    rest, times = _detrended(series)
    if (squared := (times @ series) ** 2) < _STRONG * (series @ series):
        return False
    if rest @ rest < 1e-12 * squared:
        return True
    variance, _, freedom = (each.item() for each in under_autoregression(rest[:, np.newaxis], None))
    return bool(squared > stdtrit(4 * freedom, chance / 2) ** 2 * variance / len(series))


def _season(series: Floats, chance: float) -> int:
    """The period of a peak that stands far above its neighbours in the periodogram, or else 0."""
    from scipy.special import fdtri

    rest, n = _detrended(series)[0], len(series)
    if not rest @ rest > 1e-12 * (series @ series):
        return 0
    # To even out the background, the series is first whitened by its lag-1 correlation.
    alike = max(float(rest[1:] @ rest[:-1] / (rest @ rest)), 0)
    whitened = np.append(0, rest[1:] - alike * rest[:-1])
    whitened -= whitened.mean()
    powers = np.abs(np.fft.rfft(whitened, 8 * n)) ** 2
    peak = 24 + int(powers[24:].argmax())  # of three seasons or more
    near = peak + 8 * np.r_[-_NEIGHBOURS - 1 : -1, 2 : _NEIGHBOURS + 2]
    near = near[(near >= 8) & (near <= 4 * n)]
    periods = {round(8 * n * k / (peak + shift)) for k in range(1, 7) for shift in (-3, 0, 3)}

    def left(period: int) -> float:
        return float(np.sum(without_season(whitened, period) ** 2) + 1e-12 * powers.max() / n)

    fitting = [each for each in periods if 2 <= each <= n // 3]
    period = min(fitting, key=lambda x: n * math.log(left(x)) + x * math.log(n), default=0)
    if not period or left(period) > (1 - _STRONG) * left(1):
        return 0
    # Its other harmonics are no part of the background.
    harmonics = near * period / (8 * n)
    near = near[np.abs(harmonics - harmonics.round()) * n / period > 0.6]
    if len(near) < 3:
        return 0
    limit = fdtri(2, 2 * len(near), 1 - chance / n)
    return period if powers[peak] > limit * powers[near].mean() else 0
