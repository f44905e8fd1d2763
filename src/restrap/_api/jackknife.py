"""`rs.jackknife`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.arguments import check_count
from .._base.labels import read_labels
from .._base.problems import warn
from .._base.sample import Sample
from .._base.seeds import Rng, resolve_seed, root_key
from .._base.statistic import Draws, Estimator, Statistic
from .._base.types import Floats, Value
from .._engine import deletion
from .._engine.job import Job, checked_estimate, count_outcomes
from .._engine.summaries import root_sum_of_squares
from .._schemes.subsets import Subsets
from ..stats._lookup import StatisticLike
from .interval import shaped, shaped_rows
from .request import read_problem


@dataclass(frozen=True, eq=False)
class Jackknife:
    """The jackknife of a statistic.

    Attributes
    ----------
    replicates
        The statistic without each row, group or subset; one sample's after another's.
    corrected
        The estimate less the bias.
    pseudovalues
        n * estimate - (n - 1) * replicate, with n counting the groups where there are any.
    """

    estimate: Value
    bias: Value
    standard_error: Value
    corrected: Value
    replicates: Floats = field(repr=False)
    pseudovalues: Floats = field(repr=False)


@dataclass(frozen=True)
class Deletions:
    """Of one sample."""

    changes: Floats  # in the estimate, by (deletion, component)
    inflation: float  # rows kept over rows deleted

    @property
    def bias(self) -> Floats:
        bias: Floats = self.inflation * self.changes.mean(axis=0)
        return bias

    @property
    def error_parts(self) -> Floats:
        """Their squares add up to the variance."""
        centred: Floats = self.changes - self.changes.mean(axis=0)
        return centred * float(np.sqrt(self.inflation / len(centred)))


def jackknife(
    data: Any,
    statistic: StatisticLike,
    *,
    groups: Any = None,
    delete: int = 1,
    paired: bool | None = None,
    n_resamples: int = 9999,
    rng: Rng = None,
    nan_policy: str = "raise",
) -> Jackknife:
    """Bias and standard error from leaving rows out.

    Built-in statistics use closed forms, in O(n) or O(n log n) time; a function is called once for
    each deletion. `data`, `statistic`, `paired` and `nan_policy` are as in `rs.bootstrap`.

    Parameters
    ----------
    groups
        Leave out a group at a time: a label for each row, or a number of runs of consecutive rows.
        With independent samples, a tuple with one of those for each.
    delete
        Leave out this many rows at a time. For a median or another quantile, where deleting one
        is inconsistent, delete between sqrt(n) and n / 2.
    n_resamples, rng
        With `delete`, all subsets are used if there are at most `n_resamples`, and otherwise that
        many are drawn with `rng`.

    Examples
    --------
    >>> import restrap as rs
    >>> rs.jackknife([1, 2, 4, 9], "var").corrected  # the variance that divides by n - 1
    12.666666666666...
    """
    size, most = check_count(delete, "delete"), check_count(n_resamples, "n_resamples", least=2)
    samples, chosen = read_problem(data, statistic, paired, nan_policy)
    estimator = chosen._bind(samples)
    estimate = checked_estimate(estimator)
    if groups is not None and size > 1:
        raise ValueError("give either groups or delete, not both")
    if size > 1:
        deletions = [_delete_subsets(chosen, samples, size, most, rng)]
    elif groups is not None:
        each = _groups_by_sample(groups, len(samples))
        deletions = [_delete_groups(estimator, which, own) for which, own in enumerate(each)]
    else:
        deletions = delete_rows(estimator)
    bias = sum((each.bias for each in deletions), np.zeros_like(estimate))
    error = root_sum_of_squares(np.concatenate([each.error_parts for each in deletions]))
    replicates = np.concatenate([estimate + each.changes for each in deletions])
    pseudovalues = np.concatenate([estimate - each.inflation * each.changes for each in deletions])
    shape = estimator.shape
    return Jackknife(
        estimate=shaped(estimate, shape),
        bias=shaped(bias, shape),
        standard_error=shaped(error, shape),
        corrected=shaped(estimate - bias, shape),
        replicates=shaped_rows(replicates, shape),
        pseudovalues=shaped_rows(pseudovalues, shape),
    )


def delete_rows(estimator: Estimator) -> list[Deletions]:
    deletions = [
        Deletions(_defined(deletion.row_changes(estimator, which), estimator, "row"), sample.n - 1)
        for which, sample in enumerate(estimator.samples)
    ]
    kind = estimator.traits.kind
    if kind in ("quantile", "extreme") or (
        kind == "unknown" and _takes_few_values(deletions, estimator)
    ):
        warn(
            f"The delete-one jackknife is inconsistent for {estimator.traits.label}, which "
            "responds to only a few rows: its standard error does not settle as n grows. Use "
            "rs.jackknife(..., delete=d) with d between sqrt(n) and n / 2, or rs.bootstrap."
        )
    return deletions


def _takes_few_values(deletions: Sequence[Deletions], estimator: Estimator) -> bool:
    """The mark of a quantile: at most three jackknife values, from data that have many more."""
    return any(
        1 < len(np.unique(changes)) <= 3 and len(np.unique(sample.columns[0])) > 6
        for each, sample in zip(deletions, estimator.samples, strict=True)
        if sample.width == 1
        for changes in each.changes.T
    )


def _defined(draws: Draws, estimator: Estimator, unit: str) -> Floats:
    finite = np.isfinite(draws.values).all(axis=1)
    if not finite.all():
        cause = repr(draws.exception) if draws.exception else estimator.undefined_when
        raise ValueError(
            f"the jackknife needs every deletion, but {estimator.traits.label} is undefined "
            f"without {unit} {finite.argmin()}: {cause}. rs.bootstrap can drop such failures"
        ) from draws.exception
    return draws.values


def _groups_by_sample(groups: Any, samples: int) -> Sequence[Any]:
    if samples == 1 or isinstance(groups, int | np.integer):
        return [groups] * samples
    if not isinstance(groups, tuple) or len(groups) != samples:
        raise ValueError(f"with {samples} independent samples, groups must be a tuple of {samples}")
    return groups


def _delete_groups(estimator: Estimator, which: int, groups: Any) -> Deletions:
    sample = estimator.samples[which]
    if isinstance(groups, int | np.integer):
        count = check_count(groups, "groups", least=2)
        if count > sample.n:
            raise ValueError(f"groups is {count}, but the data have only {sample.n} rows")
        codes = np.arange(sample.n) * count // sample.n
    else:
        labels = read_labels(groups, "groups").of(sample)
        codes, count = labels.codes, len(labels.values)
        if count < 2:
            raise ValueError("groups has only one label; the jackknife needs at least 2 groups")
    changes = deletion.group_changes(estimator, which, codes, count)
    return Deletions(_defined(changes, estimator, "group"), count - 1)


def _delete_subsets(
    statistic: Statistic, samples: Sequence[Sample], size: int, most: int, rng: Rng
) -> Deletions:
    """With several samples the same share leaves each at once, so that one factor serves all."""
    total = sum(sample.n for sample in samples)
    kept = [sample.n - max(1, round(size * sample.n / total)) for sample in samples]
    if min(kept) < 1:
        raise ValueError(f"delete is {size}, which leaves nothing of {total} rows")
    schemes = [Subsets(rows, most if len(samples) == 1 else 0) for rows in kept]
    job = Job(samples, statistic, schemes, root_key(resolve_seed(rng)))
    draws = job.replicate(0, count_outcomes(job.samplers) or most, errors=False)
    changes = _defined(draws, job.estimator, "subset") - job.estimator.estimate
    return Deletions(changes, sum(kept) / (total - sum(kept)))
