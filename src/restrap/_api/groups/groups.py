"""What `rs.bootstrap_by` returns."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Protocol

import numpy as np

from ..._base.contracts import Replicates, Scheme
from ..._base.data.labels import plain_time
from ..._base.json_values import plain_label
from ..._base.types import Floats
from ..._base.warnings import FailedResamplesWarning
from ..._engine.options import Options
from ..._intervals.component import Component
from ..._intervals.scales import Function
from ..._results.assumptions import Assumptions
from ..._results.interval import Interval
from ..._results.joint.multiplicity import level_for_each
from ..._results.notes import Notes
from ..._results.replicates.stored import Stored
from ..._results.report.display import summary_table
from ..._results.report.export import Summary
from ..._results.report.naming import describe_schemes
from ..._results.report.table import Table
from ..._results.request import Request, Row, check_method, gather_ends
from ..._results.result import Result
from ..._results.shapes import shaped_rows

_REFUSED = "Over a fifth of the resamples failed, so the ends are NaN."


class Grouped(Protocol):
    """Data in numbered groups."""

    @property
    def schemes(self) -> Sequence[Scheme]: ...
    @property
    def options(self) -> Options: ...
    @property
    def seed(self) -> int: ...
    def assumptions(self, groups: Sequence[int]) -> Assumptions: ...
    def drawn(self, group: int, order: Sequence[Hashable] | None = None) -> Stored: ...


class Groups(Summary[Floats], Mapping[Any, Result]):
    """A mapping from each label to that group's `Result`.

    The labels are sorted, or in the order that an ordered categorical declares. The arrays, and
    the ends of `interval()`, have the groups along their first axis. For many small groups they
    are far quicker than a loop over the results. `assumptions` is for all the groups together.
    """

    def __init__(
        self,
        grouping: Grouped,
        labels: Sequence[Any],
        members: dict[int, Replicates],
        stored: dict[int, Stored],  # those members that are no part of a batch
        skipped: dict[Any, str],
        notes: tuple[str, ...],
    ) -> None:
        self._members, self._stored, self._skipped = members, stored, skipped
        self._seed, self._schemes = grouping.seed, describe_schemes(grouping.schemes)
        self._resamples = grouping.options.rule or grouping.options.count
        # Only small groups need it again, and theirs is a built-in, which a pickle can hold.
        self._drawn = grouping.drawn if len(stored) < len(members) else stored.__getitem__
        self._numbers, self._notes = {labels[group]: group for group in members}, notes
        self._assumptions = grouping.assumptions(list(members))
        self._first, self._labels = next(iter(members.values())), self.labels

    def __getitem__(self, label: Any) -> Result:
        label = plain_time(label)
        if label in self._skipped:
            raise KeyError(f"group {label!r} was skipped: {self._skipped[label]}")
        group = self._numbers[label]
        return Result(self._stored.get(group) or self._drawn(group))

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

    def _each(self, name: str) -> Floats:
        rows = np.array([getattr(member, name) for member in self._members.values()])
        return shaped_rows(rows, self._first.shape)

    def interval(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
        simultaneous: bool = False,
    ) -> Interval:
        """Compute a confidence interval for each group.

        A group in which over a fifth of the resamples failed gets NaN, with a warning.

        Parameters
        ----------
        method, confidence_level, alternative, scale, n_inner
            As in `Result.interval`.
        simultaneous
            Widen the intervals so that those of all groups and components hold together.

        Returns
        -------
        Interval
            Its `low` and `high` have the groups along their first axis, in the order of `labels`.

        Examples
        --------
        >>> import numpy as np
        >>> import restrap as rs
        >>> values = np.random.default_rng(0).normal([0, 10], 1, (50, 2)).ravel()
        >>> low, high = rs.bootstrap_by(values, ["a", "b"] * 50, "mean", rng=1).interval()
        >>> bool(high[0] < 1 and low[1] > 9)
        True
        """
        request = Request.read(method, confidence_level, alternative, scale, n_inner)
        return self._rows(self._jointly_if(simultaneous, request))[1]

    def _jointly(self, request: Request) -> Request:
        return request.at(request.level ** (1 / len(self)))  # as groups are independent

    def _rows(self, request: Request) -> tuple[list[Row | None], Interval]:
        for member in (self._first, *self._stored.values()):  # small groups share one design
            check_method(member, request.method)
        notes, rows = Notes(self._notes, self.labels, "Group"), list[Row | None]()
        for place, member in enumerate(self._members.values()):
            if member.failures.too_many:
                notes.add(place, [_REFUSED], FailedResamplesWarning)
                rows += [None] * member.estimate.size
                continue
            own = request
            if request.simultaneous and member.estimate.size > 1:
                level = request.level ** (1 / len(self))
                own = request.at(level_for_each([member], level, request.alternative))
            for j in range(member.estimate.size):
                rows.append(own.ends(Component(member, j, request.inner), notes, place))
        shape = (len(self), *self._first.shape)
        return rows, gather_ends(rows, shape, request, notes, self._assumptions)

    def _counts(self) -> dict[str, Any]:
        return {
            "labels": [plain_label(label) for label in self],
            "n_resamples": [member.count for member in self._members.values()],
            "n_failed": [member.failures.count for member in self._members.values()],
            "skipped": [
                {"label": plain_label(k), "reason": why} for k, why in self._skipped.items()
            ],
        }

    def _table(self) -> Table:
        count = self._resamples
        each = f"{count:,} resamples each" if isinstance(count, int) else f"n_resamples={count!r}"
        details = [self._schemes, f"{len(self):,} group{'s' * (len(self) > 1)}", each]
        members = list(self._members.values())
        return summary_table(members, self.labels, self._assumptions, details, self._notes)
