"""The second pass: each partition's share of every resample.

A cell's draws are split between halves of the partitions, and again, by binomial draws. Given its
total, a partition's counts are multinomial, and so the whole is. Units that have a row inside a
quantile's window are set aside with their share of the draws, to be drawn in one place.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..._base.seeds import child_key
from ..._base.types import Floats, Ints, Key
from ..._schemes.rows.shared_out import GivenTotals, split_draws
from .shuffling import Blocks
from .units import Inside, Layout, Units

CHANGED = (
    "a partition has other rows than it had; the data are read more than once and must not change, "
    "so call .persist() on them first"
)


@dataclass
class Drawn:
    """Of one arm. The terms are those of `windows.margin`, for each edge."""

    sums: Floats  # by (sum, replicate), of the units that were not set aside
    totals: Floats  # of each sum, in the data
    squares: Floats  # of the units' sizes, and then of the terms
    least: Floats  # of the same
    greatest: Floats
    aside: list[Units] = field(default_factory=list)
    inside: list[Inside] = field(default_factory=list)
    draws: dict[int, Ints] = field(default_factory=dict)  # among those units, by cell

    def merged(self, other: "Drawn") -> "Drawn":
        cells = self.draws | other.draws
        both = self.draws.keys() & other.draws.keys()
        return Drawn(
            self.sums + other.sums,
            self.totals + other.totals,
            self.squares + other.squares,
            np.minimum(self.least, other.least),
            np.maximum(self.greatest, other.greatest),
            self.aside + other.aside,
            self.inside + other.inside,
            cells | {cell: self.draws[cell] + other.draws[cell] for cell in both},
        )


def _share_of(key: Key, lengths: Ints, partition: int, count: int) -> Ints:
    """Each partition works out its own way down the tree of halves, so no totals travel."""
    totals = np.full(count, lengths.sum())
    while (whole := lengths.sum()) > lengths[partition]:
        half = len(lengths) // 2
        left = split_draws(key, totals, int(lengths[:half].sum()), int(whole))
        if partition < half:
            key, totals, lengths = child_key(key, 0), left, lengths[:half]
        else:
            key, totals, lengths = child_key(key, 1), totals - left, lengths[half:]
            partition -= half
    return totals


@dataclass(frozen=True, eq=False)
class Drawing:
    layouts: Sequence[Layout]  # by arm
    arms: Ints  # by cell
    key: Key
    count: int  # 0 if only the windows are wanted

    def of_a_partition(self, blocks: Blocks, number: int, lengths: Ints) -> dict[int, Drawn]:
        """`lengths` has the units by (partition, cell)."""
        found, left, unseen = dict[int, Drawn](), dict[int, Ints](), lengths[number].copy()
        for block, (units, inside) in enumerate(blocks):
            cuts = np.flatnonzero(np.diff(units.cells, prepend=-1, append=-1)).tolist()
            inside = inside.take(inside.cells.argsort(kind="stable"))
            for first, end in itertools.pairwise(cuts):
                cell, own = int(units.cells[first]), units.take(slice(first, end))
                if own.size > unseen[cell]:
                    raise ValueError(CHANGED)
                key, arm = child_key(self.key, cell), int(self.arms[cell])
                if cell not in left:
                    left[cell] = _share_of(key, lengths[:, cell], number, self.count)
                key = child_key(child_key(key, 2 + number), block)
                totals = split_draws(key, left[cell], own.size, int(unseen[cell]))
                unseen[cell] -= own.size
                left[cell] = left[cell] - totals if unseen[cell] else totals[:0].copy()
                rows = inside.take(slice(*inside.cells.searchsorted([cell, cell + 1])))
                drawn = _of_a_cell(self.layouts[arm], own, rows, key, totals)
                found[arm] = found[arm].merged(drawn) if arm in found else drawn
        if unseen.any():
            raise ValueError(CHANGED)
        return found


def _of_a_cell(layout: Layout, units: Units, inside: Inside, key: Key, totals: Ints) -> Drawn:
    table, times = units.table, 1 if units.times is None else units.times
    terms = [table[0]]
    for (_, level, _, _), (_, mass, _, under, over) in zip(
        layout.windows, layout.places, strict=True
    ):
        terms += [table[under] - level * table[mass], table[over] - (1 - level) * table[mass]]
    figures = np.array([((x * x * times).sum(), x.min(), x.max()) for x in terms]).T
    drawn = Drawn(np.zeros((layout.drawn, len(totals))), (table * times).sum(axis=1), *figures)
    if len(inside.ids):
        marked = np.isin(units.ids, inside.ids)
        aside = units.take(marked)
        draws = split_draws(child_key(key, 0), totals, aside.size, units.size)
        drawn.aside, drawn.inside = [aside._replace(table=aside.table[: layout.drawn])], [inside]
        drawn.draws = {int(units.cells[0]): draws}
        units, totals = units.take(~marked), totals - draws
    if units.size and len(totals):
        first = 0 if layout.clustered else layout.standard.groups  # a row's size is 1
        drawn.sums[:first] = totals
        given = GivenTotals(units.table[first : layout.drawn], units.times)
        drawn.sums[first:] = given.sums(child_key(key, 1), 0, totals)
    return drawn
