"""Sums of features for small samples, where drawing rows is quicker than drawing counts."""

from libc.stdint cimport int64_t, uint16_t, uint64_t

from .isa cimport RS_MAX_LANES, chosen_loops, rs_lanes, rs_loops, seed_lane
from .pcg cimport as_key, rs_below, rs_key, rs_pcg, rs_stream


cdef enum:
    LONGEST = 256
    MOST_WORDS = LONGEST >> 2


def most_rows() -> int:
    return LONGEST


def gathered_sums(
    tuple key, int64_t start, Py_ssize_t draws, const double[:, :, ::1] pairs, double[:, ::1] out
):
    """out[2 p + j, b] = pairs[p, 1 + indices, j].sum(), for replicate start + b's uniform indices.

    Row 0 of each table of pairs is zeros.
    """
    cdef Py_ssize_t first = 0, lane, active, p, _, row, n = pairs.shape[1] - 1, words = draws // 4
    if max(n, draws) > LONGEST:
        raise ValueError(f"at most {LONGEST} rows and draws")
    cdef rs_key family = as_key(key)
    cdef const rs_loops *loops = chosen_loops()
    cdef rs_lanes generators
    cdef rs_pcg streams[RS_MAX_LANES]
    cdef uint64_t offsets[MOST_WORDS * RS_MAX_LANES]
    cdef int64_t missing[RS_MAX_LANES]
    cdef double sums[2 * RS_MAX_LANES]
    with nogil:
        while first < out.shape[1]:
            active = min(out.shape[1] - first, <Py_ssize_t>loops.lanes)
            for lane in range(loops.lanes):
                streams[lane] = rs_stream(family, start + first + lane)
            for lane in range(loops.lanes):  # apart, so that the hashes of several lanes overlap
                seed_lane(&generators, lane, &streams[lane])
            loops.random_offsets(&generators, <uint16_t>n, offsets, words, missing)
            for p in range(pairs.shape[0]):
                loops.sum_pairs(offsets, words, &pairs[p, 0, 0], sums)
                for lane in range(active):
                    out[2 * p, first + lane] = sums[2 * lane]
                    out[2 * p + 1, first + lane] = sums[2 * lane + 1]
            for lane in range(active):
                for _ in range(missing[lane] + draws % 4):
                    row = 1 + rs_below(&streams[lane], n)
                    for p in range(pairs.shape[0]):
                        out[2 * p, first + lane] += pairs[p, row, 0]
                        out[2 * p + 1, first + lane] += pairs[p, row, 1]
            first += active
