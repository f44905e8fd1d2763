"""Checked data."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._core import reductions
from ..formats.containers import Container
from ..formats.conversion import known_order
from ..lazy import lazy
from ..types import Arrays, Bools, Floats, Ints


class Reading(NamedTuple):
    """How a sample was made of the user's data."""

    paired: bool = False  # whether it joins the rows of several arrays
    omitted: int = 0  # rows, for their missing values
    # Of tables: what each column is called, and how many omitted rows had a value in it.
    columns: tuple[str, ...] = ()
    lost: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()  # what the user must be warned of
    weighted: bool = False  # whether the user gave sampling weights

    def plus(self, other: "Reading") -> "Reading":
        """Of two pieces of the same data."""
        return Reading(
            self.paired or other.paired,
            self.omitted + other.omitted,
            self.columns or other.columns,
            tuple(map(sum, itertools.zip_longest(self.lost, other.lost, fillvalue=0))),
            tuple(dict.fromkeys(self.notes + other.notes)),
            self.weighted or other.weighted,
        )


_PLAINLY = Reading()


class Resamples(tuple[Floats, ...]):
    """A batch of each of a sample's arrays, by (resample, row), and what those rows carry."""

    weights: Floats | None = None
    units: tuple[Ints, ...] = ()


def mapped(change: Callable[[Any], Any], arrays: Arrays, rows: Any = None) -> Resamples:
    """The same change to the arrays, and to the weights and units of `rows` or else their own."""
    changed, rows = Resamples(map(change, arrays)), arrays if rows is None else rows
    if getattr(rows, "weights", None) is not None:
        changed.weights = change(rows.weights)
    changed.units = tuple(map(change, getattr(rows, "units", ())))
    return changed


def array_of(batch: Arrays, position: int) -> Resamples:
    """One of a batch's arrays, with what its rows carry."""
    return mapped(lambda values: values, batch[position : position + 1], batch)


@dataclass(frozen=True, eq=False)
class Sample:
    """Arrays that share their rows: our own finite, C-ordered float64 copies.

    A tuple of samples is independent samples.
    """

    arrays: Arrays
    names: tuple[tuple[str, ...] | None, ...] = ()  # each array's column names, where it has any
    kept: Bools | None = None  # which of the caller's rows remain, if some were omitted
    stands_for: int | None = None  # how many rows, if these are only witnesses of more
    containers: tuple[Container, ...] = ()  # what each array came in
    reading: Reading = _PLAINLY
    weights: Floats | None = None  # each row's; by (row, column) where columns have gaps
    units: tuple[Ints, ...] = ()  # each row's cluster at each level, from the outermost
    counts: Ints | None = None  # how many observations each row stands for
    classes: tuple[Any, ...] | None = None  # what the numbers 0, 1, ... stand for, if it was text
    origin: Ints | None = None  # if rows were repeated: which of the kept ones each is

    def __getstate__(self) -> dict[str, object]:
        """Not the lazy values, which another thread may be adding while this one pickles."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def n(self) -> int:
        return len(self.arrays[0])

    @property
    def population(self) -> int:
        """Its observations."""
        if self.stands_for is not None:
            return self.stands_for
        return self.n if self.counts is None else int(self.counts.sum())

    @property
    def has_gaps(self) -> bool:
        return self.weights is not None and self.weights.ndim > 1

    @property
    def positions(self) -> Ints:
        """Each row's, among the caller's."""
        places = np.arange(self.n) if self.kept is None else np.flatnonzero(self.kept)
        return places if self.origin is None else places[self.origin]

    @property
    def layout(self) -> tuple[object, ...]:
        """What pieces of the same data have in common."""
        names = self.names or (None,) * len(self.arrays)
        pairs = zip(self.arrays, names, strict=False)
        return tuple((a.shape[1:], own if a.ndim > 1 else None) for a, own in pairs)

    @lazy
    def width(self) -> int:
        return sum(math.prod(array.shape[1:]) for array in self.arrays)

    @property
    def columns(self) -> list[Floats]:
        """Views of every column of every array."""
        return [column for array in self.arrays for column in array.reshape(self.n, -1).T]

    @property
    def measurements(self) -> list[Floats]:
        """The columns that hold the user's numbers, and not places in a store."""
        found = []
        for array, container in itertools.zip_longest(self.arrays, self.containers):
            columns = array.reshape(self.n, -1).T
            numbers = np.ones(len(columns), bool)
            numbers[container.stored if container else []] = False
            found += [columns[j] for j in np.flatnonzero(numbers)]
        return found

    @property
    def holds_numbers(self) -> bool:
        return not any(each and each.stores for each in self.containers)

    @lazy
    def ranges(self) -> list[tuple[float, float]]:
        """Each column's least and greatest value."""
        tables = (array.reshape(self.n, -1) for array in self.arrays)
        return [ends for table in tables for ends in reductions.column_ranges(table)]

    @property
    def never_negative(self) -> bool:
        return all(low >= 0 for low, _ in self.ranges)

    def require_values(self, who: str) -> None:
        """`rs.indices` has only a number of rows to offer."""
        if not self.width:
            raise ValueError(f"{who} makes new values and does not pick rows; use rs.resamples")

    def table(self) -> Floats:
        """All columns side by side."""
        return np.hstack([array.reshape(self.n, -1) for array in self.arrays])

    def split(self, tables: Floats) -> Arrays:
        """A batch of such tables, as a batch of each array."""
        batches, first = [], 0
        for array in self.arrays:
            end = first + math.prod(array.shape[1:])
            batch = np.ascontiguousarray(tables[:, :, first:end])
            batches.append(batch.reshape(*tables.shape[:2], *array.shape[1:]))
            first = end
        return tuple(batches)

    def gather(self, indices: Ints) -> Resamples:
        return mapped(lambda values: values.take(indices, axis=0), self.arrays, self)

    def with_rows(self, rows: Resamples, **changes: Any) -> "Sample":
        """Other rows of the same kind, as one resample is."""
        changes = {"kept": None, "origin": None, "counts": None, **changes}
        return replace(self, arrays=tuple(rows), weights=rows.weights, units=rows.units, **changes)

    def take(self, rows: Ints) -> "Sample":
        return self.with_rows(
            self.gather(rows),
            containers=tuple(each and each.of_rows(rows) for each in self.containers),
            reading=Reading(self.reading.paired, weighted=self.reading.weighted),
            counts=None if self.counts is None else self.counts[rows],
        )

    def expanded(self) -> "Sample":
        """With each row as often as it counts."""
        if self.counts is None:
            return self
        rows = np.arange(self.n).repeat(self.counts)
        kept = np.ones(self.n, bool) if self.kept is None else self.kept
        return replace(self.take(rows), counts=None, kept=kept, origin=rows, reading=self.reading)

    def followed_by(self, *others: "Sample") -> "Sample":
        pieces = (self, *others)
        arrays = tuple(map(np.concatenate, zip(*(each.arrays for each in pieces), strict=True)))

        def joined(name: str, kind: type) -> Any:
            own = [getattr(each, name) for each in pieces]
            if all(each is None for each in own):
                return None
            pairs = zip(own, pieces, strict=True)
            return np.concatenate([np.ones(s.n, kind) if x is None else x for x, s in pairs])

        weights, counts = joined("weights", float), joined("counts", np.int64)
        return Sample(arrays, self.names, weights=weights, counts=counts)

    def only(self, position: int) -> "Sample":
        """One of the arrays as a sample by itself."""
        part = slice(position, position + 1)
        arrays, names, containers = self.arrays[part], self.names[part], self.containers[part]
        return replace(self, arrays=arrays, names=names, containers=containers, reading=_PLAINLY)

    def with_columns_as(self, orders: Sequence[tuple[str, ...] | None]) -> "Sample":
        """Each table of numbers in the order of the first of those that has its column names."""
        arrays, names = list(self.arrays), list(self.names)
        for i, own in enumerate(self.names):
            if own and (order := known_order(own, orders)):
                arrays[i], names[i] = arrays[i].take(order, axis=1), tuple(own[j] for j in order)
        return replace(self, arrays=tuple(arrays), names=tuple(names))

    def as_batch(self) -> Arrays:
        """A copy shaped like a batch of one resample, which its user may overwrite."""
        return mapped(lambda values: values[np.newaxis].copy(), self.arrays, self)


def containers_of(samples: Sequence[Sample]) -> list[Container]:
    """One for each array of each sample."""
    pairs = (itertools.zip_longest(each.arrays, each.containers) for each in samples)
    return [container for own in pairs for _, container in own]


def all_finite(values: Floats) -> bool:
    return reductions.all_finite(values.ravel())


def is_binary(values: Floats) -> bool:
    """Whether every value is 0 or 1. The head goes first, since it nearly always settles it."""
    return set(values.flat[:8].tolist()) <= {0, 1} and bool(((values == 0) | (values == 1)).all())
