"""Rearrangements that follow a design: within strata, and of whole clusters."""

from collections.abc import Sequence

import numpy as np

from ..._base.data.labels import Labels, read_labels
from ..._base.data.sample import Sample
from ..._base.limits import MOST_OUTCOMES
from ..._base.types import Arrays, Floats, Ints, Key
from ..rows.arrangements import Arrangements, Repairings, count_dealings, dealings, pool


def _joined(labels: Sequence[Labels] | None, rows: int) -> Labels:
    """Over all the samples."""
    if labels is None:
        return Labels("", np.zeros(rows, np.int64), (None,))
    whole = read_labels([value for each in labels for value in each.values], labels[0].name)
    firsts = np.cumsum([0, *(len(each.values) for each in labels)])
    codes = [whole.codes[first + each.codes] for first, each in zip(firsts, labels, strict=False)]
    return Labels(whole.name, np.concatenate(codes), whole.values)


class Layout:
    """Units, which move whole, and the strata that they stay in. A cluster's label is read within
    its sample and its stratum."""

    def __init__(
        self,
        samples: Sequence[Sample],
        strata: Sequence[Labels] | None,
        clusters: Sequence[Labels] | None,
    ) -> None:
        homes = np.arange(len(samples)).repeat([each.n for each in samples])
        layers = _joined(strata, len(homes)).codes
        within = np.concatenate([x.codes for x in clusters]) if clusters else np.arange(len(homes))
        # Units are numbered stratum by stratum, and within that sample by sample.
        _, self.firsts, self.units = np.unique(
            (layers * len(samples) + homes) * len(homes) + within, True, True
        )
        self.strata, self.homes = layers[self.firsts], homes[self.firsts]

    def hands(self, kinds: Ints) -> list[list[int]]:
        """For each stratum, how many of its units are of each kind."""
        parts = np.split(kinds, np.flatnonzero(np.diff(self.strata)) + 1)
        return [np.unique(each, return_counts=True)[1].tolist() for each in parts]


class _WithinStrata(Arrangements):
    """Each unit has a kind, and the kinds are dealt out again among a stratum's units."""

    def __init__(
        self, samples: Sequence[Sample], key: Key, most: int, layout: Layout, kinds: Ints
    ) -> None:
        self.layout, self.hands = layout, layout.hands(kinds)
        self.by_kind = np.lexsort((kinds, layout.strata))
        super().__init__(samples, key, most)
        if self._total() == 1:
            raise ValueError(
                "nothing can be rearranged, since no stratum holds units of two kinds; use wider "
                "strata, with the same labels in every sample"
            )

    def _total(self) -> int:
        total = 1
        for each in self.hands:
            total = min(total * count_dealings(each), MOST_OUTCOMES + 1)
        return total

    def _takers(self, start: int, stop: int) -> Ints:
        """By (arrangement, place in `by_kind`): the unit that gets that place's kind."""
        strata = self.layout.strata
        if not self.listed:
            orders = self._shuffles(start, stop, len(strata))
            small = strata.astype(np.min_scalar_type(strata[-1]))  # which sorts by its digits
            return np.take_along_axis(orders, small[orders].argsort(axis=1, kind="stable"), 1)
        numbers, parts, first = np.arange(start, stop), [], 0
        for sizes in self.hands:
            numbers, own = np.divmod(numbers, count_dealings(sizes))
            parts += [first + hand for hand in dealings(own, sizes)]
            first += sum(sizes)
        return np.hstack(parts)


class RestrictedRegroupings(_WithinStrata):
    """Units are dealt out again among the samples, which keep their numbers of them."""

    def __init__(self, samples: Sequence[Sample], key: Key, most: int, layout: Layout) -> None:
        self.pooled, sizes = pool(samples), np.bincount(layout.units)
        self.ragged = bool(sizes.min() < sizes.max())
        super().__init__(samples, key, most, layout, layout.homes)

    def _homes(self, start: int, stop: int) -> Ints:
        """Each pooled row's sample, by (arrangement, row)."""
        homes = np.empty((stop - start, len(self.by_kind)), np.int64)
        np.put_along_axis(homes, self._takers(start, stop), self.layout.homes, axis=1)
        return homes.take(self.layout.units, axis=1)

    def counts(self, start: int, stop: int) -> list[Floats]:
        """For each sample, which of the pooled rows it has."""
        homes = self._homes(start, stop)
        return [(homes == which).astype(float) for which in range(len(self.samples))]

    def batch(self, start: int, stop: int) -> Sequence[Arrays]:
        homes, values = self._homes(start, stop), self.pooled.arrays[0]
        return [
            (values.take(np.nonzero(homes == which)[1].reshape(len(homes), -1), axis=0),)
            for which in range(len(self.samples))
        ]


class RestrictedRepairings(_WithinStrata):
    """One array's values are dealt out again. With clusters, it is one that is constant in each."""

    def __init__(self, samples: Sequence[Sample], key: Key, most: int, layout: Layout) -> None:
        Repairings(samples, key, 0)  # which checks the arrays
        arrays, self.is_table = samples[0].arrays, len(samples[0].arrays) == 1
        self.sides = list(arrays[0].T) if self.is_table else list(arrays)
        constant = [np.array_equal(x, x[layout.firsts][layout.units]) for x in self.sides]
        if not any(constant):
            raise ValueError(
                "to rearrange whole clusters, one of the two arrays must be constant within each, "
                "as a treatment is; otherwise give the clusters as strata"
            )
        self.moved = int(constant[1])
        self.by_unit = self.sides[self.moved][layout.firsts]
        kinds = np.unique(self.by_unit, return_inverse=True, axis=0)[1].ravel()
        super().__init__(samples, key, most, layout, kinds)

    def batch(self, start: int, stop: int) -> Sequence[Arrays]:
        givers = np.empty((stop - start, len(self.by_kind)), np.int64)
        np.put_along_axis(givers, self._takers(start, stop), self.by_kind, axis=1)
        sides = [np.repeat(each[np.newaxis], len(givers), axis=0) for each in self.sides]
        sides[self.moved] = self.by_unit.take(givers.take(self.layout.units, axis=1), axis=0)
        return [(np.stack(sides, axis=2),) if self.is_table else tuple(sides)]
