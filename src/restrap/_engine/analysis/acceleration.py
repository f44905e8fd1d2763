"""BCa's acceleration under a parametric model: a sixth of the skewness of the score.

With several parameters the score is taken along the least favourable direction, I⁻¹ ∇θ. As
∇θ = Cov(θ*, score) and I = Var(score), that direction is the regression of replicates on scores.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..._base.contracts import Sampler
from ..._base.types import Floats

_ROWS = 400_000  # simulated rows: a score's skewness is then known to about 1%
_FEWEST_RESAMPLES = 60


def acceleration(samplers: Sequence[Sampler], replicates: Floats) -> list[float]:
    """By component; infinite if the model has no usable scores. Failed replicates are NaN."""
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
        accelerations.append(float(third / second**1.5 / 6) if second > 0 else math.inf)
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
