"""Choosing how a statistic is to treat rows that have weights, counts or gaps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base.contracts import Scheme, Statistic
from .._base.data.sample import Sample
from .._base.limits import check_size
from .._engine.options import Options
from .._schemes.rows.iid import IID
from .._schemes.rows.shared_out import WORTH_A_BINOMIAL
from ..stats._weights.counts import WithCounts
from ..stats._weights.statistic import by_column, takes_weights, weighted

_MOST_REPEATED = 2**20  # numbers that may be written out for the sake of speed alone


def carries_anything(samples: Sequence[Sample], schemes: Sequence[Scheme]) -> bool:
    return any(
        sample.weights is not None or sample.counts is not None or scheme._reweights
        for sample, scheme in zip(samples, schemes, strict=True)
    )


def with_what_rows_carry(
    samples: Sequence[Sample],
    statistic: Statistic,
    schemes: Sequence[Scheme],
    options: Options,
    each_column: bool = False,
    keep_rows: bool = False,
) -> tuple[Sequence[Sample], Statistic]:
    """With `keep_rows`, counts are written out only if the statistic cannot take them."""
    if not (each_column or carries_anything(samples, schemes)):
        return samples, statistic
    reweights = any(each._reweights for each in schemes)
    gaps = any(each.has_gaps for each in samples)
    given = any(each.reading.weighted for each in samples)

    def chosen(reweights: bool, frequency: bool) -> Statistic:
        if gaps or each_column:
            return by_column(
                statistic, gaps, given or (frequency and takes_weights(statistic)), reweights
            )
        return weighted(statistic, not given, reweights) if given or frequency else statistic

    if any(each.counts is not None for each in samples):
        passed = takes_weights(statistic, always=True)
        whole = all(each._keeps_rows_whole() for each in schemes)
        if whole and not (given or gaps or each_column) and _takes_counts(statistic, samples):
            return list(map(_counts_as_weights, samples)), chosen(reweights, True)
        plain = all(x == IID() for x in schemes) and options.rule != "exact"
        if plain and options.std_error is None and (keep_rows or passed or _are_many(samples)):
            as_weights = passed or (given and takes_weights(statistic))
            own = [_with_counts(each) for each in _with_weights(samples, given or passed)]
            by_rows = chosen(as_weights, passed)
            if not as_weights:
                by_rows = by_rows._for_data([replace(each, counts=None) for each in own])
            if as_weights or by_rows._bind([replace(x, counts=None) for x in own]).takes_counts:
                return own, WithCounts(by_rows._for_data(own) if as_weights else by_rows)
        samples = list(map(written_out, samples))
        if passed and not given:
            return _with_weights(samples, True), chosen(reweights, True)
    return _with_weights(samples, given or reweights), chosen(reweights, reweights)


def _takes_counts(statistic: Statistic, samples: Sequence[Sample]) -> bool:
    if takes_weights(statistic, always=True):
        return True
    plain = [replace(each, counts=None) for each in samples]
    return not takes_weights(statistic) and statistic._bind(plain).takes_counts


def _are_many(samples: Sequence[Sample]) -> bool:
    rows, observations = (sum(getattr(x, name) for x in samples) for name in ("n", "population"))
    numbers = observations * max(each.width for each in samples)
    return observations > WORTH_A_BINOMIAL * rows or (
        numbers > _MOST_REPEATED and observations > 2 * rows
    )


def _with_weights(samples: Sequence[Sample], needed: bool) -> list[Sample]:
    return [
        replace(each, weights=np.ones(each.n)) if needed and each.weights is None else each
        for each in samples
    ]


def _with_counts(sample: Sample) -> Sample:
    own = np.ones(sample.n, np.int64) if sample.counts is None else sample.counts
    return replace(sample, counts=own)


def _counts_as_weights(sample: Sample) -> Sample:
    weights = np.ones(sample.n) if sample.counts is None else sample.counts.astype(float)
    return replace(sample, weights=weights, counts=None, stands_for=sample.population)


def written_out(sample: Sample) -> Sample:
    if sample.counts is None:
        return sample
    check_size(
        4 * sample.population * sample.width,
        f"writing out {sample.population:,} observations for this statistic or scheme",
        "use a built-in statistic under IID() or Cluster",
    )
    return sample.expanded()
