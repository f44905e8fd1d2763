"""`rs.coverage`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import check_callable, check_count
from .._base.formats.conversion import column_order, number_or_array
from .._base.limits import MOST_OUTCOMES
from .._base.seeds import Rng, child_key, numpy_generator, resolve_seed, root_key
from .._base.types import Value
from .._base.warnings import FailedResamplesWarning, silenced, warn
from .._engine.execution.progress import Progress, Reporter, read_progress
from .._results.shapes import by_label, shaped
from ..stats._lookup import StatisticLike
from .bootstrap import bootstrap


@dataclass(frozen=True, eq=False)
class Coverage:
    """How an interval did over simulated data sets.

    Attributes
    ----------
    coverage, standard_error
        The share of trials whose interval held the truth, and that share's standard error.
    too_low, too_high
        The shares whose interval lay wholly below the truth, and wholly above.
    n_failed
        Trials that gave no interval. They count as not covering.
    """

    coverage: Value
    standard_error: Value
    too_low: Value
    too_high: Value
    median_width: Value
    n_trials: int
    n_failed: int
    seed: int


def coverage(
    simulate: Callable[["np.random.Generator"], Any],
    truth: ArrayLike,
    statistic: StatisticLike,
    *,
    method: str = "auto",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    n_trials: int = 1000,
    rng: Rng = None,
    progress: Progress = None,
    **options: Any,
) -> Coverage:
    """Simulate many data sets, and count how often the interval contains the true value.

    Use it to check that a method can be trusted on data like yours. `statistic` and `rng` are as in
    `rs.bootstrap`.

    Parameters
    ----------
    simulate
        `simulate(rng)` returns a data set, drawn with the NumPy generator that it is given.
    truth
        The statistic's value in the population. For an output with labels, give a pandas Series.
    method, confidence_level, alternative
        The interval to study, as in `Result.interval`.
    n_trials
        How many data sets to simulate. With 1,000, a coverage near 95% has a standard error of 0.7
        percentage points.
    progress
        As in `rs.bootstrap`, counting trials.
    **options
        Passed to `rs.bootstrap`, such as `scheme` or `n_resamples`.

    Returns
    -------
    Coverage
        The share of intervals that contained the truth, the shares that missed on each side, and
        their median width.

    Notes
    -----
    With the same seed, different methods see the same data sets and resamples, so they can be
    compared closely. Warnings from single trials are silenced.

    Examples
    --------
    On small, skewed samples, the 95% percentile interval covers less often than it claims:

    >>> import restrap as rs
    >>> def simulate(rng):
    ...     return rng.exponential(size=8)
    >>> study = rs.coverage(simulate, 1, "mean", method="percentile", n_trials=400, rng=1)
    >>> 0.75 < study.coverage < 0.92
    True
    """
    check_callable(simulate, "simulate")
    trials = check_count(n_trials, "n_trials", 2, MOST_OUTCOMES)
    target = number_or_array(truth, "truth")
    if not np.isfinite(target).all():
        raise ValueError(f"truth must be finite; got {truth!r}")
    seed = resolve_seed(rng)
    data_key, seed_key = (child_key(root_key(seed), label) for label in (0, 1))
    ends, first_failure, names = [], None, None
    with Reporter(read_progress(progress), trials, "trial") as report:
        for trial in range(trials):
            data = simulate(numpy_generator(data_key, trial))
            try:
                with silenced():
                    result = bootstrap(
                        data,
                        statistic,
                        rng=child_key(seed_key, trial)[0],
                        progress=False,
                        **options,
                    )
                    found = np.array(result.interval(method, confidence_level, alternative))
                names = names or result.names
                order = column_order(result.names, names)  # a function's labels may move about
                ends.append(
                    found if order is None else found.reshape(2, -1)[:, order].reshape(found.shape)
                )
            except ValueError as failure:
                first_failure = first_failure or failure
                if not ends and (
                    trial >= 20 or trial == trials - 1
                ):  # a bad argument, not bad luck
                    raise first_failure from None
            report(trial + 1)

    low, high = np.moveaxis(np.array(ends), 1, 0)
    target = by_label(truth, "truth", names)
    if target.shape not in ((), low.shape[1:]):
        raise ValueError(f"truth has shape {target.shape}, but the statistic {low.shape[1:]}")
    if first_failure is not None:
        warn(
            f"{trials - len(ends)} of {trials} trials gave no interval, and count as not "
            f"covering. The first said: {first_failure}",
            FailedResamplesWarning,
        )
    share = ((low <= target) & (target <= high)).sum(axis=0) / trials
    summary = (
        share,
        np.sqrt(share * (1 - share) / trials),
        (high < target).sum(axis=0) / trials,
        (low > target).sum(axis=0) / trials,
        np.median(high - low, axis=0),
    )
    covered, error, too_low, too_high, width = (shaped(np.ravel(x), low.shape[1:]) for x in summary)
    return Coverage(covered, error, too_low, too_high, width, trials, trials - len(ends), seed)
