"""Reading intervals and p-values off a run."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._api.arguments import read_by_component
from .._base.arguments import ALTERNATIVES, check_choice, check_count, check_level
from .._base.types import Floats, Value
from .._base.warnings import FallbackWarning, ReliabilityWarning
from .._intervals import METHODS, is_valid
from .._intervals.inversion import inside_unit, invert
from .._intervals.limits import ConfidenceLimits, Limit, adjusted
from .._intervals.scales import Function, Scale, as_scale
from .assumptions import Assumptions
from .component import Component
from .interval import Ends, Interval, tail_probability
from .notes import Notes
from .replicates import cautions
from .replicates.from_rows import Run
from .shapes import shaped

# The method used, the ends, and their Monte Carlo errors.
Row: TypeAlias = tuple[str, float, float, float, float]
_NO_ROW: Row = ("", math.nan, math.nan, math.nan, math.nan)


class Request(NamedTuple):
    method: str
    level: float
    alternative: str
    scale: Scale
    inner: int | None
    tail: float

    @classmethod
    def read(
        cls,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
    ) -> "Request":
        if isinstance(method, float):
            raise TypeError(f"the method comes first: write interval(confidence_level={method})")
        if isinstance(method, str) and method == adjusted(method):  # an `Interval.method`
            method = "auto"
        level = check_level(confidence_level)
        alternative = check_choice(alternative, "alternative", ALTERNATIVES)
        return cls(
            check_choice(method, "method", METHODS),
            level,
            alternative,
            as_scale(scale),
            None if n_inner is None else check_count(n_inner, "n_inner", least=2),
            tail_probability(level, alternative),
        )

    def limits(self, component: Component, remarks: Notes, place: int) -> ConfidenceLimits:
        limits, fallbacks, doubts = component.limits(self.method, self.scale)
        if fallbacks or doubts or limits.notes:
            remarks.add(place, fallbacks, FallbackWarning)
            remarks.add(place, doubts, ReliabilityWarning)
            remarks.add(place, limits.notes, None)
        return limits

    def name_of(self, limits: ConfidenceLimits) -> str:
        """A named method's open end is infinite, and the default's is the statistic's bound."""
        if self.alternative == "two-sided":
            return limits.method
        open_end = limits.bounds[self.alternative == "greater"]
        return adjusted(limits.method) if math.isfinite(open_end) else limits.method

    def method_for(self, component: Component) -> str:
        return self.name_of(component.limits(self.method, self.scale)[0])

    def ends(self, component: Component, remarks: Notes, place: int) -> Row:
        limits, side, tail = self.limits(component, remarks, place), self.alternative, self.tail
        least, greatest = limits.bounds
        low = Limit(least, 0.0) if side == "less" else limits.limit(tail)
        high = Limit(greatest, 0.0) if side == "greater" else limits.limit(inside_unit(1 - tail))
        narrow = high.value - low.value <= component.tolerance and not component.degenerate
        too_few = _too_few(min(low.tail, high.tail), tail, component.count)
        doubts = low.warning, high.warning, too_few, cautions.NO_WIDTH if narrow else None
        if any(doubts):
            remarks.add(place, filter(None, doubts), ReliabilityWarning)
        return self.name_of(limits), low.value, high.value, low.mc_error, high.mc_error


def check_method(run: Run, method: str) -> None:
    if not is_valid(method, run.design):
        valid = ", ".join(name for name in sorted(METHODS) if is_valid(name, run.design))
        raise ValueError(f"the {method} interval is not valid {run.setting}; use one of: {valid}")


def _begin(run: Run, request: Request) -> Notes:
    check_method(run, request.method)
    run.check_enough_survive()
    return Notes(run.standing_notes, run.traits.names or range(run.estimate.size), "Component")


def gather_ends(
    rows: Sequence[Row | None],
    shape: tuple[int, ...],
    request: Request,
    remarks: Notes,
    assumptions: Assumptions,
) -> Interval:
    """None is a component that has no interval."""
    methods, *columns = zip(*[row or _NO_ROW for row in rows], strict=True)
    low, high, *errors = [shaped(column, shape) for column in columns]
    used = ", ".join(filter(None, dict.fromkeys(methods)))
    notes = remarks.deliver()
    return Interval(
        low, high, used, request.level, request.alternative, Ends(*errors), notes, assumptions
    )


def read_given(method: str, run: Run, error: Any, acceleration: Any) -> Floats:
    """By component, the one constant that the user gives this method."""
    for constant, value in (("standard_error", error), ("acceleration", acceleration)):
        if value is not None and METHODS[method].takes != constant:
            takers = ", ".join(name for name in sorted(METHODS) if METHODS[name].takes == constant)
            raise ValueError(f"{constant} is only for these methods: {takers}")
    if error is None:
        return read_by_component(acceleration, "acceleration", run.shape, run.traits.names)
    errors = read_by_component(error, "standard_error", run.shape, run.traits.names)
    if (errors < 0).any():
        raise ValueError(f"standard_error must not be negative; got {error!r}")
    return errors


def read_interval(run: Run, request: Request, given: Floats | None = None) -> Interval:
    remarks, rows = _begin(run, request), []
    for j in range(run.estimate.size):
        component = Component(run, j, request.inner)
        if given is not None and METHODS[request.method].takes == "acceleration":
            component.given_acceleration = float(given[j])
        elif given is not None:
            component.given_error = float(given[j])
        rows.append(request.ends(component, remarks, j))
    return gather_ends(rows, run.shape, request, remarks, run.assumptions)


def read_pvalue(run: Run, nulls: Floats, request: Request) -> Value:
    remarks, pvalues = _begin(run, request), np.empty(len(nulls))
    for j, null in enumerate(nulls):
        limits = request.limits(Component(run, j, request.inner), remarks, j)
        # Replicates cannot show a tail smaller than one of themselves.
        unlimited = limits.method.startswith("normal") or run.probabilities is not None
        least = 0 if unlimited else 1 / (len(run.values) + 1)
        pvalues[j] = invert(limits, null, run.tolerance[j], request.alternative, least)
    remarks.deliver()
    return shaped(pvalues, run.shape)


def _too_few(used: float, nominal: float, count: int) -> str | None:
    """A tail of probability p holds a replicate only if there are at least 1 / p - 1."""
    if used * (count + 1) >= 1 - 1e-9:
        return None
    if nominal * (count + 1) < 1 - 1e-9:
        needed = math.ceil(1 / nominal - 1 - 1e-6)
        return (
            f"{count} resamples are too few for this level: it needs at least {needed}, and "
            f"{10 * (needed + 1) - 1} or more for steady ends."
        )
    return (
        f"An end rests on the most extreme of the {count} replicates; use more resamples, or "
        "another method."
    )
