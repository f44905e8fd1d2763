"""The caller's statistic, called on the shapes and dtypes that SciPy would give it.

The engine draws row numbers, and the rows are then taken from the caller's own arrays.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .._base.contracts import Draws, Estimator
from .._base.data.sample import Sample
from .._base.lazy import lazy
from .._base.limits import BATCH_NUMBERS, check_room
from .._base.seeds import fixed_generator
from .._base.types import Arrays, Floats
from ..stats._functions.callables import Opaque
from ..stats._functions.outputs import (
    TRIAL_RESAMPLES,
    Components,
    MissingLabel,
    as_numbers,
    is_labelled,
)
from ..stats._functions.user_code import has_parameter
from ._arguments import Array

# For a range of resamples: each array's row numbers, by (resample, position).
Rows = Callable[[int, int], Sequence[Array]]


def read_vectorized(statistic: Any, vectorized: Any) -> bool:
    if vectorized not in (True, False, None):
        raise ValueError(f"`vectorized` must be `True`, `False`, or `None`; got {vectorized!r}")
    if not callable(statistic):
        raise TypeError(
            f"`statistic` must be a function such as np.mean; got {statistic!r:.60}. Names and "
            "rs.stats objects are for rs.bootstrap and rs.permutation_test"
        )
    own = statistic.function if isinstance(statistic, Opaque) else statistic
    return has_parameter(own, "axis") if vectorized is None else bool(vectorized)


def row_numbers(n: int, first: int = 0) -> Floats:
    return np.arange(first, first + n, dtype=np.float64)


class Function:
    """`resample_axis` is where resamples lie in a vectorized call's output: first or last."""

    def __init__(
        self,
        statistic: Callable[..., Any],
        vectorized: bool,
        arrays: Sequence[Array],
        batch: int | None,
        resample_axis: int,
    ) -> None:
        self.statistic, self.vectorized, self.arrays = statistic, vectorized, arrays
        usual = BATCH_NUMBERS / sum(array.size for array in arrays)
        self.batch = max(1, int(usual if batch is None else min(batch, 4 * usual)))
        self.resample_axis = resample_axis

    @property
    def on_vectors(self) -> Callable[..., Any]:
        return functools.partial(self.statistic, axis=-1) if self.vectorized else self.statistic

    @lazy
    def observed(self) -> Array:
        arrays = [array.copy() for array in self.arrays]  # the function may sort in place
        if self.vectorized:
            return _as_output(self.statistic(*arrays, axis=-1))
        return self._slice_by_slice(arrays)

    def replicate(
        self, rows: Rows, start: int, stop: int, sources: Sequence[Array] | None = None
    ) -> Array:
        """By (resample, ...), with rows from `sources` if not from the data themselves."""
        sources = [np.ascontiguousarray(array) for array in sources or self.arrays]
        parts: list[Array] = []
        for first in range(start, stop, self.batch):
            pairs = zip(sources, rows(first, min(first + self.batch, stop)), strict=True)
            batches = [array.take(own.astype(np.intp, copy=False), axis=-1) for array, own in pairs]
            parts.append(self._on_batch(batches))
            check_room(stop - start, parts[0][0].size)
            check_same_shape(parts[-1].shape[1:], parts[0].shape[1:])
        return np.concatenate(parts)

    def _on_batch(self, batches: Sequence[Array]) -> Array:
        """From arrays by (..., resample, observation)."""
        if not self.vectorized:
            return np.moveaxis(self._slice_by_slice(batches), -1, 0)
        count, axis = batches[0].shape[-2], self.resample_axis
        if axis == 0:
            batches = [np.moveaxis(batch, -2, 0) for batch in batches]
        values = _as_output(self.statistic(*batches, axis=-1))
        if values.ndim == 0 or values.shape[axis] != count:
            raise ValueError(
                f"a vectorized statistic must reduce `axis` and keep the {count} resamples "
                f"{'last' if axis else 'first'}, but it turned shape {batches[0].shape} into "
                f"{values.shape}. If it takes only vectors, pass vectorized=False"
            )
        return np.moveaxis(values, axis, 0).copy()  # a view could keep the whole batch alive

    @lazy
    def _components(self) -> Components:
        """Of an output with labels, which must be the same for every slice of the data."""
        slices = list(
            zip(*(array.reshape(-1, array.shape[-1]) for array in self.arrays), strict=True)
        )

        def on_resamples() -> Iterator[Any]:
            generator = fixed_generator()
            for _ in range(TRIAL_RESAMPLES):
                with contextlib.suppress(Exception):
                    yield self.statistic(*(generator.choice(each, len(each)) for each in slices[0]))

        rows = min(map(len, slices[0]))
        outputs = (self.statistic(*(each.copy() for each in own)) for own in slices)
        first, *others = (Components.of(output, on_resamples, rows) for output in outputs)
        if any(other.in_order(first.labels).labels != first.labels for other in others):
            raise ValueError(
                "the statistic gives other labels on some slices of the data than on others; give "
                "the same on all, as with .reindex(labels, fill_value=0)"
            )
        return first

    def _by_label(self, output: Any) -> Floats:
        try:
            return self._components.read(output).reshape(self._components.shape)
        except MissingLabel:
            return np.full(self._components.shape, np.nan)

    def _slice_by_slice(self, arrays: Sequence[Array]) -> Array:
        """By (the output's own axes, the arrays' axes but the last)."""
        tables = [array.reshape(-1, array.shape[-1]) for array in arrays]
        outputs = [self.statistic(*vectors) for vectors in zip(*tables, strict=True)]
        if is_labelled(outputs[0]):
            outputs = list(map(self._by_label, outputs))
        try:
            values = np.asarray(outputs)
        except ValueError:
            for output in outputs:
                check_same_shape(np.shape(output), np.shape(outputs[0]))
            raise
        if values.dtype.kind not in "biuf":
            values = np.array([as_numbers(output) for output in outputs])
        return np.moveaxis(values, 0, -1).reshape(values.shape[1:] + arrays[0].shape[:-1])


class OnRowNumbers(Estimator):
    """A function as the engine's jackknife needs it. Paired arrays share one sample."""

    compiled = False

    def __init__(self, function: Function, samples: Sequence[Sample]) -> None:
        self.function, self.samples = function, samples
        self.sources = [np.ascontiguousarray(array) for array in function.arrays]
        self.shape = function.observed.shape
        self.estimate = function.observed.astype(np.float64).ravel()

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        numbers = [arrays[0] for arrays in resamples]
        return Draws(
            self._on(lambda *span: [own[slice(*span)] for own in numbers], len(numbers[0]))
        )

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        """Row by row, as in SciPy; without this the engine leaves long samples out in groups."""
        lengths = [sample.n for sample in self.samples]
        omitted = np.arange(lengths[which])[rows, np.newaxis]

        def remaining(start: int, stop: int) -> list[Array]:
            numbers = [np.broadcast_to(np.arange(n), (stop - start, n)) for n in lengths]
            places = np.arange(lengths[which] - 1)
            numbers[which] = places + (places >= omitted[start:stop])
            return numbers

        return self._on(remaining, len(omitted)) - self.estimate

    def _on(self, rows: Rows, count: int) -> Floats:
        sharing = len(self.sources) // len(self.samples)
        values = self.function.replicate(
            lambda *span: list(rows(*span)) * sharing, 0, count, self.sources
        )
        check_same_shape(values.shape[1:], self.shape)
        return values.reshape(count, -1).astype(np.float64)


def check_same_shape(found: tuple[int, ...], expected: tuple[int, ...]) -> None:
    if found != expected:
        raise ValueError(
            f"the statistic gave shape {expected} on one call and {found} on another; "
            "make it return the same shape for any data"
        )


def _as_output(output: Any) -> Array:
    values = np.asarray(output)
    keeps_dtype = values.dtype.kind in "biuf" and not np.ma.is_masked(output)
    return values if keeps_dtype else as_numbers(output)
