"""The default: the method that covers best among those that the statistic and scheme allow.

The rules were chosen from benchmarks/coverage_study.py:

1. A quantile takes the percentile interval, and 0-or-1 data take BCa. On so coarse a lattice,
   anything more only adds width.
2. Otherwise start from the studentized interval on the statistic's stabilising scale. Where
   resamples have no standard errors at hand, start from BCa at Student's level.
3. Each end reaches at least as far as the percentile interval's at Student's level. A stray value
   can make a sample look skewed the wrong way, and the methods of rule 2 then cut that side short.
4. The whole is at most 1.75 times as wide as BCa, or a little more under 8 rows. A few resamples
   with almost no spread can otherwise throw a studentized end far away.

5. If the bias correction runs off the replicates, BCa is neither a start nor a yardstick. Each end
   is then the further of the percentile and the basic interval's.

Those are for independent rows. Subsampling takes the basic interval, and the schemes that have no
BCa take the studentized one where they can.
"""

import math
import operator
from collections.abc import Callable
from functools import lru_cache

from .._base.contracts import Design, Kind
from .bca import bca
from .component import Component
from .distribution import normal_cdf, normal_quantile
from .inversion import inside_unit
from .limits import ConfidenceLimits, Formula, Limit, Undefined, adjusted
from .methods import is_valid, method
from .scales import IDENTITY, SCALES, Scale
from .simple import basic, normal, percentile
from .studentized import studentized, unbounded_studentized

Limits = Callable[[float], Limit]
_VALUE = operator.itemgetter(0)
_WIDEST = 1.75
_WIDEST_OVER_STUDENT = 1.35
# With a smaller share on one side of the estimate, BC's 95% interval ends beyond the 0.01% point.
_LEAST_SHARE = 0.19


@method()
def auto(component: Component, scale: Scale) -> ConfidenceLimits:
    own = SCALES[component.traits.scale or "identity"] if scale is IDENTITY else scale
    design, (low, high) = component.design, component.bounds
    found = _rule(design, component.traits.kind, component.errors_at_hand)(component, own)
    # Replicates that were not recentred lie within the bounds, and their quantiles ignore a scale.
    quantiles = found.method in ("percentile", "bca") and not (design.from_model or design.serial)
    as_named = quantiles or (own is scale and low == -math.inf and high == math.inf)
    name = found.method if as_named else adjusted(found.method)

    def limit(level: float) -> Limit:
        value, error, _, _ = found.limit(level)
        tail = 0.5 if component.distribution.exact else min(level, 1 - level)
        return Limit(min(max(value, low), high), error if low <= value <= high else 0.0, tail)

    return ConfidenceLimits(name, limit, (), component.bounds, found.fallbacks)


def _rule(design: Design, kind: Kind, with_errors: bool) -> Formula:
    if design.rescale != 1:
        return lambda component, _: basic(component, IDENTITY)
    if not is_valid("bca", design):
        return _without_bca
    if design.from_model and kind == "extreme":
        return basic
    if kind in ("quantile", "extreme") and not with_errors:
        return percentile
    return _under_a_model if design.from_model else _for_independent_rows


def _under_a_model(component: Component, scale: Scale) -> ConfidenceLimits:
    """A model has no stray values, and its pivots are often exact."""
    formulas: list[Formula] = [studentized] * component.errors_at_hand
    # With no replicate on one side it acts as an extreme does, and the basic interval is right.
    if min(component.distribution.shares(component.estimate, component.tolerance)) > 0:
        formulas.append(_far_biased)
    return _first_defined(component, scale, *formulas, bca, basic)


def _far_biased(component: Component, scale: Scale) -> ConfidenceLimits:
    """Rule 5. The two intervals lie on opposite sides, and nothing says which is right."""
    below, above = component.distribution.shares(component.estimate, component.tolerance)
    if (1 - abs(below - above)) / 2 >= _LEAST_SHARE:
        raise Undefined("the bias correction stays among the replicates", "bca")
    plain = percentile(component, scale).limit
    reflected = _first_defined(component, scale, basic, lambda *_: basic(component, IDENTITY)).limit

    def further(level: float) -> Limit:
        return (max if level > 0.5 else min)(plain(level), reflected(level), key=_VALUE)

    side = "below" if below > above else "above"
    why = (
        f"Most replicates lie {side} the estimate, so BCa's bias correction runs off them. The "
        "default falls back on the percentile interval, widened to hold the basic one. The "
        "estimate may be near a boundary, or far biased."
    )
    return ConfidenceLimits(adjusted("percentile"), further, fallbacks=(why,))


def _for_independent_rows(component: Component, scale: Scale) -> ConfidenceLimits:
    return _first_defined(component, scale, _far_biased, _widened)


def _widened(component: Component, scale: Scale) -> ConfidenceLimits:
    """Rules 2 to 4."""
    corrected = _first_defined(component, scale, bca, percentile)
    if component.binary:
        return corrected

    student = StudentLevels(component.replicates.units)
    plain = percentile(component, scale).limit
    start = ConfidenceLimits(corrected.method, lambda level: corrected.limit(student.level(level)))
    finite = component.distribution.finite  # or else there is no width to hold an end to
    if component.errors_at_hand and finite:
        start = _first_defined(component, scale, unbounded_studentized, lambda *_: start)

    middle = corrected.limit(0.5)  # where the two sides must meet

    def further(level: float) -> Limit:
        ends = start.limit(level), plain(student.level(level)), middle
        return (max if level > 0.5 else min)(ends, key=_VALUE)

    if not finite:
        return ConfidenceLimits(adjusted(start.method), further)
    limits = _not_too_wide(_remembered(further), _remembered(corrected.limit), student)
    return ConfidenceLimits(adjusted(start.method), limits)


def _without_bca(component: Component, scale: Scale) -> ConfidenceLimits:
    student, kind = StudentLevels(component.replicates.units), component.traits.kind
    if component.design.from_model:
        # A fitted series model reproduces a lag statistic's bias, but not, say, the data's median.
        plain = basic if kind == "lagged" else normal
    else:  # the joints between blocks bias a lag statistic's replicates, and not its estimate
        plain = normal if kind == "lagged" else percentile
    found = _first_defined(component, IDENTITY, plain, percentile)
    expanded = ConfidenceLimits(
        adjusted(found.method), lambda level: found.limit(student.level(level))
    )
    formulas = [studentized] * component.errors_at_hand
    return _first_defined(component, scale, *formulas, lambda *_: expanded)


def _first_defined(component: Component, scale: Scale, *formulas: Formula) -> ConfidenceLimits:
    for formula in formulas[:-1]:
        try:
            return formula(component, scale)
        except Undefined:
            continue
    return formulas[-1](component, scale)


@lru_cache(maxsize=256)
def _student_quantile(freedom: int, level: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, level))


def _remembered(limits: Limits) -> Limits:
    """The 95% ends are asked for again and again."""
    known: dict[float, Limit] = {}

    def limit(level: float) -> Limit:
        found = known.get(level)
        if found is None:
            found = known[level] = limits(level)
        return found

    return limit


class StudentLevels:
    """Hesterberg's expansion: the level at which a normal curve with the bootstrap's variance,
    which divides by n, gives Student's limit."""

    def __init__(self, sizes: tuple[int, ...]) -> None:
        self.freedom = max(1, sum(sizes) - len(sizes))
        self.inflation = math.sqrt(sum(sizes) / self.freedom)

    def quantile(self, level: float) -> float:
        return self.inflation * _student_quantile(self.freedom, level)

    def level(self, level: float) -> float:
        return inside_unit(normal_cdf(self.quantile(level)))


def _not_too_wide(wanted: Limits, reference: Limits, student: StudentLevels) -> Limits:
    """Each end may pass the reference's by its share of the spare width.

    The shares are settled once, at 95%, so that intervals stay nested.
    """

    def ends_and_room(tail: float) -> tuple[Limit, Limit, float]:
        low, high = reference(tail), reference(inside_unit(1 - tail))
        stretch = student.quantile(tail) / normal_quantile(tail) if tail < 0.49 else 1.0
        widest = max(_WIDEST, _WIDEST_OVER_STUDENT * stretch)
        return low, high, (widest - 1) * (high.value - low.value)

    low, high, room = ends_and_room(0.025)
    upper_share = 0.5
    if room > 0:
        below = max(low.value - wanted(0.025).value, 0.0) / room
        above = max(wanted(0.975).value - high.value, 0.0) / room
        # The side that needs more is served first, and what neither needs is split evenly.
        first = min(max(above, below), 0.9)
        first += (1 - first - min(above, below, 1 - first)) / 2
        upper_share = first if above >= below else 1 - first

    def limit(level: float) -> Limit:
        end = wanted(level)
        low, high, room = ends_and_room(min(level, 1 - level))
        share = upper_share if level > 0.5 else 1 - upper_share
        furthest = high.value + share * room if level > 0.5 else low.value - share * room
        within = end.value <= furthest if level > 0.5 else end.value >= furthest
        if within and math.isfinite(end.mc_error):
            return end
        near, far = (high, low) if level > 0.5 else (low, high)
        lever = share * room / (high.value - low.value) if room > 0 else 0.0
        error = math.hypot((1 + lever) * near.mc_error, lever * far.mc_error)
        return Limit(end.value if within else furthest, error)

    return limit
