"""The C API, called through ctypes, which releases the GIL; and C functions as statistics."""

import ctypes
import pickle
import re
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import c_table as c
import numpy as np
import pytest
from c_table import api
from oracles import DATA, assert_frequencies, example
from scipy import LowLevelCallable

import restrap as rs

pytestmark = pytest.mark.filterwarnings("ignore::restrap.RestrapWarning")
HEADER = Path(rs.get_include()) / "restrap.h"
KEY = api.seed(7, 0)
SCHEMES = {
    "iid": lambda n: ((c.IID, 0, 0), rs.IID()),
    "half": lambda n: ((c.IID, n // 2, 0), rs.IID(n // 2)),
    "few": lambda n: ((c.IID, 9, 0), rs.IID(9)),
    "more": lambda n: ((c.IID, n + 3, 0), rs.IID(n + 3)),
    "moving": lambda n: ((c.MOVING, 0, 4), rs.MovingBlock(4)),
    "circular": lambda n: ((c.CIRCULAR, 0, 4), rs.CircularBlock(4)),
    "apart": lambda n: ((c.NON_OVERLAPPING, 0, 4), rs.NonOverlappingBlock(4)),
    "stationary": lambda n: ((c.STATIONARY, 0, 3.5), rs.Stationary(3.5)),
    "subsample": lambda n: ((c.SUBSAMPLE, n // 2, 0), rs.Subsample(n // 2)),
    "small subsample": lambda n: ((c.SUBSAMPLE, 9, 0), rs.Subsample(9)),
    "runs": lambda n: ((c.SUBSAMPLE_BLOCKS, n // 3, 0), rs.Subsample(n // 3, blocks=True)),
}
PARAMETERS = {"var": 1, "std": 1, "quantile": 0.3, "trimmed_mean": 0.2}
COLUMNS = dict.fromkeys(["cov", "corr", "ratio", "spearman"], "rr") | {"ets": "bb", "auc": "br"}


def address(array):
    return None if array is None else array.ctypes.data


def replicates(name, x, y=None, scheme=(0, 0, 0), start=0, count=41, parameter=None, key=KEY):
    parameter = PARAMETERS.get(name, 0) if parameter is None else parameter
    statistic, out = c.Statistic(c.STATISTICS.index(name), parameter), np.empty(max(count, 0))
    arrays = address(x), address(y), len(x)
    return api.replicates(
        key, c.Scheme(*scheme), statistic, *arrays, start, count, address(out)
    ), out


def from_python(name, columns, scheme, rng=7):
    statistic = getattr(rs.stats, name)(PARAMETERS[name]) if name in PARAMETERS else name
    return rs.bootstrap(columns, statistic, scheme=scheme, n_resamples=41, rng=rng).replicates


@pytest.fixture(autouse=True)
def without_the_routes_that_only_python_has(monkeypatch):
    """Those of the AUC and the trimmed mean, whose law test_ranks_in_parts.py checks."""
    for module in ("auc", "windows"):
        monkeypatch.setattr(f"restrap.stats._ranks.{module}._FEWEST_ROWS", np.inf)


@pytest.mark.parametrize("name", c.STATISTICS)
def test_the_ordinary_bootstrap_gives_the_same_bits(name):
    # Around each boundary between kernels, of a tile, and of a segment.
    for n in (5, 127, 128, 129, 255, 256, 257, 1000, 16384, 16385):
        for ties in (False, True):
            columns = example(COLUMNS.get(name, "r"), n, ties=ties)
            status, out = replicates(name, *columns)
            assert status == c.OK
            np.testing.assert_array_equal(out[~np.isnan(out)], from_python(name, columns, None))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme_gives_the_same_replicates(scheme):
    for n in (70, 300):
        ours, theirs = SCHEMES[scheme](n)
        for name in c.STATISTICS:
            if name == "sum" and ours[1]:  # which Python refuses to rescale
                continue
            columns = example(COLUMNS.get(name, "r"), n)
            status, out = replicates(name, *columns, scheme=ours)
            out = out[~np.isnan(out)]
            assert status == c.OK and len(out) > 30
            expected = from_python(name, columns, theirs)[: len(out)]
            np.testing.assert_allclose(out, expected, 1e-11, 1e-12, err_msg=name)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_indices_counts_and_a_function(scheme):
    n, table = 300, np.random.default_rng(0).normal(size=(300, 2))
    ours, theirs = SCHEMES[scheme](n)
    ours, options = c.Scheme(*ours), {"n_resamples": 25, "rng": 7}
    expected = np.array(list(rs.indices(n, theirs, **options)))[5:25]
    indices, counts, values = np.empty_like(expected), np.empty((20, n)), np.empty(20)
    assert api.indices(KEY, ours, n, 5, 20, address(indices)) == c.OK
    np.testing.assert_array_equal(indices, expected)

    assert api.counts(KEY, ours, n, 5, 20, address(counts)) == c.OK
    vectors = rs.bootstrap(table, rs.stats.weighted(lambda _, p: p), scheme=theirs, **options)
    np.testing.assert_array_equal(counts / indices.shape[1], vectors.replicates[5:25])

    function = c.Function(lambda rows, size, width, context: rows[size * width - 1] + context)
    assert (
        api.replicates_of(KEY, ours, function, 3, address(table), n, 2, 5, 20, address(values)) == 0
    )
    np.testing.assert_array_equal(values, table[expected[:, -1], 1] + 3)


def test_ranges_on_threads_and_a_long_seed():
    (x,) = example("r", 5000)
    key = api.seed(5, 9)
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda b: replicates("std", x, start=b, count=1, key=key)[1], range(41))
    expected = from_python("std", x, None, rng=5 + 9 * 2**64)
    np.testing.assert_array_equal(np.concatenate(list(parts)), expected)


def test_the_generator_is_numpys():
    generator, bits = api.stream(KEY, 3), np.random.PCG64DXSM()
    state = {
        "state": generator.state_high << 64 | generator.state_low,
        "inc": generator.increment_high << 64 | generator.increment_low,
    }
    bits.state = {**bits.state, "state": state}
    assert [api.next(generator) for _ in range(9)] == bits.random_raw(9).tolist()
    assert api.uniform(generator) == ((int(bits.random_raw()) >> 12) + 0.5) / 2**52
    assert api.below(generator, 0) == bits.random_raw()
    thirds = [api.below(generator, 3 << 62) >> 62 for _ in range(3000)]  # modulo would be biased
    assert_frequencies(np.bincount(thirds), np.ones(3))


def test_selection_and_quantiles():
    levels, out = np.array([0.9, 0, 0.123, 1, 0.5]), np.empty(5)
    for n in (1, 2, 11, 12, 13, 601, 5000):
        values = np.random.default_rng(n).normal(size=n).round(1)
        ordered = np.sort(values)
        assert api.select(address(values), n, n // 3) == c.OK
        assert values[: n // 3 + 1].max() == values[n // 3 :].min() == ordered[n // 3]
        assert api.quantiles(address(values), n, address(levels), 5, address(out)) == c.OK
        np.testing.assert_allclose(out, np.quantile(ordered, levels), atol=1e-15)
        np.testing.assert_array_equal(np.sort(values), ordered)


X = np.arange(10.0)


@pytest.mark.parametrize(
    ("status", "name", "options"),
    [
        (c.BAD_ARGUMENT, "mean", {"x": X[:0]}),
        (c.BAD_ARGUMENT, "mean", {"start": -1}),
        (c.BAD_ARGUMENT, "mean", {"start": 2**63 - 1}),
        (c.BAD_ARGUMENT, "mean", {"count": -1}),
        (c.BAD_ARGUMENT, "mean", {"scheme": (c.SUBSAMPLE_BLOCKS, 4, 0), "count": 8}),
        (c.BAD_SCHEME, "mean", {"scheme": (99, 0, 0)}),
        (c.BAD_SCHEME, "mean", {"scheme": (c.IID, -1, 0)}),
        (c.BAD_SCHEME, "mean", {"scheme": (c.IID, 0, 3)}),
        (c.BAD_SCHEME, "mean", {"scheme": (c.MOVING, 0, 10)}),
        (c.BAD_SCHEME, "mean", {"scheme": (c.MOVING, 0, 2.5)}),
        (c.BAD_SCHEME, "mean", {"scheme": (c.NON_OVERLAPPING, 0, 6)}),
        (c.BAD_SCHEME, "mean", {"scheme": (c.STATIONARY, 0, np.nan)}),
        (c.BAD_SCHEME, "mean", {"scheme": (c.SUBSAMPLE, 10, 0)}),
        (c.BAD_STATISTIC, "mean", {"y": X}),
        (c.BAD_STATISTIC, "corr", {}),
        (c.BAD_STATISTIC, "median", {"parameter": 0.3}),
        (c.BAD_STATISTIC, "quantile", {"parameter": 90}),
        (c.BAD_STATISTIC, "trimmed_mean", {"parameter": 0.5}),
        (c.BAD_DATA, "median", {"x": np.append(X, np.nan)}),
        (c.BAD_DATA, "corr", {"y": np.append(X[1:], np.inf)}),
        (c.BAD_DATA, "ets", {"y": X}),
        (c.BAD_DATA, "auc", {"y": X}),
        (c.OK, "median", {"count": 0}),
    ],
)
def test_statuses(status, name, options):
    assert replicates(name, **{"x": X, **options})[0] == status
    assert api.message(status) != api.message(-1)


def test_null_pointers_and_ranks():
    x = X.copy()
    assert api.indices(KEY, None, 10, 0, 1, address(x)) == c.BAD_ARGUMENT
    assert api.counts(KEY, c.Scheme(), 10, 0, 1, None) == c.BAD_ARGUMENT
    assert api.select(address(x), 10, 10) == api.select(None, 10, 1) == c.BAD_ARGUMENT
    assert api.quantiles(address(x), 10, address(X), 3, address(x)) == c.BAD_ARGUMENT


def declarations():
    text = re.sub(r"/\*.*?\*/", "", HEADER.read_text(), flags=re.S)
    text = text[text.index("enum {") : text.index("} restrap_api;")]
    return [" ".join(part.split()) for part in re.split(r"[;{}]|(?<=\d),", text) if part.strip()]


def test_the_header_only_grows():
    """New enumerators may come anywhere; new members only at the end of the table."""
    released = (DATA / "capi_version_1.txt").read_text().splitlines()
    current = [each for each in declarations() if each in released or " = " not in each]
    assert current[: len(released)] == released
    assert api.version >= 1 and api.size >= ctypes.sizeof(c.Table)


def compile_with(compiler, source, folder, *flags):
    if not shutil.which(compiler) or sys.platform != "linux":
        pytest.skip(f"needs {compiler} on Linux")
    (folder / "source.c").write_text(source)
    includes = [f"-I{folder}", f"-I{HEADER.parent}", "-isystem", sysconfig.get_path("include")]
    command = [compiler, *flags, *includes, "-shared", "-fPIC", folder / "source.c"]
    subprocess.run([*command, "-o", folder / "user.so"], check=True)
    return folder / "user.so"


USER = """#include <restrap.h>
#ifdef __cplusplus
extern "C"
#endif
int version(void) {
    const restrap_api *api = restrap_import();
    return api ? (int)api->version : -1;
}
"""


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("language", [("-xc", "-std=c99"), ("-xc++", "-std=c++11")])
def test_the_header_compiles_without_warnings(compiler, language, tmp_path):
    strict = "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror"
    library = compile_with(compiler, USER, tmp_path, *language, *strict)
    assert ctypes.PyDLL(library).version() == api.version


@pytest.mark.parametrize(
    ("old", "new"), [("VERSION 1", "VERSION 99"), ("} restrap_api;", "void *more; } restrap_api;")]
)
def test_a_module_from_the_future_gets_an_import_error(old, new, tmp_path):
    (tmp_path / "restrap.h").write_text(HEADER.read_text().replace(old, new))
    with pytest.raises(ImportError, match="upgrade restrap"):
        ctypes.PyDLL(compile_with("gcc", USER, tmp_path)).version()


DOUBLES, SIZE, DOUBLE = ctypes.POINTER(ctypes.c_double), ctypes.c_ssize_t, ctypes.c_double


def low_level(function, *types, **options):
    return LowLevelCallable(ctypes.CFUNCTYPE(*types)(function), **options)


def store_last(values, n, out, context):
    out[0] = values[n - 1]
    return 1


@pytest.mark.parametrize(
    "statistic",
    [
        low_level(lambda v, n: v[n - 1], DOUBLE, DOUBLES, SIZE),
        low_level(lambda v, n, _: v[n - 1], DOUBLE, DOUBLES, SIZE, ctypes.c_void_p),
        low_level(lambda v, n, k, _: v[n * k - 1], DOUBLE, DOUBLES, SIZE, SIZE, ctypes.c_void_p),
        low_level(store_last, ctypes.c_int, DOUBLES, SIZE, DOUBLES, ctypes.c_void_p),
    ],
)
def test_a_low_level_callable_sees_what_a_function_does(statistic):
    ours, plain = (rs.bootstrap(X, f, n_resamples=99, rng=1) for f in (statistic, lambda v: v[-1]))
    np.testing.assert_array_equal(ours.replicates, plain.replicates)
    assert pickle.loads(pickle.dumps(ours)).interval("bca") == plain.interval("bca")


def test_user_data_tables_and_failures():
    def product(rows, n, width, context):
        return rows[0] * rows[1] * context if rows[0] else np.nan

    types = DOUBLE, DOUBLES, SIZE, SIZE, ctypes.c_void_p
    statistic, x = low_level(product, *types, user_data=ctypes.c_void_p(3)), X[::-1]
    result = rs.bootstrap((x, x + 1), statistic, paired=True, n_resamples=200, rng=1)
    first = np.array([rows[0] for rows in rs.resamples(x, n_resamples=200, rng=1)])
    np.testing.assert_array_equal(result.replicates, (3 * first * (first + 1))[first > 0])


def test_a_c_function_runs_on_two_threads_without_the_gil(tmp_path):
    source = """#include <Python.h>
    #include <pthread.h>
    double thread(double *values, intptr_t n, void *context) {
        return PyGILState_Check() ? NAN : (double)(uintptr_t)pthread_self();
    }"""
    function = ctypes.CDLL(compile_with("gcc", source, tmp_path)).thread
    function.restype, function.argtypes = DOUBLE, [DOUBLES, SIZE, ctypes.c_void_p]
    result = rs.bootstrap(np.arange(9999), LowLevelCallable(function), rng=1, workers=2)
    assert result.n_failed == 0 and len(set(result.replicates)) == 2


def test_wrong_signatures_are_refused():
    for types in (
        (DOUBLE, DOUBLE),
        (DOUBLE, DOUBLES, ctypes.c_short),
        (ctypes.c_float, DOUBLES, SIZE),
    ):
        with pytest.raises(ValueError, match="needs one of"):
            rs.bootstrap(X, low_level(print, *types))
    of_a_vector = low_level(print, DOUBLE, DOUBLES, SIZE)
    with pytest.raises(ValueError, match="2 columns"):
        rs.bootstrap(X.reshape(5, 2), of_a_vector)
    with pytest.raises(ValueError, match="one sample"):
        rs.bootstrap((X, X[1:]), of_a_vector)
