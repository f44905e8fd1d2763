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
    """The outcome of `rs.regression`: a `Result` whose components are the coefficients.

    Any intercept comes first. With a `model` of your own, the components are the fitted values.
    """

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
        """Draw more resamples. This result is left as it is.

        Parameters
        ----------
        n
            How many resamples to add.

        Returns
        -------
        Regression
            The same as one run with the total number of resamples.
        """
        options = replace(self._problem.options, count=self.n_resamples + check_count(n, "n"))
        return Regression(replace(self._problem, options=options))

    def curve(self, X: Any) -> Result:
        """Bootstrap the fitted values at new rows, with the same resamples.

        Parameters
        ----------
        X
            The new rows, with the same columns as in the fit. After a formula, it is a data frame.

        Returns
        -------
        Result
            It has a component for each new row. For logit and Poisson fits they are means:
            probabilities or expected counts. Each interval holds by itself, and
            `interval(simultaneous=True)` gives a band that holds for all.

        See Also
        --------
        prediction_interval : Limits for a new observation, and not for its mean.

        Examples
        --------
        >>> import numpy as np
        >>> import restrap as rs
        >>> x = np.linspace(0, 10, 100)
        >>> y = 1 + 2 * x + np.random.default_rng(0).normal(size=100)
        >>> rs.regression(x, y, rng=1).curve([2, 5]).estimate.round()
        array([ 5., 11.])
        """
        return Result(self._problem.replicates_at(self._problem.read_rows(X)).announce())

    def prediction_interval(
        self, X: Any, confidence_level: float = 0.95, *, sigma: Any = None
    ) -> Interval:
        """Compute limits for a new response at each row of X.

        They allow for the error of the fitted curve, and for a new error drawn from the residuals.
        That error has the same distribution at every row, unless the method is "scaled". Only least
        squares without weights is supported.

        Parameters
        ----------
        X
            The new rows, as in `curve`.
        confidence_level
            The chance that a new response falls within its limits.
        sigma
            If a "scaled" fit was given `sigma` as numbers: those for the new rows.

        Returns
        -------
        Interval
            Its `low` and `high` have a value for each new row.

        Examples
        --------
        Errors with a standard deviation of 1 give limits about 4 apart:

        >>> import numpy as np
        >>> import restrap as rs
        >>> x = np.linspace(0, 10, 500)
        >>> y = 1 + 2 * x + np.random.default_rng(0).normal(size=500)
        >>> low, high = rs.regression(x, y, rng=1).prediction_interval([2, 5])
        >>> (high - low).round()
        array([4., 4.])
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
        """Test the value of a coefficient by the wild bootstrap, with the null hypothesis imposed.

        The model is fitted under the null, and its residuals are multiplied by random weights. The
        test uses this regression's `cluster`, `wild_weights` and `covariance`, whatever its method.
        If there are no more patterns of Rademacher's or Webb's weights than resamples, each is used
        once.

        Parameters
        ----------
        coefficient
            A name or a position, for a t test. A list of them is tested jointly, by Wald's
            statistic divided by their number.
        null
            The value under the null hypothesis, or one for each of a list.
        alternative, two_sided
            As in `rs.permutation_test`. A joint test takes no `alternative`.

        Returns
        -------
        RegressionTest
            With `pvalue`, and `interval()` for the values that it would not reject.

        Examples
        --------
        >>> import numpy as np
        >>> import restrap as rs
        >>> x = np.linspace(0, 10, 100)
        >>> y = 1 + 2 * x + np.random.default_rng(0).normal(size=100)
        >>> fit = rs.regression(x, y, rng=1)
        >>> fit.test("x0").pvalue < 0.001, fit.test("x0", null=2).pvalue > 0.05
        (True, True)
        """
        problem, sides = self._with_coefficients(), Sides.read(alternative, two_sided)
        return wild_test(problem, self._replicates, coefficient, null, sides)

    def _with_coefficients(self) -> Problem:
        if self._problem.model is not None:
            raise ValueError("your own model has no coefficients to test")
        return self._problem
