"""Linear functions of least-squares coefficients.

The design is factored once. In its orthogonal basis Q, a resample's problem is near the identity
however ill-conditioned the design was, and only the residuals e need fitting: the coefficients are
the observed ones plus a fixed matrix times those of e on Q.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.contracts import Draws, Estimator, Partition, Sampler, Statistic, Traits
from ..._base.contracts.features import Features
from ..._base.data.sample import Sample
from ..._base.data.series import standardised
from ..._base.types import Arrays, Floats
from .estimator import MomentEstimator
from .statistic import MomentStatistic
from .units import Units

_SINGULAR = 1e-10


@dataclass(frozen=True, eq=False)
class Factored:
    basis: Floats  # Q, by (row, column), with Q'Q = n I
    residuals: Floats
    coefficients: Floats
    to_coefficients: Floats  # from coordinates in Q


def factor(x: Floats, y: Floats, intercept: bool, names: Sequence[str]) -> Factored:
    n, width = x.shape
    if n <= width + intercept:
        raise ValueError(f"{width + intercept} coefficients need more than {n} rows")
    if intercept:
        columns, means, units = (each.T for each in standardised(x.T))
    else:
        units = np.maximum(np.abs(x).max(axis=0, keepdims=True), np.finfo(float).tiny)
        columns, means = x / units, np.zeros_like(units)
    q, r = np.linalg.qr(columns)
    dependent = np.abs(np.diag(r)) <= _SINGULAR * np.linalg.norm(columns, axis=0)
    if dependent.any():
        raise ValueError(
            f"X is collinear: column {names[dependent.argmax()]} is a combination of "
            f"{'the intercept and ' * intercept}earlier columns. Leave it out"
            + ", or pass intercept=False if it is the constant"
            * intercept
        )
    basis, back = q * n**0.5, np.linalg.solve(r, np.eye(width)) * n**0.5 / units.T
    level = y[0] + (y - y[0]).mean() if intercept else 0.0
    coordinates = basis.T @ (y - level) / n
    residuals = y - level - basis @ coordinates
    if intercept:
        basis, coordinates = np.column_stack([np.ones(n), basis]), np.append(level, coordinates)
        back = np.block([[np.ones((1, 1)), -means @ back], [np.zeros((width, 1)), back]])
    if np.abs(residuals).max() <= 1e-14 * np.abs(y).max():  # a perfect fit, but for rounding
        residuals = np.zeros(n)
    return Factored(np.ascontiguousarray(basis), residuals, back @ coordinates, back)


@dataclass(frozen=True, eq=False)
class Linear:
    """observed + slopes @ (coordinates of e on Q)"""

    observed: Floats
    slopes: Floats
    traits: Traits


@dataclass(frozen=True, eq=False)
class OnRows(MomentStatistic):
    """Of the table [Q, e], whose rows are resampled: a function of their mean products."""

    linear: Linear
    _undefined_when = "the resampled design is singular"

    @property
    def _pairs_of_columns(self) -> list[tuple[int, int]]:
        width = self.linear.slopes.shape[1]
        return [(i, j) for i in range(width) for j in range(i, width + 1)]

    def _columns(self, batch: Arrays) -> Floats:
        return np.ascontiguousarray(batch[0].swapaxes(1, 2))[:, np.newaxis]

    def _bind(self, samples: Sequence[Sample]) -> MomentEstimator:
        columns = self._columns(samples[0].as_batch())[0]
        features = Features(columns, tuple(self._pairs_of_columns), keep_zero=True)
        features.centres[:] = features.shifts[:] = 0  # the products are about the origin
        features.scales[:] = np.ldexp(1.0, -np.frexp(np.abs(columns).max(axis=2))[1])
        shape = self.linear.observed.shape
        estimator = MomentEstimator(self, samples, [features], shape, self.linear.traits)
        # Robust errors need the means of all products of two features.
        products = len(features.monomials) ** 2
        estimator.has_errors = products <= 10**5
        estimator.cheap_errors = products * max(features.n, 200) <= 10**6
        return estimator

    def _solve(self, m: Floats, units: Units) -> tuple[Floats, Floats, Floats]:
        """By (..., resample): Gram's inverse, the coordinates, and the slopes in the same units."""
        width = self.linear.slopes.shape[1]
        system = np.zeros((width, 2 * width + 1, m.shape[1]))
        for (i, j), mean in zip(self._pairs_of_columns, m[:, :, 0], strict=True):
            system[i, j] = mean
            if j < width:
                system[j, i] = mean
        diagonal = [system[i, i].copy() for i in range(width)]
        system[range(width), range(width + 1, 2 * width + 1)] = 1
        for i in range(width):  # Gauss-Jordan on every resample at once; it needs no pivoting
            row = system[i] / np.where(system[i, i] > _SINGULAR * diagonal[i], system[i, i], np.nan)
            system -= system[:, i, np.newaxis] * row
            system[i] = row
        unit = units.unit.ravel()
        return system[:, width + 1 :], system[:, width], self.linear.slopes * unit[-1] / unit[:-1]

    def _offset(self, units: Units) -> Floats:
        return self.linear.observed

    def _value(self, m: Floats, units: Units) -> Floats:
        _, coordinates, slopes = self._solve(m, units)
        return _combine(coordinates, slopes)

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        inverse, coordinates, slopes = self._solve(m, units)
        by_target = [_combine(row, slopes) for row in inverse]
        gamma = coordinates[:, :, np.newaxis]
        return [
            by_target[i]
            if j == len(gamma)
            else -(by_target[i] * gamma[j] + by_target[j] * gamma[i]) / (1 + (i == j))
            for i, j in self._pairs_of_columns
        ]


def _combine(coordinates: Floats, slopes: Floats) -> Floats:
    """coordinates.T @ slopes.T, in an order that cannot depend on the batch."""
    total = np.zeros((coordinates.shape[1], len(slopes)))
    for row, column in zip(coordinates, slopes.T, strict=True):
        total += row[:, np.newaxis] * column
    return total


@dataclass(frozen=True, eq=False)
class OnErrors(Statistic):
    """Of e alone, the design staying fixed. Its errors are the sandwich's, by cluster if given."""

    linear: Linear
    basis: Floats
    clusters: Partition | None

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return FixedDesignEstimator(self, samples)


class FixedDesignEstimator(Estimator):
    has_errors = cheap_errors = True

    def __init__(self, formula: OnErrors, samples: Sequence[Sample]) -> None:
        self.formula, self.samples, self.traits = formula, samples, formula.linear.traits
        self.shape, self.estimate = formula.linear.observed.shape, formula.linear.observed
        self.columns = np.ascontiguousarray(formula.basis.T)
        self.unit = np.abs(samples[0].arrays[0]).max() or 1.0
        self.cost = 3.0 + len(self.columns) + len(self.estimate)

    def standard_error(self, samplers: Sequence[Sampler]) -> Floats:
        error: Floats = self._sandwich(self.samples[0].as_batch()[0])[0]
        return error

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        ((e,),) = resamples
        coordinates = np.einsum("bi,ji->jb", e, self.columns) / e.shape[1]
        values = self.estimate + _combine(coordinates, self.formula.linear.slopes)
        if not errors:
            return Draws(values)
        for own, column in zip(coordinates, self.columns, strict=True):
            e -= own[:, np.newaxis] * column
        return Draws(values, self._sandwich(e))

    def _sandwich(self, residuals: Floats) -> Floats:
        slopes, clusters = self.formula.linear.slopes, self.formula.clusters
        errors = np.empty((len(residuals), len(slopes)))
        for k, own in enumerate(slopes):
            reach = np.abs(own).max() or 1.0  # with `unit`, it keeps the squares in range
            # Not BLAS, whose threads would multiply with ours.
            levers = np.einsum("ij,j->i", self.formula.basis, own / reach)
            parts = residuals * (levers / residuals.shape[1] / self.unit)
            if clusters is not None:
                parts = np.ascontiguousarray(clusters.by_unit(parts.T).T)
            errors[:, k] = np.sqrt(np.einsum("bi,bi->b", parts, parts)) * self.unit * reach
        return errors
