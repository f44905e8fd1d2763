"""`rs.bootstrap_by`."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..._base.contracts import Route
from ..._base.limits import check_room, check_size
from ..._base.seeds import Rng, resolve_seed, root_key
from ..._base.warnings import FailedResamplesWarning, ReliabilityWarning, silenced
from ..._engine.execution.cpus import usable_cpus
from ..._engine.execution.progress import Progress, Report, Reporter, read_progress
from ..._engine.execution.threads import run_chunks
from ..._results.notes import Notes
from ..._results.replicates import cautions
from ..._results.replicates.doubts import of_the_data
from ..._results.replicates.from_rows import Run
from ..._schemes.rows.small_groups import MOST_LISTED
from ...stats._lookup import StatisticLike
from ..arguments import SchemeLike, read_rows, read_schemes
from ..plan import Plan
from .batch import GroupBatch
from .grouping import Grouping, split_by
from .groups import Groups, Member


def bootstrap_by(
    data: Any,
    labels: Any,
    statistic: StatisticLike,
    *,
    scheme: SchemeLike = None,
    paired: bool | None = None,
    n_resamples: int | str = 9999,
    rng: Rng = None,
    workers: int | None = None,
    std_error: StatisticLike | None = None,
    nan_policy: str = "raise",
    on_failure: str = "warn",
    progress: Progress = None,
) -> Groups:
    """Bootstrap each group of rows by itself, with independent draws.

    Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    labels
        Each row's group. With independent samples, a tuple that has each sample's labels.
    scheme
        It applies within each group. Its own labels, if it has any, are for all the rows.
    on_failure
        As well as failed resamples, "warn" skips a group that has no result at all, such as one of
        a single row, and lists it in `Groups.skipped`; "raise" stops there.

    Examples
    --------
    >>> import restrap as rs
    >>> groups = rs.bootstrap_by([1, 2, 6, 10, 20, 30], list("aaabbb"), "mean", rng=1)
    >>> groups.labels, groups.estimate, groups["b"].estimate
    (('a', 'b'), array([ 3., 20.]), 20.0)
    """
    plan = Plan.read(n_resamples, std_error, workers, on_failure, False)
    progress = read_progress(progress)
    samples, chosen = read_rows(data, statistic, paired, nan_policy)
    names, splits = split_by(labels, samples)
    schemes, seed = read_schemes(scheme, len(samples)), resolve_seed(rng)
    most = 0
    if chosen._by_column:
        most = Grouping.batchable_rows(plan.job(samples, chosen, schemes, root_key(seed)), plan)
    grouping = Grouping(samples, splits, chosen, schemes, plan, seed, most)
    tallied = grouping.sizes <= min(most, MOST_LISTED)
    check_room(plan.count, max(1, int(np.count_nonzero(~tallied))), "group(s)")
    remarks = Notes((), names, "Group")
    with Reporter(progress, len(names), "group") as report:
        members = _run_batches(grouping, remarks, report)
        skipped = _run_the_rest(grouping, names, members, remarks, report)
    first = next(iter(members.values()))
    traits, shape = (first.traits, first.shape) if isinstance(first, Run) else (first[0].traits, ())
    for text in dict.fromkeys(of_the_data(samples, traits, shape)):
        remarks.add(None, [text], ReliabilityWarning)
    return Groups(grouping, names, dict(sorted(members.items())), skipped, remarks.deliver())


def _run_batches(grouping: Grouping, remarks: Notes, report: Report) -> dict[int, Member]:
    parts, members = list(grouping.batches()), dict[int, Member]()
    done: dict[int, list[GroupBatch]] = {}

    def draw(start: int, stop: int) -> list[GroupBatch]:
        return [grouping.batch(own) for own in parts[start:stop]]

    def keep(first: int, end: int, batches: list[GroupBatch]) -> None:
        done[first] = batches

    def report_groups(_: int) -> None:
        report(sum(int(batch.regular.sum()) for own in list(done.values()) for batch in own))

    if parts:
        route = Route(draw, 2.0 * grouping.plan.count * len(parts[0]) + 1e6, 1)
        workers = grouping.plan.workers or usable_cpus()
        run_chunks(route, 0, len(parts), workers, keep, report_groups)
    for batch in (batch for first in sorted(done) for batch in done[first]):
        places = np.flatnonzero(batch.regular)
        for group, place in zip(batch.groups[places].tolist(), places.tolist(), strict=True):
            members[group] = batch, place
            if batch.traits.kind == "extreme":
                remarks.add(group, [cautions.AT_AN_EXTREME], ReliabilityWarning)
    return members


def _run_the_rest(
    grouping: Grouping,
    names: Sequence[Any],
    members: dict[int, Member],
    remarks: Notes,
    report: Report,
) -> dict[Any, str]:
    """Adds to `members`, and returns why the others were skipped."""
    skipped: dict[Any, str] = {}
    shape: tuple[int, ...] | None = () if members else None
    first_error, order, held = None, None, 0
    for group, name in enumerate(names):
        if group in members:
            continue
        report(len(members) + len(skipped))
        try:
            run = _announced(grouping, group, order)
        except MemoryError:
            raise
        except Exception as error:
            error.add_note(f"This was in group {name!r}.")
            if grouping.plan.strict:
                raise
            first_error, skipped[name] = first_error or error, _reason(error)
            remarks.add(group, [f"Skipped, because {skipped[name]}."], FailedResamplesWarning)
            continue
        if order is not None and run.traits.labels != order:
            raise ValueError(
                f"the statistic has the labels {run.traits.names} on group {name!r}, but others on "
                "earlier groups. Give the same on all, as with .reindex(labels, fill_value=0)"
            )
        if shape is not None and run.shape != shape:
            raise ValueError(
                f"the statistic has shape {run.shape} on group {name!r}, but {shape} on others; "
                "return a fixed length"
            )
        shape, order, members[group] = run.shape, run.traits.labels, run
        held += run.draws.values.size
        to_come = len(names) - len(members) - len(skipped)
        check_size(
            held + to_come * run.estimate.size * min(run.count, grouping.plan.count),
            f"{run.count:,} resamples of {run.estimate.size:,} component(s) in each group",
            "lower n_resamples, or take fewer groups or columns at a time",
        )
        if run.failure:
            text = f"The statistic failed on some resamples, which were dropped. {run.cause}"
            remarks.add(group, [text], FailedResamplesWarning)
        remarks.add(group, run.standing_cautions, ReliabilityWarning)
    report(len(names))
    if first_error is not None and not members:
        raise first_error
    return skipped


def _reason(error: Exception) -> str:
    return str(error) if type(error) is ValueError else f"of {type(error).__name__}: {error}"


def _announced(grouping: Grouping, group: int, order: Sequence[Hashable] | None) -> Run:
    with silenced():
        return grouping.run(group, order).announce()
