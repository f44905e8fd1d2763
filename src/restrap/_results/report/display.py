"""What a printed result shows. Nothing here raises, warns or starts long work."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..._api.groups.batch import GroupBatch, GroupComponent
from ..._base.contracts import Scheme
from ..._base.lazy import lazy
from ..._base.warnings import silenced
from ..._intervals.distribution import Distribution
from ..assumptions import Assumptions
from ..component import Component
from ..effort import centre_is_quick, default_is_quick
from ..notes import Notes
from ..replicates.from_rows import Run
from ..request import Request
from .naming import component_label, describe_schemes, one_line
from .table import Line, Table

_MOST_LINES, _AT_EACH_END = 20, 5
_STAND_IN = "This is a quick interval. The default takes more work: call interval()."
_NO_BIAS = "The bias takes more work under this scheme: read .bias."
_REFUSED = "Over a fifth of the resamples failed, so there is no interval."

# The estimate, bias, standard error, ends, method and spread, as in a `Line`.
Figures: TypeAlias = tuple[float, float, float, float, float, str, float]


class _Uncentred(Component):
    """Enough for the normal interval, which uses only the replicates' spread."""

    @lazy
    def replicates(self) -> Distribution:
        return Distribution(self.run.values[:, self.index], self.run.probabilities)


class _Notes(Notes):
    """For the lines on show, whose labels it learns as they are made."""

    def __init__(self, standing: Sequence[str], noun: str) -> None:
        self.labels: list[str] = []
        self.shown: dict[int, int] = {}  # not by label, since two may print alike
        super().__init__(standing, self.labels, noun)

    def place_of(self, number: int, label: object) -> int:
        if number not in self.shown:
            self.shown[number] = len(self.labels)
            self.labels.append(one_line(label))
        return self.shown[number]


def result_table(run: Run) -> Table:
    notes = _Notes(run.standing_notes, "Component")
    names, size = run.traits.names, run.estimate.size

    def line(index: int) -> Line:
        label = component_label(names, run.shape, index)
        figures = _of_run(run, index, notes, notes.place_of(index, label))
        return Line((label,) if run.shape else (), *figures)

    count = f"{'all ' * run.design.complete}{run.count:,} resamples"
    details = [count, *[f"{size:,} components"] * (size > _MOST_LINES)]
    headings = ("",) if run.shape else ()
    return _table(
        run.traits.label, run.assumptions, run.schemes, details, headings, size, line, notes
    )


def groups_table(
    run_of: Callable[[int], Run],
    schemes: Sequence[Scheme],
    resamples: int | str,
    labels: Sequence[Any],
    members: Sequence[Run | tuple[GroupBatch, int]],
    standing: Sequence[str],
    assumptions: Assumptions,
) -> Table:
    notes, first = _Notes(standing, "Group"), members[0]
    traits, shape = (first.traits, first.shape) if isinstance(first, Run) else (first[0].traits, ())
    size = math.prod(shape)

    def line(number: int) -> Line:
        group, index = divmod(number, size)
        member, place = members[group], notes.place_of(group, labels[group])
        if isinstance(member, Run):
            figures = _of_run(member, index, notes, place)
        else:
            component = GroupComponent(*member, None, run_of)
            bias = float(member[0].bias[member[1]])
            figures = _figures(component, bias, "auto", notes, place)
        own = (component_label(traits.names, shape, index),) if shape else ()
        return Line((labels[group], *own), *figures)

    headings = ("group", "") if shape else ("group",)
    count = (
        f"{resamples:,} resamples each"
        if isinstance(resamples, int)
        else f"n_resamples={resamples!r}"
    )
    details = [f"{len(labels):,} group{'s' * (len(labels) > 1)}", count]
    total = len(labels) * size
    return _table(traits.label, assumptions, schemes, details, headings, total, line, notes)


def _table(
    statistic: str,
    assumptions: Assumptions,
    schemes: Sequence[Scheme],
    details: Sequence[str],
    headings: tuple[str, ...],
    total: int,
    line: Callable[[int], Line],
    notes: Notes,
) -> Table:
    shown: Sequence[int | None] = range(total)
    if total > _MOST_LINES:
        shown = [*range(_AT_EACH_END), None, *range(total - _AT_EACH_END, total)]
    with silenced(), np.errstate(all="ignore"):
        lines = [None if number is None else line(number) for number in shown]
        return Table(
            f"Bootstrap of {one_line(statistic, 70)}: {assumptions}",
            ", ".join([one_line(describe_schemes(schemes), 120), *details]),
            headings,
            lines,
            notes.deliver(),
        )


def _of_run(run: Run, index: int, notes: Notes, place: int) -> Figures:
    estimate, error = float(run.estimate[index]), float(run.standard_error[index])
    spread = 0.0 if math.isnan(error) else float(run.spread[index])
    try:
        centred = centre_is_quick(run)
        bias = float(run.bias[index]) if centred else math.nan
        if not centred:
            notes.add(place, [_NO_BIAS], None)
        if run.too_many_failed:
            notes.add(place, [_REFUSED], None)
            return estimate, bias, error, math.nan, math.nan, "", spread
        if centred and default_is_quick(run):
            return _figures(Component(run, index, None), bias, "auto", notes, place)
        notes.add(place, [_STAND_IN], None)
        if centred:
            return _figures(Component(run, index, None), bias, "percentile", notes, place)
        return _figures(_Uncentred(run, index, None), bias, "normal", notes, place)
    except Exception as problem:  # the user's g, say, which a debugger's repr must survive
        notes.add(place, [f"No interval: {type(problem).__name__}: {problem}"], None)
        return estimate, math.nan, error, math.nan, math.nan, "", spread


def _figures(component: Component, bias: float, method: str, notes: Notes, place: int) -> Figures:
    used, low, high, _, _ = Request.read(method).ends(component, notes, place)
    if low == high and component.standard_error <= 2 * math.ulp(low):  # only rounding varies
        return component.estimate, 0.0, 0.0, low, high, used, 0.0
    return component.estimate, bias, component.standard_error, low, high, used, component.spread
