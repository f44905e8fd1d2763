"""Resampling in the frequency domain, where a stationary series is nearly independent."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..._base.arguments import check_flag
from ..._base.contracts import Evaluable, Sampler, Scheme
from ..._base.data.sample import Sample
from ..._base.data.series import gap_notes, single_series, standardised
from ..._base.types import Arrays, Floats, Key
from ..noise import draw_in_blocks, replicates_per_stream
from ..rows.iid import IndependentRows
from .recursive.fitting import fit_autoregression, order_by_aic
from .recursive.sampler import SERIES_MODEL

_MOST_LANES = 8
_LONGEST_IN_LANES = 1 << 15  # longer series come too few at a time to fill them
_PHASE_NOTE = (
    "Random phases keep the periodogram, so they make surrogates for testing linearity. They give "
    "no standard error for a variance, an autocorrelation or an autoregression."
)


@dataclass(frozen=True)
class FrequencyDomain(Scheme):
    """Resample the Fourier coefficients of a time series: the transformation-based bootstrap.

    The coefficients of a stationary series are nearly independent. They are divided by the square
    root of an estimate of the spectrum, resampled, and multiplied back. That suits statistics of
    the dependence, such as autocorrelations, and needs no block length.

    Parameters
    ----------
    random_phases
        Keep each coefficient's size, and draw only its phase. That makes surrogate series for
        testing linearity, but gives no standard error for a variance or an autocorrelation.

    See Also
    --------
    Stationary, Sieve : Schemes that also suit the mean.

    Notes
    -----
    Every resample has the same mean as the series, so a statistic that moves with the level is
    refused. Resamples are nearly normal, so skewness and kurtosis are refused too, and the error of
    a variance is misjudged unless the series is normal.

    Examples
    --------
    The autocorrelation of 400 independent values has a standard error near 1 / sqrt(400):

    >>> import numpy as np
    >>> import restrap as rs
    >>> noise = np.random.default_rng(0).normal(size=400)
    >>> result = rs.bootstrap(noise, rs.stats.autocorr(), scheme=rs.FrequencyDomain(), rng=1)
    >>> 0.04 < result.standard_error < 0.06
    True
    """

    random_phases: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        check_flag(self.random_phases, "random_phases")

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        series = single_series([sample], "FrequencyDomain")
        if len(series) < 8:
            raise ValueError(f"FrequencyDomain needs at least 8 values; got {len(series)}")
        return (RandomPhases if self.random_phases else ResampledCoefficients)(self, sample, key)


class Spectral(Sampler):
    picks_rows = False

    def __init__(self, scheme: Scheme, sample: Sample, key: Key) -> None:
        super().__init__(scheme, sample, key)
        self.centred, self.mean, self.unit = standardised(sample.columns[0])
        self.coefficients = np.fft.rfft(self.centred)[1:]
        self.design = SERIES_MODEL.noting(*gap_notes(sample))

    def check(self, statistic: Evaluable) -> None:
        label = statistic.traits.label
        if _moves_with_the_level(statistic):
            raise ValueError(
                f"FrequencyDomain cannot estimate the variance of the mean, which is the same in "
                f"every resample, and {label} moves with the mean. Use rs.Stationary() or "
                "rs.Sieve()"
            )
        if statistic.traits.measures_shape:
            raise ValueError(
                f"FrequencyDomain makes nearly normal series, which say nothing of {label}. Use "
                "rs.Stationary()"
            )

    def centre(self, statistic: Evaluable, mean: Floats) -> tuple[Floats, Floats] | None:
        """Resamples cannot be made longer, and their spectrum is the data's own."""
        return (statistic.estimate,) * 2 if statistic.traits.kind == "lagged" else None

    def _series(self, real: Floats, imaginary: Floats) -> Arrays:
        """From the coefficients at all frequencies but zero, by (resample, frequency)."""
        # The FFT runs rows side by side in vector lanes, and those left over in scalar code, which
        # rounds otherwise on ARM. So fill the lanes, or with long series use none.
        count, lanes = len(real), _MOST_LANES if self.size <= _LONGEST_IN_LANES else 1
        spectrum = np.zeros((-(-count // lanes) * lanes, real.shape[1] + 1), complex)
        spectrum.real[:count, 1:], spectrum.imag[:count, 1:] = real, imaginary
        if lanes > 1:
            series = np.fft.irfft(spectrum, self.size)[:count]
        else:
            series = np.stack([np.fft.irfft(row, self.size) for row in spectrum])
        series = series * self.unit + self.mean
        return (series.reshape(count, *self.sample.arrays[0].shape),)


def _moves_with_the_level(statistic: Evaluable) -> bool:
    for moved in statistic.samples:
        shift = max(high - low for low, high in moved.ranges)
        batches = [
            tuple(array + (shift if sample is moved else 0) for array in sample.as_batch())
            for sample in statistic.samples
        ]
        values, estimate = statistic.evaluate(batches).values[0], statistic.estimate
        rounding = 1e-12 * max(abs(end) for ends in moved.ranges for end in ends) / (shift or 1)
        tolerance = (1e-9 + rounding) * np.maximum(np.abs(estimate), min(shift, 1.0))
        # Far from zero, that much rounding would hide a level that moves by the whole shift.
        tolerance = np.minimum(tolerance, 0.01 * shift + 1e-12 * np.abs(estimate))
        if not (np.abs(values - estimate) <= tolerance).all():
            return True
    return False


class ResampledCoefficients(Spectral):
    def __init__(self, scheme: Scheme, sample: Sample, key: Key) -> None:
        super().__init__(scheme, sample, key)
        n, count = self.size, len(self.coefficients)
        self.amplitudes = np.sqrt(self._spectrum() / 2)
        if n % 2 == 0:  # the last coefficient is real, and carries its whole variance there
            self.amplitudes[-1] *= math.sqrt(2)
        standard = self.coefficients / np.where(self.amplitudes > 0, self.amplitudes, 1)
        pool = np.concatenate([standard.real, standard.imag])[: n - 1]
        pool = (pool - pool.mean()) / (pool.std() or 1)
        self.pool = IndependentRows(scheme, Sample((pool,)), key, 2 * count)

    def _spectrum(self) -> Floats:
        """The periodogram, flattened by an autoregression so that smoothing spares its peaks."""
        from scipy.ndimage import uniform_filter1d

        fit = fit_autoregression(self.centred, order_by_aic(self.centred))
        flattening = np.abs(np.fft.rfft(np.append(1, -fit.coefficients), self.size)[1:]) ** 2
        flattening = np.maximum(flattening, 1e-12)
        flat = np.abs(self.coefficients) ** 2 * flattening
        width = 2 * round(0.25 * self.size**0.8) + 1
        smooth: Floats = np.maximum(uniform_filter1d(flat, width, mode="reflect"), 0) / flattening
        return smooth

    def resamples(self, start: int, stop: int) -> Arrays:
        draws = self.pool.resamples(start, stop)[0].reshape(stop - start, 2, -1) * self.amplitudes
        return self._series(draws[:, 0], draws[:, 1])


class RandomPhases(Spectral):
    def __init__(self, scheme: Scheme, sample: Sample, key: Key) -> None:
        super().__init__(scheme, sample, key)
        self.block = replicates_per_stream(sample.n)
        self.design = self.design.noting(_PHASE_NOTE)

    def resamples(self, start: int, stop: int) -> Arrays:
        sizes, shape = np.abs(self.coefficients), (self.block, len(self.coefficients))
        phases = draw_in_blocks(self.key, start, stop, self.block, lambda rng: rng.random(shape))
        if self.size % 2 == 0:  # the last coefficient is real, and can only change sign
            phases[:, -1] = np.floor(2 * phases[:, -1]) / 2
        phases *= 2 * np.pi
        return self._series(sizes * np.cos(phases), sizes * np.sin(phases))
