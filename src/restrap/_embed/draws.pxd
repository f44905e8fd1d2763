from libc.stdint cimport int64_t

from .._core.blocks cimport Law
from .._core.pcg cimport rs_key
from ..capi cimport restrap_key, restrap_scheme


# A scheme at work on n rows, like `Sampler`.
cdef struct Sampler:
    rs_key key
    int kind
    int64_t n, size
    Law *blocks  # NULL unless it is a block bootstrap; its allocation holds the cdf too


# Whatever it returns, close the sampler afterwards.
cdef int open_sampler(
    Sampler *sampler, restrap_key key, const restrap_scheme *scheme, int64_t n, int64_t start,
    int64_t count, const void *out,
) noexcept nogil
cdef void close_sampler(Sampler *sampler) noexcept nogil
cdef int fill_indices(
    const Sampler *sampler, int64_t start, int64_t count, int64_t *out
) noexcept nogil
cdef int fill_counts(
    const Sampler *sampler, int64_t start, int64_t count, double *out
) noexcept nogil
cdef void *allocate(int64_t rows, int64_t columns) noexcept nogil


cdef inline bint suits_counts(const Sampler *sampler) noexcept nogil:
    return sampler.n <= 8 * sampler.size and sampler.size <= sampler.n
