"""`rs.Stream`."""

import os
import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arguments import check_real
from ..._base.contracts import Scheme
from ..._base.data.inputs import read_nan_policy, read_paired
from ..._base.data.labels import in_order, labels_by_sample
from ..._base.data.sample import Reading, Sample
from ..._base.data.splits import split_by
from ..._base.limits import check_room
from ..._base.seeds import Rng, resolve_seed, root_key
from ..._base.types import Ints
from ..._engine.options import Options
from ..._engine.pieces.layouts import width_of
from ..._engine.pieces.summary import Summary
from ..._results.replicates.from_summaries import FromSummaries, assumed_of_groups
from ..._results.result import Result
from ..._schemes.rows.chunk_weights import stable_ids
from ..._schemes.rows.iid import IID
from ..._schemes.rows.weights import Poisson
from ...stats._lookup import StatisticLike, as_statistic
from ...stats._pieces.plan import BoundPlan
from ...stats._pieces.planning import plan_of, refuse_other_statistics
from ...stats._tracing.checks import FEWEST_TO_CHECK
from ...stats._weights.statistic import weighted
from ..arguments import read_options, read_rows
from ..groups.groups import Groups
from ..groups.summarised import Summarised
from ..weighting import written_out
from . import checkpoint
from .buffer import Setting
from .seen import Seen
from .values import decoded, encoded


class Stream:
    """Bootstrap data in one pass, from chunks that need never be in memory together.

    Pass each chunk to `update`, and then call `result`. The memory needed does not grow with the
    number of rows, and how they are cut into chunks changes no result. Arguments not listed are as
    in `rs.bootstrap`.

    Parameters
    ----------
    statistic
        It must be made of quantiles, or be a function of means: a smooth formula in averages over
        rows, such as a mean, variance, ratio or correlation. That includes classifiers' metrics
        such as F1, functions of yours that are made of those, and contrasts or lists of them.
    n_resamples
        A whole number, since the rows are gone before an interval can be judged.
    rng
        Streams that are to be merged need different seeds, or with `keys` the same seed.
    relative_error
        Quantiles come from a histogram of the data, and are off by at most this share of their
        size. Intervals are widened to allow for it. With `keys`, a smaller value needs more memory.

    See Also
    --------
    Poisson : The way of resampling that makes one pass possible.
    bootstrap : For data in memory or in Dask.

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
        relative_error: float = 0.01,
    ) -> None:
        self._statistic = as_statistic(statistic)
        refuse_other_statistics(self._statistic)
        self._relative_error = check_real(relative_error, "relative_error")
        if not 1e-6 <= self._relative_error <= 0.5:
            raise ValueError(
                f"relative_error must lie between 1e-6 and 0.5; got {relative_error!r}"
            )
        self._paired = read_paired(paired)
        options = read_options(n_resamples, workers)
        self._count, self._workers = options.count, options.workers
        check_room(self._count, 1)
        self._nan_policy = read_nan_policy(nan_policy)
        self._seed = resolve_seed(rng)
        self._seen, self._lock = Seen(), threading.Lock()

    @property
    def n_rows(self) -> int:
        """How many rows it has taken in, over all samples, each as often as it counts."""
        return sum(buffer.n for buffer in self._seen.buffers)

    @property
    def seed(self) -> int:
        """Passed as `rng`, it gives this stream's weights again."""
        return self._seed

    def update(
        self,
        chunk: Any,
        *,
        keys: Any = None,
        weights: Any = None,
        counts: Any = None,
        labels: Any = None,
    ) -> "Stream":
        """Add rows to the stream. If a chunk is refused, the stream is left as it was.

        Parameters
        ----------
        chunk
            Like `data` in `rs.bootstrap`, with any number of rows.
        keys
            Each row's cluster, such as a user id, or the name of that column. With independent
            samples, a tuple of those. Rows with the same key are resampled together, even if they
            come in different chunks or streams. Give keys with every chunk or with none.
        weights, counts
            As in `rs.bootstrap`. Give weights with every chunk or none.
        labels
            Each row's group, given as `keys` are. Each group is bootstrapped by itself, and
            `groups()` gives the results.

        Returns
        -------
        Stream
            This stream, so that calls can be chained.
        """
        others = {name: x for name, x in (("keys", keys), ("labels", labels)) if x is not None}
        raw, given, _, found = read_rows(
            chunk,
            self._statistic,
            self._paired,
            self._nan_policy,
            weights=weights,
            counts=counts,
            others=others,
            columns=self._seen.columns,
            in_pieces=True,
        )
        if weights is not None:
            raw = [replace(x, weights=np.ones(x.n)) if x.weights is None else x for x in raw]
            given = weighted(given, frequency=False, reweights=False)
        rows, readings = _by_label(raw, found.get("labels"))
        if not any(sample.n for sample in raw):
            with self._lock:
                self._seen = self._seen.having_read(readings)
            return self
        ids: list[Ints | None] = [None] * len(raw)
        if keys is not None:
            own = zip(labels_by_sample(found["keys"], "keys", len(raw)), raw, strict=True)
            ids = [stable_ids(each.of(sample)) for each, sample in own]
        before = self._seen
        classes = before.setting.plan.classes if before.setting else None
        plan = plan_of(given, raw, not before.checked, classes=classes)
        known = [names for layout in before.layouts for _, names in layout or ()]
        samples = [
            plan.featured(i, x).with_columns_as(known) if x.n else x for i, x in enumerate(raw)
        ]
        sizes = self._count, self._workers, self._relative_error
        setting = Setting(plan, root_key(self._seed), *sizes, keys is not None)
        _check_columns(setting, samples)
        kind = Seen(
            setting,
            layouts=tuple(sample.layout if sample.n else None for sample in samples),
            weighted=weights is not None,
            labelled=labels is not None,
            columns=tuple(names for sample in raw for names in sample.names),
        )
        notes = [Reading(notes=each.reading.notes) for each in samples]
        with self._lock:
            seen = self._seen.ready_for(kind, "this chunk")
            marks, groups = seen.marks, dict(seen.groups)
            if not any(buffer.blocks or buffer.waiting for buffer in seen.buffers):
                if self._seed in seen.seeds and not setting.keyed:
                    raise ValueError(_SHARED)
                marks |= {os.urandom(16)}  # only now, so that copies of an empty stream differ
            for label, own_rows in rows.items():
                parts = zip(seen.buffers_of(label), samples, ids, own_rows, strict=True)
                groups[label] = tuple(
                    buffer.with_rows(*_as_drawn(setting, buffer.which, sample, own_ids, chosen))
                    for buffer, sample, own_ids, chosen in parts
                )
            self._seen = replace(
                seen.having_read(readings).having_read(dict.fromkeys(rows, notes)),
                groups=groups,
                seeds=seen.seeds | {self._seed},
                marks=marks,
                checked=seen.checked or min(each.n for each in raw) >= FEWEST_TO_CHECK,
            )
        return self

    def merge(self, other: "Stream") -> "Stream":
        """Add all the rows of another stream to this one, as to combine the work of processes.

        Parameters
        ----------
        other
            A stream with the same statistic, `n_resamples` and `relative_error`. Its seed must
            differ from this one's, or with `keys` be the same. It is left unchanged.

        Returns
        -------
        Stream
            This stream.

        Examples
        --------
        >>> import restrap as rs
        >>> first = rs.Stream("mean", rng=1).update(range(50))
        >>> second = rs.Stream("mean", rng=2).update(range(50, 101))
        >>> round(first.merge(second).result().estimate, 6)
        50.0
        """
        if not isinstance(other, Stream):
            raise TypeError(f"other must be a Stream; got {other!r:.60}")
        alike = (other._count, other._relative_error) == (self._count, self._relative_error)
        if not (alike and self._statistic._is_like(other._statistic)):
            raise ValueError(
                "streams merge only if they have the same statistic and n_resamples, and the same "
                "relative_error"
            )
        theirs = other._seen
        with self._lock:
            if theirs.setting is None:  # though it may have omitted rows
                self._seen = self._seen.having_read(theirs.readings)
                return self
            setting = theirs.setting._replace(key=root_key(self._seed), workers=self._workers)
            seen = self._seen.ready_for(replace(theirs, setting=setting), "the other stream")
            if seen.marks & theirs.marks:
                raise ValueError("rows of the other stream are already in this one; merge it once")
            if setting.keyed and other._seed != self._seed:
                raise ValueError(
                    "with keys, streams need the same rng, so that a key has one weight in all"
                )
            if not setting.keyed and seen.seeds & theirs.seeds:
                raise ValueError(_SHARED)
            groups = dict(seen.groups)
            for label, buffers in theirs.groups.items():
                pairs = zip(seen.buffers_of(label), buffers, strict=True)
                groups[label] = tuple(own.merged(more) for own, more in pairs)
            seeds, marks = seen.seeds | theirs.seeds, seen.marks | theirs.marks
            seen = replace(seen, groups=groups, seeds=seeds, marks=marks)
            self._seen = seen.having_read(theirs.readings)
        return self

    def result(self) -> Result:
        """Compute the result for the rows so far. You can go on adding rows afterwards.

        Returns
        -------
        Result
            As from `rs.bootstrap`. For a stream that was given `labels`, call `groups` instead.
        """
        if (seen := self._seen).labelled:
            raise ValueError(
                "this stream has labels, and so a result for each group; call groups()"
            )
        return Result(self._replicates(seen, _summaries(seen, None)).announce())

    def groups(self) -> Groups:
        """Compute a result for each of the `labels` so far. You can go on adding rows afterwards.

        Returns
        -------
        Groups
            As from `rs.bootstrap_by`.

        Examples
        --------
        >>> import restrap as rs
        >>> stream = rs.Stream("mean", rng=1).update(range(100), labels=["even", "odd"] * 50)
        >>> stream.groups().estimate.round(6)
        array([49., 50.])
        """
        if not (seen := self._seen).labelled:
            raise ValueError("this stream has no groups; pass labels to update, or call result()")
        found: dict[Any, list[Summary]] = {}

        def replicates_of(label: Any) -> FromSummaries:
            found[label] = _summaries(seen, label)
            return self._replicates(seen, found[label])

        return Summarised(
            in_order(label for label in seen.readings if label is not None),
            replicates_of,
            lambda labels: assumed_of_groups([found[label] for label in labels]),
            _schemes(seen),
            Options(self._count),
            self._seed,
        ).groups()

    def _replicates(self, seen: Seen, summaries: Sequence[Summary]) -> FromSummaries:
        assert seen.setting is not None
        replicates = FromSummaries(seen.setting.plan, summaries, _schemes(seen), self._seed)
        if replicates.traits.grows_with_n and seen.setting.keyed:
            raise ValueError(_KEYED_SUM)
        return replicates

    def to_bytes(self) -> bytes:
        """Save the stream as a checkpoint, which `from_bytes` opens in this and later releases.

        Returns
        -------
        bytes
            The checkpoint. It holds the last rows that came, and a few typical and extreme ones, so
            guard it as you would the data.

        Examples
        --------
        >>> import restrap as rs
        >>> saved = rs.Stream("median", rng=1).update(range(50)).to_bytes()
        >>> rs.Stream.from_bytes(saved).update(range(50, 101)).result().estimate
        50.0
        """
        options = {
            "paired": self._paired,
            "n_resamples": self._count,
            "rng": self._seed,
            "nan_policy": self._nan_policy,
            "relative_error": self._relative_error,
        }
        return checkpoint.write(self._statistic, options, self._seen)

    @classmethod
    def from_bytes(
        cls, data: bytes, statistic: StatisticLike | None = None, *, workers: int | None = None
    ) -> "Stream":
        """Restore a stream from a checkpoint that `to_bytes` made.

        Parameters
        ----------
        data
            The checkpoint. Reading it runs no code. One that is cut short, damaged or from a newer
            release raises a `ValueError`.
        statistic
            Needed only if it was a function, since a checkpoint holds no code. The next `update`
            raises if the function takes other steps than the one that was saved.
        workers
            As for a new stream.

        Returns
        -------
        Stream
            Its results are exactly those that it would have given had it never stopped.
        """
        given = None if statistic is None else as_statistic(statistic)
        workers = read_options(2, workers).workers
        chosen, options, seen = checkpoint.read(data, given, workers)
        with checkpoint.as_damage():
            stream = cls(chosen, workers=workers, **options)
        stream._seen = seen
        return stream

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    def __repr__(self) -> str:
        return f"Stream({self.n_rows:,} rows, n_resamples={self._count})"


def _by_label(
    samples: Sequence[Sample], labels: Any
) -> tuple[dict[Any, list[Ints | None]], dict[Any, list[Reading]]]:
    """Each group's rows of each sample, or None for all; and what was omitted of them."""
    if labels is None:
        return {None: [None] * len(samples)}, {None: [each.reading for each in samples]}
    values, splits = split_by(labels, samples)
    values = decoded(encoded(values))  # as a checkpoint will give them back
    rows: dict[Any, list[Ints | None]] = {
        x: [s.rows(j) for s in splits] for j, x in enumerate(values)
    }
    readings = {
        label: [
            Reading(x.paired, int(split.omitted[j]) * bool(x.omitted), weighted=x.weighted)
            for x, split in zip((each.reading for each in samples), splits, strict=True)
        ]
        for j, label in enumerate(values)
    }
    return rows, readings


def _as_drawn(
    setting: Setting, which: int, sample: Sample, ids: Ints | None, rows: Ints | None
) -> tuple[Sample, Ints | None]:
    """Those rows. If each is to get a weight as a key does, it cannot stand for several."""
    if rows is not None:
        sample, ids = sample.take(rows), None if ids is None else ids[rows]
    if ids is None and sample.n and sample.counts is not None:
        by_row = setting.plan.ranked(which, sample) and not setting.draws_later(which, sample.width)
        sample = written_out(sample) if by_row else sample
    return sample, ids


def _check_columns(setting: Setting, samples: Sequence[Sample]) -> None:
    """That the statistic takes them. A sample with no rows borrows another's."""
    stand_ins = [
        next((other for other in (own, *samples) if other.n and other.layout == own.layout), None)
        for own in samples
    ]
    if len(found := [each for each in stand_ins if each is not None]) < len(samples):
        return
    if BoundPlan(setting.plan, found).output.traits.grows_with_n and setting.keyed:
        raise ValueError(_KEYED_SUM)


def _summaries(seen: Seen, label: Any) -> list[Summary]:
    if label not in seen.groups:
        raise ValueError("the stream needs at least 2 rows of each sample; call update first")
    return [x.summary(own) for x, own in zip(seen.groups[label], seen.readings[label], strict=True)]


def _schemes(seen: Seen) -> list[Scheme]:
    setting = seen.setting
    assert setting is not None
    later = (own and setting.draws_later(i, width_of(own)) for i, own in enumerate(seen.layouts))
    return [IID() if each else Poisson() for each in later]


_KEYED_SUM = (
    "a sum over clusters varies with their number, which a stream cannot count. Use 'mean', or add "
    "up each key's rows and stream those totals without keys"
)
_SHARED = (
    "these streams have the same rng, so their rows would share random numbers; give each shard "
    "its own, such as rng=(seed, shard)"
)
