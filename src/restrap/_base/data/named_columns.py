"""Columns of the data that an argument names, in place of giving a value for each row."""

from collections.abc import Collection
from typing import Any

from ..formats.frame_libraries import library_of
from .inputs import holds_arrays


class NamedColumns:
    def __init__(self, data: Any) -> None:
        self.data = data
        self.parts = data if holds_arrays(data) else (data,)

    def find(self, value: Any, argument: str, sample: int | None = None) -> Any:
        """The column that `value` names, or else `value`. An independent sample has its own."""
        if not isinstance(value, str):
            return value
        own = self.parts if sample is None else self.parts[sample : sample + 1]
        columns = [pair for part in own for pair in _columns_of(part)]
        found = [column for label, column in columns if label == value]
        if found:
            return found[0]
        where = "the data" if sample is None else f"data[{sample}]"
        if not columns:
            raise TypeError(
                f"{argument} names the column {str(value)!r}, but {where} is not a data frame; "
                "pass one, or give a value for each row"
            )
        labels = ", ".join(repr(label) for label, _ in columns[:20]) + ", ..." * (len(columns) > 20)
        raise ValueError(
            f"{argument} names the column {str(value)!r}, but {where} has only {labels}"
        )

    def data_without(self, names: Collection[str]) -> Any:
        parts = [_without(part, names) for part in self.parts]
        return tuple(parts) if self.parts is self.data else parts[0]


def _columns_of(part: Any) -> list[tuple[str, Any]]:
    if library := library_of(part):
        return [(str(label), column) for label, column in zip(*library.split(part), strict=True)]
    return list(part.coords.items()) if hasattr(part, "dims") and hasattr(part, "coords") else []


def _without(part: Any, names: Collection[str]) -> Any:
    if (library := library_of(part)) is None:
        return part
    labels = library.split(part)[0]
    named = [label for label in labels if str(label) in names]
    if len(named) == len(labels):
        raise ValueError(
            f"the data have no column besides {', '.join(map(repr, named))}, which the call "
            "uses for its design; add the columns to be measured"
        )
    return library.without(part, named) if named else part
