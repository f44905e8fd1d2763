"""`rs.permutation_test` and `rs.bootstrap_test`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import ALTERNATIVES, check_choice, check_count
from .._base.problems import FailedResamplesWarning, warn
from .._base.sample import Sample
from .._base.scheme import Source
from .._base.seeds import Rng, resolve_seed, root_key
from .._base.statistic import Draws
from .._base.types import Floats, Value
from .._engine.job import Job, checked_estimate
from .._engine.progress import Progress, read_progress
from .._engine.routes import batch_route
from .._engine.summaries import tie_tolerance, typical_deviation
from .._intervals.studentized import pivots
from .._schemes.arrangements import Arrangements, Regroupings, Repairings, Swaps, pool
from .._schemes.iid import IID
from .._schemes.subsets import Subsets
from ..stats._lookup import StatisticLike
from .interval import shaped, shaped_rows
from .plain import plain_numbers, plain_seed
from .request import (
    SchemeLike,
    read_by_component,
    read_problem,
    read_schemes,
    read_workers,
    with_clusters,
)
from .run import MOST_FAILED, Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS: dict[str, type[Arrangements]] = {
    "independent": Regroupings,
    "paired": Swaps,
    "association": Repairings,
}


@dataclass(frozen=True, eq=False)
class Significance:
    """The outcome of a test.

    Attributes
    ----------
    statistic
        The observed value, on the scale of `null_distribution`.
    pvalue
        (1 + count) / (1 + resamples) for those at least as extreme, or their share if `exact`.
    exact
        Whether every arrangement was listed.
    """

    statistic: Value
    pvalue: Value
    exact: bool
    n_failed: int
    seed: int
    null_distribution: Floats = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The attributes, in types that strict JSON can hold.

        `n_resamples`, which counts any that failed, stands in for the null distribution. The seed
        is text, since most JSON readers would round it.
        """
        return {
            "statistic": plain_numbers(self.statistic),
            "pvalue": plain_numbers(self.pvalue),
            "exact": bool(self.exact),
            "n_resamples": len(self.null_distribution) + self.n_failed,
            "n_failed": self.n_failed,
            "seed": plain_seed(self.seed),
        }

    def plot(self, *, component: int | None = None, ax: "Axes | None" = None) -> "Axes":
        """The null distribution and the observed value, by `rs.plot.null_distribution`."""
        from ..plot import null_distribution

        return null_distribution(self, component=component, ax=ax)


@dataclass(frozen=True)
class Sides:
    alternative: str
    absolute: bool

    @classmethod
    def read(cls, alternative: str, two_sided: str) -> "Sides":
        rule = check_choice(two_sided, "two_sided", ("double", "absolute"))
        return cls(check_choice(alternative, "alternative", ALTERNATIVES), rule == "absolute")

    def pvalue(self, observed: Floats, null: Floats, tolerance: Floats, exact: bool) -> Floats:
        def share(extreme: Any) -> Floats:
            return np.asarray((extreme.sum(axis=0) + (not exact)) / (len(null) + (not exact)))

        if self.alternative == "two-sided" and self.absolute:
            return share(np.abs(null) >= np.abs(observed) - tolerance)
        less, greater = share(null <= observed + tolerance), share(null >= observed - tolerance)
        both = np.minimum(1.0, 2 * np.minimum(less, greater))
        pvalue: Floats = {"less": less, "greater": greater, "two-sided": both}[self.alternative]
        return pvalue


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
) -> Significance:
    """Compare a statistic with its values on rearranged data.

    If there are at most `n_resamples` arrangements, all are used. Arguments not listed are as in
    `rs.bootstrap`.

    Parameters
    ----------
    kind
        "independent": two or more samples come from one law. "paired": the two values of each pair
        are exchangeable, or one sample is symmetric about 0. "association": two arrays are
        independent.
    alternative
        "less" or "greater" if that is how the statistic would be against the null.
    two_sided
        "double" doubles the smaller tail; "absolute" compares absolute values.

    Examples
    --------
    >>> import restrap as rs
    >>> rs.permutation_test(([1, 2, 3, 4], [5, 20]), rs.stats.difference("mean")).pvalue * 15
    2.0
    """
    kind, sides = check_choice(kind, "kind", _KINDS), Sides.read(alternative, two_sided)
    most = check_count(n_resamples, "n_resamples")
    samples, chosen = read_problem(data, statistic, kind != "independent", nan_policy)
    seed = resolve_seed(rng)
    job = Job(
        samples,
        chosen,
        (),
        root_key(seed),
        workers=read_workers(workers),
        progress=read_progress(progress),
    )
    arrangements = _KINDS[kind](samples, job.key, most)
    checked_estimate(job.estimator)
    source = None
    if isinstance(arrangements, Regroupings) and not arrangements.listed:
        first = Subsets(samples[0].n)._bind(arrangements.pooled, job.key)
        source = job.estimator.regrouped(first)
    source = source or batch_route(job.estimator, arrangements.batch)
    return _conclude(job, source, arrangements.count, arrangements.listed, sides, seed)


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
    """Compare a statistic with its values on resamples for which a null hypothesis holds.

    Arguments not listed are as in `rs.permutation_test` and `rs.bootstrap`.

    Parameters
    ----------
    null
        "same_distribution": the samples are redrawn from their pooled rows. "equal_means": each is
        shifted to the pooled mean and redrawn by itself. A number: that is the statistic's true
        value, and the test compares estimate - null with replicate - estimate.
        For a number, and for equal means of a function of means, both are divided by their
        standard errors where the statistic has a formula for them.
    scheme
        How to redraw, when `null` is a number.
    """
    sides, count = Sides.read(alternative, two_sided), check_count(n_resamples, "n_resamples", 2)
    name = None
    if isinstance(null, str):
        name = check_choice(null, "null", ("same_distribution", "equal_means"))
        if scheme is not None or paired:
            raise ValueError(f"null={name!r} is for independent rows; for others, test null=0")
        paired = False
    samples, chosen = read_problem(data, statistic, paired, nan_policy)
    seed, schemes = resolve_seed(rng), read_schemes(scheme, len(samples))
    samples, chosen = with_clusters(samples, chosen, schemes)
    job = Job(
        samples,
        chosen,
        schemes,
        root_key(seed),
        workers=read_workers(workers),
        progress=read_progress(progress),
    )
    checked_estimate(job.estimator)
    if name is None:
        value, shape = read_by_component(null, "null", job.estimator.shape), job.estimator.shape
        return compare_with_value(job, Run.start(job, seed, count).announce(), value, sides, shape)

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
            shifted = Job(sources, chosen, schemes, job.key, workers=job.workers, progress=progress)
            run = Run.start(shifted, seed, count).announce()
            return compare_with_value(job, run, np.zeros(run.shape), sides, run.shape)
    drawn = Job(sources, chosen, [IID(sample.n) for sample in samples], job.key).samplers
    source = batch_route(job.estimator, lambda *span: [each.resamples(*span) for each in drawn])
    return _conclude(job, source, count, False, sides, seed)


def _with_the_mean_of(pooled: Sample, samples: Sequence[Sample]) -> list[Sample]:
    mean = pooled.arrays[0].mean(axis=0)
    return [
        replace(each, arrays=(each.arrays[0] - each.arrays[0].mean(axis=0) + mean,))
        for each in samples
    ]


def compare_with_value(
    job: Job, run: Run, value: Floats, sides: Sides, shape: tuple[int, ...]
) -> Significance:
    """`job` has the observed data, and `run` the replicates. Unstudentized without a formula."""
    run.check_enough_survive()
    observed, tolerance = job.estimator.estimate - value.ravel(), run.tolerance
    null = (run.values - run.centre) * run.design.rescale
    if run.has_errors and (run.own_error > 0).all():
        values, errors, _ = run.with_errors
        assert errors is not None
        deviations = values - run.centre
        columns = zip(deviations.T, errors.T, deviations.T, tolerance, strict=True)
        null = np.column_stack([pivots(*each) for each in columns])
        observed, tolerance = observed / run.own_error, tolerance / run.own_error
        tolerance = tolerance + 1e-11 * np.abs(observed)  # the errors have their own rounding
    elif (run.standard_error <= tolerance).any():
        warn(
            "The data are degenerate: no resample differs from them, so the test cannot be trusted."
        )
    pvalue = sides.pvalue(observed, null, tolerance, exact=False)
    return _outcome(observed, pvalue, null, shape, False, run.n_failed, run.seed)


def _conclude(
    job: Job, source: Source[Draws], count: int, exact: bool, sides: Sides, seed: int
) -> Significance:
    estimator = job.estimator
    values, _, exception = job.collect(source, 0, count)
    null = values[~np.isnan(values).any(axis=1)]  # an infinite value is only the most extreme
    if failed := count - len(null):
        cause = repr(exception) if exception else f"it is undefined when {estimator.undefined_when}"
        message = f"The statistic failed on {failed} of {count} resamples: {cause}."
        if failed > MOST_FAILED * count:
            raise ValueError(f"{message} Make it defined on every one") from exception
        warn(f"{message} They were dropped.", FailedResamplesWarning)
    spread = typical_deviation(null, estimator.estimate)
    tolerance = tie_tolerance(job.samples, estimator.estimate, spread, job.statistic._by_column)
    pvalue = sides.pvalue(estimator.estimate, null, tolerance, exact)
    return _outcome(estimator.estimate, pvalue, null, estimator.shape, exact, failed, seed)


def _outcome(
    observed: Floats,
    pvalue: Floats,
    null: Floats,
    shape: tuple[int, ...],
    exact: bool,
    failed: int,
    seed: int,
) -> Significance:
    statistic, p = shaped(observed, shape), shaped(pvalue, shape)
    return Significance(statistic, p, exact, failed, seed, shaped_rows(null, shape))
