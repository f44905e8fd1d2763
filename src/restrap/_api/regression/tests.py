"""`Regression.test`."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._base.arguments import check_level, check_real
from ..._base.contracts.forms import OfATest
from ..._base.types import Floats
from ..._base.warnings import warn
from ..._engine.job import Job
from ..._intervals.default.inverted import INVERTED, of_a_test, tie_margin
from ..._intervals.limits import Limit
from ..._results.interval import Ends, Interval, tail_probability
from ..._results.replicates.doubts import warn_of_doubts
from ..._results.shapes import read_by_component
from ..._results.significance import Significance
from ..hypothesis.pvalues import Null, Sides, conclude
from .problem import Problem
from .wild import Hypothesis, WildReplicates, listed_if_few

_FEW_SIGNS = 12  # clusters


@dataclass(frozen=True, eq=False)
class RegressionTest(Significance):
    """The outcome of `Regression.test`: a `Significance` that can be turned into an interval."""

    _test: OfATest | None = field(default=None, repr=False)

    def interval(self, confidence_level: float = 0.95) -> Interval:
        """Find the values of the coefficient that this test would not reject.

        A one-sided test gives a one-sided interval. An end is infinite, with a warning, if no value
        on that side can be rejected. A joint test has no interval.

        Parameters
        ----------
        confidence_level
            Between 0 and 1.

        Returns
        -------
        Interval
            It unpacks as `low, high`.
        """
        level, side = check_level(confidence_level), self.alternative
        if self._test is None:
            raise ValueError("a joint test has no interval; test one coefficient at a time")
        limit = of_a_test(self._test, self.two_sided == "absolute").limit
        tail = tail_probability(level, side)
        low = Limit(-math.inf, 0.0) if side == "less" else limit(tail)
        high = Limit(math.inf, 0.0) if side == "greater" else limit(1 - tail)
        new = [x for x in dict.fromkeys((low.warning, high.warning)) if x and x not in self.notes]
        for text in new:
            warn(text)
        errors, notes = Ends(low.mc_error, high.mc_error), (*self.notes, *new)
        return Interval(
            low.value, high.value, INVERTED, level, side, errors, notes, self.assumptions
        )


def _place(coefficient: Any, names: tuple[str, ...]) -> int:
    index = (
        names.index(coefficient)
        if isinstance(coefficient, str) and coefficient in names
        else coefficient
    )
    whole = isinstance(index, int | np.integer) and type(index) is not bool
    if not (whole and -len(names) <= index < len(names)):
        raise ValueError(f"coefficient must be a position or one of {names}; got {index!r}")
    return int(index) % len(names)


@dataclass(frozen=True, eq=False)
class _Linearised:
    """A logit or Poisson fit is made under each null, and tested as the least-squares problem that
    it amounts to there (MacKinnon, Nielsen and Webb, 2025)."""

    problem: Problem
    places: list[int]

    def hypothesis(self, nulls: Floats) -> Hypothesis | None:
        working = self.problem.working_under(self.places, nulls)
        if working is None:
            return None
        job = listed_if_few(self.problem.wild_job(working), self.problem.options.count)
        return Hypothesis(job, self.places, self.problem.covariance)

    def nearest(self, null: float) -> tuple[Hypothesis, float]:
        """At the null or, if the model cannot be fitted so far out, at a value on the way there."""
        estimate = float(self.problem.factored.coefficients[self.places[0]])
        while (own := self.hypothesis(np.array([null]))) is None:
            if abs(null - estimate) <= 1e-12 * abs(estimate) + 1e-300:
                raise ValueError("the model is too near to separation to be tested")
            null = estimate + (null - estimate) / 4
        return own, null

    def __call__(self, null: float) -> tuple[float, Floats]:
        return self.nearest(null)[0].t_test().at(0.0)


def wild_test(
    problem: Problem, drawn: object, coefficient: Any, null: Any, sides: Sides
) -> RegressionTest:
    """`drawn` are the fit's own replicates, whose test may be at hand."""
    names, joint = problem.coefficient_names, isinstance(coefficient, list | tuple | np.ndarray)
    places = [_place(each, names) for each in (coefficient if joint else [coefficient])]
    job = listed_if_few(problem.wild_job(problem.factored), problem.options.count)
    test = None
    if joint:
        statistic, law, warning = _joint(problem, job, places, null, sides)
        sides = Sides("greater", False)
    else:
        value = check_real(null, "null")
        test = drawn.form(places[0]) if isinstance(drawn, WildReplicates) else None
        test = test or Hypothesis(job, places, problem.covariance).t_test()
        warning = test.warning
        if problem.family == "gaussian":
            statistic, law = test.at(value)
        else:
            test = test._replace(at=(fits := _Linearised(problem, places)))
            own, used = fits.nearest(value)
            statistic, law = own.t_test().at(0.0)
            if used != value:
                warning = f"The model cannot be fitted at that null, so {used:.3g} was tested."

    def find() -> Null:
        warn_of_doubts(job)
        if not problem.factored.residuals.any():
            warn("The data are degenerate: the fit is perfect, so the test cannot be trusted.")
        elif warning:
            warn(warning)
        margin = np.array([tie_margin(statistic)])
        return Null(np.array([statistic]), law[:, np.newaxis], margin, job.design.complete, 0, ())

    found, units = conclude(job, sides, find, problem.few_patterns), job.samplers[0].units
    notes = found.notes
    if found.exact and problem.wild_weights == "rademacher" and units < _FEW_SIGNS and not notes:
        notes = (f"There are only {len(law):,} patterns of signs; wild_weights='webb' has more.",)
    return RegressionTest(**{**vars(found), "notes": notes}, _test=test)


def _joint(
    problem: Problem, job: Job, places: list[int], null: Any, sides: Sides
) -> tuple[float, Floats, str | None]:
    if not places or len(set(places)) < len(places):
        raise ValueError("a joint test needs one or more coefficients, each named once")
    if sides.alternative != "two-sided":
        raise ValueError("a joint test has no sides; leave alternative out")
    names = [problem.coefficient_names[j] for j in places]
    nulls = read_by_component(null, "null", (len(places),), names)
    if problem.family == "gaussian":
        own = Hypothesis(job, places, problem.covariance)
        return *own.f_test(nulls), own.warning
    if (working := _Linearised(problem, places).hypothesis(nulls)) is None:
        raise ValueError("the model cannot be fitted under that null, which is far from the data")
    return *working.f_test(0 * nulls), working.warning
