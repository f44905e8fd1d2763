"""Resamples and their indices, for a loop of one's own."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from .._base.arguments import check_count
from .._base.contracts import Sampler
from .._base.data.inputs import holds_arrays, read_samples
from .._base.data.named_columns import NamedColumns
from .._base.data.sample import Sample
from .._base.formats.containers import present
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
    """Iterate over resamples of the data, for a loop of your own.

    They are the resamples that `rs.bootstrap`, with the same seed, passes to a function that it
    calls once for each. The arguments are as in `rs.bootstrap`, but `n_resamples` must be a number.

    Returns
    -------
    iterator
        Each item is a new array or data frame, or a tuple of them if `data` is a tuple. An array of
        numbers is float64.

    See Also
    --------
    indices : The row numbers in place of the rows.

    Examples
    --------
    >>> import restrap as rs
    >>> for resample in rs.resamples([1, 2, 4, 9], n_resamples=2, rng=1):
    ...     print(len(resample), set(resample) <= {1, 2, 4, 9})
    4 True
    4 True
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
    """Iterate over the row numbers of resamples.

    Use them to resample things that are not arrays, such as files or documents. They are the rows
    that `rs.resamples` picks with the same seed. Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    n
        How many rows the data have.
    scheme
        A scheme that picks rows; `rs.IID()` by default. A block scheme needs its `length`, since
        there are no data to choose one from.
    n_resamples
        How many resamples to draw, as a whole number.

    Returns
    -------
    iterator
        Each item is an int64 array of row numbers from 0 to n - 1.

    See Also
    --------
    resamples : The resampled data themselves.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> data = np.array([1.0, 2.0, 4.0, 9.0])
    >>> rows = next(rs.indices(len(data), rng=1))
    >>> np.array_equal(data[rows], next(rs.resamples(data, rng=1)))
    True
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
