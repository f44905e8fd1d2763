"""A data frame as a table of numbers, from any rows of which a frame can be made again.

A column of anything but numbers stays in a store, and the table holds each row's place there.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..types import Floats, Ints
from .conversion import column_to_floats
from .frame_libraries import Library

CATEGORICAL = ("categor", "enum", "dictionary")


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

    def of_columns(self, order: list[int]) -> "Frame":
        labels = self.labels
        return replace(
            self,
            labels=[labels[j] for j in order] if isinstance(labels, list) else labels[order],
            plain=tuple(self.plain[j] for j in order),
            stores={new: self.stores[j] for new, j in enumerate(order) if j in self.stores},
        )

    def _column(self, j: int, values: Floats) -> Any:
        if j not in self.stores:
            return as_plain(values, self.plain[j])
        places = as_places(values, len(self.stores[j]), f"column {str(self.labels[j])!r}")
        return self.library.take(self.stores[j], places)

    @property
    def stored(self) -> list[int]:
        """The columns that hold places in a store."""
        return list(self.stores)

    def joined_stores(self, frames: Sequence[Any]) -> dict[int, Any]:
        return {j: self.library.joined([each.stores[j] for each in frames]) for j in self.stores}

    @property
    def schema(self) -> object:
        """Frames with the same one can share their stores."""
        kinds = [(j, self.library.dtype(store)) for j, store in self.stores.items()]
        return self.library.name, list(self.labels), kinds


def as_plain(values: Floats, kind: type) -> Any:
    """A copy of that type, unless it would change them, as when a scheme has added noise."""
    if kind is float:
        return values.copy()
    with np.errstate(invalid="ignore"):
        whole: Any = values.astype(kind)
    return whole if (whole == values).all() else values.copy()


def as_places(values: Floats, stored: int, who: str) -> Ints:
    places: Ints = as_plain(values, np.int64)
    if places.dtype != np.int64 or places.min(initial=0) < 0 or places.max(initial=0) >= stored:
        raise ValueError(
            f"{who} does not hold numbers, so its values cannot be shifted, negated or smoothed; "
            "leave it out, or use a scheme that picks rows"
        )
    return places


def plain_type(dtype: str) -> type:
    """What numbers of a type with this name are given back as."""
    return bool if "bool" in dtype else np.int64 if dtype.lstrip("u")[:3] == "int" else float


def read_frame(source: Any, library: Library, name: str, any_column: bool) -> tuple[Floats, Frame]:
    """Without `any_column`, one that is not numbers is refused."""
    labels, columns = library.split(source)
    table, plain, stores = np.empty((len(source), len(columns))), [], {}
    for j, column in enumerate(columns):
        dtype = library.dtype(column).lower()
        kind = plain_type(dtype)
        try:
            table[:, j] = column_to_floats(column, name, labels[j])
            if dtype == "object" and isinstance(next(iter(column.dropna()), 0), bool | np.bool_):
                kind = bool
            exact = not dtype.startswith(("float", "double", "halffloat"))
            rounded = exact and (np.abs(table[:, j]) >= 2**53).any()
            stored = any_column and (rounded or dtype.startswith(CATEGORICAL))
        except (TypeError, ValueError):
            if not any_column:
                raise
            stored = True
        if stored:
            table[:, j] = np.where(library.missing(column), np.nan, np.arange(len(table)))
            stores[j] = library.joined([column])
        plain.append(np.int64 if stored else kind)
    return table, Frame(library, labels, tuple(plain), stores, library.own_index(source))
