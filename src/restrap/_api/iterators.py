"""Resamples and their indices, for a loop of one's own."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from .._base.arguments import check_count
from .._base.contracts import Sampler
from .._base.data.containers import present
from .._base.data.inputs import holds_arrays, read_samples
from .._base.data.named_columns import NamedColumns
from .._base.data.sample import Sample
from .._base.limits import MOST_NUMBERS
from .._base.seeds import Rng, resolve_seed, root_key
from .._base.types import Ints
from .._engine.job import bind_samplers, count_outcomes
from .arguments import SchemeLike, read_schemes

T = TypeVar("T")
_BATCH_NUMBERS = 2**14


def resamples(
    data: Any,
    scheme: SchemeLike = None,
    *,
    paired: bool | None = None,
    n_resamples: int = 9999,
    rng: Rng = None,
    nan_policy: str = "raise",
) -> Iterator[Any]:
    """The resamples that `rs.bootstrap` gives a function with the same seed, one at a time.

    Each is a new array or data frame, or a tuple of them if `data` is a tuple. An array of numbers
    is float64. The arguments are those of `rs.bootstrap`, but `n_resamples` must be a number.
    """
    count = check_count(n_resamples, "n_resamples")
    samples = read_samples(data, paired, nan_policy, any_type=True, columns=None)
    columns, places = NamedColumns(data), range(len(samples)) if len(samples) > 1 else [None]
    schemes = [
        each._with_columns(functools.partial(columns.find, sample=place))._for_count(count)
        for each, place in zip(read_schemes(scheme, len(samples)), places, strict=True)
    ]
    samplers = bind_samplers(samples, schemes, root_key(resolve_seed(rng)))
    count = count_outcomes(samplers) or count
    as_tuple, containers = holds_arrays(data), [c for sample in samples for c in sample.containers]

    def batch(start: int, stop: int) -> Iterator[Any]:
        arrays = [array for sampler in samplers for array in sampler.resamples(start, stop)]
        each = (present(own, containers) for own in zip(*arrays, strict=True))
        return (tuple(own) if as_tuple else own[0] for own in each)

    return _in_batches(batch, count, samplers)


def indices(
    n: int, scheme: SchemeLike = None, *, n_resamples: int = 9999, rng: Rng = None
) -> Iterator[Ints]:
    """The rows behind `rs.resamples` of n rows with the same seed, one int64 array at a time.

    Use them to resample what is not an array of numbers.
    """
    rows, count = check_count(n, "n"), check_count(n_resamples, "n_resamples")
    placeholder = Sample((np.empty((rows, 0)),))
    schemes = [each._for_count(count) for each in read_schemes(scheme, 1)]
    size = getattr(schemes[0], "size", None) or rows
    if size > 16 * MOST_NUMBERS:
        raise ValueError(
            f"{size:,} indices a resample would pass the limit of {16 * MOST_NUMBERS:,} "
            "(32 GB); give the scheme a size"
        )
    (sampler,) = bind_samplers([placeholder], schemes, root_key(resolve_seed(rng)))
    count = count_outcomes([sampler]) or count
    return _in_batches(lambda *span: iter(sampler.indices(*span)), count, [sampler])


def _in_batches(
    batch: Callable[[int, int], Iterator[T]], count: int, samplers: Sequence[Sampler]
) -> Iterator[T]:
    numbers = sum(each.size * max(each.sample.width, 1) for each in samplers)
    step = 1 if any(each.ragged for each in samplers) else max(1, _BATCH_NUMBERS // numbers)
    batches = (batch(start, min(start + step, count)) for start in range(0, count, step))
    return itertools.chain.from_iterable(batches)
