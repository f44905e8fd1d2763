"""Units as a Dask data frame, so that Dask can bring each cluster or small cell to one place."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.extras import require
from ..._base.types import Ints
from ..._engine.pieces.distinct import hashed
from .units import Inside, Units

Blocks = Iterable[tuple[Units, Inside]]
_SUMS = -1  # in place of a window's number


class StrayCluster(ValueError):
    """Its arguments are the cluster's id, and two cells that it lies in."""


class Shuffle(NamedTuple):
    """The units of a group lie side by side in the new partitions, spread by their ids' hashes.
    Without clusters, each cell is a group by itself."""

    groups: Ints  # by cell
    sizes: Ints  # by group
    target: int  # units in a new partition
    width: int
    clustered: bool
    counted: bool

    def _homes(self, cells: Ints, ids: Ints) -> Ints:
        groups, sizes = self.groups[cells], self.sizes
        along = (hashed(ids) % sizes[groups].astype(np.uint64)).astype(np.int64)
        homes: Ints = ((sizes.cumsum() - sizes)[groups] + along) // self.target
        return homes

    def to_frame(self, blocks: Blocks, number: int) -> Any:
        """A row of a window keeps its three figures in the columns of the first sums."""
        none = np.empty(0, np.int64)
        parts = [Units(none, none, np.empty((self.width, 0)), none if self.counted else None)]
        inside = []
        for units, rows in blocks:
            parts.append(units.by_cluster() if self.clustered else units)
            inside.append(rows)
        units, rows = Units.joined(parts), Inside.joined(inside)
        units = units.by_cluster() if self.clustered and len(parts) > 2 else units
        cells, ids = np.append(units.cells, rows.cells), np.append(units.ids, rows.ids)
        columns = {"home": self._homes(cells, ids), "cell": cells.astype(np.int32), "id": ids}
        columns["window"] = np.append(np.full(len(units.ids), _SUMS), rows.windows).astype(np.int32)
        columns["origin"] = np.full(len(ids), number, np.int32)
        if units.times is not None:
            columns["times"] = np.append(units.times, rows.ids)
        sums = {str(j): np.append(x, rows.figures[min(j, 2)]) for j, x in enumerate(units.table)}
        return require("pandas", "dask", "a shuffle").DataFrame(columns | sums, copy=False)

    def from_frame(self, frame: Any) -> tuple[Units, Inside]:
        """In an order that does not depend on how they travelled."""
        cells, ids, windows, origins = (
            frame[name].to_numpy(np.int64) for name in ("cell", "id", "window", "origin")
        )
        table = np.array([frame[str(j)].to_numpy() for j in range(self.width)])
        times, are_sums = frame["times"].to_numpy() if self.counted else None, windows == _SUMS
        rows = ~are_sums
        inside = (
            Inside(cells[rows], ids[rows], windows[rows], table[:3, rows]) if rows.any() else None
        )
        units = Units(cells, ids, table, times).take(are_sums)
        if self.clustered:
            units = units.by_cluster(origins[are_sums])
            self._refuse_strays(units)
        else:
            units = units.take(np.lexsort((units.ids, units.cells)))
        return units, inside or Inside.joined([])

    def _refuse_strays(self, units: Units) -> None:
        if len(self.sizes) == len(self.groups):
            return
        order = np.lexsort((units.ids, self.groups[units.cells]))
        ids, cells = units.ids[order], units.cells[order]
        for j in np.flatnonzero((np.diff(ids) == 0) & (np.diff(self.groups[cells]) == 0))[:1]:
            raise StrayCluster(int(ids[j]), int(cells[j]), int(cells[j + 1]))

    def of(self, parts: Sequence[Any], to_frame: Callable[[Any, int], Any]) -> list[Any]:
        """Tasks that give what `from_frame` does."""
        dask, frames = (require(x, "dask", "a shuffle") for x in ("dask", "dask.dataframe"))
        made = [dask.delayed(to_frame)(part, number) for number, part in enumerate(parts)]
        frame = frames.from_delayed(made, meta=self.to_frame((), 0), verify_meta=False)
        homes = list(range(-(-int(self.sizes.sum()) // self.target) + 1))
        # The other methods each need a particular scheduler to be the default one.
        moved = frame.set_index("home", divisions=homes, shuffle_method="tasks")
        return [dask.delayed(self.from_frame)(each) for each in moved.to_delayed()]
