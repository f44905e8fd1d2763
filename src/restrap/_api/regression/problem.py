"""A regression's checked arguments, and the jobs that it runs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.contracts import Failures, Scheme, Statistic, Traits
from ..._base.data.labels import Labels
from ..._base.data.sample import Reading, Sample
from ..._base.formats.containers import Container, first_call, present
from ..._base.formats.conversion import column_names, number_or_array, to_floats
from ..._base.formats.frame_libraries import library_of
from ..._base.lazy import lazy
from ..._base.types import Floats, Ints
from ..._engine.job import Job
from ..._engine.options import Options
from ..._results.replicates.from_rows import FromRows
from ..._results.replicates.stored import Mapping
from ..._results.shapes import by_label
from ..._schemes.models.residuals import Residuals, Wild
from ..._schemes.rows.grouped import Cluster
from ..._schemes.rows.iid import IID
from ...stats._functions.callables import Plain
from ...stats._regression.effects import Effects
from ...stats._regression.generalised import Generalised
from ...stats._regression.least_squares import Factored, Linear, Regressors, factor
from ...stats._regression.on_errors import OnErrors
from ...stats._regression.on_rows import OnRows
from ...stats._regression.refits import Mean, Refitted
from ...stats._regression.sandwich import Sandwich
from .cautions import determined_by_one, rarely_varying, some_of
from .formulas import Formula
from .wild import WildReplicates

Model = Callable[[Floats, Floats, Floats], Any]
_FEWEST_PATTERNS = 40  # for one in each tail of 2.5%


def _predictions(output: Any) -> Floats:
    return to_floats(output, "the output of model").ravel()


@dataclass(frozen=True, eq=False)
class Refit:
    """The user's model as a statistic, of (X, y) or of y alone."""

    model: Model
    x: Floats
    at: Floats
    containers: Sequence[Container]  # of X, y and the new X
    __name__ = "fitted values"

    def __call__(self, *arrays: Floats) -> Floats:
        x = arrays[0] if len(arrays) == 2 else self.x.copy()
        values = _predictions(
            self.model(*present([x, arrays[-1], self.at.copy()], self.containers))
        )
        if len(values) != len(self.at):
            raise ValueError(
                f"model must give one prediction for each of {len(self.at)} rows; got {len(values)}"
            )
        return values


@dataclass(frozen=True, eq=False)
class Problem:
    x: Floats  # as the user shaped it: a vector or a table
    y: Floats
    names: tuple[str, ...]  # of the columns of x
    named: bool  # whether the user gave those
    containers: tuple[Container, Container]  # what x and y came in
    reading: Reading
    method: str
    family: str
    intercept: bool
    effects: Effects
    clusters: Labels | None
    weights: Floats | None
    formula: Formula | None
    wild_weights: str
    covariance: str
    sigma: Floats | Callable[[Floats], Any] | None
    model: Model | None
    options: Options
    seed: int

    @lazy
    def _regressors(self) -> Regressors:
        return Regressors(self.x.reshape(len(self.x), -1), self.names, self.intercept, self.effects)

    @lazy
    def _generalised(self) -> Generalised:
        return Generalised(self._regressors, self.y, self.weights, self.family)

    @lazy
    def factored(self) -> Factored:
        """For logit and Poisson, the least-squares problem that the fit amounts to."""
        if self.family == "gaussian":
            return factor(self._regressors, self.y, self.weights)
        return self._generalised.factored

    def working_under(self, places: list[int], nulls: Floats) -> Factored | None:
        return self._generalised.under(places, nulls)

    @lazy
    def sandwich(self) -> Sandwich:
        return Sandwich(self.factored, self.effects, self._codes)

    @lazy
    def _first_fit(self) -> tuple[list[Container], Any, tuple[str, ...]]:
        """How the user's model takes its arguments, its output, and any warning."""
        model, (x, y) = self.model, self.containers
        assert model is not None
        return first_call(
            lambda given: model(*given), _predictions, [self.x, self.y, self.x], [x, y, x]
        )

    def _refit(self, at: Floats) -> Refit:
        assert self.model is not None
        return Refit(self.model, self.x, at, self._first_fit[0])

    @lazy
    def residuals(self) -> Floats:
        if self.model is None:
            return self.factored.residuals
        residuals = self.y - self._refit(self.x)(self.y.copy())
        if not np.isfinite(residuals).all():
            raise ValueError("model gave NaN or infinity on the data itself")
        return residuals

    @property
    def coefficient_names(self) -> tuple[str, ...]:
        return ("intercept",) * self.intercept + self.names

    def read_rows(self, source: Any) -> Floats:
        """New rows of X."""
        if self.effects:
            raise ValueError(
                "absorbed effects are not estimated, so there are no fitted values at new rows; "
                "put them among the columns instead, as C(firm) does in a formula"
            )
        if self.formula is not None and library_of(source):
            source = self.formula.rows(source)
        rows = to_floats([source] if np.isscalar(source) else source, "X")
        given = column_names(source) if rows.ndim == 2 else None
        if rows.ndim == 1 and self.named and len(self.names) > 1:  # one row, perhaps with labels
            rows = by_label(source, "X", self.names) if hasattr(source, "iloc") else rows
        if self.named and given and given != self.names:
            if sorted(given) != sorted(self.names):
                raise ValueError(f"X has the columns {given}, but the fit has {self.names}")
            rows = rows[:, [given.index(name) for name in self.names]]
        single = self.x.ndim == 1 or self.x.shape[1] == 1
        fits = rows.shape[-1:] == self.x.shape[1:] or (single and rows.shape[1:] in ((), (1,)))
        if not (fits and rows.size and rows.ndim <= 2 and np.isfinite(rows).all()):
            raise ValueError(
                f"X must hold finite rows of {len(self.names)} column(s); got shape {rows.shape}"
            )
        return np.reshape(rows, (-1, *self.x.shape[1:]))

    def sigma_at(self, rows: Floats, given: Any = None) -> Floats:
        """The errors' standard deviation, up to a factor."""
        source = self.sigma if given is None else given
        if self.method != "scaled":
            return np.ones(len(rows))
        if source is None:
            return self._estimated_sigma(rows)
        if callable(source):
            source = source(*present([rows.copy()], self.containers[:1]))
        sigma = number_or_array(source, "sigma")
        if sigma.shape not in ((), (len(rows),)) or not (np.isfinite(sigma) & (sigma > 0)).all():
            raise ValueError(f"sigma must be a positive number for each of the {len(rows)} rows")
        return np.full(len(rows), sigma, float)

    def _estimated_sigma(self, rows: Floats) -> Floats:
        """Log variance linear in X. The offset keeps a residual near 0 from dominating the fit."""
        squares = (self.residuals / (np.abs(self.residuals).max() or 1)) ** 2
        logs = np.log(squares + 0.02 * squares.mean() + 1e-300)
        table = self.x.reshape(len(self.x), -1)
        centre, spread = table.mean(axis=0), np.where(np.ptp(table, 0) > 0, np.ptp(table, 0), 1)
        slopes = np.linalg.lstsq((table - centre) / spread, logs - logs.mean(), rcond=None)[0]
        sigma: Floats = np.exp((rows.reshape(len(rows), -1) - centre) / spread @ slopes / 2)
        return sigma

    def replicates_at(self, rows: Floats | None) -> FromRows:
        """Of the fitted values at `rows`, or else of the coefficients. The draws are the same."""
        if self.model is not None:
            statistic = Plain(self._refit(self.x if rows is None else rows))
            if self.method == "pairs":
                return self._drawn((self.x, self.y), statistic, self._row_scheme())
            return self._drawn((self.y,), statistic, self._error_scheme(self.y - self.residuals))
        linear = self._linear(self.factored, rows)
        if self.method == "wild":
            return WildReplicates.drawn(self.wild_job(self.factored, rows, False))
        if self.method != "pairs":
            fixed = OnErrors(linear, self.sandwich, False, self.covariance)
            return self._drawn((self.residuals,), fixed, self._error_scheme(np.zeros(len(self.y))))
        if self.family == "gaussian" and self.effects.nested_in(self._codes).all():
            # A cluster's rows stay free of such effects, however often it is drawn.
            table = np.column_stack([self.factored.basis, self.factored.residuals])
            return self._drawn((table,), OnRows(linear), self._row_scheme())
        drawn = self._refitted(linear)
        if rows is None or self.family == "gaussian":
            return drawn
        bounds = 0.0, 1.0 if self.family == "logit" else np.inf
        traits = replace(drawn.traits, bounds=bounds)
        means = drawn.mapped(Mapping(Mean(self.family), drawn.shape, traits))
        means.failures = drawn.failures
        return means

    def _linear(self, fit: Factored, rows: Floats | None) -> Linear:
        if rows is None:
            traits = Traits("coefficients", "smooth", names=self.coefficient_names)
            return Linear(fit.coefficients, fit.to_coefficients, traits)
        design = np.column_stack([*[np.ones(len(rows))] * self.intercept, rows])
        traits = Traits("fitted values", "smooth")
        return Linear(design @ fit.coefficients, design @ fit.to_coefficients, traits)

    def _refitted(self, linear: Linear) -> FromRows:
        fit, n = self.factored, len(self.y)
        if self.family == "gaussian":
            unit = self.sandwich.unit
            outcomes = fit.residuals / fit.roots / unit, np.zeros(n), fit.roots**2
            linear = replace(linear, slopes=linear.slopes * unit)
        else:
            outcomes = self.y, self._generalised.predictor, self._generalised.scaled_weights
        table = np.column_stack([fit.basis / fit.roots[:, np.newaxis], *outcomes])
        labels = [*self.effects.codes, *([] if self.clusters is None else [self.clusters.codes])]
        arrays = table, np.array(labels, float).reshape(len(labels), n).T.copy()
        statistic = Refitted(linear, self.family, len(self.effects))
        return self._drawn(arrays, statistic, self._row_scheme())

    def wild_job(self, fit: Factored, rows: Floats | None = None, for_a_test: bool = True) -> Job:
        """A test lists the patterns of weights if they are few."""
        sandwich = self.sandwich if fit is self.factored else replace(self.sandwich, fit=fit)
        statistic = OnErrors(self._linear(fit, rows), sandwich, True, self.covariance)
        scheme = self._wild(np.zeros(len(self.y)), fit.residuals)
        scheme = scheme.listed_within(self.options.count) if for_a_test else scheme
        return self._job((fit.residuals,), statistic, scheme)

    def _row_scheme(self) -> Scheme:
        return IID() if self.clusters is None else Cluster(self.clusters)

    def _error_scheme(self, fitted: Floats) -> Scheme:
        if self.method == "wild":
            return self._wild(fitted, self.residuals)
        return Residuals(fitted, self.residuals, self.sigma_at(self.x))

    @property
    def _codes(self) -> Ints | None:
        return self.clusters.codes if self.clusters else None

    @property
    def _unit(self) -> str:
        return "cluster" if self.clusters else "row"

    def _wild(self, fitted: Floats, residuals: Floats) -> Wild:
        return Wild(fitted, residuals, self.wild_weights, self._codes)

    def _notes(self, scheme: Scheme) -> Iterator[str]:
        unit = self._unit
        if self.model is not None:
            yield from self._first_fit[2]
        elif isinstance(scheme, Wild) and (
            names := determined_by_one(self.factored, self._codes, self.coefficient_names)
        ):
            yield (
                f"One {unit} alone determines a coefficient ({some_of(names)}), so its residual "
                "says nothing of its error, and the wild bootstrap is far too sure of that "
                f"coefficient. Gather more such {unit}s, leave the column out, or read only the "
                "other coefficients."
            )
        if isinstance(scheme, Wild) and scheme.patterns < _FEWEST_PATTERNS and not scheme.listed:
            yield (
                f"With {scheme.units} {unit}s there are only {scheme.patterns} patterns of wild "
                f"weights, too few for a 95% interval or to reject at 5%. {self.few_patterns}."
            )

    @property
    def few_patterns(self) -> str:
        """What to do about them."""
        more = f"ather more {self._unit}s"
        return (
            f"G{more}" if self.wild_weights == "webb" else f"Pass wild_weights='webb', or g{more}"
        )

    def _explained(self, failures: Failures) -> Failures:
        if self.model is not None:
            return replace(failures, advice="Make model defined on every resample")
        cause = failures.cause
        if names := rarely_varying(self.x, self._codes, self.names):
            cause += (
                f" A resample can miss the few {self._unit}s in which a column varies, as for "
                f"{some_of(names)}."
            )
        advice = "Pass method='wild', which keeps X as it is, or leave out the rare columns"
        if self.family != "gaussian":
            advice = "Leave out or merge the columns that predict perfectly, or use test()"
        if self.clusters:
            advice += ". In place of a dummy for each cluster, pass the clusters as absorb"
        return replace(failures, cause=cause, advice=advice)

    def _job(self, arrays: Sequence[Floats], statistic: Statistic, scheme: Scheme) -> Job:
        reading = self.reading.plus(Reading(notes=tuple(self._notes(scheme))))
        sample = Sample(tuple(arrays), reading=reading)
        return Job.of([sample], statistic, [scheme], self.options, self.seed)

    def _drawn(self, arrays: Sequence[Floats], statistic: Statistic, scheme: Scheme) -> FromRows:
        replicates = FromRows.drawn(self._job(arrays, statistic, scheme))
        if replicates.failures.count:
            replicates.failures = self._explained(replicates.failures)
        return replicates
