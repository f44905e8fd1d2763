"""A regression's rows: which are used, and their clusters, weights and fixed effects."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.data.conversion import column_names, missing_items, plain_array
from ..._base.data.frame_libraries import library_of
from ..._base.data.inputs import read_samples
from ..._base.data.labels import Labels, read_labels
from ..._base.data.named_columns import NamedColumns
from ..._base.data.row_values import with_weights
from ..._base.data.sample import Reading, Sample
from ..._base.types import Bools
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
        X, y, intercept, in_formula, formula = read_formula(X, y, intercept, nan_policy)
    rows = len(y) if hasattr(y, "__len__") else None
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
        sample = _without_gaps(sample, [cluster, weights, *(x for term in sources for x in term)])
    if weights is not None:
        sample = with_weights(sample, weights, "weights")
        sample = _only(sample, np.greater(np.asarray(sample.weights), 0))
    _check_outcomes(sample, family)
    effects = [_effect(*each, j, sample) for j, each in enumerate(zip(terms, sources, strict=True))]
    sample, effects = _informative(sample, effects, family)
    clusters = None if cluster is None else _labels(cluster, "cluster", sample)
    if clusters is not None and len(clusters.values) < 2:
        raise ValueError("cluster has only one cluster; use smaller units as clusters")
    return Data(sample, intercept and not effects, clusters, effects, formula)


def _each_effect(absorb: Any, rows: int | None) -> list[Any]:
    if absorb is None:
        return []
    if library := library_of(absorb):
        return library.split(absorb)[1]
    if isinstance(absorb, np.ndarray) and absorb.ndim == 2:
        return list(absorb.T)
    several = isinstance(absorb, list | tuple) and len(absorb) != rows
    several = several and all(hasattr(each, "__len__") for each in absorb)
    return list(absorb) if several else [absorb]


def _only(sample: Sample, chosen: Bools, reading: Reading | None = None) -> Sample:
    if chosen.all():
        return sample
    if not chosen.any():
        raise ValueError(
            " ".join(("no rows are left to fit.", *(reading.notes if reading else ())))
        )
    kept = np.ones(sample.n, bool) if sample.kept is None else sample.kept.copy()
    kept[sample.positions] = chosen
    whole = sample.reading.plus(reading or Reading())
    return replace(sample.take(np.flatnonzero(chosen)), kept=kept, reading=whole)


def _items(source: Any) -> np.ndarray[Any, Any]:
    return plain_array(source) if hasattr(source, "__array__") else np.fromiter(source, object)


def _without_gaps(sample: Sample, sources: list[Any]) -> Sample:
    """Those of the wrong shape are left to be refused."""
    shape, gaps = (sample.n if sample.kept is None else len(sample.kept),), np.zeros(sample.n, bool)
    for items in (_items(each) for each in sources if hasattr(each, "__len__")):
        gaps |= missing_items(items)[sample.positions] if items.shape == shape else False
    return _only(sample, ~gaps, Reading(omitted=int(gaps.sum())))


def _labels(source: Any, name: str, sample: Sample) -> Labels:
    """A row that is left out needs none."""
    if sample.kept is not None and hasattr(source, "__len__") and len(source) == len(sample.kept):
        items = _items(source)
        if items.ndim == 1 and not missing_items(items[sample.kept]).any():
            return replace(read_labels(items[sample.kept], name), column=column_names(source))
    return read_labels(source, name).of(sample)


def _effect(term: tuple[Any, ...], sources: list[Any], place: int, sample: Sample) -> Labels:
    """With several columns, a level for each combination that occurs."""
    names = [x for x in term if isinstance(x, str)] or column_names(sources[0])
    name = ":".join(names) if names else f"absorb[{place}]"
    first, *others = (_labels(each, name, sample) for each in sources)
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
    return _only(sample, used, Reading(notes=(note,))), [each.take(used) for each in effects]
