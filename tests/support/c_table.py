"""Version 1 of the C API, written out in ctypes as a module built against it would hold it.

It is the snapshot of the binary interface: add to it, and never change what is here.
"""

import ctypes as c

import restrap.capi

OK, NO_MEMORY, BAD_ARGUMENT, BAD_SCHEME, BAD_STATISTIC, BAD_DATA = range(6)
IID, MOVING, CIRCULAR, NON_OVERLAPPING, STATIONARY, SUBSAMPLE, SUBSAMPLE_BLOCKS = range(7)
STATISTICS = [
    *("mean", "sum", "var", "std", "skew", "kurtosis", "median", "min", "max", "quantile", "iqr"),
    *("mad", "trimmed_mean", "cov", "corr", "ratio", "ets", "spearman", "auc"),
]


def struct(name, **fields):
    return type(name, (c.Structure,), {"_fields_": list(fields.items())})


u64, i64, pointer, function = c.c_uint64, c.c_int64, c.c_void_p, c.CFUNCTYPE
Key = struct("Key", high=u64, low=u64)
Generator = struct(
    "Generator", state_high=u64, state_low=u64, increment_high=u64, increment_low=u64
)
Scheme = struct("Scheme", kind=c.c_int, size=i64, length=c.c_double)
Statistic = struct("Statistic", kind=c.c_int, parameter=c.c_double)
Function = function(c.c_double, c.POINTER(c.c_double), c.c_ssize_t, c.c_ssize_t, pointer)
drawing = c.c_int, Key, c.POINTER(Scheme)
Table = struct(
    "Table",
    version=c.c_uint32,
    size=c.c_uint32,
    message=function(c.c_char_p, c.c_int),
    seed=function(Key, u64, u64),
    stream=function(Generator, Key, u64),
    next=function(u64, c.POINTER(Generator)),
    uniform=function(c.c_double, c.POINTER(Generator)),
    below=function(u64, c.POINTER(Generator), u64),
    indices=function(*drawing, i64, i64, i64, pointer),
    counts=function(*drawing, i64, i64, i64, pointer),
    replicates=function(*drawing, c.POINTER(Statistic), pointer, pointer, i64, i64, i64, pointer),
    replicates_of=function(*drawing, Function, pointer, pointer, i64, i64, i64, i64, pointer),
    select=function(c.c_int, pointer, i64, i64),
    quantiles=function(c.c_int, pointer, i64, pointer, i64, pointer),
)

_open = c.PYFUNCTYPE(pointer, c.py_object, c.c_char_p)(("PyCapsule_GetPointer", c.pythonapi))
api = Table.from_address(_open(restrap.capi._table, b"restrap.capi._table"))
