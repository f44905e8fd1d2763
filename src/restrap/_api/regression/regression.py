"""`rs.regression`."""

from typing import Any

from ..._base.arguments import check_callable, check_choice, check_flag
from ..._base.formats.conversion import number_or_array
from ..._base.formats.frames import Frame
from ..._base.seeds import Rng, resolve_seed
from ..._engine.execution.progress import Progress
from ..._schemes.wild_weights import WILD_WEIGHTS
from ...stats._regression.effects import Effects
from ...stats._regression.refits import FAMILIES
from ...stats._regression.sandwich import COVARIANCES
from ..arguments import read_options
from .problem import Model, Problem
from .reading import read_data
from .result import Regression


def regression(
    X: Any,
    y: Any,
    *,
    method: str = "pairs",
    intercept: bool = True,
    cluster: Any = None,
    wild_weights: str = "rademacher",
    sigma: Any = None,
    model: Model | None = None,
    n_resamples: int | str = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    progress: Progress = None,
    absorb: Any = None,
    weights: Any = None,
    family: str = "gaussian",
    covariance: str | None = None,
) -> Regression:
    """Bootstrap a least-squares, logit or Poisson regression of y on the columns of X.

    Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    X, y
        The columns and the response. Or a formula such as `"y ~ x + C(z) | firm + year"`, and then
        a data frame; fixed effects follow the bar. A formula needs formulaic, and is evaluated as
        code, so never take one from untrusted text.
    method
        What is redrawn. A resample on which the fit is singular counts as a failure.

        - "pairs" draws whole rows, and assumes only that rows or clusters are independent.
        - "wild" keeps X, and multiplies each residual by a random weight. Choose it when there are
          few clusters. Its default interval and p-value are those of `Regression.test`.
        - "residual" keeps X, and draws the centred residuals. It assumes that all errors have the
          same distribution.
        - "scaled" draws the residuals in units of `sigma`, for errors that differ only in scale.
    intercept
        Whether to fit an intercept, which is then the first coefficient.
    cluster
        Each row's cluster, for "pairs" and "wild". Like `absorb` and `weights`, it may be the name
        of a column of the data frame.
    wild_weights
        The distribution of the random weights, for "wild" and for `Regression.test`. "rademacher"
        gives random signs, and "mammen" has two values that keep the residuals' skewness. "webb"
        has six values, and is the better choice for under a dozen clusters.
    sigma
        For "scaled", the errors' standard deviation up to a factor: a number for each row, or a
        function of X. By default its logarithm is fitted as linear in X.
    model
        A regression of your own: `model(X, y, X_new)` fits it and returns its predictions at
        `X_new`. The result is then for the fitted values, and not for coefficients.
    n_resamples
        A whole number, or "auto" to draw until the coefficients' default intervals are steady.
    absorb
        A fixed effect, given as each row's label, or a list or table of several. The effects are
        allowed for but not reported, and the result has no intercept. Groups of one row are left
        out, with a warning.
    weights
        For weighted least squares, or a weighted likelihood. Rows carry them into resamples.
    family
        "gaussian" for least squares, "logit" or "poisson". The last two need `method="pairs"`.
    covariance
        The kind of robust standard error for `sandwich_error`, `test` and a wild fit's default
        interval: "hc0", "hc1" or "hc3". With clusters, they mean CRV0, CRV1 and CRV3. By default it
        is "hc3" for a wild fit and otherwise "hc0". The "studentized" and "symmetric" intervals
        always use "hc0".

    Returns
    -------
    Regression
        A `Result` whose components are the coefficients. It also has the methods `test`, `curve`
        and `prediction_interval`.

    References
    ----------
    Freedman (1981). Bootstrapping regression models. Annals of Statistics 9.

    Cameron, Gelbach and Miller (2008). Bootstrap-based improvements for inference with clustered
    errors. Review of Economics and Statistics 90.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> x = np.linspace(0, 10, 100)
    >>> y = 1 + 2 * x + np.random.default_rng(0).normal(size=100)
    >>> fit = rs.regression(x, y, rng=1)
    >>> fit.names, fit.estimate.round()
    (('intercept', 'x0'), array([1., 2.]))
    >>> low, high = fit["x0"].interval()
    >>> 1.9 < low < 2 < high < 2.1
    True
    """
    method = check_choice(method, "method", ("pairs", "residual", "scaled", "wild"))
    if cluster is not None and method not in ("pairs", "wild"):
        raise ValueError(f"method={method!r} cannot keep clusters together; use 'pairs' or 'wild'")
    if sigma is not None and method != "scaled":
        raise ValueError("sigma is for method='scaled'")
    if model is not None:
        check_callable(model, "model")
    family = check_choice(family, "family", FAMILIES)
    if covariance is None:
        covariance = "hc3" if method == "wild" else "hc0"
    design = {"cluster": cluster, "weights": weights, "absorb": absorb}
    data = read_data(X, y, check_flag(intercept, "intercept"), family, nan_policy, design)
    sample, (x, response), (of_x, of_y) = data.sample, data.sample.arrays, data.sample.containers
    _check_together(method, family, model, bool(data.effects) or weights is not None)
    if sigma is not None and not callable(sigma):
        sigma = number_or_array(sigma, "sigma")
        if sample.kept is not None and sigma.shape == sample.kept.shape:
            sigma = sigma[sample.kept]
    return Regression(
        Problem(
            x=x,
            y=response,
            names=sample.names[0] or tuple(f"x{j}" for j in range(x.size // sample.n)),
            named=sample.names[0] is not None,
            containers=(of_x, None if isinstance(of_y, Frame) else of_y),
            reading=sample.reading._replace(paired=False),
            method=method,
            family=family,
            intercept=data.intercept,
            effects=Effects.of([each.codes for each in data.effects], sample.n),
            clusters=data.clusters,
            weights=sample.weights,
            formula=data.formula,
            wild_weights=check_choice(wild_weights, "wild_weights", WILD_WEIGHTS),
            covariance=check_choice(covariance, "covariance", COVARIANCES),
            sigma=sigma,
            model=model,
            options=read_options(n_resamples, workers, progress, rules=["auto"]),
            seed=resolve_seed(rng),
        )
    )


def _check_together(method: str, family: str, model: Model | None, has_design: bool) -> None:
    if model is not None and (has_design or family != "gaussian"):
        raise ValueError("your own model takes no absorb, weights or family; build them into it")
    if family != "gaussian" and method != "pairs":
        raise ValueError(
            f"a {family} fit has no errors to redraw; use method='pairs'. Its test() is a wild one"
        )
    if has_design and method not in ("pairs", "wild"):
        raise ValueError(f"method={method!r} takes no absorb or weights; use 'pairs' or 'wild'")
