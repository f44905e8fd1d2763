"""Random formulas give the function's own values, on data that trouble expansions into moments."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from same_resamples import both_ways, quietly, way_of


def filled(templates, *parts):
    return st.builds(str.format, st.sampled_from(templates), *parts)


def rows_of(inner):
    one = filled(["abs({})", "({}) ** 2", "np.maximum({}, 1.0)", "np.log1p(abs({}))"], inner)
    two = filled(
        ["({} + {})", "({} - 0.5 * {})", "({} * {})", "np.where(y > 1, {}, {})"], inner, inner
    )
    centred = filled(["({0} - np.mean({0}))", "({0} / np.mean(abs({0}) + 1))"], inner)
    return one | two | centred


def numbers_of(inner):
    two = ["({} + {})", "({} - 2 * {})", "({} * {})", "({} / (1 + abs({})))", "max({}, {})"]
    return filled(two, inner, inner) | filled(["np.sqrt(1 + abs({}))", "({}) ** 2", "-{}"], inner)


ROWS = st.recursive(st.sampled_from(["x", "y"]), rows_of, max_leaves=3)
PICKED = ROWS | filled(["({})[y > 1]", "({})[(x > y) | (y < 0.7)]"], ROWS)
REDUCTIONS = filled(
    [
        *("np.mean({})", "({}).sum()", "np.var({})", "({}).std(ddof=1)", "len({})"),
        *("np.median({})", "np.percentile({}, 80)", "({}).min()", "np.max({})"),
    ],
    PICKED,
) | filled(["np.cov({}, {})[0, 1]", "np.dot({}, {})", "np.mean({} > {} + 0.123)"], ROWS, ROWS)
FORMULAS = st.recursive(REDUCTIONS, numbers_of, max_leaves=3)


def columns(kind, n, seed):
    rng = np.random.default_rng(seed)
    x, y = rng.lognormal(size=(2, n))
    return {
        "plain": (x, y),
        "shifted": (x + 1e6, y),
        "tied": (np.ceil(x), np.ceil(2 * y) / 2),
        "constant": (np.full(n, 2.5), y),
        "nearly constant": (np.r_[np.full(n - 1, 0.75), 3.0], y),
    }[kind]


@pytest.mark.parametrize("kind", ["plain", "shifted", "tied", "constant", "nearly constant"])
def test_traced_values_are_the_functions(kind):
    ways = []

    @settings(max_examples=120)
    @given(FORMULAS, st.sampled_from([5, 12, 40]), st.integers(0, 99))
    def check(formula, n, seed):
        function, data = eval(f"lambda x, y: {formula}", {"np": np}), columns(kind, n, seed)
        try:
            assume(np.isfinite(quietly(function, *data)))
        except ValueError:  # no row is picked
            assume(False)
        route, wanted, routes = both_ways(data, function, paired=True)
        ways.append(way_of(route))
        # Rounding in the function itself, found by nudging each value by a few last digits.
        nudged = [each * (1 + 2e-15 * np.cos(np.arange(n))) for each in data]
        noise = np.abs(both_ways(tuple(nudged), function, paired=True)[1] - wanted)
        finite = np.isfinite(wanted)
        reach = np.ptp(wanted[finite]) if finite.any() else 0
        slack = 1e-7 * reach + 1e-11 * np.abs(wanted) + 100 * np.nanmax(noise, initial=0) + 1e-12
        for found in routes:
            assert np.array_equal(np.isfinite(found), finite), route
            assert (np.abs(found - wanted) <= slack)[finite].all(), route

    quietly(check)
    assert ways.count("kernels") > 0.6 * len(ways) and ways.count("plain") < 0.1 * len(ways)
