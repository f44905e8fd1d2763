"""Sums of monomials, and the same sums about another centre and scale."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from ..._base.contracts.features import Monomial, Monomials
from ..._base.types import Floats


def _divisors(monomial: Monomial) -> Iterator[tuple[Monomial, Monomial, int]]:
    """Each divisor, what is left, and in how many ways its factors can be picked."""
    powers = sorted(Counter(monomial).items())
    for taken in itertools.product(*(range(power + 1) for _, power in powers)):
        pairs = list(zip(powers, taken, strict=True))
        yield (
            tuple(column for (column, _), k in pairs for _ in range(k)),
            tuple(column for (column, power), k in pairs for _ in range(power - k)),
            math.prod(math.comb(power, k) for (_, power), k in pairs),
        )


def times(*monomials: Monomial) -> Monomial:
    return tuple(sorted(itertools.chain(*monomials)))


def with_divisors(monomials: Iterable[Monomial]) -> Monomials:
    """By degree, starting with the empty one, whose sum counts the rows."""
    found = {divisor for monomial in set(monomials) for divisor, _, _ in _divisors(monomial)}
    return tuple(sorted(found, key=lambda monomial: (len(monomial), monomial)))


@lru_cache(maxsize=16)
def _expansions(monomials: Monomials) -> list[list[tuple[int, list[int], list[int], int]]]:
    places = {monomial: place for place, monomial in enumerate(monomials)}
    return [
        [(places[kept], list(kept), list(rest), ways) for kept, rest, ways in _divisors(monomial)]
        for monomial in monomials
    ]


def shifted(sums: Floats, monomials: Monomials, stretch: Floats, move: Floats) -> Floats:
    """When each column z becomes z * stretch + move, which are by (group, column).

    `sums` is by (monomial, replicate, group), and the monomials include their divisors.
    """
    out = np.zeros_like(sums)
    for total, terms in zip(out, _expansions(monomials), strict=True):
        for place, kept, rest, ways in terms:
            factor = ways * stretch[:, kept].prod(axis=1) * move[:, rest].prod(axis=1)
            if factor.any():
                total += factor * sums[place]
    return out
