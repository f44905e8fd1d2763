"""Increasing transformations, for the methods whose answer depends on the scale they work on."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arguments import check_choice
from .._base.types import Floats

Function = Callable[[Any], Any]


@dataclass(frozen=True)
class Scale:
    name: str
    _forward: Function
    _inverse: Function
    _slope: Function | None = None

    def forward(self, values: Floats | float) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self._forward(np.asarray(values, float)), float)

    def slope(self, values: Floats | float, step: float) -> Floats:
        """The derivative: by formula, or else by a central difference of this `step`."""
        at = np.asarray(values, float)
        with np.errstate(all="ignore"):
            if self._slope is not None:
                return np.asarray(self._slope(at), float)
            above, below = at + step, at - step
            slope: Floats = (self.forward(above) - self.forward(below)) / (above - below)
            return slope

    def check_at(self, value: float, step: float) -> None:
        """That a user's pair rises, and that its second undoes its first."""
        if self._slope is not None:
            return
        points = value + np.array([-1e-3, 0, 1e-3]) * step
        below, middle, above = self.forward(points)
        if above < below:
            raise ValueError("scale must be an increasing function; negate it and its argument")
        if math.isfinite(middle) and not math.isclose(
            self.back(middle, 0)[0], value, rel_tol=1e-8, abs_tol=1e-6 * step
        ):
            raise ValueError("scale's second function must be the inverse of its first")

    def back(self, value: float, error: float) -> tuple[float, float]:
        """A value on this scale, and its small error, on the statistic's own."""
        if self is IDENTITY:
            return value, error
        with np.errstate(all="ignore"):
            found = self._inverse(np.array([value - error, value, value + error]))
        low, middle, high = np.asarray(found, float).tolist()
        spread = (high - low) / 2
        if math.isnan(middle):
            raise ValueError(f"the inverse of the scale is undefined at {value:g}")
        return middle, math.inf if math.isnan(spread) else abs(spread)


IDENTITY = Scale("identity", lambda x: x, lambda x: x, np.ones_like)
SCALES = {
    scale.name: scale
    for scale in (
        IDENTITY,
        Scale("log", np.log, np.exp, lambda x: 1 / x),
        Scale("log1p", np.log1p, np.expm1, lambda x: 1 / (1 + x)),
        Scale("sqrt", np.sqrt, lambda y: np.maximum(y, 0) ** 2, lambda x: 0.5 / np.sqrt(x)),
        Scale("fisher", np.arctanh, np.tanh, lambda x: 1 / (1 - x * x)),
        Scale(
            "logit",
            lambda x: np.log(x / (1 - x)),
            lambda y: 1 / (1 + np.exp(-y)),
            lambda x: 1 / (x * (1 - x)),
        ),
    )
}


def as_scale(scale: str | tuple[Function, Function] | None) -> Scale:
    if scale is None:
        return IDENTITY
    if isinstance(scale, str):
        return SCALES[check_choice(scale, "scale", SCALES)]
    if isinstance(scale, tuple) and len(scale) == 2 and all(map(callable, scale)):
        return Scale("given", *scale)
    raise TypeError(
        f"scale must be one of {', '.join(map(repr, SCALES))}, or a pair of functions "
        f"(transform, inverse); got {scale!r}"
    )
