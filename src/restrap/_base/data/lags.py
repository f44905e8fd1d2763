"""Least squares of a series on its own past.

The lags' products are quick, but solving them squares the condition number. Where that would cost
over half the digits, the rows themselves are factored.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._core import series as kernels
from ..limits import check_size
from ..types import Floats, Ints
from .series import standardised

MOST_ORDER = 1000  # a fit's time grows as the cube of its order, and cannot be interrupted
_HALF_THE_DIGITS = 1e-8
_FACTORED_NUMBERS = 2**16  # at a time
_DEPENDENT = 1e-10  # the share of a column's length that lies outside the earlier columns' span


def lagged_products(centred: Floats, order: int) -> Floats:
    """For each row of `centred`, the Gram matrix of its lags 0 to `order`."""
    out = np.empty((len(centred), order + 1, order + 1))
    kernels.lagged_products(np.ascontiguousarray(centred), out)
    return out


def solve_products(products: Floats) -> Floats:
    """The coefficients of lag 0 on the others, or NaN where such a matrix has too few digits."""
    order = products.shape[-1] - 1
    if order <= 1:
        squares = products[..., 1:, -1]
        return products[..., 1:, 0] / np.where(squares > 0, squares, np.nan)
    flat = products.reshape(-1, order + 1, order + 1).copy()
    coefficients = np.empty((len(flat), order))
    kernels.regress_on_lags(flat, _HALF_THE_DIGITS, coefficients)
    return coefficients.reshape(*products.shape[:-2], order)


def fit_lags(series: Floats, centred: Floats, order: int) -> Floats:
    """By (series, lag), and NaN where the lags are collinear. `centred` may be in any unit."""
    coefficients = solve_products(lagged_products(centred, order))
    unsolved = np.flatnonzero(np.isnan(coefficients).any(axis=1))
    step = _FACTORED_NUMBERS // (series.shape[1] * (order + 1)) + 1
    for first in range(0, len(unsolved), step):
        rows = unsolved[first : first + step]
        triangles, units, ranks = _factor(series[rows], order)
        rows, triangles, units = (each[ranks == order] for each in (rows, triangles, units))
        found = np.linalg.solve(triangles[:, :order, :order], triangles[:, :order, order:])[..., 0]
        found *= units[:, -1:] / units[:, :-1]
        found[:, 0] = -1 - found[:, 0]  # back from a level and steps to lags
        coefficients[rows] = np.diff(found, append=0)
    return coefficients


def errors_by_order(series: Floats, most: int) -> Floats:
    """Residual sums of squares from order 0 up, in one unit and all on the same rows.

    They stop at `most`, or before the first order whose lags are collinear.
    """
    centred, _, unit = standardised(series)
    products = lagged_products(centred[np.newaxis], most)[0]
    nested = (products[:end, :end] for end in range(1, most + 2))
    errors = np.array([own[0, 0] - solve_products(own) @ own[0, 1:] for own in nested])
    if most == 0 or (errors > _HALF_THE_DIGITS * errors[0]).all():
        return errors
    (triangle,), (units,), (rank,) = _factor(series[np.newaxis], most)
    unexplained = ((triangle[::-1, -1] * (units[-1] / unit)) ** 2).cumsum()[::-1]
    return np.append(errors[0], unexplained[1 : rank + 1])


def _factor(series: Floats, order: int) -> tuple[Floats, Floats, Ints]:
    """By series: QR's triangle, each column's unit, and how many first columns are independent.

    The columns are the last value, the order - 1 steps before it, and the step to be predicted.
    They span what the lags do, but steps keep their digits however far off the mean lies.
    """
    what = f"factoring {order:,} nearly collinear lags of {series.shape[1]:,} values"
    check_size(4 * series.size * (order + 1), what, "use a lower order", 4 * series.size)
    centred, _, unit = standardised(series)
    steps = sliding_window_view(np.diff(series), series.shape[1] - order, axis=1)[:, ::-1]
    last = (centred[:, order - 1 : -1] * unit)[:, np.newaxis]
    columns = np.concatenate([last, steps[:, 1:], steps[:, :1]], axis=1)
    units = np.abs(columns).max(axis=2)
    units = np.where(units > 0, units, unit)
    columns /= units[..., np.newaxis]
    triangles = np.asarray(np.linalg.qr(columns.swapaxes(1, 2), "r"))
    lengths = np.linalg.norm(triangles, axis=1)
    independent = np.abs(triangles.diagonal(axis1=1, axis2=2)) > _DEPENDENT * lengths
    return triangles, units, independent[:, :order].cumprod(axis=1).sum(axis=1)
