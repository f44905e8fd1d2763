"""The weighted form of a statistic."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..._base.contracts import Estimator, Statistic
from ..._base.contracts.features import Features
from ..._base.data.sample import Sample
from .._contrasts.contrasts import Contrast
from .._functions.callables import Plain
from .._functions.user_code import name_of, needs_argument, weights_parameter
from .._joint.several import Several
from .._known import Known, equivalent
from .._moments.estimator import MomentEstimator
from .._wrapper import Wrapper
from .by_column import ByColumn
from .masses import ByMasses
from .means import WeightedMeans, weighted_features


def _innermost(statistic: Statistic) -> Statistic:
    return _innermost(statistic.stat) if isinstance(statistic, Contrast) else statistic


def takes_weights(statistic: Statistic, always: bool = False) -> bool:
    """Whether it is a function with a parameter for them, which with `always` has no default."""
    own = _innermost(statistic)
    if isinstance(own, Several):
        return any(takes_weights(each.statistic, always) for each in own.members)
    if not isinstance(own, Plain) or (name := weights_parameter(own.function)) is None:
        return False
    return not always or needs_argument(own.function, name)


def weighted(statistic: Statistic, frequency: bool, reweights: bool) -> Statistic:
    """With `frequency`, a weight is a number of observations. With `reweights`, the scheme changes
    the weights, and draws no rows."""
    if isinstance(statistic, Contrast):
        return replace(statistic, stat=weighted(statistic.stat, frequency, reweights))
    if isinstance(statistic, Several):
        return statistic.each(lambda own: weighted(own, frequency, reweights))
    if isinstance(statistic, Plain) and takes_weights(statistic):
        return replace(statistic, reweights=reweights)
    if isinstance(statistic, Plain) and not frequency:
        raise TypeError(
            f"with weights, a function needs a parameter named `weights` or `sample_weight`, and "
            f"{name_of(statistic.function)} has neither. Add one, as in `lambda v, weights: "
            "np.average(v, weights=weights)`, or name a built-in such as 'mean'"
        )
    return WithWeights(statistic, frequency)


def by_column(statistic: Statistic, gaps: bool, has_weights: bool, reweights: bool) -> Statistic:
    """Of each column by itself. Gaps are weights of 0."""
    if isinstance(statistic, Contrast):
        return replace(statistic, stat=by_column(statistic.stat, gaps, has_weights, reweights))
    if isinstance(statistic, Several):
        return statistic.each(lambda own: by_column(own, gaps, has_weights, reweights))
    if isinstance(statistic, Plain) and not has_weights:
        built_in = equivalent(statistic.function) if statistic.may_be_known else None
        statistic = statistic if built_in is None else Known(built_in)
    if statistic._by_column and statistic._is_of_means and gaps:
        return WithWeights(statistic, not has_weights)
    own = weighted(statistic, False, reweights) if has_weights else statistic
    return ByColumn(own, has_weights) if gaps or isinstance(statistic, Plain) else own


def _unweighted(samples: Sequence[Sample]) -> list[Sample]:
    return [replace(each, weights=None) for each in samples]


@dataclass(frozen=True)
class WithWeights(Wrapper):
    frequency: bool

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        plain = self.statistic._bind(_unweighted(samples))
        if not plain.takes_counts:
            raise ValueError(
                f"{plain.traits.label} has no weighted form. Use a built-in that ignores the order "
                "of rows, or a function with a parameter named `weights`"
            )
        estimator: Estimator
        if isinstance(plain, MomentEstimator):
            estimator = WeightedMeans(plain, samples, self.frequency)
        else:
            estimator = ByMasses(self, plain, samples, self.frequency)
        if plain.divisor:
            own = replace(self, statistic=plain.divisor.statistic)
            estimator.divisor = plain.divisor._replace(statistic=own)
        return estimator

    def _for_data(self, samples: Sequence[Sample]) -> Statistic:
        return replace(self, statistic=self.statistic._for_data(_unweighted(samples)))

    def _of_sample(self, which: int) -> Statistic:
        return replace(self, statistic=self.statistic._of_sample(which))

    def _featured(self, sample: Sample) -> Sample:
        return self.statistic._featured(sample)

    def _on_features(self) -> Statistic:
        return replace(self, statistic=self.statistic._on_features())

    def _features(self, sample: Sample) -> Features | None:
        features = self.statistic._features(sample)
        return features and weighted_features(features, sample)

    def _is_like(self, other: Statistic) -> bool:
        return isinstance(other, WithWeights) and self.statistic._is_like(other.statistic)
