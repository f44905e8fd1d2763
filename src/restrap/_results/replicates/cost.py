"""What further work on a job may cost, and whether it is quick enough for printing to start it."""

import math

from ..._base.contracts import Work
from ..._engine.analysis.deletion import LONGEST_UNGROUPED, groups_for
from ..._engine.job import Job

_MOST_NUMBERS = 2 * 10**7  # visited in a fraction of a second
_MOST_SECONDS = 1.0
_PASSES_TO_SORT = 20


def most_deletions(job: Job, count: int) -> float:
    """For BCa's jackknife, which should cost no more than half of what `count` resamples did."""
    return math.inf if job.estimator.compiled else count / 2


def can_do_quickly(job: Job, work: Work, count: int, seconds: float) -> bool:
    """`seconds` is how long the `count` replicates took here, which is all that tells what the
    user's code costs."""
    estimator, samplers = job.estimator, job.samplers
    if estimator.traits.kind == "unknown" or not estimator.compiled:
        most = most_deletions(job, count) / len(samplers)
        calls = (
            count if work == "centre" else sum(groups_for(each.units, most) for each in samplers)
        )
        return seconds * calls / count <= _MOST_SECONDS
    size = sum(sample.n * max(sample.width, estimator.estimate.size) for sample in job.samples)
    compiled = all(sampler.compiled for sampler in samplers)
    if work == "centre":  # under a model, it takes about as long as the replicates did
        return compiled and count * size <= _MOST_NUMBERS
    if samplers[0].has_scores:
        return compiled
    if not estimator.features:
        by_cluster = any(
            each.partition and each.partition.clusters is not None for each in samplers
        )
        one_by_one = by_cluster or estimator.traits.kind == "lagged"
        deletions = min(sum(each.units for each in samplers), LONGEST_UNGROUPED)
        size *= _PASSES_TO_SORT * (deletions if one_by_one else 1)
    return size <= _MOST_NUMBERS
