"""A model's metric whose classes are fixed beforehand, since a piece may lack some."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.contracts import Estimator, Statistic
from ..._base.contracts.features import Features
from ..._base.data.classes import with_numbered_classes
from ..._base.data.sample import Sample
from .._metrics.classifiers import Classifier
from .._metrics.losses import Loss

MOST_CLASSES = 100


def needs_classes(metric: Classifier | Loss) -> bool:
    return metric.metric != "accuracy" if isinstance(metric, Classifier) else metric._takes_any_type


def with_both_flags(classes: tuple[Any, ...]) -> tuple[Any, ...]:
    """Data that have shown only a 0 or only a 1 are taken to be of both."""
    return (0.0, 1.0) if set(classes) <= {0, 1} else classes


def classes_in(metric: Statistic, sample: Sample) -> tuple[Any, ...]:
    if not sample.n:
        return ()
    (sample,) = with_numbered_classes([sample], metric._class_columns)
    found = np.unique(sample.columns[: metric._class_columns])[: MOST_CLASSES + 1].tolist()
    return tuple(sample.classes[int(k)] for k in found) if sample.classes else tuple(found)


@dataclass(frozen=True)
class WithClasses(Statistic):
    metric: Classifier | Loss
    classes: tuple[Any, ...] = ()  # sorted; none if the metric does not need them

    def __post_init__(self) -> None:
        if len(self.classes) > MOST_CLASSES:
            raise ValueError(
                f"on streams and Dask data a metric takes at most {MOST_CLASSES} classes. Turn "
                "scores into classes first, or merge the rare classes"
            )

    @property
    def _are_text(self) -> bool:
        return any(not isinstance(each, float) for each in self.classes)

    def _featured(self, sample: Sample) -> Sample:
        if not (count := self.metric._class_columns):
            return sample
        (sample,) = with_numbered_classes([sample], count)
        for each in classes_in(self.metric, sample) if self.classes else ():
            if each not in self.classes:
                raise ValueError(
                    f"the class {each!r} is not among {self.classes!r:.200}. A stream learns its "
                    "classes from its first chunk, so let that hold every class"
                )
        if not self._are_text:
            return sample
        places = [self.classes.index(x) if x in self.classes else -1 for x in sample.classes or ()]
        table = sample.table()
        table[:, :count] = np.take(places, table[:, :count].astype(np.int64))
        return replace(sample, arrays=tuple(each[0] for each in sample.split(table[np.newaxis])))

    def _features(self, sample: Sample) -> Features | None:
        return next(iter(self._bind([sample]).features), None)

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        text = self.classes if self._are_text else None
        numbers = tuple(map(float, range(len(text)))) if text else self.classes or (0.0, 1.0)
        named = [replace(each, classes=text) for each in samples]
        return replace(self.metric, classes=numbers)._bind(named)
