"""Least squares on resampled rows, as a function of means."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.contracts.features import Features
from ..._base.data.sample import Sample
from ..._base.types import Arrays, Floats
from .._moments.estimator import MomentEstimator
from .._moments.statistic import MomentStatistic
from .._moments.units import Units
from .least_squares import SINGULAR, Linear, combine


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
            row = system[i] / np.where(system[i, i] > SINGULAR * diagonal[i], system[i, i], np.nan)
            system -= system[:, i, np.newaxis] * row
            system[i] = row
        unit = units.unit.ravel()
        return system[:, width + 1 :], system[:, width], self.linear.slopes * unit[-1] / unit[:-1]

    def _offset(self, units: Units) -> Floats:
        return self.linear.observed

    def _value(self, m: Floats, units: Units) -> Floats:
        _, coordinates, slopes = self._solve(m, units)
        return combine(coordinates, slopes)

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        inverse, coordinates, slopes = self._solve(m, units)
        by_target = [combine(row, slopes) for row in inverse]
        gamma = coordinates[:, :, np.newaxis]
        return [
            by_target[i]
            if j == len(gamma)
            else -(by_target[i] * gamma[j] + by_target[j] * gamma[i]) / (1 + (i == j))
            for i, j in self._pairs_of_columns
        ]
