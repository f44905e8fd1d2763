"""Replicates of data that are known only by their partial sums: a stream, or a Dask collection."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, NoReturn

import numpy as np

from ..._base.contracts import Design, Draws, Estimator, Failures, Need, Scheme, Statistic
from ..._base.contracts.features import Features, Moments
from ..._base.contracts.forms import Form, of_a_rate
from ..._base.data.sample import Reading
from ..._base.lazy import lazy
from ..._base.types import Floats
from ..._engine.analysis.acceleration import sixth_of_skewness
from ..._engine.job import checked_estimate
from ..._results.assumptions import assumed_of
from ..._results.replicates.doubts import of_a_divisor, of_the_data
from ..._results.replicates.stored import Kept, Mapping, Stored
from ..._schemes.rows.iid import IID
from ..._schemes.rows.weights import PoissonCounts
from ...stats._joint.mapped import Mapped, MappedEstimator
from .chunk_checks import refuse_keyed_sums
from .distinct import MOST_COUNTED
from .partial_sums import PartialSums, is_narrow

# Reads the data again, for this many resamples, with standard errors if the flag is set.
Redraw = Callable[[int, bool], Sequence[PartialSums]]
_NUDGE = 0.01  # standard errors, the step for differentiating


class FromSums(Stored):
    has_rows = False

    def __init__(
        self,
        statistic: Statistic,
        pieces: Sequence[PartialSums],
        scheme: Scheme,
        seed: int,
        readings: Sequence[Reading],
        redraw: Redraw | None = None,
        keys: Sequence[int] | None = None,
    ) -> None:
        """`keys` counts each sample's clusters, whose own sums were never seen."""
        keyed = keys is not None
        self.statistic, self.pieces, self.redraw, self.keyed = statistic, pieces, redraw, keyed
        pairs = zip(pieces, readings, strict=True)
        self.seed, self.samples = seed, [replace(t.witnesses, reading=own) for t, own in pairs]
        self.assumptions = assumed_of(self.samples)
        if keys is not None:
            rough = max(keys) > MOST_COUNTED
            self.assumptions = replace(self.assumptions, n_clusters=tuple(keys), approximate=rough)
        self.schemes = (scheme,) * len(pieces)
        estimator = statistic._bind(self.samples)
        if keyed:
            refuse_keyed_sums(estimator)
        self.features, self._from_moments = estimator.features, estimator.from_moments
        self.errors_at_hand = (
            estimator.has_errors and not keyed and all(map(is_narrow, self.features))
        )
        self.has_errors = self.errors_at_hand or (estimator.has_errors and redraw is not None)
        lacks: tuple[Need, ...] = ("calibration",) if self.has_errors else ("calibration", "errors")
        self.design = Design(lacks=lacks, ordinary=True)
        self.units = tuple(_clusters(sums) if keyed else sums.n for sums in pieces)
        observed = self._moments(pieces, "observed", False)
        whole = estimator.inner if isinstance(estimator, MappedEstimator) else estimator
        for each in (whole, estimator):
            each.estimate = each.from_moments(observed).values[0]
        checked_estimate(estimator)
        drawn = self._moments(pieces, "drawn", self.errors_at_hand)
        draws = estimator.from_moments(drawn)
        failures = Failures.of(draws, estimator, None, "" if redraw else PoissonCounts.fails_when)
        failures = replace(failures, advice="Give it more rows, or more keys")
        super().__init__(estimator, draws, failures, statistic._by_column)

        self.doubts = tuple(dict.fromkeys(of_the_data(self.samples, self.traits, self.shape)))
        if estimator.divisor is not None:
            divisor = estimator.divisor.statistic._bind(self.samples).from_moments
            found = divisor(observed).values[0], divisor(drawn).values
            self.doubts += tuple(of_a_divisor(estimator.divisor, *found))
        # Whatever needs the statistic is done now, so that a pickle can do without it.
        steps = [self._steps(which) for which in range(len(pieces))]
        slopes = [_slopes(whole.from_moments, observed, *each) for each in enumerate(steps)]
        self.acceleration = self._acceleration(slopes, observed, drawn, estimator)
        kept = np.isfinite(self.draws.values).all(axis=1)
        if kept.any():
            means = [Moments(m.means[:, kept].mean(axis=1, keepdims=True), m.size) for m in drawn]
            centre = estimator.from_moments(means).values[0]
            self.better_bias = self.bias + (self.estimate - centre)
        if self.errors_at_hand:
            self._studentized = self.survivors, self._own_error(pieces)

    def _moments(self, pieces: Sequence[PartialSums], which: str, spread: bool) -> list[Moments]:
        pairs = zip(pieces, self.features, strict=True)
        return [getattr(t, which).moments(features, t.n, spread) for t, features in pairs]

    def _steps(self, which: int) -> Floats:
        """By (feature, 1, group)."""
        sums, features = self.pieces[which], self.features[which]
        squares = features.of(tuple(each + each for each in features.monomials))
        first, second = (sums.observed.means_of_products(f, 1) for f in (features, squares))
        return _NUDGE * np.sqrt(np.maximum(second - first**2, 0) / sums.n)

    def _acceleration(
        self,
        slopes: Sequence[Floats],
        observed: Sequence[Moments],
        drawn: Sequence[Moments],
        estimator: Estimator,
    ) -> list[float]:
        """A sixth of the skewness of the tangent plane's replicates, which is that of influences.

        It is worked out from the data's third moments, or without those from the replicates.
        """
        with np.errstate(all="ignore"):
            unit = np.max([np.abs(each).max(axis=0) for each in slopes], axis=0)
            slopes = [each / np.where(unit > 0, unit, 1) for each in slopes]
            if self.errors_at_hand:
                parts = zip(self.pieces, self.features, slopes, strict=True)
                second, third = np.sum([_cumulants(*each) for each in parts], axis=0)
            else:
                moves = zip(slopes, drawn, observed, strict=True)
                plane = sum((g[:, None] * (d.means - o.means)).sum(axis=0) for g, d, o in moves)
                plane = np.asarray(plane)[np.isfinite(plane).all(axis=1)]
                if isinstance(estimator, MappedEstimator):
                    plane = estimator.along(plane * unit)
                    unit = np.abs(plane).max(axis=0, initial=0)
                    plane /= unit
                plane -= plane.sum(axis=0) / len(plane)
                second, third = ((plane**k).sum(axis=0) / len(plane) for k in (2, 3))
            found = np.where(second > 0, sixth_of_skewness(second, third), np.nan)
        return [float(a) for a in np.where(np.isfinite(unit), found, math.inf)]

    @lazy
    def _studentized(self) -> tuple[Kept, Floats]:
        """The replicates with their errors, and the estimate's own, by a second pass."""
        pieces = self._again(self.count, True)
        draws = self._from_moments(self._moments(pieces, "drawn", True))
        return self.kept(draws), self._own_error(pieces)

    def _own_error(self, pieces: Sequence[PartialSums]) -> Floats:
        errors = self._from_moments(self._moments(pieces, "observed", True)).errors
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
        """Sums show the cells of a lone rate, but of nothing more."""
        lone = [each.monomials for each in self.features] == [((0,),)] and not self.keyed
        if lone and self.traits.binary_bounds and self.binary[component]:
            return of_a_rate(float(self.estimate[component]), self.units[0])
        return None

    def extended(self, more: int) -> "FromSums":
        pieces = self._again(self.count + more, False)
        readings = [sample.reading for sample in self.samples]
        return FromSums(self.statistic, pieces, self.schemes[0], self.seed, readings, self.redraw)

    def mapped(self, mapping: Mapping) -> "FromSums":
        statistic, keys = (
            Mapped.of(self.statistic or self.job, *mapping),
            self.assumptions.n_clusters,
        )
        readings = [sample.reading for sample in self.samples]
        counts = [each or 0 for each in keys] if self.keyed else None
        return FromSums(
            statistic, self.pieces, self.schemes[0], self.seed, readings, self.redraw, counts
        )

    def nested(self, purpose: Literal["errors", "levels"], inner: int) -> Kept:
        return self.job

    def _again(self, count: int, spread: bool) -> Sequence[PartialSums]:
        return self.job if self.redraw is None else self.redraw(count, spread)

    @property
    def job(self) -> NoReturn:
        raise ValueError(
            "this needs the rows again, which a result from a stream or from Dask does not hold; "
            "run again on the data, with the n_resamples that you want"
        )

    @lazy
    def setting(self) -> str:
        if self.keyed:
            return "for a stream with keys"
        return "for Dask data" if self.schemes[0] == IID() else "for this stream"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "statistic": None, "_from_moments": None, "redraw": None}


def _clusters(sums: PartialSums) -> int:
    """Their effective number, n² / sum of size². That sum is the total weight's variance."""
    variance = float(sums.drawn.values[0, :, 0].var(ddof=1))
    return max(2, min(sums.n, round(sums.n**2 / max(variance, 1))))


def _slopes(
    value: Callable[[Sequence[Moments]], Draws], at: Sequence[Moments], which: int, steps: Floats
) -> Floats:
    """Of each component by one sample's features, by (feature, component)."""
    count = len(steps)
    moves = np.eye(count)[:, :, np.newaxis] * steps

    def moved(sign: int) -> Floats:
        shifts = (sign * moves if i == which else np.zeros((1, count, 1)) for i in range(len(at)))
        return value([Moments(m.means + s, m.size) for m, s in zip(at, shifts, strict=True)]).values

    with np.errstate(all="ignore"):
        return np.where(steps[:, 0] > 0, (moved(1) - moved(-1)) / (2 * steps[:, 0]), 0.0)


def _cumulants(sums: PartialSums, features: Features, slopes: Floats) -> tuple[Floats, Floats]:
    """The second and third, of the mean of `slopes @ features`."""
    first, second, third = (
        sums.observed.means_of_products(features, k)[..., 0, :] for k in (1, 2, 3)
    )
    mean = (slopes * first).sum(axis=0)
    square = np.einsum("i...,j...,ij...->...", slopes, slopes, second)
    cube = np.einsum("i...,j...,k...,ijk...->...", slopes, slopes, slopes, third)
    return (square - mean**2) / sums.n, (cube - 3 * mean * square + 2 * mean**3) / sums.n**2
