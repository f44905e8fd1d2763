"""Series rebuilt from a fitted autoregression and its resampled residuals."""

import math
from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._base.arguments import check_count
from ..._base.contracts import Design, Route, Sampler, Scheme, Shortfall
from ..._base.contracts.features import Features, Moments
from ..._base.data.inputs import read_samples
from ..._base.data.lags import MOST_ORDER, errors_by_order, fit_lags
from ..._base.data.sample import Sample
from ..._base.data.series import gap_notes, single_series, standardised
from ..._base.seeds import child_key
from ..._base.types import Arrays, Floats, Key
from ..._core import series as kernels
from ..long_run import under_autoregression
from ..rows.iid import IndependentRows

SERIES_MODEL = Design(lacks=("median_bias", "error_formula"), serial=True, from_model=True)
_MOST_BURN_IN = 10**6  # one replicate's recursion cannot be interrupted


@dataclass(frozen=True, eq=False)
class AutoregressiveFit:
    """x[t] - mean = coefficients @ (x[t - 1] - mean, x[t - 2] - mean, ...) + residual.

    The residuals are centred. `largest_root` is the modulus of the companion matrix's largest
    eigenvalue: shocks die away at that rate.
    """

    coefficients: Floats
    mean: float
    largest_root: float
    residuals: Floats = field(repr=False)

    @property
    def order(self) -> int:
        return len(self.coefficients)

    @property
    def stationary(self) -> bool:
        return self.largest_root < 1 - 1e-9


def fit_autoregression(series: Floats, order: int) -> AutoregressiveFit:
    n = len(series)
    if 2 * order + 1 > n:
        raise ValueError(
            f"an order of {order} needs at least {2 * order + 1} values, but the series has {n}; "
            f"use an order of at most {(n - 1) // 2}"
        )
    centred, mean, unit = standardised(series)
    coefficients = fit_lags(series[np.newaxis], centred[np.newaxis], order)[0]
    if np.isnan(coefficients).any():
        coefficients = _shortest_exact_fit(centred, order)
    residuals = np.convolve(centred, np.append(1, -coefficients), "valid")
    residuals = (residuals - residuals.mean()) * unit
    root = np.abs(np.roots(np.append(1, -coefficients))).max(initial=0)
    coefficients.flags.writeable = residuals.flags.writeable = False
    return AutoregressiveFit(coefficients, mean.item(), float(root), residuals)


def _shortest_exact_fit(centred: Floats, order: int) -> Floats:
    """For collinear lags. With no residuals to draw, it matters little which fit is taken."""
    table = sliding_window_view(centred, order + 1)[:, ::-1]
    targets, lags = table[:, 0], table[:, 1:]
    coefficients = np.asarray(np.linalg.lstsq(lags, targets, rcond=1e-10)[0], float)
    if np.ptp(targets - lags @ coefficients) > 1e-8 * np.ptp(targets):
        raise ValueError(
            f"the series' {order} lags are collinear, so they determine no autoregression; use a "
            "lower order, or rs.Sieve()"
        )
    return coefficients


def order_by_aic(series: Floats, most: int | None = None) -> int:
    """All orders are fitted to the same rows, so that their errors compare."""
    n = len(series)
    if most is None:
        most = min(int(10 * math.log10(n)), n // 5)
    elif 2 * most + 1 > n:
        raise ValueError(f"max_order is {most}, but {n} values allow at most {(n - 1) // 2}")
    errors = np.maximum(errors_by_order(series, most), 1e-300)
    scores = (n - most) * np.log(errors) + 2 * np.arange(len(errors))
    # The fit itself has the first rows too, which can make its lags collinear.
    one = series[np.newaxis]
    orders = scores.argsort(kind="stable").tolist()
    centred = standardised(one)[0]
    return next(int(each) for each in orders if np.isfinite(fit_lags(one, centred, each)).all())


@dataclass(frozen=True)
class _Recursive(Scheme):
    fitted: AutoregressiveFit | None = field(default=None, init=False, compare=False)

    @abstractmethod
    def _order(self, series: Floats) -> int: ...

    @abstractmethod
    def _burn_in(self, fit: AutoregressiveFit) -> int: ...

    def fit(self, x: Any) -> AutoregressiveFit:
        """The model that this scheme fits to a series. After a run it is `result.scheme.fitted`."""
        values = single_series(read_samples(x, True, "raise"), type(self).__name__)
        return fit_autoregression(values, self._order(values))

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        values = single_series([sample], type(self).__name__)
        fit, chosen = fit_autoregression(values, self._order(values)), replace(self)
        object.__setattr__(chosen, "fitted", fit)
        return Recursion(chosen, sample, key, fit, self._burn_in(fit))


@dataclass(frozen=True)
class Autoregressive(_Recursive):
    """Fit an autoregression by least squares, and rebuild the series from resampled residuals.

    Parameters
    ----------
    order
        How many earlier values each one depends on, up to 1,000.
    burn_in
        Each resample begins with the first `order` observed values. A burn-in runs the recursion
        this many steps longer, and drops as many from the start. It is at most a million.
    """

    order: int
    _: KW_ONLY
    burn_in: int = 0

    def __post_init__(self) -> None:
        for name, most in (("order", MOST_ORDER), ("burn_in", _MOST_BURN_IN)):
            object.__setattr__(self, name, check_count(getattr(self, name), name, 0, most))

    def _order(self, series: Floats) -> int:
        return self.order

    def _burn_in(self, fit: AutoregressiveFit) -> int:
        return self.burn_in


@dataclass(frozen=True)
class Sieve(_Recursive):
    """`Autoregressive`, with the order that minimises AIC.

    Parameters
    ----------
    max_order
        By default min(10 log10(n), n / 5).
    burn_in
        By default, long enough for the start to fade to a millionth, up to 5,000 steps; none if the
        fit is not stationary.
    """

    max_order: int | None = None
    _: KW_ONLY
    burn_in: int | None = None

    def __post_init__(self) -> None:
        for name, most in (("max_order", MOST_ORDER), ("burn_in", _MOST_BURN_IN)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check_count(getattr(self, name), name, 0, most))

    def _order(self, series: Floats) -> int:
        return order_by_aic(series, self.max_order)

    def _burn_in(self, fit: AutoregressiveFit) -> int:
        if self.burn_in is not None or not fit.stationary:
            return self.burn_in or 0
        fading = math.log(1e-6) / math.log(max(fit.largest_root, 1e-6))
        return fit.order + min(math.ceil(fading), 5000)


class Recursion(Sampler):
    picks_rows = False
    falls_short = True
    block = 8  # the kernel's lanes

    def __init__(
        self, scheme: Scheme, sample: Sample, key: Key, fit: AutoregressiveFit, burn_in: int
    ) -> None:
        super().__init__(scheme, sample, key)
        self.fit, self.burn_in = fit, burn_in
        self.overhead = 1.5 * burn_in + 0.2 * fit.order * (sample.n + burn_in)
        self.first = sample.columns[0][: fit.order] - fit.mean
        notes = gap_notes(sample)
        if not fit.stationary:
            notes += (
                f"The fitted autoregression is not stationary (its largest root has modulus "
                f"{fit.largest_root:.4g}), so resamples wander or explode. Difference or detrend "
                "the series first.",
            )
        self.design = SERIES_MODEL.noting(*notes)

    def shortfall(self, influence: Floats) -> Shortfall:
        order = self.fit.order if len(influence) == self.size else None
        return under_autoregression(influence, order)

    def _run(
        self, start: int, stop: int, scale: float, powers: int | None, times: int = 1
    ) -> Floats:
        """The centred series times `scale`, or the sums of its powers."""
        out = np.empty((stop - start, powers or times * self.size))
        kernels.autoregress(
            self.key,
            start,
            self.fit.coefficients,
            self.first * scale,
            self.fit.residuals * scale,
            self.burn_in,
            times * self.size,
            powers is not None,
            out,
        )
        return out

    def resamples(self, start: int, stop: int) -> Arrays:
        return self.longer(start, stop, 1)

    def longer(self, start: int, stop: int, times: int) -> Arrays:
        series = self._run(start, stop, 1.0, None, times)
        series += self.fit.mean
        return (series.reshape(stop - start, -1, *self.sample.arrays[0].shape[1:]),)

    def moments(self, features: Features, spread: bool) -> Route[Moments] | None:
        degrees = [len(monomial) for monomial in features.monomials]
        if spread or not features.of_the_data or max(degrees) > 4:
            return None
        scale = features.scales.item()
        offset = self.fit.mean * scale - features.shifts.item()
        if degrees == [1] and (linear := self._mean_without_recursion(scale, offset)):
            return linear

        def draw(start: int, stop: int) -> Moments:
            with np.errstate(all="ignore"):
                about_mean = [1.0, *self._run(start, stop, scale, max(degrees)).T / self.size]
                means = [
                    sum(math.comb(d, k) * about_mean[k] * offset ** (d - k) for k in range(d + 1))
                    for d in degrees
                ]
            return Moments(np.array(means)[:, :, np.newaxis], self.size)

        cost = (self.size + self.burn_in) * (1.5 + 0.2 * self.fit.order + 0.2 * sum(degrees))
        return Route(draw, cost, 16, self.block)

    def _mean_without_recursion(self, scale: float, offset: float) -> Route[Moments] | None:
        """The series' sum is linear in its shocks. Away from the ends they all have one weight, to
        the last bit, so those need only counts."""
        fit, n, burn_in = self.fit, self.size, self.burn_in
        steps = burn_in + n - fit.order
        if not fit.stationary or not fit.order:
            return None
        # reach[k] is the effect of a unit shock on the sum of k values from its own on.
        impulse = np.eye(fit.order)[-1]
        reach = np.append(0, self._without_shocks(impulse, fit.order - 1, steps).cumsum())
        left = np.arange(steps, 0, -1)
        weights = reach[left] - reach[np.maximum(left - n, 0)]
        plain = np.abs(weights - reach[-1]) <= 4e-16 * abs(reach[-1])
        plain[plain.cumsum() > len(fit.residuals)] = False
        edge, bulk = weights[~plain], int(plain.sum())
        if len(edge) > steps / 4:
            return None

        pool = Sample((fit.residuals * scale,))
        features = Features(pool.arrays[0].reshape(1, 1, -1), ((0,),), keep_zero=True)
        counted = IndependentRows(self.scheme, pool, child_key(self.key, 0), bulk).moments(
            features, False
        )
        if counted is None:
            return None
        gathered = IndependentRows(self.scheme, pool, child_key(self.key, 1), max(len(edge), 1))
        fixed = self._without_shocks(self.first * scale, burn_in, n).sum()

        def draw(start: int, stop: int) -> Moments:
            shocks = (counted.draw(start, stop).means + features.shifts) / features.scales
            ends = (gathered.resamples(start, stop)[0][:, : len(edge)] * edge).sum(1, keepdims=True)
            return Moments(offset + (fixed + bulk * reach[-1] * shocks + ends) / n, n)

        return Route(draw, counted.cost + 2 * len(edge), 16 + 8 * len(edge), counted.step)

    def _without_shocks(self, first: Floats, burn_in: int, n: int) -> Floats:
        out, none = np.empty((1, n)), np.zeros(1)
        kernels.autoregress(self.key, 0, self.fit.coefficients, first, none, burn_in, n, False, out)
        series: Floats = out[0]
        return series
