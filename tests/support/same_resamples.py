"""A function's values by its fastest way and by calling it, on the very same resamples."""

import warnings

import numpy as np

import restrap as rs
from restrap._api.arguments import read_job, read_options
from restrap._base.contracts import count_indices


def quietly(function, *arguments, **options):
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return function(*arguments, **options)


def way_of(route):
    """One of "kernels", "gathered", "batched" and "plain"."""
    if "on gathered resamples" in route:
        return "gathered"
    way = route.split(":")[0]
    return "kernels" if way in ("known", "traced") else way


def both_ways(data, function, count=60, paired=None):
    """The route, the function's own values, and those by each way that its estimator has."""
    estimator, own = (
        quietly(
            read_job, data, each, read_options(2), 1, paired=paired, nan_policy="raise"
        ).estimator
        for each in (function, rs.stats.opaque(function))
    )
    rng = np.random.default_rng(5)
    rows = [rng.integers(each.n, size=(count, each.n)) for each in own.samples]

    def gathered(estimator):
        batches = [each.gather(picks) for each, picks in zip(estimator.samples, rows, strict=True)]
        return quietly(estimator.evaluate, batches).values

    found = [gathered(estimator)]
    if estimator.takes_counts:
        counts = [count_indices(picks, picks.shape[1]) for picks in rows]
        found.append(quietly(estimator.at_counts, counts).values)
    return estimator.traits.route, gathered(own), found
