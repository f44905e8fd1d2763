"""Draws within strata, and balanced draws."""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, malloc

from .pcg cimport (
    as_key, rs_accepted_word, rs_bounded, rs_bounded_by, rs_key, rs_mix, rs_next, rs_pcg,
    rs_stream, rs_take_digit,
)


cdef enum:
    ROUNDS = 8


def fill_stratified(tuple key, int64_t start, const int64_t[::1] edges, int64_t[:, ::1] out):
    """out[b, i] is uniform over the stratum edges[h] <= i < edges[h + 1] that holds i."""
    cdef rs_key family = as_key(key)
    cdef Py_ssize_t b, h, i, done, strata = edges.shape[0] - 1
    cdef rs_pcg rng
    cdef uint64_t word
    cdef rs_bounded *bounds = <rs_bounded *>malloc(strata * sizeof(rs_bounded))
    if bounds == NULL:
        raise MemoryError
    with nogil:
        for h in range(strata):
            bounds[h] = rs_bounded_by(edges[h + 1] - edges[h])
        for b in range(out.shape[0]):
            rng = rs_stream(family, start + b)
            for h in range(strata):
                done = edges[h]
                while done < edges[h + 1]:
                    word = rs_accepted_word(&rng, &bounds[h])
                    for i in range(done, min(edges[h + 1], done + bounds[h].per_word)):
                        out[b, i] = edges[h] + rs_take_digit(&word, bounds[h].bound)
                    done += bounds[h].per_word
        free(bounds)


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
    cdef uint64_t copy, row, n = out.shape[1]
    cdef Py_ssize_t b, i, turn
    for turn in range(ROUNDS):
        salts[turn] = rs_next(&rng)
    with nogil:
        for b in range(out.shape[0]):
            for i in range(out.shape[1]):
                copy, row = start + b, i
                for turn in range(0, 8, 2):
                    copy = shifted(copy, row, salts[turn], count)
                    row = shifted(row, copy, salts[turn + 1], n)
                out[b, i] = row
