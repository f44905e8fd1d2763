"""`Autoregressive` and `Sieve`."""

import math
from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from ...._base.arguments import check_choice, check_count
from ...._base.contracts import Sampler, Scheme
from ...._base.data.inputs import read_samples
from ...._base.data.lags import MOST_ORDER
from ...._base.data.sample import Sample
from ...._base.types import Floats, Key
from .fitting import (
    AutoregressiveFit,
    fit_autoregression,
    fit_vector_autoregression,
    order_by_aic,
    vector_order_by_aic,
)
from .model import LinearModel
from .one_series import OneSeries
from .sampler import Recursion, series_table

_MOST_BURN_IN = 10**6  # one replicate's recursion cannot be interrupted
_SHOCKS = ("resampled", "wild")


@dataclass(frozen=True)
class _Recursive(Scheme):
    fitted: AutoregressiveFit | None = field(default=None, init=False, compare=False)

    @abstractmethod
    def _order(self, table: Floats) -> int: ...

    @abstractmethod
    def _burn_in(self, fit: AutoregressiveFit) -> int: ...

    def _fit(self, sample: Sample) -> tuple[Floats, AutoregressiveFit]:
        table = series_table(sample, self)
        if table.shape[1] > 1:
            return table, fit_vector_autoregression(table, self._order(table))
        return table, fit_autoregression(table[:, 0], self._order(table))

    def fit(self, x: Any) -> AutoregressiveFit:
        """The model that this scheme fits to a series. After a run it is `result.scheme.fitted`."""
        return self._fit(read_samples(x, True, "raise")[0])[1]

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        (table, fit), chosen, width = self._fit(sample), replace(self), sample.width
        object.__setattr__(chosen, "fitted", fit)
        model = LinearModel(
            table,
            fit.coefficients.reshape(-1, width, width),
            np.zeros(0),
            np.ravel(fit.mean),
            fit.residuals.reshape(-1, width),
            fit.largest_root,
        )
        wild = vars(self)["shocks"] == "wild"
        kind = Recursion if wild or width > 1 else OneSeries
        return kind(chosen, sample, key, model, 0 if wild else self._burn_in(fit), wild)

    def _check_shocks(self, shocks: str, burn_in: int | None) -> None:
        object.__setattr__(self, "shocks", check_choice(shocks, "shocks", _SHOCKS))
        if shocks.lower() == "wild" and burn_in:
            raise ValueError("wild shocks keep their own times, so they take no burn_in")


@dataclass(frozen=True)
class Autoregressive(_Recursive):
    """Fit an autoregression by least squares, and rebuild the series from resampled residuals.

    A table gets a vector autoregression, whose residuals are drawn as whole rows so that the
    columns stay related. After a run, `result.scheme.fitted` holds the model.

    Parameters
    ----------
    order
        How many earlier values each one depends on, up to 1,000.
    burn_in
        Each resample begins with the first `order` observed values. A burn-in runs the recursion
        this many steps longer, and drops as many from the start. It is at most a million.
    shocks
        "resampled" draws the residuals. "wild" keeps each at its own time with a random sign, for a
        series whose variance changes.

    See Also
    --------
    Sieve : The same, with the order chosen from the data.
    Stationary : A scheme that needs no model.

    Notes
    -----
    Resamples have only the dependence that the model captures, so too low an order gives wrong
    standard errors. A fit that is not stationary gets a warning; use `ARIMA` for such a series.

    References
    ----------
    Bose (1988). Edgeworth correction by bootstrap in autoregressions. Annals of Statistics 16.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> from scipy.signal import lfilter
    >>> series = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=500))  # an AR(1)
    >>> result = rs.bootstrap(series, rs.stats.ar(1), scheme=rs.Autoregressive(1), rng=1)
    >>> low, high = result.interval()
    >>> 0.4 < low < 0.6 < high < 0.8
    True
    """

    order: int
    _: KW_ONLY
    burn_in: int = 0
    shocks: str = "resampled"

    def __post_init__(self) -> None:
        self._check_shocks(self.shocks, self.burn_in)
        for name, most in (("order", MOST_ORDER), ("burn_in", _MOST_BURN_IN)):
            object.__setattr__(self, name, check_count(getattr(self, name), name, 0, most))

    def _order(self, table: Floats) -> int:
        return self.order

    def _burn_in(self, fit: AutoregressiveFit) -> int:
        return self.burn_in


@dataclass(frozen=True)
class Sieve(_Recursive):
    """Rebuild a time series from an autoregression whose order is chosen by AIC.

    It is like `Autoregressive`, but the model serves only to approximate the dependence, and its
    order can grow with the length of the series. After a run, `result.scheme.fitted` holds it.

    Parameters
    ----------
    max_order
        The highest order to try. By default it is min(10 log10(n), n / 5), divided by the number of
        columns.
    burn_in
        How many steps to run and drop before each resample begins. By default it is long enough for
        the effect of the start to fade to a millionth, up to 5,000 steps. There is none if the fit
        is not stationary or the shocks are wild.
    shocks
        As in `Autoregressive`.

    See Also
    --------
    Stationary : For dependence that is not linear.
    forecast : Prediction intervals, for which this is the default model.

    References
    ----------
    Bühlmann (1997). Sieve bootstrap for time series. Bernoulli 3.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> from scipy.signal import lfilter
    >>> series = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=500))  # an AR(1)
    >>> fit = rs.bootstrap(series, "mean", scheme=rs.Sieve(), rng=1).scheme.fitted
    >>> fit.order, fit.coefficients.round(1)
    (1, array([0.6]))
    """

    max_order: int | None = None
    _: KW_ONLY
    burn_in: int | None = None
    shocks: str = "resampled"

    def __post_init__(self) -> None:
        self._check_shocks(self.shocks, self.burn_in)
        for name, most in (("max_order", MOST_ORDER), ("burn_in", _MOST_BURN_IN)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check_count(getattr(self, name), name, 0, most))

    def _order(self, table: Floats) -> int:
        if table.shape[1] > 1:
            return vector_order_by_aic(table, self.max_order)
        return order_by_aic(table[:, 0], self.max_order)

    def _burn_in(self, fit: AutoregressiveFit) -> int:
        if self.burn_in is not None or not fit.stationary:
            return self.burn_in or 0
        fading = math.log(1e-6) / math.log(max(fit.largest_root, 1e-6))
        return fit.order + min(math.ceil(fading), 5000)
