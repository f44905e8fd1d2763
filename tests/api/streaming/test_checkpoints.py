"""Checkpoints: the same bits after a restart, files from each format version, and damage.

`python tests/api/streaming/test_checkpoints.py` writes any sample file that is missing. Those that
exist are never written again, since every later release must open them.
"""

import datetime
import hashlib
import json
import runpy
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import restrap as rs
from restrap._api.streaming.container import VERSION

pytestmark = pytest.mark.filterwarnings("ignore::restrap.RestrapWarning")
FOLDER = Path(__file__).parents[2] / "data" / "checkpoints"
# No generator, whose numbers could change. Half of the rows fill a block, and some then wait.
ROW = np.arange(140_000)
X, Y = 1 + ROW * 7919 % 1009 / 64, 1.0 + ROW * 31 % 17
LABELS = np.array([datetime.date(2026, 1, 1), "text", 2.5, (1, b"x"), 7], object)
CASES = {
    "mean": ("mean", lambda r: {"chunk": X[r]}),
    "p95": (rs.stats.quantile(0.95), lambda r: {"chunk": X[r], "counts": 1 + r % 2}),
    "keys": ({"m": "var", "q": "iqr"}, lambda r: {"chunk": X[r], "keys": r % 97, "weights": Y[r]}),
    "groups": (np.median, lambda r: {"chunk": X[r[:60]], "labels": LABELS[r[:60] % 5]}),
    "contrast": (rs.stats.relative_change("mean"), lambda r: {"chunk": (X[r], Y[r[:9]])}),
    "traced": (
        lambda t: {"cv": t[:, 0].std() / t[:, 0].mean(), "high": np.median(t[t[:, 1] > 9, 0])},
        lambda r: {"chunk": np.c_[X[r], Y[r]]},
    ),
    "of_means": (rs.stats.of_means(lambda m: m[..., 0] ** 2, np.log), lambda r: {"chunk": X[r]}),
    "f1": (
        rs.stats.f1("macro"),
        lambda r: {"chunk": (np.array(list("abc"))[r % 3], np.array(list("abc"))[r % 7 % 3])},
    ),
}
FIRST, SECOND = ROW[:65_600], ROW[65_600:]
FUNCTIONS = ("groups", "traced", "of_means")


def begun(name, rows=FIRST):
    statistic, chunk = CASES[name]
    return rs.Stream(statistic, n_resamples=19, rng=2**100, relative_error=0.1).update(
        **chunk(rows)
    )


def restored(name, data):
    return rs.Stream.from_bytes(data, CASES[name][0] if name in FUNCTIONS else None)


def answers(name, stream):
    return list(stream.groups().values()) if name == "groups" else [stream.result()]


def figures(name, stream):
    return np.array([[x.estimate, x.standard_error] for x in answers(name, stream)]).tolist()


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("cut", [0, 5, 65_600])
def test_a_restored_stream_goes_on_to_the_same_bits(name, cut):
    running = begun(name, ROW[:cut])
    again = restored(name, running.to_bytes())
    assert again.to_bytes() == running.to_bytes() and again.seed == running.seed
    for stream in (running, again):
        stream.update(**CASES[name][1](ROW[cut : cut + 70_000]))
    for ours, theirs in zip(answers(name, again), answers(name, running), strict=True):
        assert_array_equal(ours.replicates, theirs.replicates)
        assert repr(ours) == repr(theirs)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_the_files_of_every_version_open_and_go_on(name, version):
    stream = restored(name, (FOLDER / f"{name}-{version}.bin").read_bytes())
    saved = json.loads((FOLDER / f"{name}-{version}.json").read_text())
    assert_allclose(figures(name, stream), saved, rtol=1e-9)
    more = CASES[name][1](SECOND)
    ours, fresh = (answers(name, each.update(**more)) for each in (stream, begun(name)))
    assert_allclose([x.estimate for x in ours], [x.estimate for x in fresh], rtol=1e-9)


def test_the_statistic_and_shards_are_checked():
    data = begun("traced").to_bytes()
    with pytest.raises(ValueError, match="pass it again"):
        rs.Stream.from_bytes(data)
    with pytest.raises(ValueError, match="was made with"):
        rs.Stream.from_bytes(data, "mean")
    with pytest.raises(ValueError, match="other steps"):
        rs.Stream.from_bytes(data, lambda t: t[:, 0].mean()).update(np.c_[X[:9], Y[:9]])
    stream = begun("keys")
    with pytest.raises(ValueError, match="merge it once"):
        stream.merge(restored("keys", stream.to_bytes()))


def test_the_example_service_answers_as_if_it_never_restarted(tmp_path):
    example = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "service.py"))
    steady = example["LatencyService"](tmp_path / "unused")
    hours = [example["requests"](hour) for hour in range(3)]
    for each in hours:
        steady.ingest(*each)
    groups, (times, _, routes) = example["main"](), map(np.concatenate, zip(*hours, strict=True))
    assert_array_equal(groups["/home"].replicates, steady.answer()["/home"].replicates)
    assert groups["/home"].estimate == pytest.approx(
        np.quantile(times[routes == "/home"], 0.95), rel=0.01
    )


def test_what_is_no_checkpoint():
    data = begun("mean", ROW[:9]).to_bytes()
    for words, bad in [
        ("truncated", b""),
        ("truncated", data[:-1]),
        ("damaged", data + b"0"),
        ("not a stream's", b"cos\nsystem\n(S'true'\ntR."),
        ("version 2.*upgrade", data[:8] + struct.pack("<I", VERSION + 1) + data[12:]),
    ]:
        with pytest.raises(ValueError, match=words):
            rs.Stream.from_bytes(bad)
    with pytest.raises(TypeError, match="bytes"):
        rs.Stream.from_bytes("stream.bin")


@given(st.sampled_from(list(CASES)), st.floats(0, 1, exclude_max=True), st.integers(0, 255))
def test_any_changed_byte_or_cut_is_refused(name, place, change):
    data = bytearray((FOLDER / f"{name}-1.bin").read_bytes())
    at = int(place**4 * len(data))
    data[at] ^= change
    with pytest.raises(ValueError, match="checkpoint"):
        restored(name, data if change else data[:at])


def places_in(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places_in(value[key])


NONSENSE = [
    None,
    True,
    -1,
    0,
    1,
    3,
    10**12,
    2**70,
    0.5,
    "",
    "mean",
    [],
    [10**9],
    [[]],
    {},
    {"statistic": ["mad"]},
]


@pytest.mark.whole_process
@settings(max_examples=600)
@given(st.sampled_from(list(CASES)), st.integers(0, 10**6), st.sampled_from(NONSENSE))
def test_nonsense_under_a_true_checksum_is_refused_or_harmless(name, place, value):
    data = (FOLDER / f"{name}-1.bin").read_bytes()
    magic, version, length, arrays = struct.unpack_from("<8sIQQ", data)
    header = json.loads(data[28 : 28 + length])
    places = list(places_in(header))
    holder, key = places[place % len(places)]
    holder[key] = value
    text = json.dumps(header).encode()
    body = struct.pack("<8sIQQ", magic, version, len(text), arrays) + text + data[28 + length : -32]
    tracemalloc.start()
    try:
        stream = restored(name, body + hashlib.sha256(body).digest())
    except ValueError as error:
        assert "checkpoint" in str(error)
        return
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 2**22
    try:
        assert answers(name, stream)
    except ValueError as error:  # such as for too few rows
        assert str(error)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name in CASES:
        if not (path := FOLDER / f"{name}-{VERSION}.bin").exists():
            path.write_bytes(begun(name).to_bytes())
            path.with_suffix(".json").write_text(json.dumps(figures(name, begun(name))) + "\n")
