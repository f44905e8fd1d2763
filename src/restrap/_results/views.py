"""What a result offers to plots beyond its public attributes."""

from typing import NamedTuple

import numpy as np

from .._base.contracts import count_indices
from .._base.limits import BATCH_NUMBERS
from .._base.types import Bools, Floats
from .._engine.analysis.derivatives import jackknife_slopes
from .._engine.replication import collect, outcome_probabilities
from .._engine.routes import gather_route
from .._intervals.component import Component
from .._intervals.distribution import Distribution
from .interval import Interval
from .replicates.stored import Stored
from .request import Request, Row
from .result import Result

_MOST_CELLS = 10**8  # rows times resamples, at a byte each
_FEWEST_MISSES = 20  # below it, no replicate lies beyond the 5% point


class Law(NamedTuple):
    """One component's replicates, as intervals see them."""

    distribution: Distribution
    name: str  # which says if they were rescaled or recentred
    spread: float
    tolerance: float
    failed_share: float | None  # if too many failed for an interval


def law_of(result: Result, index: int) -> Law:
    drawn = result._replicates
    own, name = Component(drawn, index), "replicates"
    if drawn.design.rescale != 1 or drawn.centre[index] != own.estimate:
        name += ", recentred" if drawn.design.rescale == 1 else ", rescaled"
    failed = drawn.failures.share if drawn.failures.too_many else None
    return Law(own.distribution, name, own.spread, own.tolerance, failed)


def interval_of(result: Result, index: int, request: Request) -> tuple[Interval, Row]:
    """And that component's own method and ends."""
    rows, interval = result._rows(request)
    row = rows[index]
    assert row is not None
    return interval, row


def without_each_row(
    result: Result, index: int
) -> tuple[list[str], Floats, Floats, Floats | None, Bools]:
    """The rows' names and jackknife influences, and then what `_replay` gives."""
    drawn = result._replicates
    _check_ordinary(drawn)
    samples = range(len(drawn.samples))
    slopes = np.concatenate([jackknife_slopes(drawn.job.estimator, s)[:, index] for s in samples])
    if not np.isfinite(slopes).all():
        raise ValueError(
            f"{drawn.traits.label} is undefined when some row is left out, so rows have no "
            "jackknife influence; use rs.plot.replicates"
        )
    values, masses, missed = _replay(drawn, index)
    if np.isinf(values).any():
        raise ValueError("infinite replicates have no mean to centre on; use rs.plot.replicates")
    if missed.sum(axis=1).min() < (1 if drawn.design.complete else _FEWEST_MISSES):
        raise ValueError(
            f"some row is missing from only {missed.sum(axis=1).min()} usable resamples, too few "
            "for quantiles; draw more with result.extend(1000)"
        )
    return _row_names(drawn), slopes, values, masses, missed


def _check_ordinary(drawn: Stored) -> None:
    if not drawn.has_rows:
        raise ValueError(
            "the jackknife-after-bootstrap needs the rows, which a result from a stream or from "
            "Dask does not hold; run rs.bootstrap on data in memory"
        )
    if not drawn.design.ordinary or any(sampler.ragged for sampler in drawn.job.samplers):
        raise ValueError(
            "the jackknife-after-bootstrap needs rows that were drawn one by one with replacement; "
            "run rs.bootstrap with the default scheme"
        )
    rows = sum(sample.n for sample in drawn.samples)
    if rows * drawn.count > _MOST_CELLS:
        raise ValueError(
            f"{rows:,} rows by {drawn.count:,} resamples pass the limit of {_MOST_CELLS:,}; "
            "use fewer resamples, or rs.influence(...).plot()"
        )


def _replay(drawn: Stored, index: int) -> tuple[Floats, Floats | None, Bools]:
    """Usable replicates, their probabilities, and by (row, replicate) whether it was missed."""
    job = drawn.job.lenient()
    draws = drawn.draws
    if job.estimator.takes_counts or job.estimator.shortcut(job.samplers, False):
        draws = collect(job, gather_route(job.estimator, job.samplers, False), 0, drawn.count)
    step = BATCH_NUMBERS // max(sample.n for sample in drawn.samples) + 1
    spans = [(first, min(first + step, drawn.count)) for first in range(0, drawn.count, step)]
    missed = np.vstack(
        [
            np.hstack([count_indices(each.indices(*span), each.sample.n).T == 0 for span in spans])
            for each in job.samplers
        ]
    )
    usable, masses = ~draws.failed, outcome_probabilities(job, drawn.count)
    values = draws.values[usable, index]
    return values, None if masses is None else masses[usable], missed[:, usable]


def _row_names(drawn: Stored) -> list[str]:
    return [
        f"data[{which}][{row}]" if len(drawn.samples) > 1 else str(row)
        for which, sample in enumerate(drawn.samples)
        for row in sample.positions
    ]
