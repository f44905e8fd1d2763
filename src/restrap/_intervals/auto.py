"""The default: the method that covers best among those that the statistic and scheme allow."""

from .bca import bca
from .evidence import Curve, Evidence, Limit, Undefined
from .scales import IDENTITY, SCALES, Scale
from .simple import percentile
from .studentized import studentized


def auto(evidence: Evidence, scale: Scale) -> Curve:
    if scale is IDENTITY:
        scale = SCALES[evidence.traits.scale or "identity"]
    methods = [studentized] if evidence.errors_at_hand else []
    if evidence.design.methods is None and evidence.traits.kind not in ("quantile", "extreme"):
        methods.append(bca)
    for method in methods:
        try:
            curve = method(evidence, scale)
            break
        except Undefined:
            continue
    else:
        curve = percentile(evidence, scale)
    return _inside(curve, *evidence.traits.bounds)


def _inside(curve: Curve, low: float, high: float) -> Curve:
    def limit(level: float) -> Limit:
        found = curve.limit(level)
        if low <= found.value <= high:
            return found
        return Limit(min(max(found.value, low), high), 0.0, found.tail)

    return Curve(curve.method, limit, curve.notes)
