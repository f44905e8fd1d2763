"""BCa's acceleration: a sixth of the skewness of the statistic's linear approximation.

That comes from influence values, from the jackknife, or from a parametric model's scores.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..._base.contracts import Estimator, Partition, Sampler
from ..._base.types import Bools, Floats, Ints
from ..._core import reductions
from . import deletion
from .summaries import root_sum_of_squares

_ROWS = 400_000  # simulated rows: a score's skewness is then known to about 1%
_FEWEST_RESAMPLES = 60
_FEWEST_PIECES = 8  # into which a stratum's units are merged


def sixth_of_skewness(second: Any, third: Any) -> Any:
    """From the cumulants. The jackknife's kernel ends with the same formula."""
    return third / second**1.5 / 6


def influence_acceleration(parts: Floats, repeats: Floats | None = None) -> Floats:
    """From `error_parts`, which may each stand for several; 0 if no row has any influence."""
    times = 1.0 if repeats is None else repeats[:, np.newaxis]
    size = root_sum_of_squares(parts * np.sqrt(times))
    shares = parts / np.where(size > 0, size, 1.0)
    sixth: Floats = sixth_of_skewness(1.0, (times * shares * shares * shares).sum(axis=0))
    return sixth


# Changes in the estimate, the rows left out for each, and how many deletions each stands for.
_Block: TypeAlias = tuple[Floats, Floats | None, Floats | None]


def _deletions(estimator: Estimator, which: int, most: float) -> Iterator[_Block]:
    tally = estimator.leave_one_out_tally(which)
    if tally is not None:
        yield tally[0], None, tally[1]
        return
    for rows in estimator.row_blocks(which):
        changes = estimator.leave_one_out(which, rows)
        if changes is None:
            break
        yield changes, None, None
    else:
        return
    changes, labels = deletion.affordable_changes(estimator, which, most)
    yield changes, None if labels is None else np.bincount(labels).astype(float), None


def _unit_changes(estimator: Estimator, which: int, partition: Partition, most: float) -> _Block:
    """Without each unit, centred within strata. For a function, very many units are merged."""
    clusters, strata = partition.clusters, partition.strata
    if clusters is None and deletion.has_closed_form(estimator, which):
        return partition.centred(deletion.row_changes(estimator, which).values), None, None
    n, units = estimator.samples[which].n, len(strata)
    labels = np.arange(n) if clusters is None else clusters
    if (
        clusters is not None
        and (known := estimator.leave_groups_out(which, labels, units)) is not None
    ):
        return partition.centred(known), None, None
    groups = deletion.groups_for(units, most)
    if groups == units:
        changes = deletion.group_changes(estimator, which, labels, units).values
        return partition.centred(changes), None, None
    pieces = np.maximum(np.bincount(strata) * groups // units, _FEWEST_PIECES)[strata]
    codes, merged = np.unique(
        strata * units + deletion.fixed_groups(units, units) % pieces, return_inverse=True
    )
    homes, sizes = codes // units, np.bincount(merged).astype(float)
    taken, repeats = _some_strata(homes, max(most, groups))
    renumbered = np.where(taken, taken.cumsum() - 1, -1)[merged[labels]]
    changes = deletion.group_changes(estimator, which, renumbered, int(taken.sum())).values
    within = Partition(None, np.unique(homes[taken], return_inverse=True)[1])
    return within.centred(changes, sizes[taken]), None, repeats


def _some_strata(homes: Ints, most: float) -> tuple[Bools, Floats | None]:
    """Which pieces to delete, and how many each stands for. Strata's cumulants add, so where there
    are too many, some can stand for all."""
    if len(homes) <= most + _FEWEST_PIECES:
        return np.ones(len(homes), bool), None
    pieces = np.bincount(homes)
    large = pieces > _FEWEST_PIECES
    small = np.flatnonzero(~large)
    room = max(most - pieces[large].sum(), most / 4)
    wanted = math.ceil(len(small) * min(1.0, room / max(pieces[small].sum(), 1)))
    chosen = large.copy()
    chosen[small[deletion.fixed_groups(len(small), len(small) or 1) < wanted]] = True
    repeats = np.where(large, 1.0, len(small) / max(wanted, 1))
    return chosen[homes], repeats[homes[chosen[homes]]]


def jackknife_acceleration(
    estimator: Estimator,
    partitions: Sequence[Partition | None],
    errors: Floats,
    most: float = math.inf,
) -> list[float]:
    """By component: sum(u³) / (6 sum(u²)^1.5), over each sample's centred jackknife influences u.

    It is NaN where the jackknife values are all equal, and infinite where one is undefined.
    `errors` are near the standard errors, and keep the powers in range. Without a closed form, the
    statistic is computed about `most` times at most.
    """
    unit = np.array([error if error > 0 else 1.0 for error in errors.tolist()])
    sums = np.zeros((len(unit), len(estimator.samples), 4, 4))
    for which, sample in enumerate(estimator.samples):
        partition, own = partitions[which], most / len(estimator.samples)
        if partition is None:
            blocks = _deletions(estimator, which, own)
        else:
            blocks = iter([_unit_changes(estimator, which, partition, own)])
        for changes, sizes, repeats in blocks:
            reductions.add_power_sums(
                changes, sizes, repeats, sample.population, unit, sums[:, which]
            )
    return reductions.skewness_over_six(sums)


def score_acceleration(samplers: Sequence[Sampler], replicates: Floats) -> list[float]:
    """By component; infinite if the model has no usable scores. Failed replicates are NaN.

    With several parameters the score is taken along the least favourable direction, I⁻¹ ∇θ. As
    ∇θ = Cov(θ*, score) and I = Var(score), that is the regression of replicates on scores.
    """
    rows = sum(sampler.size for sampler in samplers)
    count = min(len(replicates), 4000, max(_FEWEST_RESAMPLES, _ROWS // rows))
    found = [_regular_scores(sampler, count) for sampler in samplers]
    scores = [each for each in found if each is not None and each.shape[2]]
    usable = np.isfinite(replicates[:count]).all(axis=1)
    if len(scores) < len(found) or usable.sum() < 2 * sum(each.shape[2] + 1 for each in scores):
        return [math.inf] * replicates.shape[1]
    totals = np.hstack([each.sum(axis=1) for each in scores])[usable]
    values = replicates[:count][usable]
    directions = np.linalg.lstsq(totals - totals.mean(axis=0), values - values.mean(axis=0), 1e-7)[
        0
    ]
    splits = np.cumsum([each.shape[2] for each in scores])[:-1]
    accelerations = []
    for direction in directions.T:
        parts = np.split(direction / (np.abs(direction).max() or 1), splits)
        along = [each @ part for each, part in zip(scores, parts, strict=True)]
        # Rows are independent, so the total's cumulants are the sums of theirs.
        second, third = (sum((each**k).mean(axis=0).sum() for each in along) for k in (2, 3))
        accelerations.append(float(sixth_of_skewness(second, third)) if second > 0 else math.inf)
    return accelerations


def _regular_scores(sampler: Sampler, count: int) -> Floats | None:
    """Standardised, and without those of parameters that move the support.

    Such a score is infinite or does not average to zero, and its parameter is known to a higher
    order than the others.
    """
    scores = sampler.scores(0, count)
    if scores is None:
        return None
    scores = scores[..., np.isfinite(scores).all(axis=(0, 1))]
    mean, spread = scores.mean(axis=(0, 1)), scores.std(axis=(0, 1))
    regular = np.abs(mean) < 6 * spread / math.sqrt(count * sampler.size)
    standard: Floats = (scores[..., regular] - mean[regular]) / spread[regular]
    return standard
