"""A statistic that runs another in some way."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from .._base.contracts import Statistic


@dataclass(frozen=True)
class Wrapper(Statistic):
    statistic: Statistic

    @property
    def _by_column(self) -> bool:  # type: ignore[override]
        return self.statistic._by_column

    def _in_order(self, labels: Sequence[Hashable] | None) -> Statistic:
        return replace(self, statistic=self.statistic._in_order(labels))
