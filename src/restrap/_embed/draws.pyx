"""The schemes, drawing as those in _schemes do."""

from libc.math cimport ceil, floor, pow
from libc.stdint cimport SIZE_MAX, int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from .._core.blocks cimport draw_block_rows, tabulate
from .._core.counts cimport Request, draw_counts
from .._core.gather cimport draw_indices
from .._core.pcg cimport rs_bounded_by, rs_pcg, rs_stream
from .._core.segments cimport MULTINOMIAL
from .._core.subsets cimport draw_subsets
from ..capi cimport (
    RESTRAP_BAD_ARGUMENT, RESTRAP_BAD_SCHEME, RESTRAP_CIRCULAR_BLOCK, RESTRAP_IID,
    RESTRAP_MOVING_BLOCK, RESTRAP_NO_MEMORY, RESTRAP_NON_OVERLAPPING_BLOCK, RESTRAP_OK,
    RESTRAP_STATIONARY, RESTRAP_SUBSAMPLE, RESTRAP_SUBSAMPLE_BLOCKS,
)

cdef int64_t MOST = 1LL << 48  # rows or replicates, far from any overflow


cdef void *allocate(int64_t rows, int64_t columns) noexcept nogil:
    """A table of 8-byte zeros, or NULL."""
    if <double>rows * columns >= <double>SIZE_MAX / 16:
        return NULL
    return calloc(rows * columns + 1, 8)


cdef int open_blocks(Sampler *sampler, double length) noexcept nogil:
    cdef int64_t k, n = sampler.n, starts = n, stride = 1
    cdef bint geometric = sampler.kind == RESTRAP_STATIONARY
    if not 1 <= length < n or not (geometric or length == floor(length)):
        return RESTRAP_BAD_SCHEME
    cdef int64_t lengths = min(n, <int64_t>ceil(38 * length)) if geometric else <int64_t>length
    if sampler.kind == RESTRAP_MOVING_BLOCK:
        starts = n - lengths + 1
    elif sampler.kind == RESTRAP_NON_OVERLAPPING_BLOCK:
        starts, stride = n // lengths, lengths
    if starts < 2:
        return RESTRAP_BAD_SCHEME
    sampler.blocks = <Law *>allocate(sizeof(Law) // 8 + 1 + lengths, 1)
    if sampler.blocks == NULL:
        return RESTRAP_NO_MEMORY
    cdef double *cdf = <double *>(sampler.blocks + 1)
    for k in range(lengths if geometric else 0):
        cdf[k] = 1 - pow(1 - 1 / length, k + 1.)
    cdf[lengths - 1] = 1
    tabulate(sampler.blocks, n, starts, stride, cdf, lengths)
    return RESTRAP_OK


cdef int open_sampler(
    Sampler *sampler, restrap_key key, const restrap_scheme *scheme, int64_t n, int64_t start,
    int64_t count, const void *out,
) noexcept nogil:
    sampler.blocks = NULL
    if scheme == NULL or out == NULL or not (0 < n < MOST and 0 <= start < MOST > count >= 0):
        return RESTRAP_BAD_ARGUMENT
    sampler.key.high, sampler.key.low = key.high, key.low
    sampler.kind, sampler.n, sampler.size = scheme.kind, n, scheme.size if scheme.size else n
    if scheme.kind in (
        RESTRAP_MOVING_BLOCK, RESTRAP_CIRCULAR_BLOCK, RESTRAP_NON_OVERLAPPING_BLOCK,
        RESTRAP_STATIONARY,
    ):
        return RESTRAP_BAD_SCHEME if scheme.size else open_blocks(sampler, scheme.length)
    if scheme.length != 0 or not 0 < sampler.size < (MOST if scheme.kind == RESTRAP_IID else n):
        return RESTRAP_BAD_SCHEME
    if scheme.kind == RESTRAP_SUBSAMPLE_BLOCKS:
        return RESTRAP_BAD_ARGUMENT if start + count > n - sampler.size + 1 else RESTRAP_OK
    return RESTRAP_OK if scheme.kind in (RESTRAP_IID, RESTRAP_SUBSAMPLE) else RESTRAP_BAD_SCHEME


cdef void close_sampler(Sampler *sampler) noexcept nogil:
    free(sampler.blocks)


cdef int fill_indices(
    const Sampler *sampler, int64_t start, int64_t count, int64_t *out
) noexcept nogil:
    cdef int64_t b, i, size = sampler.size
    cdef rs_pcg rng
    if sampler.kind == RESTRAP_SUBSAMPLE:
        return draw_subsets(sampler.key, start, count, sampler.n, size, out)
    for b in range(start, start + count):
        rng = rs_stream(sampler.key, b)
        if sampler.kind == RESTRAP_IID:
            draw_indices(&rng, rs_bounded_by(sampler.n), out, size)
        elif sampler.blocks != NULL:
            draw_block_rows(sampler.blocks, rng, out, size)
        else:
            for i in range(size):
                out[i] = b + i
        out += size
    return RESTRAP_OK


cdef int fill_counts(
    const Sampler *sampler, int64_t start, int64_t count, double *out
) noexcept nogil:
    cdef Request request = Request(sampler.key, start, count, MULTINOMIAL, sampler.size, NULL)
    if sampler.kind == RESTRAP_IID and suits_counts(sampler):
        return draw_counts(&request, sampler.n, out)
    cdef int64_t b, i
    cdef int64_t *rows = <int64_t *>allocate(sampler.size, 1)
    try:
        memset(out, 0, count * sampler.n * sizeof(double))
        for b in range(count):
            if rows == NULL or fill_indices(sampler, start + b, 1, rows):
                return RESTRAP_NO_MEMORY
            for i in range(sampler.size):
                out[b * sampler.n + rows[i]] += 1
        return RESTRAP_OK
    finally:
        free(rows)
