"""Estimating the rate of convergence from how the spread of subsamples falls with their size."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..._base.contracts import Sampler, Scheme, Trial
from ..._base.data.sample import Sample
from ..._base.types import Floats, Ints, Key
from .subsets import ConsecutiveBlocks, RandomSubsets

_TAILS = np.array([0.05, 0.1, 0.15, 0.2, 0.25])


@dataclass(frozen=True, eq=False)
class Rate:
    """An estimate's error falls as n ** -exponent.

    Attributes
    ----------
    log_spreads
        By (size, pair of quantiles): the log of the distance between the subsample estimates'
        quantiles at p and 1 - p, for p from 0.05 to 0.25.
    intercept
        The fitted line is `intercept - exponent * log(sizes)`, through each size's mean log spread.
    """

    exponent: float
    intercept: float
    sizes: tuple[int, ...]
    log_spreads: Floats = field(repr=False)


@dataclass(frozen=True)
class Nested(Scheme):
    """The first `size` rows of a subsample of `largest`, so that all sizes share their luck."""

    size: int
    largest: int
    blocks: bool

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        if self.blocks:
            return ConsecutiveBlocks(self, sample, key, self.size)
        return Prefixes(RandomSubsets(self, sample, key, self.largest), self.size)


class Prefixes(Sampler):
    def __init__(self, whole: Sampler, size: int) -> None:
        super().__init__(whole.scheme, whole.sample, whole.key, size)
        self.whole = whole

    def indices(self, start: int, stop: int) -> Ints:
        return self.whole.indices(start, stop)[:, : self.size]


def size_grid(n: int, count: int) -> list[int]:
    """Evenly spaced in the logarithm, from n^0.4 to n^0.65: large beside 1, and small beside n."""
    sizes = np.geomspace(max(n**0.4, 3), max(n**0.65, 4), count).round().astype(int)
    return sorted({min(size, n - 1) for size in sizes.tolist()})


def in_proportion(size: int, lengths: Sequence[int]) -> list[int]:
    """For each sample, the same share of its rows as `size` is of the shortest's."""
    return [round(size * n / min(lengths)) for n in lengths]


def nested_deviations(
    trial: Trial, lengths: Sequence[int], sizes: Sequence[int], blocks: bool, count: int
) -> list[Floats]:
    largest = in_proportion(max(sizes), lengths)
    return [
        trial(
            [
                Nested(*pair, blocks)
                for pair in zip(in_proportion(size, lengths), largest, strict=True)
            ],
            count,
        )
        for size in sizes
    ]


def fit_rate(sizes: Sequence[int], deviations: Sequence[Floats]) -> Rate:
    """For several components, the slowest one's."""
    if len(sizes) < 2:
        raise ValueError("the data are too short to estimate a rate; give the rate instead")
    spreads = np.array(
        [np.quantile(d, 1 - _TAILS, 0) - np.quantile(d, _TAILS, 0) for d in deviations]
    )
    rates = []
    for own in np.moveaxis(spreads, 2, 0):
        usable = (own > 0).all(axis=0)
        if usable.any():
            logs = np.log(own[:, usable])
            slope, intercept = np.polyfit(np.log(sizes), logs.mean(axis=1), 1)
            rates.append(Rate(-float(slope), float(intercept), tuple(sizes), logs))
    if not rates:
        raise ValueError(
            "at some size, nine in ten subsamples give the same value, so there is no spread to "
            "estimate a rate from; use smaller sizes, or give the rate"
        )
    return min(rates, key=lambda rate: rate.exponent)
