"""`rs.compat.bootstrap`."""

from collections.abc import Callable, Sized
from typing import Any

import numpy as np

from .._base.arguments import ALTERNATIVES
from .._base.contracts import Estimator
from .._base.data.sample import Sample
from .._base.seeds import root_key
from .._base.types import Floats, Key
from .._base.warnings import warn
from .._engine.analysis.acceleration import jackknife_acceleration
from .._engine.analysis.deletion import has_closed_form
from .._engine.job import bind_samplers
from .._engine.replication import replicate
from .._schemes.rows.iid import IID
from . import _limits, _ties
from ._arguments import (
    Array,
    check_one_length,
    read_arrays,
    read_batch,
    read_level,
    read_option,
    read_whole,
)
from ._built_in import built_in_job, like_observed, traced_job
from ._function import Function, OnRowNumbers, check_same_shape, read_vectorized, row_numbers
from ._results import BootstrapResult, ConfidenceInterval, DegenerateWarning
from ._seeds import draw_seed, read_generator


def bootstrap(
    data: Any,
    statistic: Callable[..., Any],
    *,
    n_resamples: int = 9999,
    batch: int | None = None,
    vectorized: bool | None = None,
    paired: bool = False,
    axis: int = 0,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    method: str = "BCa",
    bootstrap_result: Any = None,
    rng: Any = None,
    random_state: Any = None,
) -> BootstrapResult:
    """Compute a bootstrap confidence interval, as a drop-in for `scipy.stats.bootstrap`.

    Functions that restrap knows or can trace are run in compiled code. Replicates have the same
    distribution as SciPy's, but a seed does not give the same draws. A limit that is undefined is
    NaN, with a `scipy.stats.DegenerateDataWarning`.

    Parameters
    ----------
    data
        A sequence of samples, which are broadcast together except along `axis`.
    statistic
        A function of one argument for each sample.
    n_resamples
        How many resamples to draw, besides those in `bootstrap_result`.
    batch
        How many resamples a vectorized function gets at a time; by default about 4 MB of them, and
        never over 16 MB unless it is one resample.
    vectorized
        Whether the function takes `axis` and N-D arrays. By default its signature decides.
    paired
        Whether the same observations are drawn from every sample.
    axis
        The axis along which observations lie.
    confidence_level
        Between 0 and 1.
    alternative
        "two-sided"; "less" for an upper limit only; "greater" for a lower limit only.
    method
        "percentile", "basic" or "BCa".
    bootstrap_result
        An earlier result for the same data and statistic, ours or SciPy's, to add to.
    rng, random_state
        A seed or a NumPy generator, under either name. With neither, `np.random.seed` applies.

    Returns
    -------
    BootstrapResult
        It has `confidence_interval` (with `low` and `high`), `standard_error`, and
        `bootstrap_distribution`, whose last axis is the resamples.

    See Also
    --------
    restrap.bootstrap : The same with more schemes and intervals.

    Examples
    --------
    >>> import numpy as np
    >>> from restrap.compat import bootstrap
    >>> table = np.arange(60.0).reshape(20, 3)
    >>> bootstrap((table,), np.mean, rng=1).bootstrap_distribution.shape
    (3, 9999)
    """
    vectorized = read_vectorized(statistic, vectorized)
    arrays = _read_data(data, axis, paired)
    function = Function(statistic, vectorized, arrays, read_batch(batch), resample_axis=-1)
    level = read_level(confidence_level)
    alternative = read_option(alternative, "alternative", ALTERNATIVES, "one of")
    method = read_option(method, "method", ("percentile", "basic", "bca"))
    count = read_whole(n_resamples, "n_resamples", "a non-negative integer", 0)
    earlier = _read_earlier(bootstrap_result, count)
    generator = read_generator(rng, random_state)

    bookmark = draw_seed(generator, getattr(bootstrap_result, "_bookmark", None))
    resampling = _Resampling(function, paired, root_key(bookmark.seed))
    values = resampling.after(earlier, count)
    standard_error = _standard_error(values)
    ends = _ends(resampling, values, standard_error, method, level, alternative)
    low, high = ends.astype(standard_error.dtype)
    result = BootstrapResult(ConfidenceInterval(low, high), values, standard_error)
    vars(result)["_bookmark"] = bookmark  # not a field, so that the fields are SciPy's
    return result


def _read_data(data: Any, axis: Any, paired: Any) -> list[Array]:
    if not isinstance(data, Sized) or len(data) == 0:
        raise ValueError(f"`data` must contain at least one sample, as (x,) does; got {data!r:.60}")
    if paired not in (True, False):
        raise ValueError(f"`paired` must be True or False; got {paired!r}")
    arrays = read_arrays(data, axis)
    if paired:
        check_one_length(arrays, "paired is True", "paired=False")
    return arrays


def _read_earlier(result: Any, count: int) -> Array | None:
    if result is not None and not hasattr(result, "bootstrap_distribution"):
        raise ValueError(
            "`bootstrap_result` must have attribute `bootstrap_distribution', as the result of an "
            f"earlier call does; got {result!r:.60}"
        )
    if result is not None and np.size(result.bootstrap_distribution):
        return np.atleast_1d(result.bootstrap_distribution)
    if count == 0:
        raise ValueError(
            "There are no resamples. Either `bootstrap_result.bootstrap_distribution.size` or "
            "`n_resamples` has to be above 0"
        )
    return None


class _Resampling:
    """In the kernels if it can be, and else by row numbers."""

    def __init__(self, function: Function, paired: bool, key: Key) -> None:
        self.function, self.paired, self.key = function, paired, key
        self.job = built_in_job(function, key) or traced_job(function, paired, key)

    def after(self, earlier: Array | None, count: int) -> Array:
        """By (..., resample). New ones are numbered on, so a seed used again repeats none."""
        if earlier is None:
            return np.ascontiguousarray(self._draw(0, count))
        if count == 0:
            _check_fit(earlier, self.function.observed.shape)
            return earlier.copy()
        new = self._draw(earlier.shape[-1], earlier.shape[-1] + count)
        _check_fit(earlier, new.shape[:-1])
        return np.concatenate([earlier, new], axis=-1)

    def acceleration(self, standard_error: Array, tolerance: Floats) -> Floats:
        """Not finite where the jackknife is undefined, or no resample differs from the data."""
        estimator: Estimator
        if self.job and has_closed_form(self.job.estimator, 0):
            estimator = self.job.estimator
        else:
            estimator = OnRowNumbers(self.function, self._row_samples())
        usable = np.isfinite(standard_error) & (standard_error > tolerance)
        unit = np.where(usable, standard_error, 1).astype(np.float64).ravel()
        with np.errstate(invalid="ignore"):  # inf - inf, which is warned of as a NaN limit
            found = jackknife_acceleration(estimator, [None] * len(estimator.samples), unit)
        flat = np.isnan(found) & usable.ravel()
        if flat.any():
            warn(
                "The jackknife values are all equal, as for a median of tied data, so BCa's "
                "acceleration is taken as 0.",
                DegenerateWarning,
            )
        return np.where(flat, 0.0, found).reshape(standard_error.shape)

    def _draw(self, start: int, stop: int) -> Array:
        if self.job:
            draws = replicate(self.job, start, stop)
            values = like_observed(draws.values, self.function)
        else:
            samples = self._row_samples()
            samplers = bind_samplers(samples, [IID()] * len(samples), self.key)
            sharing = len(self.function.arrays) // len(samples)
            values = self.function.replicate(
                lambda *span: [each.indices(*span) for each in samplers] * sharing, start, stop
            )
        return np.moveaxis(values, 0, -1)

    def _row_samples(self) -> list[Sample]:
        arrays = self.function.arrays[: 1 if self.paired else None]
        return [Sample((row_numbers(array.shape[-1]),)) for array in arrays]


def _check_fit(earlier: Array, shape: tuple[int, ...]) -> None:
    if earlier.shape[:-1] != shape:
        raise ValueError(
            f"`bootstrap_result` is for a statistic of shape {earlier.shape[:-1]}, but this one "
            f"has shape {shape}; pass a result for the same data and statistic"
        )


def _standard_error(values: Array) -> Any:
    """Scaled by a power of two, which changes no digit, if the squares could leave the range."""
    if values.dtype.kind == "f":
        powers = np.frexp(np.abs(values).max(axis=-1))[1]
        if (np.abs(powers) > np.finfo(values.dtype).maxexp // 4).any():
            return np.ldexp(np.ldexp(values, -powers[..., np.newaxis]).std(axis=-1, ddof=1), powers)
    return values.std(axis=-1, ddof=1)


def _ends(
    resampling: _Resampling,
    values: Array,
    standard_error: Array,
    method: str,
    level: float,
    alternative: str,
) -> Floats:
    """By (end, ...)."""
    function, shape = resampling.function, values.shape[:-1]
    tail = (1 - level) / (2 if alternative == "two-sided" else 1)
    levels = np.reshape([tail, 1 - tail], (2,) + (1,) * len(shape))
    if method != "percentile":
        check_same_shape(shape, function.observed.shape)
    if method == "bca":
        tolerance = _ties.tolerance(function.arrays, function.observed, np.moveaxis(values, -1, 0))
        acceleration = resampling.acceleration(standard_error, tolerance)
        levels = _limits.bca_levels(levels, values, function.observed, tolerance, acceleration)
    ends = _limits.quantiles(values, levels)
    if method == "basic":
        ends = 2 * function.observed.astype(np.float64) - ends[::-1]
    if alternative == "less":
        ends[0] = -np.inf
    elif alternative == "greater":
        ends[1] = np.inf
    if np.isnan(ends).any():
        warn(_why_undefined(method, values), DegenerateWarning)
    return ends


def _why_undefined(method: str, values: Array) -> str:
    if method == "bca" and np.isfinite(values).all():
        cause = (
            "the replicates are all equal or all on one side of the estimate, or a jackknife value "
            "is undefined. Pass method='percentile', or use rs.bootstrap, which falls back"
        )
    else:
        cause = (
            "the statistic is NaN or infinite on the data or on some resamples. Remove missing "
            "values, or use rs.bootstrap, which drops and counts failed resamples"
        )
    name = "BCa" if method == "bca" else method
    return f"The {name} confidence interval cannot be calculated, and has NaN for a limit: {cause}."
