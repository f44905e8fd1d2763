"""Independent weights with mean 0 and variance 1."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.contracts import Route
from .._base.stopping import checkpoint
from .._base.types import Floats, Key
from .._core import wild

_ROOT_5 = 5**0.5
# Their values and, where there are two, the chance of the second. Mammen's third moment is 1 too.
WILD_WEIGHTS = {
    "rademacher": ([-1.0, 1.0], 0.5),
    "mammen": ([(1 - _ROOT_5) / 2, (1 + _ROOT_5) / 2], (_ROOT_5 - 1) / (2 * _ROOT_5)),
    "webb": ([sign * size**0.5 for sign in (-1, 1) for size in (0.5, 1.0, 1.5)], 0.0),
}


class WildWeights:
    def __init__(self, key: Key, kind: str, units: int, listed: bool = False) -> None:
        """With `listed`, replicates are all the patterns in turn."""
        self.key, self.units, self.listed = key, units, listed
        values, self.chance = WILD_WEIGHTS[kind]
        choices = np.arange(8)[:, np.newaxis] >> np.arange(3) & 1 if len(values) == 2 else np.c_[:6]
        self.patterns = np.array(values)[choices]

    def draw(self, start: int, stop: int) -> Floats:
        weights = np.empty((stop - start, self.units))
        wild.fill_weights(self.key, start, self.patterns, self.chance, self.listed, weights)
        return weights

    def sums(self, features: Sequence[Floats], power: int = 1) -> Route[Floats]:
        """As `Sampler.weighted_sums`."""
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
            law = patterns, self.chance, self.listed
            wild.add_sums(self.key, start, *law, bands, out, checkpoint)
            return out.swapaxes(0, 1).reshape(stop - start, -1)[:, :width]

        # Each batch tabulates the features anew, which only many replicates repay.
        cost = 30 + 3 * width + bands.size / (25 * patterns.shape[1])
        return Route(draw, cost, 2 * width, min(1024, max(32, 2**19 // width)))
