"""What is kept of a piece of data, for a function of means: sums that merge with other pieces'."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..._base.contracts import Route, Statistic
from ..._base.contracts.features import Features, Moments, Monomials
from ..._base.data.sample import Sample
from ..._base.limits import check_room, check_size
from ..._base.types import Floats
from ..._engine.execution.threads import run_chunks
from .polynomials import shifted, times, with_divisors

Weights = Callable[[Features, Monomials], Route[Floats]]
_MOST_PRODUCTS = 66  # of two features, as ten features of one degree have
_TYPICAL_ROWS = 33


@lru_cache(maxsize=16)
def _products(monomials: Monomials, most: int) -> Monomials:
    """Of up to `most` features."""
    choices = itertools.combinations_with_replacement(monomials, most)
    return with_divisors(itertools.starmap(times, choices))


def is_narrow(features: Features) -> bool:
    """Whether products of features are few enough to keep unasked."""
    return len(features.monomials) <= 10 and len(_products(features.monomials, 2)) <= _MOST_PRODUCTS


@dataclass(frozen=True, eq=False)
class Sums:
    monomials: Monomials
    values: Floats  # by (monomial, replicate, group)

    def means_of_products(self, features: Features, factors: int) -> Floats:
        """By (feature, ..., feature, replicate, group)."""
        places = {monomial: place for place, monomial in enumerate(self.monomials)}
        products = itertools.product(features.monomials, repeat=factors)
        found = np.array([places[times(*each)] for each in products])
        means: Floats = self.values[found.reshape([len(features.monomials)] * factors)]
        means /= self.values[0]
        return means

    def moments(self, features: Features, n: int, spread: bool) -> Moments:
        """A replicate's weights are scaled to add up to n."""
        with np.errstate(all="ignore"):
            means = self.means_of_products(features, 1)
            if not spread:
                return Moments(means, n)
            covariance = self.means_of_products(features, 2) - means * means[:, np.newaxis]
            return Moments(means, n, covariance / self.values[0])


@dataclass(frozen=True, eq=False)
class PartialSums:
    """The sums are of features standardised as the witnesses' are."""

    witnesses: Sample  # a few rows with the whole's ranges, to which a statistic can be bound
    observed: Sums
    drawn: Sums

    @classmethod
    def of(
        cls,
        statistic: Statistic,
        sample: Sample,
        weights: Weights,
        count: int,
        workers: int,
        spread: bool = False,
    ) -> "PartialSums":
        """`spread` asks for standard errors even where they are costly."""
        witnesses = _witnesses(sample, sample.population)
        features = features_of(statistic, sample).standardised_as(features_of(statistic, witnesses))
        means = len(features.monomials)
        check_size(means**2, f"the derivatives of a function of {means:,} means", "use fewer")
        own, narrow = features.monomials, is_narrow(features)
        each = _products(own, 2 if spread or narrow else 1)
        once = _products(own, 3) if narrow else with_divisors([*each, *map(times, own, own)])
        check_room(count, len(each) * features.groups, "sum(s)")
        drawn = np.empty((len(each), count, features.groups))

        def keep(first: int, end: int, sums: Floats) -> None:
            drawn[:, first:end] = sums

        run_chunks(weights(features, each), 0, count, workers, keep)
        counts = None if sample.counts is None else sample.counts[np.newaxis].astype(float)
        found = features.of(once[1:]).moments(weights=counts).means
        observed = sample.population * np.concatenate([np.ones_like(found[:1]), found])
        return cls(witnesses, Sums(once, observed), Sums(each, drawn))

    @property
    def n(self) -> int:
        return self.witnesses.population

    def merged(self, other: "PartialSums", statistic: Statistic) -> "PartialSums":
        witnesses = _witnesses(self.witnesses.followed_by(other.witnesses), self.n + other.n)
        new = features_of(statistic, witnesses)
        moves = []
        for old in (features_of(statistic, part.witnesses) for part in (self, other)):
            # A constant column's scale is arbitrary, and its sums are zero.
            stretch = np.minimum(new.scales / old.scales, 2.0**60)
            moves.append((stretch, old.centres * new.scales - new.shifts))

        def add(a: Sums, b: Sums) -> Sums:
            first, second = (
                shifted(part.values, part.monomials, *move)
                for part, move in zip((a, b), moves, strict=True)
            )
            return Sums(a.monomials, first + second)

        return PartialSums(
            witnesses, add(self.observed, other.observed), add(self.drawn, other.drawn)
        )


def features_of(statistic: Statistic, sample: Sample) -> Features:
    features = statistic._features(sample)
    assert features is not None
    return features


def _witnesses(sample: Sample, population: int) -> Sample:
    """Some typical rows; and of each column the least, the greatest, and one that is not 0 or 1."""
    rows = set(np.linspace(0, sample.n - 1, _TYPICAL_ROWS).astype(int).tolist())
    for column in sample.columns:
        other = ((column != 0) & (column != 1)).argmax()
        rows |= {int(column.argmin()), int(column.argmax()), int(other)}
    rows |= set() if sample.weights is None else {int(sample.weights.argmax())}
    return replace(sample.take(np.array(sorted(rows))), stands_for=population, counts=None)
