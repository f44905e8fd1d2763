"""One sample of a stream: rows wait until they fill a block, so chunk sizes change no result."""

import functools
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..._base.data.sample import Reading, Sample
from ..._base.seeds import Purpose, child_key
from ..._base.types import Ints, Key
from ..._engine.execution.cpus import usable_cpus
from ..._engine.pieces.distinct import MOST_COUNTED, Distinct
from ..._engine.pieces.partial_sums import Featuring, PartialSums, Weights
from ..._engine.pieces.sketch import Sketch, coarseness
from ..._engine.pieces.summary import Summary
from ..._schemes.rows.chunk_weights import poisson_by_count, poisson_by_key, poisson_by_row
from ...stats._pieces.plan import Plan

_BLOCK_NUMBERS = 2**16
_MOST_PIECES = 64  # that wait apart


def block_rows(sample: Sample) -> int:
    return max(4096, _BLOCK_NUMBERS // sample.width)


class Setting(NamedTuple):
    """What a stream's buffers share."""

    plan: Plan
    key: Key
    resamples: int
    workers: int | None
    relative_error: float
    keyed: bool

    @property
    def spread(self) -> bool | None:
        """As `monomials_to_keep` takes it."""
        return None if self.plan.is_of_means and not self.keyed else False

    def draws_later(self, which: int, width: int) -> bool:
        """A resample's quantiles of independent rows need nothing but the sketch of the data."""
        return not self.keyed and self.plan.is_one_column(which, width)


@dataclass(frozen=True, eq=False)
class Buffer:
    setting: Setting
    which: int  # among the stream's samples
    key: Key  # for rows that have none
    sketches: tuple[Sketch, ...] = ()  # of the ranked columns
    sums: PartialSums | None = None
    blocks: int = 0  # of its own rows, already in the sums
    waiting: tuple[tuple[Sample, Ints | None], ...] = ()  # with their ids, if rows have keys
    keys: Distinct = field(default_factory=Distinct)  # of the rows in the sums

    @property
    def n(self) -> int:
        return (self.sums.n if self.sums else 0) + sum(rows.population for rows, _ in self.waiting)

    def with_rows(self, sample: Sample, ids: Ints | None) -> "Buffer":
        size, buffer, first = block_rows(sample), self, 0
        while first < sample.n:
            room = size - sum(rows.n for rows, _ in buffer.waiting)
            rows = np.arange(first, min(first + room, sample.n))
            piece = sample.take(rows), None if ids is None else ids[rows]
            buffer, first = replace(buffer, waiting=(*buffer.waiting, piece)), first + room
            if len(rows) == room:
                buffer = buffer.flushed()
            elif len(buffer.waiting) > _MOST_PIECES:
                buffer = replace(buffer, waiting=(buffer.joined(),))
        return buffer

    def joined(self) -> tuple[Sample, Ints | None]:
        """The waiting rows."""
        (first, *others), ids = zip(*self.waiting, strict=True)
        return first.followed_by(*others), None if ids[0] is None else np.concatenate(ids)

    @property
    def featuring(self) -> Featuring:
        return functools.partial(self.setting.plan.features, self.which)

    def flushed(self) -> "Buffer":
        if not self.waiting:
            return self
        (sample, ids), (plan, key, count, workers, error, _) = self.joined(), self.setting
        columns, counts, workers = (
            plan.ranked(self.which, sample),
            sample.counts,
            workers or usable_cpus(),
        )
        keys = Distinct() if ids is None else Distinct.of(ids)
        key = child_key(self.key, self.blocks) if ids is None else child_key(key, Purpose.GROUPING)
        sketches = [Sketch.of(each, counts, error) for each in columns]
        weights: Weights | None = functools.partial(poisson_by_row, key=key)
        if self.setting.draws_later(self.which, sample.width):
            weights = None
        elif ids is not None or columns:
            ids = np.arange(sample.n) if ids is None else ids
            weights = functools.partial(poisson_by_key, key=key, ids=ids, counts=counts)
            pairs = zip(sketches, columns, strict=True)
            sketches = [
                x.drawn_by(own, counts, error, (key, ids, count, workers)) for x, own in pairs
            ]
        elif counts is not None:
            weights = functools.partial(poisson_by_count, key=key, counts=counts)
        sums = PartialSums.of(self.featuring, sample, weights, count, workers, self.setting.spread)
        more = replace(self, sums=sums, sketches=tuple(sketches), keys=keys, waiting=())
        return replace(self.merged(more), blocks=self.blocks + 1, waiting=())

    def merged(self, other: "Buffer") -> "Buffer":
        other = other.flushed()
        sums, sketches = self.sums or other.sums, self.sketches or other.sketches
        if self.sums is not None and other.sums is not None:
            sums = self.sums.merged(other.sums, self.featuring)
            sketches = tuple(map(Sketch.merged, self.sketches, other.sketches))
        return replace(self, sums=sums, sketches=sketches, keys=self.keys.merged(other.keys))

    def summary(self, reading: Reading) -> Summary:
        own, (plan, _, count, _, _, keyed) = self.flushed(), self.setting
        if (sums := own.sums) is None or sums.n < 2:
            raise ValueError("the stream needs at least 2 rows of each sample; call update first")
        key, pairs = (
            child_key(self.key, Purpose.NOISE),
            zip(own.sketches, plan.ranked(self.which, sums.witnesses), strict=True),
        )
        columns = [x.quantiles(c, key, count, not keyed and c.weights is None) for x, c in pairs]
        notes = tuple(filter(None, (coarseness(x) for own in columns for x in own)))[:1]
        if not keyed:
            if self.setting.draws_later(self.which, sums.witnesses.width):
                sums = replace(
                    sums, drawn=replace(sums.drawn, values=np.full((1, count, 1), 1.0 * sums.n))
                )
            return Summary(sums, reading, columns, sums.n, notes=notes)
        # The keys' effective number is n² / sum of size², and that sum is the weights' variance.
        variance = float(sums.drawn.values[0, :, 0].var(ddof=1))
        units = max(2, min(own.keys.count, round(sums.n**2 / max(variance, 1))))
        return Summary(
            sums,
            reading,
            columns,
            units,
            own.keys.count,
            None,
            own.keys.count > MOST_COUNTED,
            notes,
        )
