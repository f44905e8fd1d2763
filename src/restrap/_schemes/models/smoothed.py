"""Resampling from a kernel density estimate."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arguments import check_flag
from ..._base.contracts import Design, Sampler, Scheme
from ..._base.data.sample import Sample
from ..._base.data.series import standardised
from ..._base.limits import check_size
from ..._base.seeds import Purpose, child_key
from ..._base.types import Arrays, Floats, Key
from ..._core import variates
from ..rows.iid import IndependentRows


@dataclass(frozen=True)
class Smoothed(Scheme):
    """Draw rows with replacement, and add a little Gaussian noise to each.

    This is the same as drawing from a kernel density estimate. It steadies the standard error of a
    quantile, whose replicates would otherwise take only a few values.

    Parameters
    ----------
    bandwidth
        The noise's standard deviation in the data's units: one number, or one for each column,
        where 0 leaves a column as it is. By default Silverman's rule,
        0.9 min(sd, IQR / 1.34) n^(-1/5) for one column and sd (n (d + 2) / 4)^(-1/(d + 4)) for d.
    preserve_variance
        Shrink the draws toward the mean, so that their covariance is the data's.

    Notes
    -----
    The noise has the same correlations as the data. It ignores any bounds, so positive data can
    give negative draws.

    References
    ----------
    Silverman and Young (1987). The bootstrap: to smooth or not to smooth? Biometrika 74.

    Examples
    --------
    >>> import restrap as rs
    >>> x = [3, 5, 7, 18, 43, 85, 91, 98, 100]
    >>> len(set(rs.bootstrap(x, "median", rng=1).replicates)) <= 9
    True
    >>> len(set(rs.bootstrap(x, "median", scheme=rs.Smoothed(), rng=1).replicates))
    9999
    """

    bandwidth: ArrayLike | None = None
    preserve_variance: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        check_flag(self.preserve_variance, "preserve_variance")
        if self.bandwidth is None:
            return
        widths = np.asarray(self.bandwidth)
        if widths.dtype.kind not in "iuf" or widths.ndim > 1:
            raise TypeError(
                f"bandwidth must be a number, or one for each column; got {self.bandwidth!r}"
            )
        if not (np.isfinite(widths) & (widths >= 0)).all():
            raise ValueError(f"bandwidth must be finite and not negative; got {self.bandwidth!r}")
        object.__setattr__(self, "bandwidth", _plain(widths))

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        sample.require_values("Smoothed")
        check_size(sample.width**2, f"the correlations of {sample.width:,} columns", "smooth fewer")
        table = sample.table()
        if self.bandwidth is None:
            widths = _silverman(table)
        elif np.size(self.bandwidth) in (1, sample.width):
            widths = np.zeros(sample.width) + np.asarray(self.bandwidth, float)
        else:
            raise ValueError(
                f"bandwidth has {np.size(self.bandwidth)} entries, but the data have "
                f"{sample.width} column(s)"
            )
        varies = np.array([low < high for low, high in sample.ranges])
        if self.preserve_variance and widths.any() and (varies & (widths == 0)).any():
            raise ValueError(
                "preserve_variance mixes the columns, so it cannot leave those with bandwidth 0 "
                "as they are; smooth them all, or turn it off"
            )
        chosen = replace(self, bandwidth=widths.squeeze())
        return NoisyRows(chosen, sample, key, table, widths, self.preserve_variance)


def _plain(widths: Floats) -> float | tuple[float, ...]:
    return tuple(map(float, widths)) if widths.ndim else float(widths)


def _mean_and_spread(table: Floats) -> tuple[Floats, Floats]:
    centred, mean, unit = standardised(table.T)
    return mean[:, 0], centred.std(axis=1) * unit[:, 0]


def _silverman(table: Floats) -> Floats:
    n, d = table.shape
    spread = _mean_and_spread(table)[1] * (n / (n - 1)) ** 0.5
    if d > 1:
        return np.asarray(spread * (n * (d + 2) / 4) ** (-1 / (d + 4)))
    robust = np.diff(np.quantile(table, [0.25, 0.75])) / 1.34
    return np.asarray(np.minimum(spread, robust if robust > 0 else spread) * 0.9 * n**-0.2)


def _power(matrix: Floats, exponent: float) -> Floats:
    """Of a covariance matrix, leaving out the directions in which nothing varies."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > 1e-12 * values[-1]
    power: Floats = vectors[:, kept] * values[kept] ** exponent @ vectors[:, kept].T
    return power


class NoisyRows(Sampler):
    picks_rows = False
    design = Design(from_model=True)

    def __init__(
        self, scheme: Scheme, sample: Sample, key: Key, table: Floats, widths: Floats, shrink: bool
    ) -> None:
        super().__init__(scheme, sample, key)
        mean, spread = _mean_and_spread(table)
        varies = spread > 0
        unit = np.where(varies, spread, 1.0)
        standard = (table - mean) / unit
        correlation = standard.T @ standard / sample.n
        self.mixing = _power(correlation + np.diag(~varies), 0.5) * widths
        if shrink:
            noise = self.mixing / unit
            shrinking = _power(correlation + noise.T @ noise, -0.5) @ _power(correlation, 0.5)
            table = mean + standard @ shrinking * spread
            self.mixing = noise @ shrinking * spread
        self.rows = IndependentRows(scheme, Sample((np.ascontiguousarray(table),)), key)

    def resamples(self, start: int, stop: int) -> Arrays:
        (batch,) = self.rows.resamples(start, stop)
        noise = np.empty_like(batch)
        variates.fill_normal(
            child_key(self.key, Purpose.NOISE), start, noise.reshape(len(noise), -1)
        )
        for j, row in enumerate(self.mixing):  # not BLAS, whose rounding can depend on the batch
            if len(row) > 4:
                batch += noise[..., j, np.newaxis] * row
            else:  # broadcasting along so short an axis is 3 to 7 times slower
                for k, weight in enumerate(row):
                    batch[..., k] += noise[..., j] * weight
        return self.sample.split(batch)
