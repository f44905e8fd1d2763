from libc.stdint cimport int64_t, uint64_t

from .pcg cimport rs_accepted_word, rs_bounded, rs_pcg, rs_take_digit


cdef void draw_rows(
    rs_pcg rng, rs_bounded bounds, const double *table, Py_ssize_t width, double *out, Py_ssize_t m
) noexcept nogil


cdef inline void draw_indices(
    rs_pcg *stream, rs_bounded bounds, int64_t *out, Py_ssize_t m
) noexcept nogil:
    cdef rs_pcg rng = stream[0]  # a store to `out` could alias the stream itself
    cdef uint64_t word
    cdef Py_ssize_t i, done = 0
    while done < m:
        word = rs_accepted_word(&rng, &bounds)
        for i in range(done, min(m, done + bounds.per_word)):
            out[i] = rs_take_digit(&word, bounds.bound)
        done += bounds.per_word
    stream[0] = rng
