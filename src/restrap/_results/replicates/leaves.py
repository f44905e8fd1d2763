"""What a plan's leaves are, where that tells more than their replicates: quantiles and rates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.contracts.forms import Form, OfCounts, OfQuantiles, QuantilePart, Size, of_a_rate
from ..._base.data.sample import is_binary
from ..._base.types import Floats, Ints
from ..._engine.pieces.histogram import DrawnQuantile
from ..._engine.pieces.summary import Summary
from ...stats._pieces.plan import BoundPlan

Function = Callable[[Floats], Floats]  # from (resample, leaves' component) to the statistic's
_NUDGE = 1e-3


@dataclass(frozen=True, eq=False)
class Leaves:
    """Their components, side by side."""

    estimate: Floats
    groups: Ints  # the group of features that each comes from
    quantiles: dict[int, tuple[int, int, DrawnQuantile, Size]]  # with its sample and column
    rates: dict[int, tuple[int, int]]  # of independent rows: the sample, and its rows

    @classmethod
    def of(cls, bound: BoundPlan, summaries: Sequence[Summary], estimate: Floats) -> "Leaves":
        unread = [iter([(j, x) for j, c in enumerate(s.columns) for x in c]) for s in summaries]
        quantiles, rates, first = {}, dict[int, tuple[int, int]](), 0
        for leaf, estimator, size in zip(bound.leaves, bound.estimators, bound.sizes, strict=True):
            which, places = leaf.views[0].sample, range(first, first := first + size)
            own, features = summaries[which], estimator.features
            for place in places if leaf.ranks else ():
                column, drawn = next(unread[which])
                rows = drawn.size(own.units, own.inflation, own.freedom)
                quantiles[place] = which, column, drawn, rows
            lone = [each.monomials for each in features] == [((0,),)]
            if lone and estimator.traits.binary_bounds and not (own.clusters or own.strata):
                pairs = zip(places, features[0].columns, strict=False)
                rates |= {place: (which, own.sums.n) for place, x in pairs if is_binary(x)}
        return cls(estimate, np.concatenate([np.arange(x) for x in bound.sizes]), quantiles, rates)

    def along(self, function: Function, moves: Floats) -> Floats:
        """How the function's tangent plane changes with these moves."""
        up, down = (function(self.estimate + side * moves) for side in (_NUDGE, -_NUDGE))
        return (up - down) / (2 * _NUDGE)

    def resolution(self, function: Function | None) -> Floats | None:
        """How far the quantiles' buckets may have moved each of the function's components."""
        widths = {j: x.resolution for j, (_, _, x, _) in self.quantiles.items() if x.resolution}
        if function is None or not widths:
            return None
        moves = np.zeros((len(widths), len(self.estimate)))
        moves[np.arange(len(widths)), list(widths)] = list(widths.values())
        with np.errstate(all="ignore"):
            middle = function(self.estimate[np.newaxis])
            up, down = (np.abs(function(self.estimate + x) - middle) for x in (moves, -moves))
        total: Floats = np.fmax(up, down).sum(axis=0)
        return total

    def form(self, function: Function | None, component: int) -> Form | None:
        if function is None:
            rate = self.rates.get(component)
            return rate and of_a_rate(float(self.estimate[component]), rate[1])
        if not (self.quantiles or self.rates):
            return None

        def at(places: Sequence[int], parts: Sequence[Floats]) -> Floats:
            points = np.tile(self.estimate, (len(parts[0]), 1))
            points[:, places] = np.transpose(parts)
            with np.errstate(all="ignore"):
                return function(points)[:, component]

        # Each row moves one component, by an amount that no formula should favour.
        size, moved = len(self.estimate), 1.37 * self.estimate + 0.61
        tried = at(
            range(size),
            list(np.where(np.eye(size, size + 1), moved[:, None], self.estimate[:, None])),
        )
        places = np.flatnonzero(tried[:-1] != tried[-1]).tolist()
        if not places:
            return None
        lone = [tried[j] == moved[j] and tried[-1] == self.estimate[j] for j in places] == [True]
        if self.quantiles.keys() >= set(places):
            return self._of_quantiles(places, None if lone else lambda parts: at(places, parts))
        if not self.rates.keys() >= set(places) or len({self.rates[j][0] for j in places}) < len(
            places
        ):
            return None
        rates = [of_a_rate(float(self.estimate[j]), self.rates[j][1]) for j in places]
        if lone:
            return rates[0]
        shares, sizes = [x.shares[0] for x in rates], [x.sizes[0] for x in rates]
        return OfCounts(shares, lambda cells: at(places, [x[:, 1] for x in cells]), sizes)

    def _of_quantiles(
        self, places: Sequence[int], combination: Callable[[Sequence[Floats]], Floats] | None
    ) -> OfQuantiles | None:
        chosen = [self.quantiles[j] for j in places]
        # Only their number is read, and whether two parts have the same.
        rows = {(i, j): np.broadcast_to(0.0, x.histogram.n) for i, j, x, _ in chosen}
        parts = [
            QuantilePart(i, x.level, rows[i, j], x.histogram.order_statistics)
            for i, j, x, _ in chosen
        ]
        sizes, drawn = [size for *_, size in chosen], [x for _, _, x, _ in chosen]
        apart = len(rows) == len({i for i, _ in rows}) and all(x.shares is None for x in drawn)
        if apart or len(parts) == 1:
            return OfQuantiles(parts, combination, sizes)
        # A share below rises as a quantile falls. Two samples may share keys.
        moves = np.array([x.replicates if x.shares is None else -x.shares for x in drawn])
        with np.errstate(all="ignore"):
            correlation = np.nan_to_num(np.corrcoef(moves[:, np.isfinite(moves).all(axis=0)]))
        np.fill_diagonal(correlation, 1)
        return OfQuantiles(parts, combination, sizes, correlation)
