"""The ordinary bootstrap of Dask collections, where their partitions lie.

Each replicate's draws are split between halves of the partitions, and again, by binomial draws.
Given its total, a partition's counts are multinomial, and so the whole is.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.contracts import Statistic
from ..._base.data.containers import present
from ..._base.data.conversion import column_names, column_order
from ..._base.data.inputs import holds_arrays, read_nan_policy, read_paired, read_samples
from ..._base.data.own_arrays import OwnArray
from ..._base.data.sample import Reading, Sample
from ..._base.extras import require
from ..._base.limits import check_room
from ..._base.seeds import Rng, child_key, resolve_seed, root_key
from ..._base.types import Ints, Key
from ..._engine.execution.executors import dask_client
from ..._engine.options import Options
from ..._results.replicates.auto_resamples import until_steady
from ..._schemes.rows.chunk_weights import given_totals, split_draws
from ..._schemes.rows.iid import IID
from ...stats._lookup import StatisticLike, as_statistic
from ..arguments import SchemeLike
from .chunk_checks import check_layout, check_same_layout, refuse_other_statistics
from .partial_sums import PartialSums
from .replicates import FromSums

_WHO = "a Dask collection"
_HEAD = 32


def is_dask(data: Any) -> bool:
    if type(data) is np.ndarray:
        return False
    return any(map(is_dask, data)) if holds_arrays(data) else hasattr(type(data), "to_delayed")


def from_dask(
    data: Any,
    statistic: StatisticLike,
    scheme: SchemeLike,
    paired: bool | None,
    nan_policy: str,
    options: Options,
    rng: Rng,
) -> FromSums:
    unsupported = {
        "another scheme than IID() (for clusters, use rs.Stream with keys)": scheme
        not in (None, IID()),
        "n_resamples='exact'": options.rule == "exact",
        "std_error": options.std_error is not None,
        "progress (watch Dask's dashboard)": bool(options.progress),
        "workers (Dask's scheduler decides)": options.workers is not None,
    }
    for what, given in unsupported.items():
        if given:
            raise ValueError(f"Dask data cannot take {what}; leave it out, or .compute() first")
    read_nan_policy(nan_policy)
    check_room(options.count, 1)
    paired = read_paired(paired)
    found = Partitioned.read(data, as_statistic(statistic), paired, nan_policy, options.executor)
    seed = resolve_seed(rng)
    redraw = functools.partial(found.pieces, root_key(seed))
    replicates = FromSums(
        found.statistic, redraw(options.count, False), IID(), seed, found.readings, redraw
    )
    if options.strict and replicates.failures.count:
        (text,) = replicates.failures.notes
        raise ValueError(f"{text} Pass on_failure='warn' to drop and count such resamples.")
    return until_steady(replicates) if options.rule == "auto" else replicates


@dataclass(frozen=True, eq=False)
class Partitioned:
    """For each independent sample, its partitions that have rows, as tasks, and their lengths."""

    parts: Sequence[Sequence[Any]]
    lengths: Sequence[Sequence[int]]
    statistic: Statistic  # of the features, if the user's has a function for those
    scheduler: Any
    readings: Sequence[Reading]

    @classmethod
    def read(
        cls, data: Any, statistic: Statistic, paired: bool | None, nan_policy: str, executor: Any
    ) -> "Partitioned":
        """One pass, to count and check the rows."""
        dask = require("dask", "dask", _WHO)

        refuse_other_statistics(statistic, _WHO)
        items = _in_one_column_order(data) if holds_arrays(data) else (data,)
        together = len(items) == 1 or (statistic._pairs(items) if paired is None else paired)
        read = dask.delayed(functools.partial(_read, statistic, nan_policy), pure=False)
        parts = [
            [read(part, number) for number, part in enumerate(_aligned(own))]
            for own in ([items] if together else [(item,) for item in items])
        ]
        scheduler = dask_client(executor) or executor
        glance = dask.delayed(_glance)
        (heads,) = dask.compute([list(map(glance, own)) for own in parts], scheduler=scheduler)
        firsts = [_first_rows(own) for own in heads]
        chosen = statistic._on_features()._for_pieces(firsts, check=True)
        # A traced function's features are known only now.
        makers = [chosen._of_sample(i)._featured for i in range(len(firsts))]
        check_layout(chosen, [make(x) for make, x in zip(makers, firsts, strict=True)], _WHO)
        lengths = [[head.population for head in own if head.n] for own in heads]
        filled = [
            [dask.delayed(make)(part) for part, head in zip(*own, strict=True) if head.n]
            for make, *own in zip(makers, parts, heads, strict=True)
        ]
        readings = [functools.reduce(Reading.plus, (head.reading for head in own)) for own in heads]
        return cls(filled, lengths, chosen, scheduler, readings)

    def pieces(self, key: Key, count: int, spread: bool) -> list[PartialSums]:
        dask = require("dask", "dask", _WHO)

        def task(
            own: Statistic, parts: Sequence[Any], lengths: Sequence[int], key: Key, totals: Any
        ) -> Any:
            if len(parts) == 1:
                sums = functools.partial(_sum_partition, own, key, lengths[0], spread)
                return dask.delayed(sums)(parts[0], totals)
            half = len(parts) // 2
            split = dask.delayed(split_draws)(key, totals, sum(lengths[:half]) / sum(lengths))
            left = task(own, parts[:half], lengths[:half], child_key(key, 0), split)
            right = task(own, parts[half:], lengths[half:], child_key(key, 1), totals - split)
            return dask.delayed(functools.partial(PartialSums.merged, statistic=own))(left, right)

        whole = dask.delayed(np.full)
        roots = [
            task(
                self.statistic._of_sample(i),
                parts,
                lengths,
                child_key(key, i),
                whole(count, sum(lengths), "int64"),
            )
            for i, (parts, lengths) in enumerate(zip(self.parts, self.lengths, strict=True))
        ]
        return list(dask.compute(*roots, scheduler=self.scheduler))


def _in_one_column_order(items: tuple[Any, ...]) -> tuple[Any, ...]:
    first = column_names(items[0])
    orders = (column_order(column_names(item), first) for item in items)
    pairs = zip(items, orders, strict=True)
    return tuple(
        item if order is None else item[list(item.columns[order])] for item, order in pairs
    )


def _aligned(items: Any) -> list[Any]:
    """The partitions of collections that share rows, in tuples nested as `items` is."""
    leaves = _leaves(items)
    if not all(map(is_dask, leaves)):
        raise TypeError("data mixes Dask collections with other arrays; make them all one kind")
    cuts = getattr(leaves[0], "chunks", [[math.nan]])[0]

    def partitions(item: Any) -> list[Any]:
        if isinstance(item, tuple):
            each = [partitions(member) for member in item]
            if len(set(map(len, each))) > 1:
                raise ValueError(
                    "paired Dask collections must have the same rows, in the same partitions"
                )
            return list(zip(*each, strict=True))
        if not hasattr(type(item), "rechunk"):
            # Optimised apart, two columns of one frame could be shuffled differently.
            return list(item.to_delayed(optimize_graph=len(leaves) == 1))
        if not item.ndim:
            raise TypeError("data must be an array whose rows are observations; got one number")
        chunks: dict[int, Any] = dict.fromkeys(range(1, item.ndim), -1)
        if sum(cuts) == item.shape[0]:  # which unknown lengths, as NaN, are not
            chunks[0] = cuts
        return list(item.rechunk(chunks).to_delayed(optimize_graph=len(leaves) == 1).ravel())

    return partitions(items)


def _leaves(items: Any) -> list[Any]:
    return [x for item in items for x in _leaves(item)] if isinstance(items, tuple) else [items]


def _read(statistic: Statistic, nan_policy: str, part: Any, number: int) -> Sample:
    if len(part) == 1 and not isinstance(part[0], tuple):
        part = part[0]
    try:
        (sample,) = read_samples(
            part, True, nan_policy, any_type=statistic._takes_any_type, in_pieces=True
        )
        return statistic._featured(sample) if sample.n else sample
    except (ValueError, TypeError) as error:
        error.add_note(f"Rows are counted from the start of partition {number}.")
        raise


def _glance(sample: Sample) -> Sample:
    """Enough rows to try a user's function on, and no more of a column of text than is theirs."""
    head = sample.take(np.arange(min(sample.n, _HEAD)))
    if head.n and not head.holds_numbers:
        own = [replace(c, form="series") if isinstance(c, OwnArray) else c for c in head.containers]
        rows = tuple(present(head.arrays, own))
        (head,) = read_samples(rows, True, "raise", any_type=True, in_pieces=True)
    return replace(head, stands_for=sample.n, reading=sample.reading)


def _first_rows(heads: Sequence[Sample]) -> Sample:
    filled = [head for head in heads if head.n]
    if sum(head.population for head in filled) < 2:
        raise ValueError("data has under 2 usable rows, and resampling needs at least 2")
    for head in filled:
        check_same_layout([head.layout], [filled[0].layout], "a partition")
    return max(filled, key=lambda head: head.n)


def _sum_partition(
    statistic: Statistic, key: Key, length: int, spread: bool, sample: Sample, totals: Ints
) -> PartialSums:
    if sample.n != length:
        raise ValueError(
            f"a partition had {length} rows and now has {sample.n}; the data are read more than "
            "once and must not change, so call .persist() on them first"
        )
    weights = functools.partial(given_totals, key=key, totals=totals)
    return PartialSums.of(statistic, sample, weights, len(totals), 1, spread)
