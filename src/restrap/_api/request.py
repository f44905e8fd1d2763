"""The arguments that entry points share, checked and turned into what the engine takes."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from .._base.arguments import check_count
from .._base.inputs import read_samples
from .._base.sample import Sample
from .._base.scheme import Scheme
from .._base.statistic import Statistic
from .._schemes.iid import IID
from ..stats._lookup import StatisticLike, as_statistic, prefer_built_in

SchemeLike: TypeAlias = Scheme | Sequence[Scheme] | None


def read_problem(
    data: Any, statistic: StatisticLike, paired: bool | None, nan_policy: str
) -> tuple[Sequence[Sample], Statistic]:
    chosen = as_statistic(statistic)
    samples = read_samples(data, paired, nan_policy, chosen._pairs)
    return chosen._prepare(samples), prefer_built_in(chosen, samples)


def read_schemes(scheme: SchemeLike, samples: int) -> tuple[Scheme, ...]:
    """One for each independent sample."""
    schemes = tuple(scheme) if isinstance(scheme, tuple | list) else (scheme,) * samples
    if len(schemes) != samples:
        raise ValueError(
            f"scheme has {len(schemes)} entries but data has {samples} independent sample(s); "
            "pass one scheme, or one for each sample"
        )
    return tuple(_read_scheme(each) for each in schemes)


def _read_scheme(scheme: object) -> Scheme:
    if scheme is None:
        return IID()
    if isinstance(scheme, Scheme):
        return scheme
    if isinstance(scheme, type) and issubclass(scheme, Scheme):
        raise TypeError(f"scheme must be an instance: write rs.{scheme.__name__}(...)")
    raise TypeError(f"scheme must be a scheme such as rs.IID(); got {scheme!r:.60}")


def read_workers(workers: int | None) -> int | None:
    """None is the default, and so is SciPy's -1."""
    return None if workers is None or workers == -1 else check_count(workers, "workers")
