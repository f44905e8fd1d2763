"""Checks of what is to be plotted."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.contracts import Traits
from .._results.replicates.from_rows import Run
from .._results.report.naming import component_label
from .._results.result import Result


def check_kind(value: object, name: str, kind: type | tuple[type, ...], maker: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be what {maker} returns; got a {type(value).__name__}")


def run_of(result: Result) -> Run:
    check_kind(result, "result", Result, "rs.bootstrap or groups[label]")
    return result._run


def read_component(
    component: int | str | None, shape: tuple[int, ...], names: Sequence[str] | None = None
) -> int:
    """Its position in the flattened estimate."""
    size = math.prod(shape)
    names = names if names is not None and len(names) == size else ()
    choices = f"a position from 0 to {size - 1}"
    if names:
        choices += f" or a name ({', '.join(map(repr, names[:8]))}{', ...' * (size > 8)})"
    if component is None:
        if size > 1:
            raise ValueError(f"there are {size} components; pass component= with {choices}")
        return 0
    if isinstance(component, str) and component in names:
        return names.index(component)
    is_position = isinstance(component, int | np.integer) and not isinstance(component, bool)
    if not (is_position and -size <= int(component) < size):
        raise ValueError(f"component must be {choices}; got {component!r:.60}")
    return int(component) % size


def quantity(traits: Traits, shape: tuple[int, ...], index: int) -> str:
    """What an axis calls that component."""
    if not shape:
        return traits.label
    return f"{traits.label} [{component_label(traits.names, shape, index)}]"
