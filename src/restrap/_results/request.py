"""A request for an interval, and how its ends are read off a component."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from .._base.arguments import ALTERNATIVES, check_choice, check_count, check_level
from .._base.contracts import Replicates
from .._base.contracts.forms import OfCounts
from .._base.warnings import FallbackWarning, ReliabilityWarning
from .._intervals import METHODS, is_valid
from .._intervals.component import Component
from .._intervals.default.rules import OWN_METHODS, by_form
from .._intervals.far_tails import with_far_tails
from .._intervals.inversion import inside_unit, invert
from .._intervals.limits import ConfidenceLimits, Limit, Undefined, adjusted
from .._intervals.scales import Function, Scale, as_scale
from .._intervals.simple import percentile
from .assumptions import Assumptions
from .cautions import ALL_ALIKE, NO_WIDTH, ONE_SIDED, degenerate, is_one_sided
from .interval import Ends, Interval, tail_probability
from .notes import Notes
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
    simultaneous: bool = False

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

    def at(self, level: float) -> "Request":
        """For simultaneous limits, each of which is at that level."""
        return self._replace(tail=tail_probability(level, self.alternative), simultaneous=True)

    def pvalue(self, component: Component, null: float, notes: Notes, place: int) -> float:
        if component.undefined:
            return math.nan
        limits = self.limits(component, notes, place)
        if limits.pvalue:
            return limits.pvalue(null, self.alternative)
        least = _least_tail(limits, component)
        return invert(limits, null, component.tolerance, self.alternative, least)

    def limits(self, component: Component, notes: Notes, place: int) -> ConfidenceLimits:
        """The method's, or its fallback's. `notes` hears of any reason for doubt."""
        limits = self._limits(component, notes, place)
        if not (slack := component.resolution) > 0:
            return limits

        def limit(level: float) -> Limit:
            end, (least, greatest) = limits.limit(level), component.bounds
            value = end.value + math.copysign(slack, level - 0.5)
            return end._replace(value=min(max(value, least), greatest))

        return limits._replace(limit=limit)

    def _limits(self, component: Component, notes: Notes, place: int) -> ConfidenceLimits:
        method, scale = self.method, self.scale
        if component.degenerate and not (method == "normal" and component.given_error):
            if method == "auto" and isinstance(component.form, OfCounts) and by_form(component):
                notes.add(place, [ALL_ALIKE], ReliabilityWarning)
                return METHODS[method].formula(component, scale)
            if not component.resolution:  # which gives it width, and explains why it had none
                notes.add(place, [degenerate(component.replicates.samples)], ReliabilityWarning)
            name = "percentile" if method == "auto" else method
            return ConfidenceLimits(name, lambda level: Limit(component.estimate, 0.0))
        if math.isinf(component.estimate):  # nothing can be measured from it
            if method not in ("auto", "percentile"):
                text = f"The {method} interval needs a finite estimate. Using percentile instead."
                notes.add(place, [text], FallbackWarning)
            return percentile(component, scale)
        scale.check_at(component.estimate, component.spread)
        while True:
            try:
                limits = METHODS[method].formula(component, scale)
                break
            except Undefined as why:
                instead = why.instead if is_valid(why.instead, component.design) else "basic"
                if instead == method:  # only a scale can undo the basic interval
                    raise ValueError(f"the basic interval is undefined: {why}") from None
                text = f"The {method} interval is undefined: {why}. Using {instead} instead."
                notes.add(place, [text], FallbackWarning)
                method = instead
        if limits.fallbacks or limits.notes:
            notes.add(place, limits.fallbacks, FallbackWarning)
            notes.add(place, limits.notes, None)
        if self.method == "auto" and limits.method not in OWN_METHODS and is_one_sided(component):
            notes.add(place, [ONE_SIDED], ReliabilityWarning)
        if self.simultaneous and _least_tail(limits, component):
            return with_far_tails(limits, component)
        return limits

    def name_of(self, limits: ConfidenceLimits) -> str:
        """A named method's open end is infinite, and the default's is the statistic's bound."""
        if self.alternative == "two-sided":
            return limits.method
        open_end = limits.bounds[self.alternative == "greater"]
        return adjusted(limits.method) if math.isfinite(open_end) else limits.method

    def ends(self, component: Component, notes: Notes, place: int) -> Row:
        limits, side, tail = self.limits(component, notes, place), self.alternative, self.tail
        least, greatest = limits.bounds
        low = Limit(least, 0.0) if side == "less" else limits.limit(tail)
        high = Limit(greatest, 0.0) if side == "greater" else limits.limit(inside_unit(1 - tail))
        narrow = high.value - low.value <= component.tolerance and not component.degenerate
        too_few = _too_few(min(low.tail, high.tail), tail, component.distribution.count)
        doubts = low.warning, high.warning, too_few, NO_WIDTH if narrow else None
        if any(doubts):
            notes.add(place, filter(None, doubts), ReliabilityWarning)
        return self.name_of(limits), low.value, high.value, low.mc_error, high.mc_error


def _least_tail(limits: ConfidenceLimits, component: Component) -> float:
    """Replicates cannot show a tail smaller than one of themselves."""
    if limits.least_tail is not None:
        return limits.least_tail
    unlimited = limits.method.startswith("normal") or component.replicates.probabilities is not None
    return 0 if unlimited else 1 / (len(component.replicates.values) + 1)


def check_method(replicates: Replicates, method: str) -> None:
    if not is_valid(method, replicates.design):
        valid = ", ".join(name for name in sorted(METHODS) if is_valid(name, replicates.design))
        raise ValueError(
            f"the {method} interval is not valid {replicates.setting}; use one of: {valid}"
        )


def components_of(replicates: Replicates, inner: int | None = None) -> Iterator[Component]:
    """One at a time, since each holds a sorted copy of its replicates."""
    return (Component(replicates, j, inner) for j in range(replicates.estimate.size))


def gather_ends(
    rows: Sequence[Row | None],
    shape: tuple[int, ...],
    request: Request,
    notes: Notes,
    assumptions: Assumptions | None,
) -> Interval:
    """None is a component that has no interval."""
    methods, *columns = zip(*[row or _NO_ROW for row in rows], strict=True)
    low, high, *errors = [shaped(column, shape) for column in columns]
    used = ", ".join(filter(None, dict.fromkeys(methods)))
    level, side = request.level, request.alternative
    return Interval(
        low,
        high,
        used,
        level,
        side,
        Ends(*errors),
        notes.deliver(),
        assumptions,
        request.simultaneous,
    )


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
