"""Rows drawn without replacement."""

from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport calloc, free

from .pcg cimport as_key, rs_below, rs_key, rs_pcg, rs_stream


cdef void by_rejection(
    rs_pcg *rng, int64_t n, uint8_t *taken, int64_t *out, Py_ssize_t size
) noexcept nogil:
    """`taken` is a bit for each row, clear before and after."""
    cdef Py_ssize_t i = 0
    cdef int64_t row
    while i < size:
        out[i] = row = rs_below(rng, n)
        i += 1 - (taken[row >> 3] >> (row & 7) & 1)
        taken[row >> 3] |= 1 << (row & 7)
    for i in range(size):
        taken[out[i] >> 3] = 0


cdef void by_shuffling(
    rs_pcg *rng, int64_t n, int64_t *rows, int64_t *out, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(n):
        rows[i] = i
    for i in range(size):
        j = i + rs_below(rng, n - i)
        out[i], rows[j] = rows[j], rows[i]


cdef int draw_subsets(
    rs_key key, int64_t start, Py_ssize_t count, int64_t n, Py_ssize_t size, int64_t *out
) noexcept nogil:
    cdef rs_pcg rng
    cdef Py_ssize_t b
    cdef bint sparse = 4 * size <= n
    cdef void *work = calloc(n // 64 + 1 if sparse else n, sizeof(int64_t))
    if work == NULL:
        return 1
    for b in range(count):
        rng = rs_stream(key, start + b)
        if sparse:
            by_rejection(&rng, n, <uint8_t *>work, out + b * size, size)
        else:
            by_shuffling(&rng, n, <int64_t *>work, out + b * size, size)
    free(work)
    return 0


def fill_subsets(tuple key, int64_t start, int64_t n, int64_t[:, ::1] out):
    """Row b becomes `Generator.choice(n, size, replace=False)`, in O(size) time."""
    cdef rs_key family = as_key(key)
    cdef int status
    with nogil:
        status = draw_subsets(family, start, out.shape[0], n, out.shape[1], &out[0, 0])
    if status:
        raise MemoryError
