"""Labels that put rows into groups."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ..formats.conversion import column_names, is_missing, missing_items, plain_array
from ..formats.frame_libraries import ordered_categories
from ..types import Bools, Ints
from .sample import Sample


@dataclass(frozen=True, eq=False)
class Labels:
    name: str  # of the argument
    codes: Ints  # each row's place among the values
    values: tuple[Any, ...]  # sorted, or in order of appearance if they do not compare
    column: tuple[str, ...] | None = None  # the name of a Series that they came from

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Labels)
            and self.values == other.values
            and np.array_equal(self.codes, other.codes)
        )

    def __hash__(self) -> int:
        return hash((self.values, self.codes.tobytes()))

    def __repr__(self) -> str:
        origin = f"{self.column[0]!r}: " if self.column else ""
        return f"<{origin}{len(self.codes)} labels in {len(self.values)} groups>"

    def of(self, sample: Sample) -> "Labels":
        """Those of the rows that the sample has kept."""
        self.check_length(sample)
        return self if sample.kept is None else self.take(sample.positions)

    def check_length(self, sample: Sample) -> None:
        rows = sample.n if sample.kept is None else len(sample.kept)
        if len(self.codes) != rows:
            raise ValueError(
                f"{self.name} has {len(self.codes)} entries, but the data have {rows} rows; "
                "give one label for each row"
                + ", or one column's name"
                * (0 < len(self.codes) < 5 and isinstance(self.values[0], str))
            )

    def take(self, rows: Ints | Bools) -> "Labels":
        used, codes = _distinct(self.codes[rows])
        return Labels(self.name, codes, tuple(self.values[i] for i in used), self.column)


class ColumnName(str):
    """It stands in a scheme for the values of a data frame's column, until there are data."""

    def of(self, sample: Sample) -> NoReturn:
        raise ValueError(
            f"the scheme names the column {str(self)!r}, but here there is no data frame to take "
            "it from; pass the column's values"
        )


def labels_or_name(source: Any, name: str) -> "Labels | ColumnName":
    return ColumnName(source) if isinstance(source, str) else read_labels(source, name)


def read_labels(source: Any, name: str) -> Labels:
    if isinstance(source, Labels):
        return source
    if isinstance(source, str | bytes) or not hasattr(source, "__iter__"):
        raise TypeError(f"{name} must be a sequence with a label for each row; got {source!r:.60}")
    # A list goes one by one, as NumPy would turn 1 and "1" into the same text.
    array = plain_array(source) if hasattr(source, "__array__") else np.fromiter(source, object)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one label for each row; got shape {array.shape}")
    masked = np.ma.getmaskarray(source) if isinstance(source, np.ma.MaskedArray) else False
    if array.dtype != object:
        _refuse_missing(missing_items(array) | masked, name)
        values, codes = _distinct(array)
        plain = map(plain_time, values) if values.dtype.kind in "mM" else values.tolist()
        return Labels(name, codes, tuple(plain), column_names(source))
    try:
        distinct = list(dict.fromkeys(array))
    except TypeError as error:
        raise TypeError(f"{name} must be labels such as numbers, text or tuples: {error}") from None
    if np.any(masked) or any(map(is_missing, distinct)):
        _refuse_missing(missing_items(array) | masked, name)
    with contextlib.suppress(TypeError):
        distinct = sorted(distinct)
    places = {value: place for place, value in enumerate(distinct)}
    codes = np.fromiter(map(places.get, array), np.int64, len(array))
    return Labels(name, codes, tuple(distinct), column_names(source))


def _refuse_missing(missing: Bools, name: str) -> None:
    if missing.any():
        raise ValueError(
            f"{name} has a missing label at row {missing.argmax()}; label that row or leave it out"
        )


def _distinct(array: np.ndarray[Any, Any]) -> tuple[np.ndarray[Any, Any], Ints]:
    """`np.unique` with its inverse. Small whole numbers need no sort."""
    if array.dtype == np.int64 and len(array) and 0 <= array.min() <= array.max() < 4 * len(array):
        present = np.bincount(array) > 0
        return np.flatnonzero(present), (present.cumsum() - 1)[array]
    values, codes = np.unique(array, return_inverse=True)
    return values, codes.astype(np.int64, copy=False)


def declared_order(values: Sequence[Any], sources: Iterable[Any]) -> Ints:
    """What sorts the values as the first ordered categorical that has them all; else no change."""
    for categories in map(ordered_categories, sources):
        if categories is not None:
            found = read_labels(categories, "categories")
            ranks = {found.values[code]: rank for rank, code in enumerate(found.codes)}
            if all(value in ranks for value in values):
                return np.argsort([ranks[value] for value in values]).astype(np.int64)
    return np.arange(len(values), dtype=np.int64)


def in_order(labels: Iterable[Any], sources: Iterable[Any] = ()) -> list[Any]:
    """The distinct ones: sorted, or as `declared_order` has them."""
    values = read_labels(list(labels), "labels").values
    return [values[j] for j in declared_order(values, sources)]


def plain_time(label: Any) -> Any:
    """NumPy's dates and durations as Python's, where that loses nothing, to hash alike."""
    if not isinstance(label, np.datetime64 | np.timedelta64):
        return label
    coarser = label.astype(f"{label.dtype.kind}8[us]")
    plain = (coarser if isinstance(label.item(), int) and coarser == label else label).item()
    return label if isinstance(plain, int) else plain


def labels_by_sample(labels: Any, name: str, samples: int) -> list[Labels]:
    if samples > 1 and not (isinstance(labels, tuple) and len(labels) == samples):
        raise ValueError(f"with {samples} independent samples, {name} must be a tuple of {samples}")
    return [read_labels(each, name) for each in (labels if samples > 1 else [labels])]
