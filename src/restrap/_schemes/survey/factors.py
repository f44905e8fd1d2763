"""Rows under several random factors: nested in one another, or crossed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.contracts import Design, Need, Partition, Sampler, Scheme, Shortfall
from ..._base.data.labels import Labels, labels_or_name
from ..._base.data.sample import Sample
from ..._base.seeds import child_key
from ..._base.types import Floats, Ints, Key
from ..._core import designs
from ..rows.grouped import Units

# A resample does not keep its copies of a unit apart, so it cannot be resampled in turn.
_LACKS: tuple[Need, ...] = ("errors", "error_formula", "calibration")


@dataclass(frozen=True, init=False)
class Nested(Scheme):
    """Draw units with replacement at each level in turn, such as animals and then their cells.

    Each time that a unit is drawn, its inner units are drawn anew, as many as it has. Units of the
    last level are taken whole.

    Parameters
    ----------
    outer
        Each row's outermost unit, or the name of that column.
    inner
        Each row's unit at the next level, given in the same way. Labels are read within the level
        above, so each animal may number its own cells 1, 2, ...
    *further
        Any deeper levels. To redraw single rows too, make the last level `range(n)`.

    See Also
    --------
    Cluster : Draws the outer units only.
    Crossed : For factors that do not lie within one another.

    Notes
    -----
    The spread of the outer units already includes that of the inner ones, so this scheme counts the
    inner variation twice, and is conservative. `Cluster(outer)` gives shorter intervals that still
    cover. It is the better choice unless there are only a handful of outer units.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> animals, cells = np.repeat(np.arange(20), 5), np.tile(np.arange(5), 20)
    >>> x = np.random.default_rng(0).normal(size=100)
    >>> nested = rs.bootstrap(x, "mean", scheme=rs.Nested(animals, cells), rng=1)
    >>> whole = rs.bootstrap(x, "mean", scheme=rs.Cluster(animals), rng=1)
    >>> nested.standard_error > whole.standard_error
    True
    """

    levels: tuple[Any, ...]

    def __init__(self, outer: Any, inner: Any, *further: Any) -> None:
        names = ["outer", "inner", *(f"level {i + 3}" for i in range(len(further)))]
        levels = tuple(map(labels_or_name, (outer, inner, *further), names))
        object.__setattr__(self, "levels", levels)

    def _with_columns(self, find: Callable[[Any, str], Any]) -> Scheme:
        return Nested(*(find(each, "a level") for each in self.levels))

    def _keeps_rows_whole(self) -> bool:
        return True

    def _for_rows(self, sample: Sample, rows: Ints) -> Scheme:
        return Nested(*(each.of(sample).take(rows) for each in self.levels))

    def _count_units(self, sample: Sample) -> tuple[int, None]:
        return len(self.levels[0].of(sample).values), None

    def _units(self, sample: Sample) -> tuple[Ints, ...]:
        raise ValueError("only Cluster tells a function its `clusters`; leave that parameter out")

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return LevelByLevel(self, sample, key, [each.of(sample) for each in self.levels])


@dataclass(frozen=True)
class Crossed(Scheme):
    """Draw two crossed factors independently, such as users and items: the pigeonhole bootstrap.

    Use it when rows are related if they share either label. A row counts as often as its first
    label was drawn, times how often its second was.

    Parameters
    ----------
    first, second
        Each row's label for the two factors, or the names of those columns.

    See Also
    --------
    Nested : For one factor that lies within the other.

    Notes
    -----
    The variance is too large, because the noise of single rows is counted three times. That matters
    little if the factors account for much of the variation.

    References
    ----------
    Owen (2007). The pigeonhole bootstrap. Annals of Applied Statistics 1.

    Examples
    --------
    These ratings depend mostly on the item, which clustering by user would miss:

    >>> import numpy as np
    >>> import restrap as rs
    >>> users, items = np.divmod(np.arange(400), 20)
    >>> ratings = items % 5 + np.random.default_rng(0).normal(size=400)
    >>> both = rs.bootstrap(ratings, "mean", scheme=rs.Crossed(users, items), rng=1)
    >>> by_user = rs.bootstrap(ratings, "mean", scheme=rs.Cluster(users), rng=1)
    >>> both.standard_error > 3 * by_user.standard_error
    True
    """

    first: Any
    second: Any

    def __post_init__(self) -> None:
        for name in ("first", "second"):
            object.__setattr__(self, name, labels_or_name(getattr(self, name), name))

    def _with_columns(self, find: Callable[[Any, str], Any]) -> Scheme:
        return Crossed(find(self.first, "first"), find(self.second, "second"))

    def _keeps_rows_whole(self) -> bool:
        return True

    def _for_rows(self, sample: Sample, rows: Ints) -> Scheme:
        return Crossed(self.first.of(sample).take(rows), self.second.of(sample).take(rows))

    def _count_units(self, sample: Sample) -> tuple[int, None]:
        return sum(len(each.of(sample).values) for each in (self.first, self.second)), None

    _units = Nested._units

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return Pigeonholes(self, sample, key, [self.first.of(sample), self.second.of(sample)])


def _clusters(scheme: Scheme, sample: Sample, key: Key, labels: Labels) -> Units:
    if len(labels.values) < 2:
        raise ValueError(
            f"{labels.name} has only one label, so it cannot be redrawn; leave that factor out"
        )
    return Units(
        scheme, sample, key, Partition(labels.codes, np.zeros(len(labels.values), np.int64)), ()
    )


def _draw(key: Key, start: int, copies: Floats, edges: Ints) -> Floats:
    """Counts of units, from those of their parents, by (replicate, parent)."""
    out = np.zeros((len(copies), edges[-1]))
    designs.count_within(key, start, edges, copies.astype(np.int64) * np.diff(edges), out)
    return out


class _ByCounts(Sampler):
    ragged = falls_short = True

    def indices(self, start: int, stop: int) -> Ints:
        return np.arange(self.size).repeat(self.counts(start, stop)[0].astype(np.int64))[None]


class LevelByLevel(_ByCounts):
    design = Design(lacks=_LACKS)

    def __init__(self, scheme: Scheme, sample: Sample, key: Key, levels: Sequence[Labels]) -> None:
        super().__init__(scheme, sample, key)
        self.outer = _clusters(scheme, sample, key, levels[0])
        self.partition, self.units = self.outer.partition, self.outer.units
        self.levels: list[Partition] = []  # each row's unit, and each unit's parent
        units = np.zeros(sample.n, np.int64)
        for level in levels:
            count = len(level.values)
            codes, units = np.unique(units * count + level.codes, return_inverse=True)
            self.levels.append(Partition(units, codes // count))
        self.codes = units

    def counts(self, start: int, stop: int) -> Floats:
        counts = np.ones((stop - start, 1))
        for depth, level in enumerate(self.levels):
            edges = np.append(0, np.bincount(level.strata).cumsum())
            counts = _draw(child_key(self.key, depth), start, counts, edges)
        return counts.take(self.codes, axis=1)

    def shortfall(self, influence: Floats) -> Shortfall:
        found = self.outer.shortfall(influence)
        inner = (each.centred(each.by_unit(influence)) ** 2 for each in self.levels[1:])
        return found._replace(resampled=found.resampled + sum(each.sum(axis=0) for each in inner))

    def typical_shortfall(self) -> Shortfall:
        return self.outer.typical_shortfall()


class Pigeonholes(_ByCounts):
    design = Design(lacks=(*_LACKS, "median_bias"))
    fails_when = "A resample can be empty. "

    def __init__(self, scheme: Scheme, sample: Sample, key: Key, factors: Sequence[Labels]) -> None:
        super().__init__(scheme, sample, key)
        self.factors = factors
        self.margins = [_clusters(scheme, sample, key, each) for each in factors]
        self.units = min(each.units for each in self.margins)

    def counts(self, start: int, stop: int) -> Floats:
        whole = np.ones((stop - start, 1))
        first, second = (
            _draw(child_key(self.key, i), start, whole, np.array([0, len(each.values)]))
            for i, each in enumerate(self.factors)
        )
        counts: Floats = first.take(self.factors[0].codes, axis=1)
        counts *= second.take(self.factors[1].codes, axis=1)
        return counts

    def shortfall(self, influence: Floats) -> Shortfall:
        found = Shortfall.total([each.shortfall(influence) for each in self.margins])
        return found._replace(resampled=found.resampled + (influence**2).sum(axis=0))

    def typical_shortfall(self) -> Shortfall:
        return Shortfall.total([each.typical_shortfall() for each in self.margins])
