"""A data frame of an experiment, read as samples and statistics."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.contracts import Scheme, Statistic
from ..._base.data.classes import refuse_mixed_classes, with_numbered_classes
from ..._base.data.conversion import missing_items, plain_array
from ..._base.data.frame_libraries import library_of
from ..._base.data.inputs import read_samples
from ..._base.data.labels import Labels, declared_order, read_labels
from ..._base.data.named_columns import NamedColumns
from ..._base.data.omitting import labels_with_gaps, only_rows, without_gaps
from ..._base.data.row_values import with_counts, with_weights
from ..._base.data.sample import Reading, Sample
from ..._base.types import Ints
from ..._schemes.rows.grouped import Cluster
from ..._schemes.rows.iid import IID
from ...stats._joint.several import Member
from ...stats._lookup import as_statistic


class Metric(NamedTuple):
    name: str
    statistic: Statistic
    columns: tuple[str, ...]
    covariate: str | None


def read_metrics(metrics: Any, covariates: Any) -> list[Metric]:
    if isinstance(metrics, str | list | tuple):
        names = [metrics] if isinstance(metrics, str) else metrics
        metrics = {name: name for name in names}
    covariates = {} if covariates is None else covariates
    if not (isinstance(metrics, Mapping) and metrics and isinstance(covariates, Mapping)):
        raise TypeError(
            "metrics must be columns' names, or a dict from a name to a column or to (statistic, "
            "column, ...); covariates must be a dict from a metric's name to a column"
        )
    for name in covariates.keys() - metrics.keys():
        raise ValueError(
            f"covariates names the metric {name!r}, but there are only {list(metrics)}"
        )
    found = []
    for name, given in metrics.items():
        statistic, *columns = (
            given if isinstance(given, tuple | list) and given else ("mean", given)
        )
        covariate = covariates.get(name)
        if not columns or not all(isinstance(x, str) for x in (*columns, covariate or "")):
            raise TypeError(
                f"metric {name!r} must be a column's name or (statistic, column, ...), and its "
                "covariate the name of one column"
            )
        found.append(Metric(str(name), as_statistic(statistic), tuple(columns), covariate))
        if covariate and found[-1].statistic != as_statistic("mean"):
            raise ValueError(f"metric {name!r} is not a mean, so it can have no covariate")
    return found


class Segment(NamedTuple):
    samples: Sequence[Sample]  # one for each variant or, with pairs, one for all
    schemes: tuple[Scheme, ...]


class Experiment:
    """The control is the first variant."""

    def __init__(
        self, data: Any, metrics: Sequence[Metric], control: Any, nan_policy: str, **design: Any
    ) -> None:
        if library_of(data) is None:
            raise TypeError(
                f"data must be a pandas or polars data frame, or a pyarrow table; got a "
                f"{type(data).__name__}"
            )
        frame, self.metrics = NamedColumns(data), metrics
        given = {
            name: frame.find(value, name) for name, value in design.items() if value is not None
        }
        self.whole = self._read(frame, nan_policy, given)
        read = labels_with_gaps if nan_policy == "omit" else read_labels
        labels = {x: read(given[x], x) for x in ("by", "within", "cluster", "pair") if x in given}
        if "pair" in labels and self.whole.kept is not None:
            self.whole = _whole_pairs(
                self.whole, labels["pair"], given["pair"], labels.get("within")
            )
        self.variants, self.variant = _in_order(labels["by"], given["by"], self.whole)
        if control not in self.variants:
            raise ValueError(f"control is {control!r}, but the variants are {self.variants!r:.200}")
        if len(self.variants) < 2:
            raise ValueError(f"there is no variant but the control, {control!r}")
        order = sorted(range(len(self.variants)), key=lambda j: self.variants[j] != control)
        self.variants = tuple(self.variants[j] for j in order)
        self.variant = np.argsort(order)[self.variant]
        self.segments, self.segment = (None,), np.zeros(self.whole.n, np.int64)
        if "within" in labels:
            self.segments, self.segment = _in_order(labels["within"], given["within"], self.whole)
        self.cluster, self.pair = (
            labels[x].of(self.whole) if x in labels else None for x in ("cluster", "pair")
        )
        self._check_sizes(np.arange(self.whole.n))
        if self.cluster is not None and self.pair is None:
            self._check_clusters(self.cluster)
        # A fault in the pairs is the data's, and so stops all segments.
        self.rows = [self._rows_of(k) for k in range(len(self.segments))]

    def _read(self, frame: NamedColumns, nan_policy: str, given: Mapping[str, Any]) -> Sample:
        wanted = {x: m for m in self.metrics for x in (*m.columns, m.covariate) if x is not None}
        self.columns = list(wanted)
        arrays = tuple(frame.find(x, f"metric {metric.name!r}") for x, metric in wanted.items())
        names = [f"column {x!r}" for x in wanted]
        (whole,) = read_samples(arrays, True, nan_policy, labels=names, any_type=True)
        text = {x for x, own in zip(wanted, whole.containers, strict=True) if own and own.stores}
        for metric in self.metrics:
            classes = metric.statistic._class_columns
            for name in text.intersection([*metric.columns[classes:], metric.covariate]):
                raise TypeError(f"metric {metric.name!r} needs numbers in column {name!r}")
            if len({name in text for name in metric.columns[:classes]}) > 1:
                refuse_mixed_classes()
        (whole,) = with_numbered_classes([whole], None)
        whole = replace(whole, containers=(), names=())
        whole = without_gaps(whole, list(given.values())) if nan_policy == "omit" else whole
        for name, attach in (("weights", with_weights), ("counts", with_counts)):
            whole = attach(whole, given[name], name) if name in given else whole
        return whole

    def _check_sizes(self, rows: Ints) -> None:
        counts = None if self.whole.counts is None else self.whole.counts[rows]
        sizes = np.bincount(self.variant[rows], counts, len(self.variants))
        for j in np.flatnonzero(sizes < 2):
            raise ValueError(
                f"variant {self.variants[j]!r} has {sizes[j]:.0f} usable row(s), and needs 2"
            )

    def _check_clusters(self, clusters: Labels) -> None:
        homes = np.zeros(len(clusters.values), np.int64)
        homes[clusters.codes] = self.variant
        for row in np.flatnonzero(homes[clusters.codes] != self.variant)[:1]:
            code = clusters.codes[row]
            one, other = self.variants[self.variant[row]], self.variants[homes[code]]
            raise ValueError(
                f"cluster {clusters.values[code]!r} lies in both {one!r} and {other!r}. Each must "
                "have one variant; if rows are matched across variants, pass pair"
            )

    def _rows_of(self, segment: int) -> list[Ints]:
        """By variant; with pairs, in one order."""
        rows = np.flatnonzero(self.segment == segment)
        found = [rows[self.variant[rows] == j] for j in range(len(self.variants))]
        if self.pair is None:
            return found
        codes = self.pair.codes
        seen = np.bincount(codes[rows]) > 0
        for variant, own in zip(self.variants, found, strict=True):
            times = np.bincount(codes[own], minlength=len(seen))
            for code in np.flatnonzero(times != seen)[:1]:
                raise ValueError(
                    f"pair {self.pair.values[code]!r} has {times[code]} usable rows in variant "
                    f"{variant!r}; each pair needs exactly one in every variant"
                )
        found = [own[codes[own].argsort()] for own in found]
        clusters = None if self.cluster is None else self.cluster.codes
        carried = self.whole.weights, self.whole.counts, clusters
        for values in (each for each in carried if each is not None):
            for row in found[0][(values[found] != values[found[0]]).any(axis=0)][:1]:
                raise ValueError(
                    f"the rows of pair {self.pair.values[codes[row]]!r} differ in their weight, "
                    "count or cluster, which must be the pair's"
                )
        return found

    def of_segment(self, segment: int) -> Segment:
        rows = self.rows[segment]
        self._check_sizes(np.concatenate(rows))
        for variant, own in zip(self.variants, rows, strict=True):
            if self.cluster is not None and not np.ptp(self.cluster.codes[own]):
                raise ValueError(f"variant {variant!r} has only one cluster, and needs 2")
        samples = [self.whole.take(own) for own in rows]
        if any(each.weights is not None and not each.weights.any() for each in samples):
            raise ValueError("a variant's weights are all 0")
        if self.pair is not None:
            arrays = tuple(array for each in samples for array in each.arrays)
            samples, rows = [replace(samples[0], arrays=arrays)], rows[:1]
        reading = Reading(self.pair is not None, weighted=self.whole.reading.weighted)
        schemes = (
            IID() if self.cluster is None else Cluster(self.cluster.take(own)) for own in rows
        )
        return Segment([replace(each, reading=reading) for each in samples], tuple(schemes))

    def member(self, statistic: Statistic, columns: Sequence[str], variant: int) -> Member:
        paired = self.pair is not None
        first = paired * variant * len(self.columns)
        places = tuple((first + self.columns.index(name), None) for name in columns)
        return Member(statistic, None, 0 if paired else variant, places)


def _in_order(labels: Labels, source: Any, sample: Sample) -> tuple[tuple[Any, ...], Ints]:
    """Every label, even of omitted rows alone, and each kept row's place among them."""
    labels.check_length(sample)
    order = declared_order(labels.values, [source])
    return tuple(labels.values[j] for j in order), order.argsort()[labels.codes[sample.positions]]


def _whole_pairs(sample: Sample, pairs: Labels, source: Any, segments: Labels | None) -> Sample:
    """A pair is left out if any of its rows is."""
    pairs.check_length(sample)
    codes = pairs.codes if segments is None else pairs.codes * len(segments.values) + segments.codes
    lost = ~np.asarray(sample.kept) & ~missing_items(plain_array(source))
    broken = np.isin(codes[sample.positions], codes[lost])
    return only_rows(sample, ~broken, Reading(omitted=int(broken.sum())))
