"""The functions of restrap.h: each checks its arguments, and passes them on."""

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport floor, isfinite
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from .. cimport capi as c
from .._core.gather cimport draw_rows
from .._core.pcg cimport (
    key_of_child, rs_below, rs_bounded_by, rs_key, rs_next, rs_pcg, rs_stream, rs_uniform
)
from .._core.selection cimport select_rank
from .draws cimport Sampler, allocate, close_sampler, fill_counts, fill_indices, open_sampler
from .means cimport replicates_of_means
from .ranks cimport quantile_of, replicates_of_quantiles, replicates_over_counts


cdef const char *message(int status) noexcept nogil:
    if status == c.RESTRAP_OK:
        return "no error"
    if status == c.RESTRAP_NO_MEMORY:
        return "out of memory; ask for fewer replicates at a time"
    if status == c.RESTRAP_BAD_ARGUMENT:
        return "a pointer is NULL, or a length, range, rank or level is out of bounds"
    if status == c.RESTRAP_BAD_SCHEME:
        return "the scheme's kind is unknown, or its size or length does not suit it and the data"
    if status == c.RESTRAP_BAD_STATISTIC:
        return "the statistic's kind is unknown, or its parameter or y does not suit it"
    if status == c.RESTRAP_BAD_DATA:
        return "the data must be finite; ets needs 0 and 1, and auc labels of two values"
    return "unknown status"


cdef c.restrap_key seed(uint64_t low, uint64_t high) noexcept nogil:
    cdef rs_key key = key_of_child(rs_key(0, 0), low)
    key = key_of_child(key_of_child(key, high) if high else key, 0)  # the first sample's
    return c.restrap_key(key.high, key.low)


cdef inline rs_pcg load(const c.restrap_generator *generator) noexcept nogil:
    cdef rs_pcg rng
    memcpy(&rng, generator, sizeof(rng))
    return rng


cdef c.restrap_generator stream(c.restrap_key key, uint64_t replicate) noexcept nogil:
    cdef rs_pcg rng = rs_stream(rs_key(key.high, key.low), replicate)
    return c.restrap_generator(rng.state_high, rng.state_low, rng.increment_high, rng.increment_low)


cdef uint64_t below(c.restrap_generator *generator, uint64_t bound) noexcept nogil:
    cdef rs_pcg rng = load(generator)
    cdef uint64_t draw = rs_below(&rng, bound) if bound else rs_next(&rng)
    memcpy(generator, &rng, sizeof(rng))
    return draw


cdef uint64_t next_word(c.restrap_generator *generator) noexcept nogil:
    return below(generator, 0)


cdef double uniform(c.restrap_generator *generator) noexcept nogil:
    cdef rs_pcg rng = load(generator)
    cdef double draw = rs_uniform(&rng)
    memcpy(generator, &rng, sizeof(rng))
    return draw


cdef int check_values(const double *values, int64_t n) noexcept nogil:
    cdef int64_t i
    if values == NULL or n < 1:
        return c.RESTRAP_BAD_ARGUMENT
    for i in range(n):
        if not isfinite(values[i]):
            return c.RESTRAP_BAD_DATA
    return c.RESTRAP_OK


cdef int check_statistic(const c.restrap_statistic *statistic, const double *y) noexcept nogil:
    if statistic == NULL:
        return c.RESTRAP_BAD_ARGUMENT
    cdef int kind = statistic.kind
    cdef double parameter = statistic.parameter
    cdef bint suits = parameter == 0
    if kind in (c.RESTRAP_VAR, c.RESTRAP_STD):
        suits = 0 <= parameter == floor(parameter)
    elif kind == c.RESTRAP_QUANTILE:
        suits = 0 <= parameter <= 1
    elif kind == c.RESTRAP_TRIMMED_MEAN:
        suits = 0 <= parameter < 0.5
    if suits and 0 <= kind <= c.RESTRAP_AUC and (y != NULL) == (kind >= c.RESTRAP_COV):
        return c.RESTRAP_OK
    return c.RESTRAP_BAD_STATISTIC


cdef int indices(
    c.restrap_key key, const c.restrap_scheme *scheme, int64_t n, int64_t start, int64_t count,
    int64_t *out,
) noexcept nogil:
    cdef Sampler sampler
    cdef int status = open_sampler(&sampler, key, scheme, n, start, count, out)
    status = status or fill_indices(&sampler, start, count, out)
    close_sampler(&sampler)
    return status


cdef int counts(
    c.restrap_key key, const c.restrap_scheme *scheme, int64_t n, int64_t start, int64_t count,
    double *out,
) noexcept nogil:
    cdef Sampler sampler
    cdef int status = open_sampler(&sampler, key, scheme, n, start, count, out)
    status = status or fill_counts(&sampler, start, count, out)
    close_sampler(&sampler)
    return status


cdef int replicates(
    c.restrap_key key, const c.restrap_scheme *scheme, const c.restrap_statistic *statistic,
    const double *x, const double *y, int64_t n, int64_t start, int64_t count, double *out,
) noexcept nogil:
    cdef Sampler sampler
    cdef int status = open_sampler(&sampler, key, scheme, n, start, count, out)
    status = status or check_statistic(statistic, y) or check_values(x, n)
    if y != NULL:
        status = status or check_values(y, n)
    if status or count == 0:
        pass
    elif c.RESTRAP_MEDIAN <= statistic.kind <= c.RESTRAP_IQR:
        status = replicates_of_quantiles(&sampler, statistic, x, start, count, out)
    elif statistic.kind in (
        c.RESTRAP_MAD, c.RESTRAP_TRIMMED_MEAN, c.RESTRAP_SPEARMAN, c.RESTRAP_AUC
    ):
        status = replicates_over_counts(&sampler, statistic, x, y, start, count, out)
    else:
        status = replicates_of_means(&sampler, statistic, x, y, start, count, out)
    close_sampler(&sampler)
    return status


cdef int call_on_resamples(
    const Sampler *sampler, c.restrap_function function, void *context, const double *rows,
    int64_t width, int64_t start, int64_t count, double *out,
) noexcept nogil:
    cdef int64_t b, i, j, size = sampler.size
    cdef int64_t *drawn = <int64_t *>allocate(0 if sampler.kind == c.RESTRAP_IID else size, 1)
    cdef double *resample = <double *>allocate(size, width)
    try:
        if drawn == NULL or resample == NULL:
            return c.RESTRAP_NO_MEMORY
        for b in range(count):
            if sampler.kind == c.RESTRAP_IID:
                draw_rows(
                    rs_stream(sampler.key, start + b), rs_bounded_by(sampler.n), rows, width,
                    resample, size,
                )
            elif fill_indices(sampler, start + b, 1, drawn):
                return c.RESTRAP_NO_MEMORY
            else:
                for i in range(size):
                    for j in range(width):
                        resample[i * width + j] = rows[drawn[i] * width + j]
            out[b] = function(resample, size, width, context)
        return c.RESTRAP_OK
    finally:
        free(drawn)
        free(resample)


cdef int replicates_of(
    c.restrap_key key, const c.restrap_scheme *scheme, c.restrap_function function, void *context,
    const double *rows, int64_t n, int64_t width, int64_t start, int64_t count, double *out,
) noexcept nogil:
    cdef Sampler sampler
    cdef int status = open_sampler(&sampler, key, scheme, n, start, count, out)
    if function == NULL or width < 1 or <double>n * width > 1e18:
        status = c.RESTRAP_BAD_ARGUMENT
    status = status or check_values(rows, n * width)
    status = status or call_on_resamples(
        &sampler, function, context, rows, width, start, count, out
    )
    close_sampler(&sampler)
    return status


cdef int select_value(double *values, int64_t n, int64_t rank) noexcept nogil:
    cdef int status = check_values(values, n) if 0 <= rank < n else c.RESTRAP_BAD_ARGUMENT
    if status == c.RESTRAP_OK:
        select_rank(values, n, rank)
    return status


cdef int quantiles(
    double *values, int64_t n, const double *levels, int64_t count, double *out
) noexcept nogil:
    cdef int64_t j
    if levels == NULL or out == NULL or count < 0:
        return c.RESTRAP_BAD_ARGUMENT
    for j in range(count):
        if not 0 <= levels[j] <= 1:
            return c.RESTRAP_BAD_ARGUMENT
    cdef int status = check_values(values, n)
    for j in range(0 if status else count):
        out[j] = quantile_of(values, n, levels[j])
    return status


cdef c.restrap_api table
table.version, table.size = c.RESTRAP_API_VERSION, sizeof(c.restrap_api)
table.message = message
table.seed = seed
table.stream = stream
table.next = next_word
table.uniform = uniform
table.below = below
table.indices = indices
table.counts = counts
table.replicates = replicates
table.replicates_of = replicates_of
table.select = select_value
table.quantiles = quantiles


def capsule() -> object:
    return PyCapsule_New(&table, "restrap.capi._table", NULL)
