"""NumPy's distributions for a range of replicates."""

from collections.abc import Callable

import numpy as np

from .._base.seeds import numpy_generator
from .._base.types import Floats, Key


def replicates_per_stream(numbers_each: int) -> int:
    """Setting up a NumPy generator costs as much as a few thousand draws from it."""
    return max(1, min(128, 2**13 // numbers_each))


def draw_in_blocks(
    key: Key, start: int, stop: int, block: int, draw: Callable[["np.random.Generator"], Floats]
) -> Floats:
    """`draw` makes `block` replicates from one stream. Whole blocks are always made, so that a
    replicate depends on the key and its own number alone."""
    first = start // block
    blocks = [draw(numpy_generator(key, number)) for number in range(first, -(-stop // block))]
    joined = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
    return joined[start - first * block : stop - first * block]
