"""Groups that are each drawn by themselves."""

from collections.abc import Sequence
from typing import Any

from ..._base.contracts import Replicates
from ..._base.limits import check_size
from ..._base.warnings import FailedResamplesWarning, ReliabilityWarning, silenced
from ..._engine.execution.progress import Report
from ..._results.notes import Notes
from ..._results.replicates.stored import Stored
from .groups import Grouped


def draw_the_rest(
    grouping: Grouped,
    names: Sequence[Any],
    members: dict[int, Replicates],
    notes: Notes,
    report: Report,
) -> tuple[dict[int, Stored], dict[Any, str]]:
    """Adds to `members`, and returns those that it adds, and why the others were skipped."""
    skipped: dict[Any, str] = {}
    stored: dict[int, Stored] = {}
    first_error, order, held = None, None, 0
    for group, name in enumerate(names):
        if group in members:
            continue
        report(len(members) + len(skipped))
        try:
            with silenced():
                own = grouping.drawn(group, order).announce()
        except MemoryError:
            raise
        except Exception as error:
            error.add_note(f"This was in group {name!r}.")
            if grouping.options.strict:
                raise
            kind = "" if type(error) is ValueError else f"of {type(error).__name__}: "
            first_error, skipped[name] = first_error or error, f"{kind}{error}"
            notes.add(group, [f"Skipped, because {skipped[name]}."], FailedResamplesWarning)
            continue
        _check_alike(own, next(iter(members.values()), own), name)
        order, size = own.traits.labels, own.estimate.size
        members[group] = stored[group] = own
        held += own.draws.values.size
        to_come = (len(names) - len(members) - len(skipped)) * min(
            own.count, grouping.options.count
        )
        what = f"{own.count:,} resamples of {size:,} component(s) in each group"
        check_size(
            held + to_come * size, what, "lower n_resamples, or take fewer groups or columns"
        )
        if own.failures.count:
            text = "The statistic failed on some resamples, which were dropped."
            notes.add(group, [f"{text} {own.failures.cause}"], FailedResamplesWarning)
        notes.add(group, own.cautions, ReliabilityWarning)
    report(len(names))
    if first_error is not None and not members:
        raise first_error
    return stored, skipped


def _check_alike(own: Replicates, first: Replicates, name: Any) -> None:
    if own.traits.labels != first.traits.labels:
        raise ValueError(
            f"the statistic has the labels {own.traits.names or own.traits.labels} on group "
            f"{name!r}, but others before. Make them alike, as with .reindex(labels, fill_value=0)"
        )
    if own.shape != first.shape:
        raise ValueError(
            f"the statistic has shape {own.shape} on group {name!r}, but {first.shape} on others; "
            "return a fixed length"
        )
