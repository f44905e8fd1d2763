"""`rs.bootstrap_by`."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.contracts import Replicates, Route
from ..._base.data.splits import split_by
from ..._base.limits import check_room
from ..._base.seeds import Rng, resolve_seed
from ..._base.warnings import ReliabilityWarning
from ..._engine.execution.cpus import usable_cpus
from ..._engine.execution.progress import Progress, Report, Reporter, read_progress
from ..._engine.execution.threads import run_chunks
from ..._engine.job import Job
from ..._results.cautions import AT_AN_EXTREME
from ..._results.notes import Notes
from ..._results.replicates.doubts import of_the_data
from ..._schemes.rows.small_groups import MOST_LISTED
from ...stats._functions.callables import Plain
from ...stats._lookup import StatisticLike
from ..arguments import SchemeLike, for_data, read_options, read_rows
from ..partitioned.calls import Call
from ..partitioned.collections import is_dask
from ..weighting import carries_anything
from .batch import GroupBatch, SmallGroup
from .grouping import Grouping
from .groups import Groups
from .one_by_one import draw_the_rest
from .summarised import Summarised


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
    weights: Any = None,
    counts: Any = None,
) -> Groups:
    """Bootstrap each group of rows by itself, with independent draws.

    Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    labels
        Each row's group, or the name of that column. With independent samples, a tuple that has
        each sample's labels.
    scheme
        How to draw within each group. If the scheme has labels of its own, give them for all the
        rows. Under `Survey`, each group is analysed as a subpopulation (a domain) of the whole
        design.
    on_failure
        As in `rs.bootstrap`. In addition, "warn" skips a group that gives no result at all, such as
        a group of one row, and lists it in `Groups.skipped`. "raise" stops there.

    Returns
    -------
    Groups
        A mapping from each label to that group's `Result`. It also has `estimate`, `standard_error`
        and `interval()` for all the groups at once.

    See Also
    --------
    compare : Differences between groups and a control.
    Stratified : One statistic of all the rows, with the groups' sizes held fixed.

    Examples
    --------
    >>> import restrap as rs
    >>> groups = rs.bootstrap_by([1, 2, 6, 10, 20, 30], list("aaabbb"), "mean", rng=1)
    >>> groups.labels, groups.estimate, groups["b"].estimate
    (('a', 'b'), array([ 3., 20.]), 20.0)
    """
    options = read_options(
        n_resamples,
        workers,
        False,
        rules=("auto", "exact"),
        std_error=std_error,
        on_failure=on_failure,
    )
    progress = read_progress(progress)
    if is_dask(data):
        call = Call(statistic, scheme, nan_policy, weights=weights, counts=counts, labels=labels)
        if options.rule:
            raise ValueError("for groups of Dask data, give n_resamples a number")
        lazy = call.on(data, paired, replace(options, progress=progress), resolve_seed(rng))
        whole, schemes = lazy.assumptions, lazy.schemes
        return Summarised(lazy.groups, lazy.drawn, whole, schemes, options, lazy.seed).groups()
    samples, chosen, schemes, found = read_rows(
        data,
        statistic,
        paired,
        nan_policy,
        scheme=scheme,
        weights=weights,
        counts=counts,
        others={"labels": labels},
    )
    (names, splits), seed = split_by(found["labels"], samples), resolve_seed(rng)
    plain = not carries_anything(samples, schemes)
    largest = int(np.min([np.diff(split.edges) for split in splits], axis=0).argmax())
    if plain and (isinstance(chosen, Plain) or options.std_error):
        rows = zip(samples, splits, strict=True)
        own = [sample.take(split.rows(largest)) for sample, split in rows]
        if min(each.n for each in own) >= 2:
            chosen, options = for_data(chosen, options, own)
    most = 0
    if plain and chosen._by_column:
        most = Grouping.batchable_rows(Job.of(samples, chosen, schemes, options, seed))
    grouping = Grouping(samples, splits, chosen, schemes, options, seed, most)
    counted = grouping.sizes <= min(most, MOST_LISTED)
    check_room(options.count, max(1, int(np.count_nonzero(~counted))), "group(s)")
    notes = Notes((), names, "Group")
    with Reporter(progress, len(names), "group") as report:
        members = _draw_batches(grouping, notes, report)
        stored, skipped = draw_the_rest(grouping, names, members, notes, report)
    first = next(iter(members.values()))
    for text in dict.fromkeys(of_the_data(samples, first.traits, first.shape)):
        notes.add(None, [text], ReliabilityWarning)
    return Groups(grouping, names, dict(sorted(members.items())), stored, skipped, notes.deliver())


def _draw_batches(grouping: Grouping, notes: Notes, report: Report) -> dict[int, Replicates]:
    parts, members = list(grouping.batches()), dict[int, Replicates]()
    done: dict[int, list[GroupBatch]] = {}

    def draw(start: int, stop: int) -> list[GroupBatch]:
        return [grouping.batch(own) for own in parts[start:stop]]

    def keep(first: int, end: int, batches: list[GroupBatch]) -> None:
        done[first] = batches

    def report_groups(_: int) -> None:
        report(sum(int(batch.regular.sum()) for own in list(done.values()) for batch in own))

    if parts:
        route = Route(draw, 2.0 * grouping.options.count * len(parts[0]) + 1e6, 1)
        workers = grouping.options.workers or usable_cpus()
        run_chunks(route, 0, len(parts), workers, keep, report_groups)
    for batch in (batch for first in sorted(done) for batch in done[first]):
        places = np.flatnonzero(batch.regular)
        for group, place in zip(batch.groups[places].tolist(), places.tolist(), strict=True):
            members[group] = SmallGroup(batch, place, grouping.drawn)
            if batch.traits.kind == "extreme":
                notes.add(group, [AT_AN_EXTREME], ReliabilityWarning)
    return members
