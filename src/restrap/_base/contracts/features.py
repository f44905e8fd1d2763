"""Features: products of standardised columns, whose means are all that a moment statistic needs."""

import copy
import itertools
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._core import reductions, sums
from ..lazy import lazy
from ..limits import check_size
from ..types import Floats, Ints

Monomial: TypeAlias = tuple[int, ...]  # the columns multiplied, in order: (0, 0, 1) is x x y
Monomials: TypeAlias = tuple[Monomial, ...]


class Moments(NamedTuple):
    """Means of features in a batch of resamples, indexed by (feature, resample, group)."""

    means: Floats
    size: float | Floats  # rows in each resample; an array has shape (resamples, 1)
    covariance: Floats | None = None  # of the means, by (feature, feature, resample, group)


@dataclass(frozen=True)
class Program:
    """How the kernels build features: the columns first, then a product for each `factors` row."""

    count: int
    factors: Ints
    wanted: Ints  # where the wanted monomials stand among the features
    monomials: Monomials  # of all features
    pairs: Ints | None  # where the product of each two of them stands

    @lazy
    def unwanted(self) -> int:
        """How many of the first features only serve to make the others."""
        return int(min(self.wanted.min(), self.count if self.pairs is None else self.pairs.min()))

    def moments(self, feature_sums: Floats, size: float | Floats) -> Moments:
        """From the sums of all features, over rows that are independent.

        The result shares no memory with them.
        """
        means = feature_sums.take(self.wanted, axis=0)
        means /= size
        if self.pairs is None:
            return Moments(means, size)
        covariance, each = feature_sums.take(self.pairs, axis=0), np.divide(1, size)
        covariance *= each
        for row, mean in zip(covariance, means, strict=True):
            row -= means * mean
        covariance *= each
        return Moments(means, size, covariance)


@lru_cache(maxsize=64)
def compile_program(width: int, monomials: Monomials, with_pairs: bool) -> Program:
    places: dict[Monomial, int] = {(column,): column for column in range(width)}
    factors: list[tuple[int, int]] = []

    def place(monomial: Monomial) -> int:
        if monomial not in places:
            half = len(monomial) // 2
            factors.append((place(monomial[:half]), place(monomial[half:])))
            places[monomial] = len(places)
        return places[monomial]

    wanted = np.array([place(monomial) for monomial in monomials], np.int64)
    pairs = None
    if with_pairs:
        what = f"the standard error of a function of {len(monomials):,} means"
        # Naming a product takes as much room as 32 numbers.
        check_size(32 * len(monomials) ** 2, what, "use rs.bootstrap's bca interval")
        products = [place(tuple(sorted(a + b))) for a, b in itertools.product(monomials, repeat=2)]
        pairs = np.array(products, np.int64).reshape(len(monomials), -1)
    return Program(
        len(places), np.array(factors, np.int64).reshape(-1, 2), wanted, tuple(places), pairs
    )


class Features:
    """The same monomials of each group of columns, which are indexed by (group, column, row).

    A column enters as `column * scale - shift`, which lies in [-1, 1]. The scale is a power of
    two, so it is exact and no power overflows. The centre is a middling value of the data: unlike
    the mean, it keeps whole numbers whole, and an outlier cannot drag it away from the rest.
    """

    has_weights = False  # whether its last feature is the weight, which the formula divides by
    sees_length = False  # whether a resample's size must be its own, and not scaled to the data's

    def __init__(
        self, columns: Floats, monomials: Monomials, keep_zero: bool, of_the_data: bool = True
    ) -> None:
        """With `keep_zero`, only columns far from zero are centred, so sums of zeros stay 0."""
        self.columns = columns
        self.of_the_data = of_the_data  # whether the columns are the sample's, and not made from it
        self.monomials = monomials
        self.groups, self.width, self.n = columns.shape
        units = np.empty((3, self.groups, self.width))
        reductions.standardise(columns, keep_zero, units)
        self.centres, self.scales, self.shifts = units[0], units[1], units[2]

    def beside(self, *others: "Features") -> "Features":
        """Each group's features here followed by its features in the others, on the same rows."""
        joined = copy.copy(self)
        for name in ("columns", "centres", "scales", "shifts") if others else ():
            setattr(joined, name, np.concatenate([getattr(x, name) for x in (self, *others)], 1))
        for other in others:
            moved = (tuple(joined.width + j for j in monomial) for monomial in other.monomials)
            joined.monomials = (*joined.monomials, *moved)
            joined.width += other.width
        return joined

    def weighted(self, weights: Floats) -> "Features":
        """Each feature times a weight, by (group, row), and then the weight itself."""
        own = Features(np.ascontiguousarray(weights[:, np.newaxis]), ((0,),), keep_zero=True)
        own.centres[:] = own.shifts[:] = 0
        own.scales[:, 0] = np.ldexp(1.0, -np.frexp(weights.max(axis=1))[1])
        joined, last = self.beside(own), (self.width,)
        joined.monomials = (*(monomial + last for monomial in self.monomials), last)
        joined.of_the_data, joined.has_weights, joined.sees_length = False, True, False
        return joined

    def of_others(self) -> "Features":
        """The same, for a sampler that must not take the columns for the data's own."""
        other = copy.copy(self)
        other.of_the_data = False
        return other

    def of(self, monomials: Monomials) -> "Features":
        """Other monomials of the same columns."""
        other = copy.copy(self)
        other.monomials = monomials
        return other

    def of_group(self, group: int) -> "Features":
        other = copy.copy(self)
        for name in ("columns", "centres", "scales", "shifts"):
            setattr(other, name, getattr(self, name)[group : group + 1])
        other.groups = 1
        return other

    def standardised_as(self, other: "Features") -> "Features":
        """`other` must have the same ranges."""
        moved = copy.copy(other)
        moved.columns, moved.n = self.columns, self.n
        return moved

    def program(self, with_pairs: bool = False) -> Program:
        return compile_program(self.width, self.monomials, with_pairs)

    def moments(
        self, columns: Floats | None = None, weights: Floats | None = None, spread: bool = False
    ) -> Moments:
        """Of the data, of the data under each row of `weights`, or of a batch of other `columns`.

        `spread` asks for the covariance too.
        """
        program = self.program(spread)
        if columns is None:
            columns = self.columns[np.newaxis]
        totals = np.zeros(
            (program.count, len(columns if weights is None else weights), self.groups)
        )
        sums.feature_sums(columns, weights, self.scales, self.shifts, program.factors, totals)
        size = columns.shape[3] if weights is None else weights.sum(axis=1, keepdims=True)
        return program.moments(totals, size)

    def of_rows(self, rows: slice = slice(None), monomials: Monomials | None = None) -> Floats:
        """The monomials themselves, by (feature, row, group)."""
        standard: Floats = (
            self.columns[:, :, rows].transpose(1, 2, 0) * self.scales.T[:, np.newaxis]
        )
        standard -= self.shifts.T[:, np.newaxis]
        monomials = monomials or self.monomials
        if monomials == tuple((j,) for j in range(self.width)):
            return standard
        values = np.empty((len(monomials), *standard.shape[1:]))
        for value, monomial in zip(values, monomials, strict=True):
            value[...] = _product(standard, monomial)
        return values


def _product(columns: Floats, monomial: Monomial) -> Floats:
    """By halves, as the kernels multiply."""
    if len(monomial) == 1:
        column: Floats = columns[monomial[0]]
        return column
    half = len(monomial) // 2
    return _product(columns, monomial[:half]) * _product(columns, monomial[half:])


def ratio_covariance(products: Floats, ratios: Floats) -> Floats:
    """Of sums S less ratios * sizes, from the products of (S, size), whose lower half is enough."""
    cross = ratios * (products[-1, :-1] - products[-1, -1] * ratios / 2)[:, np.newaxis]
    covariance: Floats = products[:-1, :-1] - cross - cross.swapaxes(0, 1)
    return covariance


def centred_prefix_sums(features: Features) -> tuple[Floats, Floats]:
    """By (group, feature, row), the sum of the rows before, less their share of the whole; and the
    means, by (feature, 1, group). Centred sums stay small, so their differences keep their digits.
    """
    means = features.moments().means
    prefix = np.zeros((features.groups, len(means), features.n + 1))
    for first in range(0, features.n, 2**15):
        rows = features.of_rows(slice(first, first + 2**15)) - means
        sums = rows.transpose(2, 0, 1).cumsum(axis=2) + prefix[:, :, first, np.newaxis]
        prefix[:, :, first + 1 : first + 1 + sums.shape[2]] = sums
    return prefix, means
