"""The ordinary bootstrap of a built-in function of means on a small sample, in compiled code."""

from functools import cache
from typing import NamedTuple

import numpy as np

from .._base.contracts import Draws, Route, Traits
from .._base.contracts.features import compile_program
from .._base.limits import check_room
from .._base.seeds import child_key
from .._core import isa, small
from .._core.one_pass import OnePass, Recipe
from .._schemes.rows.iid import IID, gathering_cost
from ..stats._layout import single_sample
from ..stats._moments.statistic import MomentStatistic
from .job import Job
from .replication import run

_MOST_ROWS = small.most_rows()


class Passed(NamedTuple):
    traits: Traits
    draws: Draws
    found: OnePass


@cache
def _recipe(kind: type[MomentStatistic]) -> tuple[Recipe, int]:
    """And the number of features that it sums."""
    program = compile_program(kind._width, kind._monomials, True)
    assert kind._kind is not None and program.pairs is not None
    places = program.factors, program.wanted, program.pairs
    return Recipe(kind._kind, kind._keep_zero, kind._width, *places), program.count


def in_one_pass(job: Job) -> Passed | None:
    """None if the job needs anything that only the general route has."""
    sample, scheme, statistic, options = job.samples[0], job.schemes[0], job.statistic, job.options
    if not (isinstance(statistic, MomentStatistic) and statistic._kind is not None):
        return None
    if type(scheme) is not IID or scheme.size or (n := sample.n) > _MOST_ROWS:
        return None
    if sample.weights is not None or sample.counts is not None:
        return None
    if options.rule or options.std_error or options.strict or options.executor is not None:
        return None
    single_sample(statistic._label, job.samples, statistic._width)
    if sample.arrays[0].ndim > (statistic._width if len(sample.arrays) == 1 else 1):
        return None  # a table has a value for each column
    check_room(options.count, 1)
    recipe, features = _recipe(type(statistic))
    columns = statistic._columns(tuple([array[np.newaxis] for array in sample.arrays]))[0, 0]
    values, errors = np.empty(options.count), np.empty(options.count)
    found = OnePass(recipe, statistic._option, columns, child_key(job.key, 0), values, errors)
    if not found.regular:
        return None
    route = Route(found.draw, gathering_cost(n, features), 1, isa.lanes(), overhead=0)
    run(job, route, 0, options.count, lambda *_: None)
    draws = Draws(values[:, np.newaxis], errors[:, np.newaxis])
    return Passed(statistic._traits(sample), draws, found)
