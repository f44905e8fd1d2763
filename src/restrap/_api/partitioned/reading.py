"""One partition, read as rows with their labels, and cut into a piece for each group."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._base.data.inputs import read_samples
from ..._base.data.labels import Labels
from ..._base.data.sample import Reading, Sample
from ..._base.formats.containers import present
from ..._base.formats.own_arrays import OwnArray
from ..._base.types import Ints
from ..._schemes.rows.chunk_weights import stable_ids
from ...stats._pieces.plan import Plan

# Rows that are resampled by themselves: those of a group and, in an experiment, of a variant.
Arm: TypeAlias = tuple[Any, Any]
_HEAD = 32


class Labelled(NamedTuple):
    """The labels are for all the partition's rows, with any that were omitted."""

    sample: Sample
    groups: Labels | None = None
    variants: Labels | None = None
    clusters: Labels | None = None
    strata: Labels | None = None
    unlabelled: int = 0  # rows that were omitted beforehand, and so are in no group


class Piece(NamedTuple):
    arm: Arm
    sample: Sample  # featured; it may have no rows
    ids: Ints  # of each row's cluster, or else of the row
    strata: Labels | None


@dataclass(frozen=True, eq=False)
class Reader:
    read: Callable[[Any], Labelled]
    which: int  # among the plan's samples
    clustered: bool
    counted: bool  # whether its rows have counts

    def labelled(self, part: Any, number: int) -> Labelled:
        try:
            return self.read(part)
        except (ValueError, TypeError) as error:
            error.add_note(f"Rows are counted from the start of partition {number}.")
            raise

    def head(self, part: Any, number: int) -> Sample:
        """Enough rows to try a user's function on, and no more of a column's text than theirs."""
        sample = self.labelled(part, number).sample
        head = sample.take(np.arange(min(sample.n, _HEAD)))
        if head.n and not head.holds_numbers:
            own = [
                replace(c, form="series") if isinstance(c, OwnArray) and c.stores else c
                for c in head.containers
            ]
            rows = tuple(present(head.arrays, own))
            (again,) = read_samples(rows, True, "raise", any_type=True, in_pieces=True)
            head = replace(again, weights=head.weights, counts=head.counts)
        return head

    def pieces(self, plan: Plan, part: Any, number: int) -> Iterator[Piece]:
        rows = self.labelled(part, number)
        raw = rows.sample
        try:
            whole = plan.featured(self.which, raw) if raw.n else raw
        except (ValueError, TypeError) as error:
            error.add_note(f"Rows are counted from the start of partition {number}.")
            raise
        ids = (number << 40) + np.arange(raw.n)
        if rows.clusters is not None:
            ids = stable_ids(rows.clusters)[raw.positions]
        strata = rows.strata and rows.strata.of(raw)
        if rows.groups is None and rows.variants is None:
            yield Piece((None, None), whole, ids, strata)
            return
        if rows.unlabelled:
            lost = replace(raw.take(ids[:0]), reading=Reading(omitted=rows.unlabelled))
            yield Piece((None, None), lost, ids[:0], None)
        (groups, first), (variants, second) = (
            (each.values, each.codes) if each else ((None,), 0) for each in rows[1:3]
        )
        arms, codes = np.unique(first * len(variants) + second, return_inverse=True)
        kept, totals = codes[raw.positions], np.bincount(codes)
        order, ends = kept.argsort(kind="stable"), np.bincount(kept, minlength=len(arms)).cumsum()
        # A row that counts for nothing is left out, but was not omitted.
        omitted = (totals - np.diff(ends, prepend=0)) * bool(whole.reading.omitted)
        for arm, own, lost in zip(arms, np.split(order, ends[:-1]), omitted.tolist(), strict=False):
            sample = whole.take(own)
            reading = sample.reading.plus(Reading(omitted=lost, notes=whole.reading.notes))
            labels = groups[arm // len(variants)], variants[arm % len(variants)]
            yield Piece(
                labels, replace(sample, reading=reading), ids[own], strata and strata.take(own)
            )
