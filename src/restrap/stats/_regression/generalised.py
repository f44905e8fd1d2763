"""A logit or Poisson fit, and the weighted least-squares problems that it amounts to."""

from dataclasses import replace

import numpy as np

from ..._base.types import Floats
from .least_squares import Factored, Regressors, factor
from .refits import Mean, fit_once


class Generalised:
    def __init__(
        self, regressors: Regressors, y: Floats, weights: Floats | None, family: str
    ) -> None:
        self.regressors, self.y, self.family = regressors, y, family
        plain = factor(regressors, np.zeros(len(y)), weights)
        self.weights, self.to_coefficients = plain.roots**2, plain.to_coefficients
        self.columns = plain.basis / plain.roots[:, np.newaxis]
        if (found := self._fit(self.columns, np.zeros(len(y)))) is None:
            raise ValueError(
                f"the {family} fit does not exist, because of separation: {self._culprit()} "
                "predicts some outcomes perfectly, so a coefficient is infinite. Leave out or "
                "merge such columns, or gather more rows"
            )
        moves, self.predictor = found
        self.factored = replace(
            self._working(self.predictor), coefficients=plain.to_coefficients @ moves
        )
        # With them, the factored basis has the information matrix n I.
        self.scaled_weights = (
            self.weights / (self.weights * Mean(family).slope(self.predictor)).mean()
        )

    def _fit(self, columns: Floats, start: Floats) -> tuple[Floats, Floats] | None:
        return fit_once(self.family, columns, self.y, start, self.weights, self.regressors.effects)

    def _working(self, predictor: Floats) -> Factored:
        """Its coefficients are Newton's next step. The floor keeps a certain row's digits."""
        mean = Mean(self.family)
        variances = np.maximum(slopes := mean.slope(predictor), 1e-14 * slopes.mean())
        steps = (self.y - mean(predictor)) / variances
        return factor(self.regressors, steps, self.weights * variances)

    def under(self, places: list[int], nulls: Floats) -> Factored | None:
        """At the fit with those coefficients held at the nulls, if there is one."""
        held = self.to_coefficients[places]
        reach = np.abs(held).max(axis=1)
        directions, r = np.linalg.qr(held.T / reach, "complete")
        count = len(places)
        along = directions[:, :count] @ np.linalg.inv(r[:count].T) / reach
        free = self.columns @ directions[:, count:]
        near = self.predictor + self.columns @ (
            along @ (nulls - self.factored.coefficients[places])
        )
        # A row with a wild value of x can start too far on the wrong side.
        found = self._fit(free, near) or self._fit(free, self.columns @ (along @ nulls))
        try:
            with np.errstate(over="raise", divide="raise", invalid="raise"):
                return found and self._working(found[1])
        except (ValueError, FloatingPointError):  # hardly a row has any weight left
            return None

    def _culprit(self) -> str:
        low, high = self.y > 0, (self.y < 1) | (self.family == "poisson")
        if not (low.any() and high.any()):
            return "y never varies, and a constant"
        for name, x in zip(self.regressors.names, self.regressors.x.T, strict=True):
            if np.ptp(x) and (x[low].min() >= x[high].max() or x[low].max() <= x[high].min()):
                return f"column {name}"
        return "a combination of the columns"
