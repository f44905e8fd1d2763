"""Fits that each resample must solve anew: logit, Poisson, and effects that cross the clusters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.contracts import Draws, Estimator, Sampler, Statistic
from ..._base.data.sample import Sample
from ..._base.types import Arrays, Floats, Ints
from ..._core import refits
from .effects import Effects
from .least_squares import Linear, combine

FAMILIES = ("gaussian", "logit", "poisson")


@dataclass(frozen=True)
class Mean:
    """The inverse of a family's link."""

    family: str

    def __call__(self, predictor: Floats) -> Floats:
        if self.family == "logit":
            return np.asarray(np.exp(-np.logaddexp(0, -predictor)))
        return np.exp(predictor) if self.family == "poisson" else predictor

    def slope(self, predictor: Floats) -> Floats:
        """It is the variance too."""
        return self(predictor) * (self(-predictor) if self.family == "logit" else 1)


def fit_once(
    family: str, columns: Floats, y: Floats, start: Floats, weights: Floats, effects: Effects
) -> tuple[Floats, Floats] | None:
    """The columns' coefficients beyond the linear predictor `start`, and the new one."""
    table, n = np.vstack([columns.T, y, start, weights]).copy(), len(y)
    moves, predictor = np.empty((1, len(table) - 3)), np.full(n, np.nan)
    design = FAMILIES.index(family), table, effects.codes, effects.levels, None, 0
    refits.refit(*design, np.ones((1, n)), moves, None, predictor)
    return (moves[0], predictor) if np.isfinite(predictor).all() else None


@dataclass(frozen=True, eq=False)
class Refitted(Statistic):
    """Of two tables. One has a basis for X, then y, the fit's linear predictor and the weights. The
    other has each row's levels, and then any cluster."""

    linear: Linear
    family: str
    ways: int

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return _Refitted(self, samples)


class _Refitted(Estimator):
    takes_counts = has_errors = cost_is_guess = True

    def __init__(self, formula: Refitted, samples: Sequence[Sample]) -> None:
        self.formula, self.samples, self.slopes = formula, samples, formula.linear.slopes
        self.traits, self.shape = formula.linear.traits, formula.linear.observed.shape
        self.table, self.labels = self._read(samples[0].arrays)
        self.cheap_errors = formula.family == "gaussian"  # a logit's Wald statistic is no pivot
        self.cost, self.workspace = 10.0, self.slopes.shape[1] ** 2
        self.undefined_when = "the resampled design is singular"
        if formula.family != "gaussian":
            self.undefined_when = (
                "there is separation, so that the columns predict some outcomes perfectly and a "
                "coefficient is infinite; or the resampled design is singular"
            )

    @staticmethod
    def _read(arrays: Sequence[Floats]) -> tuple[Floats, Ints]:
        return np.ascontiguousarray(arrays[0].T), np.ascontiguousarray(arrays[1].T, np.int64)

    def _fit(self, table: Floats, labels: Ints, counts: Floats, errors: bool) -> Draws:
        formula, k = self.formula, self.slopes.shape[1]
        codes, clusters = labels[: formula.ways], None
        if errors and len(labels) > formula.ways:
            clusters = (
                labels[-1] if labels is self.labels else np.unique(labels[-1], False, True)[1]
            )
        moves = np.empty((len(counts), k))
        covariances = np.full((len(counts), k, k), np.nan) if errors else None
        design = FAMILIES.index(formula.family), table, codes, int(codes.max(initial=-1)) + 1
        units = 0 if clusters is None else int(clusters.max()) + 1
        refits.refit(*design, clusters, units, counts, moves, covariances, None)
        values = formula.linear.observed + combine(moves.T, self.slopes)
        if covariances is None:
            return Draws(values)
        reach = np.maximum(np.abs(self.slopes).max(axis=1), np.finfo(float).tiny)
        slopes = self.slopes / reach[:, np.newaxis]
        variances = np.einsum("bmi,mi->bm", np.einsum("bij,mj->bmi", covariances, slopes), slopes)
        return Draws(values, reach * np.sqrt(variances.clip(0)))

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        return self._fit(self.table, self.labels, np.ascontiguousarray(counts[0]), errors)

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        ones = np.ones((1, resamples[0][0].shape[1]))
        found = [self._fit(*self._read(x), ones, errors) for x in zip(*resamples[0], strict=True)]
        spread = [each.errors for each in found if each.errors is not None]
        return Draws(np.vstack([x.values for x in found]), np.vstack(spread) if errors else None)

    def standard_error(self, samplers: Sequence[Sampler]) -> Floats:
        return np.ravel(np.asarray(self.at_counts([np.ones((1, self.samples[0].n))], True).errors))

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        """To first order, which is all that the acceleration needs."""
        y, predictor, weights = self.table[-3:, rows]
        scores = weights * (y - Mean(self.formula.family)(predictor)) / self.samples[0].n
        return -combine(self.table[:-3, rows] * scores, self.slopes)
