"""An experiment's metrics, and the columns that they read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..._base.contracts import Statistic
from ..._base.data.classes import refuse_mixed_classes
from ..._base.data.inputs import read_samples
from ..._base.data.named_columns import NamedColumns
from ..._base.data.omitting import without_gaps
from ..._base.data.row_values import with_counts, with_weights
from ..._base.data.sample import Sample
from ...stats._lookup import as_statistic
from ...stats._moments.univariate import Variance


class Metric(NamedTuple):
    name: str
    statistic: Statistic
    columns: tuple[str, ...]
    covariate: str | None

    @property
    def parts(self) -> list[tuple[Statistic, tuple[str, ...]]]:
        """Its statistic and columns, and then what an adjustment for its covariate needs."""
        if (x := self.covariate) is None:
            return [(self.statistic, self.columns)]
        slope = (as_statistic("cov"), (x, *self.columns)), (Variance(1), (x,))
        return [(self.statistic, self.columns), (self.statistic, (x,)), *slope]


def read_metrics(metrics: Any, covariates: Any) -> list[Metric]:
    if isinstance(metrics, str | list | tuple):
        names = [metrics] if isinstance(metrics, str) else metrics
        metrics = {name: name for name in names}
    covariates = {} if covariates is None else covariates
    if not (isinstance(metrics, Mapping) and metrics and isinstance(covariates, Mapping)):
        raise TypeError(
            "metrics must be columns' names, or a dict from a name to a column or to (statistic, "
            "column, ...); covariates must be a dict from a metric's name to a column"
        )
    for name in covariates.keys() - metrics.keys():
        raise ValueError(
            f"covariates names the metric {name!r}, but there are only {list(metrics)}"
        )
    found = []
    for name, given in metrics.items():
        statistic, *columns = (
            given if isinstance(given, tuple | list) and given else ("mean", given)
        )
        covariate = covariates.get(name)
        if not columns or not all(isinstance(x, str) for x in (*columns, covariate or "")):
            raise TypeError(
                f"metric {name!r} must be a column's name or (statistic, column, ...), and its "
                "covariate the name of one column"
            )
        found.append(Metric(str(name), as_statistic(statistic), tuple(columns), covariate))
        if covariate and found[-1].statistic != as_statistic("mean"):
            raise ValueError(f"metric {name!r} is not a mean, so it can have no covariate")
    return found


def columns_of(metrics: Sequence[Metric]) -> dict[str, Metric]:
    """Each with a metric that reads it."""
    return {x: m for m in metrics for x in (*m.columns, m.covariate) if x is not None}


def read_columns(
    frame: NamedColumns,
    metrics: Sequence[Metric],
    nan_policy: str,
    given: Mapping[str, Any],
    in_pieces: bool = False,
) -> Sample:
    """An array for each of `columns_of`. `given` has the other arguments' values for each row."""
    wanted = columns_of(metrics)
    arrays = tuple(frame.find(x, f"metric {metric.name!r}") for x, metric in wanted.items())
    names = [f"column {x!r}" for x in wanted]
    (whole,) = read_samples(
        arrays, True, nan_policy, labels=names, any_type=True, in_pieces=in_pieces
    )
    stored = tuple(own if own and own.stores else None for own in whole.containers)
    text = {x for x, own in zip(wanted, stored, strict=True) if own and whole.n}
    for metric in metrics:
        classes = metric.statistic._class_columns
        for name in text.intersection([*metric.columns[classes:], metric.covariate]):
            raise TypeError(f"metric {metric.name!r} needs numbers in column {name!r}")
        if len({name in text for name in metric.columns[:classes]}) > 1:
            refuse_mixed_classes()
    whole = replace(whole, containers=stored, names=())
    if nan_policy == "omit":
        whole = without_gaps(whole, list(given.values()), in_pieces)
    for name, attach in (("weights", with_weights), ("counts", with_counts)):
        whole = attach(whole, given[name], name, in_pieces) if name in given else whole
    return whole


def control_first(variants: Sequence[Any], control: Any) -> list[int]:
    """The order that puts it so."""
    if control not in variants:
        raise ValueError(f"control is {control!r}, but the variants are {tuple(variants)!r:.200}")
    if len(variants) < 2:
        raise ValueError(f"there is no variant but the control, {control!r}")
    return sorted(range(len(variants)), key=lambda j: variants[j] != control)
