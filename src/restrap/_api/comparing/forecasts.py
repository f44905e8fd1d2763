"""`rs.spa` and `rs.mcs`: choosing among models by their losses on the same rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._base.arguments import check_level
from ..._base.contracts import Scheme
from ..._base.data.sample import Sample
from ..._base.seeds import Rng
from ..._base.types import Floats
from ..._base.warnings import warn
from ..._results.replicates.from_rows import FromRows
from ..._schemes.series.block_length import optimal_lengths
from ..._schemes.series.blocks import Stationary
from ...stats._lookup import as_statistic
from ..arguments import Rows, job_of, read_options, read_rows

_FEWEST_UNITS = 25


@dataclass(frozen=True, eq=False)
class SuperiorAbility:
    """The outcome of `rs.spa`.

    Attributes
    ----------
    pvalue
        For the hypothesis that no model has a lower expected loss than the benchmark.
    better
        The models that do, by name or else by position, in the order of their columns.
    scheme
        With any block length that was chosen.
    """

    pvalue: float
    better: tuple[Any, ...]
    scheme: Scheme = field(repr=False)
    seed: int = field(repr=False)


@dataclass(frozen=True, eq=False)
class ConfidenceSet:
    """The outcome of `rs.mcs`.

    Attributes
    ----------
    included
        The models that cannot be told from the best, by name or else by position.
    pvalues
        In the order of the columns. A model is included if its own is over 1 - `confidence_level`.
    scheme
        With any block length that was chosen.
    """

    included: tuple[Any, ...]
    pvalues: Floats
    confidence_level: float
    scheme: Scheme = field(repr=False)
    seed: int = field(repr=False)


def _errors_of_means(
    rows: Rows, table: Floats, default: bool, n_resamples: int, rng: Rng
) -> tuple[FromRows, Floats]:
    """The replicates of the columns' means, and each one's deviation."""
    schemes, first = rows.schemes, rows.samples[0]
    if default:
        # The longest of many would mostly be noise.
        usual = float(np.median([optimal_lengths(column)[0] for column in table.T]))
        schemes = (Stationary(min(usual, max(len(table) / 3, 1))),)
    sample = Sample((np.ascontiguousarray(table),), kept=first.kept, reading=first.reading)
    job = job_of(Rows([sample], as_statistic("mean"), schemes, {}), read_options(n_resamples), rng)
    job.estimator.cheap_errors = False  # which no interval will ask for
    drawn = FromRows.drawn(job).announce()
    if (units := drawn.units[0]) < _FEWEST_UNITS:
        warn(
            f"The losses amount to only {units} independent rows or blocks, so good models are "
            "rejected far more often than the level says. Gather more rows."
        )
    return drawn, (drawn.values - drawn.centre) * drawn.design.rescale


def _models(sample: Sample, position: int, count: int) -> Sequence[Any]:
    names = sample.names[position]
    return names if names and len(names) == count else range(count)


def spa(
    benchmark: Any,
    losses: Any,
    scheme: Scheme | None = None,
    *,
    confidence_level: float = 0.95,
    n_resamples: int = 9999,
    rng: Rng = None,
    nan_policy: str = "raise",
) -> SuperiorAbility:
    """Test whether any of several models beats a benchmark, allowing for the search among them.

    The best of many models often beats a benchmark by luck. This test of superior predictive
    ability takes that into account. Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    benchmark, losses
        The benchmark's loss on each row, and a table with a column of losses for each model.
    scheme
        By default `rs.Stationary()`, with its length chosen from the differences in loss. For rows
        that are independent and may be sorted, pass `rs.IID()`.
    confidence_level
        The chance that every model listed in `better` is truly better than the benchmark.

    Returns
    -------
    SuperiorAbility
        Its `pvalue` is for the hypothesis that no model has a lower expected loss than the
        benchmark. Its `better` lists the models that were found to have one.

    See Also
    --------
    mcs : The best models, when there is no benchmark.

    Notes
    -----
    The p-value is Hansen's consistent one, with each difference divided by its standard error. The
    better models are found by Romano and Wolf's StepM. With under 25 independent rows or blocks the
    test rejects too often, and you get a warning.

    References
    ----------
    Hansen (2005). A test for superior predictive ability. Journal of Business and Economic
    Statistics 23.

    Romano and Wolf (2005). Stepwise multiple testing as formalized data snooping. Econometrica 73.

    Examples
    --------
    Of three models, only the second has a lower expected loss than the benchmark's 1:

    >>> import numpy as np
    >>> import restrap as rs
    >>> losses = np.random.default_rng(0).normal([1, 1, 0.5, 1.2], 1, (300, 4))
    >>> test = rs.spa(losses[:, 0], losses[:, 1:], rng=1)
    >>> test.pvalue < 0.01, test.better
    (True, (1,))
    """
    level = check_level(confidence_level)
    rows = read_rows(
        (benchmark, losses), "mean", True, nan_policy, scheme=scheme, labels=("benchmark", "losses")
    )
    (sample,) = rows.samples
    base, table = (array.reshape(sample.n, -1) for array in sample.arrays)
    if base.shape[1] > 1 or sample.arrays[1].ndim > 2:
        raise ValueError("benchmark must be one column of losses, and losses a table of them")
    drawn, errors = _errors_of_means(rows, base - table, scheme is None, n_resamples, rng)
    spread = np.maximum(np.sqrt(np.mean(errors**2, axis=0)), np.maximum(drawn.tolerance, 1e-150))
    t, z = drawn.estimate / spread, errors / spread
    # A model that is plainly worse keeps its deficit, and so does not dilute the test.
    null = z + np.where(t < -math.sqrt(2 * math.log(math.log(max(sample.n, 3)))), t, 0)

    def pvalue(values: Floats, observed: float) -> float:
        beyond = int(np.count_nonzero(values.max(axis=1).clip(0) >= observed))
        return (1 + beyond) / (1 + len(values))

    left = np.argsort(-t).tolist()
    while left and pvalue(null[:, left], t[left[0]]) <= 1 - level + 1e-12:
        left.pop(0)
    better = tuple(x for j, x in enumerate(_models(sample, 1, len(t))) if j not in left)
    return SuperiorAbility(pvalue(null, t.max()), better, drawn.schemes[0], drawn.seed)


def mcs(
    losses: Any,
    confidence_level: float = 0.95,
    scheme: Scheme | None = None,
    *,
    n_resamples: int = 9999,
    rng: Rng = None,
    nan_policy: str = "raise",
) -> ConfidenceSet:
    """Find the model confidence set: the models that cannot be told apart from the best one.

    Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    losses
        A table with a row for each time or test case, and a column of losses for each model.
    confidence_level
        The chance that the set includes the model with the least expected loss.
    scheme
        By default `rs.Stationary()`, which suits rows in time order. For independent rows, pass
        `rs.IID()`.

    Returns
    -------
    ConfidenceSet
        Its `included` lists the models in the set, and `pvalues` has a p-value for every model.

    See Also
    --------
    spa : A test of several models against one benchmark.

    Notes
    -----
    The models that remain are compared in pairs. While the largest t statistic is significant, the
    worst model is dropped (the range rule). A large set may mean only that there are too few data
    to tell the models apart.

    References
    ----------
    Hansen, Lunde and Nason (2011). The model confidence set. Econometrica 79.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> losses = np.random.default_rng(0).normal([1, 0.5, 0.5, 1.2], 1, (300, 4))
    >>> rs.mcs(losses, rng=1).included
    (1, 2)
    """
    level = check_level(confidence_level)
    rows = read_rows((losses,), "mean", True, nan_policy, scheme=scheme, labels=("losses",))
    (table,) = rows.samples[0].arrays
    if table.ndim != 2 or table.shape[1] < 2:
        raise ValueError(f"losses needs a column for each of two or more models; got {table.shape}")
    relative = table - table.mean(axis=1, keepdims=True)
    drawn, errors = _errors_of_means(rows, relative, scheme is None, n_resamples, rng)
    errors, count = np.ascontiguousarray(errors.T), table.shape[1]
    spread = np.array([np.einsum("jb,jb->j", *[errors - own] * 2) for own in errors])
    spread = np.maximum(np.sqrt(spread / errors.shape[1]), max(drawn.tolerance.max(), 1e-150))
    t = (drawn.estimate[:, np.newaxis] - drawn.estimate) / spread
    # The order of dropping depends on the data alone, so each pair's replicates are met only once.
    left, dropped, observed = list(range(count)), [], []
    while left:
        worst = t[np.ix_(left, left)].max(axis=1)
        observed.append(worst.max())
        dropped.append(left.pop(int(worst.argmax())))
    greatest, found = np.zeros(errors.shape[1]), np.ones(count)
    for step in range(count - 2, -1, -1):
        own, rest = dropped[step], dropped[step + 1 :]
        gaps = np.abs(errors[rest] - errors[own]) / spread[own, rest, np.newaxis]
        greatest = np.maximum(greatest, gaps.max(axis=0))
        found[step] = (1 + np.count_nonzero(greatest >= observed[step])) / (1 + len(greatest))
    pvalues = np.empty(count)
    pvalues[dropped] = np.maximum.accumulate(found)
    models = _models(rows.samples[0], 0, count)
    included = tuple(x for x, p in zip(models, pvalues, strict=True) if p > 1 - level + 1e-12)
    pvalues.flags.writeable = False
    return ConfidenceSet(included, pvalues, level, drawn.schemes[0], drawn.seed)
