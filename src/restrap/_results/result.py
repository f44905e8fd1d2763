"""What `rs.bootstrap` returns."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import check_choice, check_count
from .._base.contracts import Scheme
from .._base.data.grids import Grid
from .._base.lazy import lazy
from .._base.types import Floats, Value
from .._engine.replication import replicate_weights
from .._intervals.methods import METHODS
from .._intervals.scales import Function
from .diagnosis import Diagnosis, diagnose
from .interval import Ends, Interval
from .joint.derived import mapped, pairwise, selected
from .joint.multiplicity import ADJUSTMENTS, holm_or_fdr, level_for_each, romano_wolf
from .notes import Notes
from .replicates.stored import Stored
from .report.display import MOST_LINES, summary_table
from .report.export import Summary
from .report.naming import describe_schemes
from .report.table import Table
from .request import Request, Row, check_method, components_of, gather_ends
from .shapes import read_by_component, shaped, shaped_rows

T = TypeVar("T")


class Result(Summary[Value]):
    """The outcome of `rs.bootstrap`: a statistic's replicates, and what follows from them.

    A *replicate* is the statistic's value on one resample. If the statistic returns several
    numbers, each is a *component*, and `result[name]` or `result[position]` picks one out.

    Values are floats for a scalar statistic, and otherwise read-only arrays of its shape. A result
    is immutable.
    """

    _replicates: Stored
    _grid: Grid | None

    def __init__(self, replicates: Stored, grid: Grid | None = None) -> None:
        facts = {"_seed": replicates.seed, "_assumptions": replicates.assumptions, "_grid": grid}
        self.__dict__.update(facts, _replicates=replicates, _first=replicates)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Result is immutable; cannot set {name}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a Result is immutable; cannot delete {name}")

    def __deepcopy__(self, memo: object) -> "Result":
        return self

    @property
    def replicates(self) -> Floats:
        """The statistic on each resample that did not fail, along the first axis."""
        return self._labelled(shaped_rows(self._replicates.values, self._replicates.shape), True)

    @property
    def better_bias(self) -> Value:
        """The replicates' mean less the statistic at the mean resampling vector.

        It estimates what `bias` does, with far less Monte Carlo error. The resamples are drawn
        again when it is first read.
        """
        return self._each("better_bias")

    @property
    def probabilities(self) -> Floats | None:
        """With `n_resamples="exact"`, each replicate's probability; otherwise None."""
        return (
            None
            if self._replicates.probabilities is None
            else shaped_rows(self._replicates.probabilities, ())
        )

    @property
    def covariance(self) -> Value:
        """Of the components, with shape (k, k); for a scalar statistic, its variance."""
        return shaped(self._replicates.covariance.ravel(), 2 * self._replicates.shape)

    @property
    def n_resamples(self) -> int:
        """How many resamples were drawn, including any that failed."""
        return self._replicates.count

    @property
    def n_failed(self) -> int:
        """On how many resamples the statistic was NaN or raised. An infinite value is kept."""
        return self._replicates.failures.count

    @property
    def n_undefined(self) -> int:
        """With `nan_policy="per_column"`: how many components have too few data for an interval."""
        return int(self._replicates.undefined.sum())

    @property
    def scheme(self) -> Scheme | tuple[Scheme, ...]:
        """The scheme, with what was chosen from the data; a tuple if the samples' differ."""
        first, *others = self._replicates.schemes
        return first if all(other == first for other in others) else self._replicates.schemes

    def interval(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
        standard_error: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
        simultaneous: bool = False,
    ) -> Interval:
        """Compute a confidence interval for each component of the statistic.

        Parameters
        ----------
        method
            How the interval is found. Start with "auto". Its choice may improve between releases,
            so name another method if the formula must never change.

            - "auto" picks a method to suit the statistic and the scheme, and adjusts it for small
              samples. For quantiles and for rates of 0s and 1s, it usually works from the binomial
              distribution in place of the replicates.
            - "normal" is the estimate plus or minus a normal quantile times the standard error.
              Choose it if the replicates look normal and you can afford only a few.
            - "percentile" takes the quantiles of the replicates. Choose it for its simplicity in a
              large sample; in a small one it is too short.
            - "basic" reflects the percentile interval about the estimate. Choose it under
              `rs.Subsample`, or to match another library.
            - "bc" shifts the percentile interval's levels to correct for bias, judged by the share
              of replicates below the estimate. Choose it if BCa's jackknife costs too much.
            - "bca" also corrects for a standard error that changes with the true value (the
              acceleration). Choose it for a skewed statistic with no formula for its standard
              error, or to match SciPy's default.
            - "studentized" (the bootstrap-t) divides each replicate's error by its own standard
              error, and uses those ratios in place of Student's t. Choose it for a mean, or if you
              passed `std_error`. It can be very wide in a small sample.
            - "symmetric" uses the absolute values of those ratios. Choose it if you want limits at
              equal distances from the estimate.
            - "calibrated" (the double bootstrap) resamples each resample, to find the levels at
              which the percentile interval covers as it should. Choose it for a small sample and a
              statistic that is not smooth, if you have time.
            - "tilted" shifts weight among the rows until the estimate would be just surprising, and
              takes the statistic at those weights as the limit. Choose it for a smooth statistic of
              independent rows, to compare with exponential tilting in R.
        confidence_level
            The share of samples in which the interval should contain the true value; between 0 and
            1.
        alternative
            "two-sided"; "less" for an upper limit only; "greater" for a lower limit only.
        scale
            Find the interval on this scale and transform it back: "log", "log1p", "sqrt", "fisher",
            "logit", or an increasing function and its inverse as a pair. For example, "log" keeps
            the limits above zero. Percentile-type methods such as "bca" ignore it, as they give the
            same answer on any scale.
        n_inner
            How many times each resample is itself resampled, where a method needs that. By default
            it is 500 to calibrate, and 100 to studentize a statistic with no formula for its
            standard error.
        standard_error
            Your own standard error of the estimate, for "normal", "studentized" and "symmetric".
        acceleration
            Your own acceleration for "bca", in place of the jackknife's or the model's.
        simultaneous
            Widen the limits so that those of all components hold together, as for a band around a
            curve.

        Returns
        -------
        Interval
            It unpacks as `low, high`. Its `method` names the method that was really used, and
            `mc_error` says how much each end would vary with the seed.

        See Also
        --------
        pvalue : The test that agrees with an interval.
        diagnose : Reasons not to trust the result.

        Notes
        -----
        A method that is not valid under the scheme, such as "bca" for a time series, raises a
        `ValueError`. One that is undefined on your data falls back to another, with a
        `FallbackWarning`.

        References
        ----------
        Efron (1987). Better bootstrap confidence intervals. Journal of the American Statistical
        Association 82.

        DiCiccio and Efron (1996). Bootstrap confidence intervals. Statistical Science 11.

        Examples
        --------
        >>> import restrap as rs
        >>> hours = [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487]
        >>> result = rs.bootstrap(hours, "mean", rng=1)
        >>> result.interval().method
        'studentized (adjusted)'
        >>> result.interval("bca").high > result.interval("percentile").high  # the data are skewed
        True
        >>> result.interval(alternative="less").low
        -inf
        """
        request = Request.read(method, confidence_level, alternative, scale, n_inner)
        request = self._jointly_if(simultaneous, request)
        given = {}
        if standard_error is not None:
            given["given_error"] = self._given(request.method, "standard_error", standard_error)
        if acceleration is not None:
            given["given_acceleration"] = self._given(request.method, "acceleration", acceleration)
        found = self._rows(request, **given)[1]
        if self._grid is None:
            return found
        low, high, *errors = map(self._labelled, (*found, *found.mc_error))
        return replace(found, low=low, high=high, mc_error=Ends(*errors))

    def pvalue(
        self,
        null: ArrayLike,
        method: str = "auto",
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
        adjust: str | None = None,
    ) -> Value:
        """Compute the p-value for the hypothesis that the true value is `null`.

        It agrees with `interval`: p < a exactly when the interval at level 1 - a leaves `null` out.

        Parameters
        ----------
        null
            The value under the null hypothesis, or one for each component.
        method, scale, n_inner
            As in `interval`.
        alternative
            "two-sided"; "less" if the alternative is that the true value is below `null`; or
            "greater" if it is above.
        adjust
            How to allow for testing many components; by default it is not done. "romano-wolf" and
            "holm" limit the chance of any false rejection, and the first has more power where
            components are correlated. "fdr" limits the expected share of rejections that are false,
            by Benjamini and Hochberg's rule.

        Returns
        -------
        float or numpy.ndarray
            A p-value for each component. With B resamples, a method that uses the replicates'
            quantiles gives no one-sided p-value under 1 / (B + 1).

        Examples
        --------
        >>> import restrap as rs
        >>> result = rs.bootstrap([3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487], "mean", rng=1)
        >>> round(result.pvalue(result.interval("bca").high, "bca"), 2)
        0.05
        """
        request = Request.read(method, alternative=alternative, scale=scale, n_inner=n_inner)
        nulls = read_by_component(null, "null", self._replicates.shape, self.names)
        adjust = adjust if adjust is None else check_choice(adjust, "adjust", ADJUSTMENTS)
        replicates, notes = self._replicates, self._begin(request)
        requests = [request, *[request.at(request.level)] * (adjust == "romano-wolf")]
        components = enumerate(components_of(replicates, request.inner))
        pvalues, *fine = np.transpose(
            [[x.pvalue(each, nulls[j], notes, j) for x in requests] for j, each in components]
        )
        notes.deliver()
        if fine:
            pvalues = romano_wolf(pvalues, fine[0], [replicates], request.alternative)
        elif adjust:
            pvalues = holm_or_fdr(pvalues, adjust)
        return self._labelled(shaped(pvalues, replicates.shape))

    def __getitem__(self, key: Any) -> "Result":
        """The result for a component, by name or position, or for a list or slice of them."""
        return Result(selected(self._replicates, key))

    __iter__ = None  # which indexing would otherwise bring about

    def map(self, f: Callable[[Floats], Any]) -> "Result":
        """Bootstrap a function of the components, with the same resamples.

        Parameters
        ----------
        f
            It is called on many resamples at once, so write `values[..., j]` for component j. If
            the statistic is a table, its components take up the last axes. It returns a value for
            each resample, an array of them, or a dict.

        Returns
        -------
        Result
            The result for the function's values.

        Examples
        --------
        >>> import restrap as rs
        >>> both = rs.bootstrap([3, 5, 7, 18, 43, 85, 91, 98], ["mean", "median"], rng=1)
        >>> both.map(lambda values: values[..., 0] - values[..., 1]).estimate
        13.25
        """
        return Result(mapped(self._replicates, f).announce())

    def pairwise(self) -> "Result":
        """Bootstrap the difference between every two components, with the same resamples.

        Returns
        -------
        Result
            It has a component for each pair, which is the earlier one minus the later one. The
            pairs are in the order of `itertools.combinations`.

        Examples
        --------
        >>> import numpy as np
        >>> import restrap as rs
        >>> table = np.random.default_rng(0).normal([5, 3, 0], 1, (200, 3))
        >>> rs.bootstrap(table, "mean", rng=1).pairwise().estimate.round()
        array([2., 5., 3.])
        """
        return Result(pairwise(self._replicates))

    def ranks(self, method: str = "auto", confidence_level: float = 0.95) -> Interval:
        """Find the ranks that the components may truly have, where 1 is the largest.

        One component is ranked below another only if the simultaneous intervals of `pairwise` show
        that it is smaller.

        Parameters
        ----------
        method, confidence_level
            As in `interval`. The ranges of all components hold together at that level.

        Returns
        -------
        Interval
            Its `low` is each component's best possible rank, and `high` is its worst.

        References
        ----------
        Mogstad, Romano, Shaikh and Wilhelm (2024). Inference for ranks with applications to
        mobility across neighbourhoods and academic achievement across countries. Review of Economic
        Studies 91.

        Examples
        --------
        The first column is surely the largest, but the others cannot be told apart:

        >>> import numpy as np
        >>> import restrap as rs
        >>> table = np.random.default_rng(0).normal([5, 0, 0], 1, (200, 3))
        >>> best, worst = rs.bootstrap(table, "mean", rng=1).ranks()
        >>> best, worst
        (array([1., 2., 2.]), array([1., 3., 3.]))
        """
        found = self.pairwise().interval(method, confidence_level, simultaneous=True)
        size = self._replicates.estimate.size
        above, pairs = np.zeros((size, size), bool), np.triu_indices(size, 1)
        above[pairs], above.T[pairs] = np.greater(found.low, 0), np.less(found.high, 0)
        ends = 1 + above.sum(axis=0), size - above.sum(axis=1), np.zeros(size), np.zeros(size)
        low, high, *errors = (self._labelled(shaped(x, self._replicates.shape)) for x in ends)
        return replace(found, low=low, high=high, mc_error=Ends(*errors))

    def extend(self, n: int) -> "Result":
        """Draw more resamples, to reduce the Monte Carlo error. This result is left as it is.

        Parameters
        ----------
        n
            How many resamples to add.

        Returns
        -------
        Result
            The same as one run with the total number of resamples.

        Examples
        --------
        >>> import restrap as rs
        >>> rs.bootstrap([1, 2, 4, 9], "mean", n_resamples=999, rng=1).extend(1000).n_resamples
        1999
        """
        return Result(self._replicates.extended(check_count(n, "n")).announce(), self._grid)

    def replicate_weights(self) -> Floats:
        """The rows' weights in each resample, as a table for other tools.

        Returns
        -------
        numpy.ndarray
            By (row, resample), with a row for each of yours. Under `Survey`, its columns give this
            result's replicates, and its scale for `ReplicateWeights` is 1 / `n_resamples`. Under
            other schemes they are draws from the same distribution.
        """
        return replicate_weights(self._replicates.job, self.n_resamples)

    def diagnose(self) -> Diagnosis:
        """Look for reasons not to trust this result.

        The checks include a row that dominates the statistic, heavy tails, serial correlation and
        too few resamples. They cannot detect a biased sample.

        Returns
        -------
        Diagnosis
            A tuple of findings, each of which says in words what is wrong and what to do. It is
            empty if nothing was found.

        Examples
        --------
        >>> import restrap as rs
        >>> with_a_typo = [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 48700]
        >>> findings = rs.bootstrap(with_a_typo, "mean", rng=1).diagnose()
        >>> "dominant" in [finding.kind for finding in findings]
        True
        """
        return diagnose(self._replicates)

    def _labelled(self, values: T, by_resample: bool = False) -> T:
        return values if self._grid is None else self._grid.label(values, by_resample)

    def _jointly(self, request: Request) -> Request:
        return request.at(level_for_each([self._replicates], request.level, request.alternative))

    def _begin(self, request: Request) -> Notes:
        check_method(self._replicates, request.method)
        self._replicates.failures.refuse_if_too_many()
        return Notes(
            self._replicates.notes, self.names or range(self._replicates.estimate.size), "Component"
        )

    def _rows(self, request: Request, **given: Floats) -> tuple[list[Row | None], Interval]:
        notes = self._begin(request)
        rows: list[Row | None] = []
        for j, component in enumerate(components_of(self._replicates, request.inner)):
            for name, values in given.items():
                setattr(component, name, float(values[j]))
            rows.append(None if component.undefined else request.ends(component, notes, j))
        return rows, gather_ends(rows, self._replicates.shape, request, notes, self.assumptions)

    def _given(self, method: str, constant: str, value: ArrayLike) -> Floats:
        if METHODS[method].takes != constant:
            takers = ", ".join(name for name in sorted(METHODS) if METHODS[name].takes == constant)
            raise ValueError(f"{constant} is only for these methods: {takers}")
        values = read_by_component(value, constant, self._replicates.shape, self.names)
        if constant == "standard_error" and (values < 0).any():
            raise ValueError(f"standard_error must not be negative; got {value!r}")
        return values

    @lazy
    def _schemes(self) -> str:
        return describe_schemes(self._replicates.schemes)

    def _each(self, figure: str) -> Value:
        return self._labelled(shaped(getattr(self._replicates, figure), self._replicates.shape))

    def _counts(self) -> dict[str, Any]:
        return {"n_resamples": self.n_resamples, "n_failed": self.n_failed}

    def _table(self) -> Table:
        replicates, size = self._replicates, self._replicates.estimate.size
        count = f"{'all ' * replicates.design.complete}{replicates.count:,} resamples"
        details = [count, *[f"{size:,} components"] * (size > MOST_LINES)]
        return summary_table(
            [replicates], None, replicates.assumptions, [self._schemes, *details], replicates.notes
        )
