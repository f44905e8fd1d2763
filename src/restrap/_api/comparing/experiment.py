"""A data frame of an experiment, read as samples and statistics."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.contracts import Scheme, Statistic
from ..._base.contracts.forms import Form
from ..._base.data.classes import with_numbered_classes
from ..._base.data.labels import Labels, declared_order, read_labels
from ..._base.data.named_columns import NamedColumns
from ..._base.data.omitting import labels_with_gaps, only_rows
from ..._base.data.sample import Reading, Sample, is_binary
from ..._base.formats.conversion import missing_items, plain_array
from ..._base.formats.frame_libraries import library_of
from ..._base.types import Ints
from ..._engine.analysis.shortfall import form_of
from ..._engine.options import Options
from ..._intervals.component import Component
from ..._results.replicates.from_rows import FromRows
from ..._results.replicates.stored import Stored
from ..._schemes.rows.grouped import Cluster
from ..._schemes.rows.iid import IID
from ...stats._joint.several import Member, Several
from ..arguments import Rows, job_of
from .metrics import Metric, columns_of, control_first, read_columns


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
        self.columns = list(columns_of(metrics))
        (self.whole,) = with_numbered_classes(
            [read_columns(frame, metrics, nan_policy, given)], None
        )
        read = labels_with_gaps if nan_policy == "omit" else read_labels
        labels = {x: read(given[x], x) for x in ("by", "within", "cluster", "pair") if x in given}
        if "pair" in labels and self.whole.kept is not None:
            self.whole = _whole_pairs(
                self.whole, labels["pair"], given["pair"], labels.get("within")
            )
        self.variants, self.variant = _in_order(labels["by"], given["by"], self.whole)
        order = control_first(self.variants, control)
        self.variants = tuple(self.variants[j] for j in order)
        self.variant = np.argsort(order)[self.variant]
        self.segments, self.segment = (None,), np.broadcast_to(np.int64(0), self.whole.n)
        if "within" in labels:
            self.segments, self.segment = _in_order(labels["within"], given["within"], self.whole)
        self.cluster, self.pair = (
            labels[x].of(self.whole) if x in labels else None for x in ("cluster", "pair")
        )
        self._drawn: dict[Stored, Segment] = {}
        self.omitted = self.whole.reading.omitted
        self._check_sizes(np.arange(self.whole.n))
        if self.cluster is not None and self.pair is None:
            self._check_clusters(self.cluster)
        # A fault in the pairs is the data's, and so stops all segments.
        self.rows = [self._rows_of(k) for k in range(len(self.segments))]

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

    def levels(self, number: int, options: Options, seed: int) -> Stored:
        """Each part of each metric in each variant of a segment, from one set of resamples."""
        members = tuple(
            self.member(*part, j)._replace(name=f"metric {metric.name!r}")
            for metric in self.metrics
            for part in metric.parts
            for j in range(len(self.variants))
        )
        segment = self.of_segment(number)
        job = job_of(Rows(segment.samples, Several(members), segment.schemes, {}), options, seed)
        job.estimator.cheap_errors = False  # which the contrasts could not use
        levels = FromRows.drawn(job)
        self._drawn[levels] = segment
        return levels

    def form(
        self, levels: Stored, metric: Metric, variant: int, contrast: Statistic, own: Component
    ) -> Form | None:
        """That of the two variants alone, if the metric is one of quantiles or counts."""
        segment = self._drawn[levels]
        members = [self.member(metric.statistic, metric.columns, j) for j in (variant, 0)]
        sides = [each.samples(segment.samples)[0] for each in members]
        first = sum(len(each.parts) for each in self.metrics[: self.metrics.index(metric)])
        traits = levels.traits.of(first * len(self.variants))
        counts = traits.only_counts or all(is_binary(a) for each in sides for a in each.arrays)
        suited = traits.route == "built-in" and (counts or traits.kind == "quantile")
        if metric.covariate or not suited:
            return None
        tables = [each.arrays[0] if each.width == 1 else each.table() for each in sides]
        samples: list[Sample] = [
            replace(x, arrays=(t,)) for x, t in zip(sides, tables, strict=True)
        ]
        schemes = tuple(segment.schemes[each.sample or 0] for each in members)
        if self.pair is not None:
            samples, schemes = [replace(sides[0], arrays=tuple(tables))], schemes[:1]
        return form_of(job_of(Rows(samples, contrast, schemes, {}), levels.job.options, 0), 0)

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
