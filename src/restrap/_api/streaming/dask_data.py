"""`rs.bootstrap` when the data are Dask collections."""

import functools
from typing import Any

from ..._base.data.inputs import read_nan_policy, read_paired
from ..._base.limits import check_room
from ..._base.seeds import Rng, resolve_seed, root_key
from ..._engine.options import Options
from ..._results.replicates.auto_resamples import until_steady
from ..._schemes.rows.iid import IID
from ...stats._lookup import StatisticLike, as_statistic
from ..arguments import SchemeLike
from .partitions import Partitioned
from .replicates import FromSums


def from_dask(
    data: Any,
    statistic: StatisticLike,
    scheme: SchemeLike,
    paired: bool | None,
    nan_policy: str,
    options: Options,
    rng: Rng,
) -> FromSums:
    unsupported = {
        "another scheme than IID() (for clusters, use rs.Stream with keys)": scheme
        not in (None, IID()),
        "n_resamples='exact'": options.rule == "exact",
        "std_error": options.std_error is not None,
        "progress (watch Dask's dashboard)": bool(options.progress),
        "workers (Dask's scheduler decides)": options.workers is not None,
    }
    for what, given in unsupported.items():
        if given:
            raise ValueError(
                f"Dask data cannot take {what}; leave it out, or call .compute() first"
            )
    read_nan_policy(nan_policy)
    check_room(options.count, 1)
    paired = read_paired(paired)
    found = Partitioned.read(data, as_statistic(statistic), paired, nan_policy, options.executor)
    seed = resolve_seed(rng)
    redraw = functools.partial(found.pieces, root_key(seed))
    replicates = FromSums(
        found.statistic, redraw(options.count, False), IID(), seed, found.readings, redraw
    )
    if options.strict and replicates.failures.count:
        (text,) = replicates.failures.notes
        raise ValueError(f"{text} Pass on_failure='warn' to drop and count such resamples.")
    return until_steady(replicates) if options.rule == "auto" else replicates
