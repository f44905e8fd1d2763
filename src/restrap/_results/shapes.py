"""Flat components, in the shapes that users see."""

from collections.abc import Sequence

import numpy as np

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
