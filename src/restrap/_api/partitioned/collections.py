"""Dask collections as lists of partitions."""

import math
from typing import Any

import numpy as np

from ..._base.data.inputs import holds_arrays
from ..._base.formats.conversion import column_names, column_order


def is_dask(data: Any) -> bool:
    if type(data) is np.ndarray:
        return False
    return any(map(is_dask, data)) if holds_arrays(data) else hasattr(type(data), "to_delayed")


def in_one_column_order(items: tuple[Any, ...]) -> tuple[Any, ...]:
    first = column_names(items[0])
    orders = (column_order(column_names(item), first) for item in items)
    pairs = zip(items, orders, strict=True)
    return tuple(
        item if order is None else item[list(item.columns[order])] for item, order in pairs
    )


def aligned(items: Any) -> list[Any]:
    """The partitions of collections that share rows, in tuples nested as `items` is."""
    leaves = _leaves(items)
    if not all(map(is_dask, leaves)):
        raise TypeError("data mixes Dask collections with other arrays; make them all one kind")
    cuts = getattr(leaves[0], "chunks", [[math.nan]])[0]

    def partitions(item: Any) -> list[Any]:
        if isinstance(item, tuple):
            each = [partitions(member) for member in item]
            if len(set(map(len, each))) > 1:
                raise ValueError(
                    "paired Dask collections must have the same rows, in the same partitions"
                )
            return list(zip(*each, strict=True))
        if not hasattr(type(item), "rechunk"):
            # Optimised apart, two columns of one frame could be shuffled differently.
            return list(item.to_delayed(optimize_graph=len(leaves) == 1))
        if not item.ndim:
            raise TypeError("data must be an array whose rows are observations; got one number")
        chunks: dict[int, Any] = dict.fromkeys(range(1, item.ndim), -1)
        if sum(cuts) == item.shape[0]:  # which unknown lengths, as NaN, are not
            chunks[0] = cuts
        return list(item.rechunk(chunks).to_delayed(optimize_graph=len(leaves) == 1).ravel())

    return partitions(items)


def _leaves(items: Any) -> list[Any]:
    return [x for item in items for x in _leaves(item)] if isinstance(items, tuple) else [items]
