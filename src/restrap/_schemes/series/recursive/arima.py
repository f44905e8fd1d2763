"""`ARIMA`, which statsmodels fits."""

import math
import warnings
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from ...._base.arguments import check_count, check_flag
from ...._base.contracts import Sampler, Scheme
from ...._base.data.inputs import read_samples
from ...._base.data.sample import Sample
from ...._base.data.series import single_series
from ...._base.extras import require
from ...._base.types import Floats, Key
from .model import LinearModel, largest_root
from .sampler import Recursion

_MOST = 30  # lags; the likelihood's time grows as their cube


@dataclass(frozen=True, eq=False)
class ARIMAFit:
    """z[t] = ar @ (z[t - 1], z[t - 2], ...) + e[t] + ma @ (e[t - 1], e[t - 2], ...).

    Here z is the differenced series less `mean`. The `residuals` are e less `residual_mean`, and
    `converged` is whether the search for the greatest likelihood did.
    """

    ar: Floats
    ma: Floats
    mean: float
    converged: bool
    residuals: Floats = field(repr=False)
    residual_mean: float = field(default=0.0, repr=False)


@dataclass(frozen=True)
class ARIMA(Scheme):
    """Fit an ARIMA model by maximum likelihood, and rebuild the series from resampled residuals.

    Use it for a series that has a trend or wanders like a random walk. It needs statsmodels. After
    a run, `result.scheme.fitted` holds the model.

    Parameters
    ----------
    order
        (p, d, q): up to 30 autoregressive lags, up to 2 differences, and up to 30 moving-average
        lags.
    drift
        Whether the differences have a mean, as for a series with a trend. Without differences, the
        series always has one.

    See Also
    --------
    Sieve : An autoregression whose order is chosen for you.
    forecast : Prediction intervals from the model.

    Notes
    -----
    The results hold only if the order is about right and the residuals are independent. If the
    series is differenced, every resample starts from its first values.

    Examples
    --------
    The forecast of a random walk with drift climbs by the mean step:

    >>> import numpy as np
    >>> import restrap as rs
    >>> walk = np.random.default_rng(0).normal(2, 1, 200).cumsum()
    >>> coming = rs.forecast(walk, 3, rs.ARIMA((1, 1, 0), drift=True), n_resamples=999, rng=1)
    >>> np.diff(coming.estimate).round()
    array([2., 2.])
    """

    order: tuple[int, int, int]
    _: KW_ONLY
    drift: bool = False
    fitted: ARIMAFit | None = field(default=None, init=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.order, tuple | list) or len(self.order) != 3:
            raise TypeError(f"order must be (p, d, q), such as (1, 1, 1); got {self.order!r}")
        parts = zip(self.order, "pdq", (_MOST, 2, _MOST), strict=True)
        order = tuple(check_count(x, f"order's {name}", 0, most) for x, name, most in parts)
        object.__setattr__(self, "order", order)
        if check_flag(self.drift, "drift") and not order[1]:
            raise ValueError("drift is the mean of the differences, so it needs a d of 1 or more")

    def fit(self, x: Any) -> ARIMAFit:
        """The model that this scheme fits to a series. After a run it is `result.scheme.fitted`."""
        return self._fit(single_series(read_samples(x, True, "raise"), "ARIMA"))

    def _fit(self, series: Floats) -> ARIMAFit:
        p, d, q = self.order
        if len(series) < (least := 2 * (p + q) + d + 3):
            raise ValueError(
                f"an order of {self.order} needs at least {least} values, but the series has "
                f"{len(series)}; use a lower order"
            )
        values, has_mean = np.diff(series, d), self.drift or not d
        mean = float(values[0] + (values - values[0]).mean()) if has_mean else 0.0
        unit = float(np.abs(values - mean).max())
        if not (unit and p + q):
            return ARIMAFit(np.zeros(p), np.zeros(q), mean, True, values - values.mean())
        z = (values - mean) / unit
        ar, ma, converged = _most_likely(z, p, q)
        innovations = require("statsmodels.tsa.innovations.api", "arima", "ARIMA").arma_innovations
        try:
            residuals, level = innovations(np.c_[z, np.ones(len(z))], ar, ma, normalize=True)[0].T
        except (ValueError, np.linalg.LinAlgError):
            raise ValueError(
                f"the fit of order {self.order} is not stationary; difference the series once more"
            ) from None
        shift = residuals @ level / (level @ level) * has_mean  # by generalised least squares
        residuals = (residuals - shift * level) * unit
        mean, left = mean + float(shift) * unit, float(residuals.mean())
        return ARIMAFit(ar, ma, mean, converged, residuals - left, left)

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        series = single_series([sample], "ARIMA")
        fit, chosen, (p, d, _) = self._fit(series), replace(self), self.order
        object.__setattr__(chosen, "fitted", fit)
        ar, has_mean = fit.ar.reshape(-1, 1, 1), self.drift or not d
        parts = ar, fit.ma, np.array([fit.mean]), fit.residuals[:, np.newaxis], largest_root(ar)
        model = LinearModel(series[:, np.newaxis], *parts, d, has_mean, fit.residual_mean)
        fading = math.log(1e-6) / math.log(min(max(model.root, 1e-6), 0.997))
        sampler = Recursion(chosen, sample, key, model, 0 if d else p + math.ceil(fading), False)
        if not fit.converged or model.root > max(0.99, 1 - 1 / len(series)):
            why = "is on the edge of being explosive" if fit.converged else "did not converge"
            sampler.design = sampler.design.noting(
                f"The ARIMA fit {why}. Try a lower order, or one more difference; take logarithms "
                "of a series that grows by a steady share."
            )
        return sampler


def _most_likely(z: Floats, p: int, q: int) -> tuple[Floats, Floats, bool]:
    kind = require("statsmodels.tsa.arima.model", "arima", "ARIMA").ARIMA
    with warnings.catch_warnings(record=True) as heard, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        model = kind(z, order=(p, 0, q), trend="n", concentrate_scale=True)
        try:
            found = model.fit(method_kwargs={"maxiter": 300}, return_params=True, low_memory=True)
        except np.linalg.LinAlgError as error:
            raise ValueError(
                f"statsmodels could not fit the ARIMA model ({error}); difference the series once "
                "more, or lower the order"
            ) from None
    failed = any(each.category.__name__ == "ConvergenceWarning" for each in heard)
    return np.array(found[:p]), np.array(found[p:]), not failed
