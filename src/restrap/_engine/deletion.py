"""How an estimate changes when rows are left out, and the acceleration that follows."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._base.scheme import BATCH_NUMBERS
from .._base.seeds import Purpose, child_key, numpy_generator
from .._base.statistic import Draws, Estimator
from .._base.types import Bools, Floats, Ints

# With no closed form, a sample longer than this is left out in groups, not row by row.
LONGEST_UNGROUPED = 1000
GROUPS = 250
_EPSILON = float(np.finfo(float).eps)


def without_rows(estimator: Estimator, which: int, kept: Iterable[Bools]) -> Draws:
    """The statistic on each subset of a sample's rows, the other samples being whole."""
    values, exception = [], None
    for rows in _equal_sized_batches(kept, estimator.samples[which].width):
        count = len(rows)
        resamples = [
            tuple(
                np.stack([array[mask] for mask in rows])
                if position == which
                else np.repeat(array[np.newaxis], count, axis=0)
                for array in sample.arrays
            )
            for position, sample in enumerate(estimator.samples)
        ]
        draws = estimator.evaluate(resamples)
        values.append(draws.values)
        exception = exception or draws.exception
    return Draws(np.concatenate(values), exception=exception)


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


def group_changes(estimator: Estimator, which: int, labels: Ints, groups: int) -> Draws:
    """By group: the statistic without that group's rows, less the estimate."""
    draws = without_rows(estimator, which, (labels != group for group in range(groups)))
    changes = draws.values - estimator.estimate
    changes[np.abs(changes) <= 4 * _EPSILON * np.abs(estimator.estimate)] = 0  # only rounding
    return Draws(changes, exception=draws.exception)


def fixed_groups(n: int, groups: int) -> Ints:
    """Nearly equal groups that ignore any order in the rows, and do not depend on the seed."""
    generator = numpy_generator(child_key((0, 0), Purpose.GROUPING))
    labels: Ints = generator.permutation(np.arange(n, dtype=np.int32) % groups)
    return labels


def _influence_blocks(estimator: Estimator, which: int) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For units left out: each one's share of the estimate's error, its rows, and how many such."""
    n, one = estimator.samples[which].n, np.ones(1)
    tally = estimator.leave_one_out_tally(which)
    if tally is not None:
        yield tally[0] * (1 / n - 1), one, tally[1]
        return
    for rows in estimator.row_blocks(which):
        changes = estimator.leave_one_out(which, rows)
        if changes is None:
            break
        yield changes * (1 / n - 1), one, one
    else:
        return
    labels = np.arange(n) if n <= LONGEST_UNGROUPED else fixed_groups(n, GROUPS)
    sizes = np.bincount(labels).astype(float)
    changes = group_changes(estimator, which, labels, len(sizes)).values
    yield changes * (sizes / n - 1)[:, np.newaxis], sizes, one


def acceleration(estimator: Estimator, unit: Floats) -> Floats:
    """By component: sum(u³) / (6 sum(u²)^1.5), over each sample's centred jackknife influences u.

    It is NaN where the jackknife values are all equal, and infinite where one is undefined.
    `unit` is near the standard error, and keeps the powers in range.
    """
    squares, cubes, raw_squares = (np.zeros_like(unit) for _ in range(3))
    with np.errstate(all="ignore"):
        for which, sample in enumerate(estimator.samples):
            # sums[i][j] is the sum of u^i size^j: enough to centre u by size * mean afterwards.
            sums = np.zeros((4, 4, len(unit)))
            for influences, sizes, repeats in _influence_blocks(estimator, which):
                _add_power_sums(sums, np.ascontiguousarray((influences / unit).T), sizes, repeats)
            mean = sums[1, 0] / sample.n
            raw_squares += sums[2, 0]
            squares += sums[2, 0] - mean * (2 * sums[1, 1] - mean * sums[0, 2])
            cubes += sums[3, 0] - mean * (3 * sums[2, 1] - mean * (3 * sums[1, 2] - mean * sums[0, 3]))
        ratio = np.where(squares > 1e-12 * raw_squares, cubes / (6 * squares**1.5), np.nan)
    return np.where(np.isfinite(raw_squares), ratio, np.inf)


def _add_power_sums(sums: Floats, u: Floats, sizes: Floats, repeats: Floats) -> None:
    power = np.broadcast_to(repeats, u.shape)
    for i in range(4):
        if len(sizes) == 1:
            sums[i, : 4 - i] += power.sum(axis=1)
        else:
            sums[i, : 4 - i] += [(power * sizes**j).sum(axis=1) for j in range(4 - i)]
        if i < 3:
            power = power * u
