"""A statistic of rows that each stand for many observations, which are never written out."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..._base.contracts import Draws, Estimator, Sampler, Statistic
from ..._base.contracts.features import Moments
from ..._base.contracts.forms import Form, Masses
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.limits import BATCH_NUMBERS
from ..._base.stopping import checkpoint
from ..._base.types import Arrays, Floats, Ints
from .._wrapper import Wrapper

_MOST_DELETIONS = 1000


class WithCounts(Wrapper):
    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return Counted(self.statistic._bind([replace(x, counts=None) for x in samples]), samples)

    def _for_data(self, samples: Sequence[Sample]) -> Statistic:
        return self


class Counted(Estimator):
    """A deletion leaves out one of a row's observations."""

    takes_counts = True

    def __init__(self, rows: Estimator, samples: Sequence[Sample]) -> None:
        self.rows, self.samples, self.traits, self.shape = rows, samples, rows.traits, rows.shape
        self.counts: list[Floats] = [np.array(each.counts, float) for each in samples]
        self.compiled, self.cost_is_guess = rows.compiled, rows.cost_is_guess
        self.has_errors, self.cheap_errors = rows.has_errors, rows.has_errors
        self.cost, self.undefined_when = rows.cost + 40, rows.undefined_when
        if rows.divisor:
            self.divisor = rows.divisor._replace(statistic=WithCounts(rows.divisor.statistic))

    @lazy
    def _observed(self) -> Draws:
        draws = self.at_counts([each[np.newaxis] for each in self.counts], self.has_errors)
        if draws.exception:
            raise draws.exception
        return draws

    @lazy
    def estimate(self) -> Floats:
        value: Floats = self._observed.values[0]
        return value

    def standard_error(self, samplers: Sequence[Sampler]) -> Floats:
        assert self._observed.errors is not None
        error: Floats = self._observed.errors[0]
        return error

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        return self.rows.at_counts(counts, errors)

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        return self.rows.evaluate(resamples, errors)

    def form(self, component: int, masses: Masses = None) -> Form | None:
        return self.rows.form(component, self.counts)

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        if not self.rows.features:
            return self._without(which, np.arange(self.samples[which].n)[rows])
        values = self.rows.features[which].of_rows(rows)
        moments = [m._replace(means=m.means.repeat(values.shape[1], axis=1)) for m in self._moments]
        means, size = moments[which].means, self.counts[which].sum() - 1
        moments[which] = Moments(means + (means - values) / size, size)
        changes: Floats = self.rows.from_moments(moments).values - self.estimate
        return changes

    @lazy
    def _moments(self) -> list[Moments]:
        pairs = zip(self.rows.features, self.counts, strict=True)
        return [features.moments(weights=counts[np.newaxis]) for features, counts in pairs]

    def leave_one_out_tally(self, which: int) -> tuple[Floats, Floats]:
        """Where each deletion takes a pass over many rows, evenly spaced ones stand for all."""
        counts = self.counts[which]
        if self.rows.features or len(counts) <= _MOST_DELETIONS:
            return self.leave_one_out(which, slice(None)), counts
        step = counts.sum() / _MOST_DELETIONS
        chosen = counts.cumsum().searchsorted((np.arange(_MOST_DELETIONS) + 0.5) * step)
        return self._without(which, chosen), np.full(_MOST_DELETIONS, step)

    def leave_groups_out(self, which: int, labels: Ints, groups: int) -> Floats:
        return self._changes(
            which, groups, lambda span: self.counts[which] * (labels != span[:, None])
        )

    def _without(self, which: int, rows: Ints) -> Floats:
        places = np.arange(self.samples[which].n)
        return self._changes(
            which, len(rows), lambda span: self.counts[which] - (places == rows[span, None])
        )

    def _changes(self, which: int, count: int, moved: Callable[[Ints], Floats]) -> Floats:
        step, found = BATCH_NUMBERS // 4 // sum(map(len, self.counts)) + 1, []
        for span in np.split(np.arange(count), range(step, count, step)):
            checkpoint()
            counts = [np.tile(each, (len(span), 1)) for each in self.counts]
            counts[which] = moved(span)
            found.append(self.at_counts(counts).values - self.estimate)
        return np.concatenate(found)
