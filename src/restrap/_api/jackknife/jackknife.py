"""`rs.jackknife`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._base.arguments import check_count
from ..._base.contracts import Draws, Estimator
from ..._base.data.labels import declared_order, read_labels
from ..._base.seeds import Rng, child_key
from ..._base.types import Floats, Ints, Value
from ..._base.warnings import recorded, warn
from ..._engine.analysis import deletion
from ..._engine.analysis.summaries import root_sum_of_squares
from ..._engine.job import Job, count_outcomes
from ..._engine.replication import replicate
from ..._results.assumptions import Assumptions, assumed_of
from ..._results.replicates.doubts import warn_of_doubts
from ..._results.shapes import shaped, shaped_rows
from ..._schemes.rows.listed import count_combinations
from ..._schemes.rows.subsets import Subsets
from ...stats._lookup import StatisticLike
from ..arguments import job_of, read_options, read_rows
from ..weighting import written_out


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
    names
        The components' names, where the data or the statistic gave any.
    assumptions
        What the data were taken to be. Groups count as clusters.
    notes
        Everything that was warned of.
    route
        How the statistic was computed, as in `Result.route`.
    """

    estimate: Value
    bias: Value
    standard_error: Value
    corrected: Value
    replicates: Floats = field(repr=False)
    pseudovalues: Floats = field(repr=False)
    names: tuple[str, ...] | None = None
    assumptions: Assumptions | None = None
    notes: tuple[str, ...] = ()
    route: str = field(default="built-in", repr=False)


@dataclass(frozen=True)
class Deletions:
    """Of one sample."""

    changes: Floats  # in the estimate, by (deletion, component)
    inflation: float  # rows kept over rows deleted
    known_bias: Floats | None = None
    repeats: Ints | None = None  # how many deletions each stands for

    @property
    def mean(self) -> Floats:
        mean: Floats = np.average(self.changes, axis=0, weights=self.repeats)
        return mean

    @property
    def bias(self) -> Floats:
        return self.inflation * self.mean if self.known_bias is None else self.known_bias

    @property
    def error_parts(self) -> Floats:
        """Their squares add up to the variance."""
        repeats = np.ones(len(self.changes)) if self.repeats is None else self.repeats
        factors = np.sqrt(self.inflation * repeats / repeats.sum())
        parts: Floats = (self.changes - self.mean) * factors[:, np.newaxis]
        return parts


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
    weights: Any = None,
    counts: Any = None,
) -> Jackknife:
    """Estimate the bias and standard error of a statistic by leaving out one row at a time.

    Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    groups
        Leave out a group at a time: a label for each row, the name of that column, or a number of
        runs of consecutive rows. With independent samples, a tuple with one of those for each.
        Groups count equally whatever their sizes, as clusters do. Replicates follow the sorted
        labels, or the order that an ordered categorical declares.
    delete
        Leave out this many rows at a time, from each sample in turn. For a quantile, choose a
        number between sqrt(n) and n / 2.
    n_resamples, rng
        With `delete`, all subsets are used if there are at most `n_resamples`, and otherwise that
        many are drawn with `rng`.
    weights, counts
        As in `rs.bootstrap`. With counts, a row's replicate leaves out one of its observations.

    Returns
    -------
    Jackknife
        It has the `estimate`, `bias` and `standard_error`, the estimate `corrected` for its bias,
        and the `replicates` and `pseudovalues`.

    See Also
    --------
    influence : Each row's effect on the statistic.
    bootstrap : Standard errors and intervals, also for quantiles.

    Notes
    -----
    Leaving out single rows fails for a median or other quantile: the standard error does not become
    accurate however many rows there are. Use `delete`, or the bootstrap.

    Built-in statistics and most traced functions have closed forms, which take O(n) or O(n log n)
    time. Any other function is called once for each deletion.

    References
    ----------
    Efron (1982). The Jackknife, the Bootstrap and Other Resampling Plans. SIAM.

    Shao and Wu (1989). A general theory for jackknife variance estimation. Annals of Statistics 17.

    Examples
    --------
    Correcting the variance that divides by n gives the one that divides by n - 1:

    >>> import restrap as rs
    >>> result = rs.jackknife([1, 2, 4, 9], "var")
    >>> round(result.estimate, 2), round(result.corrected, 2)
    (9.5, 12.67)
    """
    size, options = check_count(delete, "delete"), read_options(n_resamples)
    by_row = {"weights": weights, "counts": counts, "others": {"groups": groups}}
    rows = read_rows(data, statistic, paired, nan_policy, **by_row)
    groups = rows.others["groups"]
    if size > 1 or isinstance(groups, int | np.integer):
        rows = rows._replace(samples=list(map(written_out, rows.samples)))
    job = job_of(rows, options, rng, keep_rows=True)
    samples, estimator, estimate = job.samples, job.estimator, job.estimator.estimate
    if groups is not None and size > 1:
        raise ValueError("give either groups or delete, not both")
    assumptions = assumed_of(samples)
    with recorded() as notes:
        warn_of_doubts(job)
        if size > 1:
            deletions = [_delete_subsets(job, which, size) for which in range(len(samples))]
        elif groups is not None:
            each = _groups_by_sample(groups, len(samples))
            deletions = [_delete_groups(estimator, which, own) for which, own in enumerate(each)]
            assumptions = replace(assumptions, n_clusters=tuple(len(d.changes) for d in deletions))
        else:
            deletions = delete_rows(estimator)
        if estimator.traits.grows_with_n:
            warn(
                "A sum shrinks when rows are left out, and the jackknife takes that for bias. Use "
                "'mean', and multiply by the number of rows."
            )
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
        names=estimator.traits.names,
        assumptions=assumptions,
        notes=tuple(notes),
        route=estimator.traits.route,
    )


def delete_rows(estimator: Estimator) -> list[Deletions]:
    deletions = [
        Deletions(
            _defined(deletion.row_changes(estimator, which), estimator, "row"),
            sample.population - 1,
            repeats=sample.counts,
        )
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
        cause += ", or it is infinite" * bool(np.isinf(draws.values).any())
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
        order = declared_order(labels.values, [groups])
        codes, count = order.argsort()[labels.codes], len(labels.values)
        if count < 2:
            raise ValueError("groups has only one label; the jackknife needs at least 2 groups")
    changes = deletion.group_changes(estimator, which, codes, count)
    return Deletions(_defined(changes, estimator, "group"), count - 1)


def _delete_subsets(job: Job, which: int, size: int) -> Deletions:
    """Of one sample, the others staying whole."""
    estimator, n, most = job.estimator, job.samples[which].n, job.options.count
    if size >= n:
        raise ValueError(f"delete is {size}, which leaves nothing of {n} rows")
    listed = count_combinations(n, size) <= most
    schemes = [
        Subsets(sample.n - size * (position == which), listed)
        for position, sample in enumerate(job.samples)
    ]
    job = job.under(schemes, child_key(job.key, which))
    draws = replicate(job, 0, count_outcomes(job.samplers) or most)
    changes = _defined(draws, estimator, "subset") - estimator.estimate
    inflation = (n - size) / size
    if listed:
        return Deletions(changes, inflation)
    # The mean over random subsets is mostly noise, and the bias magnifies it.
    if estimator.traits.kind in ("smooth", "rank") and deletion.has_closed_form(estimator, which):
        single = _defined(deletion.row_changes(estimator, which), estimator, "row")
        return Deletions(changes, inflation, (n - 1) * single.mean(axis=0))
    if inflation > most / 25:
        warn(
            f"From {most} random subsets, the bias has a Monte Carlo error of "
            f"{(inflation / most) ** 0.5:.1f} standard errors. For the bias, delete more rows or "
            "raise n_resamples; the standard error is sound."
        )
    return Deletions(changes, inflation)
