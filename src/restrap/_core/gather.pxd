from libc.stdint cimport int64_t

from .pcg cimport rs_bounded, rs_pcg


cdef void draw_indices(rs_pcg rng, rs_bounded bounds, int64_t *out, Py_ssize_t m) noexcept nogil
cdef void draw_rows(
    rs_pcg rng, rs_bounded bounds, const double *table, Py_ssize_t width, double *out, Py_ssize_t m
) noexcept nogil
