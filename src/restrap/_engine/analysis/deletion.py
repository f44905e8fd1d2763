"""How an estimate changes when rows are left out, and the acceleration that follows."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from ..._base.contracts import Draws, Estimator
from ..._base.limits import BATCH_NUMBERS, check_size
from ..._base.seeds import fixed_generator
from ..._base.types import Bools, Floats, Ints

# With no closed form, a sample longer than this is left out in groups, not row by row.
LONGEST_UNGROUPED = 1000
GROUPS = 250
_FEWEST_GROUPS = 20
_EPSILON = float(np.finfo(float).eps)


def fixed_groups(n: int, groups: int) -> Ints:
    """Nearly equal groups that ignore any order in the rows."""
    return fixed_generator().permutation(np.arange(n) % groups)


def without_rows(estimator: Estimator, which: int, kept: Iterable[Bools]) -> Draws:
    """The statistic on each subset of a sample's rows, the other samples being whole."""
    values, exception = [], None
    for rows in _equal_sized_batches(kept, estimator.samples[which].width):
        resamples = [
            sample.gather(
                _positions(rows)
                if position == which
                else np.tile(np.arange(sample.n), (len(rows), 1))
            )
            for position, sample in enumerate(estimator.samples)
        ]
        draws = estimator.evaluate(resamples)
        values.append(draws.values)
        exception = exception or draws.exception
        del resamples  # before the next are made
    return Draws(np.concatenate(values), exception=exception)


def _positions(masks: list[Bools]) -> Ints:
    """By (mask, row that it keeps)."""
    positions = np.flatnonzero(masks).reshape(len(masks), -1)
    positions -= len(masks[0]) * np.arange(len(masks))[:, np.newaxis]
    return positions


def _with_zero_counts(estimator: Estimator, which: int, kept: Iterable[Bools]) -> Draws:
    masks, values = iter(kept), []
    step = max(1, BATCH_NUMBERS // 8 // sum(sample.n for sample in estimator.samples))
    while batch := list(itertools.islice(masks, step)):
        counts = [np.ones((len(batch), sample.n)) for sample in estimator.samples]
        counts[which][:] = batch
        values.append(estimator.at_counts(counts).values)
    return Draws(np.concatenate(values))


def _equal_sized_batches(masks: Iterable[Bools], width: int) -> Iterator[list[Bools]]:
    batch: list[Bools] = []
    size = 0
    for mask in masks:
        own = int(np.count_nonzero(mask))
        if batch and (own != size or len(batch) * len(mask) * width > BATCH_NUMBERS // 16):
            yield batch
            batch = []
        batch.append(mask)
        size = own
    yield batch


def _check_room(estimator: Estimator, which: int, deletions: int) -> None:
    size, sample = estimator.estimate.size, estimator.samples[which]
    what = f"{deletions:,} jackknife values of {size:,} components"
    check_size(deletions * size, what, "take fewer components at a time", sample.n * sample.width)


def group_changes(estimator: Estimator, which: int, labels: Ints, groups: int) -> Draws:
    """By group: the statistic without that group's rows, less the estimate."""
    _check_room(estimator, which, groups)
    changes = estimator.leave_groups_out(which, labels, groups)
    if changes is not None:
        return Draws(changes)
    kept = (labels != group for group in range(groups))
    by_counts = estimator.takes_counts and estimator.compiled  # which saves sorting again
    draws = (_with_zero_counts if by_counts else without_rows)(estimator, which, kept)
    changes = draws.values - estimator.estimate
    changes[np.abs(changes) <= 4 * _EPSILON * np.abs(estimator.estimate)] = 0  # only rounding
    return Draws(changes, exception=draws.exception)


def has_closed_form(estimator: Estimator, which: int) -> bool:
    return estimator.leave_one_out(which, slice(0, 1)) is not None


def row_changes(estimator: Estimator, which: int) -> Draws:
    """By row: the statistic without that row, less the estimate."""
    n = estimator.samples[which].n
    _check_room(estimator, which, n)
    if not has_closed_form(estimator, which):
        return group_changes(estimator, which, np.arange(n), n)
    changes = np.empty((n, estimator.estimate.size))
    for rows in estimator.row_blocks(which):
        changes[rows] = estimator.leave_one_out(which, rows)
    return Draws(changes)


def groups_for(units: int, most: float = math.inf) -> int:
    """How many deletions to make for that many units, if about `most` can be afforded."""
    most = max(most, _FEWEST_GROUPS)
    return units if units <= min(LONGEST_UNGROUPED, most) else int(min(GROUPS, most))


def affordable_changes(
    estimator: Estimator, which: int, most: float = math.inf
) -> tuple[Floats, Ints | None]:
    """By row, or where that would take too long by group, with the rows' groups."""
    n = estimator.samples[which].n
    groups = groups_for(n, most)
    if groups == n or has_closed_form(estimator, which):
        return row_changes(estimator, which).values, None
    labels = fixed_groups(n, groups)
    return group_changes(estimator, which, labels, groups).values, labels
