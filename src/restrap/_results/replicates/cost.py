"""Whether further work on a job is quick enough for printing to start it."""

from ..._base.contracts import Work
from ..._engine.analysis.deletion import LONGEST_UNGROUPED
from ..._engine.job import Job

_MOST_NUMBERS = 2 * 10**7  # visited in a fraction of a second
_PASSES_TO_SORT = 20


def can_do_quickly(job: Job, work: Work, count: int) -> bool:
    estimator, samplers = job.estimator, job.samplers
    if estimator.traits.kind == "unknown" or not estimator.compiled:
        return False  # the user's code may take any time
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
