"""Order statistics of a resample or subsample, without drawing the resample."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from .pcg cimport as_key, rs_key, rs_pcg, rs_stream
from .variates cimport add_gammas, binomial, gamma_law


cdef enum:
    BLOCK = 64  # replicates


def fill_ranks(
    tuple key, int64_t start, int64_t n, int64_t draws, bint replace,
    const int64_t[::1] ranks, int64_t[:, ::1] out,
):
    """Column b becomes `np.sort(Generator.choice(n, draws, replace))[ranks]`, for rising ranks.

    Sorted uniforms are the partial sums of draws + 1 exponentials over their total, and the
    sum between two wanted ranks is one gamma variate. So each is Beta, and jointly right.
    Without replacement, the rows not drawn are as many more uniforms falling between them.
    """
    cdef rs_key family = as_key(key)
    cdef int status
    with nogil:
        status = draw_ranks(
            family, start, out.shape[1], n, draws, replace, &ranks[0], ranks.shape[0], &out[0, 0]
        )
    if status:
        raise MemoryError


cdef int draw_ranks(
    rs_key key, int64_t start, Py_ssize_t replicates, int64_t n, int64_t draws, bint replace,
    const int64_t *ranks, Py_ssize_t count, int64_t *out,
) noexcept nogil:
    cdef rs_pcg streams[BLOCK]
    cdef Py_ssize_t block, first, size, b, j
    cdef int64_t gap
    cdef double *partial = <double *>malloc((count + 2) * BLOCK * sizeof(double))
    if partial == NULL:
        return 1
    cdef double *totals = partial + (count + 1) * BLOCK
    cdef double *row
    memset(partial, 0, BLOCK * sizeof(double))
    for block in range((replicates + BLOCK - 1) // BLOCK):
        first = block * BLOCK
        size = min(replicates - first, <Py_ssize_t>BLOCK)
        for b in range(size):
            streams[b] = rs_stream(key, start + first + b)
        for j in range(count + 1):
            gap = (ranks[j] if j < count else draws) - (ranks[j - 1] if j else -1)
            row = partial + (j + 1) * BLOCK
            memcpy(row, row - BLOCK, BLOCK * sizeof(double))
            add_gammas(streams, size, gamma_law(gap), row)
        for j in range(count if replace else 0):
            row = partial + (j + 1) * BLOCK
            for b in range(size):
                out[j * replicates + first + b] = min(<int64_t>(n * (row[b] / totals[b])), n - 1)
        for b in range(0 if replace else size):
            place_among_others(
                streams + b, partial + b, n - draws, ranks, count, out + first + b, replicates
            )
    free(partial)
    return 0


cdef inline void place_among_others(
    rs_pcg *rng, const double *partial, int64_t others, const int64_t *ranks, Py_ssize_t count,
    int64_t *out, Py_ssize_t stride,
) noexcept nogil:
    cdef int64_t passed = 0
    cdef Py_ssize_t j
    cdef double lower, total = partial[(count + 1) * BLOCK]
    for j in range(count):
        lower = partial[j * BLOCK]
        passed += binomial(
            rng, others - passed, (partial[(j + 1) * BLOCK] - lower) / (total - lower)
        )
        out[j * stride] = ranks[j] + passed
