"""New errors for a regression whose design stays fixed."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..._base.contracts import Design, Listing, Sampler, Scheme
from ..._base.data.sample import Sample
from ..._base.seeds import Purpose, child_key
from ..._base.types import Arrays, Floats, Ints, Key
from ..noise import draw_in_blocks, replicates_per_stream
from ..rows.iid import IndependentRows

WILD_WEIGHTS = ("rademacher", "mammen", "webb")
_ROOT_5 = 5**0.5


@dataclass(frozen=True, eq=False)
class Residuals(Scheme):
    """fitted + sigma * (a draw from the centred residuals / sigma)."""

    fitted: Floats = field(repr=False)
    residuals: Floats = field(repr=False)
    sigma: Floats = field(repr=False)

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        standard = self.residuals / self.sigma
        pool = IndependentRows(self, Sample((standard - standard.mean(),)), key)
        return NewResponses(self, sample, key, pool, self.fitted, self.sigma)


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
        return int((6 if self.weights == "webb" else 2) ** min(self.units, 64))

    def _count_units(self, sample: Sample) -> tuple[int | None, None]:
        return None if self.clusters is None else self.units, None

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        units = self.units
        draws: Sampler
        if self.weights == "mammen":
            draws = MammenWeights(self, sample, key, units)
        else:
            sizes = np.sqrt([1.0] if self.weights == "rademacher" else [0.5, 1.0, 1.5])
            kind = EveryPattern if self.listed else IndependentRows
            draws = kind(self, Sample((np.append(-sizes, sizes),)), key, units)
        sampler = NewResponses(self, sample, key, draws, self.fitted, self.residuals, self.clusters)
        sampler.units, sampler.design = units, replace(sampler.design, complete=self.listed)
        return sampler


class EveryPattern(Listing):
    """Each sequence of the sample's values once."""

    @property
    def outcomes(self) -> int:
        return int(self.sample.n**self.size)

    def pick(self, numbers: Ints) -> Ints:
        n = self.sample.n
        return numbers[:, np.newaxis] // n ** np.arange(self.size) % n


class MammenWeights(Sampler):
    """Two values, whose third moment is 1 too, so that the errors keep their skewness."""

    def __init__(self, scheme: Scheme, sample: Sample, key: Key, size: int) -> None:
        super().__init__(scheme, sample, child_key(key, Purpose.NOISE), size)
        self.block = replicates_per_stream(size)

    def resamples(self, start: int, stop: int) -> Arrays:
        shape = (self.block, self.size)
        uniforms = draw_in_blocks(self.key, start, stop, self.block, lambda rng: rng.random(shape))
        low = uniforms < (_ROOT_5 + 1) / (2 * _ROOT_5)
        return (np.where(low, (1 - _ROOT_5) / 2, (1 + _ROOT_5) / 2),)


class NewResponses(Sampler):
    picks_rows = False
    design = Design(lacks=("median_bias", "calibration"))

    def __init__(
        self,
        scheme: Scheme,
        sample: Sample,
        key: Key,
        draws: Sampler,
        fitted: Floats,
        scale: Floats,
        clusters: Ints | None = None,
    ) -> None:
        super().__init__(scheme, sample, key)
        self.draws, self.block = draws, draws.block
        self.fitted, self.scale, self.clusters = fitted, scale, clusters

    def resamples(self, start: int, stop: int) -> Arrays:
        (responses,) = self.draws.resamples(start, stop)
        if self.clusters is not None:
            responses = responses.take(self.clusters, axis=1)
        responses *= self.scale
        responses += self.fitted
        return (responses,)

    def inner_scheme(self, replicate: int) -> Scheme:
        raise ValueError(
            "your own model has no standard errors to studentize with; use the basic, normal or "
            "percentile interval"
        )
