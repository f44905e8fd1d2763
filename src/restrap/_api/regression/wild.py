"""The wild bootstrap with a null imposed, and the replicates whose default interval inverts it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._base.contracts import Draws, Estimator, Route, Work
from ..._base.contracts.forms import OfATest
from ..._base.lazy import lazy
from ..._base.limits import check_room
from ..._base.types import Floats
from ..._engine.execution.progress import Reporter
from ..._engine.execution.threads import run_chunks
from ..._engine.job import Job
from ..._engine.replication import threads_for
from ..._results.replicates.from_rows import FromRows
from ..._results.replicates.stored import Kept, Mapping
from ..._schemes.models.residuals import Wild
from ...stats._joint.mapped import MappedEstimator
from ...stats._regression.least_squares import Linear
from ...stats._regression.on_errors import FixedDesignEstimator, OnErrors
from ...stats._regression.wild import Terms, terms

_QUICK_TERMS = 5e10  # that the kernel sums in about a second
_ALONE = (
    "One row or cluster alone determines this coefficient, so its residuals say nothing of the "
    "error, and the wild bootstrap cannot be trusted. Gather more such rows or clusters."
)


def listed_if_few(job: Job, count: int) -> Job:
    (scheme,) = job.schemes
    assert isinstance(scheme, Wild)
    scheme = scheme.listed_within(count)
    return job.under([scheme], job.key).with_options(
        count=scheme.patterns if scheme.listed else count
    )


def _run(job: Job, route: Route[Terms], shape: tuple[int, int]) -> Terms:
    count = job.options.count
    check_room(count, math.prod(shape) ** 2, "products of scores")
    found = Terms(np.empty((count, *shape)), np.empty((count, *shape, *shape)))

    def keep(first: int, end: int, made: Terms) -> None:
        found.numerators[first:end], found.products[first:end] = made

    with Reporter(job.options.progress, count) as report:
        run_chunks(route, 0, count, threads_for(job), keep, report)
    return found


class Hypothesis:
    """On some components of a wild job. Inside, levers are orthonormal and residuals at most 1."""

    def __init__(self, job: Job, components: list[int], covariance: str) -> None:
        assert isinstance(job.statistic, OnErrors)
        linear, sandwich = job.statistic.linear, job.statistic.sandwich
        self.job, self.sandwich, self.estimates = job, sandwich, linear.observed[components]
        self.levers, self.sizes = sandwich.levers(linear.slopes[components])
        adjusted, alone = zip(*(sandwich.adjusted(x, covariance) for x in self.levers), strict=True)
        self.adjusted = np.array(adjusted) * sandwich.factor(covariance) ** 0.5
        if sandwich.crossing and covariance != "hc3":  # the fit's own check overlooks such effects
            alone = tuple(sandwich.adjusted(each, "hc3")[1] for each in self.levers)
        self.warning = _ALONE if any(alone) else None
        self.residuals = sandwich.fit.residuals / sandwich.unit
        scores = np.array([sandwich.totals(each * self.residuals) for each in self.adjusted])
        self.products = np.einsum("jg,lg->jl", scores, scores)

    def drawn(self, *responses: Floats) -> Terms:
        parts = self.levers, self.adjusted, np.array(responses)
        route = terms(self.sandwich, self.job.samplers[0], *parts)
        return _run(self.job, route, (len(responses), len(self.levers)))

    @property
    def scale(self) -> float:
        """Of a lone component."""
        return float(self.sizes.item() * self.sandwich.unit)

    def t_test(self) -> OfATest:
        """Holding the coefficient away from its estimate adds that much lever to the residuals."""
        numerators, products = self.drawn(self.residuals, self.levers[0])
        line, square = numerators[:, :, 0].T, products[:, :, 0, :, 0].reshape(-1, 4).T
        estimate, error = float(self.estimates[0]), math.sqrt(self.products.item())
        at = _AtAnyNull(estimate, self.scale, error, np.vstack([line, square[[0, 1, 3]]]))
        return OfATest(at, estimate, error * self.scale, self.job.design.complete, self.warning)

    def f_test(self, nulls: Floats) -> tuple[float, Floats]:
        """Wald's statistic over the number of restrictions, and its replicates."""
        count, spreads = len(nulls), np.linalg.eigvalsh(self.products)
        if not spreads[0] > 1e-12 * spreads[-1]:
            raise ValueError(
                f"the errors of these {count} coefficients cannot be estimated together from "
                f"{self.sandwich.units} clusters or rows; test fewer at a time"
            )
        gaps = np.linalg.solve(self.sizes, (self.estimates - nulls) / self.sandwich.unit)
        numerators, products = self.drawn(self.residuals + gaps @ self.levers)
        spreads, axes = np.linalg.eigh(np.concatenate([[self.products], products[:, 0, :, 0]]))
        along = np.einsum("bij,bi->bj", axes, np.vstack([gaps, numerators[:, 0]]))
        wald = (along**2 / np.maximum(spreads, 1e-30)).sum(axis=1) / count
        return float(wald[0]), wald[1:]


@dataclass(frozen=True, eq=False)
class _AtAnyNull:
    estimate: float
    scale: float
    error: float
    terms: Floats  # of the numerator and of the variance, by power of the gap

    def __call__(self, null: float) -> tuple[float, Floats]:
        a, b, c, d, e = self.terms
        gap = min(max((self.estimate - null) / (self.scale or 1), -1e100), 1e100)
        variances = np.maximum(c + gap * (2 * d + gap * e), 1e-30)
        return gap / max(self.error, 1e-15), (a + gap * b) / np.sqrt(variances)


def _linearised(estimator: Estimator) -> OnErrors:
    """A function of the coefficients is tested as its tangent plane is."""
    if not isinstance(estimator, MappedEstimator):
        assert isinstance(estimator, FixedDesignEstimator)
        return estimator.formula
    inner = _linearised(estimator.inner)
    step = inner.sandwich.unit / len(inner.sandwich.fit.basis) ** 0.5  # about a standard error
    slopes = np.nan_to_num(
        estimator.along(step * inner.linear.slopes.T).T / step, posinf=0, neginf=0
    )
    return replace(inner, linear=Linear(estimator.estimate, slopes, estimator.traits))


class WildReplicates(FromRows):
    """Each component's further work is done when it is asked for, in a pass of its own."""

    def __init__(self, job: Job, draws: Draws, doubts: tuple[str, ...], seconds: float) -> None:
        super().__init__(job, draws, doubts, seconds)
        self._linear = replace(job.detached(), statistic=_linearised(job.estimator))
        self._tests: dict[int, OfATest] = {}
        self._errors: dict[int, Floats] = {}

    @property
    def _statistic(self) -> OnErrors:
        assert isinstance(self._linear.statistic, OnErrors)
        return self._linear.statistic

    def mapped(self, mapping: Mapping) -> "WildReplicates":
        plain = super().mapped(mapping)
        return WildReplicates(plain.job, plain.draws, plain.doubts, self._seconds)

    def form(self, component: int) -> OfATest | None:
        if component not in self._tests and self._statistic.linear.slopes[component].any():
            job, covariance = listed_if_few(self._linear, self.count), self._statistic.covariance
            self._tests[component] = Hypothesis(job, [component], covariance).t_test()
        return self._tests.get(component)

    def is_quick(self, work: Work) -> bool:
        if work != "form" or len(self._tests) == self.estimate.size:
            return super().is_quick(work)
        sandwich = self._statistic.sandwich
        (n, k), units = sandwich.fit.basis.shape, sandwich.units
        width = min(units, 4 * (k + min(sandwich.effects.levels, 2**20 // units)))
        each = units * width * self.count + 1000 * n * (k + 10 * len(sandwich.effects))
        return bool(each * min(self.estimate.size, 20) <= _QUICK_TERMS)

    def _errors_of(self, component: int) -> Floats:
        if component not in self._errors:
            own = Hypothesis(self._linear.with_options(count=self.count), [component], "hc0")
            variances = own.drawn(own.residuals).products.ravel()
            self._errors[component] = np.sqrt(variances.clip(0)) * own.scale
        return self._errors[component]

    @lazy
    def with_errors(self) -> Kept:
        errors = np.transpose([self._errors_of(j) for j in range(self.estimate.size)])
        return Kept(self.values, errors, None)
