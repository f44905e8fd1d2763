"""When a resample's value counts as equal to the observed one."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.data.sample import Sample
from .._base.types import Floats
from .._engine.analysis.summaries import tie_tolerance, typical_deviation
from ._arguments import Array


def tolerance(arrays: Sequence[Array], observed: Array, values: Array) -> Floats:
    """The engine's rule, for each slice by itself. `values` is by (resample, ...)."""
    found = np.zeros(observed.shape)
    if observed.dtype.kind != "f":
        return found
    centre = _finite(observed)
    spread = typical_deviation(_finite(values).reshape(len(values), -1), centre.ravel())
    slices = arrays[0].shape[:-1]
    by_slice = observed.shape[max(0, observed.ndim - len(slices)) :] == slices
    columns = math.prod(slices) if by_slice else 1
    for array in arrays:
        if array.dtype.kind in "biuf":
            table = Sample((np.ascontiguousarray(_finite(array).reshape(columns, -1).T),))
            own = tie_tolerance([table], centre.ravel(), spread, by_column=True)
            found = np.maximum(found, own.reshape(observed.shape))
    return found


def _finite(array: Array) -> Floats:
    return np.where(np.isfinite(array), array, 0).astype(np.float64, copy=False)
