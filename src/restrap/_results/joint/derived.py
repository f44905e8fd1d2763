"""Replicates of some components, or of a function of them."""

import difflib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.arguments import check_callable
from ..._base.contracts import Traits
from ..._base.limits import check_room
from ..._base.types import Floats
from ...stats._functions.outputs import as_numbers
from ...stats._functions.user_code import name_of
from ..replicates.selection import Selection
from ..replicates.stored import Mapping, Stored
from ..report.naming import component_label


def _labels(whole: Stored) -> list[str]:
    return [
        str(component_label(whole.traits.names, whole.shape, j)) for j in range(whole.estimate.size)
    ]


def selected(whole: Stored, key: Any) -> Stored:
    if not whole.shape:
        raise TypeError("this result has one number, and no components to choose from")
    labels = _labels(whole)

    def place(name: str) -> int:
        if name not in (whole.traits.names or ()):
            near = difflib.get_close_matches(name, whole.traits.names or (), 8, 0)
            raise KeyError(
                f"no component is named {name!r}; "
                + (f"there are {near}" if near else "use a position")
            )
        return labels.index(name)

    if isinstance(key, str):
        chosen = np.array(place(key))
    elif isinstance(key, list) and key and all(isinstance(each, str) for each in key):
        chosen = np.array([place(each) for each in key])
    else:
        chosen = np.asarray(np.arange(len(labels)).reshape(whole.shape)[key])
    if not chosen.size:
        raise IndexError(f"{key!r} chooses no component")
    flat, traits = chosen.ravel(), whole.traits
    parts, names = tuple(traits.of(j) for j in flat), tuple(labels[j] for j in flat)
    if chosen.ndim:
        traits = replace(traits, names=names if traits.names else None, labels=None, parts=parts)
    else:
        label = parts[0].label + f"[{names[0]}]" * (names[0] != parts[0].label)
        traits = replace(
            parts[0], label=label, names=None, labels=None, fails_apart=traits.fails_apart
        )
    return Selection(whole, flat, chosen.shape, traits)


def derived_traits(whole: Traits, label: str, names: tuple[str, ...] | None) -> Traits:
    kind = whole.kind if whole.kind in ("smooth", "rank", "quantile", "lagged") else "unknown"
    return Traits(
        label,
        kind,
        names=names,
        grows_with_n=whole.grows_with_n,
        fails_apart=whole.fails_apart,
        route=whole.route,
    )


@dataclass(frozen=True)
class _OnRows:
    """The user's function, from and to (resample, component)."""

    function: Callable[..., Any]
    shape: tuple[int, ...]

    def output(self, values: Floats) -> Any:
        return self.function(values.reshape((*values.shape[:-1], *self.shape)).copy())

    def __call__(self, values: Floats) -> Floats:
        output = self.output(values)
        if isinstance(output, dict):
            output = np.stack([as_numbers(each, "f") for each in output.values()], axis=-1)
        return as_numbers(output, "f").reshape(len(values), -1)


def mapped(whole: Stored, function: Callable[..., Any]) -> Stored:
    check_callable(function, "f")
    on_rows, size = _OnRows(function, whole.shape), whole.estimate.size
    # A batch of another length than the components', so that a wrong axis cannot pass.
    rows = np.resize(np.vstack([whole.estimate, whole.values[:3]]), (5 if size == 4 else 4, size))
    with np.errstate(all="ignore"):
        output = on_rows.output(whole.estimate)
        names = tuple(map(str, output)) if isinstance(output, dict) else None
        alone = as_numbers(list(output.values()) if names else output, "f")
        try:
            found = on_rows(rows)
        except (ValueError, IndexError, TypeError):
            found = np.empty((1, 0))
    if found.shape != (len(rows), alone.size) or not np.allclose(
        found[0], alone.ravel(), 1e-9, 0, True
    ):
        raise ValueError(
            "f is given many resamples at once, with the components along the last axis. Index "
            "them as values[..., 0], and give reductions the argument axis=-1"
        )
    traits = derived_traits(whole.traits, f"{name_of(function)} of {whole.traits.label}", names)
    return whole.mapped(Mapping(on_rows, alone.shape, traits))


def _differences(values: Floats) -> Floats:
    first, second = np.triu_indices(values.shape[1], 1)
    return values[:, first] - values[:, second]


def pairwise(whole: Stored) -> Stored:
    labels, count = _labels(whole), math.comb(whole.estimate.size, 2)
    if not count:
        raise ValueError("this needs a result with at least two components")
    check_room(whole.count, count, "pairs")
    names = tuple(f"{a} - {b}" for i, a in enumerate(labels) for b in labels[i + 1 :])
    traits = derived_traits(whole.traits, f"differences of {whole.traits.label}", names)
    return whole.mapped(Mapping(_differences, (count,), traits))
