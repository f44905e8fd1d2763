"""An experiment in a Dask data frame. Each variant of each segment is summarised by itself."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.contracts import Statistic
from ..._base.contracts.forms import Form, OfATest
from ..._base.data.inputs import read_nan_policy
from ..._base.data.labels import in_order, read_labels
from ..._base.data.named_columns import NamedColumns
from ..._base.formats.conversion import missing_items, plain_array
from ..._base.seeds import root_key
from ..._engine.options import Options
from ..._intervals.component import Component
from ..._results.replicates.from_summaries import FromSummaries
from ..._results.replicates.stored import Mapping as Derivation
from ..._results.replicates.stored import Stored
from ..._schemes.rows.grouped import Cluster
from ..._schemes.rows.iid import IID
from ...stats._joint.several import Member, Several
from ...stats._weights.statistic import weighted
from ..partitioned.calls import planned, refuse_other_options
from ..partitioned.passes import Collection, Counted
from ..partitioned.reading import Labelled, Reader
from .metrics import Metric, columns_of, control_first, read_columns

_LABELS = "within", "by", "cluster"


def _read(
    metrics: Sequence[Metric], nan_policy: str, named: Mapping[str, str], part: Any
) -> Labelled:
    omitted = 0
    if nan_policy == "omit":  # a row with no label belongs to no variant, but must be counted
        gaps = np.any(
            [missing_items(plain_array(part[named[x]])) for x in _LABELS if x in named], 0
        )
        part, omitted = part[~gaps], int(np.sum(gaps))
    given = {name: part[column] for name, column in named.items()}
    sample = read_columns(NamedColumns(part), metrics, nan_policy, given, in_pieces=True)
    reading = sample.reading._replace(paired=False)
    groups, variants, clusters = (read_labels(given[x], x) if x in given else None for x in _LABELS)
    return Labelled(
        replace(sample, reading=reading), groups, variants, clusters, unlabelled=omitted
    )


class Partitioned:
    """It answers as `Experiment` does."""

    def __init__(
        self,
        data: Any,
        metrics: Sequence[Metric],
        control: Any,
        nan_policy: str,
        options: Options,
        seed: int,
        design: Mapping[str, Any],
    ) -> None:
        refuse_other_options(options)
        named = {name: value for name, value in design.items() if value is not None}
        if "pair" in named:
            raise ValueError(
                "Dask data cannot take pair. Give each pair one row, with a column for each "
                "variant, and use rs.bootstrap with rs.stats.difference and paired=True"
            )
        if not (hasattr(data, "columns") and all(isinstance(x, str) for x in named.values())):
            raise TypeError(
                "with Dask, data must be a data frame, and other arguments its columns' names"
            )
        frame, columns = NamedColumns(data._meta), list(columns_of(metrics))
        sources = {name: frame.find(x, name) for name, x in named.items()}
        for column, metric in columns_of(metrics).items():
            frame.find(column, f"metric {metric.name!r}")
        statistic: Statistic = Several(
            tuple(
                Member(own, f"metric {m.name!r}", 0, tuple((columns.index(x), None) for x in names))
                for m in metrics
                for own, names in m.parts
            )
        )
        if "weights" in named:
            statistic = weighted(statistic, frequency=False, reweights=False)
        read = functools.partial(_read, metrics, read_nan_policy(nan_policy), named)
        parts = data[list(dict.fromkeys([*columns, *named.values()]))].to_delayed()
        collection = Collection(parts, Reader(read, 0, "cluster" in named, "counts" in named), None)
        counted = Counted(collection, planned(statistic, [collection]), root_key(seed))
        self.metrics, self.census = metrics, counted.census
        variants = in_order((x for _, x in self.census if x is not None), [sources["by"]])
        self.variants = tuple(variants[j] for j in control_first(variants, control))
        segments = (x for x, _ in self.census if x is not None)
        self.segments = in_order(segments, [sources.get("within")]) or [None]
        self.omitted = sum(each.reading.omitted for each in self.census.values())
        self.scheme = Cluster(named["cluster"]) if "cluster" in named else IID()
        self.plan = counted.plan.for_each_of(len(self.variants))
        self.summaries = counted.summaries(options.count)

    def levels(self, number: int, options: Options, seed: int) -> Stored:
        arms = [(self.segments[number], variant) for variant in self.variants]
        for arm in (arm for arm in arms if arm not in self.summaries):
            why = self.census[arm].fault if arm in self.census else "it has no rows"
            raise ValueError(f"variant {arm[1]!r} cannot be resampled: {why}")
        summaries = [self.summaries[arm] for arm in arms]
        drawn = FromSummaries(self.plan, summaries, [self.scheme] * len(arms), seed)
        order = np.arange(drawn.estimate.size).reshape(len(arms), -1).T.ravel()
        traits = replace(
            drawn.traits, names=None, parts=tuple(map(drawn.traits.of, order.tolist()))
        )
        return drawn.mapped(
            Derivation(functools.partial(np.take, indices=order, axis=1), drawn.shape, traits)
        )

    def form(
        self, levels: Stored, metric: Metric, variant: int, contrast: Statistic, own: Component
    ) -> Form | OfATest | None:
        return own.form
