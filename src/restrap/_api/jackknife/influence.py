"""`rs.influence`."""

from collections.abc import Sequence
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
from ..arguments import job_of, read_options, read_rows
from ..weighting import written_out
from .jackknife import delete_rows

_MANY = 2**18


@dataclass(frozen=True, eq=False)
class Influence:
    """The outcome of `rs.influence`: each row's influence value, and what follows from them.

    They give a linear approximation of the statistic. If the rows had the weights `p`, which sum to
    one in each sample, it would be about `intercept + p @ values`.

    Attributes
    ----------
    values
        Each row's influence; one sample's rows after another's. A sample's values sum to zero.
    intercept
        The approximation's value at equal weights. It is the estimate for the "infinitesimal"
        method, and the mean of the leave-one-out values for "jackknife".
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
    weights: Any = None,
    counts: Any = None,
) -> Influence:
    """Measure how much each row moves a statistic.

    A row's influence value is the rate at which the statistic changes as weight is shifted to that
    row. Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    method
        "infinitesimal" takes derivatives. It needs a statistic from `rs.stats.weighted`, or a
        function of means: a smooth formula in averages over rows, such as a mean, variance, ratio
        or correlation. "jackknife" leaves out each row in turn, and takes any statistic.
    counts
        As in `rs.bootstrap`. A row's value is then that of each of its observations.

    Returns
    -------
    Influence
        It has the influence `values`, and the `standard_error`, `bias` and BCa `acceleration` that
        follow from them.

    See Also
    --------
    jackknife : The statistic without each row.
    restrap.plot.influence : A plot of the values.

    References
    ----------
    Efron (1982). The Jackknife, the Bootstrap and Other Resampling Plans. SIAM.

    Examples
    --------
    A row's influence on the mean is its distance from the mean:

    >>> import restrap as rs
    >>> rs.influence([1, 2, 4, 9], "mean").values
    array([-3., -2.,  0.,  5.])
    """
    method = check_choice(method, "method", ("infinitesimal", "jackknife"))
    rows = read_rows(data, statistic, paired, nan_policy, weights=weights, counts=counts)
    tangent, counted = method == "infinitesimal", [each.counts for each in rows.samples]
    # Among so many observations, the two planes agree to five digits.
    many = counts is not None and min(each.population for each in rows.samples) > _MANY
    if tangent and not many:
        rows = rows._replace(samples=list(map(written_out, rows.samples)))
    job = job_of(rows, read_options(2), 0, keep_rows=True)
    samples, estimator = job.samples, job.estimator
    estimate = intercept = estimator.estimate
    if tangent:
        derivatives.require_smooth(estimator, "the tangent plane", "method='jackknife' instead")
    with recorded() as notes:
        warn_of_doubts(job)
        deletions = delete_rows(estimator) if many or not tangent else []
    slopes: Sequence[Floats]
    if deletions:
        slopes = [each.inflation * (each.mean - each.changes) for each in deletions]
        bias = np.sum([each.bias for each in deletions], axis=0)
        intercept = estimate + np.sum([each.mean for each in deletions], axis=0) * (not tangent)
        error_parts = np.concatenate([each.error_parts for each in deletions])
    else:
        slopes, bias = derivatives.tangent(estimator)
        error_parts = derivatives.error_parts(slopes)
    pairs = list(zip(slopes, samples, strict=True))
    acceleration = influence_acceleration(
        np.concatenate([own / each.population for own, each in pairs]),
        np.concatenate([np.ones(x.n) if x.counts is None else x.counts for x in samples]),
    )
    slopes = [
        own if each.origin is None or given is None else own[given.cumsum() - 1]
        for (own, each), given in zip(pairs, counted, strict=True)
    ]
    shape = estimator.shape
    return Influence(
        estimate=shaped(estimate, shape),
        standard_error=shaped(root_sum_of_squares(error_parts), shape),
        bias=shaped(bias, shape),
        acceleration=shaped(acceleration, shape),
        intercept=shaped(intercept, shape),
        values=shaped_rows(np.concatenate(slopes), shape),
        names=estimator.traits.names,
        assumptions=assumed_of(samples),
        notes=tuple(notes),
        route=estimator.traits.route,
    )
