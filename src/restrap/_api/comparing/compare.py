"""`rs.compare`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.arguments import check_flag
from ..._base.seeds import Rng, child_key, resolve_seed, root_key
from ..._base.types import Floats
from ..._base.warnings import FailedResamplesWarning, ReliabilityWarning, silenced
from ..._engine.options import Options
from ..._intervals.component import Component
from ..._results.joint.comparison import Comparison, Contrast
from ..._results.joint.derived import derived_traits, selected
from ..._results.joint.multiplicity import level_for_each, romano_wolf
from ..._results.notes import Notes
from ..._results.replicates.stored import Mapping as Derivation
from ..._results.request import Request
from ...stats._contrasts.contrasts import Difference, RelativeChange
from ..arguments import read_options
from ..partitioned.collections import is_dask
from .experiment import Experiment
from .metrics import Metric, read_metrics
from .partitioned import Partitioned


def compare(
    data: Any,
    by: Any,
    control: Any,
    metrics: Any,
    *,
    cluster: Any = None,
    pair: Any = None,
    covariates: Mapping[Any, str] | None = None,
    within: Any = None,
    weights: Any = None,
    counts: Any = None,
    simultaneous: bool = False,
    confidence_level: float = 0.95,
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
) -> Comparison:
    """Compare each variant of an experiment with its control, on several metrics.

    Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    data
        A pandas, polars or Dask data frame, or a pyarrow table. The other arguments name its
        columns.
    by, control
        The column of variants, and the one among them that the others are compared with.
    metrics
        A dict from each metric's name to its definition. That is a column, to take its mean, or a
        tuple of a statistic and its columns, such as `("ratio", "orders", "sessions")`. A list of
        columns compares their means.
    cluster
        The column of the unit that was randomised, such as the user, if a unit can have several
        rows.
    pair
        A column that matches rows across variants, as when several models are scored on the same
        test cases.
    covariates
        A dict from a metric that is a mean to a column that was measured before the experiment.
        Adjusting for that column (CUPED) shortens the interval if it predicts the metric. The slope
        is fitted within variants, and again in each resample.
    within
        Each value of this column is a segment, which is analysed by itself. One that is too small
        is skipped, with a warning.
    simultaneous
        Widen the intervals so that they hold for all differences together, and adjust the p-values
        by Romano and Wolf's rule. The lifts' intervals are widened alike.
    confidence_level
        The level of the intervals, between 0 and 1.

    Returns
    -------
    Comparison
        For each metric and variant, it has the difference from the control and the *lift*, which is
        that difference divided by the control's value. Both have intervals, and the difference has
        a p-value. It prints as a table.

    See Also
    --------
    restrap.stats.difference : One statistic compared between two arrays.
    permutation_test : A test that two samples have the same distribution.

    Notes
    -----
    If a user can have several rows, pass `cluster`. Otherwise those rows count as independent, and
    the intervals are usually too short.

    References
    ----------
    Deng, Xu, Kohavi and Walker (2013). Improving the sensitivity of online controlled experiments
    by utilizing pre-experiment data. WSDM.

    Examples
    --------
    >>> import pandas as pd
    >>> import restrap as rs
    >>> bought = [1] * 100 + [0] * 900 + [1] * 150 + [0] * 850
    >>> visits = pd.DataFrame({"page": ["old"] * 1000 + ["new"] * 1000, "bought": bought})
    >>> (row,) = rs.compare(visits, "page", "old", ["bought"], rng=1).rows
    >>> round(row.difference, 2), round(row.lift, 2)
    (0.05, 0.5)
    >>> round(row.low, 2), round(row.high, 2)
    (0.02, 0.08)
    """
    options, seed = read_options(n_resamples, workers), resolve_seed(rng)
    request = Request.read("auto", confidence_level)
    joint = check_flag(simultaneous, "simultaneous")
    if by is None:
        raise TypeError("by must name the column of variants")
    design = {"cluster": cluster, "pair": pair, "weights": weights, "counts": counts}
    design |= {"by": by, "within": within}
    wanted = read_metrics(metrics, covariates)
    experiment = (
        Partitioned(data, wanted, control, nan_policy, options, seed, design)
        if is_dask(data)
        else Experiment(data, wanted, control, nan_policy, **design)
    )
    places = [(m, j) for m in experiment.metrics for j in range(1, len(experiment.variants))]
    drawn, skipped = dict[Any, _Drawn](), dict[Any, str]()
    for number, label in enumerate(experiment.segments):
        try:
            own = child_key(root_key(seed), number)[0]
            drawn[label] = _Drawn(experiment, number, options, own)
        except ValueError as error:
            if within is None or len(skipped) == len(experiment.segments) - 1:
                raise
            skipped[label] = str(error)
    subjects = [
        " / ".join(str(x) for x in (label, metric.name, experiment.variants[j]) if x is not None)
        for label in drawn
        for metric, j in places
    ]
    notes = Notes((), subjects, "For")
    for label, why in skipped.items():
        notes.add(None, [f"Segment {label!r} was skipped, because {why}."], FailedResamplesWarning)
    family = [selected(each.contrasts, np.s_[: len(places)]) for each in drawn.values()]
    if joint:
        request = request.at(level_for_each(family, request.level, request.alternative))
    lines, fine = list[Contrast](), list[float]()
    for label, each in drawn.items():
        for k, (metric, j) in enumerate(places):
            notes.add(len(lines), each.levels.notes, ReliabilityWarning)
            *figures, unfloored = each.figures(k, metric, j, request, notes, len(lines))
            lines.append(Contrast(label, metric.name, experiment.variants[j], *figures))
            fine.append(unfloored)
    if joint:
        raw = np.array([each.pvalue for each in lines])
        adjusted = romano_wolf(raw, np.array(fine), family, request.alternative).tolist()
        lines = [each._replace(pvalue=p) for each, p in zip(lines, adjusted, strict=True)]
    return Comparison(
        tuple(lines),
        control,
        None if within is None else within if isinstance(within, str) else "segment",
        request.level,
        joint,
        options.count,
        seed,
        {label: x.levels.assumptions for label, x in drawn.items()},
        experiment.omitted,
        skipped,
        notes.deliver(),
    )


@dataclass(frozen=True)
class _Contrasts:
    """From what `_Drawn` draws to all the differences, and then all the lifts."""

    metrics: Sequence[Metric]
    shares: Floats  # of the variants

    def levels(self, values: Floats) -> Floats:
        """By (resample, metric, variant)."""
        parts = iter(values.reshape(len(values), -1, len(self.shares)).swapaxes(0, 1))
        found = []
        for metric in self.metrics:
            found.append(next(parts))
            if metric.covariate:
                means, covariance, variance = next(parts), next(parts), next(parts)
                slope = (covariance * self.shares).sum(1) / (variance * self.shares).sum(1)
                away = means - (means * self.shares).sum(axis=1, keepdims=True)
                found[-1] = found[-1] - np.where(np.isfinite(slope), slope, 0)[:, None] * away
        return np.stack(found, axis=1)

    def __call__(self, values: Floats) -> Floats:
        levels = self.levels(values)
        base = levels[:, :, :1]
        differences = levels[:, :, 1:] - base
        return np.hstack([differences, differences / base]).reshape(len(values), -1)


class _Drawn:
    """Every metric of every variant of a segment, from one set of resamples."""

    def __init__(
        self, experiment: Experiment | Partitioned, segment: int, options: Options, seed: int
    ) -> None:
        self.experiment, variants = experiment, experiment.variants
        with silenced():
            self.levels = experiment.levels(segment, options, seed)
            self.levels.failures.refuse_if_too_many()
        if self.levels.estimate.size != len(variants) * sum(
            len(x.parts) for x in experiment.metrics
        ):
            raise ValueError("each metric must be one number; make several metrics of several")
        sizes = np.resize(self.levels.assumptions.n_rows, len(variants))
        formula = _Contrasts(experiment.metrics, sizes / sizes.sum())
        with np.errstate(all="ignore"):
            self.estimates = formula.levels(self.levels.estimate[np.newaxis])[0]
        # A control of 0 leaves a lift undefined, and nothing else.
        traits = replace(derived_traits(self.levels.traits, "contrast", None), fails_apart=True)
        shape = (2 * len(self.estimates) * (len(variants) - 1),)
        self.contrasts = self.levels.mapped(Derivation(formula, shape, traits))

    def figures(
        self, k: int, metric: Metric, variant: int, request: Request, notes: Notes, place: int
    ) -> list[float]:
        """As in `Contrast`, from `control` on; and then the p-value as `request` has it."""
        figures = self.estimates[self.experiment.metrics.index(metric), [0, variant]].tolist()
        components = []
        lift = k + self.contrasts.estimate.size // 2
        for index, kind in ((k, Difference), (lift, RelativeChange)):
            components.append(own := Component(self.contrasts, index))
            contrast = kind(metric.statistic)
            if not own.undefined:
                own.form = self.experiment.form(self.levels, metric, variant, contrast, own)
            ends = (np.nan,) * 2 if own.undefined else request.ends(own, notes, place)[1:3]
            figures += [own.estimate if np.isfinite(own.estimate) else np.nan, *ends]
        if figures[0] <= 0 or components[1].undefined:
            why = "is negative, so the lift has the opposite sign to the difference"
            why = why if figures[0] < 0 else "is 0, or often so in resamples, which leaves no lift"
            notes.add(place, [f"The control's value {why}."], None)
        raw = request._replace(simultaneous=False).pvalue(components[0], 0.0, notes, place)
        fine = request.pvalue(components[0], 0.0, notes, place) if request.simultaneous else raw
        return [*figures, raw, fine]
