"""Least-squares autoregressions of one series or of several, and their orders."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._base.data.lags import MOST_ORDER, errors_by_order, fit_lags
from ...._base.data.series import standardised
from ...._base.limits import check_size
from ...._base.types import Floats
from .model import largest_root


@dataclass(frozen=True, eq=False)
class AutoregressiveFit:
    """x[t] - mean = coefficients @ (x[t - 1] - mean, x[t - 2] - mean, ...) + residual.

    The residuals are centred. `largest_root` is the modulus of the companion matrix's largest
    eigenvalue: shocks die away at that rate.

    For a table, `coefficients[k]` is the matrix for lag k + 1, with a row for each column that it
    predicts, and `mean` and `residuals` have a value for each column.
    """

    coefficients: Floats
    mean: Any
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


def _lag_table(table: Floats, order: int, name: str) -> tuple[Floats, Floats, Floats]:
    """The standardised lags and then the targets, side by side; and the means and units."""
    n, width = table.shape
    if order > (most := min((n - width - 1) // (width + 1), MOST_ORDER // width)):
        raise ValueError(
            f"{name} is {order}, but {n} rows of {width} series allow at most {max(most, 0)}; "
            "use a lower order or fewer series"
        )
    check_size(n * width * (order + 1), f"{order} lags of {width} series", "lower the order")
    centred, means, units = standardised(table.T.copy())
    lags = [centred[:, order - k : n - k] for k in (*range(1, order + 1), 0)]
    return np.vstack(lags).T, means[:, 0], units[:, 0]


def _independent_columns(triangle: Floats) -> int:
    """How many, from the first on."""
    sizes = np.linalg.norm(triangle, axis=0)
    return int((np.abs(triangle.diagonal()) > 1e-9 * sizes[: len(triangle)]).cumprod().sum())


def fit_vector_autoregression(table: Floats, order: int) -> AutoregressiveFit:
    (columns, means, units), width = _lag_table(table, order, "order"), table.shape[1]
    triangle, size = np.asarray(np.linalg.qr(columns, "r")), order * width
    if (rank := _independent_columns(triangle)) < size:
        raise ValueError(
            f"lag {rank // width + 1} of column {rank % width} is constant, or a combination of "
            "other lags, so no autoregression is determined; leave that column out, or "
            "lower the order"
        )
    slopes = np.linalg.solve(triangle[:size, :size], triangle[:size, size:])
    residuals = columns[:, size:] - columns[:, :size] @ slopes
    standard = slopes.reshape(order, width, width).swapaxes(1, 2)
    coefficients = np.ascontiguousarray(standard * units[:, np.newaxis] / units)
    residuals = np.ascontiguousarray((residuals - residuals.mean(axis=0)) * units)
    coefficients.flags.writeable = residuals.flags.writeable = means.flags.writeable = False
    return AutoregressiveFit(coefficients, means, largest_root(standard), residuals)


def vector_order_by_aic(table: Floats, most: int | None) -> int:
    n, width = table.shape
    if most is None:
        most = min(int(10 * math.log10(n)), n // 5, MOST_ORDER) // width
    triangle = np.asarray(np.linalg.qr(_lag_table(table, most, "max_order")[0], "r"))
    if (rank := _independent_columns(triangle)) < width:
        return min(most, 1)  # whose fit names the column
    rests = [triangle[order * width :, -width:] for order in range(min(rank // width, most) + 1)]
    logs = np.array([np.linalg.slogdet(each.T @ each)[1] for each in rests])
    return int(((n - most) * logs + 2 * width**2 * np.arange(len(logs))).argmin())
