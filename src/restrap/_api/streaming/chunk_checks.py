"""Reading one chunk of a stream, or one partition of a Dask collection."""

from collections.abc import Sequence
from typing import Any, NoReturn

from ..._base.contracts import Estimator, Statistic
from ..._base.data.sample import Sample
from ...stats._lookup import BY_NAME


def refuse_other_statistics(statistic: Statistic, who: str) -> None:
    if not statistic._is_of_means:
        _refuse(who)


def check_layout(
    statistic: Statistic, samples: Sequence[Sample], who: str, keyed: bool = False
) -> None:
    """That the statistic takes such columns. A sample with no rows borrows another's."""
    stand_ins = [
        next((other for other in (own, *samples) if other.n and other.layout == own.layout), None)
        for own in samples
    ]
    found = [each for each in stand_ins if each is not None]
    if len(found) < len(samples):
        return
    estimator = statistic._bind(found)
    if not estimator.features:
        _refuse(who)
    if keyed:
        refuse_keyed_sums(estimator)


def refuse_keyed_sums(estimator: Estimator) -> None:
    if estimator.traits.grows_with_n:
        raise ValueError(
            "a sum over clusters varies with their number, which a stream cannot count. Use "
            "'mean', or add up each key's rows and stream those totals without keys"
        )


def check_same_layout(layouts: Sequence[Any], expected: Sequence[Any], who: str) -> None:
    if list(layouts) != list(expected):
        raise ValueError(
            f"{who} has other columns than what came before: {_describe(layouts)}, and not "
            f"{_describe(expected)}"
        )


def _describe(layouts: Sequence[Any]) -> str:
    arrays = (array for layout in layouts for array in layout or ())
    words = (
        f"the columns {names}" if names else f"rows of shape {shape}" if shape else "a vector"
        for shape, names in arrays
    )
    return " with ".join(words) + (f" in {len(layouts)} samples" if len(layouts) > 1 else "")


def _refuse(who: str) -> NoReturn:
    names = ", ".join(name for name, each in BY_NAME.items() if each._is_of_means)
    raise ValueError(
        f"{who} needs a function of means: one by name ({names}), a function of yours without "
        "state or effects, rs.stats.of_means, or a difference or relative change of those"
    )
