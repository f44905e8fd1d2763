"""An autoregression of one series, whose kernel draws its own shocks and never stores them."""

import math

import numpy as np

from ...._base.contracts import Route
from ...._base.contracts.features import Features, Moments
from ...._base.types import Arrays, Floats
from ...._core import series as kernels
from .sampler import Recursion


class OneSeries(Recursion):
    def _run(
        self, start: int, stop: int, scale: float, powers: int | None, times: int = 1
    ) -> Floats:
        """The centred series times `scale`, or the sums of its powers."""
        out = np.empty((stop - start, powers or times * self.size))
        kernels.autoregress(
            self.key,
            start,
            self.model.ar.ravel(),
            self.first.ravel() * scale,
            self.model.residuals.ravel() * scale,
            self.burn_in,
            times * self.size,
            powers is not None,
            out,
        )
        return out

    def longer(self, start: int, stop: int, times: int) -> Arrays:
        series = self._run(start, stop, 1.0, None, times)
        series += self.model.mean.item()
        return (series.reshape(stop - start, -1, *self.sample.arrays[0].shape[1:]),)

    def moments(self, features: Features, spread: bool) -> Route[Moments] | None:
        degrees = [len(monomial) for monomial in features.monomials]
        if spread or not features.of_the_data or max(degrees) > 4:
            return None
        scale = features.scales.item()
        offset = self.model.mean.item() * scale - features.shifts.item()
        if (
            degrees == [1]
            and self._forgets_quickly
            and (linear := super().moments(features, False))
        ):
            return linear

        def draw(start: int, stop: int) -> Moments:
            with np.errstate(all="ignore"):
                about_mean = [1.0, *self._run(start, stop, scale, max(degrees)).T / self.size]
                means = [
                    sum(math.comb(d, k) * about_mean[k] * offset ** (d - k) for k in range(d + 1))
                    for d in degrees
                ]
            return Moments(np.array(means)[:, :, np.newaxis], self.size)

        cost = (self.size + self.burn_in) * (1.5 + 0.2 * self.order + 0.2 * sum(degrees))
        return Route(draw, cost, 16, self.block)

    @property
    def _forgets_quickly(self) -> bool:
        """Whether most shocks have faded to the last bit before the series ends."""
        return bool(self.order and min(self.model.root, 1) ** (self.size / 8) < 1e-16)
