"""`rs.bootstrap`."""

from collections.abc import Hashable
from typing import Any

from .._base.data.grids import rows_first
from .._base.seeds import Rng, resolve_seed
from .._engine.execution.progress import Progress
from .._results.replicates.from_rows import FromRows
from .._results.result import Result
from ..stats._lookup import StatisticLike
from .arguments import SchemeLike, job_of, read_options, read_rows
from .partitioned.calls import Call
from .partitioned.collections import is_dask


def bootstrap(
    data: Any,
    statistic: StatisticLike,
    *,
    scheme: SchemeLike = None,
    paired: bool | None = None,
    n_resamples: int | str = 9999,
    rng: Rng = None,
    workers: int | None = None,
    executor: Any = None,
    std_error: StatisticLike | None = None,
    nan_policy: str = "raise",
    on_failure: str = "warn",
    progress: Progress = None,
    weights: Any = None,
    counts: Any = None,
    axis: int | None = None,
    dim: Hashable | None = None,
) -> Result:
    """Resample the data, and see how much a statistic varies.

    Parameters
    ----------
    data
        An array-like whose rows are observations, or a tuple of them. It is copied as float64.
        A Dask array or data frame is bootstrapped where it lies, for a function of means or of
        quantiles.
    statistic
        A name such as "mean", an object from `rs.stats`, a function `f(*samples)` that returns a
        number or an array, or a `scipy.LowLevelCallable`. A function is traced and run in the
        compiled kernels where that is sure to give its values; see `Result.route`. A list or dict
        of statistics gives one result with a component for each.
    scheme
        How to redraw; `IID()` by default. A tuple gives each independent sample its own.
    paired
        Whether the arrays of a tuple share rows. Built-in statistics know; a function of equally
        long arrays must be told.
    n_resamples
        How many resamples to draw. "auto" draws until the ends of the default 95% interval have a
        Monte Carlo error under 0.5% of its width, or up to 199,999. "exact" lists every resampling
        vector with its probability, for up to 13 rows.
    rng
        A seed, or anything else that `numpy.random.default_rng` takes.
    workers
        Threads. By default all usable CPUs, or one for a small job or an untraced function.
    executor
        A `concurrent.futures.Executor` or a Dask client, to spread an expensive function over
        processes or machines. The result is that of a local run.
    std_error
        A function like `statistic` that returns its standard error, for studentizing.
    nan_policy
        "raise"; "omit" to leave out whole rows that have a missing value; or "per_column", by which
        each column uses the rows that it has, from the same resamples.
    on_failure
        For resamples on which the statistic is undefined or raises: "warn" drops and counts them,
        and refuses an interval if they are over a fifth; "raise" stops at the first.
    progress
        True for a bar, False for none, or a function of (done, total), which cancels the run with
        `rs.Cancelled` if it returns False. By default a bar appears for long work on a terminal or
        in a notebook, if tqdm is installed.
    weights
        A sampling weight for each row, or the name of that column. Rows carry their weights into
        resamples, and the statistic is the weighted one. A function gets them as `weights` or
        `sample_weight`. With independent samples, a tuple.
    counts
        How many identical observations each row stands for, given in the same way. The result is
        that of `np.repeat`, at a cost that follows the rows.
    axis, dim
        Where the observations lie, if not along the first axis; `dim` names an xarray dimension.
        With either, a function is applied to each cell by itself, and a `DataArray` gives labelled
        results.

    Examples
    --------
    >>> import restrap as rs
    >>> result = rs.bootstrap([3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487], "mean", rng=1)
    >>> low, high = result.interval()
    >>> low < result.estimate < high
    True
    """
    options = read_options(
        n_resamples,
        workers,
        progress,
        rules=("auto", "exact"),
        std_error=std_error,
        on_failure=on_failure,
        executor=executor,
    )
    gridded = axis is not None or dim is not None
    if is_dask(data):
        if gridded:
            raise ValueError("Dask data take no axis or dim; put the rows first, or compute them")
        call = Call(statistic, scheme, nan_policy, weights=weights, counts=counts)
        return Result(call.on(data, paired, options, resolve_seed(rng)).drawn().announce())
    data, grid = rows_first(data, axis, dim) if gridded else (data, None)
    rows = read_rows(
        data,
        statistic,
        paired,
        nan_policy,
        scheme=scheme,
        weights=weights,
        counts=counts,
        by_column=True,
    )
    tables = rows.samples[0].arrays[0].ndim > 1
    job = job_of(rows, options, rng, each_column=tables and (gridded or nan_policy == "per_column"))
    return Result(FromRows.drawn(job).announce(), grid)
