"""The user's `data` to checked samples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arguments import check_choice, check_flag
from .conversion import column_names, describe_position, to_floats
from .frames import Frame, read_frame, share_stores
from .libraries import library_of
from .sample import Sample, all_finite
from .types import Floats

Pairing = Callable[[Sequence[Floats]], bool]


@dataclass(frozen=True)
class _Part:
    label: str  # as the user would write it: data, data[1]
    values: Floats
    names: tuple[str, ...] | None
    frame: Frame | None = None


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
    frames: bool = False,
    in_pieces: bool = False,
) -> tuple[Sample, ...]:
    """One sample, or several independent ones. `pairing` decides where `paired` is None.

    With `frames`, a data frame may have columns of any type. A piece of larger data may have any
    number of rows.
    """
    omit = read_nan_policy(nan_policy) == "omit"
    paired = read_paired(paired)
    if labels:  # separate arguments, each with a name of its own
        parts = [_read_part(item, label, frames) for item, label in zip(data, labels, strict=True)]
    elif holds_arrays(data):
        parts = [_read_part(item, f"data[{i}]", frames) for i, item in enumerate(data)]
    else:
        parts = [_read_part(data, "data", frames)]
    if frames and len(parts) > 1:
        shared = share_stores([part.values for part in parts], [part.frame for part in parts])
        parts = [replace(part, frame=frame) for part, frame in zip(parts, shared, strict=True)]
    if len(parts) == 1 or (pairing([part.values for part in parts]) if paired is None else paired):
        return (_join(parts, omit, in_pieces),)
    return tuple(_join([part], omit, in_pieces) for part in parts)


def holds_arrays(data: Any) -> bool:
    return isinstance(data, tuple) and any(
        (hasattr(item, "__iter__") or hasattr(item, "__array__"))
        and not isinstance(item, str | bytes)
        and getattr(item, "ndim", 1)
        for item in data
    )


def _read_part(source: Any, label: str, any_column: bool = False) -> _Part:
    if type(source) is np.ndarray:
        return _Part(label, to_floats(source, label), None)
    if (library := library_of(source)) is not None:
        table, frame = read_frame(source, library, label, any_column)
        return _Part(label, table, column_names(source), frame)
    if holds_arrays(source):  # a tuple in the tuple: the columns of one sample
        parts = [_read_part(item, f"{label}[{i}]") for i, item in enumerate(source)]
        _check_lengths(parts)
        return _Part(label, np.column_stack([part.values for part in parts]), None)
    values = to_floats(source, label)
    return _Part(label, values, column_names(source))


def _check_lengths(parts: Sequence[_Part]) -> None:
    if len({len(part.values) for part in parts}) > 1:
        lengths = ", ".join(f"{part.label} has {len(part.values)}" for part in parts)
        raise ValueError(
            f"paired arrays must have the same length, but in rows {lengths}. "
            "If they are independent samples, pass paired=False"
        )


def _join(parts: Sequence[_Part], omit: bool, in_pieces: bool) -> Sample:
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
    frames = [part.frame for part in parts]
    if kept is not None:
        frames = [frame and frame.of_rows(kept) for frame in frames]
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
        frames=tuple(frames),
    )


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
