"""The gather route: independent uniform draws of rows, as indices or as the rows themselves."""

from libc.stdint cimport int64_t, uint64_t

from .pcg cimport (
    as_key, rs_accepted_word, rs_bounded, rs_bounded_by, rs_key, rs_pcg, rs_stream, rs_take_digit
)


def fill_indices(tuple key, int64_t start, int64_t n, int64_t[:, ::1] out):
    """Row b of `out` becomes `Generator.integers(n, size=m)` of replicate start + b."""
    cdef rs_key family = as_key(key)
    cdef rs_bounded bounds = rs_bounded_by(n)
    cdef rs_pcg rng
    cdef Py_ssize_t b
    with nogil:
        for b in range(out.shape[0]):
            rng = rs_stream(family, start + b)
            draw_indices(&rng, bounds, &out[b, 0], out.shape[1])


cdef inline void gather(
    rs_pcg rng, rs_bounded bounds, const double *source, double *target, Py_ssize_t m,
    Py_ssize_t width, Py_ssize_t per_word,
) noexcept nogil:
    cdef uint64_t word
    cdef Py_ssize_t _, j, row
    while m > 0:
        word = rs_accepted_word(&rng, &bounds)
        for _ in range(min(m, per_word)):
            row = rs_take_digit(&word, bounds.bound)
            for j in range(width):
                target[j] = source[row * width + j]
            target += width
        m -= per_word


cdef void draw_rows(
    rs_pcg rng, rs_bounded bounds, const double *table, Py_ssize_t width, double *out, Py_ssize_t m
) noexcept nogil:
    """Constant arguments let the compiler unroll the common cases."""
    if width == 1 and bounds.per_word == 4:
        gather(rng, bounds, table, out, m, 1, 4)
    elif width == 1:
        gather(rng, bounds, table, out, m, 1, bounds.per_word)
    else:
        gather(rng, bounds, table, out, m, width, bounds.per_word)


def fill_rows(tuple key, int64_t start, const double[:, ::1] table, double[:, :, ::1] out):
    """`table[indices]` for the indices of `fill_indices`, which are never stored."""
    cdef rs_key family = as_key(key)
    cdef rs_bounded bounds = rs_bounded_by(table.shape[0])
    cdef Py_ssize_t b
    with nogil:
        for b in range(out.shape[0]):
            draw_rows(
                rs_stream(family, start + b), bounds, &table[0, 0], table.shape[1], &out[b, 0, 0],
                out.shape[1],
            )
