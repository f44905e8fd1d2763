"""Leaving out further rows of a sample, for what the arguments beside it lack."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..formats.conversion import column_names, missing_items, plain_array
from ..types import Bools
from .labels import Labels, read_labels
from .sample import Reading, Sample


def only_rows(
    sample: Sample, chosen: Bools, reading: Reading | None = None, in_pieces: bool = False
) -> Sample:
    if chosen.all():
        return sample
    if not (chosen.any() or in_pieces):
        raise ValueError(" ".join(("no rows are left.", *(reading.notes if reading else ()))))
    kept = np.ones(sample.n, bool) if sample.kept is None else sample.kept.copy()
    kept[sample.positions] = chosen
    whole = sample.reading.plus(reading or Reading())
    return replace(sample.take(np.flatnonzero(chosen)), kept=kept, reading=whole)


def _items(source: Any) -> np.ndarray[Any, Any]:
    return plain_array(source) if hasattr(source, "__array__") else np.fromiter(source, object)


def without_gaps(sample: Sample, sources: list[Any], in_pieces: bool = False) -> Sample:
    """Those of the wrong shape are left to be refused."""
    shape, gaps = (sample.n if sample.kept is None else len(sample.kept),), np.zeros(sample.n, bool)
    for items in (_items(each) for each in sources if hasattr(each, "__len__")):
        gaps |= missing_items(items)[sample.positions] if items.shape == shape else False
    return only_rows(sample, ~gaps, Reading(omitted=int(gaps.sum())), in_pieces)


def labels_with_gaps(source: Any, name: str) -> Labels:
    """A row that has none, and so is to be left out, gets the first."""
    items = _items(source) if hasattr(source, "__len__") else np.empty(())
    if items.ndim != 1 or not (gaps := missing_items(items)).any() or gaps.all():
        return read_labels(source, name)
    present, codes = read_labels(items[~gaps], name), np.zeros(len(items), np.int64)
    codes[~gaps] = present.codes
    return Labels(name, codes, present.values, column_names(source))
