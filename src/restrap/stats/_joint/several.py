"""Several statistics side by side, on the same resamples."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._base.contracts import Draws, Estimator, Route, Sampler, Statistic, Traits
from ..._base.contracts.features import Features, Moments
from ..._base.contracts.forms import Form, Masses, OfQuantiles
from ..._base.data.sample import Sample, mapped
from ..._base.types import Arrays, Floats, Ints
from .._ranks.windows import through_windows

_SLOWEST_FIRST = ("pl", "ba", "tr", "kn", "bu")  # how routes begin


class Member(NamedTuple):
    statistic: Statistic
    name: str | None = None  # by default, the statistic's own
    # If it reads only some of the data: one sample, and its (array, column or None) pairs.
    sample: int | None = None
    columns: tuple[tuple[int, int | None], ...] = ()

    def samples(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        if self.sample is None:
            return samples
        whole = samples[self.sample]
        arrays = (whole.arrays[i] if j is None else whole.arrays[i][:, j] for i, j in self.columns)
        own = tuple(map(np.ascontiguousarray, arrays))
        return [replace(whole, arrays=own, names=(), containers=())]

    def batches(self, batches: Sequence[Arrays]) -> list[Arrays]:
        """Copies, which it may overwrite."""
        if self.sample is None:
            return [mapped(np.copy, each) for each in batches]
        whole = batches[self.sample]
        arrays = tuple(whole[i] if j is None else whole[i][:, :, j] for i, j in self.columns)
        return [mapped(np.ndarray.copy, arrays, whole)]


@dataclass(frozen=True)
class Several(Statistic):
    members: tuple[Member, ...]

    @property
    def _takes_any_type(self) -> bool:  # type: ignore[override]
        own = [each.statistic for each in self.members]
        alike = len({bool(each._class_columns) for each in own}) == 1
        return alike and all(each._takes_any_type for each in own)

    @property
    def _class_columns(self) -> int:  # type: ignore[override]
        return min(each.statistic._class_columns for each in self.members)

    @property
    def _takes_clusters(self) -> bool:  # type: ignore[override]
        return any(each.statistic._takes_clusters for each in self.members)

    def _pairs(self, arrays: Sequence[Floats]) -> bool:
        known = [each.statistic for each in self.members if each.statistic._paired is not None]
        return (known or [self.members[0].statistic])[0]._pairs(arrays)

    def _prepare(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        if any(each.statistic._prepare(samples) is not samples for each in self.members):
            raise ValueError("tuples=True does not work among several statistics; leave it out")
        return samples

    def each(self, change: Callable[[Statistic], Statistic]) -> "Several":
        return Several(tuple(x._replace(statistic=change(x.statistic)) for x in self.members))

    def _is_like(self, other: Statistic) -> bool:
        theirs = other.members if isinstance(other, Several) else ()
        return len(theirs) == len(self.members) and all(
            a[1:] == b[1:] and a.statistic._is_like(b.statistic)
            for a, b in zip(self.members, theirs, strict=True)
        )

    def _for_data(self, samples: Sequence[Sample]) -> Statistic:
        chosen = (x.statistic._for_data(x.samples(samples)) for x in self.members)
        return self.each(lambda _: next(chosen))

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return SideBySide(self.members, samples)


def side_by_side_traits(
    given: Sequence[str | None], outputs: Sequence[tuple[tuple[int, ...], Traits]]
) -> Traits:
    """From the members' names, and the shapes and traits of their outputs."""
    names, parts, seen, own = list[str](), list[Traits](), Counter[str](), [x for _, x in outputs]
    for name, (shape, traits) in zip(given, outputs, strict=True):
        name, size = name or traits.label, math.prod(shape)
        seen[name] += 1
        name += f" {seen[name]}" * (seen[name] > 1)
        names += [f"{name} {each}" for each in traits.names or range(size)] if size > 1 else [name]
        parts += map(traits.of, range(size))
    kinds = {each.kind for each in own}
    return Traits(
        ", ".join(dict.fromkeys(name or x.label for name, x in zip(given, own, strict=True))),
        kinds.pop() if len(kinds) == 1 else "unknown",
        names=tuple(names),
        grows_with_n=any(each.grows_with_n for each in own),
        needs_order=any(each.needs_order for each in own),
        notes=tuple(note for each in own for note in each.notes),
        fails_apart=any(each.fails_apart for each in own),
        may_be_infinite=any(each.may_be_infinite for each in own),
        route=min((x.route for x in own), key=lambda route: _SLOWEST_FIRST.index(route[:2])),
        parts=tuple(parts),
    )


def _stack(parts: Sequence[Features]) -> Features:
    """The parts then look into its columns where they can, and keep no copies of their own."""
    whole, first = Features.beside(*parts).of_others(), 0
    whole.sees_length = any(each.sees_length for each in parts)
    for each in parts if whole.groups == 1 else ():
        each.columns = whole.columns[:, first : first + each.width]
        first += each.width
    return whole


class SideBySide(Estimator):
    def __init__(self, members: Sequence[Member], samples: Sequence[Sample]) -> None:
        self.members, self.samples = members, samples
        parts = self.parts = [each.statistic._bind(each.samples(samples)) for each in members]
        self.reads = [range(len(samples)) if x.sample is None else [x.sample] for x in members]
        self.estimate = np.concatenate([each.estimate for each in parts])
        self.shape = self.estimate.shape
        self.places = [(i, j) for i, x in enumerate(parts) for j in range(x.estimate.size)]
        outputs = [(each.shape, each.traits) for each in parts]
        self.traits = side_by_side_traits([each.name for each in members], outputs)
        self.compiled = all(each.compiled for each in parts)
        self.cost_is_guess = any(each.cost_is_guess for each in parts)
        self.takes_counts = all(each.takes_counts for each in parts)
        self.cost = sum(x.cost * sum(s.width for s in x.samples) for x in parts)
        self.cost /= sum(each.width for each in samples)
        self.undefined_when = "; or ".join(dict.fromkeys(each.undefined_when for each in parts))
        self.stacked = self._stacked()
        self.has_errors = bool(self.stacked) and all(each.has_errors for each in parts)
        widest = max((len(each.monomials) for each in self.stacked), default=0)
        few = widest <= 2 or (widest <= 6 and max(each.n for each in samples) <= 1000)
        self.cheap_errors = self.has_errors and few

    def _stacked(self) -> list[Features]:
        """Each sample's features, of all the parts, if those are all functions of means."""
        by_sample: list[list[Features]] = [[] for _ in self.samples]
        for part, reads in zip(self.parts, self.reads, strict=True):
            if not part.features:
                return []
            for which, features in zip(reads, part.features, strict=True):
                by_sample[which].append(features)
        kinds = [{(x.groups, x.has_weights) for x in own} for own in by_sample]
        if any(len(each) != 1 for each in kinds):
            return []
        return [_stack(own) for own in by_sample]

    def _joined(self, draws: Sequence[Draws]) -> Draws:
        errors = [each.errors for each in draws if each.errors is not None]
        return Draws(
            np.hstack([each.values for each in draws]),
            np.hstack(errors) if len(errors) == len(draws) else None,
            next((each.exception for each in draws if each.exception), None),
        )

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        pairs = zip(self.members, self.parts, strict=True)
        return self._joined([part.evaluate(own.batches(resamples), errors) for own, part in pairs])

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        pairs = zip(self.parts, self.reads, strict=True)
        return self._joined([x.at_counts([counts[i] for i in own], errors) for x, own in pairs])

    def shortcut(self, samplers: Sequence[Sampler], errors: bool) -> Route[Draws] | None:
        if not self.stacked:
            route = through_windows(list(zip(self.parts, self.reads, strict=True)), samplers)
            return None if route is None else route.then(lambda values: Draws(np.hstack(values)))
        if not all(each.picks_rows for each in samplers):
            return None
        pairs = zip(samplers, self.stacked, strict=True)
        return Route.combine([x.moments(own, errors) for x, own in pairs], self._from_stacked)

    def _from_stacked(self, moments: Sequence[Moments]) -> Draws:
        firsts, draws = [0] * len(moments), []
        for part, reads in zip(self.parts, self.reads, strict=True):
            own = []
            for which, features in zip(reads, part.features, strict=True):
                means, size, covariance = moments[which]
                span = slice(firsts[which], firsts[which] + len(features.monomials))
                block = None if covariance is None else covariance[span, span]
                own.append(Moments(means[span], size, block))
                firsts[which] = span.stop
            draws.append(part.from_moments(own))
        return self._joined(draws)

    def standard_error(self, samplers: Sequence[Sampler]) -> Floats:
        pairs = zip(self.parts, self.reads, strict=True)
        return np.concatenate([x.standard_error([samplers[i] for i in own]) for x, own in pairs])

    def _changes(
        self, which: int, count: int, of: Callable[[Estimator, int], Floats | None]
    ) -> Floats | None:
        out, first = np.zeros((count, self.estimate.size)), 0
        for part, reads in zip(self.parts, self.reads, strict=True):
            if which in reads:
                if (own := of(part, reads.index(which))) is None:
                    return None
                out[:, first : first + part.estimate.size] = own
            first += part.estimate.size
        return out

    def leave_one_out(self, which: int, rows: slice) -> Floats | None:
        count = len(range(*rows.indices(self.samples[which].n)))
        return self._changes(which, count, lambda part, own: part.leave_one_out(own, rows))

    def leave_groups_out(self, which: int, labels: Ints, groups: int) -> Floats | None:
        return self._changes(which, groups, lambda x, own: x.leave_groups_out(own, labels, groups))

    def form(self, component: int, masses: Masses = None) -> Form | None:
        i, j = self.places[component]
        reads = self.reads[i]
        form = self.parts[i].form(j, masses and [masses[which] for which in reads])
        if isinstance(form, OfQuantiles):
            return form._replace(parts=[x._replace(sample=reads[x.sample]) for x in form.parts])
        return form if len(reads) == len(self.samples) else None


def against_each_column(
    statistics: Callable[[int], Statistic], sample: Sample, label: str, names: Sequence[str] | None
) -> Estimator:
    """Of the first array with each column of the second, as of one truth and several models."""
    count = sample.arrays[1].shape[1]
    members = [Member(statistics(j), None, 0, ((0, None), (1, j))) for j in range(count)]
    estimator = SideBySide(members, [sample])
    estimator.traits = replace(estimator.traits, label=label, names=tuple(names) if names else None)
    return estimator


def is_vector_and_table(samples: Sequence[Sample]) -> bool:
    return [array.ndim for each in samples[:1] for array in each.arrays] == [1, 2]
