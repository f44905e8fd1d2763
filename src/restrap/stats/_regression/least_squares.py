"""A weighted least-squares fit, and linear functions of its coefficients.

The design is factored once. In its orthogonal basis Q, a resample's problem is near the identity
however ill-conditioned the design was, and only the residuals e need fitting: the coefficients are
the observed ones plus a fixed matrix times those of e on Q.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.contracts import Traits
from ..._base.data.series import standardised
from ..._base.types import Floats
from .effects import Effects

SINGULAR = 1e-10


@dataclass(frozen=True, eq=False)
class Regressors:
    x: Floats  # by (row, column)
    names: Sequence[str]
    intercept: bool
    effects: Effects


@dataclass(frozen=True, eq=False)
class Factored:
    """Its rows are free of the effects, and have been multiplied by `roots`."""

    basis: Floats  # Q, by (row, column), with Q'Q = n I
    residuals: Floats
    roots: Floats  # of the weights, which are scaled to a mean of 1
    coefficients: Floats
    to_coefficients: Floats  # from coordinates in Q


def factor(regressors: Regressors, y: Floats, weights: Floats | None) -> Factored:
    x, intercept, effects = regressors.x, regressors.intercept, regressors.effects
    n, width = x.shape
    count = width + intercept + int(effects.sizes.max(initial=0))
    if n <= count:
        raise ValueError(f"{count} coefficients need more than {n} rows")
    if intercept or effects:
        columns, means, units = standardised(x.T.copy())
    else:
        units = np.maximum(np.abs(x).max(axis=0)[:, np.newaxis], np.finfo(float).tiny)
        columns, means = x.T / units, np.zeros_like(units)
    shares = np.ones(n) if weights is None else weights / weights.max()
    roots, shares = np.sqrt(shares / shares.mean()), shares / shares.sum()
    level = y[0] + shares @ (y - y[0]) if intercept or effects else 0.0
    rest, reach = y - level, np.abs(y).max() or 1.0
    if intercept and weights is not None:
        shifts = columns @ shares[:, np.newaxis]
        columns, means = columns - shifts, means + shifts * units
    sizes = np.sqrt(np.einsum("ji,ji,i->j", columns, columns, n * shares))
    if effects:
        rest /= reach
        for column in (*columns, rest):
            effects.absorb(column, shares)
        rest *= reach
    columns *= roots
    q, r = np.linalg.qr(columns.T)
    _refuse_collinear(regressors, r, sizes)
    basis, back = q * n**0.5, np.linalg.solve(r, np.eye(width)) * n**0.5 / units
    coordinates = basis.T @ (rest * roots) / n
    residuals = rest * roots - basis @ coordinates
    if intercept:
        basis, coordinates = np.column_stack([roots, basis]), np.append(level, coordinates)
        back = np.block([[np.ones((1, 1)), -means.T @ back], [np.zeros((width, 1)), back]])
    if np.abs(residuals).max() <= (1e-12 if effects else 1e-14) * reach:  # only rounding is left
        residuals = np.zeros(n)
    return Factored(np.ascontiguousarray(basis), residuals, roots, back @ coordinates, back)


def _refuse_collinear(regressors: Regressors, r: Floats, sizes: Floats) -> None:
    names, intercept, effects = regressors.names, regressors.intercept, regressors.effects
    for j in np.flatnonzero(np.abs(np.diag(r)) <= (100 if effects else 1) * SINGULAR * sizes)[:1]:
        parts = np.abs(np.linalg.solve(r[:j, :j], r[:j, j])) * sizes[:j] > 1e-6 * sizes[j]
        others = [names[i] for i in np.flatnonzero(parts).tolist()]
        others = others[:8] + ["other columns"] * (len(others) > 8)
        others += ["the intercept"] * intercept + ["the fixed effects"] * bool(effects)
        what = f"a combination of {', '.join(others)}" if others else "all zeros"
        also = ", or pass intercept=False if it is the constant" * (intercept and not parts.any())
        raise ValueError(f"X is collinear: column {names[int(j)]} is {what}. Leave it out{also}")


@dataclass(frozen=True, eq=False)
class Linear:
    """observed + slopes @ (coordinates of e on Q)"""

    observed: Floats
    slopes: Floats
    traits: Traits


def combine(coordinates: Floats, slopes: Floats) -> Floats:
    """coordinates.T @ slopes.T, in an order that cannot depend on the batch."""
    total = np.zeros((coordinates.shape[1], len(slopes)))
    for row, column in zip(coordinates, slopes.T, strict=True):
        total += row[:, np.newaxis] * column
    return total
