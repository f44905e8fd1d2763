"""Drawing new data from a fitted model."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from ..._base.arguments import check_callable
from ..._base.contracts import Design, Sampler, Scheme
from ..._base.data.sample import Sample
from ..._base.types import Arrays, Floats, Key
from ..noise import draw_in_blocks, replicates_per_stream
from .families import Model, MultivariateNormal, OwnModel, SciPyModel


@dataclass(frozen=True)
class Parametric(Scheme):
    """Fit a model to the data, and draw new data from it: the parametric bootstrap.

    Give either a SciPy distribution, or the functions `fit` and `sample`. After a run,
    `result.scheme.fitted` holds the parameters.

    Parameters
    ----------
    model
        A family such as `scipy.stats.gamma` or `multivariate_normal`, which is fitted by maximum
        likelihood; a frozen distribution, which is used as it is; or the pair `(fit, sample)`.
    fixed
        Parameters of the family that are known, such as `{"loc": 0}`.
    fit
        `fit(*arrays)` returns the parameters.
    sample
        `sample(parameters, n, rng)` returns n rows shaped like the data, drawn with `rng`.
    log_density
        `log_density(parameters, *arrays)` returns each row's log density.
    sufficient
        For an exponential family, `sufficient(*arrays)` returns each row's sufficient statistics.

    See Also
    --------
    Smoothed : New values without a parametric model.

    Notes
    -----
    It helps most in a small sample, but the intervals are only as good as the model.

    The "bca" interval needs the model's scores, which are the derivatives of its log density. For
    that interval, give a model of your own either `log_density` or `sufficient`.

    Examples
    --------
    The mean of n exponential values has a standard error of the mean over sqrt(n):

    >>> import restrap as rs
    >>> from scipy import stats
    >>> hours = [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487]
    >>> scheme = rs.Parametric(stats.expon, fixed={"loc": 0})
    >>> result = rs.bootstrap(hours, "mean", scheme=scheme, rng=1)
    >>> round(result.scheme.fitted["scale"]), round(result.standard_error * 12**0.5, -1)
    (108, 110.0)
    """

    model: Any = None
    _: KW_ONLY
    fixed: Mapping[str, float] = field(default_factory=dict, hash=False)
    fit: Callable[..., Any] | None = None
    sample: Callable[..., Any] | None = None
    log_density: Callable[..., Any] | None = None
    sufficient: Callable[..., Any] | None = None
    fitted: Any = field(default=None, init=False, compare=False)

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "fixed", dict(self.fixed))
        except (TypeError, ValueError):
            raise TypeError(
                f"fixed must map parameters to values, as in {{'loc': 0}}; got {self.fixed!r:.60}"
            ) from None
        if isinstance(self.model, tuple) and len(self.model) == 2 and self.fit is None:
            for name, value in zip(("fit", "sample", "model"), (*self.model, None), strict=True):
                object.__setattr__(self, name, value)
        own = {name: getattr(self, name) for name in ("fit", "sample", "log_density", "sufficient")}
        if self.model is None:
            for name, function in own.items():
                if function is not None or name in ("fit", "sample"):
                    check_callable(function, f"without a SciPy distribution, {name}")
        elif any(own.values()):
            raise ValueError("give Parametric either a SciPy distribution or fit= and sample=")
        elif not (self._univariate or type(self.model).__name__.startswith("multivariate_normal")):
            raise TypeError(
                "model must be a univariate scipy.stats distribution such as scipy.stats.gamma, "
                f"or multivariate_normal; got {self.model!r:.60}. For others give fit= and sample="
            )
        if self.fixed and not self._univariate:
            raise ValueError("fixed applies only to a univariate SciPy distribution")

    @property
    def _univariate(self) -> bool:
        return hasattr(getattr(self.model, "dist", self.model), "shapes")

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        sample.require_values("Parametric")
        model: Model
        if self.fit is not None and self.sample is not None:
            model = OwnModel(sample, self.fit, self.sample, self.log_density, self.sufficient)
        elif self._univariate:
            model = SciPyModel(self.model, self.fixed, sample)
        else:
            model = MultivariateNormal(self.model, sample)
        chosen = replace(self)
        object.__setattr__(chosen, "fitted", model.fitted)
        return ModelDraws(chosen, sample, key, model)

    def __repr__(self) -> str:
        family = getattr(self.model, "dist", self.model)
        name = getattr(self.fit, "__name__", None) or getattr(family, "name", "multivariate_normal")
        return f"Parametric({name}{'' if self.fitted is None else f', fitted={self.fitted!r}'})"


class ModelDraws(Sampler):
    picks_rows = False
    has_scores = True
    design = Design(from_model=True)

    def __init__(self, scheme: Scheme, sample: Sample, key: Key, model: Model) -> None:
        super().__init__(scheme, sample, key)
        self.model, self.compiled = model, model.in_blocks
        self.block = replicates_per_stream(sample.n * sample.width) if model.in_blocks else 1

        if model.frozen:  # nothing is refitted, so resamples of resamples tell nothing new
            self.design = replace(self.design, lacks=("calibration",))

    def _tables(self, start: int, stop: int) -> Floats:
        block = self.block
        tables = draw_in_blocks(self.key, start, stop, block, lambda g: self.model.draw(block, g))
        if not np.isfinite(tables).all():
            raise ValueError(
                f"the model drew NaN or infinity with the parameters {self.model.fitted!r}"
            )
        return tables

    def resamples(self, start: int, stop: int) -> Arrays:
        return self.sample.split(self._tables(start, stop))

    def scores(self, start: int, stop: int) -> Floats | None:
        return self.model.scores(self._tables(start, stop))
