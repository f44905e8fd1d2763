"""What a statistic must provide. A statistic says what to compute, and knows no scheme."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import ClassVar, NamedTuple, TypeAlias

from ..data.inputs import ask_if_ambiguous
from ..data.sample import Sample
from ..lazy import lazy
from ..types import Arrays, Floats, Ints, Key
from .draws import Draws, Traits
from .features import Features, Moments
from .forms import Form, Masses
from .route import Route
from .scheme import Sampler

_BLOCK_NUMBERS = 2**15


class Tangent(NamedTuple):
    """The tangent plane of T(P) at the data, and the bias that T's curvature there implies."""

    slopes: Sequence[Floats]  # each sample's influence values, by (row, component)
    bias: Floats


class Divisor(NamedTuple):
    """What a statistic divides by, where that could be of either sign."""

    statistic: "Statistic"  # of the same samples
    is_baseline: bool  # of a relative change, which a negative one turns around


# A batch's values, and for each sample something to average over resamples along its first axis.
Summarised: TypeAlias = tuple[Floats, Sequence[Floats]]


class Statistic(ABC):
    """Something to compute from data."""

    _paired: ClassVar[bool | None] = None  # whether several arrays share rows, if that is known
    _by_column = False  # whether tables give a value for each column, and it takes counts
    _takes_any_type = False  # whether it has a user's function, which can take more than numbers
    _class_columns = 0  # how many of its first columns hold classes, which may be text
    _takes_clusters = False  # whether it asks for `Sample.units`, which cost time to carry
    _is_of_means = False

    def _in_order(self, labels: Sequence[Hashable] | None) -> "Statistic":
        """With its components in this order, if these are their `Traits.labels`."""
        return self

    def _for_data(self, samples: Sequence[Sample]) -> "Statistic":
        """The same statistic, in the fastest way that is sure to suit data like these."""
        return self

    # The next five serve data that come in pieces.

    def _of_sample(self, which: int) -> "Statistic":
        """For `_featured` and `_features`, if independent samples each have their own."""
        return self

    def _featured(self, sample: Sample) -> Sample:
        """The rows after any function of the user's has made features of them."""
        return sample

    def _on_features(self) -> "Statistic":
        """The statistic for such rows."""
        return self

    def _features(self, sample: Sample) -> Features | None:
        """As its estimator's `features` has them, for one sample."""
        return None

    def _is_like(self, other: "Statistic") -> bool:
        """Equal, as far as can be told of a function that came from another process."""
        return self == other

    @abstractmethod
    def _bind(self, samples: Sequence[Sample]) -> "Estimator":
        """Checks that the data suit this statistic."""

    def _prepare(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        """What is to be resampled, if not the user's own rows."""
        return samples

    def _pairs(self, arrays: Sequence[Floats]) -> bool:
        """Whether the arrays share rows, when the user has not said."""
        return ask_if_ambiguous(arrays) if self._paired is None else self._paired


class Estimator(ABC):
    """A statistic at work on its data. Its output is flattened to k components.

    Only `evaluate` is required. The rest are faster ways to the same numbers.
    """

    samples: Sequence[Sample]
    traits: Traits
    shape: tuple[int, ...]  # of the output, as the user sees it
    undefined_when = "it returns NaN"
    divisor: Divisor | None = None
    features: Sequence[Features] = ()  # each sample's, for a function of means
    compiled = True  # whether it releases the GIL for most of its work
    takes_counts = False  # whether it has `at_counts`
    linear = False  # whether its mean over resamples is its value at their mean
    has_errors = False  # whether it can fill `Draws.errors`
    cheap_errors = False  # whether they are worth making before anyone asks
    cost = 5.0  # rough nanoseconds for each value it is given
    workspace = 0  # numbers that it holds for each resample, beyond a few copies of that
    cost_is_guess = False  # as for the user's code, if its results cannot depend on the batch

    @abstractmethod
    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        """On a batch of resamples of each sample, which it may overwrite."""

    @lazy
    def estimate(self) -> Floats:
        draws = self.evaluate([sample.as_batch() for sample in self.samples])
        if draws.exception:
            raise draws.exception
        value: Floats = draws.values[0]
        return value

    def standard_error(self, samplers: Sequence[Sampler]) -> Floats:
        """The estimate's own, in the same way as `Draws.errors`. Only with `has_errors`."""
        raise NotImplementedError

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        """On the data weighted by each sample's counts, by (resample, row)."""
        raise NotImplementedError

    def shortcut(self, samplers: Sequence[Sampler], errors: bool) -> Route[Draws] | None:
        """Replicates through something cheaper than counts, if the samplers offer it."""
        return None

    def errors_later(self, samplers: Sequence[Sampler]) -> Callable[[Floats], Route[Draws]] | None:
        """From replicates to their errors, if a second pass costs no more than one for both."""
        return None

    def inner_values(
        self, samplers: Sequence[Sampler], start: int, keys: Sequence[Key], inner: int
    ) -> Floats | None:
        """A fast way to the statistic on `Sampler.inner_moments`' resamples, end to end."""
        return None

    def from_moments(self, moments: Sequence[Moments]) -> Draws:
        """The statistic where `features` have these means."""
        raise NotImplementedError

    def regrouped(self, first: Sampler) -> Route[Draws] | None:
        """A fast way to the statistic of `first`'s subset of the pooled rows, and the rest."""
        return None

    def leave_one_out(self, which: int, rows: slice) -> Floats | None:
        """How the estimate changes without each of these rows of a sample, by a closed form."""
        return None

    def leave_one_out_tally(self, which: int) -> tuple[Floats, Floats] | None:
        """Those changes and how many rows give each, if there are only a few."""
        return None

    def leave_groups_out(self, which: int, labels: Ints, groups: int) -> Floats | None:
        """How the estimate changes without each group of a sample's rows, by a closed form."""
        return None

    def tangent(self) -> Tangent | None:
        """By a closed form."""
        return None

    def form(self, component: int, masses: Masses = None) -> Form | None:
        """If that component is a formula in quantiles alone, or in counts alone."""
        return None

    def with_summaries(self, samplers: Sequence[Sampler]) -> Route[Summarised] | None:
        """Replicates, with a summary of each that is linear in its resampling vector."""
        return None

    def from_summaries(self, averages: Sequence[Floats]) -> Floats | None:
        """The statistic where those summaries have these averages."""
        return None

    def row_blocks(self, which: int) -> Iterator[slice]:
        """A sample's rows in slices small enough for the cache."""
        sample = self.samples[which]
        step = max(256, _BLOCK_NUMBERS // sample.width)
        for start in range(0, sample.n, step):
            yield slice(start, min(start + step, sample.n))
