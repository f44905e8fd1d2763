"""Quantiles and trimmed means under strata, clusters and weights, without a count for every row.

A resample's quantile falls in a narrow window of values. Only the units that have a row inside it
need counts of their own. Of the others it takes only three sums: their rows, their mass, and their
mass up to the window. The window is chosen from the data alone, by Bernstein's inequality, so that
a quantile passes either edge with a chance under 1e-13.
"""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._base.contracts import Draws, Estimator, Route, Sampler
from ..._base.contracts.features import Features, Moments
from ..._base.types import Floats, Ints
from ..._core import windows

Numbers = np.ndarray[Any, Any]  # floats or flags
_FEWEST_ROWS = 2000
_MOST_WINDOWS = 8  # each holds a number for every unit
_SURENESS = 30.0  # less the logarithm of that chance


def margin(squares: float, reach: float) -> float:
    """How much mass must lie between a quantile and an edge.

    A unit's term is its mass beyond the edge, less the tail's share of its whole mass. These are
    the sum of the terms' squares, and their range. The last part allows for interpolation.
    """
    third = _SURENESS * reach / 3
    return third + math.sqrt(third * third + 2 * _SURENESS * squares) + 4 * reach


class Window(NamedTuple):
    """The rows strictly between two edges, in order. Rows that tie with an edge need no counts."""

    values: Floats  # with the edges as the first and last
    units: Ints  # among those that have counts
    masses: Floats
    sums: tuple[int, int, int]  # which are the rows, the mass, and the mass up to the low edge

    def quantiles(self, level: float, nearest: bool, sums: Floats, counts: Floats) -> Floats:
        out, (rows, mass, below) = np.empty(len(counts)), (sums[j] for j in self.sums)
        windows.quantiles(*self[:3], counts, rows, mass, below, level, nearest, out)
        return out

    def excess(self, cuts: Floats, sums: Floats, counts: Floats) -> Floats:
        """The sum of each resample's least `cuts` values, of their excess over the low edge."""
        out = np.empty(len(counts))
        windows.excesses(*self[:3], counts, sums[self.sums[2]], cuts, out)
        return out


class Drawn(NamedTuple):
    """A batch of resamples, as `Sampler.sums_and_counts` gives it."""

    windows: Sequence[Window]
    sums: Floats
    counts: Floats


Reader: TypeAlias = Callable[[Drawn], Floats]  # to values by (resample, component)


def add_sums(counts: Floats, table: Floats, sums: Floats) -> None:
    windows.add_sums(counts, table, sums)


class InWindows:
    """Windows of a sample in memory, which gather the sums that they need."""

    def __init__(self, sampler: Sampler, weights: Floats | None = None, frequency: bool = False):
        self.sampler, self.weights, partition = sampler, weights, sampler.partition
        self.clusters = None if partition is None else partition.clusters
        n = sampler.sample.n
        self.strata = np.broadcast_to(np.int64(0), n) if partition is None else partition.strata
        self.masses = np.broadcast_to(True, n) if weights is None else weights  # flags are small
        self.table = [self._by_unit(self.masses)]
        self.rows = 0 if weights is None or frequency else self.add(weights > 0)
        self._windows: list[tuple[Floats, Ints, int]] = []

    def places_for(self, count: int) -> slice | None:
        """Where that many more windows will stand, if there is room."""
        first = len(self._windows)
        return slice(first, first + count) if first + count <= _MOST_WINDOWS else None

    def _by_unit(self, values: Numbers) -> Numbers:
        return values if self.clusters is None else np.bincount(self.clusters, values)

    def add(self, values: Numbers) -> int:
        """Where the sum of those values of the rows will stand."""
        self.table.append(self._by_unit(values))
        return len(self.table) - 1

    def around(self, values: Floats, order: Ints, level: float) -> tuple[float, float]:
        """Adds the window of a quantile, and returns its edges."""
        order = order if self.weights is None else order[self.weights[order] > 0]
        low = self._edge(values, order, level, np.less)
        high = self._edge(values, order[::-1], 1 - level, np.greater)
        ordered = values[order]
        rows = order[ordered.searchsorted(low, "right") : ordered.searchsorted(high)]
        place = self.add(self.masses * (values <= low))
        self._windows.append((np.r_[low, values[rows], high], rows, place))
        return low, high

    def _edge(
        self, values: Floats, order: Ints, tail: float, beyond: Callable[[Floats, float], Floats]
    ) -> float:
        """`order` runs from the end of the tail."""
        passed, gap = self.masses[order].cumsum(), 0.0
        while True:
            edge = float(values[order[passed[:-1].searchsorted(tail * passed[-1] - gap)]])
            outside = self._by_unit(self.masses * beyond(values, edge))
            terms = -tail * self.table[0]
            terms += outside
            needed = margin(float(np.square(terms).sum()), float(np.ptp(terms)))
            if -terms.sum() >= needed or not outside.any():
                return edge
            gap = 1.03 * max(gap, needed)

    def of_means(self, features: Features) -> Callable[[Drawn], Moments]:
        """Adds the sums that give those means."""
        rows = 0 if self.weights is None else self.add(np.ones(features.n, bool))
        first = len(self.table)
        for monomial in features.monomials:
            for values in features.of_rows(monomials=(monomial,))[0].T:
                self.add(values)
        span, shape = slice(first, len(self.table)), (len(features.monomials), features.groups, -1)

        def read(drawn: Drawn) -> Moments:
            size = drawn.sums[rows, :, np.newaxis]
            return Moments(drawn.sums[span].reshape(shape).transpose(0, 2, 1) / size, size)

        return read

    def route(self) -> Route[Drawn] | None:
        """None if it would save little."""
        homes = [
            rows if self.clusters is None else self.clusters[rows] for _, rows, _ in self._windows
        ]
        if 2 * sum(map(len, homes)) > len(self.masses):
            return None
        units = np.unique(np.concatenate(homes))
        units = units[self.strata[units].argsort(kind="stable")]
        order = units.argsort()
        own = [
            Window(
                values,
                order[units[order].searchsorted(home)],
                self.masses[rows] * 1.0,
                (self.rows, 0, place),
            )
            for (values, rows, place), home in zip(self._windows, homes, strict=True)
        ]
        route = self.sampler.sums_and_counts(self.table, units)
        self.table = []  # which the route has copied
        return None if route is None else route.then(lambda found: Drawn(own, *found))


class ReadsWindows(Estimator):
    """Of one sample."""

    def windows_of(self, sampler: Sampler) -> InWindows:
        return InWindows(sampler)

    @abstractmethod
    def reader(self, found: InWindows) -> Reader | None:
        """Adds the windows and sums that it needs, if they can give its values."""

    def shortcut(self, samplers: Sequence[Sampler], errors: bool) -> Route[Draws] | None:
        route = through_windows([(self, [0])], samplers)
        return None if route is None else route.then(lambda values: Draws(values[0]))


def through_windows(
    parts: Sequence[tuple[Estimator, Sequence[int]]], samplers: Sequence[Sampler]
) -> Route[list[Floats]] | None:
    """Each part's values on the same resamples, if all read windows or are functions of means.
    A part comes with the samples that it reads."""
    ranked = [(part, own[0]) for part, own in parts if isinstance(part, ReadsWindows)]
    if not all(each.splits_into_parts and each.sample.n >= _FEWEST_ROWS for each in samplers):
        return None
    if len(ranked) + sum(bool(part.features) for part, _ in parts) < len(parts):
        return None
    leading = {which: part for part, which in ranked}
    if len(leading) < len(samplers):
        return None
    shared = [leading[which].windows_of(sampler) for which, sampler in enumerate(samplers)]

    def reader_of(part: Estimator, own: Sequence[int]) -> Callable[[list[Drawn]], Floats] | None:
        if isinstance(part, ReadsWindows):
            read = part.reader(shared[own[0]])
            return read and (lambda drawn: read(drawn[own[0]]))
        means = [(shared[i].of_means(x), i) for i, x in zip(own, part.features, strict=True)]
        return lambda drawn: part.from_moments([read(drawn[i]) for read, i in means]).values

    readers = list(itertools.takewhile(bool, itertools.starmap(reader_of, parts)))
    if len(readers) < len(parts):
        return None
    routes = [each.route() for each in shared]
    return Route.combine(routes, lambda drawn: [read(drawn) for read in readers if read])
