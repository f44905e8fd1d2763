"""Rows split by their labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..types import Ints
from .labels import declared_order, labels_by_sample, read_labels
from .sample import Sample


@dataclass(frozen=True)
class Split:
    """One sample's rows, group by group."""

    order: Ints
    edges: Ints
    streams: Ints  # each group's place in sorted order, so that its draws ignore the labels' type
    omitted: Ints  # how many of each group's rows

    @classmethod
    def by(cls, codes: Ints, streams: Ints, omitted: Ints) -> "Split":
        edges = np.append(0, np.bincount(codes, minlength=len(streams)).cumsum())
        return cls(
            np.argsort(codes, kind="stable"),
            edges,
            streams,
            np.bincount(omitted, minlength=len(streams)),
        )

    def rows(self, group: int) -> Ints:
        return self.order[self.edges[group] : self.edges[group + 1]]


def split_by(labels: Any, samples: Sequence[Sample]) -> tuple[tuple[Any, ...], list[Split]]:
    """Every label that occurs, even on omitted rows alone, and each sample's split."""
    found = labels_by_sample(labels, "labels", len(samples))
    values = found[0].values
    if len(found) > 1:
        values = read_labels([value for each in found for value in each.values], "labels").values
    streams = declared_order(values, labels if len(samples) > 1 else [labels])
    values = tuple(values[stream] for stream in streams)
    places, splits = {value: place for place, value in enumerate(values)}, []
    for each, sample in zip(found, samples, strict=True):
        each.check_length(sample)
        codes = np.array([places[value] for value in each.values], np.int64)[each.codes]
        kept = np.ones(len(codes), bool) if sample.kept is None else sample.kept
        splits.append(Split.by(codes[kept], streams, codes[~kept]))
    return values, splits
