"""Which columns a built-in statistic reads, and the shape of what it returns."""

from collections.abc import Sequence

import numpy as np

from .._base.data.sample import Sample
from .._base.types import Arrays, Floats


def single_sample(label: str, samples: Sequence[Sample], width: int) -> Sample:
    """The one sample of a statistic that reads `width` columns at a time."""
    sample, shapes = samples[0], [array.shape for each in samples for array in each.arrays]
    if width == 1:
        if len(shapes) > 1:
            raise ValueError(
                f"{label} takes one array, but data has {len(shapes)}. To compare two samples use "
                "rs.stats.difference; for one value per column, pass a table"
            )
    elif len(samples) > 1:
        raise ValueError(
            f"{label} needs arrays that share rows: leave out paired=False, or in a permutation "
            "test pass kind='association'"
        )
    elif not (shapes == [(sample.n, 2)] or (len(shapes) == 2 and shapes[0] == shapes[1])):
        raise ValueError(
            f"{label} takes a tuple of two arrays of one shape, or a table of two columns; got "
            f"shape{'s' * (len(shapes) > 1)} {', '.join(map(str, shapes))}"
        )
    return sample


def output_shape(sample: Sample, width: int) -> tuple[int, ...]:
    return sample.arrays[0].shape[1:] if len(sample.arrays) == width else ()


def output_names(sample: Sample, width: int) -> tuple[str, ...] | None:
    return sample.names[0] if sample.names and output_shape(sample, width) else None


def grouped_columns(batch: Arrays, width: int) -> Floats:
    """A batch of resamples, indexed by (resample, group, column of the group, row)."""
    count, rows = batch[0].shape[:2]
    tables = [array.reshape(count, rows, -1).transpose(0, 2, 1) for array in batch]
    if len(tables) == 1:
        return np.ascontiguousarray(tables[0]).reshape(count, -1, width, rows)
    return np.ascontiguousarray(np.stack(tables, axis=2))


def sample_columns(sample: Sample, width: int) -> Floats:
    """The sample itself, indexed by (group, column of the group, row)."""
    columns: Floats = grouped_columns(tuple(array[np.newaxis] for array in sample.arrays), width)[0]
    return columns
