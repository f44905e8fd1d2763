"""The user's own function of column means."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._base.arguments import check_callable
from ..._base.contracts import Statistic, Traits
from ..._base.contracts.features import Features
from ..._base.data.sample import Reading, Sample
from ..._base.formats.containers import Container, check_exchangeable, first_call, present
from ..._base.formats.conversion import column_names, column_order, describe_position, to_floats
from ..._base.formats.frame_libraries import library_of
from ..._base.types import Arrays, Floats
from .._functions.outputs import as_numbers
from .._functions.user_code import name_of, same_function, takes_arrays_apart
from .estimator import MomentEstimator
from .statistic import MomentStatistic
from .units import Units


@dataclass(frozen=True)
class OfMeans(MomentStatistic):
    g: Callable[[Floats], Any]
    features: Callable[..., Any] | None
    # Known once there are data: the output's shape, and the step for differentiating each mean.
    _shape: tuple[int, ...] = field(default=(), repr=False)
    _steps: tuple[float, ...] = field(default=(), repr=False)
    # And how `features` takes them, what it calls its columns, and what its first call warned of.
    _containers: tuple[Container, ...] = field(default=(), repr=False)
    _names: tuple[str, ...] | None = field(default=None, repr=False)
    _notes: tuple[str, ...] = field(default=(), repr=False)
    _undefined_when = "g gives NaN"

    _by_column = False

    @property
    def _takes_any_type(self) -> bool:  # type: ignore[override]
        return self.features is not None

    def _featured(self, sample: Sample) -> Sample:
        if self.features is None:
            return sample
        tried = self._tried_on(sample)
        table = np.ascontiguousarray(tried._features(sample).columns[0].T)
        reading = sample.reading.plus(Reading(notes=tried._notes))
        return Sample((table,), (tried._names,), reading=reading)

    def _tried_on(self, sample: Sample) -> "OfMeans":
        containers, output, notes = first_call(
            self._output,
            lambda output: self._as_table(output, sample.n),
            sample.arrays,
            sample.containers,
        )
        names = column_names(output) if library_of(output) else None
        names = self._names if column_order(names, self._names) else names
        return replace(self, _containers=tuple(containers), _names=names, _notes=notes)

    def _in_order(self, labels: Sequence[Any] | None) -> Statistic:
        return self if labels is None else replace(self, _names=tuple(labels))

    def _on_features(self) -> Statistic:
        return replace(self, features=None)

    def _is_like(self, other: Statistic) -> bool:
        return (
            isinstance(other, OfMeans)
            and same_function(self.g, other.g)
            and same_function(self.features, other.features)
        )

    _paired = True

    def _bind(self, samples: Sequence[Sample]) -> MomentEstimator:
        if self.features is not None:
            if len(samples) > 1:
                check_exchangeable([own for each in samples for own in each.containers or [None]])
            self = self._tried_on(samples[0])
        features = [self._features(sample) for sample in samples]
        moments = [each.columns[0].mean(axis=1) for each in features]
        with np.errstate(all="ignore"):
            alone = as_numbers(self.g(np.concatenate(moments)), "g")
            shape = alone.shape
            rows = np.outer([1, 1.25, 0.875], np.concatenate(moments))
            among_others = replace(self, _shape=shape)._call(rows)[0]
        if not np.allclose(among_others, alone.ravel(), rtol=1e-6, atol=1e-12, equal_nan=True):
            raise ValueError(
                "g mixes the rows of m, which are different resamples; give reductions such as "
                "m.sum() the argument axis=-1"
            )
        steps = np.concatenate(
            [
                _differencing_steps(own, each.population)
                for own, each in zip(features, samples, strict=True)
            ]
        )
        formula = replace(self, _shape=shape, _steps=tuple(steps))
        traits = Traits(name_of(self.g), "smooth", labels=self._names, notes=self._notes)
        return MomentEstimator(formula, samples, features, shape, traits)

    def _features(self, sample: Sample) -> Features:
        columns = self._columns(tuple(array[np.newaxis] for array in sample.arrays))[0]
        bad = ~np.isfinite(columns[0].T)
        if bad.any():
            where = describe_position(np.unravel_index(bad.argmax(), bad.shape))
            raise ValueError(
                f"features gave NaN or infinity at {where}; it must give finite values"
            )
        return Features(
            columns,
            tuple((j,) for j in range(columns.shape[1])),
            keep_zero=True,
            of_the_data=self.features is None,
        )

    def _columns(self, batch: Arrays) -> Floats:
        count, rows = batch[0].shape[:2]
        if self.features is None:
            table = np.concatenate([array.reshape(count, rows, -1) for array in batch], axis=2)
        else:
            table = np.stack([self._table(arrays) for arrays in zip(*batch, strict=True)])
        return np.ascontiguousarray(table.transpose(0, 2, 1))[:, np.newaxis]

    def _table(self, arrays: Arrays) -> Floats:
        output = self._output(present([array.copy() for array in arrays], self._containers))
        table = self._as_table(output, len(arrays[0]))
        names = column_names(output) if self._names else None
        if names and set(names) != set(self._names or ()):
            raise ValueError(
                f"features gave the columns {self._names}, and then {names}; give the same"
            )
        order = column_order(names, self._names)
        return table if order is None else table[:, order]

    def _output(self, arrays: Sequence[Any]) -> Any:
        assert self.features is not None
        apart = takes_arrays_apart(self.features, len(arrays))
        return self.features(*arrays) if apart else self.features(tuple(arrays))

    @staticmethod
    def _as_table(output: Any, rows: int) -> Floats:
        table = to_floats(output, "the output of features")
        if isinstance(output, list | tuple) and table.ndim == 2 and hasattr(output[0], "shape"):
            table = table.T  # a sequence of columns
        if len(table) != rows or table.size == 0:
            raise ValueError(
                f"features must give a row for each of the {rows} observations, as a "
                f"table or a tuple of columns; got shape {table.shape}"
            )
        return table.reshape(len(table), -1)

    def _value(self, m: Floats, units: Units) -> Floats:
        return self._call(units.restore(m)[:, :, 0].T)

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        means, slopes = units.restore(m)[:, :, 0].T, []
        for j, step in enumerate(self._steps):
            above, below = means.copy(), means.copy()
            above[:, j] += step
            below[:, j] -= step
            run = (above[:, j] - below[:, j])[:, np.newaxis] / units.unit[j]
            slopes.append(np.where(run > 0, (self._call(above) - self._call(below)) / run, 0.0))
        return slopes

    def _call(self, means: Floats) -> Floats:
        """g on each row. Its components may stand before or after the rows' axis."""
        count = len(means)
        # Spare rows give the rows' axis a length that no other has, so it cannot be mistaken.
        rows = max(count, 2)
        while rows in (means.shape[1], *self._shape):
            rows += 1
        padded = np.concatenate([means, np.broadcast_to(means[0], (rows - count, means.shape[1]))])
        advice = "g is called on many rows of means at once: write m[..., j] for column j's mean"
        try:
            values = as_numbers(self.g(padded), "g")
        except Exception as error:
            error.add_note(advice)
            raise
        if values.shape == (rows, *self._shape):
            return values.reshape(rows, -1)[:count]
        if values.shape == (*self._shape, rows):
            return values.reshape(-1, rows).T[:count]
        raise ValueError(f"{advice}. On shape {padded.shape} it gave shape {values.shape}")


def _differencing_steps(features: Features, rows: int) -> Floats:
    """Small beside each mean's standard error, yet large beside its rounding error."""
    columns, scales = features.columns[0], features.scales[0]
    spread = np.array(
        [np.std(column * scale) for column, scale in zip(columns, scales, strict=True)]
    )
    error = np.maximum(spread, 1e-300) / np.sqrt(rows)
    rounding = np.finfo(float).eps * (np.abs(features.shifts[0]) + 1)
    steps: Floats = (
        np.where(spread > 0, error * np.clip(np.cbrt(rounding / error), 0, 1), 0) / scales
    )
    return steps


def of_means(g: Callable[[Floats], Any], features: Callable[..., Any] | None = None) -> Statistic:
    """Define a function of means: a statistic that is a smooth formula in averages over rows.

    A mean, variance, ratio or correlation can be written in this way. Only the averages are needed
    from each resample, so it runs in compiled code and works on streams and Dask data. Its standard
    error follows from the derivatives of the formula.

    Parameters
    ----------
    g
        The formula `g(m)`. It is called on many resamples at once, so write `m[..., j]` for the
        mean of column j. With independent samples, `m` holds the first sample's means, then the
        second's.
    features
        A function that makes the columns to be averaged, as a table or a tuple of columns. Each of
        its rows must depend on that observation alone. By default the data's own columns are used.
        Several arrays come as a tuple, or one by one if `features` has an argument for each.

    Returns
    -------
    Statistic
        Pass it as the `statistic` of `rs.bootstrap`.

    See Also
    --------
    weighted : For a smooth statistic that is not a formula in averages.

    Examples
    --------
    The variance is the mean of the squares less the square of the mean:

    >>> import restrap as rs
    >>> variance = rs.stats.of_means(lambda m: m[..., 1] - m[..., 0] ** 2, lambda x: (x, x**2))
    >>> round(rs.bootstrap([1, 2, 4, 9], variance, rng=1).estimate, 6)
    9.5
    """
    check_callable(g, "g")
    if features is not None:
        check_callable(features, "features")
    return OfMeans(g, features)
