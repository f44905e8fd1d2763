"""A data frame as a table of numbers, from any rows of which a frame can be made again.

A column of anything but numbers stays in a store, and the table holds each row's place there.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .conversion import column_to_floats
from .libraries import Library
from .types import Floats

_CATEGORICAL = ("categor", "enum", "dictionary")


@dataclass(frozen=True, eq=False)
class Frame:
    library: Library
    labels: Any
    plain: tuple[type, ...]  # what each column of numbers is turned back into
    stores: dict[int, Any]  # by column
    index: Any = None  # the labels of the data's rows, which resamples do not carry

    def restore(self, table: Floats) -> Any:
        """With its rows numbered from 0."""
        columns = [self._column(j, values) for j, values in enumerate(table.T)]
        return self.library.build(self.labels, columns)

    def of_rows(self, rows: Any) -> "Frame":
        return self if self.index is None else replace(self, index=self.index[rows])

    def _column(self, j: int, values: Floats) -> Any:
        if self.plain[j] is float:
            return values.copy()
        with np.errstate(invalid="ignore"):
            whole: Any = values.astype(self.plain[j])
        same = bool((whole == values).all())
        if j not in self.stores:
            return whole if same else values.copy()  # as when a scheme has added noise
        if not (same and whole.min() >= 0 and whole.max() < len(self.stores[j])):
            raise ValueError(
                f"column {str(self.labels[j])!r} does not hold numbers, so its values cannot be "
                "shifted, negated or smoothed; leave it out, or use a scheme that picks rows"
            )
        return self.library.take(self.stores[j], whole)

    @property
    def schema(self) -> object:
        """Frames with the same one can share their stores."""
        kinds = [(j, self.library.dtype(store)) for j, store in self.stores.items()]
        return self.library.name, list(self.labels), kinds


def read_frame(source: Any, library: Library, name: str, any_column: bool) -> tuple[Floats, Frame]:
    """Without `any_column`, one that is not numbers is refused."""
    labels, columns = library.split(source)
    table, plain, stores = np.empty((len(source), len(columns))), [], {}
    for j, column in enumerate(columns):
        dtype = library.dtype(column).lower()
        kind = bool if "bool" in dtype else np.int64 if dtype.lstrip("u")[:3] == "int" else float
        try:
            table[:, j] = column_to_floats(column, name, labels[j])
            if dtype == "object" and isinstance(next(iter(column.dropna()), 0), bool | np.bool_):
                kind = bool
            exact = not dtype.startswith(("float", "double", "halffloat"))
            rounded = exact and (np.abs(table[:, j]) >= 2**53).any()
            stored = any_column and (rounded or dtype.startswith(_CATEGORICAL))
        except (TypeError, ValueError):
            if not any_column:
                raise
            stored = True
        if stored:
            table[:, j] = np.where(library.missing(column), np.nan, np.arange(len(table)))
            stores[j] = library.joined([column])
        plain.append(np.int64 if stored else kind)
    return table, Frame(library, labels, tuple(plain), stores, library.own_index(source))


def share_stores(tables: Sequence[Floats], frames: Sequence[Frame | None]) -> list[Frame | None]:
    """So that a test can move rows between the tables, which are changed to match."""
    found = [frame for frame in frames if frame is not None and frame.stores]
    if len(found) < max(2, len(frames)) or any(each.schema != found[0].schema for each in found):
        return list(frames)
    first, passed = found[0], 0
    for table in tables:
        table[:, list(first.stores)] += passed
        passed += len(table)
    stores = {j: first.library.joined([each.stores[j] for each in found]) for j in first.stores}
    return [replace(frame, stores=stores) for frame in found]


def check_exchangeable(frames: Sequence[Frame | None]) -> None:
    """That rows may move between arrays that have these frames."""
    stores = {id(frame.stores) if frame and frame.stores else None for frame in frames}
    labels = {tuple(map(str, frame.labels)) for frame in frames if frame}
    if len(stores) > 1 or len(labels) > 1:
        raise ValueError(
            "the data frames need the same columns, in the same order and of the same types"
        )


def check_index_unused(
    call: Callable[[list[Any]], Floats], arrays: Sequence[Floats], frames: Sequence[Frame | None]
) -> None:
    """Resamples are numbered from 0, which must make no difference to the user's function."""
    pairs = list(zip(arrays, frames, strict=False))
    if not any(f and f.index is not None and len(f.index) == len(a) for a, f in pairs):
        return

    def value(indexed: bool) -> Floats | None:
        given = present([array.copy() for array in arrays], frames)
        for place, (array, frame) in enumerate(pairs if indexed else ()):
            if frame and frame.index is not None and len(frame.index) == len(array):
                given[place].index = frame.index
        try:
            return call(given)
        except Exception:
            return None

    rounding = 1e-15 * min(
        size for array, _ in pairs for size in np.ravel(np.abs(array).sum(axis=0))
    )

    def same(a: Floats | None, b: Floats | None) -> bool:
        if a is None or b is None:
            return a is b
        return a.shape == b.shape and np.allclose(a, b, rtol=1e-9, atol=rounding, equal_nan=True)

    indexed, plain = value(True), value(False)
    if indexed is not None and not same(indexed, plain) and same(plain, value(False)):
        raise ValueError(
            "the function's value depends on the data frame's index, which resamples do not keep; "
            "make it a column with reset_index()"
        )


def present(arrays: Sequence[Floats], frames: Sequence[Frame | None]) -> list[Any]:
    """As the user's function takes them. Arrays past the last frame stay arrays."""
    given = [f.restore(a) if f else a for a, f in zip(arrays, frames, strict=False)]
    return [*given, *arrays[len(given) :]]
