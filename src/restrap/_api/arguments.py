"""The arguments that entry points share, checked and turned into what the engine takes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from .._base.arguments import check_count
from .._base.contracts import Scheme, Statistic
from .._base.data.conversion import column_order, number_or_array
from .._base.data.inputs import read_samples
from .._base.data.sample import Sample
from .._base.types import Floats
from .._schemes.rows.iid import IID
from ..stats._functions.callables import GivenClusters, Plain, Weighted
from ..stats._functions.user_code import has_parameter
from ..stats._lookup import StatisticLike, as_statistic, prefer_built_in

SchemeLike: TypeAlias = Scheme | Sequence[Scheme] | None
_DEFAULT_SCHEME = IID()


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
    return samples, prefer_built_in(chosen, samples)


def read_problem(
    data: Any, statistic: StatisticLike, paired: bool | None, nan_policy: str, mixed: bool = False
) -> tuple[Sequence[Sample], Statistic]:
    """What is to be resampled."""
    samples, chosen = read_rows(data, statistic, paired, nan_policy, mixed)
    return chosen._prepare(samples), chosen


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


def by_label(given: Any, name: str, names: Sequence[str] | None) -> Floats:
    """A pandas Series whose labels are the components' names is matched by them."""
    value = number_or_array(given, name)
    labels = tuple(map(str, given.index)) if hasattr(given, "iloc") and value.ndim == 1 else None
    order = column_order(labels, names)
    return value if order is None else value[order]


def read_by_component(
    given: Any, name: str, shape: tuple[int, ...], names: Sequence[str] | None
) -> Floats:
    value = by_label(given, name, names)
    if value.shape not in ((), shape) or not np.isfinite(value).all():
        raise ValueError(
            f"{name} must be one finite number, or one for each component; got {given!r}"
        )
    return np.broadcast_to(value, shape).ravel()


def read_workers(workers: int | None) -> int | None:
    """None is the default, and so is SciPy's -1."""
    unset = workers is None or (np.isscalar(workers) and workers == -1)
    return None if unset else check_count(workers, "workers")


def with_clusters(
    samples: Sequence[Sample], statistic: Statistic, schemes: Sequence[Scheme]
) -> tuple[Sequence[Sample], Statistic]:
    """If the user's function asks for them, each row's cluster travels as one more array."""
    if not (isinstance(statistic, Plain) and has_parameter(statistic.function, "clusters")):
        return samples, statistic
    codes = schemes[0]._cluster_codes(samples[0])
    if codes is None:
        return samples, statistic
    if len(samples) > 1:
        raise ValueError("a function can take `clusters` for one sample only; stack the samples")
    arrays = (*samples[0].arrays, codes.astype(float))
    sample = replace(samples[0], arrays=arrays, ends_with_clusters=True)
    return [sample], GivenClusters.around(statistic)
