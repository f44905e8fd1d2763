from libc.stdint cimport int64_t

from .pcg cimport rs_bounded, rs_key, rs_pcg


cdef enum:
    GUIDE_BITS = 12
    GUIDE = 1 << GUIDE_BITS


cdef struct Law:
    int64_t n, stride
    rs_bounded bounds  # a start, and the leading bits of a length's uniform
    const double *length_cdf
    const double *start_cdf  # NULL if the starts are equally likely
    Py_ssize_t lengths
    int64_t guide[GUIDE + 1]  # the least length for those bits, negated if more bits must decide


cdef void tabulate(
    Law *law, int64_t n, int64_t starts, int64_t stride, const double *length_cdf,
    Py_ssize_t lengths,
) noexcept nogil
cdef void draw_block_rows(const Law *law, rs_pcg rng, int64_t *out, int64_t left) noexcept nogil
# Returns 0, or 1 without memory.
cdef int add_block_sums(
    rs_key key, int64_t start, Py_ssize_t replicates, const Law *law, const double *prefix,
    Py_ssize_t groups, Py_ssize_t p, double *sums, double *products,
) noexcept nogil
