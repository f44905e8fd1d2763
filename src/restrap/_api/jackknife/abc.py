"""`rs.abc_interval`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.arguments import ALTERNATIVES, check_choice, check_level
from ..._base.contracts import Estimator
from ..._base.types import Floats
from ..._base.warnings import FallbackWarning, ReliabilityWarning, RestrapWarning, warn
from ..._engine.analysis import derivatives
from ..._engine.analysis.acceleration import influence_acceleration
from ..._engine.analysis.summaries import root_sum_of_squares
from ..._intervals.abc import abc_limits
from ..._intervals.distribution import normal_quantile
from ..._results.assumptions import assumed_of
from ..._results.cautions import degenerate
from ..._results.interval import Ends, Interval, tail_probability
from ..._results.replicates.doubts import doubts_of
from ..._results.shapes import shaped
from ...stats._lookup import StatisticLike
from ..arguments import read_job


def abc_interval(
    data: Any,
    statistic: StatisticLike,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    *,
    paired: bool | None = None,
    nan_policy: str = "raise",
) -> Interval:
    """Compute the approximate bootstrap confidence (ABC) interval, which needs no resampling.

    It approximates the BCa interval from the derivatives of the statistic with respect to the rows'
    weights. Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    statistic
        A statistic from `rs.stats.weighted`, or a function of means: a smooth formula in averages
        over rows, such as a mean, variance, ratio or correlation. A quantile is not smooth, and is
        refused.
    confidence_level, alternative
        As in `Result.interval`.

    Returns
    -------
    Interval
        It unpacks as `low, high`.

    See Also
    --------
    Result.interval : Intervals from resamples, for any statistic.

    Notes
    -----
    At a high level or in a small sample, the method may need weights at which the statistic is
    undefined. The normal interval is then returned, with a `FallbackWarning`.

    References
    ----------
    DiCiccio and Efron (1996). Bootstrap confidence intervals. Statistical Science 11.

    Examples
    --------
    >>> import restrap as rs
    >>> low, high = rs.abc_interval([3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487], "mean")
    >>> round(low, 1), round(high, 1)
    (57.2, 226.7)
    """
    level = check_level(confidence_level)
    alternative = check_choice(alternative, "alternative", ALTERNATIVES)
    job = read_job(data, statistic, paired=paired, nan_policy=nan_policy)
    samples, estimator = job.samples, job.estimator
    derivatives.require_smooth(
        estimator, "the ABC interval", "rs.bootstrap(...).interval() instead"
    )
    estimate = estimator.estimate
    slopes, bias = derivatives.tangent(estimator)
    parts = derivatives.error_parts(slopes)
    errors, accelerations = root_sum_of_squares(parts), influence_acceleration(parts)

    z = -normal_quantile(tail_probability(level, alternative))
    sides = {"two-sided": (0, 1), "greater": (0,), "less": (1,)}[alternative]
    ends = np.outer([-math.inf, math.inf], np.ones(estimate.size))
    methods: list[str] = []
    notes: dict[str, type[RestrapWarning]] = dict.fromkeys(doubts_of(job), ReliabilityWarning)
    for j, error in enumerate(errors.tolist()):
        wanted = [(-z, z)[side] for side in sides]
        limits, method = None, "abc"
        if error == 0:
            notes[degenerate(samples)] = ReliabilityWarning
        else:
            along = _along_steepest(estimator, j, [each[:, j] / error for each in slopes])
            limits = abc_limits(along, error, float(bias[j]), float(accelerations[j]), wanted)
            if limits is None:
                method = "normal"
                notes[_UNDEFINED] = FallbackWarning
        ends[sides, j] = limits or estimate[j] + error * np.array(wanted)
        methods.append(method)
    for text, category in notes.items():
        warn(text, category)
    low, high, zero = (shaped(each, estimator.shape) for each in (*ends, 0 * estimate))
    used = ", ".join(dict.fromkeys(methods))
    return Interval(
        low, high, used, level, alternative, Ends(zero, zero), tuple(notes), assumed_of(samples)
    )


_UNDEFINED = (
    "The ABC interval is undefined: at this level it needs weights at which the statistic is "
    "undefined or turns back. Using normal instead; rs.bootstrap will do better."
)


def _along_steepest(
    estimator: Estimator, component: int, slopes: list[Floats]
) -> Callable[[Floats], Floats]:
    def along(distances: Floats) -> Floats:
        """A distance of 1 moves the tangent plane by one standard error."""
        weights = [1 + np.outer(distances, each / len(each)) for each in slopes]
        return estimator.at_counts(weights).values[:, component]

    return along
