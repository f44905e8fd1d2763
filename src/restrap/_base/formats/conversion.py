"""Anything array-like to a float64 array of our own, with NaN for missing values."""

import decimal
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import repeat
from typing import Any

import numpy as np

from ..types import Bools, Floats
from .frame_libraries import library_of

Names = tuple[str, ...] | None
_REFUSED_KINDS = {
    "c": "complex numbers; pass their real and imaginary parts as two columns",
    "M": "dates; convert them to numbers, such as days since a start",
    "m": "durations; divide them by a unit, such as np.timedelta64(1, 's')",
    "V": "records; pass the fields as a tuple of arrays, with paired=True",
}


def to_floats(source: Any, name: str) -> Floats:
    if type(source) is np.ndarray and source.ndim and source.dtype == np.float64:
        return source.copy()
    if isinstance(source, str | bytes):
        raise TypeError(f"{name} is text ({source!r:.40}); pass an array of numbers")
    refuse_grouped(source, name)
    if isinstance(source, Mapping | Set):
        raise TypeError(
            f"{name} is a {type(source).__name__}, which has no rows; pass an array or a list, "
            "or a tuple of arrays for several columns or samples"
        )
    if isinstance(source, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(source)
        values = to_floats(source.filled(0), name)
        values[mask] = np.nan
        return values
    if (library := library_of(source)) is not None:
        labels, columns = library.split(source)
        found = [column_to_floats(*each) for each in zip(columns, repeat(name), labels)]
        return np.column_stack(found) if found else np.empty((len(source), 0))
    if hasattr(type(source), "collect"):
        raise TypeError(f"{name} is a {type(source).__name__}, not yet computed; call .collect()")
    array = to_array(source, name)
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array whose rows are observations; got {source!r:.60}")
    if array.size == 0:
        return np.empty(array.shape)
    if array.dtype.kind == "c" and isinstance(source, list | tuple):
        array = np.asarray(source, dtype=object)  # to find which is complex
    if array.dtype.kind in _REFUSED_KINDS:
        raise TypeError(f"{name} holds (from row 0) {_REFUSED_KINDS[array.dtype.kind]}")
    if array.dtype.kind in "biuf":
        with np.errstate(over="ignore"):  # too large a value becomes infinite, and is refused
            return np.array(array, dtype=np.float64, order="C")
    # NumPy turns [1, "a"] into two strings, so look at the original for the culprit.
    items = np.asarray(source, dtype=object) if isinstance(source, list | tuple) else array
    return _from_objects(items, name)


def refuse_grouped(source: Any, name: str) -> None:
    kind = type(source).__name__
    if kind.endswith(("GroupBy", "Resampler")):
        raise TypeError(
            f"{name} is a {kind}, not rows of data. For a result for each group, pass the rows and "
            "their labels, as in rs.bootstrap_by(df['value'], df['group'], 'mean')"
        )


def missing_items(array: np.ndarray[Any, Any]) -> Bools:
    """Of any type: None, NaN, NaT and pandas' NA."""
    if array.dtype != object:
        return np.asarray(array != array)
    return np.fromiter(map(is_missing, array.flat), bool, array.size).reshape(array.shape)


def is_missing(item: Any) -> bool:
    if item is None or type(item).__name__ == "NAType":
        return True
    return not isinstance(item, np.ndarray) and bool(item != item)


def number_or_array(source: Any, name: str) -> Floats:
    if (hasattr(source, "__len__") and getattr(source, "ndim", True)) or isinstance(
        source, Iterator
    ):
        return to_floats(source, name)
    return to_floats([source], name)[0, ...]


def column_to_floats(column: Any, name: str, label: Any) -> Floats:
    who = f"{name}'s column {str(label)!r}"
    values = to_floats(column, who)
    if values.ndim > 1:
        raise TypeError(f"{who} holds several values in a row; give each its own column")
    return values


def column_names(source: Any) -> tuple[str, ...] | None:
    """A data frame's or table's column names, or a series' name."""
    names = getattr(source, "column_names", None)
    if isinstance(source, np.ndarray | list):
        return None
    if not isinstance(names, list):
        names = getattr(source, "columns", None) if hasattr(type(source), "columns") else None
    if names is not None:
        return tuple(str(name) for name in names)
    name = getattr(source, "name", None)
    return (name,) if isinstance(name, str) and name else None


def column_order(names: Sequence[str] | None, wanted: Sequence[str] | None) -> list[int] | None:
    """Where each wanted name stands, if these are the same names in another order."""
    if not names or not wanted or names == wanted or len(names) != len(wanted):
        return None
    places = {name: place for place, name in enumerate(names)}
    if len(places) < len(names) or places.keys() != set(wanted):
        return None
    return [places[name] for name in wanted]


def known_order(names: Names, orders: Iterable[Names]) -> list[int] | None:
    """`column_order` for the first of `orders` that has these names."""
    return column_order(names, next((x for x in orders if set(x or ()) == set(names or ())), None))


def describe_position(index: Iterable[Any]) -> str:
    row, *rest = (int(i) for i in index)
    if not rest:
        return f"row {row}"
    return f"row {row}, column {rest[0] if len(rest) == 1 else tuple(rest)}"


def plain_array(source: Any) -> np.ndarray[Any, Any]:
    """`np.asarray`, which by itself fills in the nulls of Arrow's dictionaries, for one."""
    if hasattr(type(source), "to_delayed"):
        # Computed one by one, two columns of a shuffled frame need not keep their rows together.
        raise TypeError(
            "only rs.bootstrap, rs.bootstrap_by and rs.compare take Dask data, with labels given "
            "as the names of columns; otherwise, call dask.compute on all the arguments "
            "together first"
        )
    if type(source).__module__.startswith("polars") and "Int128" in str(
        getattr(source, "dtype", "")
    ):
        return np.array(source.to_list(), object)
    values = getattr(getattr(source, "type", None), "value_type", None)
    if values is not None and hasattr(source.type, "index_type"):
        source = source.cast(values)
    return np.asarray(source)


def to_array(source: Any, name: str) -> np.ndarray[Any, Any]:
    if isinstance(source, Iterator) or type(source) is type({}.values()):
        source = list(source)
    masked = {np.ma.MaskedArray, type(np.ma.masked)}  # NumPy drops their masks inside a list
    if isinstance(source, list | tuple) and not masked.isdisjoint(map(type, source)):
        source = [np.where(x.mask, None, x.data) if type(x) in masked else x for x in source]
        source = [x.item() if getattr(x, "ndim", 1) == 0 else x for x in source]
    try:
        return plain_array(source)
    except ValueError as error:
        shapes = [np.shape(np.asarray(row, dtype=object)) for row in source]
        odd = next((i for i, shape in enumerate(shapes) if shape != shapes[0]), 0)
        raise ValueError(
            f"{name} is ragged: row 0 has shape {shapes[0]} but row {odd} has {shapes[odd]}. "
            "Rows must be equally long; for several samples, pass a tuple, not a list"
        ) from error


def _from_objects(items: np.ndarray[Any, Any], name: str) -> Floats:
    values = np.empty(items.size)
    for flat, item in enumerate(items.flat):
        if isinstance(item, numbers.Real | decimal.Decimal | np.bool_) and not isinstance(
            item, np.timedelta64
        ):
            try:
                values[flat] = float(item)
            except OverflowError:
                values[flat] = np.inf
        elif item is None or item is np.ma.masked or type(item).__name__ == "NAType":
            values[flat] = np.nan
        else:
            where = describe_position(np.unravel_index(flat, items.shape))
            raise TypeError(f"{name} holds {_describe_item(item, where)}")
    return values.reshape(items.shape)


def _describe_item(item: object, where: str) -> str:
    if isinstance(item, str | bytes):
        return f"text ({str(item)!r:.40} at {where}); convert it to numbers, or leave it out"
    if isinstance(item, Iterable):
        return f"a sequence at {where}, so it is ragged; rows must be equally long"
    kind = type(item).__name__
    for word, code in (("complex", "c"), ("delta", "m"), ("date", "M"), ("timestamp", "M")):
        if word in kind.lower():
            return f"(at {where}) {_REFUSED_KINDS[code]}"
    return f"a {kind} at {where}, which is not a number"
