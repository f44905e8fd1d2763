"""What strata, clusters and serial dependence do to the variance that replicates show."""

import itertools
from collections.abc import Sequence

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
    if sampler.sample.counts is not None:
        return None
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
    estimator, samplers = job.estimator, job.samplers
    if _is_table_of_means(job):
        samples = [_column_of(each, component) for each in job.samples]
        if not all(is_binary(array) for each in samples for array in each.arrays):
            return None
        estimator, component = job.statistic._bind(samples), 0
    form = estimator.form(component)
    if isinstance(form, OfQuantiles):
        own = [_of_a_quantile(x, samplers[x.sample]) for x in form.parts]
        return form._replace(sizes=own, correlation=_correlation(form.parts, samplers))
    if form is None or (any(map(_varies_in_size, samplers)) and _grows(estimator, component)):
        return None
    sizes = []
    for which, (sampler, masses) in enumerate(zip(samplers, form.masses, strict=True)):
        size = Size(sampler.sample.n if masses is None else float(masses.sum()))
        if sampler.falls_short or sampler.sample.reading.weighted:
            changes = np.nan_to_num(deletion.row_changes(estimator, which).values[:, component])
            changes *= 1 if sampler.sample.counts is None else sampler.sample.counts
            size = _effective(sampler, size.rows, changes - changes.mean(), masses)
        sizes.append(size)
    return form._replace(sizes=sizes)


def _is_table_of_means(job: Job) -> bool:
    statistic, sample = job.statistic, job.samples[0]
    table = job.estimator.estimate.size == sample.arrays[0][0].size > 1
    return table and statistic._by_column and job.estimator.traits.kind == "smooth"


def _column_of(sample: Sample, j: int) -> Sample:
    arrays = tuple(array.reshape(sample.n, -1)[:, j].copy() for array in sample.arrays)
    weights = sample.weights
    if weights is not None and weights.ndim > 1:
        weights = weights[:, j].copy()
    return Sample(arrays, weights=weights, counts=sample.counts)


def _varies_in_size(sampler: Sampler) -> bool:
    return sampler.ragged or sampler.sample.weights is not None


def _grows(estimator: Estimator, component: int) -> bool:
    """As a total does, which shares alone do not then determine."""
    once, twice = (
        estimator.at_counts([np.full((1, x.n), k) for x in estimator.samples]).values[0, component]
        for k in (1.0, 2.0)
    )
    return bool(abs(twice - once) > 0.25 * abs(once))


def _steady_influence(part: QuantilePart) -> Floats:
    least = min(_FEWEST_BEYOND / part.observations, 0.5)
    return part.influence(min(max(part.level, least), 1 - least))


def _correlation(parts: Sequence[QuantilePart], samplers: Sequence[Sampler]) -> Floats | None:
    """From the design's variances of the sum and of the difference of two parts' influences."""
    pairs = itertools.combinations(enumerate(parts), 2)
    related = [(i, j) for (i, a), (j, b) in pairs if a.sample == b.sample]
    if not any(samplers[parts[i].sample].falls_short for i, _ in related):
        return None
    found, influences = np.eye(len(parts)), list(map(_steady_influence, parts))
    for i, j in related:
        x, y, shortfall = influences[i], influences[j], samplers[parts[i].sample].shortfall
        a, b = np.sqrt(shortfall(np.c_[x, y]).variance)
        if a * b > 0:
            together, apart = shortfall(np.c_[x / a + y / b, x / a - y / b]).variance
            found[i, j] = found[j, i] = (together - apart) / (together + apart)
    return found


def _of_a_quantile(part: QuantilePart, sampler: Sampler) -> Size:
    rows = part.observations
    if not (sampler.falls_short or sampler.sample.reading.weighted):
        return Size(rows)
    influence = _steady_influence(part)
    masses = None if part.masses is None else part.for_every_row(part.masses)
    size = _effective(sampler, rows, influence, masses)
    if not sampler.sample.reading.weighted:
        return size
    # A heavy row that holds the quantile itself has no influence, and would pass for many rows.
    counts = sampler.sample.counts
    heaviest = np.max(
        np.asarray(part.masses) / (1 if counts is None else counts[part.kept].ravel())
    )
    return size._replace(rows=min(size.rows, (rows / heaviest) ** 2))


def _effective(sampler: Sampler, rows: float, influence: Floats, masses: Floats | None) -> Size:
    """The rows over the design effect (Korn and Graubard, 1998)."""
    by_weights = sampler.effective_rows if sampler.sample.reading.weighted else np.inf
    if not np.abs(influence).max() > 1e-14:  # nothing shows how alike a unit's rows are
        return Size(min(rows, sampler.units, by_weights))
    own = np.ones(len(influence)) if masses is None else np.where(masses > 0, masses, np.inf)
    influence = influence / np.abs(influence / own).max()
    variance, _, freedom = sampler.shortfall(influence[:, np.newaxis])
    # One more independent event keeps the effect near 1 when it rests on only a few.
    return Size(rows * ((influence**2 / own).sum() + 1) / (variance[0] + 1), freedom[0])
