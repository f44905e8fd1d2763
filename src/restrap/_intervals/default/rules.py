"""The default: the method that covers best among those that the statistic and scheme allow.

docs/topics/default.md states the rules, and benchmarks/ holds the studies that chose them.
"""

import math

from ..._base.contracts import Design, Kind
from ..._base.contracts.forms import OfATest, OfCounts
from ..bca import bca
from ..component import Component
from ..limits import ConfidenceLimits, Formula, Limit, Undefined, adjusted, furthest
from ..methods import is_valid, method
from ..scales import IDENTITY, SCALES, Scale
from ..simple import basic, normal, percentile
from ..studentized import studentized, unbounded_studentized
from .counts import SCORE, WILSON, of_counts
from .inverted import INVERTED, of_a_test
from .quantiles import HUTSON, WOODRUFF, of_quantiles
from .spreads import floor_for_a_spread
from .student import Student
from .width import not_too_wide

OWN_METHODS = (WILSON, SCORE, HUTSON, WOODRUFF, INVERTED)  # which only the default uses
# With a smaller share on one side of the estimate, BC's 95% interval ends beyond the 0.01% point.
_LEAST_SHARE = 0.19


@method()
def auto(component: Component, scale: Scale) -> ConfidenceLimits:
    own = SCALES[component.traits.scale or "identity"] if scale is IDENTITY else scale
    design, (low, high) = component.design, component.bounds
    rule = _rule(design, component.traits.kind, component.errors_at_hand)
    found = by_form(component) or rule(component, own)
    # Replicates that were not recentred lie within the bounds, and their quantiles ignore a scale.
    quantiles = found.method in ("percentile", "bca") and not (design.from_model or design.serial)
    as_named = quantiles or (own is scale and low == -math.inf and high == math.inf)
    name = found.method if as_named else adjusted(found.method)

    def limit(level: float) -> Limit:
        value, error, _, warning = found.limit(level)
        value, error = min(max(value, low), high), error if low <= value <= high else 0.0
        if found.method in OWN_METHODS:
            return Limit(value, error, warning=warning)
        return Limit(value, error, 0.5 if component.distribution.exact else min(level, 1 - level))

    return found._replace(method=name, limit=limit, notes=(), bounds=(low, high))


def by_form(component: Component) -> ConfidenceLimits | None:
    """No resample holds a value beyond the sample's, or an event where it has none. For quantiles
    and counts, the binomial law says what the replicates cannot."""
    if (form := component.form) is None:
        return None
    if isinstance(form, OfATest):
        return of_a_test(form)
    return of_counts(form) if isinstance(form, OfCounts) else of_quantiles(form)


def _rule(design: Design, kind: Kind, with_errors: bool) -> Formula:
    if design.rescale != 1:
        return _of_subsamples
    if not is_valid("bca", design):
        return _without_bca
    if design.from_model and kind == "extreme":
        return basic
    if kind in ("quantile", "extreme") and not with_errors:
        return percentile
    return _under_a_model if design.from_model else _for_independent_rows


def _of_subsamples(component: Component, scale: Scale) -> ConfidenceLimits:
    """The basic interval holds at any rate. But a series has few blocks, and a short block's bias
    is not the estimate's, so there it is widened to hold a symmetric one."""
    plain = basic(component, IDENTITY)
    if not (component.design.serial and is_valid("normal", component.design)):
        return plain
    symmetric = _first_defined(component, IDENTITY, normal, basic).limit
    wide = Student.of(component).widened(symmetric, IDENTITY)
    if component.traits.kind == "lagged":
        return ConfidenceLimits(adjusted("normal"), wide)
    middle = plain.limit(0.5)
    limits = furthest(plain.limit, wide, middle)
    return ConfidenceLimits(adjusted("basic"), limits, least_tail=0.0)


def _under_a_model(component: Component, scale: Scale) -> ConfidenceLimits:
    """A model has no stray values, and its pivots are often exact."""
    formulas: list[Formula] = [studentized] * component.errors_at_hand
    # With no replicate on one side it acts as an extreme does, and the basic interval is right.
    if min(component.shares) > 0 and _is_far_biased(component):
        formulas.append(_far_biased)
    return _first_defined(component, scale, *formulas, bca, basic)


def _is_far_biased(component: Component) -> bool:
    below, above = component.shares
    return (1 - abs(below - above)) / 2 < _LEAST_SHARE


def _far_biased(component: Component, scale: Scale) -> ConfidenceLimits:
    """The two intervals lie on opposite sides, and nothing says which is right."""
    below, above = component.shares
    plain = percentile(component, scale).limit
    reflected = _first_defined(component, scale, basic, lambda *_: basic(component, IDENTITY)).limit
    side = "below" if below > above else "above"
    why = (
        f"Most replicates lie {side} the estimate, so BCa's bias correction runs off them. The "
        "default falls back on the percentile interval, widened to hold the basic one. The "
        "estimate may be near a boundary, or far biased."
    )
    return ConfidenceLimits(adjusted("percentile"), furthest(plain, reflected), fallbacks=(why,))


def _for_independent_rows(component: Component, scale: Scale) -> ConfidenceLimits:
    return (_far_biased if _is_far_biased(component) else _widened)(component, scale)


def _widened(component: Component, scale: Scale) -> ConfidenceLimits:
    """Studentized if it can be, and else BCa at Student's level. A stray value can make a sample
    look skewed the wrong way, and both then cut that side short of the percentile interval."""
    corrected, student = _first_defined(component, scale, bca, percentile), Student.of(component)
    if component.binary and not student.by_design:  # on so coarse a lattice, more only adds width
        return corrected

    start = ConfidenceLimits(corrected.method, student.widened(corrected.limit, scale))
    finite = component.distribution.finite  # or else there is no width to hold an end to
    if component.errors_at_hand and finite:
        start = _first_defined(component, scale, unbounded_studentized, lambda *_: start)

    middle = corrected.limit(0.5)  # where the two sides must meet
    plain = student.widened(percentile(component, scale).limit, scale)
    limits = furthest(start.limit, plain, middle)
    if finite:
        limits = not_too_wide(limits, corrected.limit, student)
    if floor := floor_for_a_spread(component):
        limits = furthest(limits, floor)
    return ConfidenceLimits(adjusted(start.method), limits)


def _without_bca(component: Component, scale: Scale) -> ConfidenceLimits:
    kind = component.traits.kind
    if component.design.variance_scale:
        plain = normal
    elif component.design.from_model:
        # A fitted series model reproduces a lag statistic's bias, but not, say, the data's median.
        plain = basic if kind == "lagged" else normal
    else:  # the joints between blocks bias a lag statistic's replicates, and not its estimate
        plain = normal if kind == "lagged" else percentile
    student = Student.of(component)
    found = _first_defined(component, IDENTITY, plain, percentile)
    wide = ConfidenceLimits(adjusted(found.method), student.widened(found.limit, scale))
    start = _first_defined(
        component, scale, *[studentized] * component.errors_at_hand, lambda *_: wide
    )
    if not student.by_design or start is wide:
        return start
    middle = start.limit(0.5)
    return ConfidenceLimits(adjusted(start.method), furthest(start.limit, wide.limit, middle))


def _first_defined(component: Component, scale: Scale, *formulas: Formula) -> ConfidenceLimits:
    for formula in formulas[:-1]:
        try:
            return formula(component, scale)
        except Undefined:
            continue
    return formulas[-1](component, scale)
