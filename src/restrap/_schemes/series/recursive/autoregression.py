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

    A table gets a vector autoregression, and its residuals are drawn as whole rows.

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
    """`Autoregressive`, with the order that minimises AIC.

    Parameters
    ----------
    max_order
        By default min(10 log10(n), n / 5), over the number of columns.
    burn_in
        By default, long enough for the start to fade to a millionth, up to 5,000 steps; none if the
        fit is not stationary or the shocks are wild.
    shocks
        As in `Autoregressive`.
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
