"""Schemes that weight the rows in other ways than by one multinomial draw."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._base.arguments import check_flag
from ..._base.contracts import Design, Evaluable, Route, Sampler, Scheme
from ..._base.contracts.features import Features, Moments
from ..._base.data.sample import Sample
from ..._base.limits import MOST_NUMBERS
from ..._base.seeds import Purpose, child_key, fixed_generator, numpy_generator
from ..._base.types import Floats, Ints, Key
from ..._core import counts, designs, dirichlet
from .counted import Law, Table
from .iid import IID


@dataclass(frozen=True)
class Bayesian(Scheme):
    """Give the rows random weights from a flat Dirichlet distribution: the Bayesian bootstrap.

    The replicates are draws from a posterior distribution of the statistic. No row is ever left
    out, which helps if the statistic needs a rare kind of row. The weights are not whole numbers,
    so a function of your own should take them: write it with `rs.stats.weighted` or
    `rs.stats.of_means`.

    Parameters
    ----------
    approximate
        Lets any function be used, by giving it 32 n rows in which each row stands in proportion to
        its weight, rounded at random. That adds about 0.02% to the variance. The function must
        not depend on the number of rows, as a sum does.

    Notes
    -----
    A minimum or maximum never varies under these weights, and is refused. So are the "bc", "bca",
    "studentized", "symmetric", "calibrated" and "tilted" intervals.

    References
    ----------
    Rubin (1981). The Bayesian bootstrap. Annals of Statistics 9.

    Examples
    --------
    After 7 successes in 10 trials, the posterior probability that the rate is over a half:

    >>> import restrap as rs
    >>> result = rs.bootstrap([1] * 7 + [0] * 3, "mean", scheme=rs.Bayesian(), rng=1)
    >>> round(float((result.replicates > 0.5).mean()), 1)
    0.9
    """

    approximate: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        check_flag(self.approximate, "approximate")

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return (RoundedWeights if self.approximate else DirichletWeights)(self, sample, key)


class DirichletWeights(Sampler):
    # The corrections of the other methods are worked out for multinomial counts.
    design = Design(lacks=("errors", "error_formula", "median_bias", "calibration"))

    def check(self, statistic: Evaluable) -> None:
        if statistic.traits.kind == "extreme":
            raise ValueError(
                "Bayesian leaves no row out, so an extreme never varies; use rs.Subsample"
            )

    def indices(self, start: int, stop: int) -> Ints:
        raise ValueError(
            "Bayesian weights the rows and draws no resamples. Use a built-in statistic, write "
            "yours as rs.stats.weighted(lambda data, p: ...), or pass Bayesian(approximate=True)"
        )

    def counts(self, start: int, stop: int) -> Floats:
        weights = np.empty((stop - start, self.size))
        dirichlet.fill_exponentials(self.key, start, weights)
        weights *= self.size / weights.sum(axis=1, keepdims=True)
        return weights

    def moments(self, features: Features, spread: bool) -> Route[Moments] | None:
        if (
            spread
            or features.n * len(features.monomials) > MOST_NUMBERS // 64 + 2 * features.columns.size
        ):
            return None
        table = np.ascontiguousarray(features.of_rows().transpose(0, 2, 1).reshape(-1, features.n))

        def draw(start: int, stop: int) -> Moments:
            sums = np.zeros((len(table) + 1, stop - start))
            dirichlet.add_sums(self.key, start, table, sums)
            means = (sums[:-1] / sums[-1]).reshape(-1, features.groups, stop - start)
            return Moments(means.transpose(0, 2, 1), self.size)

        return Route(draw, 30 + features.n * (2 + 0.2 * len(table)), 4 * len(table))


class RoundedWeights(DirichletWeights):
    copies = 32
    ragged = True  # in effect: longer than `size`, so it must not be batched by that

    def check(self, statistic: Evaluable) -> None:
        """A function gets many copies of the rows, which must not change its spread."""
        super().check(statistic)
        if statistic.takes_counts:
            return
        generator = fixed_generator()
        # Every row is in each trial, as it is under the weights.
        trials = [
            [
                np.append(np.arange(s.n), generator.integers(s.n, size=s.n))
                for s in statistic.samples
            ]
            for _ in range(16)
        ]
        few, many = (
            np.std([_on_copies(statistic, rows, k) for rows in trials], 0) for k in (1, 16)
        )
        rounding = 1e-9 * np.abs(statistic.estimate)
        if not ((many <= 2 * few + rounding) & (few <= 2 * many + rounding)).all():
            raise ValueError(
                f"{statistic.traits.label} depends on the number of rows, so Bayesian cannot give "
                "it more; write it as rs.stats.weighted(lambda data, p: ...)"
            )

    def centre(self, statistic: Evaluable, mean: Floats) -> tuple[Floats, Floats] | None:
        if statistic.takes_counts:
            return None
        return (
            _on_copies(statistic, [np.arange(s.n) for s in statistic.samples], self.copies),
        ) * 2

    def indices(self, start: int, stop: int) -> Ints:
        """Systematic sampling: each count is its expectation, rounded up or down."""
        generator = numpy_generator(child_key(self.key, Purpose.NOISE), start)
        length, ends = self.copies * self.size, self.counts(start, stop)[0].cumsum()
        points = (generator.random() + np.arange(length)) * (ends[-1] / length)
        return generator.permutation(ends[:-1].searchsorted(points))[np.newaxis]


def _on_copies(statistic: Evaluable, rows: Sequence[Ints], times: int) -> Floats:
    pairs = zip(statistic.samples, rows, strict=True)
    values: Floats = statistic.evaluate(
        [s.gather(np.tile(own, (1, times))) for s, own in pairs]
    ).values[0]
    return values


@dataclass(frozen=True)
class Poisson(Scheme):
    """Take each row a random number of times, drawn independently from Poisson(1).

    In a large sample it behaves like `IID`. Each row's count is independent of the others, which is
    what allows a bootstrap in one pass.

    See Also
    --------
    Stream : A bootstrap of data that arrive in chunks.

    Notes
    -----
    Resamples vary in length. In a tiny sample one can be empty, and it then counts as a failure.
    The built-in "sum" scales the counts to add up to n, so that it varies as it does under `IID`.

    References
    ----------
    Hanley and MacGibbon (2006). Creating non-parametric bootstrap samples using Poisson
    frequencies. Computer Methods and Programs in Biomedicine 83.

    Examples
    --------
    >>> import restrap as rs
    >>> lengths = [len(rows) for rows in rs.indices(100, rs.Poisson(), n_resamples=999, rng=1)]
    >>> min(lengths) < 100 < max(lengths), round(sum(lengths) / 999, -1)
    (True, 100.0)
    """

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return PoissonCounts(self, sample, key)


class PoissonCounts(Sampler):
    ragged = True
    design = Design(ordinary=True)
    fails_when = "A resample can be empty. "

    def counts(self, start: int, stop: int) -> Floats:
        out = np.empty((stop - start, self.size))
        counts.fill_counts(self.key, start, Law.POISSON, self.size, out)
        return out

    def indices(self, start: int, stop: int) -> Ints:
        rows = np.arange(self.size).repeat(self.counts(start, stop).astype(np.int64).ravel())
        numpy_generator(child_key(self.key, Purpose.NOISE), start).shuffle(rows)
        return rows[np.newaxis]

    def moments(self, features: Features, spread: bool) -> Route[Moments]:
        program, n, width = features.program(spread), self.size, features.width
        # One more group, of ones, counts the rows drawn.
        columns = np.concatenate([features.columns.reshape(-1, n), np.ones((width, n))])
        scales = np.append(features.scales, np.ones(width))
        shifts = np.append(features.shifts, np.zeros(width))
        table = Table(columns, np.empty(0, np.int64), scales, shifts, program, every_feature=True)

        def averaged(sums: Floats) -> Moments:
            with np.errstate(all="ignore"):
                found = program.moments(sums[:, :, :-1], sums[0, :, -1:].copy())
            return found if features.sees_length else found._replace(size=n)

        return table.sums(self.key, Law.POISSON, n).then(averaged)


@dataclass(frozen=True)
class Balanced(Scheme):
    """Draw rows as `IID` does, but so that each row is used equally often over all the resamples.

    That removes most of the Monte Carlo error from the estimate of the bias. It does little for the
    ends of an interval.

    Notes
    -----
    Every resample depends on how many there are, so `Result.extend` cannot add more.

    References
    ----------
    Davison, Hinkley and Schechtman (1986). Efficient bootstrap simulation. Biometrika 73.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> rows = list(rs.indices(4, rs.Balanced(), n_resamples=100, rng=1))
    >>> np.bincount(np.concatenate(rows)).tolist()
    [100, 100, 100, 100]
    """

    _count: int = field(default=0, init=False, repr=False, compare=False)

    def _for_count(self, count: int) -> Scheme:
        sized = replace(self)
        object.__setattr__(sized, "_count", count)
        return sized

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        if self._count * sample.n > 2**62:
            raise ValueError("Balanced has a limit of 2**62 draws in all; lower n_resamples")
        return BalancedRows(self, sample, key, self._count)


class BalancedRows(Sampler):
    design = Design(ordinary=True)

    def __init__(self, scheme: Scheme, sample: Sample, key: Key, count: int) -> None:
        super().__init__(scheme, sample, key)
        self.count = count

    def indices(self, start: int, stop: int) -> Ints:
        if stop > self.count:
            raise ValueError(
                "Balanced resamples depend on their number, so more cannot be added; run again "
                "with the n_resamples that you want"
            )
        out = np.empty((stop - start, self.size), np.int64)
        designs.fill_balanced(self.key, start, self.count, out)
        return out

    def inner_scheme(self, replicate: int) -> Scheme:
        return IID()
