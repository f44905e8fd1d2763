"""The fastest sure way to run a user's function: known, traced, batched or plain."""

import functools
import sys
import types
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from .._base.contracts import Estimator, Statistic
from .._base.data.sample import Sample
from ._contrasts.estimators import ContrastEstimator
from ._functions.agreement import Trials
from ._functions.callables import Batched, BatchedEstimator, Plain, PlainEstimator, Vectorized
from ._functions.inspection import globals_of, inspect_code, is_library_function
from ._functions.user_code import gil_is_off, has_parameter, needs_argument
from ._joint.mapped import MappedEstimator
from ._joint.several import SideBySide
from ._known import equivalent, known_for
from ._tracing.checks import traced_and_checked, traced_for_pieces
from ._tracing.graph import Untraceable
from ._tracing.statistic import Recording, refusal_in_pieces

_LARGEST_BATCHED = 2**15  # numbers in a resample, beyond which a batch saves nothing
_SEEDS = ("rng", "seed", "random_state")


class Function(Plain):
    """As the user passed it, before any data have shown how it can be run."""

    may_be_known = True

    @property
    def equivalent(self) -> Statistic | None:
        """The built-in that it is on a vector."""
        return equivalent(self.function)

    @property
    def obstacle(self) -> str | None:
        """Why it cannot be traced, if its code shows that."""
        return inspect_code(self.function).obstacle

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return self._for_data(samples)._bind(samples)

    def _for_data(self, samples: Sequence[Sample]) -> Statistic:
        if known := known_for(self.function, samples):
            return known
        function = _of_vectors(self.function)
        if function is not self.function and any(a.ndim > 1 for s in samples for a in s.arrays):
            return Vectorized(self.function, self.order)
        plain, findings = (
            Plain(function, self.order, reweights=self.reweights),
            inspect_code(function),
        )
        if why := "takes clusters" if plain._takes_clusters else findings.obstacle:
            return replace(plain, why=why)
        before = findings.checksums()
        try:
            trials = Trials(plain._called(samples))
        except Exception:  # which whoever binds it will meet again
            return replace(plain, why="fails on some of the data")
        if changed := set(findings.checksums()).difference(before):
            return replace(plain, why=f"changes {min(changed)[0]}")
        try:
            return traced_and_checked(trials)
        except Untraceable as refusal:
            why = str(refusal)
        small = sum(each.n * each.width for each in samples) <= _LARGEST_BATCHED
        small = small and samples[0].weights is None
        if small and trials.plain.is_given_arrays and has_parameter(function, "axis"):
            batched = Batched(function, self.order, why, mutates=findings.mutates)
            if findings.branches:
                why = "has a branch, which all the resamples of a batch would take together"
            elif trials.match_batches(batched._bind(samples)):
                return batched
            else:
                why = f"{why}, and gives other values along an axis"
        return replace(plain, why=why)

    def for_pieces(self, samples: Sequence[Sample], check: bool) -> Recording | Statistic:
        """From one piece of the data. With `check`, the function may be called on it."""
        if known := known_for(self.function, samples):
            return known
        try:
            return traced_for_pieces(_of_vectors(self.function), samples, check)
        except Untraceable as why:
            if equivalent(self.function) and not all(each.holds_numbers for each in samples):
                PlainEstimator(Plain(self.function), samples)  # whose error names the text
            raise refusal_in_pieces(why) from None


def traced_as_given(
    function: Callable[..., Any], samples: Sequence[Sample], batched: bool
) -> Statistic | None:
    """For a caller that keeps the arrays' own types, lets the function's errors through, and
    would otherwise call it on batches if `batched`."""
    if inspect_code(function).obstacle:
        return None
    try:
        trials = Trials(PlainEstimator(Plain(function), samples, ("typed",)))
        traced = traced_and_checked(trials)
        if batched and not trials.match_batches(
            BatchedEstimator(Batched(function), samples, ("typed",))
        ):
            return None
    except Exception:
        return None
    return None if traced.trace.can_raise else traced


def suits_threads(estimator: Estimator) -> bool:
    """Whether threads that nobody asked for would speed it up, and change nothing else."""
    if estimator.compiled:
        return True
    # Libraries silence warnings as they work, which is safe only if each thread has its filters.
    if not (gil_is_off() and getattr(sys.flags, "context_aware_warnings", False)):
        return False
    if isinstance(estimator, ContrastEstimator):
        return all(map(suits_threads, estimator.sides))
    if isinstance(estimator, SideBySide):
        return all(map(suits_threads, estimator.parts))
    if isinstance(estimator, MappedEstimator):
        return suits_threads(estimator.inner) and is_stateless(estimator.function)
    return (
        isinstance(estimator, PlainEstimator)
        and all(each.holds_numbers for each in estimator.samples)  # objects may have any methods
        and is_stateless(estimator.function)
    )


def is_stateless(function: Callable[..., Any]) -> bool:
    """Stricter than tracing needs, since no comparison of values would show a mistake here.

    An outside array may be a buffer, as in `np.square(v, buffer)`. A library function that takes
    a seed may draw from NumPy's global generator.
    """
    findings = inspect_code(function)
    if findings.effects or findings.mutable:
        return False
    used = _library_functions(function, frozenset(), set())
    return not any(has_parameter(each, name) for each in used for name in _SEEDS)


def _library_functions(value: Any, names: frozenset[str], seen: set[Any]) -> Iterator[Any]:
    """Those that `value` leads to, if the code that holds it uses these names."""
    if (id(value), names) in seen:
        return
    seen.add((id(value), names))
    parts: Sequence[Any] = ()
    if isinstance(value, types.ModuleType):
        parts = [vars(value).get(name) for name in names]
    elif isinstance(value, tuple):
        parts = value
    elif isinstance(value, functools.partial):
        parts = value.func, *value.args, *value.keywords.values()
    elif is_library_function(value):
        yield value
    elif isinstance(value, types.FunctionType):
        names |= frozenset(_names(value.__code__))
        parts = (
            *globals_of(value).values(),
            *(cell.cell_contents for cell in value.__closure__ or () if cell != types.CellType()),
            *(value.__defaults__ or ()),
            *(value.__kwdefaults__ or {}).values(),
            *map(sys.modules.get, names),  # which it may import
        )
    for each in parts:
        yield from _library_functions(each, names, seen)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for each in code.co_consts:
        if isinstance(each, types.CodeType):
            yield from _names(each)


def _of_vectors(function: Callable[..., Any]) -> Callable[..., Any]:
    return functools.partial(function, axis=-1) if needs_argument(function, "axis") else function
