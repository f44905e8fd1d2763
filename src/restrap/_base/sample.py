"""Checked data."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from .._core import reductions
from .frames import Frame
from .lazy import lazy
from .types import Arrays, Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Sample:
    """Arrays that share their rows: our own finite, C-ordered float64 copies.

    A tuple of samples is independent samples.
    """

    arrays: Arrays
    names: tuple[tuple[str, ...] | None, ...] = ()  # each array's column names, where it has any
    kept: Bools | None = None  # which of the caller's rows remain, if some were omitted
    ends_with_clusters: bool = False  # whether the last array is each row's cluster
    stands_for: int | None = None  # how many rows, if these are only witnesses of more
    frames: tuple[Frame | None, ...] = ()  # for each array that was a data frame

    def __getstate__(self) -> dict[str, object]:
        """Not the lazy values, which another thread may be adding while this one pickles."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def n(self) -> int:
        return len(self.arrays[0])

    @property
    def population(self) -> int:
        return self.n if self.stands_for is None else self.stands_for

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
        """The columns that hold the user's numbers, and not places in a store or cluster codes."""
        arrays = self.arrays[: len(self.arrays) - self.ends_with_clusters]
        return [
            column
            for array, frame in itertools.zip_longest(arrays, self.frames)
            for j, column in enumerate(array.reshape(self.n, -1).T)
            if frame is None or j not in frame.stores
        ]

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

    def take(self, rows: Ints) -> "Sample":
        frames = tuple(frame and frame.of_rows(rows) for frame in self.frames)
        arrays = tuple(array[rows] for array in self.arrays)
        return replace(self, arrays=arrays, kept=None, frames=frames)

    def followed_by(self, *others: "Sample") -> "Sample":
        pieces = zip(self.arrays, *(other.arrays for other in others), strict=True)
        return Sample(tuple(np.concatenate(arrays) for arrays in pieces), self.names)

    def without(self, row: int) -> "Sample":
        return self.take(np.delete(np.arange(self.n), row))

    def only(self, position: int) -> "Sample":
        """One of the arrays as a sample by itself."""
        part = slice(position, position + 1)
        return Sample(
            self.arrays[part],
            self.names[part],
            self.kept,
            False,
            self.stands_for,
            self.frames[part],
        )

    def as_batch(self) -> Arrays:
        """A copy shaped like a batch of one resample, which its user may overwrite."""
        return tuple(array[np.newaxis].copy() for array in self.arrays)


def all_finite(values: Floats) -> bool:
    return reductions.all_finite(values.ravel())


def is_binary(values: Floats) -> bool:
    """Whether every value is 0 or 1. The head goes first, since it nearly always settles it."""
    return set(values.flat[:8].tolist()) <= {0, 1} and bool(((values == 0) | (values == 1)).all())
