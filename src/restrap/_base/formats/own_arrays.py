"""An array, a list or a Series as float64, from any rows of which it can be made again.

Anything but numbers stays in a store, and the array holds each value's place there.
"""

import numbers
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ..types import Floats
from .conversion import missing_items, to_array, to_floats
from .frame_libraries import Library, Pandas, library_of
from .frames import CATEGORICAL, as_places, as_plain, plain_type

# "floats" and "typed" are NumPy arrays, the second with the user's integers and booleans. "series"
# also gives a Series back as one, and "lists" a list as well. Text is text in all.
Form = Literal["floats", "typed", "series", "lists"]


@dataclass(frozen=True, eq=False)
class OwnArray:
    name: str  # as the user would write it: data, data[1]
    plain: type  # what its numbers are turned back into
    is_list: bool = False
    library: Library | None = None  # if it was a Series, whose label, type and index follow
    label: Any = None
    dtype: Any = None  # only where its values do not tell it
    index: Any = None
    stores: dict[int, Any] = field(default_factory=dict)  # one, as a flat NumPy array, or none
    not_numbers: str = ""  # why it is stored
    merged: bool = False  # whether rounding has made different integers equal
    form: Form = "floats"

    def restore(self, values: Floats) -> Any:
        array: Any = values
        if self.stores:
            array = self.stores[0][as_places(values, len(self.stores[0]), self.name)]
        elif self.form != "floats":
            array = as_plain(values, self.plain)
        if self.form == "lists" and self.is_list:
            return array.tolist()
        if self.library is not None and self.as_series:
            return self.library.series(self.label, array, self.dtype)
        return array

    @property
    def as_series(self) -> bool:
        # Text stays a Series from the start, since an array would forget the order of categories.
        first = self.form == "floats" and bool(self.stores)
        return self.library is not None and (first or self.form in ("series", "lists"))

    @property
    def appearance(self) -> tuple[bool, ...]:
        """Forms with the same one give the same thing. Plain floats have none of these."""
        typed = self.form != "floats" and self.plain is not float
        return typed, self.as_series, self.form == "lists" and self.is_list

    def of_rows(self, rows: Any) -> "OwnArray":
        return self if self.index is None else replace(self, index=self.index[rows])

    @property
    def stored(self) -> slice:
        """The columns that hold places in a store."""
        return slice(None if self.stores else 0)

    def joined_stores(self, arrays: Sequence[Any]) -> dict[int, Any]:
        return {0: np.concatenate([each.stores[0] for each in arrays])}

    @property
    def schema(self) -> object:
        """Arrays with the same one can share their stores."""
        return self.stores[0].dtype.kind.replace("O", "U")


def read_array(source: Any, name: str, any_type: bool) -> tuple[Floats, OwnArray | None]:
    """None if floats are all that it was. Without `any_type`, only numbers are taken."""
    if type(source) is np.ndarray and source.dtype.kind == "f":
        return to_floats(source, name), None
    if isinstance(source, Iterator):
        source = list(source)
    try:
        values = to_floats(source, name)
    except TypeError as error:
        if type(source).__module__.startswith("pandas") and getattr(source, "ndim", 0) == 1:
            source = Pandas().module.Series(source)  # of a Categorical or an Index, too
        items = _items(source, name) if any_type else None
        if items is None:
            raise
        places = np.arange(items.size, dtype=float).reshape(items.shape)
        own = _describe(source, name, stored=True)
        own = replace(own, plain=float, stores={0: items.flatten()}, not_numbers=str(error))
        return np.where(missing_items(items), np.nan, places), own
    own = _describe(source, name, stored=False)
    if any_type and own.plain is np.int64 and (np.abs(values) >= 2**53).any():
        exact = set(to_array(source, name).ravel().tolist())
        own = replace(own, merged=len(np.unique(values)) < len(exact))
    return values, own


def _describe(source: Any, name: str, stored: bool) -> OwnArray:
    if isinstance(source, list | tuple | range):
        first: Any = source
        while isinstance(first, list | tuple | range) and len(first):
            first = first[0]
        kind = str(getattr(first, "dtype", type(first).__name__))
        return OwnArray(name, plain_type(kind), isinstance(source, list))
    library = library_of(source, series=True)
    if library is None:
        return OwnArray(name, plain_type(str(getattr(source, "dtype", "")).lower()))
    kind, dtype = library.dtype(source).lower(), None
    if stored or kind.startswith(CATEGORICAL):
        dtype = source.dtype if hasattr(source, "dtype") else source.type
    label = getattr(source, "name", None)
    return OwnArray(name, plain_type(kind), False, library, label, dtype, library.own_index(source))


def _items(source: Any, name: str) -> np.ndarray[Any, Any] | None:
    """None where the conversion's own error says more, as of a stray word among numbers."""
    is_sequence = isinstance(source, list | tuple)
    if not (is_sequence or hasattr(source, "__array__")) or hasattr(type(source), "to_delayed"):
        return None
    items = to_array(source, name)
    if items.ndim == 0 or isinstance(source, np.ma.MaskedArray):
        return None
    if is_sequence or items.dtype == object:
        objects = np.asarray(source, object) if is_sequence else items
        present = objects[~missing_items(objects)]
        if any(isinstance(item, list | tuple | np.ndarray) for item in present):
            return None
        if any(isinstance(item, numbers.Real) for item in present):
            return objects if objects.ndim > 1 else None
        if present.size < objects.size:  # NumPy would make text of a NaN
            return objects
    return items
