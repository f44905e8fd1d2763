"""Statistics that are functions of quantiles, which interpolate linearly as NumPy's do."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.contracts import Draws, Estimator, Route, Sampler, Statistic, Traits
from ..._base.contracts.forms import Masses, OfQuantiles, QuantilePart
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.types import Arrays, Floats, Ints
from ..._core import ranked, selection
from .._layout import grouped_columns, output_names, output_shape, sample_columns, single_sample
from .sorted import SortedColumn, SortedWindows
from .windows import Drawn, InWindows, Reader, ReadsWindows


class OrderStatistic(Statistic):
    @abstractmethod
    def _levels(self) -> float | tuple[float, ...]: ...

    @abstractmethod
    def _traits(self, sample: Sample) -> Traits: ...

    def _combine(self, quantiles: Floats) -> Floats:
        """From quantiles by (level, ...) to the output by (component, ...)."""
        return quantiles

    def _shape(self) -> tuple[int, ...]:
        return np.shape(self._levels())

    nearest = False  # whether it takes the nearest value, as polars does, and none in between
    _by_column = True
    _paired = False

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return OrderEstimator(self, samples)


@dataclass(frozen=True)
class Quantile(OrderStatistic):
    q: float | tuple[float, ...]
    nearest: bool = field(default=False, repr=False)

    def _levels(self) -> float | tuple[float, ...]:
        return self.q

    def _traits(self, sample: Sample) -> Traits:
        names = output_names(sample, 1)
        if isinstance(self.q, float):
            label = {0.0: "min", 0.5: "median", 1.0: "max"}.get(self.q, f"quantile({self.q:g})")
            return Traits(label, "quantile" if 0 < self.q < 1 else "extreme", names=names)
        if output_shape(sample, 1):
            names = names and tuple(f"{name} {q:g}" for q in self.q for name in names)
        else:
            names = tuple(f"{q:g}" for q in self.q)
        inner = all(0 < q < 1 for q in self.q)
        return Traits("quantile", "quantile" if inner else "extreme", names=names)


@dataclass(frozen=True)
class InterquartileRange(OrderStatistic):
    def _levels(self) -> tuple[float, ...]:
        return (0.25, 0.75)

    def _shape(self) -> tuple[int, ...]:
        return ()

    def _combine(self, quantiles: Floats) -> Floats:
        return quantiles[1:] - quantiles[:1]

    def _traits(self, sample: Sample) -> Traits:
        return Traits("iqr", "quantile", (0.0, math.inf), names=output_names(sample, 1))


def positions_of(levels: Any, size: Any, nearest: bool) -> Any:
    """Among `size` sorted values, from 0."""
    positions = (size - 1) * levels
    return np.floor(positions + 0.5) if nearest else positions


class Interpolation:
    """Which order statistics of `size` values give the quantiles at `levels`."""

    def __init__(self, levels: Floats, size: int, nearest: bool) -> None:
        positions = positions_of(levels, size, nearest).tolist()
        lower, upper = list(map(math.floor, positions)), list(map(math.ceil, positions))
        self.ranks: Ints = np.array(sorted({*lower, *upper}), np.int64)
        self.lower, self.upper = self.ranks.searchsorted([lower, upper]).astype(np.int64)
        self.fractions = np.array([position % 1 for position in positions])

    def __call__(self, order_statistics: Floats) -> Floats:
        """From (rank, resample) to (level, resample)."""
        lower = order_statistics[self.lower]
        quantiles: Floats = lower + (order_statistics[self.upper] - lower) * self.fractions[:, None]
        return quantiles

    def at(self, ordered: Floats, places: Ints) -> Floats:
        """The same of `ordered[places]`."""
        out = np.empty((len(self.fractions), places.shape[1]))
        places = np.ascontiguousarray(places)
        selection.interpolate(ordered, places, self.lower, self.upper, self.fractions, out)
        return out


@lru_cache(maxsize=16)
def _interpolation(levels: tuple[float, ...], size: int, nearest: bool) -> Interpolation:
    return Interpolation(np.array(levels), size, nearest)


class OrderEstimator(ReadsWindows):
    takes_counts = True

    def __init__(self, formula: OrderStatistic, samples: Sequence[Sample]) -> None:
        self.formula, self.samples, self.n = formula, samples, samples[0].n
        self.traits = formula._traits(samples[0])
        sample = single_sample(self.traits.label, samples, 1)
        self.shape = formula._shape() + output_shape(sample, 1)
        asked = np.atleast_1d(formula._levels())
        self.levels = np.sort(asked)
        self.places = self.levels.searchsorted(asked)
        self.columns = [SortedColumn(column) for column in sample_columns(sample, 1)[:, 0]]

    def _plan(self, size: int) -> Interpolation:
        return _interpolation(tuple(self.levels.tolist()), size, self.formula.nearest)

    @lazy
    def windows(self) -> list[SortedWindows]:
        return [SortedWindows(column, self.levels) for column in self.columns]

    @lazy
    def estimate(self) -> Floats:
        plan = self._plan(self.n)
        value: Floats = self._from_ranks(plan, plan.ranks[:, np.newaxis])[0]
        return value

    def _output(self, by_column: Callable[[int], Floats]) -> Floats:
        """From each column's quantiles, by (level, resample), to (resample, component)."""
        with np.errstate(all="ignore"):
            quantiles = np.array(
                [by_column(j).take(self.places, 0) for j in range(len(self.columns))]
            )
            values = self.formula._combine(quantiles.swapaxes(0, 1))
        return values.reshape(-1, values.shape[-1]).T

    def _from_ranks(self, plan: Interpolation, ranks: Ints) -> Floats:
        return self._output(lambda j: plan.at(self.windows[j].holding(ranks), ranks))

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        batch = grouped_columns(resamples[0], 1)[:, :, 0]
        plan = self._plan(batch.shape[2])
        selection.partition(batch.reshape(-1, batch.shape[2]), plan.ranks)
        return Draws(self._output(lambda j: plan(batch[:, j, plan.ranks].T)))

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        def quantiles(j: int) -> Floats:
            column, out = self.columns[j], np.empty((len(self.levels), len(counts[0])))
            ranked.quantiles(
                column.ordered, column.order, counts[0], self.levels, out, self.formula.nearest
            )
            return out

        return Draws(self._output(quantiles))

    def shortcut(self, samplers: Sequence[Sampler], errors: bool) -> Route[Draws] | None:
        plan = self._plan(samplers[0].size)
        # Ranks drawn for each of several columns would not come from the same rows.
        ranks = (
            None
            if self.columns[1:]
            else samplers[0].sorted_indices(self.columns[0].values, plan.ranks)
        )
        if ranks is None:
            return super().shortcut(samplers, errors)
        return ranks.then(lambda own: Draws(self._from_ranks(plan, own)))

    def reader(self, found: InWindows) -> Reader | None:
        levels, nearest = self.levels.tolist(), self.formula.nearest
        places = found.places_for(len(levels) * len(self.columns))
        if places is None or not 0 < levels[0] <= levels[-1] < 1:
            return None
        for column, level in itertools.product(self.columns, levels):
            found.around(column.values, column.order, level)

        def read(drawn: Drawn) -> Floats:
            pairs = zip(drawn.windows[places], itertools.cycle(levels))
            own = np.array([x.quantiles(q, nearest, drawn.sums, drawn.counts) for x, q in pairs])
            return self._output(lambda j: own[j * len(levels) : (j + 1) * len(levels)])

        return read

    def part(self, level: float, column: int = 0) -> QuantilePart:
        return QuantilePart(0, level, self.columns[column].values, self.windows[column].take)

    def form(self, component: int, masses: Masses = None) -> OfQuantiles | None:
        which, column = divmod(component, len(self.columns))
        levels = self.levels[self.places].tolist()
        if self.formula._shape() == np.shape(self.formula._levels()):
            level = levels[which]
            return (
                OfQuantiles([self.part(level, column)]).with_masses(masses)
                if 0 < level < 1
                else None
            )
        parts = [self.part(level, column) for level in levels]
        form = OfQuantiles(parts, lambda each: self.formula._combine(np.array(each))[which])
        return form.with_masses(masses)

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        plan = self._plan(self.n - 1)

        def quantiles(j: int) -> Floats:
            same, following = (
                self.windows[j].take(plan.ranks[:, np.newaxis] + np.arange(2)).T[..., None]
            )
            return plan(np.where(self.columns[j].values[rows] > same, same, following))

        return self._output(quantiles) - self.estimate

    def leave_groups_out(self, which: int, labels: Ints, groups: int) -> Floats:
        """Among the rows that remain, a rank moves up by one for each of the group's below it."""
        sizes = np.bincount(labels, minlength=groups)
        positions = positions_of(self.levels[:, np.newaxis], self.n - sizes, self.formula.nearest)
        homes = np.arange(groups).repeat(sizes)
        earlier = np.arange(self.n) - (sizes.cumsum() - sizes)[homes]

        def quantiles(j: int) -> Floats:
            column = self.columns[j]
            others_below = labels[column.order].argsort(kind="stable") - earlier

            def at(ranks: Floats) -> Floats:
                moves = [np.bincount(homes, others_below <= own[homes], groups) for own in ranks]
                return column.ordered.take((ranks + moves).astype(np.int64), mode="clip")

            lower = at(np.floor(positions))
            values: Floats = lower + (at(np.ceil(positions)) - lower) * (positions % 1)
            return np.where(sizes < self.n, values, np.nan)

        return self._output(quantiles) - self.estimate

    def leave_one_out_tally(self, which: int) -> tuple[Floats, Floats]:
        plan = self._plan(self.n - 1)
        edges = np.array([-1, *plan.ranks.tolist(), self.n - 1])
        removed = edges[1:]  # the last of each run with one outcome
        ranks = plan.ranks[:, np.newaxis] + (removed <= plan.ranks[:, np.newaxis])
        return self._from_ranks(plan, ranks) - self.estimate, 1.0 * (removed - edges[:-1])


def quantile(q: ArrayLike) -> Statistic:
    """A quantile, or several, interpolated linearly as by `np.quantile`.

    Parameters
    ----------
    q
        A level between 0 and 1, such as 0.9 for the 90th percentile, or a list of levels.

    Returns
    -------
    Statistic
        Pass it as the `statistic` of `rs.bootstrap`. On a table it is computed for each column.

    Notes
    -----
    No resample has a value beyond the sample's largest, so a quantile far in the tail needs many
    rows. A 95% interval for the 99th percentile needs 368, and the default interval warns if there
    are too few.

    Examples
    --------
    >>> import restrap as rs
    >>> rs.bootstrap(range(101), rs.stats.quantile([0.25, 0.75]), rng=1).estimate
    array([25., 75.])
    """
    levels = np.asarray(q)
    if levels.dtype.kind not in "iuf" or levels.ndim > 1 or levels.size == 0:
        raise TypeError(f"q must be a number or a flat sequence of numbers; got {q!r}")
    if not ((levels >= 0) & (levels <= 1)).all():
        raise ValueError(
            f"q must lie between 0 and 1, as in 0.9 for the 90th percentile; got {q!r}"
        )
    return Quantile(tuple(levels.astype(float).tolist()) if levels.ndim else float(levels))
