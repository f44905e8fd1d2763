"""A piece's rows as units to be drawn: a row or a cluster, each with its sums."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._base.contracts.features import Features, Monomials
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.types import Floats, Ints
from ..._schemes.rows.shared_out import WORTH_A_BINOMIAL
from ...stats._pieces.plan import Plan
from .reading import Piece

_BLOCK_NUMBERS = 2**22


class Edges(NamedTuple):
    """Of a quantile's window."""

    column: int
    level: float
    low: float
    high: float


class Inside(NamedTuple):
    """Rows that lie strictly inside a window."""

    cells: Ints
    ids: Ints  # of their units
    windows: Ints
    figures: Floats  # by (value, weight or observations; row)

    @classmethod
    def joined(cls, parts: Sequence["Inside"]) -> "Inside":
        none = np.empty(0, np.int64)
        empty = none, none, none, np.empty((3, 0))
        fields: list[Any] = [np.concatenate(x, axis=-1) for x in zip(empty, *parts, strict=True)]
        return cls(*fields)

    def take(self, rows: Any) -> "Inside":
        return Inside(self.cells[rows], self.ids[rows], self.windows[rows], self.figures[:, rows])


class Units(NamedTuple):
    """In the order of their cells. A cell is one stratum of one arm."""

    cells: Ints
    ids: Ints
    table: Floats  # by (sum, unit)
    times: Ints | None  # how many each stands for

    @classmethod
    def joined(cls, parts: Sequence["Units"]) -> "Units":
        fields: list[Any] = [
            None if each[0] is None else np.concatenate(each, axis=-1)
            for each in zip(*parts, strict=True)
        ]
        return cls(*fields)

    def take(self, units: Any) -> "Units":
        times = None if self.times is None else self.times[units]
        return Units(self.cells[units], self.ids[units], self.table[:, units], times)

    @property
    def size(self) -> int:
        return len(self.ids) if self.times is None else int(self.times.sum())

    def by_cluster(self, *order: Ints) -> "Units":
        """Each cluster's sums, added up in that order."""
        own = self.take(np.lexsort((*order, self.ids, self.cells)))
        if not own.size:
            return own
        firsts = np.flatnonzero(np.r_[True, (np.diff(own.ids) != 0) | (np.diff(own.cells) != 0)])
        return Units(
            own.cells[firsts], own.ids[firsts], np.add.reduceat(own.table, firsts, 1), None
        )


@dataclass(frozen=True, eq=False)
class Layout:
    """The sums of one arm's units.

    First come the monomials, group by group; then each ranked column's rows and mass, unless those
    are the unit's size; then each window's mass up to its low edge. Those are all that is drawn.
    Last, to check the windows, come each one's masses under and over its edges.
    """

    plan: Plan
    which: int
    standard: Features  # of the witnesses, whose centres and scales all partitions use
    monomials: Monomials
    whole: tuple[bool, ...]  # whether each ranked column has all the rows, and no weights
    windows: tuple[Edges, ...]
    cells: Mapping[Any, int]  # by stratum
    clustered: bool

    @property
    def means(self) -> int:
        return len(self.monomials) * int(self.standard.groups)

    @property
    def drawn(self) -> int:
        return self.means + 2 * self.whole.count(False) + len(self.windows)

    @lazy
    def places(self) -> list[tuple[int, int, int, int, int]]:
        """Of each window's rows, mass, mass up to it, mass under it and mass over it."""
        found = []
        for k, (column, *_) in enumerate(self.windows):
            first, check = self.means + 2 * self.whole[:column].count(False), self.drawn + 2 * k
            own = (0, 0) if self.whole[column] else (first, first + 1)
            found.append((*own, self.drawn - len(self.windows) + k, check, check + 1))
        return found

    def blocks(self, piece: Piece) -> Iterator[tuple[Units, Inside]]:
        """A cluster's rows are not yet added up."""
        _, sample, ids, strata = piece
        cells = np.full(sample.n, self.cells.get(None, 0))
        if strata is not None:
            cells = np.array([self.cells[each] for each in strata.values])[strata.codes]
        order = cells.argsort(kind="stable")
        written = (
            1.0 if sample.counts is None else np.minimum(sample.counts, WORTH_A_BINOMIAL).mean()
        )
        step = math.ceil(_BLOCK_NUMBERS / written / (self.drawn + 2 * len(self.windows)))
        for rows in np.split(order, range(step, sample.n, step)):
            yield self._block(sample.take(rows), cells[rows], ids[rows])

    def _block(self, sample: Sample, cells: Ints, ids: Ints) -> tuple[Units, Inside]:
        table, groups = (
            np.empty((self.drawn + 2 * len(self.windows), sample.n)),
            self.standard.groups,
        )
        table[:groups] = 1
        if self.monomials[1:]:
            features = self.plan.features(self.which, sample).standardised_as(self.standard)
            values = features.of_rows(monomials=self.monomials[1:])
            table[groups : self.means] = values.transpose(0, 2, 1).reshape(-1, sample.n)
        columns, inside = self.plan.ranked(self.which, sample), []
        counts = np.ones(sample.n) if sample.counts is None else sample.counts
        for k, ((j, _, low, high), places) in enumerate(
            zip(self.windows, self.places, strict=True)
        ):
            values, masses = columns[j].values, columns[j].masses()
            flags = masses > 0, masses, masses * (values <= low), masses * (values < low)
            for place, own in zip(places, (*flags, masses * (values > high)), strict=True):
                table[place] = own
            rows = np.flatnonzero((low < values) & (values < high) & flags[0])
            figures = np.array([values[rows], masses[rows], counts[rows]], float)
            inside.append(Inside(cells[rows], ids[rows], np.full(len(rows), k), figures))
        if self.clustered and sample.counts is not None:
            table *= counts
        units = Units(cells, ids, table, None if self.clustered else sample.counts)
        return units, Inside.joined(inside)
