"""`rs.bootstrap`."""

from typing import Any

from .._base.seeds import Rng
from .._engine.execution.progress import Progress
from .._results.replicates.from_rows import FromRows
from .._results.result import Result
from ..stats._lookup import StatisticLike
from .arguments import SchemeLike, read_job, read_options
from .streaming.dask_data import from_dask, is_dask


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
) -> Result:
    """Resample the data, and see how much a statistic varies.

    Parameters
    ----------
    data
        An array-like whose rows are observations, or a tuple of them. It is copied as float64.
        A Dask array or data frame is bootstrapped where it lies, for a function of means.
    statistic
        A name such as "mean", an object from `rs.stats`, a function `f(*samples)` that returns a
        number or an array, or a `scipy.LowLevelCallable`. A function is traced and run in the
        compiled kernels where that is sure to give its values; see `Result.route`.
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
        "raise", or "omit" to leave out whole rows that have a missing value.
    on_failure
        For resamples on which the statistic is undefined or raises: "warn" drops and counts them,
        and refuses an interval if they are over a fifth; "raise" stops at the first.
    progress
        True for a bar, False for none, or a function of (done, total), which cancels the run with
        `rs.Cancelled` if it returns False. By default a bar appears for long work on a terminal or
        in a notebook, if tqdm is installed.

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
    if is_dask(data):
        return Result(
            from_dask(data, statistic, scheme, paired, nan_policy, options, rng).announce()
        )
    job = read_job(
        data, statistic, options, rng, scheme=scheme, paired=paired, nan_policy=nan_policy
    )
    return Result(FromRows.drawn(job).announce())
