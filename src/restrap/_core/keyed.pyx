"""Poisson weights that depend on a row's key and the replicate, and on nothing else.

Here a lane is a key, and the counts along it are a block of replicates.
"""

from libc.stdint cimport int64_t, uint64_t

from .isa cimport seed_lane
from .pcg cimport as_key, key_of_child, rs_key, rs_stream
from .segments cimport POISSON, Segments, close_segments, draw_segment, open_segments, widen


cdef enum:
    BLOCK = 256


def block() -> int:
    return BLOCK


def add_weighted(
    tuple key, int64_t number, const uint64_t[::1] ids, const int64_t[::1] edges,
    const int64_t[::1] places, const double[::1] values, double[:, ::1] out,
):
    """out[places[j], b] += values[j] * the weight of ids[i] in replicate number * BLOCK + b, for
    each j from edges[i] up to edges[i + 1]. So the table is sparse, by compressed rows."""
    cdef rs_key family = key_of_child(as_key(key), number)
    cdef Segments segments
    cdef double weights[BLOCK]
    cdef double value
    cdef double *sums
    cdef Py_ssize_t first = 0, lanes, lane, j, b
    if open_segments(&segments, POISSON, BLOCK, 1) < 0:
        raise MemoryError
    lanes = segments.loops.lanes
    with nogil:
        while first < ids.shape[0]:
            segments.active = <int>min(lanes, ids.shape[0] - first)
            for lane in range(lanes):
                segments.streams[lane] = rs_stream(family, ids[first + lane % segments.active])
                seed_lane(&segments.generators, <int>lane, &segments.streams[lane])
            draw_segment(&segments, 0)
            for lane in range(segments.active):
                widen(&segments, <int>lane, BLOCK, weights)
                for j in range(edges[first + lane], edges[first + lane + 1]):
                    value, sums = values[j], &out[places[j], 0]
                    for b in range(BLOCK):
                        sums[b] += weights[b] * value
            first += lanes
        close_segments(&segments)
