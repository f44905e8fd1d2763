"""`rs.compat.permutation_test`."""

from collections.abc import Callable, Sized
from typing import Any

import numpy as np

from .._api.hypothesis.pvalues import Sides
from .._base.arguments import ALTERNATIVES
from .._base.contracts import Draws, Route
from .._base.data.sample import Sample
from .._base.limits import MOST_OUTCOMES, check_room
from .._base.seeds import resolve_seed, root_key
from .._base.types import Arrays, Key
from .._base.warnings import warn
from .._engine.job import Job
from .._engine.replication import collect
from .._engine.routes import batch_route
from .._schemes.rows.arrangements import Regroupings, Swaps
from .._schemes.rows.subsets import Subsets
from . import _ties
from ._arguments import Array, check_one_length, read_arrays, read_batch, read_option, read_whole
from ._arrangements import Rearranging, rearranging
from ._built_in import built_in_job, like_observed, traced_job
from ._function import Function, check_same_shape, read_vectorized
from ._results import DegenerateWarning, PermutationTestResult
from ._seeds import read_generator

_SCIPY_TIE = 100  # times the dtype's epsilon, relative to the observed value


def permutation_test(
    data: Any,
    statistic: Callable[..., Any],
    *,
    permutation_type: str = "independent",
    vectorized: bool | None = None,
    n_resamples: float = 9999,
    batch: int | None = None,
    alternative: str = "two-sided",
    axis: int = 0,
    rng: Any = None,
    random_state: Any = None,
) -> PermutationTestResult:
    """Run a permutation test, as a drop-in for `scipy.stats.permutation_test`.

    Functions that restrap knows or can trace are run in compiled code. A seed does not give the
    same draws as in SciPy.

    Parameters
    ----------
    data, statistic, vectorized, batch, axis, rng, random_state
        As in `rs.compat.bootstrap`.
    permutation_type
        "independent" deals the pooled observations out again. "samples" shuffles each
        observation's values among the samples, or flips the signs of a single sample. "pairings"
        reorders each sample by itself.
    n_resamples
        How many random arrangements to draw. If there are no more than that, each is used once;
        `np.inf` insists on it. At most ten million can be listed.
    alternative
        "less" or "greater" for one tail; "two-sided" doubles the smaller.

    Returns
    -------
    PermutationTestResult
        It has `statistic`, `pvalue`, and `null_distribution`, whose first axis is the arrangements.

    See Also
    --------
    restrap.permutation_test : The same with strata and clusters.

    Examples
    --------
    >>> import numpy as np
    >>> from restrap.compat import permutation_test
    >>> float(permutation_test(([1, 2, 3, 4, 5],), np.mean, permutation_type="samples").pvalue)
    0.0625
    """
    kind = read_option(permutation_type, "permutation_type", ("independent", "samples", "pairings"))
    vectorized = read_vectorized(statistic, vectorized)
    arrays = _read_data(data, axis, kind)
    function = Function(statistic, vectorized, arrays, read_batch(batch), resample_axis=0)
    alternative = read_option(alternative, "alternative", ALTERNATIVES)
    list_all = np.array_equal(n_resamples, np.inf)
    wanted = "a positive integer, or np.inf"
    most = MOST_OUTCOMES if list_all else read_whole(n_resamples, "n_resamples", wanted, 1)
    key = root_key(resolve_seed(read_generator(rng, random_state)))

    plan = rearranging(arrays, kind, key, most)
    if list_all and not plan.arrangements.listed:
        raise ValueError(
            f"there are over {MOST_OUTCOMES:,} arrangements, too many to list; give "
            "`n_resamples` a finite number, to draw that many at random"
        )
    check_room(plan.arrangements.count, function.observed.size)
    observed, null = _observed_and_null(function, kind, plan, key)
    check_same_shape(null.shape[1:], observed.shape)
    pvalue = _pvalue(arrays, observed, null, alternative, plan.arrangements.listed)
    return PermutationTestResult(function.observed[()], pvalue[()], null)


def _read_data(data: Any, axis: Any, kind: str) -> list[Array]:
    if not isinstance(data, Sized) or len(data) < (2 if kind == "independent" else 1):
        raise (ValueError if isinstance(data, Sized) else TypeError)(
            "`data` must be a tuple containing at least two samples, or one if permutation_type "
            f"is 'samples' or 'pairings'; got {data!r:.60}"
        )
    arrays = read_arrays(data, axis)
    if kind != "independent":
        check_one_length(arrays, f"permutation_type is {kind!r}", "permutation_type='independent'")
    if kind == "samples" and len(arrays) == 1 and arrays[0].dtype.kind not in "ifcmO":
        raise TypeError(
            f"a test of one sample flips signs, which {arrays[0].dtype} values do not have; "
            "convert them to floats"
        )
    return arrays


def _observed_and_null(
    function: Function, kind: str, plan: Rearranging, key: Key
) -> tuple[Array, Array]:
    """Both by one route, so that the data tie with themselves whatever the dtype."""
    count, job = plan.arrangements.count, built_in_job(function, key)
    if job and kind == "pairings":  # these built-ins ignore order
        return function.observed, np.repeat(function.observed[np.newaxis], count, axis=0)
    if job:
        flips = Swaps(job.samples, job.key, count)
        null = collect(job, batch_route(job.estimator, flips.batch), 0, count).values
        observed = like_observed(job.estimator.estimate[np.newaxis], function)[0]
        return observed, like_observed(null, function)
    if job := traced_job(function, kind != "independent", key):
        null = collect(job, _traced_route(job, plan), 0, count).values
        return function.observed, like_observed(null, function)
    return function.observed, function.replicate(plan.rows, 0, count, plan.sources)


def _traced_route(job: Job, plan: Rearranging) -> Route[Draws]:
    sources = [np.asarray(each, np.float64) for each in plan.sources]
    if isinstance(plan.arrangements, Regroupings) and not plan.arrangements.listed:
        first = Subsets(job.samples[0].n)._bind(Sample((sources[0],)), job.key)
        if route := job.estimator.regrouped(first):
            return route

    def batch(start: int, stop: int) -> list[Arrays]:
        pairs = zip(sources, plan.rows(start, stop), strict=True)
        arrays = tuple(values.take(rows.astype(np.intp)) for values, rows in pairs)
        return [arrays] if len(job.samples) == 1 else [(each,) for each in arrays]

    return batch_route(job.estimator, batch)


def _pvalue(
    arrays: list[Array], observed: Array, null: Array, alternative: str, exact: bool
) -> Array:
    tolerance = _ties.tolerance(arrays, observed, null)
    if observed.dtype.kind == "f":
        size = np.where(np.isfinite(observed), np.abs(observed), 0)
        tolerance = np.maximum(tolerance, _SCIPY_TIE * np.finfo(observed.dtype).eps * size)
    pvalue = Sides(alternative, absolute=False).pvalue(observed, null, tolerance, exact)
    if np.isnan(observed).any():
        warn(
            "The statistic is NaN on the data, and so is its p-value. Remove missing values, or "
            "make the statistic defined there.",
            DegenerateWarning,
        )
    elif np.isnan(null).any():
        warn(
            "The statistic is NaN on some arrangements. They count in neither tail, so the p-value "
            "may be too small; make the statistic defined on all of them.",
            DegenerateWarning,
        )
    dtypes = [each.dtype if each.dtype.kind == "f" else np.float64 for each in arrays]
    return np.where(np.isnan(observed), np.nan, pvalue).astype(np.result_type(np.float32, *dtypes))
