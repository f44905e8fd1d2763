"""A statistic's law under a null hypothesis, and how a p-value is read off it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._base.arguments import ALTERNATIVES, check_choice
from ..._base.contracts import Draws, Failures, Route
from ..._base.types import Floats
from ..._base.warnings import recorded, warn
from ..._engine.analysis.summaries import tie_tolerance, typical_deviation
from ..._engine.job import Job
from ..._engine.replication import collect
from ..._intervals.studentized import pivots
from ..._results.assumptions import assumed_of
from ..._results.replicates.doubts import warn_of_doubts
from ..._results.replicates.stored import Stored
from ..._results.shapes import shaped, shaped_rows
from ..._results.significance import Significance

_USUAL_LEVEL = 0.05


@dataclass(frozen=True)
class Sides:
    alternative: str
    absolute: bool

    @classmethod
    def read(cls, alternative: str, two_sided: str) -> "Sides":
        rule = check_choice(two_sided, "two_sided", ("double", "absolute"))
        return cls(check_choice(alternative, "alternative", ALTERNATIVES), rule == "absolute")

    def pvalue(self, observed: Floats, null: Floats, tolerance: Floats, exact: bool) -> Floats:
        def share(extreme: Any) -> Floats:
            return np.asarray((extreme.sum(axis=0) + (not exact)) / (len(null) + (not exact)))

        if self.alternative == "two-sided" and self.absolute:
            return share(np.abs(null) >= np.abs(observed) - tolerance)
        less, greater = share(null <= observed + tolerance), share(null >= observed - tolerance)
        both = np.minimum(1.0, 2 * np.minimum(less, greater))
        pvalue: Floats = {"less": less, "greater": greater, "two-sided": both}[self.alternative]
        return pvalue


class Null(NamedTuple):
    """A statistic's observed value, and its law under the null hypothesis."""

    observed: Floats
    values: Floats  # by (resample, component)
    tolerance: Floats
    exact: bool
    n_failed: int
    shape: tuple[int, ...]


def conclude(
    job: Job, sides: Sides, find: Callable[[], Null], advice: str = "Gather more data"
) -> Significance:
    """`job` has the observed data. `advice` is for when all outcomes are too few."""
    with recorded() as notes:
        observed, values, tolerance, exact, failed, shape = find()
        pvalue = sides.pvalue(observed, values, tolerance, exact)
        if (pvalue > _USUAL_LEVEL).any():
            _warn_if_it_cannot_reject(sides, values, tolerance, exact, advice)
    return Significance(
        shaped(observed, shape),
        shaped(pvalue, shape),
        exact,
        failed,
        job.seed,
        shaped_rows(values, shape),
        sides.alternative,
        ("absolute" if sides.absolute else "double") if sides.alternative == "two-sided" else None,
        job.estimator.traits.names if shape else None,
        assumed_of(job.samples, job.schemes),
        tuple(notes),
        job.estimator.traits.route,
        tolerance,
    )


def _warn_if_it_cannot_reject(
    sides: Sides, values: Floats, tolerance: Floats, exact: bool, advice: str
) -> None:
    if exact:
        extremes = values.min(axis=0), values.max(axis=0)
        least = min(sides.pvalue(each, values, tolerance, True).min() for each in extremes)
    else:
        doubled = sides.alternative == "two-sided" and not sides.absolute
        least, advice = (1 + doubled) / (len(values) + 1), "Raise n_resamples"
    if least > _USUAL_LEVEL:
        outcomes = f"{len(values):,} {'possible outcomes' if exact else 'resamples'}"
        warn(
            f"With {outcomes}, the p-value is {least:.3g} at best, so the test cannot reject at "
            f"{_USUAL_LEVEL:.0%}. {advice}."
        )


def null_from_replicates(
    job: Job, replicates: Stored, value: Floats, shape: tuple[int, ...], exact: bool = False
) -> Null:
    """`job` has the observed data. They are not studentized without a formula."""
    replicates.failures.refuse_if_too_many()
    observed, tolerance = job.estimator.estimate - value.ravel(), replicates.tolerance
    null = (replicates.values - replicates.centre) * replicates.design.rescale
    if replicates.has_errors and (replicates.own_error > 0).all():
        values, errors, _ = replicates.with_errors
        assert errors is not None
        columns = zip(values.T, errors.T, replicates.centre, tolerance, strict=True)
        null = np.column_stack([pivots(*each) for each in columns])
        observed, tolerance = observed / replicates.own_error, tolerance / replicates.own_error
        tolerance = tolerance + 1e-11 * np.abs(observed)  # the errors have their own rounding
    elif (replicates.standard_error <= tolerance).any():
        warn(
            "The data are degenerate: no resample differs from them, so the test cannot be trusted."
        )
    return Null(observed, null, tolerance, exact, replicates.failures.count, shape)


def null_from_route(job: Job, route: Route[Draws], count: int, exact: bool) -> Null:
    estimator = job.estimator
    warn_of_doubts(job)
    draws = collect(job, route, 0, count)
    null, failures = draws.values[~draws.failed], Failures.of(draws, estimator)
    failures.refuse_if_too_many()
    failures.announce()
    spread = typical_deviation(null, estimator.estimate)
    tolerance = tie_tolerance(job.samples, estimator.estimate, spread, job.statistic._by_column)
    return Null(estimator.estimate, null, tolerance, exact, failures.count, estimator.shape)
