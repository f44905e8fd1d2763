"""Runs the caller's function in the kernels, where that is sure to give the same numbers."""

from collections.abc import Sequence

import numpy as np

from .._base.contracts import Sampler, Scheme, Statistic
from .._base.data.sample import Sample
from .._base.formats.own_arrays import OwnArray
from .._base.types import Floats, Ints, Key
from .._engine.job import Job
from .._engine.options import Options
from .._schemes.rows.iid import IID
from ..stats._known import equivalent
from ..stats._lookup import BY_NAME
from ..stats._ways import traced_as_given
from ._arguments import Array
from ._function import Function

_KEEP_INTEGERS = [BY_NAME[name] for name in ("sum", "min", "max")]
_LARGEST_EXACT_SUM = 2**46  # the kernels keep 48 bits
_TRACED_TYPES: dict[object, type] = {"float64": float, "int64": np.int64, "bool": bool}


class _SameRows(Scheme):
    """IID with no shortcut. As in SciPy, one seed then gives all functions the same resamples."""

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return _ByRowNumbers(self, sample, key)


class _ByRowNumbers(Sampler):
    def indices(self, start: int, stop: int) -> Ints:
        return IID()._bind(self.sample, self.key).indices(start, stop)


def built_in_job(function: Function, key: Key) -> Job | None:
    """With a column for each slice of the data. None unless the function equals a built-in."""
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
    return _job([Sample((table,))], statistic, IID(), key)


def traced_job(function: Function, paired: bool, key: Key) -> Job | None:
    """For vectors of finite numbers. None if the function itself must be called."""
    arrays, observed = function.arrays, function.observed
    if not all(each.ndim == 1 and each.dtype.name in _TRACED_TYPES for each in arrays):
        return None
    floats = [np.array(each, np.float64) for each in arrays]
    exact = (
        np.abs(x).max() < (np.inf if a.dtype == float else 2**53)
        for a, x in zip(arrays, floats, strict=True)
    )
    if observed.dtype != np.float64 or not (np.isfinite(observed).all() and all(exact)):
        return None
    own = [OwnArray("data", _TRACED_TYPES[each.dtype.name], form="typed") for each in arrays]
    samples = [Sample(tuple(floats), containers=tuple(own))]
    if not paired:
        samples = [samples[0].only(i) for i in range(len(arrays))]
    statistic = traced_as_given(function.on_vectors, samples, function.vectorized)
    job = None if statistic is None else _job(samples, statistic, _SameRows(), key)
    return job if job and job.estimator.shape == observed.shape else None


def _job(samples: Sequence[Sample], statistic: Statistic, scheme: Scheme, key: Key) -> Job:
    return Job.of(samples, statistic, [scheme] * len(samples), Options(progress=False), 0, key)


def like_observed(values: Floats, function: Function) -> Array:
    """By (resample, ...), in the shape and dtype of the function's own output."""
    observed = function.observed
    values = values if observed.dtype.kind == "f" else values.round()
    return values.reshape(len(values), *observed.shape).astype(observed.dtype, copy=False)
