"""A confidence interval."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._base.json_values import plain_numbers
from .._base.types import Value
from .._intervals.inversion import inside_unit
from .assumptions import Assumptions


class Ends(NamedTuple):
    low: Value
    high: Value


@dataclass(frozen=True, eq=False)
class Interval:
    """A confidence interval. It unpacks as `low, high`.

    Attributes
    ----------
    low, high
        Numbers, or arrays shaped like the estimate.
    method
        The method really used, after any choice or fallback. A name followed by "(adjusted)" is
        the method that the default started from, whose own ends may differ. Where components
        differ, their methods are joined by commas.
    mc_error
        The standard deviation of each end from seed to seed, as `(low, high)`. It is 0 when all
        resamples are listed, leaving aside the noise of any inner ones.
    notes
        What a reader of this interval should know, including everything that was warned of.
    assumptions
        What the data were taken to be.
    simultaneous
        Whether the level is that of all the components together.
    """

    low: Value
    high: Value
    method: str
    confidence_level: float
    alternative: str
    mc_error: Ends
    notes: tuple[str, ...] = ()
    assumptions: Assumptions | None = None
    simultaneous: bool = False

    def __iter__(self) -> Iterator[Value]:
        return iter((self.low, self.high))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> Value:
        return (self.low, self.high)[index]

    def __eq__(self, other: object) -> bool:
        """Equal to any interval or pair with the same ends."""
        if not isinstance(other, Interval | tuple):
            return NotImplemented
        return np.array_equal(np.asarray(self), np.asarray(other))

    def to_dict(self) -> dict[str, Any]:
        """The attributes, in types that strict JSON can hold. An open or missing end is None."""
        return {
            "low": plain_numbers(self.low),
            "high": plain_numbers(self.high),
            "method": self.method,
            "confidence_level": self.confidence_level,
            "alternative": self.alternative,
            "simultaneous": self.simultaneous,
            "mc_error": {end: plain_numbers(v) for end, v in self.mc_error._asdict().items()},
            "notes": list(self.notes),
            "assumptions": self.assumptions and self.assumptions.to_dict(),
        }

    def __repr__(self) -> str:
        names = ["low", "high", "method", "confidence_level", "alternative"]
        names += [name for name in ("simultaneous", "assumptions", "notes") if getattr(self, name)]
        return f"Interval({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"


@lru_cache(maxsize=64)  # rounding to decimals is slow
def tail_probability(level: float, alternative: str) -> float:
    # 1 - 0.9 is a hair under 0.1, and then p = 0.1 would not sit exactly on the edge.
    return inside_unit(round(1 - level, 15) / (2 if alternative == "two-sided" else 1))
