"""Arrays whose observations lie along any axis, and xarray's labels for the other axes."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formats.frame_libraries import library_of
from .inputs import holds_arrays


@dataclass(frozen=True, eq=False)
class Grid:
    """The dimensions that are left, with their coordinates."""

    template: Any

    def label(self, values: Any, by_resample: bool) -> Any:
        """Unchanged, unless the statistic has a value for each cell."""
        shape, template = np.shape(values)[by_resample:], self.template
        extra = len(shape) - template.ndim
        if not template.ndim or extra < 0 or shape[extra:] != template.shape:
            return values
        names = ["resample"] * by_resample + [f"component{i or ''}" for i in range(extra)]
        return type(template)(values, template.coords, (*names, *template.dims))


def _is_labelled(array: Any) -> bool:
    return isinstance(array, getattr(sys.modules.get("xarray"), "DataArray", ()))


def rows_first(data: Any, axis: Any, dim: Any) -> tuple[Any, Grid | None]:
    """The data with that axis or dimension first."""
    if axis is not None and dim is not None:
        raise ValueError("give either axis or dim, not both")
    if axis is not None and (isinstance(axis, bool) or not isinstance(axis, int | np.integer)):
        raise TypeError(f"axis must be a whole number; got {axis!r}. For a name, pass dim")
    moved = [_moved(each, axis, dim) for each in (data if holds_arrays(data) else (data,))]
    labelled = [each for each in moved if _is_labelled(each)]
    grid = None
    if labelled and labelled[0].size:
        first = labelled[0]
        grid = Grid(first.isel({first.dims[0]: 0}, drop=True).copy())
        moved = [_on_the_grid(each, grid.template) for each in moved]
    return tuple(moved) if holds_arrays(data) else moved[0], grid


def _moved(array: Any, axis: Any, dim: Any) -> Any:
    if dim is not None and not _is_labelled(array):
        raise TypeError(f"dim is for an xarray.DataArray; for a {type(array).__name__}, pass axis")
    if dim is not None:
        if dim not in array.dims:
            raise ValueError(f"dim is {dim!r}, but the data have only {array.dims}")
        return array.transpose(dim, ...)
    assert axis is not None
    if not -np.ndim(array) <= axis < np.ndim(array):
        raise ValueError(f"axis is {axis}, but the data have {np.ndim(array)} dimension(s)")
    if _is_labelled(array):
        return array.transpose(array.dims[axis], ...)
    if axis % np.ndim(array) and library_of(array):
        raise ValueError("a data frame's observations are its rows; transpose it, or pass an array")
    return np.moveaxis(np.asanyarray(array), axis, 0) if axis % np.ndim(array) else array


def _on_the_grid(array: Any, template: Any) -> Any:
    """Labelled arrays are matched by their dimensions' names, and must have the same cells."""
    if not _is_labelled(array) or set(array.dims[1:]) != set(template.dims):
        return array
    for name in template.dims:
        if not array[name].variable.equals(template[name].variable):
            raise ValueError(
                f"the arrays have different coordinates along {name!r}; match them with xr.align"
            )
    return array.transpose(array.dims[0], *template.dims)
