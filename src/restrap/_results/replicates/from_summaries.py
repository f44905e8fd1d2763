"""Replicates of data that are known only by their summaries: a stream, or a Dask collection."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NoReturn

import numpy as np

from ..._base.contracts import Design, Draws, Failures, Need, Scheme, Shortfall, Traits
from ..._base.contracts.features import Features, Moments
from ..._base.contracts.forms import Form
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.types import Floats, Ints
from ..._engine.analysis.acceleration import sixth_of_skewness
from ..._engine.job import checked_estimate
from ..._engine.pieces.partial_sums import PartialSums, is_narrow
from ..._engine.pieces.summary import Summary
from ..._schemes.rows.weights import Poisson, PoissonCounts
from ...stats._joint.mapped import InTurn
from ...stats._pieces.plan import BoundPlan, Plan
from ..assumptions import Assumptions, assumed_of
from .doubts import of_a_divisor, of_the_data
from .leaves import Leaves
from .pickling import can_pickle
from .stored import Kept, Mapping, Stored

# Reads the data again, for this many resamples, with standard errors if the flag is set.
Redraw = Callable[[int, bool], Sequence[Summary]]
_NUDGE = 0.01  # standard errors, the step for differentiating


@dataclass
class _Estimate:
    samples: Sequence[Sample]
    traits: Traits
    shape: tuple[int, ...]
    estimate: Floats
    undefined_when: str


def assumed_of_summaries(summaries: Sequence[Summary]) -> Assumptions:
    return replace(
        assumed_of([replace(each.sums.witnesses, reading=each.reading) for each in summaries]),
        n_clusters=tuple(each.clusters for each in summaries),
        n_strata=tuple(each.strata for each in summaries),
        approximate=any(each.approximate for each in summaries),
    )


def assumed_of_groups(groups: Sequence[Sequence[Summary]]) -> Assumptions:
    """A cluster or stratum counts once for each group that it has rows in."""
    each = [assumed_of_summaries(own) for own in groups]
    totals: dict[str, Any] = {
        name: tuple(
            None if None in own else sum(own)
            for own in zip(*(getattr(x, name) for x in each), strict=True)
        )
        for name in ("n_rows", "n_omitted", "n_clusters", "n_strata")
    }
    return replace(each[0], approximate=any(x.approximate for x in each), **totals)


class FromSummaries(Stored):
    has_rows = False

    def __init__(
        self,
        plan: Plan,
        summaries: Sequence[Summary],
        schemes: Sequence[Scheme],
        seed: int,
        redraw: Redraw | None = None,
        mapping: Mapping | None = None,
    ) -> None:
        self.plan, self.summaries, self.redraw, self.mapping = plan, summaries, redraw, mapping
        self.seed, self.schemes = seed, tuple(schemes)
        self.samples = [replace(each.sums.witnesses, reading=each.reading) for each in summaries]
        self.assumptions = assumed_of_summaries(summaries)
        self.units = tuple(each.units for each in summaries)
        self._designed = any(each.clusters or each.strata for each in summaries)
        bound = BoundPlan(plan, self.samples)
        self.features, self._values = bound.features, bound.values
        (shape, traits), function = bound.output, bound.function
        if mapping is not None:
            shape, traits = mapping.shape, mapping.traits
        self._function = _in_turn(function, mapping and mapping.function)
        lone = bound.estimators[0] if self._function is None else None
        with_errors = lone is not None and lone.has_errors and not self._designed
        self.errors_at_hand = with_errors and all(map(is_narrow, self.features))
        self.has_errors = self.errors_at_hand or (with_errors and redraw is not None)
        lacks: tuple[Need, ...] = ("calibration",) if self.has_errors else ("calibration", "errors")
        notes = tuple(note for each in summaries for note in each.notes)
        self.design = Design(lacks=lacks, notes=notes, ordinary=True)

        observed = self._moments(summaries, "observed", False)
        drawn = self._moments(summaries, "drawn", self.errors_at_hand)
        self._at = [np.array([[x.estimate for c in s.columns for x in c]]) for s in summaries]
        quantiles = [np.transpose([x.replicates for c in s.columns for x in c]) for s in summaries]
        of_leaves = bound.values(drawn, quantiles)
        self._leaves = Leaves.of(bound, summaries, self._of_means(observed).values[0])
        draws = self._finished(of_leaves)
        why = "; or ".join(dict.fromkeys(each.undefined_when for each in bound.estimators))
        value = self._finished(Draws(self._leaves.estimate[np.newaxis])).values[0]
        estimate = _Estimate(self.samples, traits, shape, value, why)
        checked_estimate(estimate)
        empty = PoissonCounts.fails_when if schemes[0] == Poisson() else ""
        failures = replace(
            Failures.of(draws, estimate, None, empty), advice="Give it more rows, or more keys"
        )
        super().__init__(
            estimate, draws, failures, bool(lone) and plan.leaves[0].statistic._by_column
        )

        self.resolution = self._leaves.resolution(self._function)
        self.doubts = tuple(dict.fromkeys(of_the_data(self.samples, self.traits, self.shape)))
        if lone is not None and lone.divisor is not None:
            divisor = lone.divisor.statistic._bind(self.samples).from_moments
            found = divisor(observed).values[0], divisor(drawn).values
            self.doubts += tuple(of_a_divisor(lone.divisor, *found))
        # Whatever needs the statistic is done now, so that a pickle can do without it.
        steps = [self._steps(which) for which in range(len(summaries))]
        slopes = [
            _slopes(self._of_means, observed, self._leaves.groups, *each)
            for each in enumerate(steps)
        ]
        self.acceleration = self._acceleration(slopes, observed, drawn)
        kept = np.isfinite(of_leaves.values).all(axis=1)
        self.better_bias = self.bias
        if kept.any() and not self._leaves.quantiles:
            means = [_mean_of(each, kept) for each in drawn]
            centre = self._finished(self._of_means(means)).values[0]
            self.better_bias = self.bias + (self.estimate - centre)
        if self.errors_at_hand:
            self._studentized = self.survivors, self._own_error(summaries)

    def _of_means(self, moments: Sequence[Moments]) -> Draws:
        """The leaves, with the quantiles held at their estimates."""
        return self._values(moments, self._at)

    def _finished(self, leaves: Draws) -> Draws:
        if self._function is None:
            return leaves
        with np.errstate(all="ignore"):
            return Draws(self._function(leaves.values))

    def _moments(self, summaries: Sequence[Summary], which: str, spread: bool) -> list[Moments]:
        """A total varies with the sizes of the clusters drawn, but not with a Poisson count."""
        return [
            getattr(own.sums, which).moments(
                features, None if own.clusters and scheme != Poisson() else own.sums.n, spread
            )
            for own, features, scheme in zip(summaries, self.features, self.schemes, strict=True)
        ]

    def _steps(self, which: int) -> Floats:
        """By (feature, 1, group)."""
        sums, features = self.summaries[which].sums, self.features[which]
        squares = features.of(tuple(each + each for each in features.monomials))
        first, second = (sums.observed.means_of_products(f, 1) for f in (features, squares))
        return _NUDGE * np.sqrt(np.maximum(second - first**2, 0) / sums.n)

    def _acceleration(
        self, slopes: Sequence[Floats], observed: Sequence[Moments], drawn: Sequence[Moments]
    ) -> list[float]:
        """A sixth of the skewness of the tangent plane's replicates, which is that of influences.

        It is worked out from the data's third moments, or without those from the replicates. A
        quantile's is taken as 0.
        """
        with np.errstate(all="ignore"):
            unit = np.max([np.abs(each).max(axis=0, initial=0) for each in slopes], axis=0)
            slopes = [each / np.where(unit > 0, unit, 1) for each in slopes]
            if self.errors_at_hand:
                parts = zip(self.summaries, self.features, slopes, strict=True)
                second, third = np.sum([_cumulants(x.sums, f, g) for x, f, g in parts], axis=0)
            else:
                plane = np.zeros((self.count, len(unit)))
                for own, d, o in zip(slopes, drawn, observed, strict=True):
                    for slope, moves in zip(own, d.means - o.means, strict=True):
                        plane += slope * moves[:, self._leaves.groups % moves.shape[1]]
                plane = plane[np.isfinite(plane).all(axis=1)]
                if self._function is not None:
                    plane = self._leaves.along(self._function, plane * unit)
                    unit = np.abs(plane).max(axis=0, initial=0)
                    plane /= np.where(unit > 0, unit, 1)
                plane -= plane.sum(axis=0) / len(plane)
                second, third = ((plane**k).sum(axis=0) / len(plane) for k in (2, 3))
            flat = 0.0 if self._leaves.quantiles else np.nan
            found = np.where(second > 0, sixth_of_skewness(second, third), flat)
        return [float(a) for a in np.where(np.isfinite(unit), found, math.inf)]

    @lazy
    def shortfall(self) -> Shortfall | None:
        if not self._designed:
            return None
        parts = [[[x.inflation / x.units], [1 / x.units], [x.freedom]] for x in self.summaries]
        return Shortfall.total([Shortfall(*each) for each in np.array(parts)])

    @lazy
    def _studentized(self) -> tuple[Kept, Floats]:
        """The replicates with their errors, and the estimate's own, by a second pass."""
        summaries = self._again(self.count, True)
        draws = self._of_means(self._moments(summaries, "drawn", True))
        return self.kept(draws), self._own_error(summaries)

    def _own_error(self, summaries: Sequence[Summary]) -> Floats:
        errors = self._of_means(self._moments(summaries, "observed", True)).errors
        assert errors is not None
        error: Floats = errors[0]
        return error

    @lazy
    def with_errors(self) -> Kept:
        return self._studentized[0]

    @lazy
    def own_error(self) -> Floats:
        return self._studentized[1]

    def form(self, component: int) -> Form | None:
        lost = self.mapping is not None and self._function is None
        return None if lost else self._leaves.form(self._function, component)

    def extended(self, more: int) -> "FromSummaries":
        summaries = self._again(self.count + more, False)
        return FromSummaries(
            self.plan, summaries, self.schemes, self.seed, self.redraw, self.mapping
        )

    def mapped(self, mapping: Mapping) -> "FromSummaries":
        if self.mapping is not None:
            mapping = mapping._replace(function=InTurn(self.mapping.function, mapping.function))
        plan = self.plan or self.job
        return FromSummaries(plan, self.summaries, self.schemes, self.seed, self.redraw, mapping)

    def nested(self, purpose: Literal["errors", "levels"], inner: int) -> Kept:
        return self.job

    def _again(self, count: int, spread: bool) -> Sequence[Summary]:
        return self.job if self.redraw is None else self.redraw(count, spread)

    @property
    def job(self) -> NoReturn:
        raise ValueError(
            "this needs the rows again, which a result from a stream or from Dask does not hold; "
            "run again on the data, with the n_resamples that you want"
        )

    @lazy
    def setting(self) -> str:
        if self.schemes[0] == Poisson() and self._designed:
            return "for a stream with keys"
        return "for this statistic on a stream or on Dask data"

    def __getstate__(self) -> dict[str, Any]:
        state = {**self.__dict__, "_values": None, "redraw": None}
        state["plan"] = self.plan if can_pickle(self.plan) else None
        if self.mapping is None or can_pickle(self.mapping):
            return state
        return {
            **state,
            "plan": None,
            "_function": None,
            "mapping": self.mapping._replace(function=np.copy),
        }


def _in_turn(
    first: Callable[[Floats], Floats] | None, second: Callable[[Floats], Floats] | None
) -> Callable[[Floats], Floats] | None:
    return InTurn(first, second) if first and second else first or second


def _mean_of(moments: Moments, kept: Any) -> Moments:
    size = moments.size[kept].mean() if isinstance(moments.size, np.ndarray) else moments.size
    return Moments(moments.means[:, kept].mean(axis=1, keepdims=True), size)


def _slopes(
    value: Callable[[Sequence[Moments]], Draws],
    at: Sequence[Moments],
    groups: Ints,
    which: int,
    steps: Floats,
) -> Floats:
    """Of each of the leaves' components by one sample's features, by (feature, component)."""
    if not (count := len(steps)):
        return np.empty((0, len(groups)))
    moves = np.eye(count)[:, :, np.newaxis] * steps

    def moved(sign: int) -> Floats:
        shifts = (sign * moves if i == which else np.zeros((1, count, 1)) for i in range(len(at)))
        return value([Moments(m.means + s, m.size) for m, s in zip(at, shifts, strict=True)]).values

    own = steps[:, 0, groups % steps.shape[2]]
    with np.errstate(all="ignore"):
        return np.where(own > 0, (moved(1) - moved(-1)) / (2 * own), 0.0)


def _cumulants(sums: PartialSums, features: Features, slopes: Floats) -> tuple[Floats, Floats]:
    """The second and third, of the mean of `slopes @ features`."""
    first, second, third = (
        sums.observed.means_of_products(features, k)[..., 0, :] for k in (1, 2, 3)
    )
    mean = (slopes * first).sum(axis=0)
    square = np.einsum("i...,j...,ij...->...", slopes, slopes, second)
    cube = np.einsum("i...,j...,k...,ijk...->...", slopes, slopes, slopes, third)
    return (square - mean**2) / sums.n, (cube - 3 * mean * square + 2 * mean**3) / sums.n**2
