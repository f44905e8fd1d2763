"""Some components of a set of replicates, which answers for them as it would itself."""

from functools import partial
from typing import Any, Literal

import numpy as np

from ..._base.contracts import Draws, Shortfall, Studentizing, Tilting, Traits, Work
from ..._base.contracts.forms import Form, OfATest
from ..._base.lazy import lazy
from ..._base.types import Floats, Ints
from ..._engine.job import Job
from ...stats._joint.mapped import InTurn
from .stored import Kept, Mapping, Stored

_SHARED = """samples design setting units count failures seed schemes assumptions doubts has_rows
has_errors errors_at_hand all_probabilities probabilities"""
_BY_COMPONENT = """acceleration better_bias bias binary centre own_error spread standard_error
tolerance undefined"""


def _own(name: str) -> Any:
    return property(lambda self: np.asarray(getattr(self.whole, name))[self.chosen])


class Selection(Stored):
    def __init__(self, whole: Stored, chosen: Ints, shape: tuple[int, ...], traits: Traits) -> None:
        vars(self).update({name: getattr(whole, name) for name in _SHARED.split()})
        self.whole, self.chosen, self.shape, self.traits = whole, chosen, shape, traits
        self.estimate, self.by_column = whole.estimate[chosen], False
        self.draws, self.survivors = Draws(whole.draws.values[:, chosen]), self._of(whole.survivors)
        self.values = self.survivors.values
        self.resolution = None if whole.resolution is None else whole.resolution[chosen]

    def _of(self, kept: Kept) -> Kept:
        values, errors, probabilities = kept
        own = None if errors is None else errors[:, self.chosen]
        return Kept(values[:, self.chosen], own, probabilities)

    @property
    def _mapping(self) -> Mapping:
        return Mapping(partial(np.take, indices=self.chosen, axis=1), self.shape, self.traits)

    @lazy
    def job(self) -> Job:
        return self._mapping.of(self.whole.job)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).copy().items() if name != "job"}

    def mapped(self, mapping: Mapping) -> Stored:
        both = InTurn(self._mapping.function, mapping.function)
        return self.whole.mapped(mapping._replace(function=both))

    def extended(self, more: int) -> "Selection":
        return Selection(self.whole.extended(more), self.chosen, self.shape, self.traits)

    def nested(self, purpose: Literal["errors", "levels"], inner: int) -> Kept:
        return self._of(self.whole.nested(purpose, inner))

    def studentizing(self, component: int, inner: int) -> Studentizing:
        return self.whole.studentizing(int(self.chosen[component]), inner)

    def tilting(self, component: int) -> Tilting:
        return self.whole.tilting(int(self.chosen[component]))

    def form(self, component: int) -> Form | OfATest | None:
        return self.whole.form(int(self.chosen[component]))

    def column(self, component: int) -> Floats | None:
        return self.whole.column(int(self.chosen[component]))

    def is_quick(self, work: Work) -> bool:
        return self.whole.is_quick(work)

    @lazy
    def shortfall(self) -> Shortfall | None:
        found = self.whole.shortfall
        return found and Shortfall(*(each[self.chosen % len(each)] for each in found))


for _name in _BY_COMPONENT.split():
    setattr(Selection, _name, _own(_name))
