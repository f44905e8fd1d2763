"""The arguments that entry points share, checked and turned into what the engine takes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from .._base.arguments import check_choice, check_count
from .._base.contracts import Scheme, Statistic
from .._base.data.inputs import read_samples
from .._base.data.sample import Sample
from .._base.seeds import Rng, resolve_seed
from .._engine.execution.executors import read_executor
from .._engine.execution.progress import Progress, read_progress
from .._engine.job import Job, checked_estimate
from .._engine.options import Options
from .._results.replicates.auto_resamples import FIRST_ROUND
from .._schemes.rows.iid import IID
from ..stats._functions.callables import Plain, Weighted
from ..stats._lookup import StatisticLike, as_statistic

SchemeLike: TypeAlias = Scheme | Sequence[Scheme] | None
_DEFAULT_SCHEME, _DEFAULT_OPTIONS = IID(), Options()


def read_options(
    n_resamples: int | str,
    workers: int | None = None,
    progress: Progress = None,
    *,
    rules: Sequence[str] = (),
    least: int = 2,
    std_error: StatisticLike | None = None,
    on_failure: str = "warn",
    executor: Any = None,
) -> Options:
    """`rules` are the words that may stand for a number of resamples."""
    rule = None
    if rules and isinstance(n_resamples, str):
        rule = check_choice(n_resamples, "n_resamples", rules)
    by_default = workers is None or (np.isscalar(workers) and workers == -1)  # as in SciPy
    return Options(
        FIRST_ROUND if rule else check_count(n_resamples, "n_resamples", least),
        rule,
        None if std_error is None else as_statistic(std_error, "std_error"),
        None if by_default else check_count(workers, "workers"),
        check_choice(on_failure, "on_failure", ("warn", "raise")) == "raise",
        read_progress(progress),
        read_executor(executor),
    )


def read_rows(
    data: Any, statistic: StatisticLike, paired: bool | None, nan_policy: str, mixed: bool = False
) -> tuple[Sequence[Sample], Statistic]:
    """The user's own rows. With `mixed`, they will move from one array to another."""
    chosen = as_statistic(statistic)
    sees_names = isinstance(chosen, Plain | Weighted) and not mixed
    samples = read_samples(
        data,
        paired,
        nan_policy,
        chosen._pairs,
        any_type=chosen._takes_any_type,
        columns=None if sees_names else (),
    )
    return samples, chosen


def read_job(
    data: Any,
    statistic: StatisticLike,
    options: Options = _DEFAULT_OPTIONS,
    rng: Rng = 0,
    *,
    scheme: SchemeLike = None,
    paired: bool | None,
    nan_policy: str,
    mixed: bool = False,
) -> Job:
    """For a statistic that is defined on these data."""
    samples, chosen = read_rows(data, statistic, paired, nan_policy, mixed)
    samples = chosen._prepare(samples)
    chosen, options = for_data(chosen, options, samples)
    job = Job.of(samples, chosen, read_schemes(scheme, len(samples)), options, resolve_seed(rng))
    checked_estimate(job.estimator)
    return job


def for_data(
    statistic: Statistic, options: Options, samples: Sequence[Sample]
) -> tuple[Statistic, Options]:
    """With each of the user's functions in its fastest sure way."""
    if options.std_error is not None:
        options = replace(options, std_error=options.std_error._for_data(samples))
    return statistic._for_data(samples), options


def read_schemes(scheme: SchemeLike, samples: int) -> tuple[Scheme, ...]:
    """One for each independent sample."""
    schemes = tuple(scheme) if isinstance(scheme, tuple | list) else (scheme,) * samples
    if len(schemes) != samples:
        raise ValueError(
            f"scheme has {len(schemes)} entries but data has {samples} independent sample(s); "
            "pass one scheme, or one for each sample"
        )
    return tuple(map(_read_scheme, schemes))


def _read_scheme(scheme: object) -> Scheme:
    if scheme is None:
        return _DEFAULT_SCHEME
    if isinstance(scheme, Scheme):
        return scheme
    if isinstance(scheme, type) and issubclass(scheme, Scheme):
        raise TypeError(f"scheme must be an instance: write rs.{scheme.__name__}(...)")
    raise TypeError(f"scheme must be a scheme such as rs.IID(); got {scheme!r:.60}")
