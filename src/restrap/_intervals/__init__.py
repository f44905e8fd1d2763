"""Interval formulas: pure functions of replicates, one family to a file."""

from .auto import auto
from .bca import bc, bca
from .calibrated import calibrated
from .evidence import Method
from .simple import basic, normal, percentile
from .studentized import studentized, symmetric

METHODS: dict[str, Method] = {
    "auto": auto,
    "normal": normal,
    "basic": basic,
    "percentile": percentile,
    "bc": bc,
    "bca": bca,
    "studentized": studentized,
    "symmetric": symmetric,
    "calibrated": calibrated,
}
