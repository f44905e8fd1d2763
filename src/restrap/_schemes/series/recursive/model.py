"""The one form that AR, VAR and ARIMA fits take, and what follows from its recursion."""

from dataclasses import dataclass

import numpy as np

from ...._base.types import Floats
from ...._core import recursions


def largest_root(ar: Floats) -> float:
    """The modulus of the companion matrix's largest eigenvalue."""
    order, width, _ = ar.shape
    if not order:
        return 0.0
    companion = np.eye(order * width, k=-width)
    companion[:width] = np.hstack(list(ar))
    return float(np.abs(np.linalg.eigvals(companion)).max())


def continued(ar: Floats, first: Floats, shocks: Floats) -> Floats:
    """By (series, time, column), beginning with the `first` values."""
    series = np.empty((len(shocks), len(ar) + shocks.shape[1], shocks.shape[2]))
    series[:, : len(ar)], series[:, len(ar) :] = first, shocks
    recursions.continue_series(np.array(ar, order="C"), series)
    return series


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Once the table is differenced and centred, z[t] = sum of ar[k] @ z[t - 1 - k], plus the
    shock e[t], plus the sum of ma[k] * e[t - 1 - k]."""

    table: Floats  # the data, by (time, column)
    ar: Floats  # by (lag, column, earlier column)
    ma: Floats
    mean: Floats
    residuals: Floats  # centred, by (time, column); they end where the data do
    root: float  # as `largest_root`
    differences: int = 0
    has_mean: bool = True  # whether it was fitted
    residual_mean: float = 0.0  # before they were centred

    @property
    def stationary(self) -> bool:
        return self.root < 1 - 1e-9

    @property
    def centred(self) -> Floats:
        return np.asarray(np.diff(self.table, self.differences, axis=0) - self.mean)

    def run(self, first: Floats, shocks: Floats) -> Floats:
        """z from its `first` values on. The first len(ma) shocks are past ones."""
        count, moving = len(self.ma), shocks[:, len(self.ma) :]
        for k, coefficient in enumerate(self.ma, 1):
            moving = moving + coefficient * shocks[:, count - k : -k]
        return continued(self.ar, first, moving)

    def integrated(self, series: Floats, before: Floats) -> Floats:
        """From z to the values that follow the rows `before`."""
        series = series + self.mean
        for k in reversed(range(self.differences)):
            series = series.cumsum(axis=1) + np.diff(before, k, axis=0)[-1]
        return series

    def effect_of(self, shocks: Floats) -> Floats:
        """On the values from then on."""
        past = np.zeros((len(shocks), len(self.ma), shocks.shape[2]))
        series = self.run(np.zeros(1), np.concatenate([past, shocks], axis=1))[:, len(self.ar) :]
        for _ in range(self.differences):
            series = series.cumsum(axis=1)
        return series

    def responses(self, steps: int) -> Floats:
        """To a unit shock, by (shocked column, time, column)."""
        shocks = np.zeros((len(self.mean), steps, len(self.mean)))
        shocks[:, 0] = np.eye(len(self.mean))
        return self.effect_of(shocks)
