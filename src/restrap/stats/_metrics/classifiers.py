"""A classifier's metrics, as scikit-learn defines them.

Each needs only three shares for each class: of the rows that are hits, that truly belong to it, and
that are predicted to. So they are functions of means, on rows that repeat.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._base.arguments import check_choice
from ..._base.contracts import Draws, Estimator, Statistic, Traits
from ..._base.contracts.features import Features
from ..._base.contracts.forms import Masses, OfCounts
from ..._base.data.sample import Sample
from ..._base.types import Arrays, Floats, Ints
from .._joint.several import against_each_column, is_vector_and_table
from .._layout import grouped_columns, sample_columns, single_sample
from .._moments.estimator import MomentEstimator
from .._moments.formula import AnalyticFormula, quotient
from .._moments.units import Units
from .._on_counts import OnCounts

_AVERAGES = ("binary", "macro", "micro", "weighted")
_MOST_FLAGS = 2**22  # rows times features, beyond which the classes are counted instead


@dataclass(frozen=True)
class Classifier(Statistic):
    metric: str
    average: str | None = "binary"
    pos_label: Any = 1
    classes: tuple[float, ...] = field(default=(), repr=False)  # if the data may lack some

    _paired = True
    _takes_any_type = True
    _class_columns = 2

    @property
    def _label(self) -> str:
        return self.metric + f"({self.average})" * (self.average not in ("binary", None))

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        if is_vector_and_table(samples):
            names = samples[0].names[1] if samples[0].names else None
            return against_each_column(lambda _: self, samples[0], self._label, names)
        sample = single_sample(self.metric, samples, 2)
        pairs = sample_columns(sample, 2)
        if len(pairs) > 1 or (pairs % 1).any():
            raise ValueError(
                f"{self.metric} takes (truth, predicted), each a vector of classes as whole "
                "numbers or text; turn scores into classes first, as in scores > 0.5"
            )
        formula = _Shares(self, sample, np.array(self.classes or np.unique(pairs)))
        many = 3 * len(formula.classes) * sample.n > _MOST_FLAGS and len(formula.classes) > 2
        if many and not self.classes:
            return _ManyClasses(formula, samples)
        columns = formula._columns(tuple(array[np.newaxis] for array in sample.arrays))[0]
        flags = Features(columns, (), True, False)
        flags.monomials = tuple((j,) for j in range(flags.width))
        flags.centres[:], flags.shifts[:], flags.scales[:] = 0, 0, 1
        estimator = _FewClasses(formula, samples, [flags], formula.shape, formula.traits)
        estimator.cheap_errors &= flags.width == 1  # two classes get a score interval, without them
        return estimator


class _Shares(AnalyticFormula):
    _undefined_when = "truth and prediction are all of one class"

    def __init__(self, statistic: Classifier, sample: Sample, classes: Floats) -> None:
        self.statistic, metric, average = statistic, statistic.metric, statistic.average
        if average == "binary" and metric in ("precision", "recall", "f1"):
            self.positive = _positive(statistic, sample, classes)
            classes = np.union1d(classes, [self.positive])
        self.classes, self.shape = classes, () if average else classes.shape
        names = [sample.classes[int(k)] if sample.classes else int(k) for k in classes]
        self.traits = Traits(
            statistic._label,
            "smooth",
            (-1.0 if metric in ("mcc", "kappa") else 0.0, 1.0),
            names=tuple(map(str, names)) if self.shape else None,
            binary_bounds=(0.0, 1.0) if metric == "accuracy" else None,
            only_counts=len(classes) <= 2,
        )

    def _columns(self, batch: Arrays) -> Floats:
        truth, predicted = np.moveaxis(grouped_columns(batch, 2), 2, 0)
        if self.statistic.metric == "accuracy":
            return np.asarray((truth == predicted)[:, :, np.newaxis], float)
        true, said = (each == self.classes[:, np.newaxis] for each in (truth, predicted))
        return np.concatenate([true & said, true, said], axis=1)[:, np.newaxis].astype(float)

    def _value(self, m: Floats, units: Units) -> Any:
        return m[0] if len(m) == 1 else self.of_shares(*np.split(m[..., 0], 3))

    def of_shares(self, hits: Any, true: Any, said: Any) -> Any:
        """From (class, resample) to (resample, component). A share of nothing is 0."""
        metric, average = self.statistic.metric, self.statistic.average
        right, chance = hits.sum(axis=0), (true * said).sum(axis=0)
        if metric == "accuracy" or average == "micro":
            value = right
        elif metric == "kappa":
            value = quotient(right - chance, 1 - chance)
        elif metric == "mcc":
            a, b = (1 - (each * each).sum(axis=0) for each in (true, said))
            spread = np.sqrt(np.where((a.real > 1e-13) & (b.real > 1e-13), a * b, 0))
            value = quotient(right - chance, spread, 0.0)
        else:
            below = {"precision": said, "f1": (true + said) / 2}.get(metric, true)
            own = quotient(hits, below, 0.0)
            if average is None:
                return own.T
            if metric == "balanced_accuracy" or average == "macro":
                present = (true if metric == "balanced_accuracy" else true + said).real > 1e-13
                value = own.sum(axis=0) / present.sum(axis=0)
            elif average == "weighted":
                value = (own * true).sum(axis=0)
            else:
                value = own[self.classes.searchsorted(self.positive)]
        return np.where(np.isnan(right), np.nan, value)[:, np.newaxis]


def _positive(statistic: Classifier, sample: Sample, classes: Floats) -> float:
    """The number that stands for the positive class."""
    seen = [sample.classes[int(k)] if sample.classes else int(k) for k in classes]
    known = sample.classes or (seen if len(seen) > 1 else [statistic.pos_label])
    if len(seen) > 2 or statistic.pos_label not in known:
        raise ValueError(
            f"the classes are {seen!r:.80}, so {statistic.metric} needs to be told which to score: "
            f"use rs.stats.{statistic.metric}(pos_label=...) for two, or average='macro'"
        )
    return float(
        sample.classes.index(statistic.pos_label) if sample.classes else statistic.pos_label
    )


class _FewClasses(MomentEstimator):
    formula: _Shares

    def form(self, component: int, masses: Masses = None) -> OfCounts | None:
        """Beyond two classes, the many empty cells would together count for too much."""
        few = len(self.formula.classes) == 2 or self.features[0].width == 1
        return super().form(component, masses) if few else None

    def _possible_cells(self, which: int, codes: Ints) -> Ints:
        flags = self.formula._columns(
            tuple(np.array(np.meshgrid(*[self.formula.classes] * 2)).reshape(2, 1, -1))
        )
        return np.sort(2 ** np.arange(flags.shape[2]) @ flags[0, 0].astype(np.int64))


class _ManyClasses(OnCounts):
    def __init__(self, formula: _Shares, samples: Sequence[Sample]) -> None:
        super().__init__(formula.statistic, samples, formula.traits)
        self.formula, self.shape = formula, formula.shape
        self.truth, self.predicted = formula.classes.searchsorted(sample_columns(samples[0], 2)[0])

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        size, hit = len(self.formula.classes), self.truth == self.predicted
        kinds = (self.truth[hit], hit), (self.truth, np.s_[:]), (self.predicted, np.s_[:])
        shares = [[np.bincount(k, own[rows], size) for own in counts[0]] for k, rows in kinds]
        with np.errstate(all="ignore"):
            return Draws(
                self.formula.of_shares(*np.transpose(shares, (0, 2, 1)) / counts[0].sum(1))
            )


CLASSIFIERS: dict[str, Statistic] = {
    name: Classifier(name)
    for name in ("accuracy", "balanced_accuracy", "precision", "recall", "f1", "mcc", "kappa")
}


def averaged(metric: str, average: str | None, pos_label: Any) -> Statistic:
    return Classifier(metric, average and check_choice(average, "average", _AVERAGES), pos_label)


def f1(average: str | None = "binary", *, pos_label: Any = 1) -> Statistic:
    """A classifier's F1 score: the harmonic mean of its precision and recall.

    Parameters
    ----------
    average
        How to combine the classes, as in scikit-learn. "binary" scores the class `pos_label` alone.
        "macro" is the mean over the classes that a resample has, "weighted" weights each class by
        how many rows truly belong to it, and "micro" pools all rows. None gives a value for each
        class.
    pos_label
        The class that counts as positive, for "binary".

    Returns
    -------
    Statistic
        It takes the data as `(truth, predicted)`, which are classes as whole numbers or text.

    See Also
    --------
    precision, recall : Its two parts.

    Examples
    --------
    >>> import restrap as rs
    >>> truth, predicted = list("aabbcc") * 9, list("abbbca") * 9
    >>> round(rs.bootstrap((truth, predicted), rs.stats.f1("macro"), rng=1).estimate, 3)
    0.656
    """
    return averaged("f1", average, pos_label)


def precision(average: str | None = "binary", *, pos_label: Any = 1) -> Statistic:
    """A classifier's precision: the share of its predictions of a class that are right.

    It is 0 if the class is never predicted.

    Parameters
    ----------
    average, pos_label
        As in `f1`.

    Returns
    -------
    Statistic
        It takes the data as `(truth, predicted)`, which are classes as whole numbers or text.

    See Also
    --------
    recall, f1 : Related scores.

    Examples
    --------
    >>> import restrap as rs
    >>> truth, predicted = [1, 1, 1, 1, 0, 0] * 10, [1, 1, 0, 0, 1, 0] * 10
    >>> round(rs.bootstrap((truth, predicted), rs.stats.precision(), rng=1).estimate, 2)
    0.67
    """
    return averaged("precision", average, pos_label)


def recall(average: str | None = "binary", *, pos_label: Any = 1) -> Statistic:
    """A classifier's recall: the share of the rows of a class that it finds.

    It is 0 if no row belongs to the class.

    Parameters
    ----------
    average, pos_label
        As in `f1`.

    Returns
    -------
    Statistic
        It takes the data as `(truth, predicted)`, which are classes as whole numbers or text.

    See Also
    --------
    precision, f1 : Related scores.

    Examples
    --------
    >>> import restrap as rs
    >>> truth, predicted = [1, 1, 1, 1, 0, 0] * 10, [1, 1, 0, 0, 1, 0] * 10
    >>> round(rs.bootstrap((truth, predicted), rs.stats.recall(), rng=1).estimate, 2)
    0.5
    """
    return averaged("recall", average, pos_label)
