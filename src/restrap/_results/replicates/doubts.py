"""Reasons to doubt any analysis of these data with this statistic, whatever its replicates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._base.contracts import Divisor, Traits
from ..._base.data.sample import Sample
from ..._base.types import Floats
from ..._base.warnings import warn
from ..._engine.job import Job, count_outcomes
from ..._engine.replication import replicate

_COSTLY_SHARE = 0.1  # of a column's values
_PILOT, _PILOT_OF_A_FUNCTION = 399, 99


def doubts_of(job: Job) -> tuple[str, ...]:
    estimator = job.estimator
    notes = [
        *of_the_data(job.samples, estimator.traits, estimator.shape),
        *job.studentizer.traits.notes,
    ]
    if estimator.divisor is not None:
        notes += of_a_divisor(estimator.divisor, *_pilot(job, estimator.divisor))
    return tuple(dict.fromkeys(notes))


def warn_of_doubts(job: Job) -> None:
    for text in doubts_of(job):
        warn(text)


def of_the_data(samples: Sequence[Sample], traits: Traits, shape: tuple[int, ...]) -> Iterator[str]:
    for sample in samples:
        _, _, columns, lost, notes, _ = sample.reading
        yield from notes
        if not lost:
            continue
        needs_both = len(lost) == 2 and not shape and traits.route == "built-in"  # as "corr" does
        most = max(lost)
        if most >= _COSTLY_SHARE * (most + sample.population) and not needs_both:
            yield (
                f"nan_policy='omit' leaves out whole rows, so gaps in other columns cost "
                f"{columns[lost.index(most)]} {most:,} of its {most + sample.population:,} values. "
                "To keep them, pass only the columns that are needed together."
            )


def of_a_divisor(divisor: Divisor, estimate: Floats, replicates: Floats) -> Iterator[str]:
    if divisor.is_baseline and (estimate < 0).any():
        yield (
            "The baseline is negative, so the relative change has the opposite sign to the "
            "difference: a positive one means that the first is lower. Consider "
            "rs.stats.difference."
        )
    if (replicates * np.sign(estimate) <= 0).any():
        noun = "baseline" if divisor.is_baseline else "denominator"
        yield (
            f"The {noun} may be zero: it reaches zero or changes sign in some resamples. The true "
            "value could then be of any size, which an interval may not show, and the standard "
            "error and bias mean little. Consider a difference instead."
        )


def _pilot(job: Job, divisor: Divisor) -> tuple[Floats, Floats]:
    """The divisor's estimate and a few of its replicates, which no seed changes."""
    count = _PILOT if job.estimator.compiled else _PILOT_OF_A_FUNCTION
    schemes = [each._for_count(count) for each in job.schemes]
    pilot = replace(job.lenient(), statistic=divisor.statistic, schemes=schemes, key=(0, 0))
    pilot = pilot.with_options(std_error=None)
    estimate = pilot.estimator.estimate
    values = replicate(pilot, 0, min(count, count_outcomes(pilot.samplers) or count)).values
    return estimate, estimate + pilot.samplers[0].design.rescale * (values - estimate)
