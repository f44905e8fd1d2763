"""Exponential tilting along the influence values (Efron, 1981), by importance weights."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..._base.contracts import Draws, Route, Tilting
from ..._base.types import Floats
from ..job import Job
from ..replication import collect
from .derivatives import at_weights, jackknife_slopes, require_smooth, tangent


class Tilts:
    """The resamples are drawn again, as the fast routes never show their counts."""

    def __init__(self, job: Job, count: int, probabilities: Floats | None) -> None:
        estimator, samplers = job.estimator, job.samplers
        if estimator.traits.kind != "rank" or not estimator.takes_counts:
            require_smooth(estimator, "the tilted interval", "'bca' or the default")
        if any(x.ragged or x.sample.counts is not None for x in samplers):
            raise ValueError("the tilted interval needs rows that are drawn one by one; use 'bca'")
        slopes: Sequence[Floats]
        if estimator.traits.kind == "smooth" and estimator.features:
            slopes = tangent(estimator).slopes
        else:
            slopes = [jackknife_slopes(estimator, which) for which in range(len(samplers))]
        parts = [each / len(each) for each in slopes]
        reach = np.maximum(np.max([np.abs(each).max(axis=0) for each in parts], axis=0), 1e-300)
        size = np.sqrt(sum(((each / reach) ** 2).sum(axis=0) for each in parts))
        self.parts = [np.ascontiguousarray((x / reach / np.maximum(size, 1)).T) for x in parts]

        def draw(start: int, stop: int) -> Draws:
            counts = [each.counts(start, stop) for each in samplers]
            pairs = zip(counts, self.parts, strict=True)
            linear = np.sum([np.einsum("bi,ji->bj", *each) for each in pairs], axis=0)
            return Draws(estimator.at_counts(counts).values, linear)

        numbers = sum(x.n * (x.width + len(size)) for x in job.samples)
        route = Route(draw, numbers * estimator.cost, numbers + estimator.workspace)
        draws = collect(job.lenient(), route, 0, count)
        kept, self.job = ~draws.failed, job
        chances = np.ones(count) if probabilities is None else probabilities
        self.values, self.linear = draws.values[kept], np.asarray(draws.errors)[kept]
        self.log_chances = np.log(chances[kept] / chances[kept].sum())

    def of(self, component: int) -> Tilting:
        weights, value = partial(self._log_weights, component), partial(self._value_at, component)
        return Tilting(self.values[:, component], weights, value)

    def _odds(self, component: int, tilt: float) -> list[tuple[Floats, float]]:
        """For each sample, exp(tilt * influence) over its mean, and that mean's logarithm."""
        found = []
        for each in self.parts:
            logs = tilt * each[component]
            odds = np.exp(logs - logs.max())
            found.append((odds / odds.mean(), float(np.log(odds.mean()) + logs.max())))
        return found

    def _log_weights(self, component: int, tilt: float) -> Floats:
        total = sum(len(odds) * log_mean for odds, log_mean in self._odds(component, tilt))
        return np.asarray(self.log_chances + tilt * self.linear[:, component] - total)

    def _value_at(self, component: int, tilt: float) -> float:
        weights = [odds[np.newaxis] for odds, _ in self._odds(component, tilt)]
        return float(at_weights(self.job.estimator, weights)[0, component])
