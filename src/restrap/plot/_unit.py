"""A power of ten in which to draw numbers that are too small or too large for matplotlib."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import Floats

_PLAIN = 200  # matplotlib takes all below 1e-287 for zero, and a density is a width's inverse


@dataclass(frozen=True)
class Unit:
    exponent: int

    @classmethod
    def of(cls, values: ArrayLike) -> "Unit":
        sizes = np.abs(np.asarray(values, float))
        exponent = math.floor(math.log10(sizes[np.isfinite(sizes)].max(initial=0) or 1))
        return cls(exponent if abs(exponent) > _PLAIN else 0)

    def __call__(self, values: ArrayLike) -> Floats:
        half = self.exponent // 2  # the whole power may not be a float
        scaled: Floats = np.asarray(values, float) * 10.0**-half * 10.0 ** (half - self.exponent)
        return scaled

    def label(self, name: str) -> str:
        return f"{name}, in units of 1e{self.exponent}" if self.exponent else name
