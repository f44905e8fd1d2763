"""Least squares on new errors, with the design held fixed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.contracts import Draws, Estimator, Route, Sampler, Statistic
from ..._base.data.sample import Sample
from ..._base.types import Arrays, Floats
from .least_squares import Linear, combine
from .sandwich import Sandwich


@dataclass(frozen=True, eq=False)
class OnErrors(Statistic):
    """Of e alone. Wild replicates get their standard errors from `wild.terms` instead."""

    linear: Linear
    sandwich: Sandwich
    wild: bool
    covariance: str  # of the wild bootstrap's tests

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return FixedDesignEstimator(self, samples)


class FixedDesignEstimator(Estimator):
    has_errors = True

    def __init__(self, formula: OnErrors, samples: Sequence[Sample]) -> None:
        self.samples, self.traits, self.slopes = (
            samples,
            formula.linear.traits,
            formula.linear.slopes,
        )
        self.shape, self.estimate = formula.linear.observed.shape, formula.linear.observed
        self.sandwich, self.cheap_errors = formula.sandwich, not formula.wild
        self.formula, self.cost = formula, 3.0 + sum(self.slopes.shape)

    def standard_error(self, samplers: Sequence[Sampler]) -> Floats:
        return self.sandwich.errors(self.slopes, "hc0")

    def shortcut(self, samplers: Sequence[Sampler], errors: bool) -> Route[Draws] | None:
        if self.cheap_errors:
            return None
        fit = self.sandwich.fit
        sums = self.sandwich.by_unit(fit.residuals / len(fit.basis), fit.basis)
        route = samplers[0].weighted_sums([sums])
        if route is None:
            return None
        return route.then(lambda sums: Draws(self.estimate + combine(sums.T, self.slopes)))

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        # Not BLAS, whose threads would multiply with ours.
        ((e,),), columns, unit = resamples, self.sandwich.columns, self.sandwich.unit
        coordinates = np.einsum("bi,ji->jb", e, columns) / e.shape[1]
        values = self.estimate + combine(coordinates, self.slopes)
        if not errors:
            return Draws(values)
        e -= np.einsum("jb,ji->bi", coordinates, columns)
        squares, spread = (e / unit) ** 2, np.empty_like(values)
        for k, own in enumerate(self.slopes):
            reach = np.abs(own).max() or 1.0  # with `unit`, it keeps the squares in range
            levers = np.einsum("ji,j->i", columns, own / reach) / e.shape[1]
            spread[:, k] = np.sqrt(np.einsum("bi,i->b", squares, levers**2)) * unit * reach
        return Draws(values, spread)
