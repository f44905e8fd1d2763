"""All that a result needs of one sample whose rows are gone."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..._base.data.sample import Reading
from .histogram import DrawnQuantile
from .partial_sums import PartialSums


@dataclass(frozen=True, eq=False)
class Summary:
    sums: PartialSums
    reading: Reading
    columns: Sequence[Sequence[DrawnQuantile]]  # for each ranked column, by level
    units: int  # how many independent and equal ones the rows or clusters amount to
    clusters: int | None = None
    strata: int | None = None
    approximate: bool = False  # whether the number of clusters is
    notes: tuple[str, ...] = ()  # on the design

    @property
    def freedom(self) -> float:
        drawn = self.clusters or self.sums.n
        return max(self.units * (1 - (self.strata or 1) / drawn), 1.0)

    @property
    def inflation(self) -> float:
        """The estimate's variance over the replicates'."""
        return self.units / self.freedom
