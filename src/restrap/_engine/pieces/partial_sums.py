"""What is kept of a piece of data, for a function of means: sums that merge with other pieces'."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..._base.contracts import Route
from ..._base.contracts.features import Features, Moments, Monomials
from ..._base.data.sample import Sample
from ..._base.limits import check_room, check_size
from ..._base.types import Floats
from ..execution.threads import run_chunks
from .polynomials import shifted, times, with_divisors

Weights = Callable[[Features, Monomials], Route[Floats]]
Featuring = Callable[[Sample], Features]
_MOST_PRODUCTS = 66  # of two features, as ten features of one degree have
_TYPICAL_ROWS = 33


@lru_cache(maxsize=16)
def _products(monomials: Monomials, most: int) -> Monomials:
    """Of up to `most` features."""
    choices = itertools.combinations_with_replacement(monomials, most)
    return with_divisors([(), *itertools.starmap(times, choices)])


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
        found = np.array([places[times(*each)] for each in products], np.int64)
        means: Floats = self.values[found.reshape([len(features.monomials)] * factors)]
        means /= self.values[0]
        return means

    def moments(self, features: Features, n: int | None, spread: bool) -> Moments:
        """A replicate's weights are scaled to add up to n, if that is given."""
        size = self.values[0, :, :1] if n is None else n
        with np.errstate(all="ignore"):
            means = self.means_of_products(features, 1)
            if not spread:
                return Moments(means, size)
            covariance = self.means_of_products(features, 2) - means * means[:, np.newaxis]
            return Moments(means, size, covariance / self.values[0])


def monomials_to_keep(features: Features, spread: bool | None) -> tuple[Monomials, Monomials]:
    """Of the data, and of each resample. With `spread`, those that standard errors need; with
    None, only if they are few."""
    own, narrow = features.monomials, is_narrow(features)
    check_size(len(own) ** 2, f"the derivatives of a function of {len(own):,} means", "use fewer")
    each = _products(own, 2 if spread or (narrow and spread is None) else 1)
    return _products(own, 3) if narrow else with_divisors([*each, *map(times, own, own)]), each


def collected(route: Route[Floats], shape: tuple[int, ...], workers: int) -> Floats:
    """What a route makes, with the replicates along its second axis."""
    out = np.empty(shape)

    def keep(first: int, end: int, sums: Floats) -> None:
        out[:, first:end] = sums

    run_chunks(route, 0, shape[1], workers, keep)
    return out


@dataclass(frozen=True, eq=False)
class PartialSums:
    """The sums are of features standardised as the witnesses' are."""

    witnesses: Sample  # a few rows with the whole's ranges, to which a statistic can be bound
    observed: Sums
    drawn: Sums

    @classmethod
    def of(
        cls,
        featuring: Featuring,
        sample: Sample,
        weights: Weights | None = None,
        count: int = 0,
        workers: int = 1,
        spread: bool | None = None,
    ) -> "PartialSums":
        """Without `weights`, nothing is drawn."""
        features = featuring(sample)
        witnesses = _witnesses(sample, sample.population, features)
        features = features.standardised_as(featuring(witnesses))
        once, each = monomials_to_keep(features, spread)
        check_room(count, len(each) * features.groups, "sum(s)")
        drawn = np.empty((len(each), 0, features.groups))
        if weights is not None:
            drawn = collected(weights(features, each), (len(each), count, features.groups), workers)
        observed = np.ones((len(once), 1, features.groups))
        if once[1:]:
            counts = None if sample.counts is None else sample.counts[np.newaxis].astype(float)
            observed[1:] = features.of(once[1:]).moments(weights=counts).means
        return cls(witnesses, Sums(once, sample.population * observed), Sums(each, drawn))

    @property
    def n(self) -> int:
        return self.witnesses.population

    def moved(self, centres: Floats, scales: Floats, new: Features) -> "PartialSums":
        """From sums about those centres and scales to the same as `new` is standardised."""
        # A constant column's scale is arbitrary, and its sums are zero.
        move = np.minimum(new.scales / scales, 2.0**60), centres * new.scales - new.shifts
        observed, drawn = (
            Sums(each.monomials, shifted(each.values, each.monomials, *move))
            for each in (self.observed, self.drawn)
        )
        return PartialSums(self.witnesses, observed, drawn)

    def merged(self, other: "PartialSums", featuring: Featuring) -> "PartialSums":
        both = self.witnesses.followed_by(other.witnesses)
        witnesses = _witnesses(both, self.n + other.n, featuring(both))
        new, old = featuring(witnesses), [(x, featuring(x.witnesses)) for x in (self, other)]
        a, b = (part.moved(own.centres, own.scales, new) for part, own in old)
        observed, drawn = (
            Sums(x.monomials, x.values + y.values)
            for x, y in ((a.observed, b.observed), (a.drawn, b.drawn))
        )
        return PartialSums(witnesses, observed, drawn)


def _witnesses(sample: Sample, population: int, features: Features) -> Sample:
    """Some typical rows; and of each column the least, the greatest, and one that is not 0 or 1."""
    rows = set(np.linspace(0, sample.n - 1, _TYPICAL_ROWS).astype(int).tolist())
    made = () if features.of_the_data else features.columns.reshape(-1, sample.n)
    for column in (*sample.columns, *made):
        other = ((column != 0) & (column != 1)).argmax()
        rows |= {int(column.argmin()), int(column.argmax()), int(other)}
    rows |= set() if sample.weights is None else {int(sample.weights.argmax())}
    return replace(sample.take(np.array(sorted(rows))), stands_for=population, counts=None)
