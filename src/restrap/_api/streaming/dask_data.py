"""`rs.bootstrap` when the data are Dask collections."""

import functools
from typing import Any

from ..._base.data.inputs import read_nan_policy, read_paired
from ..._base.limits import check_room
from ..._base.seeds import root_key
from ..._results.auto_resamples import until_steady
from ..._results.replicates.from_rows import Run
from ..._schemes.rows.iid import IID
from ...stats._lookup import StatisticLike, as_statistic
from ..arguments import SchemeLike
from ..plan import Plan
from .partitions import Partitioned
from .replicates import TalliedRun


def run_on_partitions(
    data: Any,
    statistic: StatisticLike,
    scheme: SchemeLike,
    paired: bool | None,
    nan_policy: str,
    plan: Plan,
    seed: int,
) -> Run:
    unsupported = {
        "another scheme than IID() (for clusters, use rs.Stream with keys)": scheme
        not in (None, IID()),
        "n_resamples='exact'": plan.rule == "exact",
        "std_error": plan.std_error is not None,
        "progress (watch Dask's dashboard)": bool(plan.progress),
        "workers (Dask's scheduler decides)": plan.workers is not None,
    }
    for what, given in unsupported.items():
        if given:
            raise ValueError(
                f"Dask data cannot take {what}; leave it out, or call .compute() first"
            )
    read_nan_policy(nan_policy)
    check_room(plan.count, 1)
    paired = read_paired(paired)
    found = Partitioned.read(data, as_statistic(statistic), paired, nan_policy, plan.executor)
    redraw = functools.partial(found.tallies, root_key(seed))
    run: Run = TalliedRun(
        found.statistic, redraw(plan.count, False), IID(), seed, found.readings, redraw
    )
    if plan.strict and run.failure:
        raise ValueError(f"{run.failure} Pass on_failure='warn' to drop and count such resamples.")
    return until_steady(run) if plan.rule == "auto" else run
