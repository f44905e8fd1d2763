"""A formula in one statistic's values on two sides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from ..._base.contracts import Statistic
from ..._base.types import Floats
from .._serial import LagStatistic


@dataclass(frozen=True)
class Comparison(ABC):
    stat: Statistic
    _label: ClassVar[str]
    _linear: ClassVar[bool] = False  # if so, the sides' constant parts can be compared apart

    def __post_init__(self) -> None:
        if isinstance(self.stat, LagStatistic) and self.stat.tuples:
            raise ValueError("tuples=True does not work inside a contrast; leave it out")

    @abstractmethod
    def _compare(self, a: Floats, b: Floats) -> Floats: ...

    def _exactly(self, a: Floats, b: Floats) -> Floats:
        """As `_compare`, of one component's values that hold no rounding error."""
        return self._compare(a, b)

    @abstractmethod
    def _slopes(self, a: Floats, b: Floats) -> tuple[Floats | float, Floats | float]: ...

    def _bend(self, a: Floats, b: Floats) -> Floats | float:
        """The second derivative by b. It is linear in a."""
        return 0.0

    @abstractmethod
    def _change(self, a: Floats, b: Floats, da: Floats | float, db: Floats | float) -> Floats:
        """compare(a + da, b + db) - compare(a, b), without the cancellation."""
