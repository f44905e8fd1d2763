"""From SciPy's `rng` and `random_state` to a seed of ours."""

import pickle
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.seeds import resolve_seed

Generator: TypeAlias = np.random.Generator | np.random.RandomState


class Bookmark(NamedTuple):
    """A run's seed, and the state in which it left the caller's generator."""

    seed: int
    state: bytes


def read_generator(rng: Any, random_state: Any) -> Generator:
    if rng is not None and random_state is not None:
        raise TypeError("`random_state` is the older name of `rng`; pass only one of them")
    name, given = ("random_state", random_state) if rng is None else ("rng", rng)
    if given is None or given is np.random:
        shared: Generator = np.random.mtrand._rand  # so that np.random.seed holds, as in SciPy
        return shared
    if isinstance(given, np.random.Generator | np.random.RandomState):
        return given
    try:
        return np.random.RandomState(given) if rng is None else np.random.default_rng(given)
    except (TypeError, ValueError) as error:
        raise type(error)(f"`{name}` must be a seed or a NumPy generator: {error}") from None


def draw_seed(generator: Generator, earlier: Bookmark | None = None) -> Bookmark:
    """A generator that is just as an earlier run left it carries that run on."""
    carries_on = earlier is not None and earlier.state == _state(generator)
    fresh = resolve_seed(generator)
    return Bookmark(earlier.seed if earlier and carries_on else fresh, _state(generator))


def _state(generator: Generator) -> bytes:
    if isinstance(generator, np.random.RandomState):
        return pickle.dumps(generator.get_state(legacy=False))
    return pickle.dumps(generator.bit_generator.state)
