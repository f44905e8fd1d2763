"""Draws within strata, draws of rows that stand for many, and balanced draws."""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, malloc

from .gather cimport draw_indices
from .pcg cimport (
    as_key, rs_bounded, rs_bounded_by, rs_key, rs_mix, rs_next, rs_pcg, rs_stream, rs_take_digit
)
from .variates cimport binomial


cdef enum:
    ROUNDS = 8
    ABREAST = 8  # positions at a time, as each round must wait for the last


cdef rs_bounded *bounds_of_strata(const int64_t[::1] edges) noexcept nogil:
    """To be freed; NULL without memory."""
    cdef Py_ssize_t h, strata = edges.shape[0] - 1
    cdef rs_bounded *bounds = <rs_bounded *>malloc(strata * sizeof(rs_bounded))
    for h in range(strata if bounds != NULL else 0):
        bounds[h] = rs_bounded_by(edges[h + 1] - edges[h])
    return bounds


cdef inline double total_of(
    const double *column, Py_ssize_t p, const int64_t *rows, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(size):
        total += column[rows[i] * p]
    return total


cdef inline double product_of(
    const double *table, Py_ssize_t p, const int64_t *rows, Py_ssize_t size, const double *mean,
    Py_ssize_t j, Py_ssize_t k,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(size):
        total += (table[rows[i] * p + j] - mean[j]) * (table[rows[i] * p + k] - mean[k])
    return total


def fill_stratified(
    tuple key, int64_t start, const int64_t[::1] edges, const int64_t[::1] order,
    int64_t[:, ::1] out,
):
    """out[b, order[i]] is uniform over order[edges[h] : edges[h + 1]], the stratum that holds i."""
    cdef rs_key family = as_key(key)
    cdef Py_ssize_t b, h, i, size, strata = edges.shape[0] - 1
    cdef const int64_t *members
    cdef rs_pcg rng
    cdef rs_bounded *bounds = bounds_of_strata(edges)
    cdef int64_t *drawn = <int64_t *>malloc(out.shape[1] * sizeof(int64_t))
    try:
        if bounds == NULL or drawn == NULL:
            raise MemoryError
        with nogil:
            for b in range(out.shape[0]):
                rng = rs_stream(family, start + b)
                for h in range(strata):
                    members, size = &order[edges[h]], edges[h + 1] - edges[h]
                    draw_indices(&rng, bounds[h], drawn, size)
                    for i in range(size):
                        out[b, members[i]] = members[drawn[i]]
    finally:
        free(bounds)
        free(drawn)


def stratified_sums(
    tuple key, int64_t start, const int64_t[::1] edges, const double[:, :, ::1] table,
    double[:, :, ::1] sums, double[:, :, :, ::1] products, Py_ssize_t fewer=0,
):
    """sums[b, g] += table[g, draws].sum(0), for the draws of `fill_stratified`.

    Unless it is None, products[b, g] gains in its lower half the products of those rows about the
    mean of their stratum's. With `fewer`, each stratum draws that many less than it has, and its
    products are made unbiased for the variance of its sum.
    """
    cdef rs_key family = as_key(key)
    cdef Py_ssize_t b, h, g, j, k, size, p = table.shape[2], strata = edges.shape[0] - 1
    cdef bint spread = products is not None
    cdef rs_pcg rng
    cdef const double *row
    cdef double *own
    cdef double factor
    cdef rs_bounded *bounds = bounds_of_strata(edges)
    cdef int64_t *drawn = <int64_t *>malloc(table.shape[1] * sizeof(int64_t))
    cdef double *mean = <double *>malloc(p * sizeof(double))
    try:
        if bounds == NULL or drawn == NULL or mean == NULL:
            raise MemoryError
        with nogil:
            for b in range(sums.shape[0]):
                rng = rs_stream(family, start + b)
                for h in range(strata):
                    size = edges[h + 1] - edges[h] - fewer
                    if size == 0:
                        continue
                    factor = size / (size - 1.) if fewer and size > 1 else 1
                    draw_indices(&rng, bounds[h], drawn, size)
                    for g in range(table.shape[0]):
                        row = &table[g, edges[h], 0]
                        for j in range(p):
                            mean[j] = total_of(row + j, p, drawn, size)
                            sums[b, g, j] += mean[j]
                            mean[j] /= size
                        for j in range(p if spread else 0):
                            own = &products[b, g, j, 0]
                            for k in range(j + 1):
                                own[k] += factor * product_of(row, p, drawn, size, mean, j, k)
    finally:
        free(bounds)
        free(drawn)
        free(mean)


def count_within(
    tuple key, int64_t start, const int64_t[::1] edges, const int64_t[:, :] draws,
    double[:, ::1] out,
):
    """out[b] gains the counts of draws[b, h] uniform draws from edges[h] up to edges[h + 1].

    They are the draws of `stratified_sums`, where those are as many.
    """
    cdef rs_key family = as_key(key)
    cdef Py_ssize_t b, h, i, left, some, most = out.shape[1]
    cdef rs_pcg rng
    cdef rs_bounded *bounds = bounds_of_strata(edges)
    cdef int64_t *drawn = <int64_t *>malloc(most * sizeof(int64_t))
    try:
        if bounds == NULL or drawn == NULL:
            raise MemoryError
        with nogil:
            for b in range(out.shape[0]):
                rng = rs_stream(family, start + b)
                for h in range(edges.shape[0] - 1):
                    left = draws[b, h]
                    while left > 0:
                        some = min(left, most)
                        draw_indices(&rng, bounds[h], drawn, some)
                        for i in range(some):
                            out[b, edges[h] + drawn[i]] += 1
                        left -= some
    finally:
        free(bounds)
        free(drawn)


def fill_multinomial(
    tuple key, int64_t start, const int64_t[::1] counts, const int64_t[:] totals,
    double[:, ::1] out,
):
    """out[b] = Generator.multinomial(totals[b], counts / counts.sum()), a binomial for each row."""
    cdef rs_key family = as_key(key)
    cdef Py_ssize_t b, i
    cdef int64_t whole = 0, rest, left, drawn
    cdef rs_pcg rng
    with nogil:
        for i in range(counts.shape[0]):
            whole += counts[i]
        for b in range(out.shape[0]):
            rng, rest, left = rs_stream(family, start + b), whole, totals[b]
            for i in range(counts.shape[0]):
                if counts[i] == rest:
                    drawn = left
                else:
                    drawn = binomial(&rng, left, counts[i] / <double>rest)
                out[b, i] = drawn
                left -= drawn
                rest -= counts[i]


cdef inline uint64_t shifted(
    uint64_t value, uint64_t other, uint64_t salt, uint64_t bound
) noexcept nogil:
    cdef uint64_t word = rs_mix(other ^ salt)
    value += rs_take_digit(&word, bound)
    return value - bound if value >= bound else value


def fill_balanced(tuple key, int64_t start, int64_t count, int64_t[:, ::1] out):
    """Rows of `Generator.permutation(np.tile(np.arange(n), count)).reshape(count, n)`.

    The permutation is a keyed Feistel network on (replicate, position), so it is never stored.
    """
    cdef rs_pcg rng = rs_stream(as_key(key), 0)
    cdef uint64_t salts[ROUNDS]
    cdef uint64_t copies[ABREAST]
    cdef uint64_t rows[ABREAST]
    cdef Py_ssize_t b, piece, first, i, turn, n = out.shape[1]
    for turn in range(ROUNDS):
        salts[turn] = rs_next(&rng)
    with nogil:
        for b in range(out.shape[0]):
            for piece in range((n + ABREAST - 1) // ABREAST):
                first = piece * ABREAST
                for i in range(ABREAST):
                    copies[i], rows[i] = start + b, first + i
                for turn in range(ROUNDS // 2):
                    for i in range(ABREAST):
                        copies[i] = shifted(copies[i], rows[i], salts[2 * turn], count)
                    for i in range(ABREAST):
                        rows[i] = shifted(rows[i], copies[i], salts[2 * turn + 1], n)
                for i in range(min(n - first, <Py_ssize_t>ABREAST)):
                    out[b, first + i] = rows[i]
