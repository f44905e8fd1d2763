"""The counts kernel, as the schemes call it."""

import enum
from typing import NamedTuple

import numpy as np

from ..._base.contracts import Route
from ..._base.contracts.features import Program
from ..._base.stopping import checkpoint
from ..._base.types import Floats, Ints, Key
from ..._core import counts, repeats


class Law(enum.IntEnum):
    """Of the counts that the kernels draw."""

    MULTINOMIAL = 0
    POISSON = 1
    SUBSET = 2


def collapse_repeats(columns: Floats) -> tuple[Floats, Ints]:
    """Columns with the frequent rows first, once each, and how many rows each of those stands for.

    They come back unchanged unless it would pay.
    """
    collapsed = columns

    def allocate(rows: int) -> Floats:
        nonlocal collapsed
        collapsed = np.empty((len(columns), rows))
        return collapsed

    found = repeats.collapse(columns, allocate)
    return collapsed, np.array(found, np.int64)


class Table(NamedTuple):
    """The arguments of `counts.feature_sums` that describe the data."""

    columns: Floats
    repeats: Ints
    scales: Floats
    shifts: Floats
    program: Program
    every_feature: bool = False  # even those that the program does not want

    def sums(self, key: Key, law: Law, draws: int, totals: Ints | None = None) -> Route[Floats]:
        """By (feature, replicate, group). `totals` are `draws` for each replicate of one range."""
        columns, frequent, scales, shifts, program, _ = self
        groups = len(columns) // (program.count - len(program.factors))

        skipped = 0 if self.every_feature else program.unwanted

        def draw(start: int, stop: int) -> Floats:
            out = np.empty((program.count, stop - start, groups))
            table = columns, frequent, scales, shifts, program.factors, skipped
            counts.feature_sums(key, start, law, draws, totals, *table, out, checkpoint)
            return out

        total = (program.count - skipped) * groups
        cost = 100 + 60 * len(frequent) + columns.shape[1] * (0.2 + 0.06 * total)
        return Route(draw, cost, 8 * total, counts.replicates_at_a_time(total))
