"""Quantiles under strata, clusters and weights, without a count for every row.

A resample's quantile falls in a narrow window of values. Only the units that have a row inside it
need counts of their own. Of the others it takes only three sums: their rows, their mass, and their
mass up to the window. The window is chosen from the data alone, by Bernstein's inequality, so that
a quantile passes either edge with a chance under 1e-13.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.seeds import child_key
from ..._base.types import Floats, Ints, Key
from ..._core import designs, windows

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

    level: float
    nearest: bool
    values: Floats  # with the edges as the first and last
    units: Ints
    masses: Floats
    sums: tuple[int, int, int]  # which are the rows, the mass, and the mass up to the low edge


class InWindows(NamedTuple):
    """The units that have a row inside any window, stratum by stratum."""

    table: Floats  # by (sum, unit)
    times: Ints | None  # how many units each stands for
    edges: Ints  # of the strata
    windows: Sequence[Window]

    def finish(self, key: Key, start: int, draws: Ints, sums: Floats) -> Floats:
        """The quantiles, by (replicate, window), given the `draws` among these units by (replicate,
        stratum). Their own sums are added to the others' `sums`, by (sum, replicate)."""
        counts = np.zeros((len(draws), self.table.shape[1]))
        if self.times is None and counts.size:
            designs.count_within(key, start, self.edges, draws, counts)
        for h in range(0 if self.times is None else len(self.edges) - 1):
            assert self.times is not None
            span = slice(self.edges[h], self.edges[h + 1])
            own = np.empty(counts[:, span].shape)
            designs.fill_multinomial(child_key(key, h), start, self.times[span], draws[:, h], own)
            counts[:, span] = own
        windows.add_sums(counts, self.table, sums)
        out = np.empty((len(draws), len(self.windows)))
        for own, (level, nearest, values, units, masses, (i, j, k)) in zip(
            out.T, self.windows, strict=True
        ):
            windows.quantiles(
                values, units, masses, counts, sums[i], sums[j], sums[k], level, nearest, own
            )
        return out
