from libc.stdint cimport int64_t, uint8_t, uint64_t

from .isa cimport RS_MAX_LANES, rs_lanes, rs_loops
from .mixture cimport Mixture
from .pcg cimport rs_bounded, rs_key, rs_pcg


cdef enum:
    SEGMENT = 16384  # rows whose counts are held at a time


# As `Law` in _schemes/rows/counted.py.
cdef enum:
    MULTINOMIAL = 0
    POISSON = 1  # independent counts with mean 1
    SUBSET = 2  # 0 or 1, with a given total


# Counts over n rows for a group of replicates, one segment after another.
cdef struct Segments:
    const rs_loops *loops
    int kind
    int64_t n, length  # rows in all and in a full segment
    bint one_by_one  # whether uniform draws alone make the counts
    Mixture mixture  # for a subset, only its coarse law
    rs_bounded common_patches, rare_patches  # a row of a full segment; that and a byte
    int active  # lanes that hold a wanted replicate
    rs_pcg streams[RS_MAX_LANES]
    rs_lanes generators
    int64_t draws_left[RS_MAX_LANES]
    uint64_t *counts
    void *allocation


cdef int open_segments(Segments *segments, int kind, int64_t n, double draws_per_row) noexcept nogil
cdef void close_segments(Segments *segments) noexcept nogil
cdef void begin_replicates(
    Segments *segments, rs_key key, int64_t first, int64_t wanted, int64_t draws
) noexcept nogil
cdef int64_t draw_segment(Segments *segments, int64_t start) noexcept nogil


cdef inline uint8_t *count_of(uint8_t *lane, Py_ssize_t lanes, int64_t row) noexcept nogil:
    return lane + (row & ~7) * lanes + (row & 7)


cdef inline void widen(Segments *segments, int lane, int64_t rows, double *out) noexcept nogil:
    """A lane's counts as doubles. Bytes side by side are what the compiler can vectorise."""
    cdef uint64_t words[64]
    cdef Py_ssize_t i, size, done = 0, lanes = segments.loops.lanes
    while done < rows:
        size = min(rows - done, 512)
        for i in range((size + 7) >> 3):
            words[i] = segments.counts[((done >> 3) + i) * lanes + lane]
        for i in range(size):
            out[done + i] = (<uint8_t *>words)[i]
        done += size


cdef inline void *aligned(void *allocation) noexcept nogil:
    """The first cache line of an allocation that has 64 bytes to spare."""
    return <void *>((<size_t>allocation + 63) & ~<size_t>63)
