"""The arguments that entry points share, checked and turned into what the engine takes."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.arguments import check_choice, check_count
from .._base.contracts import Scheme, Statistic
from .._base.data.classes import with_numbered_classes
from .._base.data.inputs import read_samples
from .._base.data.named_columns import NamedColumns
from .._base.data.row_values import with_counts, with_weights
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
from ..stats._weights.statistic import weighted
from .weighting import with_what_rows_carry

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


class Rows(NamedTuple):
    """The user's own rows, and what the call says of them."""

    samples: Sequence[Sample]
    statistic: Statistic
    schemes: tuple[Scheme, ...]
    others: dict[str, Any]  # arguments with a value for each row, whose names are now columns


def read_rows(
    data: Any,
    statistic: StatisticLike,
    paired: bool | None,
    nan_policy: str,
    *,
    scheme: SchemeLike = None,
    weights: Any = None,
    counts: Any = None,
    others: Mapping[str, Any] | None = None,
    mixed: bool = False,
    **reading: Any,
) -> Rows:
    """With `mixed`, rows will move from one array to another. `reading` is for `read_samples`."""
    chosen, others = as_statistic(statistic), dict(others or {})
    columns = None
    names: dict[str, str] = {}
    if scheme is not None or weights is not None or counts is not None or others:
        columns = NamedColumns(data)
        names = _column_names(len(columns.parts), scheme, weights=weights, counts=counts, **others)
        for name, argument in names.items():
            columns.find(name, argument)
    sees_all = chosen._takes_any_type and not chosen._class_columns
    sees_names = isinstance(chosen, Plain | Weighted) and not mixed
    samples = read_samples(
        columns.data_without(names) if columns and names and not sees_all else data,
        paired,
        nan_policy,
        chosen._pairs,
        any_type=chosen._takes_any_type,
        **{"columns": None if sees_names else (), **reading},
    )
    if chosen._class_columns:
        samples = with_numbered_classes(samples, chosen._class_columns)
    schemes = read_schemes(scheme, len(samples))
    if columns is None:
        return Rows(samples, chosen, schemes, others)
    places = [None] if len(samples) == 1 else range(len(samples))
    finders = [functools.partial(columns.find, sample=place) for place in places]
    if names:
        schemes = tuple(x._with_columns(find) for x, find in zip(schemes, finders, strict=True))

    def by_sample(value: Any, name: str) -> list[Any]:
        pairs = zip(for_each_sample(value, name, len(samples)), finders, strict=True)
        return [find(own, name) for own, find in pairs]

    for name, value in others.items():
        if _column_names(len(columns.parts), None, value=value):
            found = by_sample(value, name)
            others[name] = found[0] if len(found) == 1 else tuple(found)
    in_pieces = reading.get("in_pieces", False)
    for name, value, attach in (
        ("weights", weights, with_weights),
        ("counts", counts, with_counts),
    ):
        if value is not None:
            labels = [name if place is None else f"{name}[{place}]" for place in places]
            samples = tuple(
                sample if own is None else attach(sample, own, label, in_pieces)
                for sample, own, label in zip(samples, by_sample(value, name), labels, strict=True)
            )
    return Rows(samples, chosen, schemes, others)


def _column_names(parts: int, scheme: SchemeLike, **values: Any) -> dict[str, str]:
    """That the scheme and those arguments give, each with its argument."""
    found: dict[str, str] = {}

    def note(value: Any, argument: str) -> Any:
        if isinstance(value, str):
            found[value] = argument
        return value

    for each in scheme if isinstance(scheme, tuple | list) else (scheme,):
        if isinstance(each, Scheme):
            each._with_columns(note)
    for argument, value in values.items():
        for own in value if isinstance(value, tuple) and len(value) == parts > 1 else [value]:
            note(own, argument)
    return found


def for_each_sample(value: Any, name: str, samples: int) -> Sequence[Any]:
    if samples == 1 or isinstance(value, str):
        return [value] * samples
    if not isinstance(value, tuple) or len(value) != samples:
        raise ValueError(
            f"with {samples} independent samples, {name} must be a tuple of {samples}, or the name "
            "of a column that each has"
        )
    return value


def job_of(rows: Rows, options: Options, rng: Rng, keep_rows: bool = False) -> Job:
    """For a statistic that is defined on these data."""
    job = unbound_job(rows, options, rng, keep_rows=keep_rows)
    checked_estimate(job.estimator)
    return job


def unbound_job(
    rows: Rows, options: Options, rng: Rng, each_column: bool = False, keep_rows: bool = False
) -> Job:
    samples, chosen = with_what_rows_carry(
        rows.samples, rows.statistic, rows.schemes, options, each_column, keep_rows
    )
    samples = chosen._prepare(samples)
    chosen, options = for_data(chosen, options, samples)
    return Job.of(samples, chosen, rows.schemes, options, resolve_seed(rng))


def read_job(
    data: Any,
    statistic: StatisticLike,
    options: Options = _DEFAULT_OPTIONS,
    rng: Rng = 0,
    *,
    paired: bool | None,
    nan_policy: str,
    **rows: Any,
) -> Job:
    """`rows` is for `read_rows`."""
    return job_of(read_rows(data, statistic, paired, nan_policy, **rows), options, rng)


def for_data(
    statistic: Statistic, options: Options, samples: Sequence[Sample]
) -> tuple[Statistic, Options]:
    """With each of the user's functions in its fastest sure way."""
    if options.std_error is not None:
        own = options.std_error
        if any(each.reading.weighted for each in samples):
            own = weighted(own, frequency=False, reweights=False)
        options = replace(options, std_error=own._for_data(samples))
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
