"""What a scheme must provide. A scheme says how to redraw, and knows no statistic."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from ..._core import sums
from ..data.sample import Sample
from ..types import Arrays, Floats, Ints, Key
from .design import Design
from .draws import Evaluable
from .features import Features, Moments
from .route import Route

# Runs the statistic under a scheme for each sample, this many times. It gives the replicates that
# did not fail, less the estimate.
Trial: TypeAlias = "Callable[[Sequence[Scheme], int], Floats]"


@dataclass(frozen=True, eq=False)
class Partition:
    """Rows fall into units, which are drawn whole, and units into strata."""

    clusters: Ints | None  # each row's unit; None if the rows are the units
    strata: Ints  # each unit's

    def by_unit(self, values: Floats) -> Floats:
        """Sums, from (row, component)."""
        if self.clusters is None:
            return values
        return _sums_by(self.clusters, values, len(self.strata))

    def centred(self, values: Floats, sizes: Floats | None = None) -> Floats:
        """Within strata, from (unit, component). A unit may stand for `sizes` units."""
        means = _sums_by(self.strata, values) / np.bincount(self.strata, sizes)[:, np.newaxis]
        expected = means[self.strata]
        if sizes is not None:
            expected *= sizes[:, np.newaxis]
        return np.subtract(values, expected, out=expected)


def _sums_by(codes: Ints, values: Floats, least: int = 0) -> Floats:
    return np.array([np.bincount(codes, column, least) for column in values.T], float).T


class Shortfall(NamedTuple):
    """Of a sum of influences, by component: how far its replicates understate its variance."""

    variance: Floats  # nearly unbiased
    resampled: Floats  # what the replicates' own would be
    freedom: Floats  # the degrees of freedom of `variance`

    @classmethod
    def total(cls, parts: "Sequence[Shortfall]") -> "Shortfall":
        """Of independent parts."""
        variances, resampled, freedoms = (np.array(each) for each in zip(*parts, strict=True))
        return cls(variances.sum(axis=0), resampled.sum(axis=0), welch(variances, freedoms))


def welch(variances: Floats, freedoms: Floats) -> Floats:
    """The degrees of freedom of a sum of estimated variances along the first axis (Welch, 1947)."""
    total = variances.sum(axis=0)
    shares = np.divide(variances, total, out=np.zeros(variances.shape), where=total > 0)
    with np.errstate(divide="ignore"):
        found = 1 / (shares**2 / (freedoms + 2)).sum(axis=0) - 2
    freedom: Floats = np.maximum(np.minimum(found, freedoms.sum(axis=0)), 1)
    return freedom


class Scheme(ABC):
    """A way to redraw data."""

    _reweights: ClassVar[bool] = False  # whether it changes the rows' weights, and draws no rows

    @abstractmethod
    def _bind(self, sample: Sample, key: Key) -> "Sampler": ...

    def _tune(self, lengths: Sequence[int], trial: Trial) -> "Sequence[Scheme] | None":
        """If settings are left to be chosen by trying the statistic: a scheme for each sample."""
        return None

    def _for_count(self, count: int) -> "Scheme":
        """The scheme for this many resamples, if their number matters."""
        return self

    def _for_rows(self, sample: Sample, rows: Ints) -> "Scheme":
        """The scheme for these rows of the sample, as a sample by themselves."""
        return self

    def _with_columns(self, find: Callable[[Any, str], Any]) -> "Scheme":
        """With `find(value, argument)` in place of each value that may be a column's name."""
        return self

    def _keeps_rows_whole(self) -> bool:
        """Whether all the observations that a row counts for are drawn together."""
        return False

    def _units(self, sample: Sample) -> tuple[Ints, ...]:
        """As `Sample.units`."""
        return ()

    def _count_units(self, sample: Sample) -> tuple[int | None, int | None]:
        """The numbers of clusters and of strata, where it has any."""
        return None, None

    def _exact(self) -> "Scheme":
        """The scheme that lists this one's outcomes."""
        raise ValueError(
            f"n_resamples='exact' needs IID or Subsample; under {type(self).__name__} give a number"
        )


class Sampler:
    """A scheme at work on one sample. Replicate b depends on the key and b alone.

    A scheme that picks rows needs only `indices`. One that makes new values sets `picks_rows` to
    False and gives `resamples`. The rest are faster ways to the same distribution.
    """

    picks_rows = True
    replaces = True  # whether a row can be drawn twice
    compiled = True  # whether it mostly runs without the GIL, and calls none of the user's code
    ragged = False  # whether resamples differ in length, and so are gathered one at a time
    independent_rows = True  # if not, standard errors need `error_from_influence`
    falls_short = False  # whether its `shortfall` differs from that of independent rows
    splits_into_parts = False  # whether it has `sums_and_counts`
    has_scores = False  # whether it draws from a model whose scores give BCa's acceleration
    fails_when = ""  # a sentence, if a resample can fail whatever the statistic
    partition: Partition | None = None
    block = 1  # replicates are cheapest in multiples of this
    overhead = 0.0  # rough nanoseconds a replicate that do not follow its size
    design = Design()

    def __init__(self, scheme: Scheme, sample: Sample, key: Key, size: int | None = None) -> None:
        self.scheme = scheme  # with whatever was left to the data filled in
        self.sample = sample
        self.key = key
        self.size = sample.n if size is None else size
        self.units = sample.n  # how many independent pieces the sample amounts to

    @property
    def longest(self) -> int:
        """Of the sample and a resample: the numbers that it takes to count one replicate's rows."""
        return max(self.sample.n, self.size)

    def check(self, statistic: Evaluable) -> None:
        """Refuses a statistic of which its resamples would give a wrong number."""

    def centre(self, statistic: Evaluable, mean: Floats) -> tuple[Floats, Floats] | None:
        """What replicates with this mean vary about, and what their bias is measured from.

        None leaves it to the general rule, from `expected_counts` or from the model.
        """
        return None

    def indices(self, start: int, stop: int) -> Ints:
        """The rows drawn, by (replicate, position)."""
        raise ValueError(
            f"{type(self.scheme).__name__} does not pick rows, so it has no indices; "
            "use rs.resamples"
        )

    def resamples(self, start: int, stop: int) -> Arrays:
        """Fresh arrays like the sample's, with a leading axis for the replicate."""
        return self.sample.gather(self.indices(start, stop))

    def _filled_by(self, fill: Callable[[Floats, Floats], None], start: int, stop: int) -> Arrays:
        """`resamples` by a kernel, `fill(table, out)`, that never stores the indices."""
        if self.sample.weights is not None or self.sample.units:
            return Sampler.resamples(self, start, stop)
        batches = tuple(
            np.empty((stop - start, self.size, *a.shape[1:])) for a in self.sample.arrays
        )
        for array, batch in zip(self.sample.arrays, batches, strict=True):
            fill(array.reshape(len(array), -1), batch.reshape(len(batch), self.size, -1))
        return batches

    def longer(self, start: int, stop: int, times: int) -> Arrays:
        """With `from_model`: as `resamples`, but `times` as long."""
        batches = self.resamples(times * start, times * stop)
        return tuple(batch.reshape(stop - start, -1, *batch.shape[2:]) for batch in batches)

    def counts(self, start: int, stop: int) -> Floats:
        """How often each row is drawn, by (replicate, row)."""
        return count_indices(self.indices(start, stop), self.sample.n)

    def moments(self, features: Features, spread: bool) -> Route[Moments] | None:
        """A fast way to the features' means and, with `spread`, their covariance."""
        return None

    def weighted_sums(self, features: Sequence[Floats], power: int = 1) -> Route[Floats] | None:
        """If each unit gets a random weight: the sums of features times that power of it.

        The tables are by (unit, feature), and the result has their columns side by side.
        """
        return None

    def sorted_indices(self, values: Floats, ranks: Ints) -> Route[Ints] | None:
        """A fast way to where each resample's order statistics stand among the sorted `values`.

        There is a value for each row. The result is indexed by (rank, replicate).
        """
        return None

    def sums_and_counts(
        self, table: Sequence[Floats], units: Ints
    ) -> Route[tuple[Floats, Floats]] | None:
        """A fast way to the sums of a table by (feature, unit), and to the counts of a few units.

        They are by (feature, replicate) and by (replicate, unit). The units are those of the
        `partition`, or else the rows, and must be in the order of their strata.
        """
        return None

    def split_in_two(self, rows: int) -> Callable[[int, int], Ints] | None:
        """If the rows are drawn alike and independently, as many as there are: how many of each
        replicate's draws fall among that many of them."""
        return None

    def inner_moments(
        self, features: Features, start: int, keys: Sequence[Key], inner: int
    ) -> Moments | None:
        """A fast way to `inner` resamples of each resample from `start` on, one key to each."""
        return None

    def inner_scheme(self, replicate: int) -> Scheme:
        """For resampling that replicate's resample in turn."""
        return self.scheme

    def expected_counts(self) -> Floats | None:
        """The mean of `counts`, if the scheme favours some rows by the way it is built."""
        return None

    def error_from_influence(self, slopes: Floats) -> Floats:
        """Without `independent_rows`: the standard error of the mean of each column."""
        raise NotImplementedError

    def shortfall(self, influence: Floats) -> Shortfall:
        """`influence` is by (row, component). For a series, runs of rows may have been summed."""
        squares, n = np.einsum("ij,ij->j", influence, influence), self.effective_rows
        return Shortfall(squares * n / (n - 1), squares, np.full(len(squares), n - 1.0))

    def typical_shortfall(self) -> Shortfall:
        """For when the influences would cost too much: as if all rows were alike."""
        n = self.effective_rows
        return Shortfall(*np.array([[1 / (n - 1)], [1 / n], [n - 1]]))

    @property
    def effective_rows(self) -> float:
        """Kish's number, under unequal weights."""
        shares = self.row_shares
        return max(1 / float(shares @ shares), 2.0)

    @property
    def row_shares(self) -> Floats:
        """Of the sample's weight."""
        weights, n = self.sample.weights, self.sample.n
        return np.full(n, 1 / n) if weights is None or weights.ndim > 1 else weights / weights.sum()

    def scores(self, start: int, stop: int) -> Floats | None:
        """With `has_scores`: of the rows of `resamples`, by (replicate, row, parameter)."""
        return None


class Listing(Sampler, ABC):
    """A sampler whose replicates are all its outcomes in turn."""

    stride = 1  # with several samples, each outcome repeats while the later samples run through

    @property
    @abstractmethod
    def outcomes(self) -> int: ...

    @abstractmethod
    def pick(self, numbers: Ints) -> Ints:
        """The rows of the outcomes with these numbers."""

    def probabilities(self, start: int, stop: int) -> Floats | None:
        """None if the outcomes are equally likely."""
        return None

    def numbers(self, start: int, stop: int) -> Ints:
        return np.arange(start, stop, dtype=np.int64) // self.stride % self.outcomes

    def indices(self, start: int, stop: int) -> Ints:
        return self.pick(self.numbers(start, stop))


def count_indices(indices: Ints, n: int) -> Floats:
    counts = np.zeros((len(indices), n))
    sums.count_indices(np.ascontiguousarray(indices), counts)
    return counts
