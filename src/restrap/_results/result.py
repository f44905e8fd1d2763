"""What `rs.bootstrap` returns."""

from typing import TYPE_CHECKING, Any, NoReturn

from numpy.typing import ArrayLike

from .._api.arguments import read_by_component
from .._base.arguments import check_count
from .._base.contracts import Scheme
from .._base.types import Floats, Value
from .._intervals.scales import Function
from .assumptions import Assumptions
from .component import Component
from .diagnosis import Diagnosis, diagnose
from .interval import Interval
from .replicates.from_rows import Run
from .report.display import result_table
from .report.export import as_dict, as_frame, frame_index
from .request import Request, read_given, read_interval, read_pvalue
from .shapes import shaped, shaped_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result:
    """The replicates of a statistic, and what follows from them. It is immutable.

    Values are floats for a scalar statistic, and otherwise read-only arrays of its shape.
    """

    _run: Run

    def __init__(self, run: Run) -> None:
        self.__dict__["_run"] = run

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Result is immutable; cannot set {name}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a Result is immutable; cannot delete {name}")

    def __deepcopy__(self, memo: object) -> "Result":
        return self

    @property
    def estimate(self) -> Value:
        """The statistic on the data."""
        return shaped(self._run.estimate, self._run.shape)

    @property
    def replicates(self) -> Floats:
        """The statistic on each resample that did not fail, along the first axis."""
        return shaped_rows(self._run.values, self._run.shape)

    @property
    def standard_error(self) -> Value:
        """The replicates' standard deviation, dividing by B - 1, rescaled if the scheme asks.

        It is infinite if a replicate is. It is NaN, with a warning, if so many resamples failed
        that those left are too few or too alike.
        """
        return shaped(self._run.standard_error, self._run.shape)

    @property
    def bias(self) -> Value:
        """The replicates' mean less the estimate; recentred and rescaled if the scheme asks."""
        return shaped(self._run.bias, self._run.shape)

    @property
    def better_bias(self) -> Value:
        """The replicates' mean less the statistic at the mean resampling vector.

        It estimates what `bias` does, with far less Monte Carlo error. The resamples are drawn
        again when it is first read.
        """
        return shaped(self._run.better_bias, self._run.shape)

    @property
    def probabilities(self) -> Floats | None:
        """With `n_resamples="exact"`, each replicate's probability; otherwise None."""
        return None if self._run.probabilities is None else shaped_rows(self._run.probabilities, ())

    @property
    def covariance(self) -> Value:
        """Of the components, with shape (k, k); for a scalar statistic, its variance."""
        return shaped(self._run.covariance.ravel(), 2 * self._run.shape)

    @property
    def n_resamples(self) -> int:
        """How many resamples were drawn, including any that failed."""
        return self._run.count

    @property
    def n_failed(self) -> int:
        """On how many resamples the statistic was NaN or raised. An infinite value is kept."""
        return self._run.n_failed

    @property
    def seed(self) -> int:
        """Passed as `rng`, it repeats this result."""
        return self._run.seed

    @property
    def scheme(self) -> Scheme | tuple[Scheme, ...]:
        """The scheme, with what was chosen from the data; a tuple if the samples' differ."""
        first, *others = self._run.schemes
        return first if all(other == first for other in others) else self._run.schemes

    @property
    def names(self) -> tuple[str, ...] | None:
        """The components' names, where the data or the statistic gave any."""
        return self._run.traits.names

    @property
    def assumptions(self) -> Assumptions:
        """The rows used and omitted, how arrays were paired, and any clusters and strata."""
        return self._run.assumptions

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
    ) -> Interval:
        """A confidence interval for each component.

        Parameters
        ----------
        method
            "auto", "normal", "basic", "percentile", "bc", "bca", "studentized", "symmetric" or
            "calibrated". What "auto" picks may improve between releases; the others never change.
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
        """
        request = Request.read(method, confidence_level, alternative, scale, n_inner)
        if standard_error is None and acceleration is None:
            return read_interval(self._run, request)
        given = read_given(request.method, self._run, standard_error, acceleration)
        return read_interval(self._run, request, given)

    def pvalue(
        self,
        null: ArrayLike,
        method: str = "auto",
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
    ) -> Value:
        """The p-value for the hypothesis that the true value is `null`.

        It inverts `interval`, whose arguments it shares: p < a exactly when the interval at level
        1 - a leaves `null` out. "less" is the alternative that the true value is below `null`.
        A tail is never reported as smaller than 1 / (B + 1), except by "normal" or exact results.
        """
        request = Request.read(method, alternative=alternative, scale=scale, n_inner=n_inner)
        nulls = read_by_component(null, "null", self._run.shape, self.names)
        return read_pvalue(self._run, nulls, request)

    def extend(self, n: int) -> "Result":
        """A new result with `n` more resamples, equal to one run of that many from the start."""
        return Result(self._run.extended(check_count(n, "n")).announce())

    def diagnose(self) -> Diagnosis:
        """Reasons not to trust this result, each with what to do. It is empty if none is found."""
        return diagnose(self._run)

    def to_dict(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
    ) -> dict[str, Any]:
        """The summary, without the replicates, in types that strict JSON can hold.

        The arguments are as in `interval`.

        Returns
        -------
        dict
            With `statistic`, `names`, `estimate`, `bias`, `standard_error`, `interval` (as from
            `Interval.to_dict`), `scheme`, `assumptions` (as from `Assumptions.to_dict`), `seed`,
            `n_resamples` and `n_failed`. The seed is text, since most JSON readers would round it.
        """
        interval = self.interval(
            method, confidence_level, alternative, scale=scale, n_inner=n_inner
        )
        summary = as_dict(self, self._run.traits, self._run.schemes, interval)
        return {**summary, "n_resamples": self.n_resamples, "n_failed": self.n_failed}

    def to_frame(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
    ) -> Any:
        """The summary with a row for each component. The arguments are as in `interval`.

        Returns
        -------
        pandas.DataFrame
            With the columns `estimate`, `bias`, `standard_error`, `low`, `high` and `method`. Its
            `attrs` hold `confidence_level`, `alternative`, `notes` and `assumptions`.
        """
        run, request = (
            self._run,
            Request.read(method, confidence_level, alternative, scale, n_inner),
        )
        index = frame_index(run.traits, run.shape)
        components = Component.all_of(run, request.inner)
        return as_frame(self, index, read_interval(run, request), request, components)

    def plot(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """`rs.plot.replicates` for one component, and `rs.plot.forest` for several."""
        from ..plot import forest, replicates

        draw = replicates if self._run.estimate.size == 1 else forest
        return draw(self, method, confidence_level, alternative, ax=ax)

    def __repr__(self) -> str:
        return result_table(self._run).text()

    def _repr_html_(self) -> str:
        return result_table(self._run).html()
