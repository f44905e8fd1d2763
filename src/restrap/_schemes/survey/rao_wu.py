"""Rao and Wu's (1988) rescaled bootstrap, as weights (Rao, Wu and Yue, 1992)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..._base.contracts import Design, Evaluable, Partition, Route, Sampler, Scheme
from ..._base.contracts.features import Features, Moments
from ..._base.data.labels import ColumnName, Labels, labels_or_name
from ..._base.data.sample import Sample
from ..._base.formats.conversion import number_or_array
from ..._base.types import Floats, Ints, Key
from ..._core import designs
from ..rows.grouped import Units


class _Frame(NamedTuple):
    """All the units that were sampled. One still counts if none of its rows is analysed."""

    units: Ints  # each row's, numbered stratum by stratum
    strata: Ints  # each unit's
    unsampled: Floats  # the share of each stratum's units
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Survey(Scheme):
    """Resample a survey's sampling units within its strata, by Rao and Wu's rescaled bootstrap.

    Give the sampling weights to `rs.bootstrap` as `weights`.

    Parameters
    ----------
    strata
        Each row's stratum; by default there is one. Like the others, it may name a column.
    psu
        Each row's primary sampling unit; by default the row itself. Labels are read within strata,
        so each stratum may number its own 1, 2, ...
    population
        How many units each stratum has in all, for the finite-population correction: a number for
        each row, a mapping from stratum to number, or one number for every stratum.

    See Also
    --------
    ReplicateWeights : For a survey that comes with its own replicate weights.
    Result.replicate_weights : The weights of each resample, for other tools.

    Notes
    -----
    From a stratum of n units it draws n - 1. Each row's weight is multiplied by how often its unit
    was drawn, times n / (n - 1). The variance is then right with as few as two units in a stratum.

    Only the weights change, so a function of your own needs a parameter named `weights`.

    References
    ----------
    Rao and Wu (1988). Resampling inference with complex survey data. Journal of the American
    Statistical Association 83.

    Rao, Wu and Yue (1992). Some recent work on resampling methods for complex surveys. Survey
    Methodology 18.

    Examples
    --------
    >>> import restrap as rs
    >>> design = rs.Survey(strata=[1, 1, 1, 2, 2, 2], psu=[1, 1, 2, 1, 2, 2])
    >>> values, weights = [3, 5, 9, 20, 24, 31], [10, 10, 10, 2, 2, 2]
    >>> rs.bootstrap(values, "sum", weights=weights, scheme=design, rng=1).estimate
    320.0
    """

    strata: Any = None
    psu: Any = None
    population: Any = field(default=None, repr=False)
    _frame: _Frame | None = field(default=None, repr=False, init=False)  # of part of the rows

    _reweights = True

    def __post_init__(self) -> None:
        for name in ("strata", "psu"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, labels_or_name(value, name))

    def _with_columns(self, find: Callable[[Any, str], Any]) -> Scheme:
        return Survey(*(find(getattr(self, x), x) for x in ("strata", "psu", "population")))

    def _keeps_rows_whole(self) -> bool:
        return self.psu is not None

    def _for_rows(self, sample: Sample, rows: Ints) -> Scheme:
        frame = self._frame_of(sample)
        domain = replace(self)
        object.__setattr__(domain, "_frame", frame._replace(units=frame.units[rows]))
        return domain

    def _count_units(self, sample: Sample) -> tuple[int | None, int | None]:
        frame = self._frame_of(sample)
        strata = None if self.strata is None else len(frame.unsampled)
        return None if self.psu is None else len(frame.strata), strata

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return RescaledUnits(self, sample, key, self._frame_of(sample))

    def _frame_of(self, sample: Sample) -> _Frame:
        if self._frame is not None:
            return self._frame._replace(units=self._frame.units[sample.positions])
        if self.psu is None and sample.origin is not None:
            raise ValueError(
                "Survey takes counts only with psu, so that it knows what was sampled; give each "
                "row's unit, or pass the counts as weights"
            )
        rows = sample.n if sample.kept is None else len(sample.kept)
        for each in filter(None, (self.strata, self.psu)):
            each.of(sample)  # which checks it
        strata = self.strata or Labels("strata", np.zeros(rows, np.int64), ("the only one",))
        within = np.arange(rows) if self.psu is None else self.psu.codes
        codes, units = np.unique(strata.codes * rows + within, return_inverse=True)
        sampled = np.bincount(codes // rows)
        unsampled = 1 - sampled / self._population(sample, strata, sampled)
        if len(codes) < 2:
            raise ValueError("psu has only one sampling unit, so every resample would be the same")
        lone = np.flatnonzero((sampled == 1) & (unsampled > 0))
        notes = tuple(
            f"A stratum of one sampling unit ({strata.values[h]!r}"
            + f" and {len(lone) - 1} more" * (len(lone) > 1)
            + ") is the same in every resample, so its variation is left out. Merge it with a "
            "similar stratum, or if it was sure to be drawn give it a population of 1."
            for h in lone[:1]
        )
        return _Frame(units[sample.positions], codes // rows, unsampled, notes)

    def _population(self, sample: Sample, strata: Labels, sampled: Ints) -> Floats:
        """By stratum."""
        given, sizes = self.population, np.full(len(sampled), np.inf)
        if isinstance(given, str):
            ColumnName(given).of(sample)
        if isinstance(given, Mapping):
            sizes[:] = [given.get(label, np.nan) for label in strata.values]
        elif given is not None:
            by_row = number_or_array(given, "population")
            if by_row.shape not in ((), strata.codes.shape):
                raise ValueError(
                    f"population has shape {by_row.shape}, but the data have {len(strata.codes)} "
                    "rows; give a number for each row, or a mapping from stratum to number"
                )
            sizes[strata.codes] = by_row
            if (odd := np.abs(sizes[strata.codes] - by_row) > 0).any():
                label = strata.values[strata.codes[odd.argmax()]]
                raise ValueError(
                    f"population differs within stratum {label!r}; it is the stratum's number of "
                    "units, and so the same for all its rows"
                )
        for h in np.flatnonzero(~(sizes >= sampled))[:1]:
            raise ValueError(
                f"population is {sizes[h]:g} for stratum {strata.values[h]!r}, but {sampled[h]} of "
                "its units were sampled; give each stratum's whole number of units"
            )
        return sizes


def refuse_rows(scheme: Scheme) -> NoReturn:
    raise ValueError(
        f"{type(scheme).__name__} changes the rows' weights and draws no rows. Use a built-in, or "
        "a function with a parameter named `weights`, and an interval without inner resamples"
    )


class RescaledUnits(Units):
    def __init__(self, scheme: Scheme, sample: Sample, key: Key, frame: _Frame) -> None:
        super().__init__(scheme, sample, key, Partition(frame.units, frame.strata), frame.notes)
        self.design = Design(lacks=("calibration",), notes=frame.notes)
        self.codes, sampled = frame.units, np.diff(self.edges)
        self.sampled, self.draws = sampled[frame.strata], sampled - 1
        # How much of a unit's weight varies, and what each draw of it adds.
        self.varying = np.sqrt(frame.unsampled[frame.strata]) * (self.sampled > 1)
        self.step = self.varying * self.sampled / np.maximum(self.sampled - 1, 1)
        self.to_variance = self.varying * self.step  # from a unit's squared deviation

    def check(self, statistic: Evaluable) -> None:
        if not statistic.takes_counts:
            refuse_rows(self.scheme)

    def indices(self, start: int, stop: int) -> Ints:
        refuse_rows(self.scheme)

    def counts(self, start: int, stop: int) -> Floats:
        drawn = np.zeros((stop - start, len(self.step)))
        draws = np.broadcast_to(self.draws, (len(drawn), len(self.draws)))
        designs.count_within(self.key, start, self.edges, draws, drawn)
        factors: Floats = (1 - self.varying + self.step * drawn).take(self.codes, axis=1)
        return factors

    def error_from_influence(self, slopes: Floats) -> Floats:
        """The standard error by linearisation."""
        unit = np.maximum(np.abs(slopes).max(axis=0), np.finfo(float).tiny)
        parts = self.partition.centred(self.partition.by_unit(slopes / unit))
        error: Floats = unit * np.sqrt(self.to_variance @ parts**2) / self.size
        return error

    def _of_squares(self, squares: Floats) -> tuple[float, float, float]:
        """The rescaling has already made the replicates' variance unbiased."""
        variance = float(self.to_variance @ squares)
        return variance, variance, super()._of_squares(squares * self.varying**2)[2]

    def moments(self, features: Features, spread: bool) -> Route[Moments] | None:
        rows = features.of_rows().transpose(2, 1, 0)
        totals = np.array([self.partition.by_unit(each) for each in rows])  # (group, unit, feature)
        deviations = np.array([self.partition.centred(each) for each in totals])
        table = (deviations * self.step[:, np.newaxis]).transpose(0, 2, 1)
        whole = totals.sum(axis=1).T[:, np.newaxis]
        # One draw shows no spread, so a stratum of two lends every resample the data's own.
        pairs = deviations * np.sqrt(self.to_variance * (self.sampled == 2))[:, np.newaxis]
        lent = np.einsum("gui,guj->ijg", pairs, pairs)[:, :, np.newaxis] if spread else 0.0
        noise = 1e-13 * np.abs(totals).sum(axis=1).T[:, np.newaxis]

        def with_the_whole(found: Moments) -> Moments:
            sums = whole + found.means
            sums[np.abs(sums) <= noise] = 0  # as where no row of a domain was drawn
            return Moments(sums, 0, None if found.covariance is None else found.covariance + lent)

        drawn = self._totals_of_small_strata(table, spread, fewer=1)
        return self._averages(drawn.then(with_the_whole))
