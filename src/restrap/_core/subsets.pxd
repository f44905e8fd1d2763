from libc.stdint cimport int64_t

from .pcg cimport rs_key


# Returns 0, or 1 without memory.
cdef int draw_subsets(
    rs_key key, int64_t start, Py_ssize_t count, int64_t n, Py_ssize_t size, int64_t *out
) noexcept nogil
