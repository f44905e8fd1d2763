"""`rs.influence`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._base.arguments import check_choice
from ..._base.types import Axes, Floats, Value
from ..._base.warnings import recorded
from ..._engine.analysis import derivatives
from ..._engine.analysis.acceleration import influence_acceleration
from ..._engine.analysis.summaries import root_sum_of_squares
from ..._results.assumptions import Assumptions, assumed_of
from ..._results.replicates.doubts import warn_of_doubts
from ..._results.shapes import shaped, shaped_rows
from ...stats._lookup import StatisticLike
from ..arguments import read_job
from .jackknife import delete_rows


@dataclass(frozen=True, eq=False)
class Influence:
    """A plane that stands in for the statistic T(P): `intercept + P @ values`.

    Attributes
    ----------
    values
        Each row's influence; one sample's rows after another's. A sample's values sum to zero.
    intercept
        The plane's height at the data: the estimate for the tangent plane, and the mean of the
        jackknife replicates for the plane through them.
    standard_error, bias
        The infinitesimal jackknife's, or the jackknife's.
    acceleration
        BCa's constant; 0 if no row has any influence.
    names
        The components' names, where the data or the statistic gave any.
    assumptions
        What the data were taken to be.
    notes
        Everything that was warned of.
    route
        How the statistic was computed, as in `Result.route`.
    """

    estimate: Value
    standard_error: Value
    bias: Value
    acceleration: Value
    intercept: Value
    values: Floats = field(repr=False)
    names: tuple[str, ...] | None = None
    assumptions: Assumptions | None = None
    notes: tuple[str, ...] = ()
    route: str = field(default="built-in", repr=False)

    def plot(self, *, component: int | None = None, ax: Axes | None = None) -> Axes:
        """Each row's influence, by `rs.plot.influence`."""
        from ...plot import influence

        return influence(self, component=component, ax=ax)


def influence(
    data: Any,
    statistic: StatisticLike,
    method: str = "infinitesimal",
    *,
    paired: bool | None = None,
    nan_policy: str = "raise",
) -> Influence:
    """How much each row moves a statistic.

    "infinitesimal" gives the tangent plane, and needs a function of means (built-in, traced or
    `of_means`) or a `weighted` statistic. "jackknife" gives the plane through the delete-one
    points, for any statistic. The other arguments are as in `rs.bootstrap`.

    Examples
    --------
    >>> import restrap as rs
    >>> rs.influence([1, 2, 4, 9], "mean").values
    array([-3., -2.,  0.,  5.])
    """
    method = check_choice(method, "method", ("infinitesimal", "jackknife"))
    job = read_job(data, statistic, paired=paired, nan_policy=nan_policy)
    samples, estimator = job.samples, job.estimator
    estimate = intercept = estimator.estimate
    with recorded() as notes:
        warn_of_doubts(job)
        deletions = delete_rows(estimator) if method == "jackknife" else []
    if method == "infinitesimal":
        derivatives.require_smooth(estimator, "the tangent plane", "method='jackknife' instead")
        slopes, bias = derivatives.tangent(estimator)
        error_parts = derivatives.error_parts(slopes)
    else:
        slopes = [each.inflation * (each.changes.mean(axis=0) - each.changes) for each in deletions]
        bias = np.sum([each.bias for each in deletions], axis=0)
        intercept = estimate + np.sum([each.changes.mean(axis=0) for each in deletions], axis=0)
        error_parts = np.concatenate([each.error_parts for each in deletions])
    shape = estimator.shape
    return Influence(
        estimate=shaped(estimate, shape),
        standard_error=shaped(root_sum_of_squares(error_parts), shape),
        bias=shaped(bias, shape),
        acceleration=shaped(influence_acceleration(derivatives.error_parts(slopes)), shape),
        intercept=shaped(intercept, shape),
        values=shaped_rows(np.concatenate(slopes), shape),
        names=estimator.traits.names,
        assumptions=assumed_of(samples),
        notes=tuple(notes),
        route=estimator.traits.route,
    )
