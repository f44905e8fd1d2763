"""The operations on single values that an expression may hold, with their derivatives."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._moments.units import central_square, replaced

# From the derivative by the result (g), the result (r) and the arguments, to that by one argument.
Slope = Callable[..., Any]


class Operation(NamedTuple):
    compute: Callable[..., Any]
    slopes: tuple[Slope | None, ...] = ()  # None, or none at all, where the derivative is 0
    finite: bool = False  # whether finite arguments give a finite result, short of overflow
    logical: bool = False  # whether it gives True or False
    jumps: bool = False  # whether a rounding error in an argument can change the result by much


def _passed(g: Any, *_: Any) -> Any:
    return g


def _negated(g: Any, *_: Any) -> Any:
    return -g


def _selects(compute: Callable[..., Any]) -> Operation:
    """The result is one of the two arguments."""
    slopes = (
        lambda g, r, a, b: np.where(r == a, g, 0.0),
        lambda g, r, a, b: np.where(r == a, 0.0, g),
    )
    return Operation(compute, slopes, finite=True)


def _whole(value: Any, slack: Any) -> Any:
    nearest = np.rint(value)
    return np.where(np.abs(value - nearest) <= slack, nearest, value)


def _restore(mean: Any, unit: Any, centre: Any) -> Any:
    """A resample of zeros has a mean of exactly zero, wherever its column is centred."""
    value = centre + unit * mean
    return replaced(np.abs(value) <= 1e-14 * np.abs(centre), 0.0, value)


def _as_flag(values: Any) -> Any:
    if not ((values == 0) | (values == 1)).all():
        raise ValueError(
            "the function picks rows by a column of True and False, whose values cannot be "
            "shifted, negated or smoothed; use a scheme that picks rows"
        )
    return values != 0


def _breaks(result: Any, *arguments: Any) -> Any:
    broken = ~np.isfinite(result)
    for each in arguments:
        broken = broken & np.isfinite(each)
    return broken


COMPARISONS = ("equal", "not_equal", "less", "less_equal", "greater", "greater_equal")
LOGIC = ("logical_and", "logical_or", "logical_xor", "logical_not")

# Each is NumPy's ufunc of that name.
UFUNCS: dict[str, Operation] = {
    "add": Operation(np.add, (_passed, _passed), finite=True),
    "subtract": Operation(np.subtract, (_passed, _negated), finite=True),
    "multiply": Operation(
        np.multiply, (lambda g, r, a, b: g * b, lambda g, r, a, b: g * a), finite=True
    ),
    "divide": Operation(np.divide, (lambda g, r, a, b: g / b, lambda g, r, a, b: -g * r / b)),
    "power": Operation(
        np.power, (lambda g, r, a, b: g * b * a ** (b - 1), lambda g, r, a, b: g * r * np.log(a))
    ),
    "negative": Operation(np.negative, (_negated,), finite=True),
    "absolute": Operation(np.absolute, (lambda g, r, a: g * np.sign(a),), finite=True),
    "square": Operation(np.square, (lambda g, r, a: 2 * g * a,), finite=True),
    "sqrt": Operation(np.sqrt, (lambda g, r, a: 0.5 * g / r,)),
    "cbrt": Operation(np.cbrt, (lambda g, r, a: g / (3 * r * r),), finite=True),
    "exp": Operation(np.exp, (lambda g, r, a: g * r,)),
    "expm1": Operation(np.expm1, (lambda g, r, a: g * (r + 1),)),
    "log": Operation(np.log, (lambda g, r, a: g / a,)),
    "log2": Operation(np.log2, (lambda g, r, a: g / (a * np.log(2)),)),
    "log10": Operation(np.log10, (lambda g, r, a: g / (a * np.log(10)),)),
    "log1p": Operation(np.log1p, (lambda g, r, a: g / (1 + a),)),
    "sin": Operation(np.sin, (lambda g, r, a: g * np.cos(a),), finite=True),
    "cos": Operation(np.cos, (lambda g, r, a: -g * np.sin(a),), finite=True),
    "tanh": Operation(np.tanh, (lambda g, r, a: g * (1 - r * r),), finite=True),
    "arctanh": Operation(np.arctanh, (lambda g, r, a: g / (1 - a * a),)),
    "arcsin": Operation(np.arcsin, (lambda g, r, a: g / np.sqrt(1 - a * a),)),
    "arctan2": Operation(np.arctan2, finite=True, jumps=True),
    "hypot": Operation(
        np.hypot, (lambda g, r, a, b: g * a / r, lambda g, r, a, b: g * b / r), finite=True
    ),
    "maximum": _selects(np.maximum),
    "minimum": _selects(np.minimum),
    **{
        name: Operation(getattr(np, name), finite=True, jumps=True)
        for name in ("sign", "floor", "ceil", "rint")
    },
    **{
        name: Operation(getattr(np, name), finite=True, logical=True, jumps=True)
        for name in COMPARISONS
    },
    **{
        name: Operation(getattr(np, name), finite=True, logical=True)
        for name in (*LOGIC, "isnan", "isfinite")
    },
}

OPERATIONS: dict[str, Operation] = {
    **UFUNCS,
    "where": Operation(
        np.where,
        (
            None,
            lambda g, r, c, a, b: np.where(c, g, 0.0),
            lambda g, r, c, a, b: np.where(c, 0.0, g),
        ),
        finite=True,
    ),
    # Python's own max and min, which keep the first argument if either is NaN.
    "max": _selects(lambda a, b: np.where(b > a, b, a)),
    "min": _selects(lambda a, b: np.where(b < a, b, a)),
    "as_number": Operation(lambda a: np.asarray(a, np.float64), finite=True),
    "as_flag": Operation(_as_flag, finite=True, logical=True),
    "correlation": Operation(lambda a: np.clip(a, -1, 1), (_passed,)),
    # Tests that hold exactly, or far from their edge, however a mean was rounded.
    "is_zero": Operation(lambda a: np.equal(a, 0), finite=True, logical=True),
    "is_constant": Operation(
        lambda variance, mean: np.sqrt(variance) <= 1e-15 * np.abs(mean), finite=True, logical=True
    ),
    "breaks": Operation(_breaks, finite=True, logical=True),  # where Python's floats raise
    # From the means of standardised features.
    "restore": Operation(_restore, (lambda g, r, mean, unit, centre: g * unit,)),
    "central_square": Operation(
        central_square,
        (
            lambda g, r, mean, square: replaced(r == 0, 0.0, -2 * g * mean),
            lambda g, r, mean, square: replaced(r == 0, 0.0, g),
        ),
    ),
    "whole_count": Operation(lambda a: _whole(a, 1e-7), (_passed,)),
    "whole_sum": Operation(lambda a: _whole(a, 1e-15 * np.abs(a)), (_passed,)),
}
