"""The user's own statistic: plain, vectorized, or a function of a resampling vector."""

import contextlib
import itertools
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._base.arguments import check_callable
from ..._base.contracts import Draws, Estimator, Statistic, Traits
from ..._base.data.containers import EVERY_FORM, Container, first_call, is_floats, present
from ..._base.data.frames import Frame
from ..._base.data.own_arrays import Form, OwnArray
from ..._base.data.sample import Sample, mapped
from ..._base.seeds import fixed_generator
from ..._base.types import Arrays, Floats
from .outputs import TRIAL_RESAMPLES, Components, as_numbers, check_output_shape, output_numbers
from .user_code import Turns, call_each, has_parameter, name_of, takes_arrays_apart


@dataclass(frozen=True)
class OwnFunction(Statistic):
    function: Callable[..., Any]
    order: Sequence[Hashable] | None = field(default=None, repr=False, compare=False)

    _takes_any_type = True

    def _in_order(self, labels: Sequence[Hashable] | None) -> Statistic:
        return self if labels is None else replace(self, order=labels)


class Plain(OwnFunction):
    @property
    def _takes_clusters(self) -> bool:  # type: ignore[override]
        return has_parameter(self.function, "clusters")

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return PlainEstimator(self, samples)


class Vectorized(OwnFunction):
    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return VectorizedEstimator(self, samples)


class Weighted(OwnFunction):
    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return WeightedEstimator(self, samples)


class PlainEstimator(Estimator):
    compiled = False
    cost_is_guess = True
    forms: Sequence[Form] = EVERY_FORM

    def __init__(self, statistic: OwnFunction, samples: Sequence[Sample]) -> None:
        self.function, self.samples, self.turns = statistic.function, samples, Turns()
        self.takes_clusters = bool(samples[0].units) and statistic._takes_clusters
        self.arrays = self._arguments([mapped(np.asarray, each.arrays, each) for each in samples])
        self.containers, output, notes = first_call(
            self._on, output_numbers, self.arrays, self._containers(), self.forms
        )
        self.components = Components.of(output, self._on_resamples, min(s.n for s in samples))
        self.components = self.components.in_order(statistic.order)
        self.shape, self.estimate = self.components.shape, self.components.read(output)
        if self.estimate.size == 0:
            raise ValueError("the statistic returned an empty array; it must return a number")
        names = self.components.names if self.shape else None
        self.traits = Traits(
            name_of(self.function), names=names, labels=self.components.labels, notes=notes
        )
        self._check_fixed_order()

    def _arguments(self, resamples: Sequence[Any]) -> list[Any]:
        clusters = resamples[0].units[-1:] if self.takes_clusters else ()
        return [*(array for arrays in resamples for array in arrays), *clusters]

    def _containers(self) -> list[Container]:
        pairs = (itertools.zip_longest(s.arrays, s.containers) for s in self.samples)
        return [container for own in pairs for _, container in own]

    def _on_resamples(self) -> Iterator[Any]:
        """A few outputs, on resamples that no seed changes."""
        generator = fixed_generator()
        for _ in range(TRIAL_RESAMPLES):
            drawn = [each.gather(generator.integers(each.n, size=each.n)) for each in self.samples]
            with contextlib.suppress(Exception), np.errstate(all="ignore"):
                yield self._call(*self._arguments(drawn))

    def _check_fixed_order(self) -> None:
        """polars gives groups in a random order, which their values alone cannot undo."""
        libraries = {each.library.name for each in self.containers if each and each.library}
        if self.estimate.size < 2 or "polars" not in libraries:
            return
        for _ in range(TRIAL_RESAMPLES):
            again = self.components.read(self._call(*(array.copy() for array in self.arrays)))
            if not np.allclose(np.sort(again), np.sort(self.estimate), 1e-9, 0, equal_nan=True):
                return
            if not np.allclose(again, self.estimate, 1e-9, 0, equal_nan=True):
                raise ValueError(
                    "the function returns its values in another order each time, as polars' "
                    "group_by does. Return the whole frame with its keys, or sort it by them"
                )

    def _call(self, *arrays: Floats) -> Any:
        return self._on(present(arrays, self.containers))

    def _on(self, given: Sequence[Any]) -> Any:
        if self.takes_clusters:
            return self.function(*given[:-1], clusters=given[-1])
        return self.function(*given)

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        batches = self._arguments(resamples)
        direct = type(self) is PlainEstimator and all(map(is_floats, self.containers))
        direct &= not self.takes_clusters
        function, count = self.function if direct else self._call, len(batches[0])
        with self.turns.taken(count):
            return call_each(function, zip(*batches, strict=True), count, self.components)


class VectorizedEstimator(PlainEstimator):
    """As in SciPy, observations lie along the last axis and resamples along the one before."""

    cost_is_guess = False  # its rounding may follow the batch's shape, which must then be fixed
    forms = ("floats", "typed")

    def _containers(self) -> list[Container]:
        found = super()._containers()
        for each in found:
            if isinstance(each, Frame) and each.stores:
                raise TypeError(
                    f"a vectorized function gets a data frame as one array, but column "
                    f"{str(each.labels[each.stored[0]])!r} does not hold plain numbers; convert "
                    "it, or pass the columns as a tuple"
                )
        return [replace(c, library=None) if isinstance(c, OwnArray) else None for c in found]

    def _on(self, given: Sequence[Any]) -> Any:
        return self.function(*(np.moveaxis(array, 0, -1) for array in given), axis=-1)

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        batches = [batch for arrays in resamples for batch in arrays]
        count = len(batches[0])
        # Copies, since a failed batch is tried again and the function may have changed it.
        copies = [np.moveaxis(batch, (0, 1), (-2, -1)).copy() for batch in batches]
        arguments = present(copies, self.containers)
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

    def __init__(self, statistic: OwnFunction, samples: Sequence[Sample]) -> None:
        arrays = sum(len(sample.arrays) for sample in samples)
        self.apart = takes_arrays_apart(statistic.function, arrays, others=1)
        super().__init__(statistic, samples)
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
            (present([a.copy() for a in self.arrays], self.containers), p)
            for p in zip(*vectors, strict=True)
        )
        return call_each(self._at, calls, len(counts[0]), self.components)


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
