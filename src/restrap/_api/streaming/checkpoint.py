"""What a stream has seen, to and from a checkpoint's header and arrays."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arguments import check_count
from ..._base.contracts import Statistic
from ..._base.data.sample import Reading, Sample
from ..._base.seeds import root_key
from ..._engine.pieces.distinct import Distinct
from ..._engine.pieces.partial_sums import PartialSums, Sums, monomials_to_keep
from ..._engine.pieces.sketch import Sketch
from ...stats._pieces.planning import plan_of
from ...stats._weights.statistic import weighted
from . import values
from .buffer import Buffer, Setting, block_rows
from .container import Reader, Writer
from .seen import Seen
from .values import decoded, encoded

_MOST_ARRAYS = 4096  # in a call's data
_MOST_ROWS = 2**62


def write(statistic: Statistic, options: Mapping[str, Any], seen: Seen) -> bytes:
    writer, setting = Writer(), seen.setting
    header = {
        "statistic": values.recipe_of(statistic),
        "options": {**options, "rng": hex(options["rng"])},
        "readings": encoded(list(seen.readings.items())),
        "state": setting
        and {
            "arrays": setting.plan.arrays,
            "functions": list(map(values.encoded_recording, setting.plan.recordings)),
            "classes": encoded(setting.plan.classes),
            "keyed": setting.keyed,
            **{name: getattr(seen, name) for name in ("weighted", "labelled", "checked")},
            "layouts": encoded(seen.layouts),
            "columns": encoded(seen.columns),
            "seeds": sorted(map(hex, seen.seeds)),
            "marks": sorted(each.hex() for each in seen.marks),
            "groups": [
                [encoded(label), [_written(each, writer) for each in buffers]]
                for label, buffers in seen.groups.items()
            ],
        },
    }
    return writer.finished(header)


def _written(buffer: Buffer, writer: Writer) -> dict[str, Any]:
    array = writer.array

    def rows(sample: Sample, ids: Any = None) -> dict[str, Any]:
        carried = {"weights": sample.weights, "counts": sample.counts, "ids": ids}
        return {"arrays": list(map(array, sample.arrays))} | {
            k: array(x) for k, x in carried.items()
        }

    found: dict[str, Any] = {"blocks": buffer.blocks, "keys": array(buffer.keys.smallest)}
    found["waiting"] = rows(*buffer.joined()) if buffer.waiting else None
    found["sketches"] = [{k: array(x) for k, x in vars(each).items()} for each in buffer.sketches]
    found["sums"] = None
    if sums := buffer.sums:
        standard = buffer.featuring(sums.witnesses)
        found["sums"] = {
            "rows": sums.n,
            "witnesses": rows(sums.witnesses),
            "centres": array(standard.centres),
            "scales": array(standard.scales),
            "observed": [sums.observed.monomials, array(sums.observed.values)],
            "drawn": [sums.drawn.monomials, array(sums.drawn.values)],
        }
    return found


@contextlib.contextmanager
def as_damage() -> Iterator[None]:
    """Contents that make no sense can fail in any way, and all mean the same."""
    try:
        yield
    except (values.NeedsAFunction, MemoryError):
        raise
    except Exception as error:
        raise ValueError(
            f"the checkpoint is damaged, or was written for another statistic "
            f"({type(error).__name__}: {error!s:.200}); restore an earlier one"
        ) from None


def read(
    data: Any, given: Statistic | None, workers: int | None
) -> tuple[Statistic, dict[str, Any], Seen]:
    reader = Reader(data)
    try:
        with as_damage():
            header = reader.header()
            recipe = header["statistic"]
            statistic = given or values.from_recipe(recipe)
    except values.NeedsAFunction:
        raise ValueError(
            "this stream's statistic has a function, which a checkpoint does not hold; pass it "
            "again, as in Stream.from_bytes(data, statistic)"
        ) from None
    if given is not None and values.recipe_of(given) != recipe:
        raise ValueError(
            f"the checkpoint is of the statistic {recipe!r:.200}, but this is "
            f"{values.recipe_of(given)!r:.200}; pass the one that the stream was made with"
        )
    with as_damage():
        options = {**header["options"], "rng": int(header["options"]["rng"], 16)}
        readings = {x: tuple(map(_reading, own)) for x, own in decoded(header["readings"])}
        seen = Seen(readings=readings)
        if header["state"] is not None:
            seen = _seen(seen, header["state"], statistic, options, workers, reader)
    return statistic, options, seen


def _require(condition: Any, what: str) -> None:
    if not condition:
        raise ValueError(what)


def _reading(fields: tuple[Any, ...]) -> Reading:
    paired, omitted, columns, lost, notes, has_weights = fields
    _require(len(columns) == len(lost), "its omitted rows do not add up")
    omitted, *lost = (check_count(x, "omitted rows", 0, _MOST_ROWS) for x in (omitted, *lost))
    texts = tuple(map(str, columns)), tuple(lost), tuple(map(str, notes))
    return Reading(bool(paired), omitted, *texts, bool(has_weights))


def _names(names: Any) -> tuple[str, ...] | None:
    return None if names is None else tuple(map(str, names))


def _seen(
    seen: Seen,
    state: Any,
    statistic: Statistic,
    options: Mapping[str, Any],
    workers: int | None,
    reader: Reader,
) -> Seen:
    keyed, has_weights, labelled, checked = (
        bool(state[name]) for name in ("keyed", "weighted", "labelled", "checked")
    )
    arrays = [check_count(each, "arrays", 1) for each in state["arrays"]]
    _require(sum(arrays) <= _MOST_ARRAYS, "it has too many arrays")
    plan = plan_of(
        weighted(statistic, frequency=False, reweights=False) if has_weights else statistic,
        [Sample((np.empty(0),) * each) for each in arrays],
        recordings=list(map(values.decoded_recording, state["functions"])),
        classes=decoded(state["classes"]),
    )
    count, error = options["n_resamples"], options["relative_error"]
    layouts = tuple(
        own and tuple((tuple(check_count(x, "columns") for x in a), _names(b)) for a, b in own)
        for own in decoded(state["layouts"])
    )
    _require(len(layouts) == len(arrays) and state["groups"], "it lacks a sample")
    seen = replace(
        seen,
        setting=Setting(plan, root_key(options["rng"]), count, workers, error, keyed),
        layouts=layouts,
        weighted=has_weights,
        labelled=labelled,
        checked=checked,
        seeds=frozenset(int(each, 16) for each in state["seeds"]),
        marks=frozenset(map(bytes.fromhex, state["marks"])),
        columns=tuple(map(_names, decoded(state["columns"]))),
    )
    groups = {}
    for label, entries in ((decoded(label), own) for label, own in state["groups"]):
        _require(labelled != (label is None), "its labels are mixed up")
        _require(len(seen.readings[label]) == len(arrays), "it lacks a sample")
        pairs = zip(seen.buffers_of(label), entries, strict=True)
        groups[label] = tuple(_buffer(empty, entry, seen, reader) for empty, entry in pairs)
    return replace(seen, groups=groups)


def _rows(entry: Any, layout: Any, has_weights: bool, reader: Reader) -> Sample:
    n = check_count(entry["arrays"][0]["shape"][0], "rows")
    pairs = zip(entry["arrays"], layout, strict=True)
    arrays = tuple(reader.array(own, "f", n, *shape) for own, (shape, _) in pairs)
    weights = reader.array(entry["weights"], "f", n) if has_weights else None
    counts = None if entry["counts"] is None else reader.array(entry["counts"], "i", n)
    _require(all(np.isfinite(each).all() for each in arrays), "a row is not finite")
    _require(weights is None or ((weights >= 0) & np.isfinite(weights)).all(), "a weight is wrong")
    if counts is not None:
        _require(counts.min() > 0 and counts.sum(dtype=float) < _MOST_ROWS, "a count is wrong")
    for shape, names in layout:
        _require(names is None or shape == (len(names),), "its columns' names are wrong")
    return Sample(arrays, tuple(names for _, names in layout), weights=weights, counts=counts)


def _buffer(empty: Buffer, entry: Any, seen: Seen, reader: Reader) -> Buffer:
    setting, layout = empty.setting, seen.layouts[empty.which]
    blocks, keys = (
        check_count(entry["blocks"], "blocks", 0, _MOST_ROWS),
        reader.array(entry["keys"], "u", None),
    )
    buffer = replace(empty, blocks=blocks, keys=Distinct().merged(Distinct(keys)))
    if own := entry["waiting"]:
        rows = _rows(own, layout, seen.weighted, reader)
        buffer.featuring(rows)  # which checks the columns
        ids = reader.array(own["ids"], "i", rows.n) if setting.keyed else None
        _require(rows.n < block_rows(rows), "too many rows are waiting")
        buffer = replace(buffer, waiting=((rows, ids),))
    if not (own := entry["sums"]):
        return buffer
    witnesses = _rows(own["witnesses"], layout, seen.weighted, reader)
    witnesses = replace(witnesses, stands_for=check_count(own["rows"], "rows", 1, _MOST_ROWS))
    new, count = buffer.featuring(witnesses), setting.resamples
    count = 0 if setting.draws_later(empty.which, witnesses.width) else count
    found = []
    for name, wanted, size in zip(
        ("observed", "drawn"), monomials_to_keep(new, setting.spread), (1, count), strict=True
    ):
        monomials, array = own[name]
        _require(decoded(monomials) == wanted, "it has other sums than this statistic needs")
        found.append(Sums(wanted, reader.array(array, "f", len(wanted), size, new.groups)))
    sums = PartialSums(witnesses, *found)
    centres, scales = (reader.array(own[x], "f", *new.scales.shape) for x in ("centres", "scales"))
    if not (np.array_equal(centres, new.centres) and np.array_equal(scales, new.scales)):
        with np.errstate(all="raise"):  # a later release may standardise in another way
            sums = sums.moved(centres, scales, new)
    columns = zip(entry["sketches"], setting.plan.ranked(empty.which, witnesses), strict=True)
    return replace(buffer, sums=sums, sketches=tuple(_sketch(x, count, reader) for x, _ in columns))


def _sketch(entry: Any, count: int, reader: Reader) -> Sketch:
    numbers = reader.array(entry["numbers"], "i", None)
    lows, highs, rows, masses = figures = [
        reader.array(entry[name], "f", len(numbers)) for name in ("lows", "highs", "rows", "masses")
    ]
    ordered = (numbers[1:] > numbers[:-1]).all() and (lows <= highs).all()
    sized = (rows >= 1).all() and (masses > 0).all() and (rows < _MOST_ROWS / (len(rows) + 1)).all()
    _require(np.isfinite(figures).all() and ordered and sized, "a sketch is out of order")
    return Sketch(
        numbers, lows, highs, rows, masses, reader.array(entry["drawn"], "f", len(rows), count)
    )
