"""What a printed result shows. Nothing here raises, warns or starts long work."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.contracts import Replicates
from ..._base.warnings import silenced
from ..._intervals.component import Component, TooSlow
from ..._intervals.distribution import Distribution
from ..assumptions import Assumptions
from ..notes import Notes
from ..request import Request
from .naming import component_label, one_line
from .table import Line, Table

MOST_LINES, _AT_EACH_END = 20, 5
_STAND_IN = "This is a quick interval. The default takes more work: call interval()."
_NO_BIAS = "The bias takes more work under this scheme: read .bias."
_REFUSED = "Over a fifth of the resamples failed, so there is no interval."


def summary_table(
    members: Sequence[Replicates],
    groups: Sequence[Any] | None,
    assumptions: Assumptions,
    details: Sequence[str],
    standing: Sequence[str],
) -> Table:
    """With a line for each component of each member. `groups` are the members' labels."""
    traits, shape, size = members[0].traits, members[0].shape, members[0].estimate.size
    total = len(members) * size
    shown: Sequence[int | None] = range(total)
    if total > MOST_LINES:
        shown = [*range(_AT_EACH_END), None, *range(total - _AT_EACH_END, total)]
    # Notes are placed among the lines on show, and not by label, since two may print alike.
    places: dict[int, int] = {}
    subjects: list[str] = []
    notes = Notes(standing, subjects, "Component" if groups is None else "Group")

    def line(number: int) -> Line:
        member, index = divmod(number, size)
        own = (component_label(traits.names, shape, index),) if shape else ()
        labels, subject = (own, index) if groups is None else ((groups[member], *own), member)
        if subject not in places:
            places[subject] = len(subjects)
            subjects.append(one_line(labels[0] if labels else 0))
        return _line(labels, members[member], index, notes, places[subject])

    with silenced(), np.errstate(all="ignore"):
        lines = [None if number is None else line(number) for number in shown]
        return Table(
            f"Bootstrap of {one_line(traits.label, 70)}: {assumptions}",
            ", ".join(one_line(each, 120) for each in details),
            ("group",) * (groups is not None) + ("",) * bool(shape),
            lines,
            notes.deliver(),
        )


def _line(
    labels: tuple[object, ...], replicates: Replicates, index: int, notes: Notes, place: int
) -> Line:
    component = Component(replicates, index, hurried=True)
    error = component.standard_error
    spread = 0.0 if math.isnan(error) else component.spread
    line = Line(labels, component.estimate, math.nan, error, math.nan, math.nan, "", spread)
    if component.undefined:
        return line
    try:
        centred = replicates.is_quick("centre")
        if centred:
            line = line._replace(bias=float(replicates.bias[index]))
        else:  # the normal interval needs only the replicates' spread
            notes.add(place, [_NO_BIAS], None)
            component.distribution = Distribution(*replicates.of_component(index))
        if replicates.failures.too_many:
            notes.add(place, [_REFUSED], None)
            return line
        try:
            if not centred:
                raise TooSlow
            used, low, high, _, _ = Request.read().ends(component, notes, place)
        except TooSlow:
            notes.add(place, [_STAND_IN], None)
            by_quantiles = centred and replicates.design.allows("quantiles")
            quick = Request.read("percentile" if by_quantiles else "normal")
            used, low, high, _, _ = quick.ends(component, notes, place)
    except Exception as problem:  # the user's g, say, which a debugger's repr must survive
        notes.add(place, [f"No interval: {type(problem).__name__}: {problem}"], None)
        return line
    if low == high and error <= 2 * math.ulp(low):  # only rounding varies
        line = line._replace(bias=0.0, standard_error=0.0, spread=0.0)
    if not line.spread and math.isfinite(high - low):  # as for a rate with no failures
        line = line._replace(spread=(high - low) / 4)
    return line._replace(low=low, high=high, method=used)
