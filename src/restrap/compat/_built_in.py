"""Runs `np.mean` and its kin as built-in statistics, where that gives the same numbers."""

import numpy as np

from .._base.data.sample import Sample
from .._base.types import Floats, Key
from .._engine.job import Job
from .._engine.options import Options
from .._schemes.rows.iid import IID
from ..stats._known import equivalent
from ..stats._lookup import BY_NAME
from ._arguments import Array
from ._function import Function

_KEEP_INTEGERS = [BY_NAME[name] for name in ("sum", "min", "max")]
_LARGEST_EXACT_SUM = 2**46  # the kernels keep 48 bits


def built_in_job(function: Function, key: Key) -> Job | None:
    """With a column for each slice of the data. None if the function itself must be called."""
    statistic = equivalent(function.statistic)
    array, *others = function.arrays
    if statistic is None or others or not np.can_cast(array.dtype, np.float64):
        return None
    n = array.shape[-1]
    table = np.array(array.reshape(-1, n).T if array.ndim > 1 else array, np.float64, order="C")
    if not (np.isfinite(table).all() and np.isfinite(function.observed).all()):
        return None
    if function.observed.dtype.kind != "f" and (
        statistic not in _KEEP_INTEGERS or n * np.abs(table).max() > _LARGEST_EXACT_SUM
    ):
        return None
    return Job.of([Sample((table,))], statistic, [IID()], Options(progress=False), 0, key)


def like_observed(values: Floats, function: Function) -> Array:
    """By (resample, ...), in the shape and dtype of the function's own output."""
    observed = function.observed
    values = values if observed.dtype.kind == "f" else values.round()
    return values.reshape(len(values), *observed.shape).astype(observed.dtype, copy=False)
