"""Statistics of a series' dependence on its own past."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.arguments import check_count, check_flag
from .._base.contracts import Draws, Estimator, Statistic, Traits
from .._base.data.lags import MOST_ORDER, fit_lags, lagged_products, solve_products
from .._base.data.sample import Sample
from .._base.data.series import single_series, standardised
from .._base.limits import check_size
from .._base.types import Arrays, Floats
from .._core import series as kernels
from ._moments.of_means import OfMeans


@dataclass(frozen=True)
class LagStatistic(Statistic):
    _traits: Traits
    _lags: Sequence[int]  # from 0 to the longest
    _shortest: int  # of the series that it is defined on
    tuples: bool
    _undefined_when: str = "the series is constant"

    @property
    def span(self) -> int:
        return self._lags[-1]

    @abstractmethod
    def _of_series(self, series: Floats) -> Floats:
        """From (series, time) to (series, component)."""

    @abstractmethod
    def _of_products(self, products: Floats) -> Floats:
        """From the centred products of `_lags`, by (..., lag, lag), to (..., component)."""

    _paired = False

    def _check_length(self, n: int, what: str) -> None:
        if n < self._shortest:
            raise ValueError(
                f"{self._traits.label} needs at least {self._shortest} values, but {what} has {n}; "
                "use a shorter lag or order"
            )

    def _prepare(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        """Each row becomes (x[t], x[t - 1], ...), less the series' mean."""
        if not self.tuples:
            return samples
        series = single_series(samples, self._traits.label)
        self._check_length(len(series) - 1, "the table of lagged tuples")
        products = len(series) * len(self._lags) * (len(self._lags) + 3) // 2
        what = f"the products of {len(self._lags):,} lags"
        check_size(products, what, "use a lower order, or tuples=False", len(series))
        centred = standardised(series)[0]
        table = np.column_stack([centred[self.span - k : len(series) - k] for k in self._lags])
        kept = samples[0].kept
        kept = None if kept is None else kept[kept.argmax() + self.span :]
        return (Sample((table,), kept=kept, reading=samples[0].reading),)

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        if self.tuples and len(samples) == 1 and samples[0].width == len(self._lags):
            return self._bind_tuples(samples[0])
        if self.tuples:
            raise ValueError("tuples=True does not work here; leave it out")
        series = single_series(samples, self._traits.label)
        self._check_length(len(series), "the series")
        return SeriesEstimator(self, samples)

    def _bind_tuples(self, sample: Sample) -> Estimator:
        """A function of means. A resample's mean is taken to move as its first column's does."""
        table = sample.arrays[0]
        width, observed = table.shape[1], float(table[:, 0].mean())
        rows, columns = np.triu_indices(width)
        scalar = len(self._lags) == 2

        def features(table: Floats) -> Floats:
            return np.hstack([table, table[:, rows] * table[:, columns]])

        def g(m: Floats) -> Floats:
            products = np.empty((*m.shape[:-1], width, width))
            products[..., rows, columns] = products[..., columns, rows] = m[..., width:]
            moved = (m[..., 0] - observed)[..., np.newaxis, np.newaxis]
            firsts = m[..., :width, np.newaxis]
            values = self._of_products(
                products - moved * (firsts + firsts.swapaxes(-1, -2) - moved)
            )
            values = np.where(products[..., :1, 0] > 0, values, np.nan)
            return values[..., 0] if scalar else values

        estimator = OfMeans(g, features)._bind([sample])
        estimator.traits = replace(self._traits, kind="smooth", needs_order=False)
        estimator.undefined_when = self._undefined_when
        return estimator


class SeriesEstimator(Estimator):
    def __init__(self, formula: LagStatistic, samples: Sequence[Sample]) -> None:
        self.formula, self.samples, self.traits = formula, samples, formula._traits
        self.shape = (len(self.traits.names),) if self.traits.names else ()
        self.undefined_when = formula._undefined_when
        lags = len(formula._lags)
        self.workspace, self.cost = 2 * lags**2, 3.0 + lags + lags**3 / samples[0].n / 6

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        ((batch,),) = resamples
        self.formula._check_length(batch.shape[1], "a resample")
        with np.errstate(all="ignore"):
            return Draws(self.formula._of_series(batch.reshape(len(batch), -1)))


def _centre(series: Floats) -> Floats:
    """Each row less its mean, in a unit of its own. It may overwrite them."""
    centred = np.ascontiguousarray(series)
    kernels.standardise(centred)
    return centred


class Autoregression(LagStatistic):
    def _of_series(self, series: Floats) -> Floats:
        if self.span == 1:  # a ratio loses no digits, so the series need not be kept
            return solve_products(lagged_products(_centre(series), 1))
        return fit_lags(series, _centre(series.copy()), self.span)

    def _of_products(self, products: Floats) -> Floats:
        return solve_products(products)


class Autocorrelation(LagStatistic):
    def _of_series(self, series: Floats) -> Floats:
        values = np.empty(len(series))
        kernels.lag_correlations(_centre(series), self.span, values)
        return values[:, np.newaxis]

    def _of_products(self, products: Floats) -> Floats:
        return 2 * products[..., :1, 1] / (products[..., :1, 0] + products[..., 1:, 1])


def ar(order: int = 1, *, tuples: bool = False) -> Statistic:
    """The coefficients of an autoregression, fitted by least squares to a series less its mean.

    Parameters
    ----------
    order
        How many earlier values each one is regressed on, up to 1,000.
    tuples
        Resample the rows (x[t], x[t - 1], ..., x[t - order]) in place of single values, so that
        each value keeps its own past. There are then n - order rows, and any labels or weights must
        be for those.

    Returns
    -------
    Statistic
        It gives a number for order 1, and otherwise an array. Use it with a scheme for time series.

    See Also
    --------
    autocorr : The autocorrelation at one lag.
    restrap.Autoregressive : The scheme that draws from such a model.

    Notes
    -----
    Under a block scheme, neighbouring values are unrelated where two blocks meet, which pulls the
    replicates toward zero. `tuples=True` avoids that.

    The statistic is undefined if the lags are collinear to ten digits, or with `tuples=True` to
    four.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> from scipy.signal import lfilter
    >>> series = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=500))  # an AR(1)
    >>> result = rs.bootstrap(series, rs.stats.ar(1, tuples=True), scheme=rs.Stationary(), rng=1)
    >>> round(result.estimate, 1)
    0.6
    """
    order, tuples = check_count(order, "order", most=MOST_ORDER), check_flag(tuples, "tuples")
    names = tuple(f"lag {k}" for k in range(1, order + 1)) if order > 1 else None
    traits = Traits(f"ar({order})", "lagged", names=names, needs_order=True)
    why = "its lags are collinear, as in a constant or periodic series; use a lower order"
    if tuples:
        why = "its lags are collinear to four digits; use tuples=False, or a lower order"
    why = why if order > 1 else LagStatistic._undefined_when
    return Autoregression(traits, range(order + 1), 2 * order + 1, tuples, why)


def autocorr(lag: int = 1, *, tuples: bool = False) -> Statistic:
    """The autocorrelation of a series at one lag.

    It is sum(z[t] z[t - lag]) / sum(z[t]²), where z is the series less its mean.

    Parameters
    ----------
    lag
        How many steps apart the values are; at least 1.
    tuples
        Resample the pairs (x[t], x[t - lag]), for the reason given in `ar`. The denominator then
        averages the squares of the pairs' two members, so the first and last `lag` values count for
        half.

    Returns
    -------
    Statistic
        Use it with a scheme for time series, such as `rs.Stationary` or `rs.Sieve`.

    See Also
    --------
    ar : The coefficients of an autoregression.

    Examples
    --------
    Neighbouring sums of two independent values share one, and so have a correlation of 0.5:

    >>> import numpy as np
    >>> import restrap as rs
    >>> noise = np.random.default_rng(0).normal(size=1000)
    >>> series = noise[1:] + noise[:-1]
    >>> result = rs.bootstrap(series, rs.stats.autocorr(1), scheme=rs.Stationary(), rng=1)
    >>> round(result.estimate, 1)
    0.5
    """
    lag = check_count(lag, "lag")
    traits = Traits(f"autocorr({lag})", "lagged", (-1.0, 1.0), "fisher", needs_order=True)
    return Autocorrelation(traits, (0, lag), lag + 2, check_flag(tuples, "tuples"))
