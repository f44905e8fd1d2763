"""What `rs.bootstrap_by` returns."""

import math
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.data.labels import plain_time
from ..._base.json_values import plain_label
from ..._base.types import Floats
from ..._base.warnings import FailedResamplesWarning
from ..._intervals.scales import Function
from ..._results.assumptions import Assumptions
from ..._results.component import Component
from ..._results.interval import Interval
from ..._results.notes import Notes
from ..._results.replicates.from_rows import Run
from ..._results.replicates.pickling import picklable_schemes
from ..._results.report.display import groups_table
from ..._results.report.export import as_dict, as_frame, frame_index
from ..._results.report.table import Table
from ..._results.request import Request, Row, check_method, gather_ends
from ..._results.result import Result
from ..._results.shapes import shaped_rows
from .batch import GroupBatch, GroupComponent
from .grouping import Grouping

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Member = Run | tuple[GroupBatch, int]  # a run of its own, or a place in a batch
_REFUSED = "Over a fifth of the resamples failed, so the ends are NaN."


class Groups(Mapping[Any, Result]):
    """A mapping from each label to that group's `Result`.

    The labels are sorted, or in the order that an ordered categorical declares. The arrays, and
    the ends of `interval()`, have the groups along their first axis. For many small groups they
    are far quicker than a loop over the results.
    """

    def __init__(
        self,
        grouping: Grouping,
        labels: Sequence[Any],
        members: dict[int, Member],
        skipped: dict[Any, str],
        notes: tuple[str, ...],
    ) -> None:
        self._members, self._skipped, self._seed = members, skipped, grouping.seed
        self._schemes, self._resamples = grouping.schemes, grouping.plan.rule or grouping.plan.count
        # Only batches need it again, and theirs is a built-in, which a pickle can hold.
        self._grouping = grouping if grouping.most_in_a_batch else None
        self._numbers, self._notes = {labels[group]: group for group in members}, notes
        self._assumptions = grouping.assumptions(list(members))
        first = next(iter(members.values()))
        self._shape = first.shape if isinstance(first, Run) else ()
        self._traits = (first if isinstance(first, Run) else first[0]).traits

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_schemes": picklable_schemes(self._schemes)}

    def __getitem__(self, label: Any) -> Result:
        label = plain_time(label)
        if label in self._skipped:
            raise KeyError(f"group {label!r} was skipped: {self._skipped[label]}")
        member = self._members[self._numbers[label]]
        return Result(member if isinstance(member, Run) else self._run_of(self._numbers[label]))

    def _run_of(self, group: int) -> Run:
        assert self._grouping is not None
        return self._grouping.run(group)

    def __contains__(self, label: object) -> bool:
        return plain_time(label) in self._numbers

    __eq__ = object.__eq__  # as for a Result
    __hash__ = object.__hash__

    def __iter__(self) -> Iterator[Any]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    @property
    def labels(self) -> tuple[Any, ...]:
        """Of the groups that have a result."""
        return tuple(self._numbers)

    @property
    def skipped(self) -> Mapping[Any, str]:
        """The labels of groups that have no result, such as those of one row, with the reasons."""
        return MappingProxyType(self._skipped)

    @property
    def seed(self) -> int:
        """Passed as `rng` to `rs.bootstrap_by`, it repeats these results."""
        return self._seed

    @property
    def assumptions(self) -> Assumptions:
        """As `Result.assumptions`, over all the groups that have a result."""
        return self._assumptions

    @property
    def estimate(self) -> Floats:
        """The statistic on each group."""
        return self._each("estimate")

    @property
    def standard_error(self) -> Floats:
        """As `Result.standard_error`, for each group."""
        return self._each("standard_error")

    @property
    def bias(self) -> Floats:
        """As `Result.bias`, for each group."""
        return self._each("bias")

    def _each(self, name: str) -> Floats:
        rows = np.empty((len(self), math.prod(self._shape)))
        for place, member in enumerate(self._members.values()):
            if isinstance(member, Run):
                rows[place] = getattr(member, name)
            else:
                rows[place] = getattr(member[0], name)[member[1]]
        return shaped_rows(rows, self._shape)

    def interval(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
    ) -> Interval:
        """As `Result.interval`, for each group.

        A group on which over a fifth of the resamples failed gets NaN, with a warning.
        """
        return self._interval(Request.read(method, confidence_level, alternative, scale, n_inner))

    def _interval(self, request: Request) -> Interval:
        for member in self._members.values():
            if isinstance(member, Run):
                check_method(member, request.method)
        remarks, size = Notes(self._notes, self.labels, "Group"), math.prod(self._shape)
        rows: list[Row | None] = []
        for number, component in enumerate(self._components(request.inner)):
            place = number // size
            if component is None:
                remarks.add(place, [_REFUSED], FailedResamplesWarning)
            rows.append(None if component is None else request.ends(component, remarks, place))
        return gather_ends(rows, (len(self), *self._shape), request, remarks, self._assumptions)

    def _components(self, inner: int | None) -> Iterator[Component | None]:
        """Of each group in turn; None where too many resamples failed."""
        for member in self._members.values():
            if not isinstance(member, Run):
                yield GroupComponent(*member, inner, self._run_of)
            elif member.too_many_failed:
                yield from [None] * member.estimate.size
            else:
                yield from Component.all_of(member, inner)

    def to_dict(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
    ) -> dict[str, Any]:
        """As `Result.to_dict`, with a list over the groups in place of each number.

        Returns
        -------
        dict
            It also has `labels`, and `skipped` as a list of `label` and `reason`. A date becomes
            ISO 8601 text, a tuple a list, and any other label that JSON lacks its `str`.
        """
        interval = self.interval(
            method, confidence_level, alternative, scale=scale, n_inner=n_inner
        )
        members = self._members.values()
        return {
            "labels": [plain_label(label) for label in self],
            **as_dict(self, self._traits, self._schemes, interval),
            "n_resamples": [(m if isinstance(m, Run) else m[0]).count for m in members],
            "n_failed": [m.n_failed if isinstance(m, Run) else 0 for m in members],
            "skipped": [
                {"label": plain_label(label), "reason": reason}
                for label, reason in self._skipped.items()
            ],
        }

    def to_frame(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
    ) -> Any:
        """As `Result.to_frame`, indexed by group, and then by component if there are any."""
        request = Request.read(method, confidence_level, alternative, scale, n_inner)
        index = frame_index(self._traits, self._shape, self.labels)
        return as_frame(
            self, index, self._interval(request), request, self._components(request.inner)
        )

    def plot(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Each group's estimate and interval, by `rs.plot.forest`."""
        from ...plot import forest

        return forest(self, method, confidence_level, alternative, ax=ax)

    def _table(self) -> Table:
        return groups_table(
            self._run_of,
            self._schemes,
            self._resamples,
            self.labels,
            list(self._members.values()),
            self._notes,
            self._assumptions,
        )

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
