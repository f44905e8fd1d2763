"""`rs.prediction_error`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.arguments import check_callable, check_choice, check_count
from ..._base.contracts import Scheme
from ..._base.data.sample import Sample
from ..._base.extras import require
from ..._base.seeds import Rng, resolve_seed, root_key
from ..._base.types import Floats, Ints
from ..._base.warnings import FailedResamplesWarning, warn
from ..._engine.job import bind_samplers
from ..arguments import read_schemes

_METHODS = ("out-of-bag", "oob", "optimism", "optimism-corrected", ".632", ".632+")
_MOST_PAIRS = 10**6  # of a response and a prediction, for the error with no information


class OutOfSampleLoss(float):
    """A model's estimated error on new rows, as a float.

    Attributes
    ----------
    estimate
        The same number.
    apparent
        The error on the rows that the model was fitted to.
    out_of_bag
        The mean over rows of the error of the fits that lacked that row.
    """

    estimate: float
    apparent: float
    out_of_bag: float


def prediction_error(
    model: Any,
    X: Any,
    y: Any,
    method: str = ".632+",
    *,
    loss: Callable[[Any, Any], Any] | None = None,
    scheme: Scheme | None = None,
    n_resamples: int = 200,
    rng: Rng = None,
) -> OutOfSampleLoss:
    """Estimate a scikit-learn model's error on new rows, by refitting it to resamples.

    The *apparent* error, on the rows that a model was fitted to, is too low. Each resample leaves
    out about 37% of the rows, which can then serve as a test set. Arguments not listed are as in
    `rs.bootstrap`.

    Parameters
    ----------
    model
        A scikit-learn estimator. It is cloned for each fit, and is left as it was. To repeat a run,
        fix its `random_state`.
    X, y
        The features and the response, as the model's `fit` takes them.
    method
        How to estimate the error.

        - "out-of-bag" scores each row by the fits that did not see it. It is a little too high.
        - "optimism" adds to the apparent error how much better the fits do on their own resamples
          than on the data. It is too low for a model that overfits.
        - ".632" is 0.632 times the out-of-bag error plus 0.368 times the apparent error.
        - ".632+" gives the out-of-bag error more weight, the more the model overfits.
    loss
        `loss(y, predicted)` returns the loss of each row. By default it is 1 for a classifier's
        miss, and the squared error for any other model.
    scheme
        A scheme that picks rows, such as `rs.Cluster(labels)`. By default `rs.IID()`.

    Returns
    -------
    OutOfSampleLoss
        A float, which also has the attributes `apparent` and `out_of_bag`.

    References
    ----------
    Efron and Tibshirani (1997). Improvements on cross-validation: the .632+ bootstrap method.
    Journal of the American Statistical Association 92.

    Examples
    --------
    A full tree fits pure noise perfectly, but cannot predict it:

    >>> import numpy as np
    >>> import restrap as rs
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> X, y = np.random.default_rng(0).normal(size=(100, 3)), np.arange(100) % 2
    >>> tree = DecisionTreeClassifier(random_state=0)
    >>> error = rs.prediction_error(tree, X, y, n_resamples=30, rng=1)
    >>> error.apparent, 0.35 < error < 0.65
    (0.0, True)
    """
    base = require("sklearn.base", None, "prediction_error")
    take = require("sklearn.utils", None, "prediction_error")._safe_indexing
    method = check_choice(method, "method", _METHODS)
    count = check_count(n_resamples, "n_resamples")
    loss = loss or (np.not_equal if base.is_classifier(model) else lambda a, b: (a - b) ** 2)
    check_callable(loss, "loss")
    truth, n = np.asarray(y), np.shape(X)[0]
    if len(truth) != n or n < 2:
        raise ValueError(
            f"X and y need the same number of rows, at least 2; got {n} and {len(truth)}"
        )

    def predicted(rows: Ints) -> Any:
        return np.reshape(base.clone(model).fit(take(X, rows), truth[rows]).predict(X), truth.shape)

    def losses(actual: Any, said: Any) -> Floats:
        found = np.asarray(loss(actual, said), float)
        if found.shape[:1] != actual.shape[:1]:
            raise ValueError("loss must give a value for each row, and not their mean")
        return np.asarray(found.reshape(len(actual), -1).mean(axis=1))

    fitted, schemes = predicted(np.arange(n)), [read_schemes(scheme, 1)[0]._for_count(count)]
    (sampler,) = bind_samplers([Sample((np.empty((n, 0)),))], schemes, root_key(resolve_seed(rng)))
    sums, times, optimism, failures = np.zeros(n), np.zeros(n), [], []
    for b in range(count):
        rows = sampler.indices(b, b + 1)[0]
        try:
            said = predicted(rows)
        except ValueError as error:  # as when a resample has one class
            failures.append(error)
            continue
        own, absent = losses(truth, said), np.bincount(rows, minlength=n) == 0
        sums, times = sums + np.where(absent, own, 0), times + absent
        optimism.append(own.mean() - own[rows].mean())
    if failures:
        text = f"The fit failed on {len(failures)} of {count} resamples, first with: {failures[0]}"
        if len(failures) > count / 5:
            raise ValueError(f"{text}. Keep rare classes in with scheme=rs.Stratified(y)")
        warn(text, FailedResamplesWarning)
    if not times.any():
        raise ValueError("no resample left a row out; raise n_resamples")
    apparent, outside = losses(truth, fitted).mean(), np.mean(sums[times > 0] / times[times > 0])
    value = 0.368 * apparent + 0.632 * outside
    if method == ".632+":
        shifts = np.unique(np.linspace(0, n, min(n, _MOST_PAIRS // n + 50), False).astype(int))
        mixed = fitted if len(shifts) == n else fitted[np.random.default_rng(0).permutation(n)]
        blind = np.mean([losses(truth, np.roll(mixed, k, axis=0)).mean() for k in shifts])
        capped = min(outside, blind)
        overfit = (capped - apparent) / (blind - apparent) if capped > apparent else 0.0
        value += (capped - apparent) * 0.368 * 0.632 * overfit / (1 - 0.368 * overfit)
    elif method != ".632":
        value = apparent + np.mean(optimism) if method.startswith("optimism") else outside
    found = OutOfSampleLoss(value)
    found.estimate, found.apparent, found.out_of_bag = float(value), float(apparent), float(outside)
    return found
