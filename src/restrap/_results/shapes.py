"""Flat components, in the shapes that users see."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.formats.conversion import column_order, number_or_array
from .._base.types import Floats, Value


def shaped(flat: Floats | Sequence[float], shape: tuple[int, ...]) -> Value:
    """As the user sees it: a float, or a read-only array of the statistic's shape."""
    if not shape:
        return float(flat[0])
    array = np.array(flat, float).reshape(shape)
    array.flags.writeable = False
    return array


def shaped_rows(rows: Floats, shape: tuple[int, ...]) -> Floats:
    """From (row, component), as a read-only view."""
    view = rows.reshape(-1, *shape)
    view.flags.writeable = False
    return view


def by_label(given: Any, name: str, names: Sequence[str] | None) -> Floats:
    """A pandas Series whose labels are the components' names is matched by them."""
    value = number_or_array(given, name)
    labels = tuple(map(str, given.index)) if hasattr(given, "iloc") and value.ndim == 1 else None
    order = column_order(labels, names)
    return value if order is None else value[order]


def read_by_component(
    given: Any, name: str, shape: tuple[int, ...], names: Sequence[str] | None
) -> Floats:
    value = by_label(given, name, names)
    if value.shape not in ((), shape) or not np.isfinite(value).all():
        raise ValueError(
            f"{name} must be one finite number, or one for each component; got {given!r}"
        )
    return np.broadcast_to(value, shape).ravel()
