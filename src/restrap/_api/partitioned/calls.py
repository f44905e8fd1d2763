"""A call on Dask data, from its arguments to its replicates."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..._base.contracts import Scheme, Statistic
from ..._base.data.inputs import holds_arrays, read_nan_policy, read_paired
from ..._base.data.labels import in_order, read_labels
from ..._base.data.named_columns import NamedColumns
from ..._base.data.sample import Sample
from ..._base.limits import check_room
from ..._base.seeds import child_key, root_key
from ..._engine.execution.executors import dask_client
from ..._engine.options import Options
from ..._engine.pieces.summary import Summary
from ..._results.assumptions import Assumptions
from ..._results.replicates.auto_resamples import until_steady
from ..._results.replicates.from_summaries import FromSummaries, assumed_of_groups
from ..._schemes.rows.grouped import Cluster, Stratified
from ..._schemes.rows.iid import IID
from ...stats._lookup import StatisticLike, as_statistic
from ...stats._pieces.plan import BoundPlan, Plan
from ...stats._pieces.planning import plan_of, refuse_other_statistics
from ...stats._tracing.checks import FEWEST_TO_CHECK
from ...stats._weights.statistic import weighted
from ..arguments import SchemeLike, for_each_sample, read_rows, read_schemes
from .collections import aligned, in_one_column_order, is_dask
from .passes import Collection, Counted
from .reading import Labelled, Reader


def refuse_other_options(options: Options) -> None:
    unsupported = {
        "n_resamples='exact'": options.rule == "exact",
        "std_error": options.std_error is not None,
        "progress (watch Dask's dashboard)": bool(options.progress),
        "workers (Dask's scheduler decides)": options.workers is not None,
    }
    for what, given in unsupported.items():
        if given:
            raise ValueError(f"Dask data cannot take {what}; leave it out, or .compute() first")
    check_room(options.count, 1)


def planned(statistic: Statistic, collections: Sequence[Collection]) -> Plan:
    """From a few rows of each sample; a metric's classes take a pass of their own."""
    heads = [_head(each) for each in collections]
    plan = plan_of(statistic, heads, check=True)
    if plan.classes:
        found = [
            classes
            for each in collections
            for classes in each.compute(*each.each(_classes, statistic, plan, heads, each.reader))
        ]
        classes = [
            tuple(in_order(x for each in own for x in each)) for own in zip(*found, strict=True)
        ]
        plan = plan_of(statistic, heads, recordings=plan.recordings, classes=classes)
    BoundPlan(plan, [plan.featured(*each) for each in enumerate(heads)])  # which checks the columns
    return plan


def _head(collection: Collection) -> Sample:
    tasks = collection.each(collection.reader.head)
    heads = collection.compute(tasks[0])
    if heads[0].n < FEWEST_TO_CHECK:
        heads = collection.compute(*tasks)
    if not any(each.n for each in heads):
        raise ValueError("data has no usable rows, and resampling needs at least 2")
    head: Sample = max(heads, key=lambda each: each.n)
    return head


def _classes(
    statistic: Statistic,
    plan: Plan,
    heads: Sequence[Sample],
    reader: Reader,
    part: Any,
    number: int,
) -> tuple[tuple[Any, ...], ...]:
    samples, own = list(heads), reader.labelled(part, number).sample
    samples[reader.which] = own if own.n else heads[reader.which]
    return plan_of(statistic, samples, recordings=plan.recordings).classes


@dataclass(frozen=True, eq=False)
class _ReadRows:
    statistic: Statistic
    scheme: Scheme
    nan_policy: str
    named: dict[str, str]  # arguments that name a column
    beside: tuple[str, ...]  # those that are collections, which follow the data in a partition

    def __call__(self, part: Any) -> Labelled:
        data, *others = part
        given: dict[str, Any] = self.named | dict(zip(self.beside, others, strict=True))
        labels = given.pop("labels", None)
        (sample,), _, (scheme,), found = read_rows(
            data[0] if len(data) == 1 and not isinstance(data[0], tuple) else data,
            self.statistic,
            True,
            self.nan_policy,
            scheme=self.scheme,
            others=None if labels is None else {"labels": labels},
            in_pieces=True,
            **given,
        )
        rows = Labelled(sample, None if labels is None else read_labels(found["labels"], "labels"))
        if rows.groups is not None:
            rows.groups.check_length(sample)
        if isinstance(scheme, Cluster):
            return rows._replace(clusters=scheme.labels, strata=scheme.strata)
        return rows._replace(strata=scheme.labels) if isinstance(scheme, Stratified) else rows


class Call:
    def __init__(
        self, statistic: StatisticLike, scheme: SchemeLike, nan_policy: str, **by_row: Any
    ) -> None:
        self.statistic, self.scheme = as_statistic(statistic), scheme
        self.nan_policy = read_nan_policy(nan_policy)
        self.by_row = {name: value for name, value in by_row.items() if value is not None}
        refuse_other_statistics(self.statistic)

    def on(self, data: Any, paired: bool | None, options: Options, seed: int) -> "AfterPasses":
        refuse_other_options(options)
        paired, statistic = read_paired(paired), self.statistic
        items = in_one_column_order(data) if holds_arrays(data) else (data,)
        together = len(items) == 1 or (statistic._pairs(items) if paired is None else paired)
        samples = [items] if together else [(item,) for item in items]
        schemes = read_schemes(self.scheme, len(samples))
        by_row = {name: for_each_sample(x, name, len(samples)) for name, x in self.by_row.items()}
        if any(each is None for name in ("weights", "labels") for each in by_row.get(name, ())):
            raise ValueError("with Dask data, give weights or labels for every sample, or for none")
        scheduler = dask_client(options.executor) or options.executor
        collections = [
            self._collection(
                own, which, schemes[which], {k: x[which] for k, x in by_row.items()}, scheduler
            )
            for which, own in enumerate(samples)
        ]
        if "weights" in by_row:
            statistic = weighted(statistic, frequency=False, reweights=False)
        plan, key = planned(statistic, collections), root_key(seed)
        counted = [Counted(each, plan, child_key(key, j)) for j, each in enumerate(collections)]
        labels = by_row["labels"][0] if "labels" in by_row else None
        if isinstance(labels, str):  # whose type may declare an order
            labels = NamedColumns(tuple(getattr(x, "_meta", ()) for x in samples[0])).find(
                labels, "labels"
            )
        return AfterPasses(plan, counted, schemes, options, seed, getattr(labels, "_meta", labels))

    def _collection(
        self,
        items: tuple[Any, ...],
        which: int,
        scheme: Scheme,
        by_row: dict[str, Any],
        scheduler: Any,
    ) -> Collection:
        labels = [x for x in vars(scheme).values() if x is not None]
        if scheme != IID() and not (
            type(scheme) in (Cluster, Stratified) and all(isinstance(x, str) for x in labels)
        ):
            raise ValueError(
                "Dask data cannot take another scheme than IID(), or Cluster or Stratified with "
                "the names of columns; use one of those, or .compute() first"
            )
        named = {name: x for name, x in by_row.items() if isinstance(x, str)}
        beside = {name: x for name, x in by_row.items() if x is not None and name not in named}
        for name in (name for name, x in beside.items() if not is_dask(x)):
            raise TypeError(f"with Dask data, {name} must be a column's name or a Dask collection")
        read = _ReadRows(self.statistic, scheme, self.nan_policy, named, tuple(beside))
        reader = Reader(read, which, isinstance(scheme, Cluster), by_row.get("counts") is not None)
        return Collection(aligned((items, *beside.values())), reader, scheduler)


class AfterPasses:
    """Each group's summaries, of all the samples. Without labels, the one group is None."""

    def __init__(
        self,
        plan: Plan,
        counted: Sequence[Counted],
        schemes: Sequence[Scheme],
        options: Options,
        seed: int,
        source: Any,
    ) -> None:
        self.plan, self.counted, self.schemes = plan, counted, schemes
        self.options, self.seed = options, seed
        labels = (group for each in counted for group, _ in each.census if group is not None)
        self.groups = in_order(labels, [source])
        self.first = [each.summaries(options.count) for each in counted]

    def _again(self, group: Any, count: int, spread: bool) -> list[Summary]:
        again = (Counted(x.collection, x.plan, x.key, True) if spread else x for x in self.counted)
        return [each.summaries(count)[group, None] for each in again]

    def drawn(self, group: Any = None) -> FromSummaries:
        for each in self.counted:
            own = each.census.get((group, None))
            if fault := own.fault if own else "it has no rows in one of the samples":
                raise ValueError(
                    f"the data cannot be resampled: {fault}" if group is None else fault
                )
        summaries, redraw = (
            [x[group, None] for x in self.first],
            functools.partial(self._again, group),
        )
        replicates = FromSummaries(self.plan, summaries, self.schemes, self.seed, redraw)
        if self.options.strict and replicates.failures.count:
            (text,) = replicates.failures.notes
            raise ValueError(f"{text} Pass on_failure='warn' to drop and count such resamples.")
        return until_steady(replicates) if self.options.rule == "auto" else replicates

    def assumptions(self, groups: Sequence[Any]) -> Assumptions:
        return assumed_of_groups([[each[group, None] for each in self.first] for group in groups])
