"""Weights and counts: a number for each row."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..formats.conversion import to_floats
from ..types import Bools, Floats
from .sample import Reading, Sample

_MOST_OBSERVATIONS = 2**50  # under which a sum of counts is exact, with room to spare


def read_row_values(source: Any, name: str, sample: Sample, ndim: int = 1) -> Floats:
    """Of the sample's own rows: finite, and not negative."""
    values = to_floats(source, name)
    rows = sample.n if sample.kept is None else len(sample.kept)
    if values.ndim != ndim or len(values) != rows:
        raise ValueError(
            f"{name} has shape {values.shape}, but the data have {rows} rows; give "
            f"{'one number' if ndim == 1 else 'a row of numbers'} for each"
        )
    values = values if sample.kept is None else values[sample.positions]
    _refuse(np.isnan(values), name, "a missing value", "fill it in, or leave that row out", sample)
    _refuse(np.isinf(values), name, "an infinite value", "replace it", sample)
    _refuse(values < 0, name, "a negative value", "each must be 0 or more", sample)
    return values


def _refuse(bad: Bools, name: str, what: str, mend: str, sample: Sample) -> None:
    if bad.any():
        row, *column = np.unravel_index(bad.argmax(), bad.shape)
        where = f"row {sample.positions[row]}" + "".join(f", column {j}" for j in column)
        raise ValueError(f"{name} has {what} at {where}; {mend}")


def with_weights(sample: Sample, source: Any, name: str, in_pieces: bool = False) -> Sample:
    weights = read_row_values(source, name, sample)
    if not (weights.any() or in_pieces):
        raise ValueError(f"{name} is zero for every row, so no data are left; give some a weight")
    if sample.weights is not None:  # which marks each column's gaps
        weights = sample.weights * weights[:, np.newaxis]
    reading = Reading(notes=_misplaced(source, name, sample), weighted=True)
    return replace(sample, weights=weights, reading=sample.reading.plus(reading))


def _misplaced(source: Any, name: str, sample: Sample) -> tuple[str, ...]:
    frames = [
        x for x in sample.containers if x and x.library and hasattr(x.library.module, "Index")
    ]
    if not (frames and hasattr(source, "iloc")):
        return ()
    own = source.index[sample.positions]
    theirs = sample.positions if frames[0].index is None else frames[0].index
    if not own.is_unique or np.array_equal(own, theirs) or not own.isin(theirs).all():
        return ()
    return (
        f"{name} has the data's pandas index in another order, and is matched by position. To "
        "match it by label, sort both by the index.",
    )


def with_counts(sample: Sample, source: Any, name: str, in_pieces: bool = False) -> Sample:
    """Rows that count for nothing are left out."""
    counts = read_row_values(source, name, sample)
    mend = "counts are whole numbers, so pass any others as weights"
    _refuse(counts % 1 != 0, name, "a fraction", mend, sample)
    if counts.sum() > _MOST_OBSERVATIONS:
        raise ValueError(f"{name} adds up to over 2**50, which is the limit; pass them as weights")
    if counts.sum() < 2 and not in_pieces:
        raise ValueError(
            f"{name} adds up to {counts.sum():.0f}, but resampling needs at least 2 observations"
        )
    counted = replace(sample, counts=counts.astype(np.int64))
    if counts.all():
        return counted
    kept = np.ones(sample.n, bool) if sample.kept is None else sample.kept.copy()
    kept[sample.positions] = counts > 0
    return replace(counted.take(np.flatnonzero(counts)), kept=kept, reading=sample.reading)
