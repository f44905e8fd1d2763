"""What `rs.regression` returns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arguments import (
    check_count,
    check_level,
)
from ..._base.seeds import Purpose, child_key, numpy_generator, root_key
from ..._base.types import Floats
from ..._intervals.distribution import Distribution
from ..._results.interval import Ends, Interval, tail_probability
from ..._results.replicates.pickling import can_pickle
from ..._results.result import Result
from ..._results.shapes import shaped, shaped_rows
from ..hypothesis.pvalues import Sides
from .problem import Problem
from .tests import RegressionTest, wild_test


class Regression(Result):
    """A `Result` over the coefficients, intercept first; with `model`, over the fitted values."""

    _kept_problem: Problem | None

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.replicates_at(None).announce())
        # Later work draws as many resamples, and a callback need not outlive the call.
        progress = None if callable(problem.options.progress) else problem.options.progress
        options = replace(problem.options, count=self.n_resamples, rule=None, progress=progress)
        if options != problem.options:
            problem = replace(problem, options=options)
        self.__dict__["_kept_problem"] = problem

    @property
    def _problem(self) -> Problem:
        if self._kept_problem is None:
            raise ValueError(
                "this needs model or sigma again, but it could not be pickled with the result; "
                "define it at the top level of a module, or ask before pickling"
            )
        return self._kept_problem

    def __getstate__(self) -> dict[str, Any]:
        problem = self._kept_problem
        whole = problem is None or can_pickle((problem.model, problem.sigma))
        return self.__dict__ if whole else {**self.__dict__, "_kept_problem": None}

    def extend(self, n: int) -> "Regression":
        options = replace(self._problem.options, count=self.n_resamples + check_count(n, "n"))
        return Regression(replace(self._problem, options=options))

    def curve(self, X: Any) -> Result:
        """The fitted values at new rows, from the same resamples.

        For logit and Poisson they are means. After a formula, X is a data frame with its columns.
        Intervals are pointwise; `interval(simultaneous=True)` gives a band.
        """
        return Result(self._problem.replicates_at(self._problem.read_rows(X)).announce())

    def prediction_interval(
        self, X: Any, confidence_level: float = 0.95, *, sigma: Any = None
    ) -> Interval:
        """For a new response at each row of X: the curve's error plus a drawn residual.

        New errors are taken to be alike, except by the "scaled" method. If that was given `sigma`
        as numbers, give them here for the new rows.
        """
        problem, level = self._problem, check_level(confidence_level)
        if sigma is None and isinstance(problem.sigma, np.ndarray) and problem.sigma.ndim:
            raise ValueError("sigma was given as numbers, so pass sigma= for the new rows too")
        if sigma is not None and problem.sigma is None:
            raise ValueError("sigma applies only to a 'scaled' regression that was given one")
        if problem.family != "gaussian" or problem.weights is not None:
            raise ValueError(
                "prediction intervals are for least squares without weights; use curve"
            )
        rows = problem.read_rows(X)
        replicates = problem.replicates_at(rows).announce()
        replicates.failures.refuse_if_too_many()
        pool = problem.residuals / problem.sigma_at(problem.x)
        if problem.model is None:  # fitting shrinks a residual's variance by its row's leverage
            leverage = (problem.factored.basis**2).sum(axis=1) / len(pool)
            pool = pool / np.sqrt(np.maximum(1 - leverage, 1e-8))
        generator = numpy_generator(child_key(root_key(problem.seed), Purpose.NOISE))
        errors = generator.choice(pool - pool.mean(), len(replicates.values))
        tail, ends = tail_probability(level, "two-sided"), []
        for j, scale in enumerate(problem.sigma_at(rows, sigma)):
            law = Distribution(
                2 * replicates.estimate[j] - replicates.values[:, j] + scale * errors
            )
            ends.append(
                [f(p) for f in (law.quantile, law.quantile_error) for p in (tail, 1 - tail)]
            )
        low, high, *mc_error = (shaped(column, replicates.shape) for column in np.transpose(ends))
        notes = replicates.notes
        return Interval(
            low, high, "basic", level, "two-sided", Ends(*mc_error), notes, replicates.assumptions
        )

    @property
    def sandwich_error(self) -> Floats:
        """The coefficients' robust standard errors, of the kind `covariance`; not a bootstrap's."""
        problem = self._with_coefficients()
        errors = problem.sandwich.errors(problem.factored.to_coefficients, problem.covariance)
        return shaped_rows(errors, ())

    def test(
        self,
        coefficient: int | str | Sequence[int | str],
        null: ArrayLike = 0.0,
        *,
        alternative: str = "two-sided",
        two_sided: str = "double",
    ) -> RegressionTest:
        """The wild bootstrap test of a coefficient, with the null imposed.

        It uses this regression's `cluster`, `wild_weights` and `covariance`, whatever its method.
        If there are no more patterns of Rademacher's or Webb's weights than resamples, each is used
        once. The keyword arguments are as in `rs.permutation_test`.

        Parameters
        ----------
        coefficient
            A name or a position, for a t test. A list of them is tested jointly, by Wald's
            statistic over their number.
        null
            The value under the null hypothesis, or one for each of a list.

        Returns
        -------
        RegressionTest
            With `pvalue`, and `interval()` for the values that it would not reject.
        """
        problem, sides = self._with_coefficients(), Sides.read(alternative, two_sided)
        return wild_test(problem, self._replicates, coefficient, null, sides)

    def _with_coefficients(self) -> Problem:
        if self._problem.model is not None:
            raise ValueError("your own model has no coefficients to test")
        return self._problem
