"""The ordinary bootstrap of a built-in function of means on a small sample, in compiled code."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypeGuard

import numpy as np

from .._base.contracts import Draws, Route, Statistic, Traits
from .._base.contracts.features import compile_program
from .._base.data.sample import Sample
from .._base.limits import check_room
from .._base.seeds import child_key
from .._base.types import Floats, Key
from .._core import isa
from .._core.one_pass import OnePass, Recipe
from .._schemes.rows.iid import IID, gathering_cost
from .._schemes.rows.small_groups import MOST_ROWS
from ..stats._layout import single_sample
from ..stats._moments.statistic import MomentStatistic
from .job import Job
from .replication import run


class Summary(NamedTuple):
    """What an interval reads besides the replicates, under the names that `Replicates` has."""

    estimate: float
    own_error: float
    bias: float
    standard_error: float  # not finite if any resample failed
    spread: float
    tolerance: float
    binary: bool
    acceleration: float | None  # None where the general route must find it


class Passed(NamedTuple):
    traits: Traits
    draws: Draws
    summary: Summary


def has_recipe(statistic: Statistic) -> TypeGuard[MomentStatistic]:
    return isinstance(statistic, MomentStatistic) and statistic._kind is not None


@cache
def _recipe(kind: type[MomentStatistic]) -> tuple[Recipe, int]:
    """And the number of features that it sums."""
    program = compile_program(kind._width, kind._monomials, True)
    assert kind._kind is not None and program.pairs is not None
    places = program.factors, program.wanted, program.pairs
    return Recipe(kind._kind, kind._keep_zero, kind._width, *places), program.count


def _columns(statistic: MomentStatistic, sample: Sample) -> Floats:
    """By (group, column, row)."""
    columns: Floats = statistic._columns(tuple([array[np.newaxis] for array in sample.arrays]))[0]
    return columns


def of_a_job(job: Job) -> Passed | None:
    """None if it needs anything that only the general route has."""
    sample, scheme, statistic, options = job.samples[0], job.schemes[0], job.statistic, job.options
    if not has_recipe(statistic) or type(scheme) is not IID or scheme.size:
        return None
    if (n := sample.n) > MOST_ROWS or sample.weights is not None or sample.counts is not None:
        return None
    if options.rule or options.std_error or options.strict or options.executor is not None:
        return None
    single_sample(statistic._label, job.samples, statistic._width)
    if sample.arrays[0].ndim > (statistic._width if len(sample.arrays) == 1 else 1):
        return None  # a table has a value for each column
    check_room(options.count, 1)
    (recipe, features), key = _recipe(type(statistic)), child_key(job.key, 0)
    values, errors = np.empty(options.count), np.empty(options.count)
    own = OnePass(recipe, statistic._option, _columns(statistic, sample)[0], key, values, errors)
    if not own.regular:
        return None
    route = Route(own.draw, gathering_cost(n, features), 1, isa.lanes(), overhead=0)
    run(job, route, 0, options.count, lambda *_: None)
    draws = Draws(values[:, np.newaxis], errors[:, np.newaxis])
    return Passed(statistic._traits(sample), draws, Summary(*own.summary()))


def of_groups(
    statistic: MomentStatistic, table: Sample, keys: Sequence[Key], values: Floats, errors: Floats
) -> list[Summary | None]:
    """Each column fills its row of `values` and `errors`, as the job with its key would.

    None is a group that needs the general route.
    """
    recipe, found = _recipe(type(statistic))[0], list[Summary | None]()
    for columns, key, *out in zip(_columns(statistic, table), keys, values, errors, strict=True):
        own = OnePass(recipe, statistic._option, columns, child_key(key, 0), *out)
        own.draw(0, values.shape[1])
        summary = Summary(*own.summary())
        whole = math.isfinite(summary.standard_error) and summary.acceleration is not None
        found.append(summary if own.regular and whole else None)
    return found
