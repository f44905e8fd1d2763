"""Results as dictionaries and data frames."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np

from ..._base.contracts import Scheme, Traits
from ..._base.extras import require
from ..._base.json_values import plain_numbers, plain_seed
from ..._base.types import Value
from ..assumptions import Assumptions
from ..component import Component
from ..interval import Interval
from ..request import Request
from .naming import component_label, describe_schemes

_FIGURES = ("estimate", "bias", "standard_error")


class Estimates(Protocol):
    """What a `Result` and `Groups` have in common."""

    @property
    def estimate(self) -> Value: ...

    @property
    def seed(self) -> int: ...

    @property
    def assumptions(self) -> Assumptions: ...


def as_dict(
    source: Estimates, traits: Traits, schemes: Sequence[Scheme], interval: Interval
) -> dict[str, Any]:
    return {
        "statistic": traits.label,
        "names": None if traits.names is None else list(traits.names),
        **{name: plain_numbers(getattr(source, name)) for name in _FIGURES},
        "interval": interval.to_dict(),
        "scheme": describe_schemes(schemes),
        "assumptions": source.assumptions.to_dict(),
        "seed": plain_seed(source.seed),
    }


def load_pandas() -> Any:
    return require("pandas", None, "to_frame")


def frame_index(traits: Traits, shape: tuple[int, ...], groups: Sequence[Any] | None = None) -> Any:
    pandas = load_pandas()
    levels = {} if groups is None else {"group": list(groups)}
    if shape:
        places = range(math.prod(shape))
        levels["component"] = [component_label(traits.names, shape, j) for j in places]
    indexes = [
        pandas.Index(labels, name=name, tupleize_cols=False)
        for name, labels in (levels or {"statistic": [traits.label]}).items()
    ]
    return indexes[0] if len(indexes) == 1 else pandas.MultiIndex.from_product(indexes)


def as_frame(
    source: Estimates,
    index: Any,
    interval: Interval,
    request: Request,
    components: Iterable[Component | None],
) -> Any:
    """`components` gives None for those that have no interval."""
    columns: dict[str, Any] = {name: np.ravel(getattr(source, name)) for name in _FIGURES}
    columns |= {"low": np.ravel(interval.low), "high": np.ravel(interval.high)}
    if "," in interval.method:  # they differ, and the interval does not say which is whose
        columns["method"] = [each and request.method_for(each) for each in components]
    else:
        columns["method"] = np.where(np.isnan(columns["low"]), np.array(None), interval.method)
    frame = load_pandas().DataFrame(columns, index=index, copy=True)
    frame.attrs.update(
        confidence_level=interval.confidence_level,
        alternative=interval.alternative,
        notes=list(interval.notes),
        assumptions=source.assumptions.to_dict(),
    )
    return frame
