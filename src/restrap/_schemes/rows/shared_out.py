"""Multinomial draws in parts. Binomial draws share out the total, and given its share, each part's
counts are multinomial by themselves."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.contracts import Route
from ..._base.contracts.features import compile_program
from ..._base.data.sample import is_binary
from ..._base.seeds import child_key
from ..._base.types import Bools, Floats, Ints, Key
from ..._core import counts, designs, isa, variates, windows
from .counted import Law, Table, collapse_repeats

# A binomial draw for a row costs as much as this many observations do in the kernels.
WORTH_A_BINOMIAL = 64
FEW_STRATA = 32  # which can each afford calls of their own
_MOST_KINDS = 12


def split_draws(key: Key, totals: Ints, some: int, whole: int, start: int = 0) -> Ints:
    """How many of each replicate's draws fall among some of the units."""
    out = totals * bool(some)
    if 0 < some < whole:
        variates.fill_binomial(key, totals, some / whole, out, start)
    return out


class GivenTotals:
    """A table by (feature, unit), whose sums are wanted. A unit may stand for several."""

    def __init__(self, table: Floats, times: Ints | None) -> None:
        if times is None:
            columns, repeats = collapse_repeats(np.ascontiguousarray(table))
        else:
            many = times > WORTH_A_BINOMIAL
            units = np.append(np.flatnonzero(many), np.flatnonzero(~many).repeat(times[~many]))
            columns, repeats = table.take(units, axis=1), times[many]
        width, self.n = len(table), table.shape[1] if times is None else int(times.sum())
        largest = np.maximum(-columns.min(axis=1), columns.max(axis=1))
        scales = np.ldexp(1.0, -np.frexp(largest)[1].clip(0))  # the kernel takes values up to 1
        program = compile_program(width, tuple((j,) for j in range(width)), False)
        self.table = Table(columns, repeats, scales, np.zeros(width), program)
        self.cost = self.table.sums((0, 0), Law.MULTINOMIAL, self.n).cost

    def sums(self, key: Key, start: int, totals: Ints) -> Floats:
        """By (feature, replicate), for the replicates from `start` on."""
        route = self.table.sums(key, Law.MULTINOMIAL, self.n, totals)
        return route.draw(start, start + len(totals))[:, :, 0] / self.table.scales[:, np.newaxis]


def counts_given_totals(
    key: Key, start: int, edges: Ints, times: Ints | None, totals: Ints
) -> Floats:
    """By (replicate, unit), from totals by (replicate, stratum). The strata lie between `edges`."""
    if times is None and len(edges) > FEW_STRATA:
        found = np.zeros((len(totals), edges[-1]))
        designs.count_within(key, start, edges, totals, found)
        return found
    parts = [np.empty((len(totals), size)) for size in np.diff(edges)]
    for h, own in enumerate(parts):
        own_key, draws = child_key(key, h), np.ascontiguousarray(totals[:, h])
        if times is not None:
            designs.fill_multinomial(own_key, start, times[edges[h] : edges[h + 1]], draws, own)
        elif own.size:
            counts.fill_counts(own_key, start, Law.MULTINOMIAL, own.shape[1], own, draws)
    return parts[0] if len(parts) == 1 else np.hstack([np.empty((len(totals), 0)), *parts])


def sums_and_counts(
    key: Key, strata: Ints, table: Sequence[Floats], units: Ints
) -> Route[tuple[Floats, Floats]]:
    """As `Sampler.sums_and_counts`, for units that are drawn within those strata."""
    sizes, chosen = np.bincount(strata), np.zeros(len(strata), bool)
    chosen[units] = True
    edges = strata[units].searchsorted(np.arange(len(sizes) + 1))
    own_table, kinds = np.array([x[units] for x in table], float), np.zeros(len(strata), np.uint16)
    for flags in [x for x in table if is_binary(x)][:16]:
        kinds = 2 * kinds + (flags > 0)
    rests = [
        _Rest(child_key(key, h), int(size), table, (strata == h) & ~chosen, kinds)
        for h, size in enumerate(sizes)
    ]

    def draw(start: int, stop: int) -> tuple[Floats, Floats]:
        sums = np.zeros((len(table), stop - start))
        left = np.transpose([each.add_sums(start, stop, sums) for each in rests])
        found = counts_given_totals(child_key(key, len(sizes)), start, edges, None, left)
        windows.add_sums(found, own_table, sums)
        return sums, found

    cost = sum(each.cost for each in rests) + len(units) * (2 + 0.2 * len(table))
    return Route(draw, cost, len(units) + 8 * len(table), isa.lanes())


class _Rest:
    """A stratum's units that need no counts. Those with the same flags are a part by themselves, in
    which a flag's sum is only the number of draws."""

    def __init__(
        self,
        key: Key,
        size: int,
        table: Sequence[Floats],
        units: Bools,
        kinds: np.ndarray[Any, Any],
    ) -> None:
        self.key, self.size, self.parts = key, size, []
        distinct = np.flatnonzero(np.bincount(kinds[units]))
        for part in (
            (units & (kinds == x) for x in distinct) if len(distinct) <= _MOST_KINDS else [units]
        ):
            columns = [each[part] for each in table]
            varies = np.array([each.min() < each.max() for each in columns])
            constants = np.array([each[:1] for each in columns], float) * ~varies[:, np.newaxis]
            varying = np.array(list(itertools.compress(columns, varies)), float)
            sums = GivenTotals(varying, None) if len(varying) else None
            self.parts.append((len(columns[0]), constants, varies, sums))
        self.cost = sum(100 + (x.cost if x else 0) for *_, x in self.parts)

    def add_sums(self, start: int, stop: int, sums: Floats) -> Ints:
        """It returns the draws that are left."""
        left, whole = np.full(stop - start, self.size), self.size
        for number, (size, constants, varies, given) in enumerate(self.parts):
            key = child_key(self.key, number)
            draws = split_draws(key, left, size, whole, start)
            sums += constants * draws
            if given is not None:
                sums[varies] += given.sums(child_key(key, 0), start, draws)
            left, whole = left - draws, whole - size
        return left
