"""SciPy's arguments, checked.

Each message keeps the phrase by which callers of SciPy recognise that error.
"""

import numbers
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.formats.conversion import column_names, column_order, refuse_grouped
from .._base.formats.frame_libraries import library_of

Array: TypeAlias = NDArray[Any]  # in the caller's dtype


def read_whole(value: Any, name: str, wanted: str, least: float = -np.inf) -> int:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_whole = isinstance(value, numbers.Real) and float(value).is_integer()
    if not is_whole or value < least:
        raise ValueError(f"`{name}` must be {wanted}; got {value!r}")
    return int(value)


def read_batch(batch: Any) -> int | None:
    return None if batch is None else read_whole(batch, "batch", "a positive integer or None", 1)


def read_option(value: Any, name: str, options: Sequence[str], relation: str = "in") -> str:
    if not isinstance(value, str) or value.lower() not in options:
        raise ValueError(f"`{name}` must be {relation} {tuple(options)}; got {value!r}")
    return value.lower()


def read_level(value: Any) -> float:
    try:
        level = float(value)
    except (TypeError, ValueError) as error:
        raise type(error)(f"`confidence_level` must be a number such as 0.95: {error}") from None
    if not 0 <= level <= 1:
        raise ValueError(f"`confidence_level` must lie between 0 and 1, as 0.95 does; got {value}")
    return level


def read_arrays(data: Any, axis: Any) -> list[Array]:
    """Views with the observations last, and all other axes broadcast together."""
    axis = read_whole(axis, "axis", "an integer")
    if any(np.ma.is_masked(sample) for sample in data):
        raise ValueError("`data` has masked entries, whose mask would be lost; leave them out")
    refuse_grouped(data, "`data`")
    arrays = [np.asarray(sample) for sample in _in_one_column_order(data, axis)]
    ndim = max(array.ndim for array in arrays)
    if ndim == 0:
        raise ValueError("`data` holds numbers where samples belong; for one sample x, pass (x,)")
    if not -ndim <= axis < ndim:
        raise np.exceptions.AxisError(f"`axis` is out of bounds: {axis}, for {ndim}-D samples")
    moved = [np.moveaxis(array[(np.newaxis,) * (ndim - array.ndim)], axis, -1) for array in arrays]
    shapes = ", ".join(str(array.shape) for array in arrays)
    try:
        slices = np.broadcast_shapes(*(array.shape[:-1] for array in moved))
    except ValueError:
        raise ValueError(
            f"Array shapes are incompatible for broadcasting: {shapes}, with axis={axis}. "
            "Samples may differ in length along `axis` alone"
        ) from None
    if min(array.shape[-1] for array in moved) < 2:
        raise ValueError(
            "nothing to resample: each sample in `data` must contain two or more observations "
            f"along axis {axis}, but the shapes are {shapes}"
        )
    if 0 in slices:
        raise ValueError(f"`data` is empty, with shapes {shapes}; pass at least one slice")
    return [np.broadcast_to(array, (*slices, array.shape[-1])) for array in moved]


def _in_one_column_order(data: Any, axis: int) -> Iterator[Any]:
    """Data frames whose rows are the observations are matched by their column names."""
    first = None
    for sample in data:
        refuse_grouped(sample, "a sample in `data`")
        names = column_names(sample) if library_of(sample) and axis in (0, -2) else None
        order = column_order(names, first := first or names)
        yield sample if order is None else np.asarray(sample)[:, order]


def check_one_length(arrays: Sequence[Array], condition: str, otherwise: str) -> None:
    lengths = [array.shape[-1] for array in arrays]
    if len(set(lengths)) > 1:
        raise ValueError(
            f"When `{condition}`, all samples must have the same length to be matched up; got "
            f"{lengths}. For independent samples, pass {otherwise}"
        )
