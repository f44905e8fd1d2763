"""The outcome of a test, and how a p-value is read off a null distribution."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.arguments import ALTERNATIVES, check_choice
from .._base.contracts import Draws, Route
from .._base.json_values import plain_numbers, plain_seed
from .._base.types import Floats, Value
from .._base.warnings import FailedResamplesWarning, recorded, warn
from .._engine.analysis.summaries import tie_tolerance, typical_deviation
from .._engine.job import Job
from .._intervals.studentized import pivots
from .assumptions import Assumptions, assumed_of
from .replicates.doubts import warn_of_doubts
from .replicates.from_rows import MOST_FAILED, Run
from .shapes import shaped, shaped_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class Significance:
    """The outcome of a test.

    Attributes
    ----------
    statistic
        The observed value, on the scale of `null_distribution`.
    pvalue
        (1 + count) / (1 + resamples) for those at least as extreme, or their share if `exact`.
    exact
        Whether every arrangement, or every pattern of wild weights, was listed.
    alternative, two_sided
        As they were given. `two_sided` is None for a one-sided test.
    names
        The components' names, where the data or the statistic gave any.
    assumptions
        What the data were taken to be.
    notes
        Everything that was warned of.
    """

    statistic: Value
    pvalue: Value
    exact: bool
    n_failed: int
    seed: int
    null_distribution: Floats = field(repr=False)
    alternative: str = "two-sided"
    two_sided: str | None = "double"
    names: tuple[str, ...] | None = None
    assumptions: Assumptions | None = None
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The attributes, in types that strict JSON can hold.

        `n_resamples`, which counts any that failed, stands in for the null distribution. The seed
        is text, since most JSON readers would round it.
        """
        return {
            "statistic": plain_numbers(self.statistic),
            "pvalue": plain_numbers(self.pvalue),
            "exact": bool(self.exact),
            "n_resamples": len(self.null_distribution) + self.n_failed,
            "n_failed": self.n_failed,
            "seed": plain_seed(self.seed),
            "alternative": self.alternative,
            "two_sided": self.two_sided,
            "names": self.names and list(self.names),
            "assumptions": self.assumptions and self.assumptions.to_dict(),
            "notes": list(self.notes),
        }

    def plot(self, *, component: int | None = None, ax: "Axes | None" = None) -> "Axes":
        """The null distribution and the observed value, by `rs.plot.null_distribution`."""
        from ..plot import null_distribution

        return null_distribution(self, component=component, ax=ax)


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
    job: Job, seed: int, sides: Sides, find: Callable[[], Null], advice: str = "Gather more data"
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
        seed,
        shaped_rows(values, shape),
        sides.alternative,
        ("absolute" if sides.absolute else "double") if sides.alternative == "two-sided" else None,
        job.estimator.traits.names if shape else None,
        assumed_of(job.samples, job.schemes),
        tuple(notes),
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


def null_from_run(
    job: Job, run: Run, value: Floats, shape: tuple[int, ...], exact: bool = False
) -> Null:
    """`job` has the observed data, and `run` the replicates. Unstudentized without a formula."""
    run.check_enough_survive()
    observed, tolerance = job.estimator.estimate - value.ravel(), run.tolerance
    null = (run.values - run.centre) * run.design.rescale
    if run.has_errors and (run.own_error > 0).all():
        values, errors, _ = run.with_errors
        assert errors is not None
        deviations = values - run.centre
        columns = zip(deviations.T, errors.T, deviations.T, tolerance, strict=True)
        null = np.column_stack([pivots(*each) for each in columns])
        observed, tolerance = observed / run.own_error, tolerance / run.own_error
        tolerance = tolerance + 1e-11 * np.abs(observed)  # the errors have their own rounding
    elif (run.standard_error <= tolerance).any():
        warn(
            "The data are degenerate: no resample differs from them, so the test cannot be trusted."
        )
    return Null(observed, null, tolerance, exact, run.n_failed, shape)


def null_from_source(job: Job, route: Route[Draws], count: int, exact: bool) -> Null:
    estimator = job.estimator
    warn_of_doubts(job)
    draws = job.collect(route, 0, count)
    null, exception = draws.values[~draws.failed], draws.exception
    if failed := count - len(null):
        cause = repr(exception) if exception else f"it is undefined when {estimator.undefined_when}"
        message = f"The statistic failed on {failed} of {count} resamples: {cause}."
        if failed > MOST_FAILED * count:
            raise ValueError(f"{message} Make it defined on every one") from exception
        warn(f"{message} They were dropped.", FailedResamplesWarning)
    spread = typical_deviation(null, estimator.estimate)
    tolerance = tie_tolerance(job.samples, estimator.estimate, spread, job.statistic._by_column)
    return Null(estimator.estimate, null, tolerance, exact, failed, estimator.shape)
