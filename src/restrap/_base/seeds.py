"""From the user's `rng` to the keys that name families of streams."""

import enum
import os
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from .._core import pcg
from .types import Key

Rng: TypeAlias = (
    "int | np.integer | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator"
    " | np.random.Generator | np.random.RandomState | None"
)


class Purpose(enum.IntEnum):
    """Labels for child keys. Samples take the labels from 0 up, so these start far above."""

    NESTED = 2**62
    GROUPING = enum.auto()
    NOISE = enum.auto()
    TUNING = enum.auto()


def resolve_seed(rng: Rng) -> int:
    """An integer that, passed as `rng`, repeats the run. A generator is advanced by one draw."""
    if rng is None:
        return int.from_bytes(os.urandom(16), "little")
    if isinstance(rng, int | np.integer) and int(rng) >= 0:
        return int(rng)
    if isinstance(rng, np.random.RandomState):
        return int.from_bytes(rng.bytes(16), "little")
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(
            f"rng must be None, a non-negative integer, a SeedSequence or a Generator; got {rng!r}"
        ) from error
    return int.from_bytes(generator.bytes(16), "little")


def root_key(seed: int) -> Key:
    key = pcg.child_key((0, 0), seed % 2**64)
    while seed := seed >> 64:
        key = pcg.child_key(key, seed % 2**64)
    return key


def child_key(key: Key, label: int) -> Key:
    return pcg.child_key(key, label)


def numpy_generator(key: Key, replicate: int = 0) -> "np.random.Generator":
    """A replicate's own stream, behind NumPy's interface."""
    state, increment = pcg.stream_state(key, replicate)
    bits = np.random.PCG64DXSM(0)
    bits.state = {
        "bit_generator": "PCG64DXSM",
        "state": {"state": state, "inc": increment},
        "has_uint32": 0,
        "uinteger": 0,
    }
    return np.random.Generator(bits)


def fixed_generator() -> "np.random.Generator":
    """For arbitrary choices that must not depend on the user's seed."""
    return numpy_generator(child_key((0, 0), Purpose.GROUPING))
