"""One sample of a stream: rows wait until they fill a block, so chunk sizes change no result."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from ..._base.contracts import Statistic
from ..._base.data.sample import Sample
from ..._base.seeds import Purpose, child_key
from ..._base.types import Ints, Key
from ..._engine.execution.cpus import usable_cpus
from ..._schemes.rows.chunk_weights import poisson_by_count, poisson_by_key, poisson_by_row
from .distinct import Distinct
from .partial_sums import PartialSums, Weights

_BLOCK_NUMBERS = 2**16
_MOST_PIECES = 64  # that wait apart


@dataclass(frozen=True, eq=False)
class Buffer:
    statistic: Statistic
    key: Key  # the stream's
    position: int  # among its samples
    count: int
    workers: int | None
    sums: PartialSums | None = None
    blocks: int = 0  # of its own rows, already in the sums
    waiting: tuple[tuple[Sample, Ints | None], ...] = ()  # with their ids, if rows have keys
    keys: Distinct = field(default_factory=Distinct)  # of the rows in the sums

    @property
    def n(self) -> int:
        return (self.sums.n if self.sums else 0) + sum(rows.population for rows, _ in self.waiting)

    def with_rows(self, sample: Sample, ids: Ints | None) -> "Buffer":
        size, buffer, first = max(4096, _BLOCK_NUMBERS // sample.width), self, 0
        while first < sample.n:
            room = size - sum(rows.n for rows, _ in buffer.waiting)
            rows = np.arange(first, min(first + room, sample.n))
            piece = sample.take(rows), None if ids is None else ids[rows]
            buffer, first = replace(buffer, waiting=(*buffer.waiting, piece)), first + room
            if len(rows) == room:
                buffer = buffer.flushed()
            elif len(buffer.waiting) > _MOST_PIECES:
                buffer = replace(buffer, waiting=(buffer._joined(),))
        return buffer

    def _joined(self) -> tuple[Sample, Ints | None]:
        (first, *others), ids = zip(*self.waiting, strict=True)
        return first.followed_by(*others), None if ids[0] is None else np.concatenate(ids)

    def flushed(self) -> "Buffer":
        if not self.waiting:
            return self
        sample, ids = self._joined()
        weights: Weights
        if ids is None:
            key = child_key(child_key(self.key, self.position), self.blocks)
            weights = functools.partial(poisson_by_row, key=key)
            if sample.counts is not None:
                weights = functools.partial(poisson_by_count, key=key, counts=sample.counts)
        else:
            key = child_key(self.key, Purpose.GROUPING)
            weights = functools.partial(poisson_by_key, key=key, ids=ids, counts=sample.counts)
        sums = PartialSums.of(
            self.statistic, sample, weights, self.count, self.workers or usable_cpus()
        )
        keys = Distinct() if ids is None else Distinct.of(ids)
        return replace(self._with(sums, keys), blocks=self.blocks + 1, waiting=())

    def merged(self, other: "Buffer") -> "Buffer":
        other = other.flushed()
        return self._with(other.sums, other.keys)

    def _with(self, sums: PartialSums | None, keys: Distinct) -> "Buffer":
        if self.sums is not None and sums is not None:
            sums = self.sums.merged(sums, self.statistic)
        return replace(self, sums=sums or self.sums, keys=self.keys.merged(keys))
