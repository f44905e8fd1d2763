"""What can be read off a run at once, so that printing it starts no long work.

The answers ignore what is cached, so a result prints the same whatever was asked of it before.
"""

from .._engine.analysis.deletion import LONGEST_UNGROUPED
from .._engine.job import Job
from .._intervals.auto import costly_needs
from .replicates.from_rows import Run

_MOST_NUMBERS = 2 * 10**7  # visited in a fraction of a second
_PASSES_TO_SORT = 20


def centre_is_quick(run: Run) -> bool:
    """Under a model, finding what the replicates estimate takes about another run."""
    if not run.design.from_model:
        return True
    job = _compiled_job(run)
    return job is not None and _model_is_compiled(job) and run.count * _size(run) <= _MOST_NUMBERS


def default_is_quick(run: Run) -> bool:
    """Whether the default interval needs neither a second pass nor a long jackknife."""
    if not run.has_rows:
        return True
    errors, acceleration = costly_needs(run.design, run.traits.kind, run.errors_at_hand)
    if errors and run.draws.errors is None:
        return False
    return not acceleration or _acceleration_is_quick(run)


def _acceleration_is_quick(run: Run) -> bool:
    job = _compiled_job(run)
    if job is None:
        return False
    if run.design.has_scores:
        return _model_is_compiled(job)
    by_cluster = any(
        each.partition is not None and each.partition.clusters is not None for each in job.samplers
    )
    passes = 1
    if not job.estimator.feature_sets:
        one_by_one = by_cluster or run.traits.kind == "lagged"
        passes = _PASSES_TO_SORT * (min(sum(run.units), LONGEST_UNGROUPED) if one_by_one else 1)
    return passes * _size(run) <= _MOST_NUMBERS


def _compiled_job(run: Run) -> Job | None:
    """None if the statistic is the user's code, which may take any time, or was lost."""
    job = run._job
    if job is None or run.traits.kind == "unknown" or not job.estimator.compiled:
        return None
    return job


def _model_is_compiled(job: Job) -> bool:
    return all(sampler.compiled for sampler in job.samplers)


def _size(run: Run) -> int:
    return sum(sample.n * max(sample.width, run.estimate.size) for sample in run.samples)
