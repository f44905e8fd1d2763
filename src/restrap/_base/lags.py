"""Least squares of a series on its own past.

The lags' products are quick, but solving them squares the condition number. Where that would cost
over half the digits, the rows themselves are factored.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._core import series as kernels
from .series import standardised
from .types import Floats

_HALF_THE_DIGITS = 1e-8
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
        slopes: Floats = products[..., 1:, 0] / np.where(squares > 0, squares, np.nan)
        return slopes
    flat = products.reshape(-1, order + 1, order + 1).copy()
    coefficients = np.empty((len(flat), order))
    # Lag 0's squares count too: the others' are made from them, and share their rounding error.
    least = _HALF_THE_DIGITS * flat[:, :1, 0]
    kernels.regress_on_lags(flat, coefficients)
    pivots = flat.diagonal(axis1=1, axis2=2)[:, 1:]
    coefficients[~(pivots > least).all(axis=1)] = np.nan
    return coefficients.reshape(*products.shape[:-2], order)


def fit_lags(series: Floats, centred: Floats, order: int) -> Floats:
    """By (series, lag), and NaN where the lags are collinear. `centred` may be in any unit."""
    coefficients = solve_products(lagged_products(centred, order))
    for row in np.flatnonzero(np.isnan(coefficients).any(axis=1)):
        triangle, units, rank = _factor(series[row], order)
        if rank == order:
            found = np.linalg.solve(triangle[:order, :order], triangle[:order, order])
            level, *steps = found * units[-1] / units[:-1]
            coefficients[row] = np.diff([-1 - level, *steps, 0])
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
    triangle, units, rank = _factor(series, most)
    unexplained = ((triangle[::-1, -1] * (units[-1] / unit)) ** 2).cumsum()[::-1]
    return np.append(errors[0], unexplained[1 : rank + 1])


def _factor(series: Floats, order: int) -> tuple[Floats, Floats, int]:
    """QR's triangle, each column's unit, and how many of the first columns are independent.

    The columns are the last value, the order - 1 steps before it, and the step to be predicted.
    They span what the lags do, but steps keep their digits however far off the mean lies.
    """
    centred, _, unit = standardised(series)
    steps = sliding_window_view(np.diff(series), order)[:, ::-1]
    table = np.column_stack([centred[order - 1 : -1] * unit, steps[:, 1:], steps[:, 0]])
    units = np.abs(table).max(axis=0)
    units[units == 0] = unit
    table /= units
    triangle = np.asarray(np.linalg.qr(table, "r"))
    independent = np.abs(triangle.diagonal()) > _DEPENDENT * np.linalg.norm(table, axis=0)
    return triangle, units, int(independent[:order].cumprod().sum())
