"""Groups of a stream or of Dask data, whose rows are gone."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from ..._base.contracts import Replicates, Scheme
from ..._engine.options import Options
from ..._results.assumptions import Assumptions
from ..._results.notes import Notes
from ..._results.replicates.stored import Stored
from .groups import Groups
from .one_by_one import draw_the_rest


@dataclass(frozen=True, eq=False)
class Summarised:
    labels: Sequence[Any]
    replicates_of: Callable[[Any], Stored]  # a label
    assumed_of: Callable[[Sequence[Any]], Assumptions]  # several labels together
    schemes: Sequence[Scheme]
    options: Options
    seed: int

    def assumptions(self, groups: Sequence[int]) -> Assumptions:
        return self.assumed_of([self.labels[group] for group in groups])

    def drawn(self, group: int, order: Sequence[Hashable] | None = None) -> Stored:
        return self.replicates_of(self.labels[group])

    def groups(self) -> Groups:
        notes, members = Notes((), self.labels, "Group"), dict[int, Replicates]()
        stored, skipped = draw_the_rest(self, self.labels, members, notes, lambda done: None)
        return Groups(self, self.labels, members, stored, skipped, notes.deliver())
