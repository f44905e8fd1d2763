"""Reading one chunk of a stream, or one partition of a Dask collection."""

from collections.abc import Sequence
from typing import Any, NoReturn

from .._base.sample import Sample
from .._base.statistic import Statistic
from ..stats._lookup import equivalent_built_in


def refuse_other_statistics(statistic: Statistic, who: str) -> None:
    if not equivalent_built_in(statistic)._is_of_means:
        _refuse(who)


def check_layout(statistic: Statistic, samples: Sequence[Sample], who: str) -> None:
    """That the statistic takes such columns. A sample with no rows borrows another's."""
    stand_ins = [
        next((other for other in (own, *samples) if other.n and other.layout == own.layout), None)
        for own in samples
    ]
    found = [each for each in stand_ins if each is not None]
    if len(found) == len(samples) and not statistic._bind(found).feature_sets:
        _refuse(who)


def check_same_layout(layouts: Sequence[Any], expected: Sequence[Any], who: str) -> None:
    if list(layouts) != list(expected):
        raise ValueError(
            f"{who} has other columns than what came before: the arrays' shapes past the rows, and "
            f"their names, are {list(layouts)} and not {list(expected)}"
        )


def _refuse(who: str) -> NoReturn:
    raise ValueError(
        f"{who} needs a function of means: one of mean, sum, var, std, skew, kurtosis, cov, corr, "
        "ratio and ets by name, rs.stats.of_means, or a difference or relative change of those"
    )
