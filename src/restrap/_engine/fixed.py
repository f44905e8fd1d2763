"""Arbitrary choices that must not depend on the user's seed."""

import numpy as np

from .._base.seeds import Purpose, child_key, numpy_generator
from .._base.types import Ints


def fixed_generator() -> "np.random.Generator":
    return numpy_generator(child_key((0, 0), Purpose.GROUPING))


def fixed_groups(n: int, groups: int) -> Ints:
    """Nearly equal groups that ignore any order in the rows."""
    labels: Ints = fixed_generator().permutation(np.arange(n) % groups)
    return labels
