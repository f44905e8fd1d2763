"""Resamples of many tiny groups of n rows, each group with draws of its own.

A stream serves a group for a block of replicates, as seeding one costs more than a replicate.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free

from .pcg cimport (
    as_key, rs_accepted_word, rs_bounded, rs_bounded_by, rs_key, rs_pcg, rs_stream, rs_take_digit
)


cdef enum:
    BLOCK = 512
    LISTED = 6  # the most rows; a whole resample is one draw from n^n


def block() -> int:
    return BLOCK


def most_listed_rows() -> int:
    return LISTED


cdef inline int64_t sequences(int64_t n) noexcept nogil:
    cdef int64_t _, count = 1
    for _ in range(n):
        count *= n
    return count


cdef inline void draw(
    rs_key key, int64_t group, int64_t number, rs_bounded bounds, Py_ssize_t count, int64_t *out
) noexcept nogil:
    """The draws of a group's block of that number, and up to 7 more."""
    cdef rs_pcg rng = rs_stream(key, <uint64_t>group << 32 | <uint64_t>number)
    cdef uint64_t word
    cdef Py_ssize_t i, done = 0
    while done < count:
        word = rs_accepted_word(&rng, &bounds)
        for i in range(8):  # a constant unrolls the loop; the surplus is overwritten
            out[done + i] = rs_take_digit(&word, bounds.bound)
        done += bounds.per_word


def fill_indices(tuple key, int64_t group, int64_t start, int64_t[:, ::1] out):
    """Row b becomes the group's rows in replicate start + b."""
    cdef rs_key family = as_key(key)
    cdef Py_ssize_t b, i, place, n = out.shape[1]
    cdef rs_bounded bounds = rs_bounded_by(sequences(n))
    cdef int64_t digits
    cdef int64_t drawn[BLOCK + 8]
    with nogil:
        for b in range(out.shape[0]):
            place = (start + b) % BLOCK
            if b == 0 or place == 0:
                draw(family, group, (start + b) // BLOCK, bounds, BLOCK, drawn)
            digits = drawn[place]
            for i in range(n - 1, -1, -1):
                out[b, i] = digits % n
                digits //= n


def tally(
    tuple key, const int64_t[::1] groups, int64_t n, int64_t count, const int64_t[::1] outcomes,
    int64_t[:, ::1] out,
):
    """out[g] += np.bincount(outcomes[s]), where s has each replicate's rows as digits in base n."""
    cdef rs_key family = as_key(key)
    cdef rs_bounded bounds = rs_bounded_by(sequences(n))
    cdef int64_t drawn[BLOCK + 8]
    cdef Py_ssize_t g, number, b, size, width = out.shape[1]
    # Four tallies in turn, so that a count seldom waits for its own last rise.
    cdef int64_t *parts = <int64_t *>calloc(4 * width, sizeof(int64_t))
    if parts == NULL:
        raise MemoryError
    with nogil:
        for g in range(groups.shape[0]):
            for number in range((count + BLOCK - 1) // BLOCK):
                size = min(count - number * BLOCK, <int64_t>BLOCK)
                draw(family, groups[g], number, bounds, size, drawn)
                for b in range(size):
                    parts[4 * outcomes[drawn[b]] + (b & 3)] += 1
            for b in range(4 * width):
                out[g, b >> 2] += parts[b]
                parts[b] = 0
        free(parts)
