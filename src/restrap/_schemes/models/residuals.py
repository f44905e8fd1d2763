"""New errors for a regression whose design stays fixed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..._base.contracts import Design, Route, Sampler, Scheme
from ..._base.data.sample import Sample
from ..._base.limits import MOST_OUTCOMES
from ..._base.types import Arrays, Floats, Ints, Key
from ..rows.iid import IndependentRows
from ..wild_weights import WILD_WEIGHTS, WildWeights


@dataclass(frozen=True, eq=False)
class Residuals(Scheme):
    """fitted + sigma * (a draw from the centred residuals / sigma)."""

    fitted: Floats = field(repr=False)
    residuals: Floats = field(repr=False)
    sigma: Floats = field(repr=False)

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return DrawnResiduals(self, sample, key)


@dataclass(frozen=True, eq=False)
class Wild(Scheme):
    """fitted + residual * a random weight with mean 0 and variance 1, shared within a cluster."""

    fitted: Floats = field(repr=False)
    residuals: Floats = field(repr=False)
    weights: str
    clusters: Ints | None = field(repr=False)
    listed: bool = False  # whether replicates are all the patterns of weights in turn

    @property
    def units(self) -> int:
        return len(self.residuals) if self.clusters is None else int(self.clusters.max()) + 1

    @property
    def patterns(self) -> int:
        """How many there are, or some number past any limit."""
        return int(len(WILD_WEIGHTS[self.weights][0]) ** min(self.units, 64))

    def listed_within(self, count: int) -> "Wild":
        """Listed, if the patterns are equally likely and no more than that many."""
        few = self.weights != "mammen" and self.patterns <= min(count, MOST_OUTCOMES)
        return replace(self, listed=few)

    def _count_units(self, sample: Sample) -> tuple[int | None, None]:
        return None if self.clusters is None else self.units, None

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return WildResponses(self, sample, key)


class NewResponses(Sampler):
    picks_rows = False
    design = Design(lacks=("median_bias", "calibration"))

    def inner_scheme(self, replicate: int) -> Scheme:
        raise ValueError(
            "your own model, or a map of coefficients, has no standard errors to studentize with; "
            "use the default, basic, normal or percentile interval"
        )


class DrawnResiduals(NewResponses):
    def __init__(self, scheme: Residuals, sample: Sample, key: Key) -> None:
        super().__init__(scheme, sample, key)
        standard, self.fitted, self.sigma = (
            scheme.residuals / scheme.sigma,
            scheme.fitted,
            scheme.sigma,
        )
        self.pool = IndependentRows(scheme, Sample((standard - standard.mean(),)), key)

    def resamples(self, start: int, stop: int) -> Arrays:
        (responses,) = self.pool.resamples(start, stop)
        responses *= self.sigma
        responses += self.fitted
        return (responses,)


class WildResponses(NewResponses):
    scheme: Wild

    def __init__(self, scheme: Wild, sample: Sample, key: Key) -> None:
        super().__init__(scheme, sample, key)
        self.units, self.design = scheme.units, replace(self.design, complete=scheme.listed)
        self.weights = WildWeights(key, scheme.weights, scheme.units, scheme.listed)

    def resamples(self, start: int, stop: int) -> Arrays:
        scheme, weights = self.scheme, self.weights.draw(start, stop)
        if scheme.clusters is not None:
            weights = weights.take(scheme.clusters, axis=1)
        return (scheme.fitted + weights * scheme.residuals,)

    def weighted_sums(self, features: Sequence[Floats], power: int = 1) -> Route[Floats]:
        return self.weights.sums(features, power)
