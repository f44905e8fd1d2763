"""`rs.permutation_test` and `rs.bootstrap_test`."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arguments import check_choice
from ..._base.contracts import Draws, Route
from ..._base.data.labels import Labels, labels_by_sample
from ..._base.data.sample import Sample
from ..._base.seeds import Rng
from ..._base.warnings import warn
from ..._engine.execution.progress import Progress
from ..._engine.job import Job, bind_samplers
from ..._engine.routes import batch_route, one_at_a_time
from ..._results.assumptions import assumed_of
from ..._results.replicates.from_rows import FromRows
from ..._results.shapes import read_by_component
from ..._results.significance import Significance
from ..._schemes.rows.arrangements import Arrangements, Regroupings, Repairings, Swaps, pool
from ..._schemes.rows.iid import IID
from ..._schemes.rows.subsets import Subsets
from ..._schemes.survey.restricted import Layout, RestrictedRegroupings, RestrictedRepairings
from ...stats._lookup import StatisticLike
from ..arguments import SchemeLike, job_of, read_job, read_options, read_rows
from .pvalues import Null, Sides, conclude, null_from_replicates, null_from_route

_KINDS: dict[str, type[Arrangements]] = {
    "independent": Regroupings,
    "paired": Swaps,
    "association": Repairings,
}


def permutation_test(
    data: Any,
    statistic: StatisticLike,
    *,
    kind: str = "independent",
    alternative: str = "two-sided",
    two_sided: str = "double",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    progress: Progress = None,
    strata: Any = None,
    cluster: Any = None,
) -> Significance:
    """Test a null hypothesis by comparing a statistic with its values on rearranged data.

    Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    kind
        The null hypothesis, which decides how the data are rearranged.

        - "independent": two or more samples have the same distribution. Their rows are pooled and
          dealt out again.
        - "paired": the two values of each pair are exchangeable, and are swapped at random. A
          single sample is taken to be symmetric about 0, and gets random signs.
        - "association": two arrays are independent of each other. Their rows are matched at random.
    alternative
        "two-sided"; "less" if small values of the statistic are evidence against the null; or
        "greater" if large ones are.
    two_sided
        How a two-sided p-value is found. "double" doubles the smaller tail, and "absolute" compares
        absolute values. For a statistic such as F or chi-squared, where only large values are
        evidence, pass `alternative="greater"` instead.
    n_resamples
        How many random arrangements to draw. If there are no more than that in all, each is used
        once, and the p-value is exact.
    strata
        Each row's stratum, such as a block of an experiment. Rows move only within their own. With
        independent samples it is a tuple, in which equal labels mean one stratum. It may be the
        name of a column.
    cluster
        Each row's cluster, given in the same way. Clusters move whole, and each sample keeps its
        number of them. Their labels are read within each sample and stratum.

    Returns
    -------
    Significance
        It has the observed `statistic`, the `pvalue` and the `null_distribution`.

    See Also
    --------
    bootstrap_test : A test of equal means, or of a statistic's value.

    Notes
    -----
    With "independent", the null hypothesis is that the whole distributions are equal. If the
    samples differ in spread and in size, a test of the difference in means can reject too often
    even though the means are equal.

    A p-value from random arrangements counts the data as one more arrangement, so it is never 0.

    References
    ----------
    Phipson and Smyth (2010). Permutation p-values should never be zero. Statistical Applications in
    Genetics and Molecular Biology 9.

    Examples
    --------
    >>> import restrap as rs
    >>> test = rs.permutation_test(([1, 2, 3, 4], [5, 6, 8, 20]), rs.stats.difference("mean"))
    >>> round(test.pvalue * 70)  # the data and their mirror image, of 70 arrangements
    2
    """
    kind, sides = check_choice(kind, "kind", _KINDS), Sides.read(alternative, two_sided)
    options = read_options(n_resamples, workers, progress, least=1)
    paired, mixed = kind != "independent", kind != "association"
    design = {name: x for name, x in (("strata", strata), ("cluster", cluster)) if x is not None}
    rows = read_rows(data, statistic, paired, nan_policy, others=design, mixed=mixed)
    job = job_of(rows, options, rng)
    if design:
        return _under_a_design(job, kind, sides, rows.others)
    samples, arrangements = job.samples, _KINDS[kind](job.samples, job.key, options.count)
    route = None
    if isinstance(arrangements, Regroupings) and not arrangements.listed:
        first = Subsets(samples[0].n)._bind(arrangements.pooled, job.key)
        route = job.estimator.regrouped(first)
    route = route or batch_route(job.estimator, arrangements.batch)
    find = functools.partial(null_from_route, job, route, arrangements.count, arrangements.listed)
    return conclude(job, sides, find)


def _under_a_design(job: Job, kind: str, sides: Sides, design: Mapping[str, Any]) -> Significance:
    samples, labels = job.samples, dict[str, list[Labels]]()
    for name, given in design.items():
        pairs = zip(labels_by_sample(given, name, len(samples)), samples, strict=True)
        labels[name] = [own.of(sample) for own, sample in pairs]
    layout = Layout(samples, labels.get("strata"), labels.get("cluster"))
    arguments = samples, job.key, job.options.count
    arrangements: Arrangements
    if kind == "paired":  # a swap stays in its stratum anyway
        arrangements = Swaps(*arguments, layout.units)
    elif kind == "association":
        arrangements = RestrictedRepairings(*arguments, layout)
    else:
        arrangements = RestrictedRegroupings(*arguments, layout)
    route = batch_route(job.estimator, arrangements.batch)
    if isinstance(arrangements, RestrictedRegroupings) and arrangements.ragged:
        route = _by_counts(job, arrangements) or one_at_a_time(route)
    find = functools.partial(null_from_route, job, route, arrangements.count, arrangements.listed)
    found, assumptions = conclude(job, sides, find), assumed_of(samples)
    if "cluster" in labels:
        assumptions = replace(assumptions, n_clusters=tuple(np.bincount(layout.homes).tolist()))
    if "strata" in labels:
        assumptions = replace(assumptions, n_strata=tuple(len(x.values) for x in labels["strata"]))
    return replace(found, assumptions=assumptions)


def _by_counts(job: Job, arrangements: RestrictedRegroupings) -> Route[Draws] | None:
    """Each sample is the pooled rows, counted once or not at all. So sizes may vary in a batch."""
    if not (job.estimator.takes_counts and job.estimator.traits.route == "built-in"):
        return None
    pooled = job.statistic._bind([arrangements.pooled] * len(job.samples))
    numbers = arrangements.pooled.n * len(job.samples) * (1 + arrangements.pooled.width)
    return Route(lambda *span: pooled.at_counts(arrangements.counts(*span)), 3.0 * numbers, numbers)


def bootstrap_test(
    data: Any,
    statistic: StatisticLike,
    *,
    null: str | ArrayLike,
    alternative: str = "two-sided",
    two_sided: str = "double",
    scheme: SchemeLike = None,
    paired: bool | None = None,
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    progress: Progress = None,
) -> Significance:
    """Test a null hypothesis by comparing a statistic with its values on resamples that obey it.

    Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    null
        The null hypothesis.

        - "same_distribution": the samples come from one distribution. Each is redrawn from their
          pooled rows.
        - "equal_means": the samples have the same mean, but may differ otherwise. Each is shifted
          to the pooled mean, and redrawn by itself.
        - A number: that is the statistic's true value. The test compares `estimate - null` with the
          values of `replicate - estimate`.
    alternative, two_sided
        As in `rs.permutation_test`.
    scheme
        How to redraw, when `null` is a number.
    n_resamples
        How many resamples to draw, as a whole number.

    Returns
    -------
    Significance
        It has the observed `statistic`, the `pvalue` and the `null_distribution`.

    See Also
    --------
    permutation_test : An exact test that distributions are equal.
    Result.pvalue : The p-value that agrees with a confidence interval.

    Notes
    -----
    When `null` is a number, or is "equal_means" and the statistic is a contrast such as a
    difference, the values are divided by their standard errors if there is a formula for those.
    That makes the test more accurate, and the `statistic` of the result is then a t statistic.
    There is such a formula for a function of means: a smooth formula in averages over rows, such as
    a mean, variance, ratio or correlation.

    References
    ----------
    Efron and Tibshirani (1993). An Introduction to the Bootstrap, chapter 16. Chapman and Hall.

    Examples
    --------
    The survival times of treated mice are longer, but that could well be chance:

    >>> import restrap as rs
    >>> treated = [94, 197, 16, 38, 99, 141, 23]
    >>> control = [52, 104, 146, 10, 50, 31, 40, 27, 46]
    >>> difference = rs.stats.difference("mean")
    >>> test = rs.bootstrap_test((treated, control), difference, null="equal_means", rng=1)
    >>> round(test.pvalue, 1)
    0.3
    """
    sides = Sides.read(alternative, two_sided)
    options = read_options(n_resamples, workers, progress)
    name = None
    if isinstance(null, str):
        name = check_choice(null, "null", ("same_distribution", "equal_means"))
        if scheme is not None or paired:
            raise ValueError(f"null={name!r} is for independent rows; for others, test null=0")
        paired = False
    job = read_job(
        data,
        statistic,
        options,
        rng,
        scheme=scheme,
        paired=paired,
        nan_policy=nan_policy,
        mixed=bool(name),
    )

    def find() -> Null:
        if name is not None:
            return _under_named_null(job, name)
        shape = job.estimator.shape
        value = read_by_component(null, "null", shape, job.estimator.traits.names)
        return null_from_replicates(job, FromRows.drawn(job).announce(), value, shape)

    return conclude(job, sides, find)


def _under_named_null(job: Job, name: str) -> Null:
    samples, chosen = job.samples, job.statistic._in_order(job.estimator.traits.labels)
    pooled = pool(samples)
    if name == "same_distribution":
        sources = [pooled] * len(samples)
    else:
        sources = _with_the_mean_of(pooled, samples)
        at_null = chosen._bind(sources).estimate
        differ = not np.allclose(sources[0].arrays[0], samples[0].arrays[0], rtol=1e-12, atol=0)
        if differ and np.allclose(at_null, job.estimator.estimate, rtol=1e-12, atol=0):
            warn("The statistic ignores the means, so it cannot test them; consider null=0.")
        is_contrast = np.allclose(at_null, 0, atol=1e-9 * np.abs(pooled.ranges).max())
        if job.estimator.has_errors and is_contrast:
            replicates = FromRows.drawn(replace(job, samples=sources)).announce()
            return null_from_replicates(
                job, replicates, np.zeros(replicates.shape), replicates.shape
            )
    drawn = bind_samplers(sources, [IID(sample.n) for sample in samples], job.key)
    route = batch_route(job.estimator, lambda *span: [each.resamples(*span) for each in drawn])
    return null_from_route(job, route, job.options.count, False)


def _with_the_mean_of(pooled: Sample, samples: Sequence[Sample]) -> list[Sample]:
    mean = pooled.arrays[0].mean(axis=0)
    return [
        replace(each, arrays=(each.arrays[0] - each.arrays[0].mean(axis=0) + mean,))
        for each in samples
    ]
