"""The outcome of a test, and how a p-value is read off a null distribution."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arguments import ALTERNATIVES, check_choice
from .._base.problems import FailedResamplesWarning, warn
from .._base.scheme import Source
from .._base.statistic import Draws
from .._base.types import Floats, Value
from .._engine.job import Job
from .._engine.summaries import tie_tolerance, typical_deviation
from .._intervals.studentized import pivots
from .plain import plain_numbers, plain_seed
from .run import MOST_FAILED, Run
from .shapes import shaped, shaped_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        Whether every arrangement was listed.
    """

    statistic: Value
    pvalue: Value
    exact: bool
    n_failed: int
    seed: int
    null_distribution: Floats = field(repr=False)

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


def compare_with_value(
    job: Job, run: Run, value: Floats, sides: Sides, shape: tuple[int, ...]
) -> Significance:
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
    pvalue = sides.pvalue(observed, null, tolerance, exact=False)
    return _outcome(observed, pvalue, null, shape, False, run.n_failed, run.seed)


def conclude(
    job: Job, source: Source[Draws], count: int, exact: bool, sides: Sides, seed: int
) -> Significance:
    estimator = job.estimator
    values, _, exception = job.collect(source, 0, count)
    null = values[~np.isnan(values).any(axis=1)]  # an infinite value is only the most extreme
    if failed := count - len(null):
        cause = repr(exception) if exception else f"it is undefined when {estimator.undefined_when}"
        message = f"The statistic failed on {failed} of {count} resamples: {cause}."
        if failed > MOST_FAILED * count:
            raise ValueError(f"{message} Make it defined on every one") from exception
        warn(f"{message} They were dropped.", FailedResamplesWarning)
    spread = typical_deviation(null, estimator.estimate)
    tolerance = tie_tolerance(job.samples, estimator.estimate, spread, job.statistic._by_column)
    pvalue = sides.pvalue(estimator.estimate, null, tolerance, exact)
    return _outcome(estimator.estimate, pvalue, null, estimator.shape, exact, failed, seed)


def _outcome(
    observed: Floats,
    pvalue: Floats,
    null: Floats,
    shape: tuple[int, ...],
    exact: bool,
    failed: int,
    seed: int,
) -> Significance:
    statistic, p = shaped(observed, shape), shaped(pvalue, shape)
    return Significance(statistic, p, exact, failed, seed, shaped_rows(null, shape))
