"""The graphs of tasks that make one collection's summaries."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..._base.data.labels import Labels, in_order
from ..._base.extras import require
from ..._base.limits import check_room, check_size
from ..._base.seeds import Purpose, child_key
from ..._base.types import Floats, Ints, Key
from ..._engine.pieces.partial_sums import Sums, monomials_to_keep
from ..._engine.pieces.summary import Summary
from ..._schemes.rows.chunk_weights import stable_ids
from ..._schemes.rows.grouped import small_strata
from ...stats._pieces.plan import Plan
from . import quantiles
from .census import Census, census_of
from .draws import CHANGED, Drawing, Drawn
from .reading import Arm, Reader
from .shuffling import Shuffle, StrayCluster
from .units import Inside, Layout, Units

K = TypeVar("K")
T = TypeVar("T")
_MOST_IN_PLACE = 32  # cells; more would each cost too much in every partition
_FAN_IN = 8


def delayed(function: Callable[..., Any], *given: Any) -> Any:
    """As a partial, whose arguments Dask does not search or copy."""
    return require("dask", "dask", "a Dask collection").delayed(functools.partial(function, *given))


def _merged(merge: Callable[[T, T], T], *parts: Mapping[K, T]) -> dict[K, T]:
    found: dict[K, T] = {}
    for part in parts:
        found |= {key: merge(found[key], x) if key in found else x for key, x in part.items()}
    return found


def _in_a_tree(tasks: Sequence[Any], merge: Callable[[T, T], T]) -> Any:
    """Its shape is fixed, so the order in which tasks end changes no bit."""
    while len(tasks) > 1:
        starts = range(0, len(tasks), _FAN_IN)
        tasks = [delayed(_merged, merge)(*tasks[first : first + _FAN_IN]) for first in starts]
    return tasks[0]


@dataclass(frozen=True, eq=False)
class Collection:
    parts: Sequence[Any]
    reader: Reader
    scheduler: Any

    def compute(self, *tasks: Any) -> Any:
        return require("dask", "dask", "a Dask collection").compute(
            *tasks, scheduler=self.scheduler
        )

    def each(self, function: Callable[..., Any], *given: Any) -> list[Any]:
        """Tasks that call it with those, a partition and its number."""
        return [delayed(function, *given)(part, number) for number, part in enumerate(self.parts)]


class Counted:
    """A collection after its first pass."""

    def __init__(self, collection: Collection, plan: Plan, key: Key, spread: bool = False) -> None:
        """`spread` asks for standard errors even where they are costly."""
        self.spread = spread or None
        self.collection, self.plan, self.key = collection, plan, key
        self.which, self.clustered = collection.reader.which, collection.reader.clustered
        tasks = collection.each(census_of, collection.reader, plan, self.spread)
        merge = functools.partial(
            Census.merged, featuring=functools.partial(plan.features, self.which)
        )
        self.census: dict[Arm, Census] = collection.compute(_in_a_tree(tasks, merge))[0]
        self.arms = [arm for arm, each in self.census.items() if not each.fault]
        self.strata = [
            in_order(x for x, _ in self.census[arm].cells if x is not None) or [None]
            for arm in self.arms
        ]
        self.cells = [(j, stratum) for j, own in enumerate(self.strata) for stratum in own]
        what = f"{len(self.cells):,} groups or strata in {len(collection.parts):,} partitions"
        check_size(8 * len(self.cells) * len(collection.parts), what, "use fewer partitions")
        self.places = {cell: place for place, cell in enumerate(self.cells)}
        self.units, self.observations = np.zeros(
            (2, len(collection.parts), len(self.cells)), np.int64
        )
        for j, arm in enumerate(self.arms):
            for (stratum, number), sizes in self.census[arm].cells.items():
                place = number, self.places[j, stratum]
                self.units[place], self.observations[place] = sizes
        self.witnesses = [x.witnesses for arm in self.arms if (x := self.census[arm].sums)]
        self.columns = [plan.ranked(self.which, each) for each in self.witnesses]
        pairs = zip(self.arms, self.columns, strict=True)
        self.margins = [quantiles.first_margins(self.census[arm], own) for arm, own in pairs]

    def summaries(self, count: int) -> dict[Arm, Summary]:
        """Of the arms that have no fault. Whether a window is too narrow depends on the data alone,
        so to try again with a wider one does not change the law of the replicates."""
        while self.arms:
            layouts = [self._layout(j) for j in range(len(self.arms))]
            try:
                (found,) = self.collection.compute(self._second_pass(layouts, count))
            except StrayCluster as stray:
                raise self._named(*stray.args) from None
            if all(isinstance(each, Summary) for each in found):
                return dict(zip(self.arms, found, strict=True))
            self.margins = [
                old
                if isinstance(new, Summary)
                else np.where(new > 0, np.maximum(1.5 * old, 1.2 * new), old)
                for old, new in zip(self.margins, found, strict=True)
            ]
        return {}

    def _layout(self, j: int) -> Layout:
        features, columns = self.plan.features(self.which, self.witnesses[j]), self.columns[j]
        errors = self.plan.is_of_means and not self.clustered and self.strata[j] == [None]
        return Layout(
            self.plan,
            self.which,
            features,
            monomials_to_keep(features, self.spread if errors else False)[1],
            tuple(each.kept is None and each.weights is None for each in columns),
            quantiles.windows_of(self.census[self.arms[j]], columns, self.margins[j]),
            {stratum: self.places[j, stratum] for stratum in self.strata[j]},
            self.clustered,
        )

    def _second_pass(self, layouts: Sequence[Layout], count: int) -> Any:
        check_room(count, sum(x.drawn + len(x.cells) * bool(x.windows) for x in layouts), "sum(s)")
        by_ranks = (
            self.plan.is_one_column(self.which, self.witnesses[0].width) and not self.clustered
        )
        by_ranks = by_ranks and len(self.cells) == len(self.arms)
        arms = np.array([j for j, _ in self.cells])
        drawing = Drawing(layouts, arms, self.key, 0 if by_ranks else count)
        faulty = self.census.keys() - set(self.arms)
        blocks = _Blocks(
            self.collection.reader, self.plan, dict(zip(self.arms, layouts, strict=True)), faulty
        )
        if self.clustered or (len(self.cells) > _MOST_IN_PLACE and not by_ranks):
            shuffle = self._shuffle(layouts)
            homes = shuffle.of(self.collection.parts, functools.partial(blocks.to_frame, shuffle))
            lengths = delayed(_stacked)(*(delayed(_lengths, len(arms))(each) for each in homes))
            tasks = [delayed(drawing.of_a_partition)([x], j, lengths) for j, x in enumerate(homes)]
        else:
            lengths = delayed(np.asarray, self.observations)()
            parts = enumerate(self.collection.parts)
            tasks = [delayed(blocks.drawn, drawing)(x, j, lengths) for j, x in parts]
        census = [replace(self.census[arm], cells={}) for arm in self.arms]
        finish = delayed(_summaries, layouts, census, child_key(self.key, Purpose.NOISE), count)
        return finish(_in_a_tree(tasks, Drawn.merged), lengths)

    def _shuffle(self, layouts: Sequence[Layout]) -> Shuffle:
        groups = np.arange(len(self.cells))
        if self.clustered:
            numbers = {x: k for k, x in enumerate(dict.fromkeys(group for group, _ in self.arms))}
            groups = np.array([numbers[self.arms[j][0]] for j, _ in self.cells])
        sizes = np.bincount(groups, self.units.sum(axis=0)).astype(np.int64)
        width = layouts[0].drawn + 2 * len(layouts[0].windows)
        counted = not self.clustered and self.collection.reader.counted
        return Shuffle(
            groups, sizes, int(self.units.sum(axis=1).max()), width, self.clustered, counted
        )

    def _named(self, cluster: int, *cells: int) -> ValueError:
        tasks = self.collection.each(_label_of, self.collection.reader, cluster)
        label = next(x for x in self.collection.compute(*tasks) if x is not None)
        places = (self.cells[cell] for cell in cells)
        one, other = (self.arms[j][1] if stratum is None else stratum for j, stratum in places)
        return ValueError(
            f"cluster {label!r} lies in both {one!r} and {other!r}, but each must have one stratum "
            "and one variant. If labels are reused, make a column that tells them apart"
        )


@dataclass(frozen=True, eq=False)
class _Blocks:
    reader: Reader
    plan: Plan
    layouts: Mapping[Arm, Layout]
    faulty: set[Arm]

    def of(self, part: Any, number: int) -> Iterator[tuple[Units, Inside]]:
        for piece in self.reader.pieces(self.plan, part, number):
            if piece.sample.n and piece.arm not in self.faulty:
                layout, strata = self.layouts.get(piece.arm), piece.strata
                if layout is None or (strata and not layout.cells.keys() >= set(strata.values)):
                    raise ValueError(CHANGED)
                yield from layout.blocks(piece)

    def to_frame(self, shuffle: Shuffle, part: Any, number: int) -> Any:
        return shuffle.to_frame(self.of(part, number), number)

    def drawn(self, drawing: Drawing, part: Any, number: int, lengths: Ints) -> dict[int, Drawn]:
        return drawing.of_a_partition(self.of(part, number), number, lengths)


def _lengths(cells: int, block: tuple[Units, Inside]) -> Ints:
    return np.bincount(block[0].cells, block[0].times, cells).astype(np.int64)


def _stacked(*rows: Ints) -> Ints:
    return np.array(rows)


def _label_of(reader: Reader, cluster: int, part: Any, number: int) -> Any:
    labels = reader.labelled(part, number).clusters
    assert labels is not None
    return next((labels.values[code] for code in labels.codes[stable_ids(labels) == cluster]), None)


def _summaries(
    layouts: Sequence[Layout],
    census: Sequence[Census],
    key: Key,
    count: int,
    drawn: Mapping[int, Drawn],
    lengths: Ints,
) -> list[Summary | Floats]:
    """For an arm with a window that is too narrow, the margins that it lacks."""
    found: list[Summary | Floats] = []
    for j, (layout, own) in enumerate(zip(layouts, census, strict=True)):
        if own.sums is None or j not in drawn or drawn[j].totals[0] != own.sums.n:
            raise ValueError(CHANGED)
        if (lacking := quantiles.margins_lacking(layout, drawn[j])).any():
            found.append(lacking)
            continue
        sums, columns = quantiles.finished(layout, own, drawn[j], child_key(key, j), count)
        by_group = sums.reshape(len(layout.monomials), -1, count).transpose(0, 2, 1).copy()
        sizes = lengths[:, list(layout.cells.values())].sum(axis=0)
        strata = None if None in layout.cells else Labels("strata", sizes[:0], tuple(layout.cells))
        unit = "cluster" if layout.clustered else "row"
        found.append(
            Summary(
                replace(own.sums, drawn=Sums(layout.monomials, by_group)),
                own.reading,
                columns,
                max(round(own.sums.n**2 / drawn[j].squares[0]), 2),
                int(sizes.sum()) if layout.clustered else None,
                None if strata is None else len(sizes),
                notes=() if strata is None else small_strata(strata, unit, sizes),
            )
        )
    return found
