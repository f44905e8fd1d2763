"""The ordinary bootstrap of many small groups at once, or of one of them with the same draws."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..._base.contracts import Design, Sampler, Scheme, count_indices
from ..._base.contracts.features import Features, Moments
from ..._base.data.sample import Sample
from ..._base.scratch import scratch
from ..._base.seeds import child_key
from ..._base.types import Floats, Ints, Key
from ..._core import groups as kernels
from ..._core import small
from .iid import IID, gatherer

MOST_LISTED = kernels.most_listed_rows()
MOST_ROWS = small.most_rows()


@dataclass(frozen=True)
class OneOfMany(Scheme):
    group: int

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return OwnRows(sample, key, self.group)


class OwnRows(Sampler):
    design = Design(ordinary=True)
    block = kernels.block()

    def __init__(self, sample: Sample, key: Key, group: int) -> None:
        super().__init__(IID(), sample, key)
        self.group = group

    def indices(self, start: int, stop: int) -> Ints:
        out = np.empty((stop - start, self.size), np.int64)
        kernels.fill_indices(self.key, self.group, start, out)
        return out


@cache
def _outcomes(n: int) -> tuple[Floats, Ints]:
    """Every resampling vector, and the one that each sequence of rows has."""
    sequences = np.array(list(itertools.product(range(n), repeat=n)), np.int64)
    vectors, places = np.unique(count_indices(sequences, n), axis=0, return_inverse=True)
    return vectors, places.ravel().astype(np.int64)


def tally(key: Key, groups: Ints, n: int, count: int) -> tuple[Floats, Floats]:
    """Every resampling vector, and by (group, vector) how often it is drawn. `key` is the job's."""
    vectors, places = _outcomes(n)
    repeats = np.zeros((len(groups), len(vectors)), np.int64)
    kernels.tally(child_key(key, 0), groups, n, count, places, repeats)
    return vectors, repeats.astype(float)


def moments(keys: Sequence[Key], features: Features, count: int, spread: bool) -> Moments:
    """With the draws of `IID` in the job that has each group's key."""
    program = features.program(spread)
    with scratch(len(keys) * program.count * count) as buffer:
        sums = buffer.reshape(len(keys), program.count, 1, count)
        for j, key in enumerate(keys):
            gatherer(features.of_group(j), program).sums(child_key(key, 0), 0, features.n, sums[j])
        return program.moments(sums[:, :, 0].transpose(1, 2, 0), features.n)
