"""`rs.bootstrap`."""

from collections.abc import Hashable
from typing import Any

from .._base.data.grids import rows_first
from .._base.seeds import Rng, resolve_seed
from .._engine.execution.progress import Progress
from .._results.replicates.from_one_pass import replicates_of
from .._results.result import Result
from ..stats._lookup import StatisticLike
from .arguments import SchemeLike, read_options, read_rows, unbound_job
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
    """Estimate how much a statistic would vary from sample to sample, by resampling the data.

    A *resample* is a new data set drawn from yours, by default by picking rows with replacement.
    The statistic's value on a resample is a *replicate*. The spread of the replicates gives the
    standard error and the confidence interval.

    Parameters
    ----------
    data
        An array-like or data frame whose rows are observations, or a tuple of them. Numbers are
        copied as float64. A Dask array or data frame is bootstrapped without being collected in
        memory, if the statistic is made of quantiles or is a *function of means*: a smooth formula
        in averages over rows, such as a mean, variance, ratio or correlation.
    statistic
        A name such as "mean" (`rs.stats` lists them), an object from `rs.stats`, a function
        `f(*samples)` that returns a number or an array, or a `scipy.LowLevelCallable`. Each number
        that it returns is called a *component*. A list or dict of statistics gives one result with
        a component for each.

        Where that is sure to give the same values, your function is *traced*: its steps are
        recorded once, and then run in compiled code. `Result.route` says whether that happened.
    scheme
        How to draw the resamples. The default, `rs.IID()`, is for independent rows. Use
        `rs.Cluster` for several rows from each subject, and `rs.Stationary` for a time series. A
        tuple gives each independent sample its own scheme.
    paired
        True if the arrays of a tuple describe the same rows, and so must be resampled together.
        False if they are independent samples. Built-in statistics have a default. You must say
        which for a function of your own, if the arrays are equally long.
    n_resamples
        How many resamples to draw. "auto" draws until the ends of the default 95% interval vary
        from seed to seed by under 0.5% of its width, or up to 199,999. "exact" lists every distinct
        resample with its probability, for up to 13 rows.
    rng
        A seed, or anything else that `numpy.random.default_rng` takes.
    workers
        How many threads to use. By default all usable CPUs, or one for a small job or a function
        that is not traced. On free-threaded Python, such a function gets all CPUs if it has no
        state or effects.
    executor
        A `concurrent.futures.Executor` or a Dask client, to spread an expensive function over
        processes or machines. The result is that of a local run.
    std_error
        A function that takes the same data as `statistic`, and returns its standard error. The
        studentized intervals use it.
    nan_policy
        What to do with missing values. "raise" refuses them. "omit" leaves out every row that has
        one. "per_column" lets each column use the rows that it has, from the same resamples.
    on_failure
        What to do if the statistic is NaN or raises on a resample. "warn" drops and counts those
        resamples, and refuses an interval if they are over a fifth. "raise" stops at the first.
    progress
        True for a bar, False for none, or a function of (done, total), which cancels the run with
        `rs.Cancelled` if it returns False. By default a bar appears for long work on a terminal or
        in a notebook, if tqdm is installed.
    weights
        A sampling weight for each row, or the name of that column. Rows keep their weights in
        resamples, and the statistic is the weighted one. A function of your own receives them
        through a parameter named `weights` or `sample_weight`. With independent samples, give a
        tuple.
    counts
        How many identical observations each row stands for, given in the same way as `weights`. The
        result is as if you had repeated the rows with `np.repeat`, but large counts cost far less.
    axis, dim
        Where the observations lie, if not along the first axis; `dim` names an xarray dimension.
        With either, a function is applied to each cell by itself, and a `DataArray` gives labelled
        results.

    Returns
    -------
    Result
        It has the `estimate`, `standard_error`, `bias` and `replicates`, and methods such as
        `interval()` and `pvalue()`. It prints as a table.

    See Also
    --------
    Result.interval : Confidence intervals from the result.
    bootstrap_by : A bootstrap for each group of rows.
    regression : A bootstrap of regression coefficients.
    Stream : A bootstrap of data that arrive in chunks.

    Notes
    -----
    The bootstrap assumes that resamples relate to your data as your data relate to the population.
    That fails if the scheme treats dependent rows as independent. It also fails for a maximum or
    minimum, and for data with an infinite variance; see `rs.Subsample` for those. `Result.diagnose`
    looks for signs of such trouble.

    References
    ----------
    Efron (1979). Bootstrap methods: another look at the jackknife. Annals of Statistics 7.

    Davison and Hinkley (1997). Bootstrap Methods and their Application. Cambridge University Press.

    Examples
    --------
    The mean time between failures of an aircraft's air conditioning:

    >>> import restrap as rs
    >>> hours = [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487]
    >>> result = rs.bootstrap(hours, "mean", rng=1)
    >>> round(result.estimate), round(result.standard_error, -1)
    (108, 40.0)
    >>> low, high = result.interval()
    >>> high - result.estimate > result.estimate - low  # it follows the skew of the data
    True

    A function of your own works in the same way:

    >>> round(rs.bootstrap(hours, lambda x: x.std() / x.mean(), rng=1).estimate, 2)
    1.21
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
    job = unbound_job(rows, options, rng, tables and (gridded or nan_policy == "per_column"))
    return Result(replicates_of(job).announce(), grid)
