"""As much of a statistic as a scheme may know."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import numpy as np

from ..data.sample import Sample
from ..types import Arrays, Bools, Floats

Kind = Literal["smooth", "rank", "quantile", "extreme", "lagged", "unknown"]


@dataclass(frozen=True)
class Traits:
    """What intervals and reports need to know about a statistic on its data."""

    label: str
    kind: Kind = "unknown"
    bounds: tuple[float, float] = (-math.inf, math.inf)
    scale: str | None = None  # on which its variance depends less on its value
    names: tuple[str, ...] | None = None  # of its components
    binary_bounds: tuple[float, float] | None = None  # tighter bounds, on data of 0 and 1
    grows_with_n: bool = False  # like a sum, so that samples of other sizes do not compare
    needs_order: bool = False  # whether it means nothing once the rows are shuffled
    measures_shape: bool = False  # whether it is the same for every normal law
    labels: tuple[Hashable, ...] | None = None  # by which a function's outputs are matched
    notes: tuple[str, ...] = ()  # what the user must be warned of
    only_counts: bool = False  # whether it only counts rows, as if its data were 0 and 1
    fails_apart: bool = False  # whether a component can be NaN without the others failing
    may_be_infinite: bool = False  # whether that is a value for the estimate, too
    route: str = "built-in"  # as `Result.route`
    parts: "tuple[Traits, ...]" = ()  # each component's own, where they are different statistics

    def of(self, component: int) -> "Traits":
        return self.parts[component] if self.parts else self


class Draws(NamedTuple):
    """The statistic on a batch, by (resample, component). A failure is NaN."""

    values: Floats
    errors: Floats | None = None  # each resample's own standard error
    exception: Exception | None = None  # the first that the user's code raised

    @property
    def failed(self) -> Bools:
        """By resample. An infinite value is no failure: it has its place in the order."""
        return np.asarray(np.isnan(self.values).any(axis=1))


class Estimated(Protocol):
    """A statistic's value on its data, and what a result must know of both."""

    samples: Sequence[Sample]
    traits: Traits
    shape: tuple[int, ...]
    undefined_when: str

    @property
    def estimate(self) -> Floats: ...


class Evaluable(Protocol):
    """An `Estimator`, as a sampler sees it."""

    samples: Sequence[Sample]
    traits: Traits
    takes_counts: bool

    @property
    def estimate(self) -> Floats: ...

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws: ...
