"""The first pass: how many rows each arm has and where, their moments, and their rough order."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.data.sample import Reading
from ..._base.types import Floats
from ..._engine.pieces.distinct import Distinct
from ..._engine.pieces.layouts import check_same_layout
from ..._engine.pieces.partial_sums import Featuring, PartialSums
from ...stats._pieces.plan import Plan
from .reading import Arm, Piece, Reader


@dataclass(frozen=True, eq=False)
class Outline:
    """About 2 sqrt(n) of a column's values, which give any one's rank to within about sqrt(n)."""

    values: Floats  # in order, from the least to the greatest
    masses: Floats
    rows: int

    @classmethod
    def of(cls, values: Floats, masses: Floats, rows: int) -> "Outline":
        if len(values) and np.ptp(masses):
            order = values.argsort(kind="stable")
            values, masses = values[order], masses[order]
        else:
            values = np.sort(values)
        if len(values) <= (most := 2 * math.isqrt(rows) + 16) + 2:
            return cls(values, masses, rows)
        passed = masses.cumsum()
        step = passed[-1] / most
        chosen = np.r_[0, passed.searchsorted((np.arange(most) + 0.5) * step), -1]
        return cls(values[chosen], np.pad(np.full(most, step), 1), rows)

    def merged(self, other: "Outline") -> "Outline":
        both = np.append(self.values, other.values), np.append(self.masses, other.masses)
        return Outline.of(*both, self.rows + other.rows)

    def at(self, mass: float) -> float:
        """The value that has this much mass below it."""
        if not 0 < mass < self.masses.sum():
            return float(self.values[0 if mass <= 0 else -1])
        return float(self.values[self.masses.cumsum()[:-1].searchsorted(mass)])


@dataclass(frozen=True, eq=False)
class Census:
    reading: Reading
    sums: PartialSums | None  # of the data alone
    outlines: tuple[Outline, ...]  # of the ranked columns
    clusters: Distinct
    # By (stratum, partition): its rows or distinct clusters, and its observations.
    cells: dict[tuple[Any, int], tuple[int, int]]

    @classmethod
    def of(
        cls, plan: Plan, which: int, piece: Piece, number: int, clustered: bool, spread: bool | None
    ) -> "Census":
        _, sample, ids, strata = piece
        if not sample.n:
            return cls(sample.reading, None, (), Distinct(), {})
        outlines = []
        for column in plan.ranked(which, sample):
            masses = column.masses() * (1 if sample.counts is None else sample.counts)
            used = masses > 0
            outlines.append(Outline.of(column.values[used], masses[used], int(used.sum())))
        labels, codes = (strata.values, strata.codes) if strata else ((None,), np.zeros_like(ids))
        firsts = np.unique(ids, return_index=True)[1] if clustered else slice(None)
        units, observations = (
            np.bincount(codes[firsts], None, len(labels)),
            np.bincount(codes, sample.counts),
        )
        cells = {(x, number): (int(units[h]), int(observations[h])) for h, x in enumerate(labels)}
        sums = PartialSums.of(functools.partial(plan.features, which), sample, spread=spread)
        distinct = Distinct.of(ids[firsts]) if clustered else Distinct()
        return cls(sample.reading, sums, tuple(outlines), distinct, cells)

    def merged(self, other: "Census", featuring: Featuring) -> "Census":
        sums, outlines = self.sums or other.sums, self.outlines or other.outlines
        if self.sums and other.sums:
            check_same_layout(
                [other.sums.witnesses.layout], [self.sums.witnesses.layout], "a partition"
            )
            sums = self.sums.merged(other.sums, featuring)
            outlines = tuple(map(Outline.merged, self.outlines, other.outlines))
        reading, clusters = self.reading.plus(other.reading), self.clusters.merged(other.clusters)
        return Census(reading, sums, outlines, clusters, self.cells | other.cells)

    @property
    def fault(self) -> str | None:
        """Why it can have no result."""
        if self.sums is None or self.sums.n < 2:
            rows = self.sums.n if self.sums else 0
            return f"it has {rows} usable row(s), and resampling needs at least 2"
        weights = self.sums.witnesses.weights
        if weights is not None and not weights.any():
            return "all its weights are 0"
        if self.clusters.count == 1:
            return "it has only one cluster, so every resample would be the same"
        return None if all(x.rows for x in self.outlines) else "a quantile is taken of no rows"


def census_of(
    reader: Reader, plan: Plan, spread: bool | None, part: Any, number: int
) -> dict[Arm, Census]:
    pieces = reader.pieces(plan, part, number)
    return {
        x.arm: Census.of(plan, reader.which, x, number, reader.clustered, spread) for x in pieces
    }
