"""Replicates of the functions of means, by the routes that each sampler's `moments` takes."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from .._core.blocks cimport add_block_sums
from .._core.counts cimport Request, Table, sum_features
from .._core.formulas cimport (
    CORR, COV, ETS, KURTOSIS, MEAN, MOST_FEATURES, RATIO, SKEW, STD, SUM, VAR, Formula, Kind,
    value_of,
)
from .._core.isa cimport rs_products
from .._core.reductions cimport Unit, unit_of
from .._core.repeats cimport Frequent, find_frequent, write_collapsed
from .._core.segments cimport MULTINOMIAL, SUBSET
from .._core.small cimport LONGEST, SmallTable, open_table, sum_gathered
from ..capi cimport (
    RESTRAP_BAD_DATA, RESTRAP_COV, RESTRAP_IID, RESTRAP_NO_MEMORY, RESTRAP_OK, RESTRAP_SUBSAMPLE
)
from .draws cimport allocate, fill_indices, suits_counts


# As `Features` in _base/contracts/features.py.
cdef struct Features:
    Py_ssize_t width, count
    int64_t factors[2 * MOST_FEATURES]
    double scales[2]
    double shifts[2]


cdef inline void add_product(Features *f, int64_t left, int64_t right) noexcept nogil:
    f.factors[2 * (f.count - f.width)], f.factors[2 * (f.count - f.width) + 1] = left, right
    f.count += 1


cdef void list_features(Features *f, Kind kind) noexcept nogil:
    f.count = f.width
    if kind in (VAR, STD, SKEW, KURTOSIS, CORR):
        add_product(f, 0, 0)
    if kind in (SKEW, KURTOSIS):
        add_product(f, 0, 1)
    if kind in (KURTOSIS, CORR):
        add_product(f, 1, 1)
    if kind in (COV, CORR, ETS):
        add_product(f, 0, 1)


# Each `by_` function adds to sums[feature, replicate], which start as zeros.


cdef inline void features_of(
    const Features *f, const double *columns, int64_t n, int64_t row, double *out
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(f.width):
        out[j] = columns[j * n + row] * f.scales[j] - f.shifts[j]
    for j in range(f.count - f.width):
        out[f.width + j] = out[f.factors[2 * j]] * out[f.factors[2 * j + 1]]


cdef int by_small_table(
    const Sampler *sampler, const Features *f, const double *columns, int64_t start, int64_t count,
    double *sums,
) noexcept nogil:
    cdef SmallTable table
    cdef rs_products products = rs_products(f.width, f.count, &f.factors[0])
    if open_table(&table, &products, columns, 1, sampler.n, f.scales, f.shifts):
        return RESTRAP_NO_MEMORY
    sum_gathered(sampler.key, start, count, sampler.size, &table, sums, count)
    free(table.memory)
    return RESTRAP_OK


cdef int by_counts(
    const Sampler *sampler, const Features *f, const double *columns, int64_t start, int64_t count,
    double *sums,
) noexcept nogil:
    cdef int kind = MULTINOMIAL if sampler.kind == RESTRAP_IID else SUBSET
    cdef Request request = Request(sampler.key, start, count, kind, sampler.size, NULL)
    cdef Frequent frequent
    cdef Table table
    cdef double *collapsed = NULL
    frequent.count, frequent.rows_left = 0, sampler.n
    if kind == MULTINOMIAL:
        find_frequent(columns, f.width, sampler.n, &frequent)
    if frequent.count:
        collapsed = <double *>allocate(frequent.rows_left, f.width)
        if collapsed == NULL:
            return RESTRAP_NO_MEMORY
        write_collapsed(columns, f.width, sampler.n, &frequent, collapsed)
        columns = collapsed
    table.products = rs_products(f.width, f.count, &f.factors[0])
    table.groups, table.rows, table.skipped = 1, frequent.rows_left, 0
    table.columns = columns
    table.scales = &f.scales[0]
    table.shifts = &f.shifts[0]
    table.repeated, table.repeats = frequent.count, frequent.repeats
    cdef int status = sum_features(&request, &table, sums, NULL)
    free(collapsed)
    return status


cdef int by_blocks(
    const Sampler *sampler, const Features *f, const double *columns, int64_t start, int64_t count,
    double *sums,
) noexcept nogil:
    cdef double row[MOST_FEATURES]
    cdef double totals[MOST_FEATURES]
    cdef Py_ssize_t i, j, n = sampler.n
    cdef double *prefix = <double *>allocate(f.count, n + 1)
    if prefix == NULL:
        return RESTRAP_NO_MEMORY
    memset(totals, 0, sizeof(totals))
    for i in range(n):
        features_of(f, columns, n, i, row)
        for j in range(f.count):
            totals[j] += row[j]
    for i in range(n):
        features_of(f, columns, n, i, row)
        for j in range(f.count):
            prefix[j * (n + 1) + i + 1] = prefix[j * (n + 1) + i] + (row[j] - totals[j] / n)
    cdef int status = add_block_sums(
        sampler.key, start, count, sampler.blocks, prefix, 1, f.count, sums, NULL
    )
    for i in range(f.count * count):
        sums[i] += totals[i // count]
    free(prefix)
    return status


cdef int by_indices(
    const Sampler *sampler, const Features *f, const double *columns, int64_t start, int64_t count,
    double *sums,
) noexcept nogil:
    cdef double row[MOST_FEATURES]
    cdef Py_ssize_t b, i, j
    cdef int64_t *rows = <int64_t *>allocate(sampler.size, 1)
    try:
        for b in range(count):
            if rows == NULL or fill_indices(sampler, start + b, 1, rows):
                return RESTRAP_NO_MEMORY
            for i in range(sampler.size):
                features_of(f, columns, sampler.n, rows[i], row)
                for j in range(f.count):
                    sums[j * count + b] += row[j]
        return RESTRAP_OK
    finally:
        free(rows)


cdef int by_best_route(
    const Sampler *sampler, const Features *f, const double *columns, int64_t start, int64_t count,
    double *sums,
) noexcept nogil:
    cdef int64_t n = sampler.n, size = sampler.size
    if sampler.kind == RESTRAP_IID and max(n, size) <= LONGEST:
        return by_small_table(sampler, f, columns, start, count, sums)
    if sampler.kind == RESTRAP_IID and suits_counts(sampler):
        return by_counts(sampler, f, columns, start, count, sums)
    if sampler.kind == RESTRAP_SUBSAMPLE and n <= 1 << 21 and n <= 32 * size <= 31 * n:
        return by_counts(sampler, f, columns, start, count, sums)
    if sampler.blocks != NULL:
        return by_blocks(sampler, f, columns, start, count, sums)
    return by_indices(sampler, f, columns, start, count, sums)


cdef int replicates_of_means(
    const Sampler *sampler, const restrap_statistic *statistic, const double *x, const double *y,
    int64_t start, int64_t count, double *out,
) noexcept nogil:
    cdef Features f
    cdef Formula formula
    cdef Unit unit
    cdef double means[MOST_FEATURES]
    cdef double slopes[MOST_FEATURES]
    cdef Py_ssize_t b, i, j, n = sampler.n
    cdef bint negative = False, positive = False
    # The C API lists them in the same order, with its statistics of ranks after the first six.
    cdef int offset = 0 if y == NULL else <int>COV - RESTRAP_COV
    cdef Kind kind = <Kind>(statistic.kind + offset)
    f.width = 1 + (y != NULL)
    list_features(&f, kind)
    for i in range(n if y != NULL else 0):
        negative, positive = negative or y[i] < 0, positive or y[i] > 0
        if kind == ETS and not (x[i] in (0, 1) and y[i] in (0, 1)):
            return RESTRAP_BAD_DATA
    formula.kind, formula.size = kind, sampler.size
    formula.option = (negative and positive) if kind == RATIO else statistic.parameter
    cdef double *sums = <double *>allocate(f.count, count)
    cdef double *both = <double *>allocate(2 if y != NULL else 0, n)
    try:
        if sums == NULL or both == NULL:
            return RESTRAP_NO_MEMORY
        if y != NULL:
            memcpy(both, x, n * sizeof(double))
            memcpy(both + n, y, n * sizeof(double))
            x = both
        for j in range(f.width):
            unit = unit_of(x + j * n, n, kind in (MEAN, SUM, RATIO, ETS))
            f.scales[j], f.shifts[j] = unit.scale, unit.shift
            formula.centres[j], formula.units[j] = unit.centre, 1 / unit.scale
        if by_best_route(sampler, &f, x, start, count, sums):
            return RESTRAP_NO_MEMORY
        for b in range(count):
            for j in range(f.count):
                means[j] = sums[j * count + b] / formula.size
            out[b] = value_of(&formula, means, slopes)
        return RESTRAP_OK
    finally:
        free(sums)
        free(both)
