"""`rs.Stream`."""

import itertools
import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.contracts import Statistic
from ..._base.data.conversion import Names
from ..._base.data.inputs import read_nan_policy, read_paired
from ..._base.data.labels import labels_by_sample
from ..._base.data.sample import Reading
from ..._base.limits import check_room
from ..._base.seeds import Rng, resolve_seed, root_key
from ..._base.types import Ints
from ..._results.result import Result
from ..._schemes.rows.chunk_weights import stable_ids
from ..._schemes.rows.weights import Poisson
from ...stats._lookup import StatisticLike, as_statistic
from ...stats._tracing.checks import FEWEST_TO_CHECK
from ...stats._weights.statistic import weighted
from ..arguments import read_options, read_rows
from .buffer import Buffer
from .chunk_checks import check_layout, check_same_layout, refuse_other_statistics
from .replicates import FromSums


@dataclass(frozen=True)
class _Seen:
    """All that a stream has taken in. It is replaced whole, so a failed call changes nothing."""

    buffers: tuple[Buffer, ...] = ()
    layouts: tuple[Any, ...] = ()
    keyed: bool = False
    weighted: bool = False
    seeds: frozenset[int] = frozenset()  # of the streams whose rows are here
    marks: frozenset[bytes] = frozenset()  # one for each of those streams
    readings: tuple[Reading, ...] = ()
    columns: tuple[Names, ...] = ()  # of the first chunk's data frames, whose order all follow
    checked: bool = False  # whether a chunk was long enough to try a user's function on

    def having_read(self, readings: Sequence[Reading]) -> "_Seen":
        pairs = itertools.zip_longest(self.readings, readings, fillvalue=Reading())
        return replace(self, readings=tuple(old.plus(new) for old, new in pairs))


class Stream:
    """A Poisson bootstrap in one pass, over chunks that never fit in memory together.

    Its memory does not grow with the rows, and how they are cut into chunks changes no result.
    Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    statistic
        A function of means: a moment by name, a function of yours that is made of sums, means
        and variances, `rs.stats.of_means`, or a contrast of those.
    n_resamples
        A whole number, since the rows are gone before an interval can be judged.
    rng
        Streams that are to be merged need different seeds, or with `keys` the same seed.

    Examples
    --------
    >>> import restrap as rs
    >>> stream = rs.Stream("mean", rng=1)
    >>> for chunk in (range(0, 50), range(50, 101)):
    ...     stream = stream.update(chunk)
    >>> stream.result().estimate
    50.0
    """

    def __init__(
        self,
        statistic: StatisticLike,
        *,
        paired: bool | None = None,
        n_resamples: int = 9999,
        rng: Rng = None,
        workers: int | None = None,
        nan_policy: str = "raise",
    ) -> None:
        self._statistic = as_statistic(statistic)
        refuse_other_statistics(self._statistic, "a Stream")
        self._paired = read_paired(paired)
        options = read_options(n_resamples, workers)
        self._count, self._workers = options.count, options.workers
        check_room(self._count, 1)
        self._nan_policy = read_nan_policy(nan_policy)
        self._seed = resolve_seed(rng)
        self._seen, self._lock = _Seen(), threading.Lock()

    @property
    def n_rows(self) -> int:
        """How many rows it has taken in, over all samples, each as often as it counts."""
        return sum(buffer.n for buffer in self._seen.buffers)

    @property
    def seed(self) -> int:
        """Passed as `rng`, it gives this stream's weights again."""
        return self._seed

    def update(
        self, chunk: Any, *, keys: Any = None, weights: Any = None, counts: Any = None
    ) -> "Stream":
        """Takes in more rows, and returns this stream. A refused chunk leaves it as it was.

        Parameters
        ----------
        chunk
            Like `data` in `rs.bootstrap`, with any number of rows.
        keys
            Each row's cluster, such as a user id; with independent samples, a tuple of those. Rows
            of one key get one weight, in any chunk or stream. Give keys with every chunk or none.
            They may be the name of a column.
        weights, counts
            As in `rs.bootstrap`. Give weights with every chunk or none.
        """
        raw, given, _, found = read_rows(
            chunk,
            self._statistic,
            self._paired,
            self._nan_policy,
            weights=weights,
            counts=counts,
            others=None if keys is None else {"keys": keys},
            columns=self._seen.columns,
            in_pieces=True,
        )
        keys, has_weights = found.get("keys"), weights is not None
        if has_weights:
            raw = [replace(x, weights=np.ones(x.n)) if x.weights is None else x for x in raw]
            given = weighted(given, frequency=False, reweights=False)
        if not any(sample.n for sample in raw):
            with self._lock:
                self._seen = self._seen.having_read([sample.reading for sample in raw])
            return self
        ids: list[Ints | None] = [None] * len(raw)
        if keys is not None:
            ids = [
                stable_ids(own.of(each))
                for own, each in zip(labels_by_sample(keys, "keys", len(raw)), raw, strict=True)
            ]
        chosen = given._for_pieces(raw, check=not self._seen.checked)
        samples = [
            replace(chosen._of_sample(i)._featured(x), weights=x.weights, counts=x.counts)
            if x.n
            else x
            for i, x in enumerate(raw)
        ]
        known = [names for layout in self._seen.layouts for _, names in layout or ()]
        samples = [sample.with_columns_as(known) for sample in samples]
        statistic = chosen._on_features()
        check_layout(statistic, samples, "a Stream", keys is not None)
        layouts = tuple(sample.layout if sample.n else None for sample in samples)
        with self._lock:
            seen = self._joined_by(layouts, keys is not None, has_weights, statistic, "this chunk")
            marks = seen.marks
            if not any(buffer.blocks or buffer.waiting for buffer in seen.buffers):
                if self._seed in seen.seeds and not seen.keyed:
                    raise ValueError(_SHARED)
                marks |= {os.urandom(16)}  # only now, so that copies of an empty stream differ
            parts = zip(seen.buffers, samples, ids, strict=True)
            buffers = tuple(buffer.with_rows(sample, own) for buffer, sample, own in parts)
            self._seen = replace(
                seen.having_read([sample.reading for sample in samples]),
                buffers=buffers,
                seeds=seen.seeds | {self._seed},
                marks=marks,
                checked=seen.checked or min(each.n for each in raw) >= FEWEST_TO_CHECK,
                columns=seen.columns or tuple(names for sample in raw for names in sample.names),
            )
        return self

    def _joined_by(
        self, layouts: tuple[Any, ...], keyed: bool, weighted: bool, statistic: Statistic, who: str
    ) -> _Seen:
        """What has been seen, made ready for more rows of this kind."""
        seen = self._seen
        if not seen.buffers:
            key = root_key(self._seed)
            buffers = tuple(
                Buffer(statistic._of_sample(i), key, i, self._count, self._workers)
                for i in range(len(layouts))
            )
            return replace(seen, buffers=buffers, layouts=layouts, keyed=keyed, weighted=weighted)
        for what, has, had in (("keys", keyed, seen.keyed), ("weights", weighted, seen.weighted)):
            if has != had:
                raise ValueError(f"{who} has {'' if has else 'no '}{what}, unlike what came before")
        if len(layouts) != len(seen.layouts):
            check_same_layout(layouts, seen.layouts, who)
        if not statistic._is_like(seen.buffers[0].statistic):
            raise ValueError(
                f"on {who} the function takes other steps than before. Keep the columns, their "
                "types and the outside values that it uses the same"
            )
        known = tuple(old or new for old, new in zip(seen.layouts, layouts, strict=True))
        check_same_layout([new or old for old, new in zip(known, layouts, strict=True)], known, who)
        return replace(seen, layouts=known)

    def merge(self, other: "Stream") -> "Stream":
        """Takes in all that another stream has, and returns this stream. The other is unchanged."""
        if not isinstance(other, Stream):
            raise TypeError(f"other must be a Stream; got {other!r:.60}")
        if other._count != self._count or not self._statistic._is_like(other._statistic):
            raise ValueError("streams merge only if they have the same statistic and n_resamples")
        theirs = other._seen
        with self._lock:
            if not theirs.buffers:  # though it may have omitted rows
                self._seen = self._seen.having_read(theirs.readings)
                return self
            statistic = theirs.buffers[0].statistic
            seen = self._joined_by(
                theirs.layouts, theirs.keyed, theirs.weighted, statistic, "the other stream"
            )
            if seen.marks & theirs.marks:
                raise ValueError("rows of the other stream are already in this one; merge it once")
            if seen.keyed and other._seed != self._seed:
                raise ValueError(
                    "with keys, streams need the same rng, so that a key has one weight in all"
                )
            if not seen.keyed and seen.seeds & theirs.seeds:
                raise ValueError(_SHARED)
            pairs = zip(seen.buffers, theirs.buffers, strict=True)
            buffers = tuple(own.merged(more) for own, more in pairs)
            seeds, marks = seen.seeds | theirs.seeds, seen.marks | theirs.marks
            seen = replace(seen, buffers=buffers, columns=seen.columns or theirs.columns)
            self._seen = replace(seen.having_read(theirs.readings), seeds=seeds, marks=marks)
        return self

    def result(self) -> Result:
        """For the rows so far. The stream can go on."""
        seen = self._seen
        buffers = [buffer.flushed() for buffer in seen.buffers]
        pieces = [buffer.sums for buffer in buffers]
        filled = [sums for sums in pieces if sums is not None and sums.n >= 2]
        if not filled or len(filled) < len(pieces):
            raise ValueError("the stream needs at least 2 rows of each sample; call update first")
        statistic = seen.buffers[0].statistic
        keys = [buffer.keys.count for buffer in buffers] if seen.keyed else None
        replicates = FromSums(statistic, filled, Poisson(), self._seed, seen.readings, keys=keys)
        return Result(replicates.announce())

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    def __repr__(self) -> str:
        return f"Stream({self.n_rows:,} rows, n_resamples={self._count})"


_SHARED = (
    "these streams have the same rng, so their rows would share random numbers; give each shard "
    "its own, such as rng=(seed, shard)"
)
