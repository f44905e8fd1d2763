"""The user's own statistic: plain, vectorized, or a function of a resampling vector."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arguments import check_callable
from .._base.frames import check_index_unused, present
from .._base.sample import Sample
from .._base.statistic import Draws, Estimator, Statistic, Traits
from .._base.types import Arrays, Floats
from ._user_code import (
    Turns,
    as_numbers,
    call_each,
    check_output_shape,
    has_parameter,
    name_of,
    takes_arrays_apart,
)


@dataclass(frozen=True)
class Plain(Statistic):
    function: Callable[..., Any]

    @property
    def _takes_frames(self) -> bool:
        return True

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return PlainEstimator(self.function, samples)


@dataclass(frozen=True)
class Vectorized(Statistic):
    function: Callable[..., Any]

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return VectorizedEstimator(self.function, samples)


@dataclass(frozen=True)
class Weighted(Statistic):
    function: Callable[..., Any]

    @property
    def _takes_frames(self) -> bool:
        return True

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return WeightedEstimator(self.function, samples)


@dataclass(frozen=True)
class GivenClusters:
    """Passes the last array to a function as `clusters`, or drops it if that is not wanted."""

    function: Callable[..., Any]
    wanted: bool

    @classmethod
    def around(cls, statistic: Statistic) -> Statistic:
        if not isinstance(statistic, Plain):
            raise ValueError(
                "when the statistic takes `clusters`, std_error must be a plain function"
            )
        return Plain(cls(statistic.function, has_parameter(statistic.function, "clusters")))

    @property
    def __name__(self) -> str:
        return name_of(self.function)

    def __call__(self, *arrays: Any) -> Any:
        options = {"clusters": arrays[-1].astype(np.int64)} if self.wanted else {}
        return self.function(*arrays[:-1], **options)


class PlainEstimator(Estimator):
    compiled = False
    cost_is_guess = True

    def __init__(self, function: Callable[..., Any], samples: Sequence[Sample]) -> None:
        self.function, self.samples = function, samples
        self.turns = Turns()
        self.frames = [
            frame
            for sample in samples
            for _, frame in itertools.zip_longest(sample.arrays, sample.frames)
        ]
        arrays = [array for sample in samples for array in sample.arrays]
        check_index_unused(lambda given: as_numbers(self._on(given)), arrays, self.frames)
        output = self._call(*(array.copy() for array in arrays))
        value = as_numbers(output)
        if value.size == 0:
            raise ValueError("the statistic returned an empty array; it must return a number")
        self.shape, self.estimate = value.shape, value.ravel()
        self.traits = Traits(name_of(function), names=_component_names(output, value))

    def _call(self, *arrays: Floats) -> Any:
        return self._on(present(arrays, self.frames))

    def _on(self, given: Sequence[Any]) -> Any:
        return self.function(*given)

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        batches = [batch for arrays in resamples for batch in arrays]
        direct = type(self) is PlainEstimator and not any(self.frames)
        function, count = self.function if direct else self._call, len(batches[0])
        with self.turns.taken(count):
            return call_each(function, zip(*batches, strict=True), count, self.shape)


class VectorizedEstimator(PlainEstimator):
    """As in SciPy, observations lie along the last axis and resamples along the one before."""

    cost_is_guess = False  # its rounding may follow the batch's shape, which must then be fixed

    def __init__(self, function: Callable[..., Any], samples: Sequence[Sample]) -> None:
        super().__init__(function, [replace(sample, frames=()) for sample in samples])

    def _call(self, *arrays: Floats) -> Any:
        return self.function(*(np.moveaxis(array, 0, -1) for array in arrays), axis=-1)

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        batches = [batch for arrays in resamples for batch in arrays]
        count = len(batches[0])
        # Copies, since a failed batch is tried again and the function may have changed it.
        arguments = [np.moveaxis(batch, (0, 1), (-2, -1)).copy() for batch in batches]
        try:
            output = self.function(*arguments, axis=-1)
        except MemoryError:
            raise
        except Exception as error:
            draws = super().evaluate(resamples)
            if draws.exception is None:
                error.add_note("A vectorized statistic is called on batches, with axis=-1.")
                raise
            return draws
        values = as_numbers(output)
        if values.ndim != len(self.shape) + 1 or values.shape[-1] != count:
            raise ValueError(
                f"a vectorized statistic must reduce `axis` alone and keep resamples last: on "
                f"shape {arguments[0].shape} it should give {(*self.shape, count)}, but gave "
                f"{values.shape}"
            )
        check_output_shape(values.shape[:-1], self.shape)
        return Draws(values.reshape(-1, count).T)


class WeightedEstimator(PlainEstimator):
    takes_counts = True

    def __init__(self, function: Callable[..., Any], samples: Sequence[Sample]) -> None:
        self.arrays = [array for sample in samples for array in sample.arrays]
        self.apart = takes_arrays_apart(function, len(self.arrays), others=1)
        super().__init__(function, samples)
        self.traits = replace(self.traits, kind="smooth")

    def _at(self, arrays: Sequence[Floats], vectors: Sequence[Floats]) -> Any:
        p = vectors[0] if len(vectors) == 1 else tuple(vectors)
        return self.function(*arrays, p) if self.apart else self.function(tuple(arrays), p)

    def _on(self, given: Sequence[Any]) -> Any:
        lengths = [len(array) for array in given[: len(self.samples)]]
        return self._at(given, [np.full(n, 1 / n) for n in lengths])

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        with np.errstate(invalid="ignore"):
            vectors = [each / each.sum(axis=1, keepdims=True) for each in counts]
        # Fresh copies, in case the function sorts or changes its data.
        calls = (
            (present([a.copy() for a in self.arrays], self.frames), p)
            for p in zip(*vectors, strict=True)
        )
        return call_each(self._at, calls, len(counts[0]), self.shape)


def _component_names(output: object, value: Floats) -> tuple[str, ...] | None:
    """A named tuple's fields, or a pandas series' index."""
    names = getattr(output, "_fields", None)
    if names is None and hasattr(output, "iloc"):
        names = getattr(output, "index", None)
    return tuple(map(str, names)) if names is not None and value.ndim == 1 else None


def vectorized(f: Callable[..., Any]) -> Statistic:
    """A statistic `f(*samples, axis)` that is called on many resamples at once.

    As in SciPy, `axis` is -1: observations lie along the last axis, resamples along the one
    before, and a table's columns come first. The result must keep resamples along its last axis.
    """
    check_callable(f, "f")
    return Vectorized(f)


def weighted(f: Callable[..., Any]) -> Statistic:
    """A statistic `f(data, p)` of a resampling vector `p`, which sums to one.

    `data` is the sample itself. Several arrays come as a tuple, or one by one if `f` has an
    argument for each. With independent samples, `p` is a tuple of vectors.
    """
    check_callable(f, "f")
    return Weighted(f)
