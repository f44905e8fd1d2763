"""Parametric models: how to fit one, draw from it, and find its log density."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..._base.data.sample import Sample
from ..._base.formats.conversion import to_floats
from ..._base.limits import check_size
from ..._base.types import Arrays, Floats


class Model(ABC):
    """A model fitted to a sample. Batches are tables, by (resample, row, column)."""

    fitted: Any  # the parameters, as the user knows them
    frozen = False  # whether it was given whole, and not fitted
    in_blocks = True  # whether it draws many resamples in one call

    @abstractmethod
    def draw(self, count: int, rng: "np.random.Generator") -> Floats: ...

    @abstractmethod
    def scores(self, batch: Floats) -> Floats | None:
        """Each row's score, or anything with the same span, by (resample, row, parameter)."""


def _numerical_scores(log_density: Callable[[Floats], Floats], at: Floats, sizes: Floats) -> Floats:
    """Central differences. `sizes` says how large a change of each parameter is a large one."""
    slopes = []
    with np.errstate(all="ignore"):
        for step in np.diag(1e-5 * sizes):
            for _ in range(4):  # a location far from zero makes the first step far too large
                slope = log_density(at + step) - log_density(at - step)
                size = np.abs(slope[np.isfinite(slope)]).mean() if np.isfinite(slope).any() else 0
                if size < 1e-2:
                    break
                step = step * 1e-3 / size
            slopes.append(slope)
    return np.stack(slopes, axis=-1)


def _fit_discrete(name: str, mean: float, fixed: Mapping[str, float]) -> dict[str, float]:
    """Maximum likelihood, which SciPy's discrete families have no method for."""
    mean -= fixed.get("loc", 0)
    if name == "poisson":
        return {"mu": mean}
    if name == "bernoulli":
        return {"p": mean}
    if name == "geom":
        return {"p": 1 / mean if mean else math.nan}
    if name == "binom" and "n" in fixed:
        return {"p": mean / fixed["n"]}
    raise ValueError(
        f"cannot fit {name}: of the discrete families only poisson, bernoulli, geom and binom "
        "(with fixed={'n': ...}) are fitted. Pass a frozen distribution, or fit= and sample="
    )


class SciPyModel(Model):
    """A univariate family from scipy.stats, or a frozen member of one."""

    def __init__(self, model: Any, fixed: Mapping[str, float], sample: Sample) -> None:
        self.family, self.n = getattr(model, "dist", model), sample.n
        if sample.width != 1:
            raise ValueError(
                f"{self.family.name} describes one column, but the data have {sample.width}; "
                "use scipy.stats.multivariate_normal, or fit= and sample="
            )
        self.discrete = hasattr(self.family, "logpmf")
        shapes = (self.family.shapes or "").replace(",", " ").split()
        names = [*shapes, "loc", *["scale"] * (not self.discrete)]
        if unknown := set(fixed) - set(names):
            raise ValueError(f"fixed names {sorted(unknown)}, but the parameters are {names}")
        values = sample.columns[0]
        self.frozen = model is not self.family
        if self.frozen:
            found = dict(zip(names, model.args, strict=False)) | model.kwds
        elif self.discrete:
            found = _fit_discrete(self.family.name, float(values.mean()), fixed)
        else:
            estimates = self.family.fit(values, **{f"f{name}": v for name, v in fixed.items()})
            found = dict(zip(names, estimates, strict=True))
        self.fitted = {name: float(value) for name, value in {**found, **fixed}.items()}
        self.free = [name for name in self.fitted if name not in fixed]
        low, high = self.family.support(**self.fitted)
        whole = not self.discrete or bool((values == values.round()).all())
        slack = 1e-9 * np.abs(values).max()
        if not (low - slack <= values.min() and values.max() <= high + slack and whole):
            raise ValueError(
                f"{self.family.name} with {self.fitted} cannot have produced these data: its "
                "parameters are invalid, or some values lie outside its support"
            )

    def draw(self, count: int, rng: "np.random.Generator") -> Floats:
        draws = self.family.rvs(size=(count, self.n, 1), random_state=rng, **self.fitted)
        return np.asarray(draws, float)

    def scores(self, batch: Floats) -> Floats | None:
        density = self.family.logpmf if self.discrete else self.family.logpdf
        at = np.array([self.fitted[name] for name in self.free])
        sizes = [
            self.fitted.get("scale", 1.0) if name == "loc" else abs(self.fitted[name]) or 1.0
            for name in self.free
        ]

        def log_density(values: Floats) -> Floats:
            parameters = self.fitted | dict(zip(self.free, values, strict=True))
            return np.asarray(density(batch[..., 0], **parameters))

        return _numerical_scores(log_density, at, np.array(sizes)) if self.free else None


class MultivariateNormal(Model):
    def __init__(self, model: Any, sample: Sample) -> None:
        check_size(sample.width**2, f"the covariance of {sample.width:,} columns", "model fewer")
        table, self.n = sample.table(), sample.n
        self.frozen = not callable(model)
        if not self.frozen:
            mean, cov = table.mean(axis=0), np.atleast_2d(np.cov(table, rowvar=False, ddof=0))
        else:
            mean, cov = model.mean, model.cov
        if len(mean) != sample.width:
            raise ValueError(f"the model has {len(mean)} columns, but the data {sample.width}")
        self.fitted = {"mean": mean, "cov": cov}

    def draw(self, count: int, rng: "np.random.Generator") -> Floats:
        mean, cov = self.fitted["mean"], self.fitted["cov"]
        unit = np.sqrt(np.diag(cov)) + (np.diag(cov) == 0)
        shape, correlation = (count, self.n), cov / np.outer(unit, unit)
        draws: Floats = mean + unit * rng.multivariate_normal(0 * mean, correlation, shape)
        return draws

    def scores(self, batch: Floats) -> Floats:
        products = batch.size * batch.shape[2] // 2
        check_size(products, "the model's scores", "use the percentile or basic interval")
        centred = batch - self.fitted["mean"]
        rows, columns = np.triu_indices(batch.shape[2])
        squares = centred[..., rows] * centred[..., columns] - self.fitted["cov"][rows, columns]
        return np.concatenate([centred, squares], axis=2)


class OwnModel(Model):
    """The user's functions; see `Parametric`."""

    in_blocks = False

    def __init__(
        self,
        data: Sample,
        fit: Callable[..., Any],
        sample: Callable[..., Any],
        log_density: Callable[..., Any] | None,
        sufficient: Callable[..., Any] | None,
    ) -> None:
        self.data, self.sample = data, sample
        self.log_density, self.sufficient = log_density, sufficient
        self.fitted = fit(*(array.copy() for array in data.arrays))

    def draw(self, count: int, rng: "np.random.Generator") -> Floats:
        output = self.sample(self.fitted, self.data.n, rng)
        parts = output if isinstance(output, tuple) else (output,)
        arrays = tuple(to_floats(part, "the output of sample") for part in parts)
        found, wanted = ([array.shape for array in each] for each in (arrays, self.data.arrays))
        if found != wanted:
            raise ValueError(f"sample must return data of shape {wanted}, not {found}")
        return Sample(arrays).table()[np.newaxis]

    def _by_row(self, name: str, function: Callable[[Arrays], Any], batch: Floats) -> Floats:
        resamples = zip(*self.data.split(batch), strict=True)
        values = np.array(
            [to_floats(function(each), f"the output of {name}") for each in resamples]
        )
        if values.shape[1] != self.data.n:
            raise ValueError(f"{name} must give a row for each of the {self.data.n} observations")
        return values

    def scores(self, batch: Floats) -> Floats | None:
        sufficient, log_density = self.sufficient, self.log_density
        if sufficient is not None:
            values = self._by_row("sufficient", lambda arrays: sufficient(*arrays), batch)
            values = values.reshape(*batch.shape[:2], -1)
            centred: Floats = values - values.mean(axis=0)
            return centred
        if log_density is None:
            return None
        at = to_floats([self.fitted], "what fit returns (with log_density, numbers)")[0]

        def density(values: Floats) -> Floats:
            shaped = values.reshape(at.shape)[()]
            return self._by_row("log_density", lambda arrays: log_density(shaped, *arrays), batch)

        flat = at.ravel()
        # A parameter that happens to be near 0 still needs a step that rounding does not swamp.
        sizes = np.maximum(np.abs(flat), 1e-4 * np.abs(flat).max()) + (not flat.any())
        return _numerical_scores(density, flat, sizes)
