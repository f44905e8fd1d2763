"""What strata, clusters and serial dependence do to the variance that replicates show."""

import numpy as np

from ..._base.contracts import Estimator, Sampler, Shortfall
from ..._base.contracts.forms import Form, OfQuantiles, QuantilePart, Size
from ..._base.data.sample import Sample, all_finite, is_binary
from ..._base.types import Floats
from ..job import Job
from . import deletion

_FEWEST_BEYOND = 10  # rows past a quantile, for their dependence to show


def shortfall_of(job: Job, unit: Floats, most: float) -> Shortfall:
    """In squares of `unit`. Without a closed form, the statistic is computed about `most` times."""
    estimator, parts = job.estimator, []
    for which, sampler in enumerate(job.samplers):
        influence = _influence(estimator, which, sampler, most / len(job.samplers))
        if influence is None:
            return Shortfall.total([each.typical_shortfall() for each in job.samplers])
        influence /= np.where(unit > 0, unit, 1)
        parts.append(sampler.shortfall(influence))
    return Shortfall.total(parts)


def _influence(estimator: Estimator, which: int, sampler: Sampler, most: float) -> Floats | None:
    """None if it is undefined or, as BCa will make a jackknife of its own, too costly."""
    n = sampler.sample.n
    try:
        if deletion.has_closed_form(estimator, which):
            changes = deletion.row_changes(estimator, which).values
        elif sampler.design.serial:
            runs = deletion.groups_for(n, most)
            changes = deletion.group_changes(
                estimator, which, np.arange(n) * runs // n, runs
            ).values
        else:
            return None
    except ValueError:  # the statistic needs every row, or its length follows theirs
        return None
    if not all_finite(changes):
        return None
    changes -= changes.mean(axis=0)
    changes *= 1 - 1 / len(changes)
    return changes


def form_of(job: Job, component: int) -> Form | None:
    """With its sizes under the job's design."""
    estimator = job.estimator
    if job.statistic._by_column and estimator.features and estimator.features[0].groups > 1:
        samples = [
            Sample(tuple(array.reshape(each.n, -1)[:, component].copy() for array in each.arrays))
            for each in job.samples
        ]
        if not all(is_binary(array) for each in samples for array in each.arrays):
            return None
        estimator, component = job.statistic._bind(samples), 0
    form, samplers = estimator.form(component), job.samplers
    if form is None:
        return None
    if isinstance(form, OfQuantiles):
        return form._replace(sizes=[_of_a_quantile(x, samplers[x.sample]) for x in form.parts])
    sizes = []
    for which, sampler in enumerate(samplers):
        size = Size(sampler.sample.n)
        if sampler.falls_short:
            changes = np.nan_to_num(deletion.row_changes(estimator, which).values[:, component])
            size = _effective(sampler, size.rows, changes - changes.mean())
        sizes.append(size)
    return form._replace(sizes=sizes)


def _of_a_quantile(part: QuantilePart, sampler: Sampler) -> Size:
    rows = len(part.values)
    if not sampler.falls_short:
        return Size(rows)
    least = min(_FEWEST_BEYOND / rows, 0.5)
    return _effective(sampler, rows, part.influence(min(max(part.level, least), 1 - least)))


def _effective(sampler: Sampler, rows: float, influence: Floats) -> Size:
    """The rows over the design effect (Korn and Graubard, 1998)."""
    largest = np.abs(influence).max()
    if not largest > 1e-14:  # nothing shows how alike a unit's rows are, and they may be equal
        return Size(rows * sampler.units / sampler.sample.n)
    influence = influence / largest
    variance, _, freedom = sampler.shortfall(influence[:, np.newaxis])
    # One more independent event keeps the effect near 1 when it rests on only a few.
    return Size(rows * (influence @ influence + 1) / (variance[0] + 1), freedom[0])
