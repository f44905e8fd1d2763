"""The user's own statistic: plain, vectorized, or a function of a resampling vector."""

import contextlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from ..._base.arguments import check_callable
from ..._base.contracts import Draws, Estimator, Statistic, Traits
from ..._base.data.sample import Sample, containers_of, mapped
from ..._base.formats.containers import EVERY_FORM, Container, first_call, present, present_each
from ..._base.formats.frames import Frame
from ..._base.formats.own_arrays import Form, OwnArray
from ..._base.limits import BATCH_NUMBERS
from ..._base.seeds import fixed_generator
from ..._base.types import Arrays, Floats
from .outputs import TRIAL_RESAMPLES, Components, as_numbers, check_output_shape, output_numbers
from .user_code import (
    Turns,
    call_each,
    has_parameter,
    name_of,
    same_function,
    takes_arrays_apart,
    weights_parameter,
)


@dataclass(frozen=True)
class OwnFunction(Statistic):
    function: Callable[..., Any]
    order: Sequence[Hashable] | None = field(default=None, repr=False, compare=False)

    _takes_any_type = True

    def _in_order(self, labels: Sequence[Hashable] | None) -> Statistic:
        return self if labels is None else replace(self, order=labels)


@dataclass(frozen=True)
class Plain(OwnFunction):
    why: str = field(default="", repr=False, compare=False)  # completes "the function"
    reweights: bool = field(default=False, repr=False)  # whether it gets weights in place of rows
    may_be_known: ClassVar[bool] = False

    @property
    def _takes_clusters(self) -> bool:  # type: ignore[override]
        return has_parameter(self.function, "clusters")

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return self._called(samples)

    def _called(self, samples: Sequence[Sample]) -> "PlainEstimator":
        return (ReweightedEstimator if self.reweights else PlainEstimator)(self, samples)

    def _is_like(self, other: Statistic) -> bool:
        return isinstance(other, Plain) and same_function(self.function, other.function)


class Opaque(Plain):
    """It can still be called, so `opaque` serves as a decorator."""

    def __call__(self, *args: Any, **options: Any) -> Any:
        return self.function(*args, **options)


@dataclass(frozen=True)
class Batched(Plain):
    mutates: bool = True  # whether it may change its data

    def _bind(self, samples: Sequence[Sample]) -> "BatchedEstimator":
        return BatchedEstimator(self, samples)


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
    way = "plain"

    def __init__(
        self, statistic: OwnFunction, samples: Sequence[Sample], forms: Sequence[Form] = ()
    ) -> None:
        self.function, self.samples, self.turns = statistic.function, samples, Turns()
        self.takes_clusters = bool(samples[0].units) and statistic._takes_clusters
        self.weighted = len(samples) * (samples[0].weights is not None)  # samples, if any
        self.weights_name = weights_parameter(self.function) if self.weighted else None
        self.arrays = self._arguments([mapped(np.asarray, each.arrays, each) for each in samples])
        self.containers, output, notes = first_call(
            self._on, output_numbers, self.arrays, self._containers(), forms or self.forms
        )
        self.components = Components.of(output, self._on_resamples, min(s.n for s in samples))
        self.components = self.components.in_order(statistic.order)
        self.shape, self.estimate = self.components.shape, self.components.read(output)
        if self.estimate.size == 0:
            raise ValueError("the statistic returned an empty array; it must return a number")
        names = self.components.names if self.shape else None
        why = getattr(statistic, "why", "")
        self.traits = Traits(
            name_of(self.function),
            names=names,
            labels=self.components.labels,
            notes=notes,
            route=f"{self.way}: the function {why}" if why else self.way,
        )
        self._check_fixed_order()

    def _arguments(self, resamples: Sequence[Any]) -> list[Any]:
        clusters = resamples[0].units[-1:] if self.takes_clusters else ()
        weights = [each.weights for each in resamples] if self.weights_name else []
        return [*(array for arrays in resamples for array in arrays), *weights, *clusters]

    def _containers(self) -> list[Container]:
        return containers_of(self.samples)

    @property
    def is_given_arrays(self) -> bool:
        """NumPy's, and nothing else."""
        return all(
            each is None or (isinstance(each, OwnArray) and not any(each.appearance[1:]))
            for each in self.containers
        )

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
        named = {}
        if self.takes_clusters:
            *given, named["clusters"] = given
        if self.weights_name:
            given, weights = given[: -self.weighted], given[-self.weighted :]
            named[self.weights_name] = weights[0] if len(weights) == 1 else tuple(weights)
        return self.function(*given, **named)

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        batches = self._arguments(resamples)
        direct = type(self)._on is PlainEstimator._on and not (
            self.takes_clusters or self.weights_name
        )
        function = self.function if direct else lambda *given: self._on(given)
        calls, count = present_each(batches, self.containers), len(batches[0])
        with self.turns.taken(count):
            return call_each(function, calls, count, self.components)


class ReweightedEstimator(PlainEstimator):
    """The function gets every row, with its weight times how often it was drawn."""

    takes_counts = True

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        arrays = [array for each in self.samples for array in each.arrays]
        weights = [
            own * np.asarray(each.weights) for own, each in zip(counts, self.samples, strict=True)
        ]
        clusters = self.arrays[len(arrays) + len(weights) :]
        # Fresh copies, in case the function sorts or changes its data.
        calls = ([*map(np.copy, arrays), *own, *clusters] for own in zip(*weights, strict=True))
        return call_each(self._call, calls, len(counts[0]), self.components)


class BatchedEstimator(PlainEstimator):
    """As in SciPy, observations lie along the last axis and resamples along the one before."""

    way = "batched"
    cost_is_guess = False  # its rounding may follow the batch's shape, which must then be fixed

    def __init__(
        self, statistic: OwnFunction, samples: Sequence[Sample], forms: Sequence[Form] = ()
    ) -> None:
        super().__init__(statistic, samples, forms)
        self.mutates = not isinstance(statistic, Batched) or statistic.mutates
        # Its temporary arrays should stay in the cache, unless that would take very many calls.
        numbers = sum(each.n * each.width for each in samples)
        self.workspace = numbers * BATCH_NUMBERS // min(max(128 * numbers, 2**16), 2**18)

    def _call_on_batch(self, resamples: Sequence[Arrays]) -> Any:
        # A failed batch is tried again, so the function must not have changed it.
        copy = np.ndarray.copy if self.mutates else np.ascontiguousarray
        given = [copy(x.transpose(*range(2, x.ndim), 0, 1)) for own in resamples for x in own]
        return self.function(*present(given, self.containers), axis=-1)

    def _read_batch(self, output: Any, first: Floats) -> Floats:
        values, count = as_numbers(output), len(first)
        if values.ndim != len(self.shape) + 1 or values.shape[-1] != count:
            raise ValueError(
                f"a vectorized statistic must reduce `axis` alone and keep resamples last: on "
                f"shape {(*first.shape[2:], *first.shape[:2])} it should give "
                f"{(*self.shape, count)}, but gave {values.shape}"
            )
        check_output_shape(values.shape[:-1], self.shape)
        return values.reshape(-1, count).T

    def on_batch(self, resamples: Sequence[Arrays]) -> Floats:
        return self._read_batch(self._call_on_batch(resamples), resamples[0][0])

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        try:
            return Draws(self.on_batch(resamples))
        except MemoryError:
            raise
        except Exception:  # one by one, only the resamples that cause it fail
            return super().evaluate(resamples)


class VectorizedEstimator(BatchedEstimator):
    """The user has said that it takes batches, so one that it cannot take is an error."""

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
        try:
            output = self._call_on_batch(resamples)
        except MemoryError:
            raise
        except Exception as error:
            draws = PlainEstimator.evaluate(self, resamples)
            if draws.exception is None:
                error.add_note("A vectorized statistic is called on batches, with axis=-1.")
                raise
            return draws
        return Draws(self._read_batch(output, resamples[0][0]))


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


def opaque(f: Callable[..., Any]) -> Statistic:
    """Mark a function so that it is called once on every resample, and never run in a faster way.

    Use it to time a function, to step through it in a debugger, or to compare it with its traced
    form. It also serves as a decorator.

    Parameters
    ----------
    f
        A function `f(*samples)` that returns a number or an array.

    Returns
    -------
    Statistic
        Pass it as the `statistic` of `rs.bootstrap`.

    Examples
    --------
    >>> import restrap as rs
    >>> variation = rs.stats.opaque(lambda v: v.std() / v.mean())
    >>> rs.bootstrap([3, 5, 7, 18, 43, 85], variation, n_resamples=99, rng=1).route
    'plain: the function is marked as opaque'
    """
    check_callable(f, "f")
    return Opaque(f, why="is marked as opaque")


def vectorized(f: Callable[..., Any]) -> Statistic:
    """Mark a function as able to compute a statistic on many resamples in one call.

    That saves the cost of a Python call for each resample, for a function that cannot be traced.

    Parameters
    ----------
    f
        A function `f(*samples, axis)`. As in SciPy, `axis` is -1: observations lie along the last
        axis, resamples along the one before, and a table's columns come first. It must reduce
        `axis`, and keep the resamples along the last axis of its result.

    Returns
    -------
    Statistic
        Pass it as the `statistic` of `rs.bootstrap`.

    See Also
    --------
    of_means : A faster way, for a formula in averages.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> def largest_gap(x, axis):
    ...     return np.diff(np.sort(x, axis=axis), axis=axis).max(axis=axis)
    >>> rs.bootstrap([3, 5, 7, 18, 43, 85], rs.stats.vectorized(largest_gap), rng=1).estimate
    42.0
    """
    check_callable(f, "f")
    return Vectorized(f)


def weighted(f: Callable[..., Any]) -> Statistic:
    """Define a statistic as a function of the data and of a weight for each row.

    A resample is then given by the share of the draws that each row got. This form works with
    schemes whose weights are not whole numbers, such as `rs.Bayesian`. It also allows
    `rs.influence` and `rs.abc_interval` to take derivatives, so it should be smooth in the weights.

    Parameters
    ----------
    f
        A function `f(data, p)`, where `data` is the original sample and the weights `p` sum to one.
        Several arrays come as a tuple, or one by one if `f` has an argument for each. With
        independent samples, `p` is a tuple with the weights of each.

    Returns
    -------
    Statistic
        Pass it as the `statistic` of `rs.bootstrap`.

    Examples
    --------
    >>> import restrap as rs
    >>> harmonic_mean = rs.stats.weighted(lambda x, p: 1 / (p @ (1 / x)))
    >>> result = rs.bootstrap([1, 2, 4, 4], harmonic_mean, scheme=rs.Bayesian(), rng=1)
    >>> round(result.estimate, 6)
    2.0
    """
    check_callable(f, "f")
    return Weighted(f)
