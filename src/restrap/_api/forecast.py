"""`rs.forecast`."""

from typing import Any

import numpy as np

from .._base.arguments import check_count
from .._base.contracts import Scheme
from .._base.data.dates import fault_in_dates, following_dates, has_dates
from .._base.data.inputs import read_samples
from .._base.extras import require
from .._base.limits import check_room
from .._base.seeds import Rng, resolve_seed, root_key
from .._base.types import Floats
from .._base.warnings import warn
from .._engine.execution.cpus import usable_cpus
from .._engine.execution.progress import Progress, Reporter
from .._engine.execution.threads import run_chunks
from .._engine.job import bind_samplers
from .._results.assumptions import assumed_of
from .._results.forecast import Forecast
from .._results.series_checks import unmodelled
from .._schemes.series.recursive.autoregression import Sieve
from .._schemes.series.recursive.future import Future
from .._schemes.series.recursive.sampler import Recursion
from .arguments import read_options, read_schemes


def forecast(
    series: Any,
    steps: int,
    scheme: Scheme | None = None,
    *,
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    progress: Progress = None,
) -> Forecast:
    """Forecast a time series, with prediction intervals.

    Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    series
        One series, or a table of several in time order. A pandas index of dates must be in order
        and without gaps, and gives dated forecasts.
    steps
        How many values to forecast.
    scheme
        The model: `rs.Sieve()` by default, `rs.Autoregressive(order)`, or `rs.ARIMA(order)` for a
        series with a trend or a unit root.

    Returns
    -------
    Forecast
        It has the point forecasts as `estimate`, the simulated futures as `paths`, and the methods
        `interval()` and `plot()`.

    See Also
    --------
    Sieve, Autoregressive, ARIMA : The models.

    Notes
    -----
    Each path is the point forecast plus one draw of its error. That error allows both for the
    future shocks, which are drawn from the residuals, and for the error in the fitted coefficients.
    The limits hold only if the model is about right.

    References
    ----------
    Pan and Politis (2016). Bootstrap prediction intervals for linear, nonlinear and nonparametric
    autoregressions. Journal of Statistical Planning and Inference 177.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> from scipy.signal import lfilter
    >>> series = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=200))  # an AR(1)
    >>> coming = rs.forecast(series, 5, rng=1)
    >>> coming.paths.shape
    (9999, 5)
    >>> low, high = coming.interval()
    >>> bool(high[4] - low[4] > high[0] - low[0])  # later values are less certain
    True
    """
    options, seed = read_options(n_resamples, workers, progress), resolve_seed(rng)
    steps, schemes = check_count(steps, "steps"), read_schemes(scheme or Sieve(), 1)
    dates: Any = getattr(series, "index", None)
    if fault := fault_in_dates(dates):
        raise ValueError(fault)
    (sample,) = read_samples(series, True, nan_policy)
    check_room(options.count, steps * sample.width, "future value(s)")
    (sampler,) = bind_samplers([sample], [schemes[0]._for_count(options.count)], root_key(seed))
    if not isinstance(sampler, Recursion):
        raise ValueError(
            f"{type(scheme).__name__} has no model to forecast with; use rs.Sieve(), "
            "rs.Autoregressive(order) or rs.ARIMA(order)"
        )
    paths = np.empty((options.count, steps, sample.width))

    def keep(first: int, end: int, made: Floats) -> None:
        paths[first:end] = made

    with np.errstate(all="ignore"), Reporter(options.progress, options.count) as report:
        future = Future(sampler, steps)
        run_chunks(future.route(), 0, len(paths), options.workers or usable_cpus(), keep, report)
    warned = [*sample.reading.notes, *sampler.design.notes]
    if not np.ptp(paths, axis=0).all():
        warned.append("The model fits the series perfectly, so the forecast has no width.")
    for text in warned:
        warn(text)
    single, index = sample.arrays[0].ndim == len(sample.arrays) == 1, None
    if dated := has_dates(dates):
        pandas = require("pandas", None, "a dated forecast")
        index = following_dates(pandas, dates[: sample.positions[-1] + 1], steps)
    paths.flags.writeable = False
    return Forecast(
        paths[:, :, 0] if single else paths,
        index,
        sample.names[0] if len(sample.arrays) == 1 and not single else None,
        sampler.scheme,
        seed,
        assumed_of([sample]),
        (*warned, *(text for text, _ in unmodelled(sample, sampler.scheme))),
        future.estimate,
        sampler.model.table,
        dates[sample.positions] if dated else None,
        (series.name if single else series.columns) if dated else None,
    )
