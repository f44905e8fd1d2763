"""Checks of what is to be plotted."""

import math
from collections.abc import Sequence

import numpy as np

from .._results.report.naming import component_label
from .._results.result import Result


def check_kind(value: object, name: str, kind: type | tuple[type, ...], maker: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be what {maker} returns; got a {type(value).__name__}")


def pick_component(result: Result, component: int | str | None) -> tuple[int, str]:
    """Its position, and what an axis calls it."""
    check_kind(result, "result", Result, "rs.bootstrap or groups[label]")
    shape = np.shape(result.estimate)
    index = read_component(component, shape, result.names)
    return index, quantity(result.statistic, result.names, shape, index)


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


def quantity(
    statistic: str, names: Sequence[str] | None, shape: tuple[int, ...], index: int
) -> str:
    """What an axis calls that component."""
    return f"{statistic} [{component_label(names, shape, index)}]" if shape else statistic
