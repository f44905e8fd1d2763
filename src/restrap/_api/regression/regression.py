"""`rs.regression`."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arguments import (
    check_callable,
    check_choice,
    check_count,
    check_flag,
    check_level,
    check_real,
)
from ..._base.data.conversion import number_or_array
from ..._base.data.frames import Frame
from ..._base.data.inputs import read_samples
from ..._base.data.labels import read_labels
from ..._base.seeds import Purpose, Rng, child_key, numpy_generator, resolve_seed, root_key
from ..._engine.execution.progress import Progress
from ..._intervals.distribution import Distribution
from ..._results.interval import Ends, Interval, tail_probability
from ..._results.replicates.pickling import can_pickle
from ..._results.result import Result
from ..._results.shapes import shaped
from ..._results.significance import Significance
from ..._schemes.models.residuals import WILD_WEIGHTS
from ..arguments import read_options
from ..hypothesis.pvalues import Null, Sides, conclude, null_from_replicates
from .problem import Model, Problem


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

        Its intervals are pointwise; `interval(simultaneous=True)` gives a band.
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

    def test(
        self,
        coefficient: int | str,
        null: float = 0.0,
        *,
        alternative: str = "two-sided",
        two_sided: str = "double",
    ) -> Significance:
        """The wild bootstrap t test of one coefficient, by position or name, with the null imposed.

        It uses this regression's `cluster` and `wild_weights`, whatever its method. If there are no
        more patterns of Rademacher's or Webb's weights than resamples, each is used once. The
        keyword arguments are as in `rs.permutation_test`.
        """
        problem, sides = self._problem, Sides.read(alternative, two_sided)
        if problem.model is not None:
            raise ValueError("your own model has no coefficients to test")
        names = problem.coefficient_names
        index = names.index(coefficient) if coefficient in names else coefficient
        if (
            type(index) is bool
            or not isinstance(index, int | np.integer)
            or not -len(names) <= index < len(names)
        ):
            raise ValueError(f"coefficient must be a position or one of {names}; got {index!r}")
        value = check_real(null, "null")
        replicates = problem.replicates_under_null(index, value)

        def find() -> Null:
            return null_from_replicates(
                replicates.job,
                replicates.announce(),
                np.array(value),
                (),
                replicates.design.complete,
            )

        return conclude(replicates.job, sides, find, problem.few_patterns)


def regression(
    X: Any,
    y: Any,
    *,
    method: str = "pairs",
    intercept: bool = True,
    cluster: Any = None,
    wild_weights: str = "rademacher",
    sigma: Any = None,
    model: Model | None = None,
    n_resamples: int | str = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    progress: Progress = None,
) -> Regression:
    """Bootstrap a least-squares regression of y on the columns of X.

    Studentizing uses sandwich standard errors, by cluster where there are any. Arguments not listed
    are as in `rs.bootstrap`.

    Parameters
    ----------
    method
        "pairs" redraws rows, and counts singular resamples as failures. The others keep X and make
        new errors: "residual" draws the centred residuals, "scaled" draws them in units of
        `sigma`, and "wild" multiplies each row's own residual by a random weight.
    cluster
        Each row's cluster, for "pairs" and "wild".
    wild_weights
        For "wild" and for `Regression.test`: "rademacher", "mammen", or "webb" for under a dozen
        clusters.
    sigma
        For "scaled", the errors' standard deviation up to a factor: a number for each row, or a
        function of X. By default its logarithm is fitted as linear in X.
    model
        `model(X, y, X_new)` fits any regression and returns its predictions at `X_new`.
    n_resamples
        A whole number, or "auto" to draw until the coefficients' default intervals are steady.

    Examples
    --------
    >>> import restrap as rs
    >>> fit = rs.regression(range(8), [1.1, 2.8, 5.2, 7.0, 8.9, 11.2, 12.8, 15.0], rng=1)
    >>> fit.names, fit.estimate.round(1)
    (('intercept', 'x0'), array([1., 2.]))
    """
    method = check_choice(method, "method", ("pairs", "residual", "scaled", "wild"))
    if cluster is not None and method not in ("pairs", "wild"):
        raise ValueError(f"method={method!r} cannot keep clusters together; use 'pairs' or 'wild'")
    if sigma is not None and method != "scaled":
        raise ValueError("sigma is for method='scaled'")
    if model is not None:
        check_callable(model, "model")
    (sample,) = read_samples((X, y), True, nan_policy, labels=("X", "y"))
    (x, response), (of_x, of_y) = sample.arrays, sample.containers
    if x.ndim > 2 or response.size != sample.n:
        raise ValueError(
            f"X must be a vector or a table, and y a vector; got {x.shape}, {response.shape}"
        )
    clusters = None if cluster is None else read_labels(cluster, "cluster").of(sample)
    if clusters is not None and len(clusters.values) < 2:
        raise ValueError("cluster has only one cluster; use smaller units as clusters")
    if sigma is not None and not callable(sigma):
        sigma = number_or_array(sigma, "sigma")
        if sample.kept is not None and sigma.shape == sample.kept.shape:
            sigma = sigma[sample.kept]
    return Regression(
        Problem(
            x=x,
            y=response.ravel(),
            names=sample.names[0] or tuple(f"x{j}" for j in range(x.size // sample.n)),
            named=sample.names[0] is not None,
            containers=(of_x, None if isinstance(of_y, Frame) else of_y),
            reading=sample.reading._replace(paired=False),
            method=method,
            intercept=check_flag(intercept, "intercept"),
            clusters=clusters,
            weights=check_choice(wild_weights, "wild_weights", WILD_WEIGHTS),
            sigma=sigma,
            model=model,
            options=read_options(n_resamples, workers, progress, rules=["auto"]),
            seed=resolve_seed(rng),
        )
    )
