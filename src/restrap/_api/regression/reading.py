"""A regression's rows: which are used, and their clusters, weights and fixed effects."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.data.inputs import read_samples
from ..._base.data.labels import Labels, read_labels
from ..._base.data.named_columns import NamedColumns
from ..._base.data.omitting import labels_with_gaps, only_rows, without_gaps
from ..._base.data.row_values import with_weights
from ..._base.data.sample import Reading, Sample
from ..._base.formats.conversion import column_names
from ..._base.formats.frame_libraries import library_of
from .cautions import some_of
from .formulas import Formula, read_formula


class Data(NamedTuple):
    sample: Sample  # of X and y
    intercept: bool
    clusters: Labels | None
    effects: list[Labels]
    formula: Formula | None


def read_data(
    X: Any, y: Any, intercept: bool, family: str, nan_policy: str, design: Mapping[str, Any]
) -> Data:
    """`design` has the arguments cluster, weights and absorb."""
    columns, formula = NamedColumns(y if isinstance(X, str) else X), None
    in_formula: list[tuple[str, ...]] = []
    if isinstance(X, str):
        others = [
            design["cluster"],
            design["weights"],
            *_each_effect(design["absorb"], getattr(y, "shape", ())[:1]),
        ]
        named = [each for each in others if isinstance(each, str)]
        X, y, intercept, in_formula, formula = read_formula(X, y, intercept, nan_policy, named)
    rows = (len(y),) if hasattr(y, "__len__") else ()
    terms = [*in_formula, *((each,) for each in _each_effect(design["absorb"], rows))]
    given = [design["cluster"], design["weights"], *(each for term in terms for each in term)]
    cluster, weights = (columns.find(design[name], name) for name in ("cluster", "weights"))
    sources = [[columns.find(each, "absorb") for each in term] for term in terms]
    if formula is None and (named := [each for each in given if isinstance(each, str)]):
        X = columns.data_without(named)
    (sample,) = read_samples((X, y), True, nan_policy, labels=("X", "y"))
    x, response = sample.arrays
    if x.ndim > 2 or response.size != sample.n:
        raise ValueError(
            f"X must be a vector or a table, and y a vector; got {x.shape}, {response.shape}"
        )
    sample = replace(sample, arrays=(x, response.ravel()))
    if nan_policy == "omit":
        sample = without_gaps(sample, [cluster, weights, *(x for term in sources for x in term)])
    if weights is not None:
        sample = with_weights(sample, weights, "weights")
        sample = only_rows(sample, np.greater(np.asarray(sample.weights), 0))
    _check_outcomes(sample, family)
    read = labels_with_gaps if nan_policy == "omit" else read_labels
    effects = [_effect(*x, j, sample, read) for j, x in enumerate(zip(terms, sources, strict=True))]
    sample, effects = _informative(sample, effects, family)
    clusters = None if cluster is None else read(cluster, "cluster").of(sample)
    if clusters is not None and len(clusters.values) < 2:
        raise ValueError("cluster has only one cluster; use smaller units as clusters")
    return Data(sample, intercept and not effects, clusters, effects, formula)


def _each_effect(absorb: Any, rows: tuple[int, ...]) -> list[Any]:
    if absorb is None:
        return []
    if library := library_of(absorb):
        return library.split(absorb)[1]
    if isinstance(absorb, np.ndarray) and absorb.ndim == 2:
        return list(absorb.T)
    several = isinstance(absorb, list | tuple) and (len(absorb),) != rows
    several = several and all(hasattr(each, "__len__") for each in absorb)
    return list(absorb) if several else [absorb]


def _effect(
    term: tuple[Any, ...],
    sources: list[Any],
    place: int,
    sample: Sample,
    read: Callable[[Any, str], Labels],
) -> Labels:
    """With several columns, a level for each combination that occurs."""
    names = [x for x in term if isinstance(x, str)] or column_names(sources[0])
    name = ":".join(names) if names else f"absorb[{place}]"
    first, *others = (read(each, name).of(sample) for each in sources)
    for other in others:
        size = len(other.values)
        pairs = read_labels(first.codes * size + other.codes, name)
        values = tuple((first.values[x // size], other.values[x % size]) for x in pairs.values)
        first = replace(pairs, values=values)
    return first


def _check_outcomes(sample: Sample, family: str) -> None:
    y = sample.arrays[1]
    for row in np.flatnonzero((y < 0) | ((y > 1) & (family == "logit")))[: family != "gaussian"]:
        wanted = "from 0 to 1" if family == "logit" else "that are not negative"
        raise ValueError(
            f"family={family!r} needs outcomes {wanted}, but y is {y[row]:g} at row "
            f"{sample.positions[row]}"
        )


def _informative(sample: Sample, effects: list[Labels], family: str) -> tuple[Sample, list[Labels]]:
    """Without the groups that their own effect fits perfectly. Dropping some can make others."""
    y, used, found = sample.arrays[1], np.ones(sample.n, bool), dict[tuple[str, str], list[Any]]()
    tests: dict[str, Any] = {"are singletons": (True, 1)}
    if family != "gaussian":
        tests["have only outcomes of 0"] = (y > 0, 0)
    if family == "logit":
        tests["have only outcomes of 1"] = (y < 1, 0)
    before = None
    while before != (before := used.sum()):
        for effect in effects:
            for why, (rows, most) in tests.items():
                bad = used & (np.bincount(effect.codes, used & rows) <= most)[effect.codes]
                if bad.any():
                    own = [effect.values[code] for code in np.unique(effect.codes[bad])]
                    found.setdefault((effect.name, why), []).extend(own)
                    used &= ~bad
    if not found:
        return sample, effects
    listed = "; ".join(
        f"groups of {x} that {why} ({some_of(own)})" for (x, why), own in found.items()
    )
    note = (
        f"{np.count_nonzero(~used):,} row(s) were left out, as their fixed effects fit them "
        f"perfectly and they say nothing of the coefficients: {listed}."
    )
    return only_rows(sample, used, Reading(notes=(note,))), [each.take(used) for each in effects]
