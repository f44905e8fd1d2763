"""Whether a faster way gives what the user's function itself gives."""

import contextlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.seeds import fixed_generator
from ..._base.types import Arrays, Floats, Ints
from ..._core.summaries import response
from .callables import BatchedEstimator, PlainEstimator

_EPSILON = float(np.finfo(float).eps)
_MOST_ROWS = 1000  # a long sample's trials are resamples of this many of its rows
_LONG = 5000  # with fewer rows, to bind a shorter sample would cost more than it saves


class Trials:
    """The function's own values on the data and on four resamples, which no seed changes."""

    def __init__(self, plain: PlainEstimator, most_rows: float = _LONG) -> None:
        self.plain = plain
        self.are_shortened = any(each.n > most_rows for each in plain.samples)

    @lazy
    def samples(self) -> Sequence[Sample]:
        if not self.are_shortened:
            return self.plain.samples
        generator = fixed_generator()
        return [
            each.take(generator.integers(each.n, size=_MOST_ROWS)) if each.n > _MOST_ROWS else each
            for each in self.plain.samples
        ]

    @lazy
    def rows(self) -> list[Ints]:
        return [_trial_rows(each.n) for each in self.samples]

    def resamples(self) -> list[Arrays]:
        return [each.gather(rows) for each, rows in zip(self.samples, self.rows, strict=True)]

    @lazy
    def _wanted(self) -> Floats:
        with np.errstate(all="ignore"):
            values = self.plain.evaluate(self.resamples()).values
        return np.concatenate([self.plain.estimate[np.newaxis], values])

    def match(self, estimate: Floats, values: Floats, only_finite: bool = False) -> bool:
        """Up to rounding. `values` are on the `resamples`."""
        found, wanted = np.concatenate([estimate[np.newaxis], values]), self._wanted
        if found.shape != wanted.shape:
            return False
        with np.errstate(invalid="ignore"):
            misses = np.abs(found - wanted) - 1e-12 * np.abs(wanted)
            if (misses <= 0).all():
                return True
            # A value near 0 is judged by how far it moves between resamples.
            moves = np.sort(np.nan_to_num(np.abs(wanted - wanted[0]), posinf=0), axis=0)[-2]
            close = (misses <= moves * self._precision) | (found == wanted)
        undefined = np.isnan(found) & np.isnan(wanted)
        return bool((close | (~np.isfinite(misses) if only_finite else undefined)).all())

    @property
    def _precision(self) -> float:
        """Data far from 0 hold fewer digits of their spread, for the function as for us."""
        most = max(response(low, high, x.n) for x in self.samples for low, high in x.ranges)
        return float(min(1e-9 + 256 * _EPSILON * most, 1e-3))

    def match_batches(self, batched: BatchedEstimator) -> bool:
        """At full length, since such a function may pick values by position."""
        trials = Trials(self.plain, np.inf) if self.are_shortened else self
        pairs = zip(trials.samples, trials.rows, strict=True)
        batches = [each.gather(np.vstack([np.arange(each.n), rows])) for each, rows in pairs]
        try:
            with np.errstate(all="ignore"):
                values = batched.on_batch(batches)
                beside = _beside_strangers(batched, trials.samples)
            return trials.match(values[0], values[1:]) and trials.match(beside, values[1:])
        except Exception:
            return False


def _beside_strangers(batched: BatchedEstimator, samples: Sequence[Sample]) -> Floats:
    """The value on the data, in a batch whose other members lie beyond them on both sides. That
    shows a function which mixes members, as `v.max()` without its axis does."""

    def batch(shifts: Sequence[float]) -> list[Arrays]:
        return [
            tuple(np.stack([a + s * (1 + 2 * np.abs(a).max()) for s in shifts]) for a in x.arrays)
            for x in samples
        ]

    for shifts in ((0, 1, -1), (0, 1)):
        with contextlib.suppress(Exception):  # it may refuse such values
            return batched.on_batch(batch(shifts))[:1].ravel()
    return batched.on_batch(batch((0, 0)))[:1].ravel()


@lru_cache(maxsize=16)
def _trial_rows(n: int) -> Ints:
    """The first resample has only even rows and the second odd ones, so that every row, however
    wild, is absent from one. Under eight rows those would too often be constant.
    """
    rows = fixed_generator().integers(n, size=(4, n))
    if n >= 8:
        rows[0] &= ~1
        rows[1] = np.minimum(rows[1] | 1, n - 1 - n % 2)
    rows.flags.writeable = False
    return rows
