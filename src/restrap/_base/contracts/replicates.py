"""What a set of replicates must provide, however it was made and is held."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..data.sample import Sample
from ..lazy import lazy
from ..types import Bools, Floats
from .design import Design
from .draws import Traits
from .failures import NO_FAILURES, Failures
from .forms import Form, OfATest
from .scheme import Shortfall

Work = Literal["centre", "errors", "acceleration", "shortfall", "form"]


class Studentizing(NamedTuple):
    values: Floats  # replicates, as drawn
    errors: Floats  # the standard error of each
    centre: float  # what the replicates estimate
    error: float  # the estimate's own standard error, by the same formula
    probabilities: Floats | None
    repeats: Floats | None = None  # how many replicates each stands for


class Tilting(NamedTuple):
    """Resamples, and what they become if each row's chance is in proportion to exp(tilt * its
    influence). A tilt of 1 moves the estimate by about a standard error."""

    values: Floats
    log_weights: Callable[[float], Floats]  # each resample's, in a mean under that tilt
    value_at: Callable[[float], float]  # the statistic, with those chances as weights


class Replicates(ABC):
    """A statistic's values on resamples, and what can be asked of them.

    Arrays are by component. Those marked as work may be computed when they are first read.
    """

    samples: Sequence[Sample]
    design: Design
    setting: str  # for an error: "under this IID scheme"
    units: tuple[int, ...]  # how many independent pieces each sample amounts to
    traits: Traits
    shape: tuple[int, ...]
    count: int  # of resamples, with those that failed
    failures: Failures = NO_FAILURES
    values: Floats  # by (resample, component), without the failures
    probabilities: Floats | None = None  # of those, if they are listed and not equally likely
    estimate: Floats
    standard_error: Floats
    spread: Floats  # the same, unless a few enormous or infinite replicates have made that
    tolerance: Floats  # values closer than this are tied
    binary: Sequence[bool]  # whether its data hold nothing but 0 and 1
    errors_at_hand: bool  # whether `studentizing` needs no further resampling
    centre: Floats  # work: what the replicates estimate
    bias: Floats  # work, as the centre
    acceleration: Sequence[float]  # work: NaN if the jackknife is flat, infinite if undefined
    resolution: Floats | None = None  # how far a sketch may have moved any value
    shortfall: Shortfall | None = None  # work: None for independent rows

    @abstractmethod
    def studentizing(self, component: int, inner: int) -> Studentizing:
        """Work. Without a formula, the errors come from `inner` resamples of each resample."""

    @abstractmethod
    def inner_levels(self, component: int, inner: int) -> tuple[Floats, Floats | None]:
        """Where the centre stands among each resample's own replicates; and probabilities."""

    def tilting(self, component: int) -> Tilting:
        """Work."""
        raise ValueError("the tilted interval needs the rows; use 'bca' here")

    @lazy
    def undefined(self) -> Bools:
        """Where components fail apart: those that have no interval."""
        return np.zeros(self.estimate.size, bool)

    def of_component(self, component: int) -> tuple[Floats, Floats | None]:
        """Its values, and their probabilities."""
        return self.values[:, component], self.probabilities

    def form(self, component: int) -> Form | OfATest | None:
        """Work. With its sizes, if the statistic has one and the design allows its use."""
        return None

    def column(self, component: int) -> Floats | None:
        """The one column of data that a component comes from, if there is one at hand."""
        return None

    def tally(self) -> tuple[Floats, Floats, Floats] | None:
        """If only distinct values are kept: those in order, their repeats, and the running sums."""
        return None

    def is_quick(self, work: Work) -> bool:
        """Whether it is done already, or takes about a second at most."""
        return True
