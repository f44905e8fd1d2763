"""A regression's checked arguments, and the jobs that it runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.conversion import column_names, number_or_array, to_floats
from .._base.frames import Frame, check_index_unused, present
from .._base.labels import Labels
from .._base.lazy import lazy
from .._base.problems import warn
from .._base.sample import Sample
from .._base.scheme import Partition, Scheme
from .._base.seeds import root_key
from .._base.statistic import Statistic, Traits
from .._base.types import Floats
from .._engine.job import Job
from .._engine.progress import Progress
from .._schemes.errors import Residuals, Wild
from .._schemes.grouped import Cluster
from .._schemes.iid import IID
from ..stats._callables import Plain
from ..stats._least_squares import Factored, Linear, OnErrors, OnRows, factor
from .run import Run

Model = Callable[[Floats, Floats, Floats], Any]


@dataclass(frozen=True, eq=False)
class Refit:
    """The user's model as a statistic, of (X, y) or of y alone."""

    model: Model
    x: Floats
    at: Floats
    frame: Frame | None
    __name__ = "fitted values"

    def __call__(self, *arrays: Floats) -> Floats:
        x = arrays[0] if len(arrays) == 2 else self.x.copy()
        x, at = present([x, self.at.copy()], [self.frame] * 2)
        values = to_floats(self.model(x, arrays[-1], at), "the output of model").ravel()
        if len(values) != len(self.at):
            raise ValueError(
                f"model must give one prediction for each of {len(self.at)} rows; got {len(values)}"
            )
        return values


@dataclass(frozen=True, eq=False)
class Setup:
    x: Floats  # as the user shaped it: a vector or a table
    y: Floats
    names: tuple[str, ...]  # of the columns of x
    named: bool  # whether the user gave those
    frame: Frame | None  # if x was a data frame
    method: str
    intercept: bool
    clusters: Labels | None
    weights: str
    sigma: Floats | Callable[[Floats], Any] | None
    model: Model | None
    count: int
    seed: int
    workers: int | None
    progress: Progress

    @lazy
    def factored(self) -> Factored:
        return factor(self.x.reshape(len(self.x), -1), self.y, self.intercept, self.names)

    @lazy
    def residuals(self) -> Floats:
        if self.model is None:
            return self.factored.residuals
        model = self.model
        check_index_unused(
            lambda x: to_floats(model(x[0], self.y.copy(), x[1]), "the output of model"),
            [self.x] * 2,
            [self.frame] * 2,
        )
        residuals = self.y - Refit(self.model, self.x, self.x, self.frame)(self.y.copy())
        if not np.isfinite(residuals).all():
            raise ValueError("model gave NaN or infinity on the data itself")
        return residuals

    @property
    def coefficient_names(self) -> tuple[str, ...]:
        return ("intercept",) * self.intercept + self.names

    def read_rows(self, source: Any) -> Floats:
        """New rows of X."""
        rows = to_floats([source] if np.isscalar(source) else source, "X")
        given = column_names(source) if rows.ndim == 2 else None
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
            source = source(*present([rows.copy()], [self.frame]))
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

    def run_at(self, rows: Floats | None) -> Run:
        """Of the fitted values at `rows`, or else of the coefficients. The draws are the same."""
        if self.model is not None:
            statistic = Plain(
                Refit(self.model, self.x, self.x if rows is None else rows, self.frame)
            )
            if self.method == "pairs":
                return self._run((self.x, self.y), statistic, self._row_scheme())
            return self._run((self.y,), statistic, self._error_scheme(self.y - self.residuals))
        fit = self.factored
        if rows is None:
            traits = Traits("coefficients", "smooth", names=self.coefficient_names)
            linear = Linear(fit.coefficients, fit.to_coefficients, traits)
        else:
            design = np.column_stack([*[np.ones(len(rows))] * self.intercept, rows])
            traits = Traits("fitted values", "smooth")
            linear = Linear(design @ fit.coefficients, design @ fit.to_coefficients, traits)
        if self.method == "pairs":
            table = np.column_stack([fit.basis, fit.residuals])
            return self._run((table,), OnRows(linear), self._row_scheme())
        return self._run_on_errors(linear, self._error_scheme(np.zeros(len(self.y))))

    def run_under_null(self, index: int, value: float) -> Run:
        """Wild draws of the residuals that are left when one coefficient is held at `value`."""
        fit = self.factored
        slopes = fit.to_coefficients[index]
        shortfall = (value - fit.coefficients[index]) * slopes / (slopes @ slopes)
        scheme = self._wild(np.zeros(len(self.y)), fit.residuals - fit.basis @ shortfall)
        linear = Linear(fit.coefficients[[index]], slopes[np.newaxis], Traits("coefficient"))
        return self._run_on_errors(linear, scheme)

    def _row_scheme(self) -> Scheme:
        return IID() if self.clusters is None else Cluster(self.clusters)

    def _error_scheme(self, fitted: Floats) -> Scheme:
        if self.method == "wild":
            return self._wild(fitted, self.residuals)
        return Residuals(fitted, self.residuals, self.sigma_at(self.x))

    def _wild(self, fitted: Floats, residuals: Floats) -> Scheme:
        if self.model is None and self._greatest_leverage() > 0.99:
            warn(
                "One row or cluster alone determines a coefficient, so its residual says nothing "
                "of its error, and the wild bootstrap is far too sure of that coefficient. Gather "
                "more such rows or clusters, or leave the column out."
            )
        return Wild(fitted, residuals, self.weights, self.clusters.codes if self.clusters else None)

    def _greatest_leverage(self) -> float:
        basis = self.factored.basis / len(self.y) ** 0.5
        by_row = (basis**2).sum(axis=1)
        if self.clusters is None:
            return float(by_row.max())
        codes = self.clusters.codes
        heavy = np.flatnonzero(np.bincount(codes, by_row) > 0.99)
        return max((float(np.linalg.norm(basis[codes == c], 2)) ** 2 for c in heavy), default=0.0)

    def _run_on_errors(self, linear: Linear, scheme: Scheme) -> Run:
        clusters = Partition(self.clusters.codes, np.zeros(0, np.int64)) if self.clusters else None
        return self._run((self.residuals,), OnErrors(linear, self.factored.basis, clusters), scheme)

    def _run(self, arrays: Sequence[Floats], statistic: Statistic, scheme: Scheme) -> Run:
        job = Job(
            [Sample(tuple(arrays))],
            statistic,
            [scheme],
            root_key(self.seed),
            None,
            self.workers,
            progress=self.progress,
        )
        return Run.start(job, self.seed, self.count).detach().announce()
