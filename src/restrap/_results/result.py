"""What `rs.bootstrap` returns."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import check_choice, check_count, check_flag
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
    """The replicates of a statistic, and what follows from them. It is immutable.

    Values are floats for a scalar statistic, and otherwise read-only arrays of its shape.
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
        """A confidence interval for each component.

        Parameters
        ----------
        method
            "auto", "normal", "basic", "percentile", "bc", "bca", "studentized", "symmetric",
            "calibrated" or "tilted". What "auto" picks may improve between releases; the others
            never change. For quantiles and rates, "auto" uses the binomial law in place of the
            replicates.
        confidence_level
            Between 0 and 1.
        alternative
            "two-sided"; "less" for an upper limit only; "greater" for a lower limit only.
        scale
            Work on this scale and transform back: "log", "log1p", "sqrt", "fisher", "logit", or an
            increasing function and its inverse as a pair. Percentile-type methods ignore it, as
            they give the same answer on any scale.
        n_inner
            Inner resamples of each resample, where a method needs them: by default 500 to
            calibrate, and 100 to studentize a statistic with no formula for its standard error.
        standard_error
            The estimate's own, in place of ours, for "normal", "studentized" and "symmetric".
        acceleration
            For "bca", in place of the jackknife's or the model's.
        simultaneous
            Widen the limits so that all components' hold together at that level, as for a band.
        """
        request = Request.read(method, confidence_level, alternative, scale, n_inner)
        if check_flag(simultaneous, "simultaneous"):
            request = request.at(
                level_for_each([self._replicates], request.level, request.alternative)
            )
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
        """The p-value for the hypothesis that the true value is `null`.

        It inverts `interval`, whose arguments it shares: p < a exactly when the interval at level
        1 - a leaves `null` out. "less" is the alternative that the true value is below `null`.
        A method that reads the replicates' quantiles reports no tail smaller than 1 / (B + 1).

        With many components, `adjust` allows for their number. "romano-wolf" and "holm" hold the
        chance of any false rejection, and the first has more power where components are related.
        "fdr" holds the expected share of false ones, by Benjamini and Hochberg's rule.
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
        """The result for a function of the components, from the same resamples.

        Parameters
        ----------
        f
            It is given values with the components along the last axis (or axes, for a grid), and
            any number of resamples before them. It returns a value for each resample, an array of
            them, or a dict.

        Examples
        --------
        >>> import restrap as rs
        >>> both = rs.bootstrap([3, 5, 7, 18, 43, 85, 91, 98], ["mean", "median"], rng=1)
        >>> both.map(lambda values: values[..., 0] - values[..., 1]).estimate
        13.25
        """
        return Result(mapped(self._replicates, f).announce())

    def pairwise(self) -> "Result":
        """The result for all differences of two components, each the earlier less the later.

        They are in the order of `itertools.combinations`.
        """
        return Result(pairwise(self._replicates))

    def ranks(self, method: str = "auto", confidence_level: float = 0.95) -> Interval:
        """The ranks that the components may truly have, where 1 is the largest.

        All hold together at that level. A component is ranked below each one that it is surely
        less than, by the simultaneous intervals of `pairwise` (Mogstad and others, 2024).
        """
        found = self.pairwise().interval(method, confidence_level, simultaneous=True)
        size = self._replicates.estimate.size
        above, pairs = np.zeros((size, size), bool), np.triu_indices(size, 1)
        above[pairs], above.T[pairs] = np.greater(found.low, 0), np.less(found.high, 0)
        ends = 1 + above.sum(axis=0), size - above.sum(axis=1), np.zeros(size), np.zeros(size)
        low, high, *errors = (self._labelled(shaped(x, self._replicates.shape)) for x in ends)
        return replace(found, low=low, high=high, mc_error=Ends(*errors))

    def extend(self, n: int) -> "Result":
        """A new result with `n` more resamples, equal to one run of that many from the start."""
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
        """Reasons not to trust this result, each with what to do. It is empty if none is found."""
        return diagnose(self._replicates)

    def _labelled(self, values: T, by_resample: bool = False) -> T:
        return values if self._grid is None else self._grid.label(values, by_resample)

    def _begin(self, request: Request) -> Notes:
        check_method(self._replicates, request.method)
        self._replicates.failures.refuse_if_too_many()
        return Notes(
            self._replicates.notes, self.names or range(self._replicates.estimate.size), "Component"
        )

    def _rows(self, request: Request, **given: Floats) -> tuple[list[Row | None], Interval]:
        notes, rows = self._begin(request), list[Row | None]()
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
