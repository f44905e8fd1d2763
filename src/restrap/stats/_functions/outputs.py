"""What the user's function returns, as numbers in a fixed order.

An output with labels, such as `value_counts()`, may come in another order on each resample.
"""

import itertools
import math
import numbers
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ..._base.formats.conversion import column_order, is_missing, plain_array, to_floats
from ..._base.formats.frame_libraries import library_of
from ..._base.lazy import lazy
from ..._base.types import Floats

# One column of labels. An axis has several under a MultiIndex, or with several keys.
Level: TypeAlias = list[Any]
# What a level's labels are. Row numbers, as from nlargest(), and fractions worked out from the data
# only mark positions. Bins cut from the data, as by qcut(), are matched by their rank.
Role = Literal["names", "positions", "bins"]


TRIAL_RESAMPLES = 8  # that show what a doubtful label is


class MissingLabel(Exception):
    """The output on a resample lacks a component that the estimate has."""


class _Parts(NamedTuple):
    values: Floats
    rows: list[Level]
    columns: list[Level]
    unnamed: Sequence[int] = ()  # the levels of `rows` that could be row numbers
    keyed: bool = False  # whether it is a frame that could hold its labels in columns
    stacked: tuple[int, ...] | None = None  # the shape to show, of several outputs end to end


def as_numbers(output: object, who: str = "the statistic") -> Floats:
    try:
        array = np.asarray(output)
        if array.dtype.kind in "biuf" and not isinstance(output, np.ma.MaskedArray | list | tuple):
            return array.astype(np.float64)
        if array.dtype.kind in "biuf" or (array.dtype.kind == "O" and output is not None):
            return np.ma.filled(np.ma.array(output, dtype=np.float64, copy=True), np.nan)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"{who} must return a real number or an array of them; got {output!r:.80}")


def is_labelled(output: object) -> bool:
    if isinstance(output, list | tuple):
        return any(not isinstance(each, float) and is_labelled(each) for each in output)
    return isinstance(output, Mapping) or hasattr(output, "iloc") or bool(library_of(output))


def output_numbers(output: object) -> Floats:
    """In the order that they came in, and without any labels."""
    parts = _split(output)
    return as_numbers(output) if parts is None else parts.values


def check_output_shape(found: tuple[int, ...], expected: tuple[int, ...]) -> None:
    if found != expected:
        raise ValueError(
            f"the statistic's output length varies: shape {expected} on the data, but {found} on "
            "a resample. If a rare group is sometimes missing, resample within groups with "
            "scheme=rs.Stratified(labels), or return a fixed length"
        )


@dataclass(frozen=True)
class Components:
    """Those of the output on the data, to which each resample's are matched."""

    shape: tuple[int, ...]
    names: tuple[str, ...] | None = None
    labels: tuple[Hashable, ...] | None = None  # None if they go by position
    keys: tuple[int, ...] = ()  # a frame's columns of numbers that are labels too
    roles: tuple[Role, ...] = ()  # of the rows' levels, and then of the columns'

    @classmethod
    def of(cls, output: Any, on_resamples: Callable[[], Iterable[Any]], rows: int) -> "Components":
        """`on_resamples` gives a few more outputs. It is called only if labels are in doubt."""
        parts = _split(output)
        if parts is None:
            return cls(as_numbers(output).shape, getattr(output, "_fields", None))
        others = cache(lambda: [each for each in map(_split, on_resamples()) if each])
        keys = _find_keys(parts, others)
        parts = _with_keys(parts, keys)
        roles = _roles(parts, lambda: [_with_keys(each, keys) for each in others()], rows)
        found = cls(parts.stacked or parts.values.shape, _names(parts), None, keys, roles)
        labels = found._labels_of(parts)
        if labels is None:
            return found
        found = replace(found, labels=tuple(labels))
        if parts.keyed and parts.rows and not hasattr(output, "iloc"):
            return found._sorted(parts, [_with_keys(each, keys) for each in others()])
        return found

    def _sorted(self, parts: _Parts, others: Sequence[_Parts]) -> "Components":
        """polars' and Arrow's groups come in no fixed order, unless the function sorts them."""
        assert self.labels is not None
        rows = list(zip(*parts.rows, strict=True))
        if self.keys and all(each.rows == parts.rows for each in others):
            return self
        order = sorted(range(len(rows)), key=lambda i: [(x is None, x) for x in rows[i]])
        places = np.arange(len(self.labels)).reshape(len(rows), -1)[order]
        return self.in_order([self.labels[place] for place in places.flat])

    def in_order(self, labels: Sequence[Any] | None) -> "Components":
        """Unchanged unless those are its own labels, or its own names, as a built-in has."""
        if labels and self.labels and (order := column_order(self.names, labels)):
            labels = [self.labels[place] for place in order]
        if labels is None or self.labels is None or set(labels) != self._places.keys():
            return self
        names = self.names and tuple(self.names[self._places[label]] for label in labels)
        return replace(self, names=names, labels=tuple(labels))

    @lazy
    def _places(self) -> dict[Hashable, int]:
        return {label: place for place, label in enumerate(self.labels or ())}

    def read(self, output: Any) -> Floats:
        """Flat. It raises `MissingLabel` if a label is missing, and ignores any others."""
        parts = _split(output)
        if parts is not None and self.labels is not None:
            parts = _with_keys(parts, self.keys)
            longer = parts.unnamed and not parts.stacked and len(parts.values) > self.shape[0]
            if longer or not self._by_name(parts.rows, self.roles):
                check_output_shape(parts.values.shape[:1] + self.shape[1:], self.shape)
            found = dict(zip(self._labels_of(parts) or (), parts.values.flat, strict=False))
            try:
                return np.array([found[label] for label in self.labels])
            except KeyError as error:
                raise MissingLabel(self._lacks(error.args[0])) from None
        values = as_numbers(output) if parts is None else parts.values
        check_output_shape(values.shape, self.shape)
        return values.ravel()

    def _lacks(self, label: Hashable) -> str:
        assert self.names is not None
        return (
            f"the output has no {self.names[self._places[label]]!r}. If an absent label means 0, "
            "fill it in, as with .reindex(labels, fill_value=0). To match outputs by position "
            "instead, return an array"
        )

    @staticmethod
    def _by_name(levels: Sequence[Level], roles: Sequence[Role]) -> list[Level]:
        pairs = zip(levels, roles, strict=False)
        return [_ranks(x) if role == "bins" else x for x, role in pairs if role != "positions"]

    def _labels_of(self, parts: _Parts) -> list[Hashable] | None:
        rows = self._by_name(parts.rows, self.roles)
        columns = self._by_name(parts.columns, self.roles[len(parts.rows) :])
        if not rows and not columns:
            return None
        count = len(parts.values)
        width = math.prod(parts.values.shape[1:])
        return list(itertools.product(_numbered(rows, count), _numbered(columns, width)))


def _numbered(levels: Sequence[Level], count: int) -> list[Hashable]:
    """Each label, and how many equal ones came before it."""
    seen: Counter[Hashable] = Counter()
    numbered: list[Hashable] = []
    for label in zip(*levels, strict=True) if levels else [()] * count:
        numbered.append((label, seen[label]))
        seen[label] += 1
    return numbered


def _ranks(level: Level) -> Level:
    ranks = {label: rank for rank, label in enumerate(sorted(set(level) - {None}))}
    return [ranks.get(label) for label in level]


def _level(labels: Iterable[Any]) -> Level:
    return [None if is_missing(label) else label for label in labels]


def _index_levels(index: Any) -> list[Level]:
    return [_level(index.get_level_values(k).tolist()) for k in range(index.nlevels)]


def _split(output: Any) -> _Parts | None:
    """None if it has no labels."""
    if type(output) is np.ndarray or not is_labelled(output):
        return None
    if isinstance(output, list | tuple):
        return _end_to_end(getattr(output, "_fields", range(len(output))), output)
    if isinstance(output, Mapping):
        if all(isinstance(each, numbers.Real) for each in output.values()):
            return _Parts(as_numbers(list(output.values())), [_level(output)], [])
        return _end_to_end(output.keys(), output.values())
    library, is_pandas = library_of(output), hasattr(output, "iloc")
    rows, unnamed = [], []
    if is_pandas:
        index, rows = output.index, _index_levels(output.index)
        whole = (all(type(label) is int for label in level) for level in rows)
        unnamed = [k for k, is_whole in enumerate(whole) if is_whole and index.names[k] is None]
    if library is None:
        counts = is_pandas and output.name in ("count", "proportion")
        return _Parts(as_numbers(output), rows, [], () if counts else unnamed)
    labels, columns = library.split(output)
    numeric, texts = {}, []
    for j, column in enumerate(columns):
        try:
            numeric[j] = to_floats(column, "the statistic")
        except TypeError:
            texts.append(_level(plain_array(column).tolist()))
    if not numeric or any(each.ndim > 1 for each in numeric.values()):
        return _Parts(as_numbers(output), rows, [])  # which raises
    values = np.column_stack(list(numeric.values()))
    levels = _index_levels(labels) if is_pandas else [list(labels)]
    levels = [[level[j] for j in numeric] for level in levels]
    keyed = len(unnamed) == len(rows)
    if texts and keyed:
        rows, unnamed = texts, []
    elif texts:
        as_numbers(output)  # raises, since the index has the labels
    if texts and len(numeric) == 1:
        return _Parts(values[:, 0], rows, [], unnamed, keyed)
    return _Parts(values, rows, levels, unnamed, keyed)


def _end_to_end(keys: Iterable[Any], outputs: Iterable[Any]) -> _Parts:
    """Several outputs as one, labelled by their keys and then by their own labels."""
    found = [_split(each) or _Parts(as_numbers(each), [], []) for each in outputs]
    outer: Level = []
    inner: Level = []
    for key, parts in zip(keys, found, strict=True):
        rows, columns = _axes(parts)
        own = [row if column is None else (row, column) for row in rows for column in columns]
        outer, inner = outer + [key] * len(own), inner + own
    values, shapes = [each.values.ravel() for each in found], {each.values.shape for each in found}
    stacked = (len(found), *shapes.pop()) if len(shapes) == 1 else None
    unnamed = [1] if any(each.unnamed for each in found) else []
    return _Parts(np.concatenate(values), [outer, inner], [], unnamed, stacked=stacked)


def _axes(parts: _Parts) -> tuple[Level, Level]:
    shape = parts.values.shape
    return _axis(parts.rows, shape[:1]), _axis(parts.columns, shape[1:])


def _axis(levels: Sequence[Level], shape: tuple[int, ...]) -> Level:
    """Each place's label, or else its position. An axis that is not there has one None."""
    if levels:
        return [label[0] if len(label) == 1 else label for label in zip(*levels, strict=True)]
    return list(range(math.prod(shape))) if shape else [None]


def _with_keys(parts: _Parts, keys: Sequence[int]) -> _Parts:
    """These columns as labels. They stay components too."""
    if not keys:
        return parts
    columns = parts.values.T[list(keys)].tolist()
    levels = [[int(x) if x.is_integer() else x for x in own] for own in columns]
    return parts._replace(rows=[*([] if parts.unnamed else parts.rows), *levels], unnamed=())


def _find_keys(parts: _Parts, others: Callable[[], Sequence[_Parts]]) -> tuple[int, ...]:
    """The fewest columns that tell its rows apart, of those that take no new value on resamples.

    They must come first, or else be seen to change their order.
    """
    if not parts.keyed or parts.values.ndim < 2 or len(parts.values) < 2:
        return ()
    keys: list[int] = []
    for j, own in enumerate(parts.values.T.tolist()):
        if _tells_apart(_with_keys(parts, keys)):
            break
        found = [each.values[:, j].tolist() for each in others() if each.values.ndim == 2]
        moves = any(each != own and sorted(each) == sorted(own) for each in found)
        if all(set(each) <= set(own) for each in found) and (moves or j == len(keys)):
            keys.append(j)
    usable = len(keys) < parts.values.shape[1] and _tells_apart(_with_keys(parts, keys))
    return tuple(keys) if usable else ()


def _tells_apart(parts: _Parts) -> bool:
    return not parts.unnamed and len(set(zip(*parts.rows, strict=True))) == len(parts.values)


def _roles(parts: _Parts, others: Callable[[], Sequence[_Parts]], rows: int) -> tuple[Role, ...]:
    def role(k: int, level: Level) -> Role:
        def changes() -> bool:
            found = ([*each.rows, *each.columns][k : k + 1] for each in others())
            return any(not set(own) <= set(level) for each in found for own in each)

        computed = any(isinstance(label, float) and not label.is_integer() for label in level)
        if (k in parts.unnamed and len(level) >= rows) or (
            (k in parts.unnamed or computed) and changes()
        ):
            return "positions"
        is_bins = any(type(label).__name__ == "Interval" for label in level)
        return "bins" if is_bins and changes() else "names"

    return tuple(itertools.starmap(role, enumerate([*parts.rows, *parts.columns])))


def _names(parts: _Parts) -> tuple[str, ...]:
    rows, columns = _axes(parts)
    if parts.values.ndim == 1:
        return tuple(map(str, rows))
    if len(rows) == 1 and len(parts.unnamed) == len(parts.rows):
        return tuple(map(str, columns))
    return tuple(f"{row}, {column}" for row in rows for column in columns)
