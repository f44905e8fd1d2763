"""Future paths of a fitted model, with the error of the fit.

A path is the point forecast plus a replicate of its error (Pan and Politis, 2016). That error has
two parts: the coming shocks, and how far a refit to a resample would forecast from the fit itself.
The refit is one Gauss-Newton step, which for an autoregression is least squares. Its effect on the
forecast is that of more shocks: its moves times the regressors along the forecast.
"""

import math
from dataclasses import replace

import numpy as np

from ...._base.contracts import Route
from ...._base.data.sample import Sample
from ...._base.seeds import Purpose, child_key
from ...._base.types import Floats
from ...._core import recursions
from ...rows.iid import IndependentRows
from ...wild_weights import WildWeights
from .model import LinearModel, continued
from .sampler import Recursion


class Regressors:
    """The slopes of a shock in each coefficient: lags of the values, of the shocks and of 1, each
    passed through the inverse of the moving average. The shocks themselves come last."""

    def __init__(self, model: LinearModel) -> None:
        (p, width, _), q = model.ar.shape, len(model.ma)
        self.model, self.first = model, max(p, q)
        pairs = [(column, lag) for column in range(width) for lag in range(1, p + 1)]
        pairs += [(width + 1, lag) for lag in range(1, q + 1)] + [(width, 0)] * model.has_mean
        self.count = len(pairs)
        pairs += [(width + 1 + bool(q) + column, 0) for column in range(width)]
        self.channels, self.lags = np.array(pairs, np.int64).T.copy()
        self.unit = np.maximum(np.abs(model.centred).max(axis=0), np.finfo(float).tiny)

    def channels_of(self, series: Floats, shocks: Floats, level: float = 1.0) -> Floats:
        """By (series, channel, time). Both end at the same time."""
        count, n, _ = series.shape
        aligned = np.zeros_like(series)
        aligned[:, -shocks.shape[1] :] = shocks[:, -n:] / self.unit
        parts = [series / self.unit, np.full((count, n, 1), level)]
        if q := len(self.model.ma):
            inverse = -self.model.ma.reshape(q, 1, 1)
            parts = [continued(inverse, np.zeros(1), each)[:, q:] for each in (*parts, aligned)]
        return np.concatenate([each.swapaxes(1, 2) for each in (*parts, aligned)], axis=1).copy()

    def products(self, channels: Floats) -> Floats:
        out = np.empty((len(channels), len(self.lags), len(self.lags)))
        recursions.products_of_lags(channels, self.channels, self.lags, self.first, out)
        k = np.arange(self.count)
        out[:, k, k] += 1e-11 * out[:, k, k] + 1e-300  # for roots that cancel, or no variation
        return out

    def rows(self, channels: Floats, first: int) -> Floats:
        """By (series, time, regressor), from that time on."""
        times = np.arange(first, channels.shape[2])[:, np.newaxis] - self.lags[: self.count]
        return channels[:, self.channels[: self.count], times]


class Future:
    def __init__(self, sampler: Recursion, steps: int) -> None:
        model = self.model = sampler.model
        self.sampler, self.steps, self.regressors = sampler, steps, Regressors(model)
        (p, width, _), q, own = model.ar.shape, len(model.ma), self.regressors
        centred, residuals = model.centred, model.residuals + model.residual_mean
        calm = np.zeros((steps, width))
        if len(centred) - own.first < own.count + 2:
            raise ValueError(
                f"the series has too few values, {len(model.table)}, to show the error of "
                f"{own.count} coefficients; use a lower order"
            )
        if math.log(max(model.root, 1)) * (len(centred) + steps + sampler.burn_in) > 100:
            raise ValueError(
                f"the fitted model is explosive (its largest root has modulus {model.root:.4g}); "
                "take logarithms or differences of the series, or forecast fewer steps"
            )
        past = np.vstack([residuals[len(residuals) - q :], calm])[np.newaxis]
        coming = model.run(centred[len(centred) - p :], past)[:, p:]
        self.estimate = model.integrated(coming, model.table)[0]
        whole = np.vstack([centred, coming[0]]), np.vstack([residuals, calm])
        channels = own.channels_of(whole[0][np.newaxis], whole[1][np.newaxis])
        observed, self.ahead = np.split(own.rows(channels, own.first)[0], [-steps])
        # Fitting shrinks a residual by its leverage.
        leverages = np.einsum("tk,kt->t", observed, np.linalg.pinv(observed, 1e-6))[:, np.newaxis]
        pool = residuals[-len(observed) :] / np.sqrt(np.maximum(1 - leverages, 0.05))
        self.pool = pool - pool.mean(axis=0)
        self._prepare_spreads()

    def _prepare_spreads(self) -> None:
        """A forecast's error has a variance that follows the shocks' and the coefficients."""
        model, own = self.model, self.regressors
        width, shocks = len(model.mean), model.residuals / own.unit
        values, axes = np.linalg.eigh(shocks.T @ shocks / len(shocks))
        impulses = np.zeros((width, own.first + self.steps, width))
        impulses[:, own.first] = (axes * np.sqrt(values.clip(0))).T * own.unit
        responses = replace(model, differences=0).effect_of(impulses)
        self.echoes = own.rows(own.channels_of(responses, impulses, 0.0), own.first)
        self.responses = model.effect_of(impulses[:, own.first :]) / own.unit
        self.variances = (self.responses**2).sum(axis=0).cumsum(axis=0)
        self.squares = (shocks**2).mean(axis=0)

    def _spread_ratios(self, moves: Floats, squares: Floats) -> Floats:
        """The fit's over each refit's, by (replicate, step, column)."""
        unit = self.regressors.unit
        shocks = np.einsum("itk,bkj->bitj", self.echoes, moves) * unit
        changes = self.model.effect_of(shocks.reshape(-1, *shocks.shape[2:])).reshape(shocks.shape)
        growth = np.einsum("bitj,itj->btj", changes / unit, self.responses).cumsum(axis=1)
        logs = (growth / np.maximum(self.variances, 1e-300)).clip(-1, 1)
        ratios = np.sqrt(np.minimum(self.squares / np.maximum(squares, 1e-300), 25))
        return np.asarray(ratios[:, np.newaxis] * np.exp(-logs))

    def paths(self, start: int, stop: int) -> Floats:
        """By (replicate, step, column)."""
        sampler, model, own, k = self.sampler, self.model, self.regressors, self.regressors.count
        shocks = sampler.shocks(start, stop)
        series = model.run(sampler.first, shocks)[:, sampler.burn_in :]
        products = own.products(own.channels_of(series, shocks))
        moves = np.asarray(np.linalg.solve(products[:, :k, :k], products[:, :k, k:]), float)
        explained = np.einsum("bkj,bkj->bj", moves, products[:, :k, k:])
        squares = (products.diagonal(0, 1, 2)[:, k:] - explained) / (series.shape[1] - own.first)
        key = child_key(sampler.key, Purpose.NOISE)
        pool = IndependentRows(sampler.scheme, Sample((self.pool,)), key, self.steps)
        (coming,) = pool.resamples(start, stop)
        if sampler.wild:
            signs = WildWeights(child_key(key, 0), "rademacher", self.steps).draw(start, stop)
            coming *= signs[:, :, np.newaxis]
        coming -= np.einsum("tk,bkj->btj", self.ahead, moves) * own.unit
        return np.asarray(
            self.estimate + model.effect_of(coming) * self._spread_ratios(moves, squares)
        )

    def route(self) -> Route[Floats]:
        width, k = len(self.model.mean), self.regressors.count + len(self.model.mean)
        numbers = (self.sampler.size + self.sampler.burn_in + width * self.steps) * width
        return Route(self.paths, numbers * (10 + k) + k**3, 16 * numbers + 2 * k * k, 8)
