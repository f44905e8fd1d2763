"""Order statistics of a resample or subsample, without drawing the resample."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from .pcg cimport as_key, rs_key, rs_pcg, rs_stream
from .variates cimport GammaLaw, binomial, gamma, gamma_law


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
    cdef rs_pcg rng
    cdef Py_ssize_t b, j
    cdef int64_t passed
    cdef double total, lower
    cdef double *partial = <double *>malloc((count + 1) * (sizeof(double) + sizeof(GammaLaw)))
    if partial == NULL:
        return 1
    cdef GammaLaw *gaps = <GammaLaw *>(partial + count)
    for j in range(count + 1):
        gaps[j] = gamma_law((ranks[j] if j < count else draws) - (ranks[j - 1] if j else -1))
    for b in range(replicates):
        rng = rs_stream(key, start + b)
        total = 0
        for j in range(count):
            total += gamma(&rng, gaps[j])
            partial[j] = total
        total += gamma(&rng, gaps[count])
        passed, lower = 0, 0
        for j in range(count):
            if replace:
                out[j * replicates + b] = min(<int64_t>(n * (partial[j] / total)), n - 1)
            else:
                passed += binomial(
                    &rng, n - draws - passed, (partial[j] - lower) / (total - lower)
                )
                out[j * replicates + b], lower = ranks[j] + passed, partial[j]
    free(partial)
    return 0
