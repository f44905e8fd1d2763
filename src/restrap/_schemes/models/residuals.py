"""New errors for a regression whose design stays fixed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._base.contracts import Design, Route, Sampler, Scheme
from ..._base.data.sample import Sample
from ..._base.limits import MOST_OUTCOMES
from ..._base.stopping import checkpoint
from ..._base.types import Arrays, Floats, Ints, Key
from ..._core import wild
from ..rows.iid import IndependentRows

_ROOT_5 = 5**0.5
# Their values and, where there are two, the chance of the second. Mammen's third moment is 1 too.
WILD_WEIGHTS = {
    "rademacher": ([-1.0, 1.0], 0.5),
    "mammen": ([(1 - _ROOT_5) / 2, (1 + _ROOT_5) / 2], (_ROOT_5 - 1) / (2 * _ROOT_5)),
    "webb": ([sign * size**0.5 for sign in (-1, 1) for size in (0.5, 1.0, 1.5)], 0.0),
}


@dataclass(frozen=True, eq=False)
class Residuals(Scheme):
    """fitted + sigma * (a draw from the centred residuals / sigma)."""

    fitted: Floats = field(repr=False)
    residuals: Floats = field(repr=False)
    sigma: Floats = field(repr=False)

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return DrawnResiduals(self, sample, key)


@dataclass(frozen=True, eq=False)
class Wild(Scheme):
    """fitted + residual * a random weight with mean 0 and variance 1, shared within a cluster."""

    fitted: Floats = field(repr=False)
    residuals: Floats = field(repr=False)
    weights: str
    clusters: Ints | None = field(repr=False)
    listed: bool = False  # whether replicates are all the patterns of weights in turn

    @property
    def units(self) -> int:
        return len(self.residuals) if self.clusters is None else int(self.clusters.max()) + 1

    @property
    def patterns(self) -> int:
        """How many there are, or some number past any limit."""
        return int(len(WILD_WEIGHTS[self.weights][0]) ** min(self.units, 64))

    def listed_within(self, count: int) -> "Wild":
        """Listed, if the patterns are equally likely and no more than that many."""
        few = self.weights != "mammen" and self.patterns <= min(count, MOST_OUTCOMES)
        return replace(self, listed=few)

    def _count_units(self, sample: Sample) -> tuple[int | None, None]:
        return None if self.clusters is None else self.units, None

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return WildResponses(self, sample, key)


class NewResponses(Sampler):
    picks_rows = False
    design = Design(lacks=("median_bias", "calibration"))

    def inner_scheme(self, replicate: int) -> Scheme:
        raise ValueError(
            "your own model has no standard errors to studentize with; use the basic, normal or "
            "percentile interval"
        )


class DrawnResiduals(NewResponses):
    def __init__(self, scheme: Residuals, sample: Sample, key: Key) -> None:
        super().__init__(scheme, sample, key)
        standard, self.fitted, self.sigma = (
            scheme.residuals / scheme.sigma,
            scheme.fitted,
            scheme.sigma,
        )
        self.pool = IndependentRows(scheme, Sample((standard - standard.mean(),)), key)

    def resamples(self, start: int, stop: int) -> Arrays:
        (responses,) = self.pool.resamples(start, stop)
        responses *= self.sigma
        responses += self.fitted
        return (responses,)


class WildResponses(NewResponses):
    scheme: Wild

    def __init__(self, scheme: Wild, sample: Sample, key: Key) -> None:
        super().__init__(scheme, sample, key)
        self.units, self.design = scheme.units, replace(self.design, complete=scheme.listed)
        values, self.chance = WILD_WEIGHTS[scheme.weights]
        choices = np.arange(8)[:, np.newaxis] >> np.arange(3) & 1 if len(values) == 2 else np.c_[:6]
        self.patterns = np.array(values)[choices]

    def resamples(self, start: int, stop: int) -> Arrays:
        scheme, weights = self.scheme, np.empty((stop - start, self.units))
        wild.fill_weights(self.key, start, self.patterns, self.chance, scheme.listed, weights)
        if scheme.clusters is not None:
            weights = weights.take(scheme.clusters, axis=1)
        return (scheme.fitted + weights * scheme.residuals,)

    def weighted_sums(self, features: Sequence[Floats], power: int = 1) -> Route[Floats]:
        patterns, band = self.patterns**power, wild.band()
        if (patterns == 1).all():
            totals = np.concatenate([each.sum(axis=0) for each in features])
            return Route(lambda start, stop: np.tile(totals, (stop - start, 1)), 1, len(totals))
        width = sum(each.shape[1] for each in features)
        bands, first = np.zeros((-(-width // band), self.units, band)), 0
        for table in features:
            for k in range(first // band, -(-(first + table.shape[1]) // band)):
                low, high = max(first, k * band), min(first + table.shape[1], (k + 1) * band)
                bands[k, :, low - k * band : high - k * band] = table[:, low - first : high - first]
            first += table.shape[1]

        def draw(start: int, stop: int) -> Floats:
            shape = len(bands), stop - start, band
            memory = np.zeros(math.prod(shape) + band)
            skipped = -memory.ctypes.data // 8 % band  # a band's sums must share a line of cache
            out = memory[skipped : skipped - band].reshape(shape)
            law = patterns, self.chance, self.scheme.listed
            wild.add_sums(self.key, start, *law, bands, out, checkpoint)
            return out.swapaxes(0, 1).reshape(stop - start, -1)[:, :width]

        # Each batch tabulates the features anew, which only many replicates repay.
        cost = 30 + 3 * width + bands.size / (25 * patterns.shape[1])
        return Route(draw, cost, 2 * width, min(1024, max(32, 2**19 // width)))
