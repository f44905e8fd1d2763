"""What `rs.bootstrap` returns."""

from typing import NoReturn

from .._base.arguments import ALTERNATIVES, check_choice, check_count, check_level
from .._base.scheme import Scheme
from .._base.types import Floats, Value
from .._intervals.scales import Function, as_scale
from .interval import Interval, read_interval, shaped
from .run import Run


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

    @property
    def estimate(self) -> Value:
        """The statistic on the data."""
        return shaped(self._run.estimate, self._run.shape)

    @property
    def replicates(self) -> Floats:
        """The statistic on each resample that did not fail, along the first axis."""
        view = self._run.values.reshape(-1, *self._run.shape)
        view.flags.writeable = False
        return view

    @property
    def standard_error(self) -> Value:
        """The replicates' standard deviation, dividing by B - 1, rescaled if the scheme asks."""
        return shaped(self._run.standard_error, self._run.shape)

    @property
    def bias(self) -> Value:
        """The replicates' mean less the estimate, rescaled if the scheme asks."""
        return shaped(self._run.bias, self._run.shape)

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
        """On how many resamples the statistic was undefined or raised."""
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

    def interval(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
    ) -> Interval:
        """A confidence interval for each component.

        Parameters
        ----------
        method
            "auto", "normal", "basic", "percentile", "bc", "bca", "studentized" or "symmetric".
            What "auto" picks may improve between releases; a named method never changes.
        confidence_level
            Between 0 and 1.
        alternative
            "two-sided"; "less" for an upper limit only; "greater" for a lower limit only.
        scale
            Work on this scale and transform back: "log", "log1p", "sqrt", "fisher", "logit", or an
            increasing function and its inverse as a pair. Percentile-type methods ignore it, as
            they give the same answer on any scale.
        n_inner
            Inner resamples of each resample, where a method needs them: by default 100, to
            studentize a statistic that has no formula for its standard error.
        """
        if isinstance(method, float):
            raise TypeError(f"the method comes first: write interval(confidence_level={method})")
        level = check_level(confidence_level)
        alternative = check_choice(alternative, "alternative", ALTERNATIVES)
        inner = None if n_inner is None else check_count(n_inner, "n_inner", least=2)
        return read_interval(self._run, method, level, alternative, as_scale(scale), inner)

    def __repr__(self) -> str:
        return (
            f"Result({self._run.traits.label}: estimate={self.estimate!r}, "
            f"standard_error={self.standard_error!r}, n_resamples={self.n_resamples})"
        )
