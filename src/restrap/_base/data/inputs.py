"""The user's `data` to checked samples."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arguments import check_choice, check_flag
from ..formats.containers import Container, share_stores
from ..formats.conversion import Names, column_names, describe_position, known_order
from ..formats.frame_libraries import library_of
from ..formats.frames import Frame, read_frame
from ..formats.own_arrays import read_array
from ..types import Bools, Floats
from .sample import Reading, Sample, all_finite

Pairing = Callable[[Sequence[Floats]], bool]


@dataclass(slots=True)
class _Part:
    label: str  # as the user would write it: data, data[1]
    values: Floats
    names: Names
    container: Container = None
    index: Any = None  # pandas' row labels


def ask_if_ambiguous(arrays: Sequence[Floats]) -> bool:
    """The pairing of a statistic that we know nothing about."""
    if len({len(array) for array in arrays}) > 1:
        return False
    raise ValueError(
        f"the {len(arrays)} arrays are equally long, so they may or may not share rows. Pass "
        "paired=True to resample their rows together, or paired=False for independent samples"
    )


def read_nan_policy(nan_policy: str) -> str:
    return check_choice(nan_policy, "nan_policy", ("raise", "omit"))


def read_paired(paired: bool | None) -> bool | None:
    return None if paired is None else check_flag(paired, "paired")


def read_samples(
    data: Any,
    paired: bool | None,
    nan_policy: str,
    pairing: Pairing = ask_if_ambiguous,
    labels: Sequence[str] = (),
    *,
    any_type: bool = False,
    in_pieces: bool = False,
    columns: Sequence[Names] | None = (),
    by_column: bool = False,
) -> tuple[Sample, ...]:
    """One sample, or several independent ones. `pairing` decides where `paired` is None.

    With `any_type`, the data need not be numbers. A piece of larger data may have any number of
    rows. Tables with the same column names are put in one order, which is that in `columns` or
    else the first table's; with None they are left as they are. `by_column` allows that policy.
    """
    policies = ("raise", "omit", *["per_column"] * by_column)
    omit = check_choice(nan_policy, "nan_policy", policies) == "omit"
    paired = read_paired(paired)
    if labels:  # separate arguments, each with a name of its own
        parts = [_read_part(*each, any_type) for each in zip(data, labels, strict=True)]
    elif holds_arrays(data):
        parts = [_read_part(item, f"data[{i}]", any_type) for i, item in enumerate(data)]
    else:
        parts = [_read_part(data, "data", any_type)]
    notes: list[str] = []
    if columns is not None and len(parts) + len(columns) > 1:
        orders = [*columns, *(part.names for part in parts if part.values.ndim == 2)]
        parts = [_in_order(part, orders) for part in parts]
        notes += _misplaced_columns(parts)
    if any_type and len(parts) > 1:
        shared = share_stores([part.values for part in parts], [part.container for part in parts])
        parts = [replace(part, container=each) for part, each in zip(parts, shared, strict=True)]
    if len(parts) == 1 or (pairing([part.values for part in parts]) if paired is None else paired):
        groups, notes = [parts], [*notes, *_misplaced_rows(parts)]
    else:
        groups = [[part] for part in parts]
    if nan_policy == "per_column" and not all(all_finite(part.values) for part in parts):
        return tuple(_with_gaps(each, tuple(notes)) for each in groups)
    return tuple([_join(each, omit, in_pieces, tuple(notes)) for each in groups])


def _with_gaps(parts: Sequence[_Part], notes: tuple[str, ...]) -> Sample:
    """A gap has no weight, and holds another value of its column. Paired tables share gaps."""
    _check_lengths(parts)
    if len({part.values.shape for part in parts}) > 1:
        shapes = " and ".join(str(part.values.shape) for part in parts)
        raise ValueError(f"nan_policy='per_column' needs paired arrays of one shape; got {shapes}")
    present = np.ones(parts[0].values.shape, bool)
    for part in parts:
        _refuse_unusable(part, omit=True)
        present &= ~np.isnan(part.values)
    if not present.any():
        raise ValueError(f"{parts[0].label} has nothing but missing values")
    first = present.argmax(axis=0)[np.newaxis]
    for part in parts:
        filling = np.take_along_axis(part.values, first, 0)
        np.copyto(part.values, np.nan_to_num(filling), where=~present)
    weights = present.reshape(len(present), -1).astype(float)
    return replace(_join(parts, False, False, notes), weights=weights)


def _in_order(part: _Part, orders: Sequence[Names]) -> _Part:
    if not isinstance(part.container, Frame) or not (order := known_order(part.names, orders)):
        return part
    frame, values = part.container.of_columns(order), np.ascontiguousarray(part.values[:, order])
    return replace(part, values=values, names=tuple(map(str, frame.labels)), container=frame)


def _misplaced_columns(parts: Sequence[_Part]) -> Iterator[str]:
    """Tables that share only some of their names can only be matched by position."""
    tables = [(part.label, part.names) for part in parts if part.names and part.values.ndim == 2]
    for (first, ours), (other, theirs) in itertools.combinations(tables, 2):
        shared = set(ours) & set(theirs) if len(ours) == len(theirs) else set()
        for a, b in zip(ours, theirs, strict=False):
            if a != b and shared & {a, b}:
                yield (
                    f"{first} and {other} share only some column names, so their columns are "
                    f"matched by position: {a!r} with {b!r}. Select the same columns from both, or "
                    "pass arrays if that is meant."
                )
                return


def _misplaced_rows(parts: Sequence[_Part]) -> Iterator[str]:
    indexed = [part for part in parts if part.index is not None] if len(parts) > 1 else []
    for first, other in itertools.pairwise(indexed):
        a, b = first.index, other.index
        if not a.equals(b) and len(a) == len(b) and a.is_unique and a.isin(b).all():
            yield (
                f"{first.label} and {other.label} have the same pandas index in another order, and "
                "their rows are paired by position. To pair them by label, sort both by the index."
            )
            return


def holds_arrays(data: Any) -> bool:
    return isinstance(data, tuple) and any(
        (hasattr(item, "__iter__") or hasattr(item, "__array__"))
        and not isinstance(item, str | bytes)
        and getattr(item, "ndim", 1)
        for item in data
    )


def _read_part(source: Any, label: str, any_type: bool = False) -> _Part:
    container: Container
    if type(source) is np.ndarray:
        values, container = read_array(source, label, any_type)
        return _Part(label, values, None, container)
    if (library := library_of(source)) is not None:
        values, container = read_frame(source, library, label, any_type)
    elif holds_arrays(source):  # a tuple in the tuple: the columns of one sample
        parts = [_read_part(item, f"{label}[{i}]") for i, item in enumerate(source)]
        _check_lengths(parts)
        return _Part(label, np.column_stack([part.values for part in parts]), None)
    else:
        values, container = read_array(source, label, any_type)
    index = source.index if hasattr(source, "iloc") else None
    return _Part(label, values, column_names(source), container, index)


def _check_lengths(parts: Sequence[_Part]) -> None:
    if len({len(part.values) for part in parts}) > 1:
        lengths = ", ".join(f"{part.label} has {len(part.values)}" for part in parts)
        raise ValueError(
            f"paired arrays must have the same length, but in rows {lengths}. "
            "If they are independent samples, pass paired=False"
        )


def _join(parts: Sequence[_Part], omit: bool, in_pieces: bool, notes: tuple[str, ...]) -> Sample:
    _check_lengths(parts)
    arrays = [part.values for part in parts]
    kept = None
    for part in parts:
        if part.values.size == 0 and (len(part.values) or not in_pieces):
            raise ValueError(
                f"{part.label} is empty (shape {part.values.shape}); it needs at least 2 rows"
            )
        if not all_finite(part.values):
            _refuse_unusable(part, omit)
            complete = np.asarray(~np.isnan(part.values).reshape(len(part.values), -1).any(axis=1))
            kept = complete if kept is None else kept & complete
    containers, reading = [part.container for part in parts], Reading(len(parts) > 1, notes=notes)
    if kept is not None:
        reading = reading.plus(_omission(parts, ~kept))
        containers = [each and each.of_rows(kept) for each in containers]
        arrays = [array[kept] for array in arrays]
    if len(arrays[0]) < 2 and not in_pieces:
        left = "" if kept is None else " once those with missing values are omitted"
        rows = "only one row" if len(arrays[0]) else "no rows"
        raise ValueError(
            f"{parts[0].label} has {rows}{left} (shape {arrays[0].shape}). Rows are "
            "observations, and resampling needs at least 2"
        )
    for array in arrays:
        array.flags.writeable = False
    return Sample(
        tuple(arrays),
        tuple(part.names for part in parts),
        kept,
        containers=tuple(containers),
        reading=reading,
    )


def _omission(parts: Sequence[_Part], omitted: Bools) -> Reading:
    columns, lost = [], []
    for part in parts:
        table = part.values[omitted].reshape(int(omitted.sum()), -1)
        if table.shape[1] > 1:
            names = map(repr, part.names) if part.names else range(table.shape[1])
            columns += [f"{part.label}'s column {name}" for name in names]
            lost += np.isfinite(table).sum(axis=0).tolist()
    return Reading(False, int(omitted.sum()), tuple(columns), tuple(lost))


def _refuse_unusable(part: _Part, omit: bool) -> None:
    infinite = np.isinf(part.values)
    bad = infinite if infinite.any() or omit else np.isnan(part.values)
    if not bad.any():
        return
    first = np.unravel_index(bad.argmax(), bad.shape)
    where = f"at {describe_position(first)}"
    if part.names and len(first) == 2:
        where += f" ({part.names[first[1]]!r})"
    if bad.sum() > 1:
        where += f", and {bad.sum() - 1} more"
    if bad is infinite and infinite.any():
        raise ValueError(f"{part.label} has an infinite value {where}; remove or replace it")
    raise ValueError(
        f"{part.label} has a missing value (NaN) {where}; "
        "pass nan_policy='omit' to leave such rows out"
    )
