"""Every resample, or every subset, listed instead of drawn."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._base.contracts import Listing, Sampler, Scheme
from ..._base.data.sample import Sample
from ..._base.limits import MOST_OUTCOMES
from ..._base.types import Floats, Ints, Key


def count_combinations(n: int, k: int) -> int:
    """n choose k, or something past the limit, without working out an enormous number."""
    logarithm = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
    return math.comb(n, k) if logarithm < 60 else MOST_OUTCOMES**2


def unrank_combinations(numbers: Ints, n: int, k: int) -> Ints:
    """The rising k-tuples from range(n) that have these places in colexicographic order."""
    left, out = numbers.copy(), np.empty((len(numbers), k), np.int64)
    choose = [np.ones(n - k + 1, np.int64)]  # choose[j][i] = C(i + j, j)
    for _ in range(k):
        choose.append(choose[-1].cumsum())
    for j in range(k, 0, -1):
        gap = choose[j].searchsorted(left, "right")
        out[:, j - 1] = gap + j - 1
        left -= np.where(gap > 0, choose[j][gap - 1], 0)
    return out


@dataclass(frozen=True)
class EveryResample(Scheme):
    """What `n_resamples="exact"` makes of a scheme that draws rows uniformly."""

    drawn: Scheme

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        drawn = self.drawn._bind(sample, key)
        kind = Multisets if drawn.replaces else EverySubset
        sampler = kind(drawn.scheme, sample, key, drawn.size)
        sampler.design = replace(drawn.design, complete=True)
        return sampler


class Multisets(Listing):
    """Each resampling vector once, as rising indices."""

    @property
    def outcomes(self) -> int:
        return count_combinations(self.sample.n + self.size - 1, self.size)

    def pick(self, numbers: Ints) -> Ints:
        spread_out = unrank_combinations(numbers, self.sample.n + self.size - 1, self.size)
        return spread_out - np.arange(self.size)

    def probabilities(self, start: int, stop: int) -> Floats:
        """m! / (product of c!) / n^m, taking one factor of each from every position."""
        rows = self.indices(start, stop)
        logarithm, repeats = np.zeros(len(rows)), np.zeros(len(rows))
        for j in range(self.size):
            repeats = np.where(rows[:, j] == rows[:, max(j - 1, 0)], repeats + 1, 1)
            logarithm += np.log((j + 1) / (repeats * self.sample.n))
        return np.exp(logarithm)


class EverySubset(Listing):
    @property
    def outcomes(self) -> int:
        return count_combinations(self.sample.n, self.size)

    def probabilities(self, start: int, stop: int) -> Floats:
        return np.full(stop - start, 1 / self.outcomes)

    def inner_scheme(self, replicate: int) -> Scheme:
        raise ValueError("listed subsets cannot be resampled in turn; give n_resamples a number")

    def pick(self, numbers: Ints) -> Ints:
        n = self.sample.n
        if 2 * self.size <= n:
            return unrank_combinations(numbers, n, self.size)
        kept = np.ones((len(numbers), n), bool)
        np.put_along_axis(kept, unrank_combinations(numbers, n, n - self.size), False, axis=1)
        return kept.nonzero()[1].reshape(len(numbers), self.size).astype(np.int64, copy=False)
