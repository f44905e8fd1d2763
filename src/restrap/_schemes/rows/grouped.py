"""Strata and clusters."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.contracts import Design, Partition, Route, Sampler, Scheme, Shortfall, count_indices
from ..._base.contracts.features import Features, Moments, ratio_covariance
from ..._base.contracts.scheme import welch
from ..._base.data.labels import Labels, labels_or_name
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.seeds import child_key
from ..._base.types import Arrays, Floats, Ints, Key
from ..._core import designs
from .iid import IndependentRows
from .shared_out import FEW_STRATA, sums_and_counts

# A cluster's variance grows as its size to a power: 1 for unrelated rows, and 2 for equal ones.
_GROWTH = 1.15


@dataclass(frozen=True)
class Stratified(Scheme):
    """Draw rows with replacement within each stratum, so that the strata keep their sizes.

    Use it if the size of each group was fixed when the data were collected, or if every resample
    must include a rare group.

    Parameters
    ----------
    labels
        Each row's stratum, or the name of that column. Row i of a resample comes from the stratum
        of row i, so the same labels describe the resamples too.

    See Also
    --------
    Cluster : For groups that were themselves sampled.
    Survey : For a design with sampling weights.

    Notes
    -----
    With only a few rows in each stratum, the replicates vary too little. The default and
    studentized intervals allow for that, but the standard error does not. A stratum of one row
    never varies.

    Examples
    --------
    >>> import restrap as rs
    >>> scheme = rs.Stratified(["a", "a", "a", "b", "b", "b"])
    >>> next(rs.resamples([1, 2, 3, 101, 102, 103], scheme, rng=1)) > 100
    array([False, False, False,  True,  True,  True])
    """

    labels: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", labels_or_name(self.labels, "labels"))

    def _for_rows(self, sample: Sample, rows: Ints) -> Scheme:
        return Stratified(self.labels.of(sample).take(rows))

    def _with_columns(self, find: Callable[[Any, str], Any]) -> Scheme:
        return Stratified(find(self.labels, "labels"))

    def _count_units(self, sample: Sample) -> tuple[None, int]:
        return None, len(self.labels.of(sample).values)

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        strata = self.labels.of(sample)
        partition = Partition(None, strata.codes)
        return Units(
            replace(self, labels=strata), sample, key, partition, small_strata(strata, "row")
        )


@dataclass(frozen=True)
class Cluster(Scheme):
    """Draw whole clusters of rows with replacement, as many as the data have.

    Use it when rows come in groups that are independent of each other, such as the visits of each
    user or the pupils of each school.

    Parameters
    ----------
    labels
        Each row's cluster, or the name of that column.
    strata
        Each row's stratum, to draw clusters within strata. A cluster must lie in one stratum.
        Strata are held fixed, so if they too were sampled, make them the clusters instead.

    See Also
    --------
    Nested, Crossed : For rows that are grouped in more than one way.
    Stratified : For groups that were not sampled.

    Notes
    -----
    The accuracy depends on the number of clusters, and not of rows. The default interval is widened
    when there are few.

    If your function has a parameter named `clusters`, it receives each row's cluster as an integer.
    Two copies of one cluster get different integers.

    References
    ----------
    Field and Welsh (2007). Bootstrapping clustered data. Journal of the Royal Statistical Society B
    69.

    Examples
    --------
    Nine equal rows from each user say no more than one. Taken as independent, they give a standard
    error that is three times too small:

    >>> import numpy as np
    >>> import restrap as rs
    >>> users = np.repeat(np.arange(50), 9)
    >>> x = np.random.default_rng(0).normal(size=50)[users]
    >>> by_user = rs.bootstrap(x, "mean", scheme=rs.Cluster(users), rng=1)
    >>> round(by_user.standard_error / rs.bootstrap(x, "mean", rng=1).standard_error)
    3
    """

    labels: Any
    strata: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", labels_or_name(self.labels, "labels"))
        if self.strata is not None:
            object.__setattr__(self, "strata", labels_or_name(self.strata, "strata"))

    def _for_rows(self, sample: Sample, rows: Ints) -> Scheme:
        strata = None if self.strata is None else self.strata.of(sample).take(rows)
        return Cluster(self.labels.of(sample).take(rows), strata)

    def _with_columns(self, find: Callable[[Any, str], Any]) -> Scheme:
        return Cluster(find(self.labels, "labels"), find(self.strata, "strata"))

    def _keeps_rows_whole(self) -> bool:
        return True

    def _count_units(self, sample: Sample) -> tuple[int, int | None]:
        strata = None if self.strata is None else len(self.strata.of(sample).values)
        return len(self.labels.of(sample).values), strata

    def _units(self, sample: Sample) -> tuple[Ints]:
        return (self.labels.of(sample).codes,)

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        clusters = self.labels.of(sample)
        if len(clusters.values) < 2:
            raise ValueError(
                "labels has only one cluster, so every resample would be the same; use smaller "
                "units as clusters"
            )
        strata = None if self.strata is None else self.strata.of(sample)
        homes, notes = np.zeros(len(clusters.values), np.int64), tuple[str, ...]()
        if strata is not None:
            homes[clusters.codes] = strata.codes
            strays = homes[clusters.codes] != strata.codes
            if strays.any():
                raise ValueError(
                    f"cluster {clusters.values[clusters.codes[strays.argmax()]]!r} lies in more "
                    "than one stratum; if labels are reused, pass list(zip(strata, labels))"
                )
            notes = small_strata(replace(strata, codes=homes), "cluster")
        scheme = replace(self, labels=clusters, strata=strata)
        return Clusters(scheme, sample, key, Partition(clusters.codes, homes), notes)


def small_strata(strata: Labels, unit: str, sizes: Ints | None = None) -> tuple[str, ...]:
    """`sizes` are the strata's, if they have no codes."""
    sizes = np.bincount(strata.codes) if sizes is None else sizes
    lone, share = np.flatnonzero(sizes == 1), len(strata.values) / sizes.sum()
    if not len(lone) and share <= 0.2:
        return ()
    if not len(lone):
        return (
            f"With {1 / share:.1f} {unit}s to a stratum, replicates vary only about "
            f"{(1 - share) ** 0.5:.0%} as much as the estimate does. The default and studentized "
            "intervals allow for that; the standard error and other intervals do not.",
        )
    more = f" and {len(lone) - 1} more" if len(lone) > 1 else ""
    return (
        f"A stratum of one {unit} ({strata.values[lone[0]]!r}{more}) is the same in every "
        "resample, so its variation is left out. Merge it with a similar stratum.",
    )


class Units(Sampler):
    """Units drawn within strata. Here they are rows."""

    independent_rows = False
    falls_short = True

    def __init__(
        self, scheme: Scheme, sample: Sample, key: Key, partition: Partition, notes: tuple[str, ...]
    ) -> None:
        super().__init__(scheme, sample, key)
        self.partition: Partition = partition
        self.order = np.argsort(partition.strata, kind="stable")  # units, stratum by stratum
        self.edges = np.append(0, np.bincount(partition.strata).cumsum())
        self.units = len(self.order) - len(self.edges) + 2
        self.design = Design(notes=notes)
        many = len(self.edges) > max(FEW_STRATA, len(self.order) / 4096)
        self.splits_into_parts = isinstance(scheme, Stratified | Cluster) and not many

    def sums_and_counts(self, table: Sequence[Floats], units: Ints) -> Route[tuple[Floats, Floats]]:
        return sums_and_counts(self.key, self.partition.strata, table, units)

    def indices(self, start: int, stop: int) -> Ints:
        out = np.empty((stop - start, len(self.order)), np.int64)
        designs.fill_stratified(self.key, start, self.edges, self.order, out)
        return out

    def error_from_influence(self, slopes: Floats) -> Floats:
        unit = np.maximum(np.abs(slopes).max(axis=0), np.finfo(float).tiny)
        parts = self.partition.centred(self.partition.by_unit(slopes / unit))
        error: Floats = unit * np.sqrt((parts**2).sum(axis=0)) / self.size
        return error

    @lazy
    def rows_by_unit(self) -> Floats:
        """Or its weight, in the same terms."""
        return self.partition.by_unit(self.size * self.row_shares[:, np.newaxis])[:, 0]

    def shortfall(self, influence: Floats) -> Shortfall:
        columns = (self.partition.by_unit(each[:, np.newaxis]) for each in influence.T)
        found = [self._of_squares(self.partition.centred(each)[:, 0] ** 2) for each in columns]
        return Shortfall(*np.transpose(found))

    def typical_shortfall(self) -> Shortfall:
        strata, sizes = self.partition.strata, self.rows_by_unit
        squares = sizes**_GROWTH * (1 - 1 / np.bincount(strata)[strata]) / self.size**2
        return Shortfall(*np.transpose([self._of_squares(squares)]))

    def _of_squares(self, squares: Floats) -> tuple[float, float, float]:
        """As in the jackknife (CRV3), the square of a unit with many rows counts for more. It does
        in replicates too, where the rows' number varies, but those divide by n and not n - 1.
        """
        strata, sizes = self.partition.strata, self.rows_by_unit
        count = np.bincount(strata)
        leverage = (1 - 1 / len(sizes)) / np.maximum(1 - sizes / self.size, 0.01)
        resampled = np.bincount(strata, squares * leverage**2)
        variances = resampled * count / np.maximum(count - 1, 1)
        # A few large clusters make most of the variance, and so it is known less well.
        parts = sizes**_GROWTH
        effective = np.bincount(strata, parts) ** 2 / np.maximum(
            np.bincount(strata, parts**2), 1e-300
        )
        freedom = welch(variances, effective * (count - 1) / count)
        return variances.sum(), resampled.sum(), float(freedom)

    def moments(self, features: Features, spread: bool) -> Route[Moments] | None:
        rows = features.of_rows().transpose(2, 0, 1)
        return self._averages(self._totals(rows, spread))

    def _averages(self, totals: Route[Moments] | None) -> Route[Moments] | None:
        """Over the sample's own number of rows."""

        def divide(found: list[Moments]) -> Moments:
            sums, _, covariance = found[0]
            return Moments(sums / n, n, None if covariance is None else covariance / n**2)

        n = self.size
        return Route.combine([totals], divide)

    def _totals(self, table: Floats, spread: bool) -> Route[Moments] | None:
        """Sums over the units drawn, and their covariance. `table` is by (group, feature, unit)."""
        table = table[:, :, self.order]
        if len(self.edges) > max(32, len(self.order) / 256):
            return self._totals_of_small_strata(table, spread)
        spans = zip(self.edges[:-1], self.edges[1:], strict=True)
        routes = [self._one_stratum(table[:, :, a:b], h, spread) for h, (a, b) in enumerate(spans)]
        return Route.combine(routes, lambda each: functools.reduce(_add, each))

    def _one_stratum(self, table: Floats, stratum: int, spread: bool) -> Route[Moments] | None:
        _, width, n = table.shape
        own = Features(np.ascontiguousarray(table), tuple((j,) for j in range(width)), True)
        rows = IndependentRows(
            self.scheme, Sample((np.empty((n, 0)),)), child_key(self.key, stratum)
        )
        unit, centre = (n * each.T[:, np.newaxis] for each in (1 / own.scales, own.centres))

        def restore(found: list[Moments]) -> Moments:
            means, _, covariance = found[0]
            if covariance is not None:
                covariance *= unit * unit[:, np.newaxis]
            return Moments(centre + unit * means, n, covariance)

        return Route.combine([rows.moments(own, spread)], restore)

    def _totals_of_small_strata(
        self, table: Floats, spread: bool, fewer: int = 0
    ) -> Route[Moments]:
        by_unit = np.ascontiguousarray(table.transpose(0, 2, 1))
        groups, _, p = by_unit.shape

        def draw(start: int, stop: int) -> Moments:
            sums = np.zeros((stop - start, groups, p))
            lower = np.zeros((*sums.shape, p)) if spread else None
            designs.stratified_sums(self.key, start, self.edges, by_unit, sums, lower, fewer)
            if lower is None:
                return Moments(sums.transpose(2, 0, 1), 0)
            covariance = lower + np.tril(lower, -1).swapaxes(2, 3)
            return Moments(sums.transpose(2, 0, 1), 0, covariance.transpose(2, 3, 0, 1))

        return Route(draw, table.size * (2 + spread * (1 + p) / 2), 4 * groups * p * p)


def _add(a: Moments, b: Moments) -> Moments:
    covariance = (
        None if a.covariance is None or b.covariance is None else a.covariance + b.covariance
    )
    return Moments(a.means + b.means, 0, covariance)


class Clusters(Units):
    def __init__(
        self, scheme: Scheme, sample: Sample, key: Key, partition: Partition, notes: tuple[str, ...]
    ) -> None:
        super().__init__(scheme, sample, key, partition, notes)
        assert partition.clusters is not None
        self.codes = partition.clusters
        self.members = np.argsort(self.codes, kind="stable")  # rows, cluster by cluster
        self.sizes = np.bincount(self.codes)
        self.firsts = self.sizes.cumsum() - self.sizes
        self.ragged = bool(self.sizes.min() < self.sizes.max())

    def indices(self, start: int, stop: int) -> Ints:
        drawn = super().indices(start, stop).ravel()
        sizes = self.sizes[drawn]
        places = (self.firsts[drawn] - (sizes.cumsum() - sizes)).repeat(sizes)
        rows: Ints = self.members[places + np.arange(len(places))].reshape(stop - start, -1)
        return rows

    def counts(self, start: int, stop: int) -> Floats:
        return count_indices(super().indices(start, stop), len(self.sizes)).take(self.codes, axis=1)

    def _copies(self, replicate: int) -> Ints:
        """Each row's place in the draw, which tells copies of a cluster apart."""
        sizes = self.sizes[super().indices(replicate, replicate + 1)[0]]
        return np.arange(len(sizes)).repeat(sizes)

    def resamples(self, start: int, stop: int) -> Arrays:
        batch = self.sample.gather(self.indices(start, stop))
        if batch.units:
            batch.units = (np.array([self._copies(b) for b in range(start, stop)]),)
        return batch

    def inner_scheme(self, replicate: int) -> Scheme:
        copies = self._copies(replicate)
        return Cluster(copies, self.partition.strata[copies])

    def moments(self, features: Features, spread: bool) -> Route[Moments] | None:
        """A cluster is one unit: the sums of its rows' features, and its size."""
        rows = features.of_rows().transpose(2, 0, 1)
        sums = np.array([[np.bincount(self.codes, each) for each in group] for group in rows])
        if features.has_weights:  # which then stand in for the size
            return self._averages(self._totals(sums, spread))
        sizes = np.broadcast_to(self.sizes, (features.groups, 1, len(self.sizes)))

        def divide(found: list[Moments]) -> Moments:
            totals, _, c = found[0]
            size = totals[-1, :, :1].round()
            means = totals[:-1] / size
            if c is None:
                return Moments(means, size)
            return Moments(means, size, ratio_covariance(c, means) / size**2)

        return Route.combine([self._totals(np.concatenate([sums, sizes], axis=1), spread)], divide)
