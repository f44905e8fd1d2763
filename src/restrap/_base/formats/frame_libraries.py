"""What we need of pandas, polars and pyarrow. None is imported before the user does."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from ..types import Bools, Ints


class Library(ABC):
    name: str
    tables: tuple[str, ...] = ("DataFrame",)
    vectors: tuple[str, ...] = ("Series",)

    @property
    def module(self) -> Any:
        return sys.modules.get(self.name) or __import__(self.name)  # as after unpickling

    def own_index(self, frame: Any) -> Any:
        """Its row labels, unless they are the row numbers."""
        return None

    def rows(self, frame: Any, start: int, count: int) -> Any:
        """Of a frame or a column, numbered from 0."""
        return frame.slice(start, count)

    def without(self, frame: Any, labels: Sequence[Any]) -> Any:
        return frame.drop(list(labels))

    @abstractmethod
    def split(self, frame: Any) -> tuple[Any, list[Any]]:
        """The columns' labels, and the columns."""

    @abstractmethod
    def build(self, labels: Any, columns: Sequence[Any]) -> Any: ...

    @abstractmethod
    def series(self, label: Any, values: Any, dtype: Any) -> Any:
        """A column by itself, from a NumPy vector. Without a `dtype` it has the vector's."""

    @abstractmethod
    def dtype(self, column: Any) -> str: ...

    @abstractmethod
    def missing(self, column: Any) -> Bools: ...

    @abstractmethod
    def take(self, column: Any, rows: Ints) -> Any: ...

    @abstractmethod
    def joined(self, columns: Sequence[Any]) -> Any:
        """End to end, in memory that the user's changes cannot reach."""


class Pandas(Library):
    name = "pandas"

    def own_index(self, frame: Any) -> Any:
        plain = frame.index.equals(self.module.RangeIndex(len(frame))) and not frame.index.name
        return None if plain else frame.index

    def rows(self, frame: Any, start: int, count: int) -> Any:
        part = frame.iloc[start : start + count]
        if self.module.__version__ < "3":  # which would warn of a change to a slice
            part = part.copy(deep=False)
        part.index = self.module.RangeIndex.from_range(range(count))
        return part

    def without(self, frame: Any, labels: Sequence[Any]) -> Any:
        return frame.drop(columns=list(labels))

    def split(self, frame: Any) -> tuple[Any, list[Any]]:
        return frame.columns, [column for _, column in frame.items()]

    def build(self, labels: Any, columns: Sequence[Any]) -> Any:
        frame = self.module.DataFrame(dict(enumerate(columns)), copy=False)
        frame.columns = labels
        return frame

    def series(self, label: Any, values: Any, dtype: Any) -> Any:
        return self.module.Series(values, name=label, dtype=dtype, copy=False)

    def dtype(self, column: Any) -> str:
        return str(column.dtype)

    def missing(self, column: Any) -> Any:
        return column.isna().to_numpy()

    def take(self, column: Any, rows: Ints) -> Any:
        return column.array.take(rows)

    def joined(self, columns: Sequence[Any]) -> Any:
        return self.module.concat(columns, ignore_index=True).copy()


class Polars(Library):
    name = "polars"

    def split(self, frame: Any) -> tuple[Any, list[Any]]:
        return frame.columns, frame.get_columns()

    def build(self, labels: Any, columns: Sequence[Any]) -> Any:
        return self.module.DataFrame(dict(zip(labels, columns, strict=True)))

    def series(self, label: Any, values: Any, dtype: Any) -> Any:
        return self.module.Series(
            label, values.tolist() if values.dtype == object else values, dtype
        )

    def dtype(self, column: Any) -> str:
        return str(column.dtype)

    def missing(self, column: Any) -> Any:
        return column.is_null().to_numpy()

    def take(self, column: Any, rows: Ints) -> Any:
        return column.gather(rows)

    def joined(self, columns: Sequence[Any]) -> Any:
        return self.module.concat([column.clone() for column in columns], rechunk=True)


class Arrow(Library):
    name = "pyarrow"
    tables = ("Table", "RecordBatch")
    vectors = ("Array", "ChunkedArray")

    def without(self, frame: Any, labels: Sequence[Any]) -> Any:
        return frame.select([name for name in frame.schema.names if name not in labels])

    def split(self, frame: Any) -> tuple[Any, list[Any]]:
        return frame.schema.names, frame.columns

    def build(self, labels: Any, columns: Sequence[Any]) -> Any:
        return self.module.Table.from_arrays(columns, names=labels)

    def series(self, label: Any, values: Any, dtype: Any) -> Any:
        return self.module.array(values, dtype)

    def dtype(self, column: Any) -> str:
        return str(column.type)

    def missing(self, column: Any) -> Any:
        return column.is_null().to_numpy(zero_copy_only=False)

    def take(self, column: Any, rows: Ints) -> Any:
        return column.take(rows)

    def joined(self, columns: Sequence[Any]) -> Any:
        chunks = [chunk for column in columns for chunk in getattr(column, "chunks", [column])]
        whole = self.module.chunked_array(chunks, columns[0].type)
        takeable = {"string_view": "large_string", "binary_view": "large_binary"}
        return whole.cast(takeable.get(str(whole.type), whole.type)).combine_chunks()


_LIBRARIES = Pandas(), Polars(), Arrow()


def ordered_categories(column: Any) -> Any:
    """Those of an ordered pandas categorical or Arrow dictionary, or a polars Enum; else None."""
    dtype = getattr(column, "dtype", None)
    if getattr(dtype, "ordered", False) or type(dtype).__name__ == "Enum":
        return getattr(dtype, "categories", None)
    if hasattr(dtype, "pyarrow_dtype"):  # pandas, backed by Arrow
        column = Arrow().module.array(column)
    if getattr(getattr(column, "type", None), "ordered", False):
        return Arrow().joined([column]).dictionary.drop_null()
    return None


def library_of(source: Any, series: bool = False) -> Library | None:
    """If it is a data frame or, with `series`, a column by itself."""
    for library in _LIBRARIES:
        if library.name in sys.modules:
            names = library.vectors if series else library.tables
            if isinstance(source, tuple(getattr(library.module, name, ()) for name in names)):
                return library
    return None
