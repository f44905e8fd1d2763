"""How many pairs of draws from two sorted samples stand in order, for the area under a ROC curve.

Counts are drawn in sorted order, so nothing is gathered. Eight of them share a word, and one
multiply gives their running totals.
"""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from .isa cimport RS_MAX_LANES
from .pcg cimport as_key, rs_key
from .segments cimport (
    MULTINOMIAL, Segments, begin_replicates, close_segments, count_of, draw_segment, open_segments
)

cdef uint64_t RUNNING = 0x0101010101010101ULL


cdef inline void begin(
    Segments *segments, rs_key key, int64_t first, int64_t wanted, const int64_t *totals
) noexcept nogil:
    cdef int lane
    begin_replicates(segments, key, first, wanted, 0)
    for lane in range(segments.active):
        segments.draws_left[lane] = totals[lane]


cdef void add_pairs(
    Segments *many, const uint8_t *few, const int64_t *cuts, const int64_t *rows, Py_ssize_t count,
    int64_t *pairs,
) noexcept nogil:
    cdef Py_ssize_t lane, lanes = many.loops.lanes, j = 0, word, first = 0, size
    cdef int64_t before[RS_MAX_LANES]
    cdef const uint64_t *counts
    cdef const uint8_t *weights
    cdef int shift
    for lane in range(lanes):
        before[lane] = pairs[lane] = 0
    while first < many.n:
        size = draw_segment(many, first)
        for word in range((size + 7) >> 3):
            counts = many.counts + word * lanes
            while j < count and cuts[j] <= first + 8 * word + 8:
                shift = 8 * (cuts[j] - first - 8 * word - 1)
                weights = count_of(<uint8_t *>few, lanes, rows[j])
                for lane in range(lanes):
                    pairs[lane] += weights[8 * lane] * (
                        before[lane] + <uint8_t>(counts[lane] * RUNNING >> shift)
                    )
                j += 1
            for lane in range(lanes):
                before[lane] += counts[lane] * RUNNING >> 56
        first += size


def count_pairs(
    tuple keys, int64_t start, int64_t few_rows, int64_t many_rows, const int64_t[:, ::1] totals,
    const int64_t[::1] cuts, const int64_t[::1] rows, int64_t[::1] out,
):
    """out[b] = sum of few[rows[j]] * many[: cuts[j]].sum(), for cuts that rise from 1.

    `few` and `many` are the counts of `fill_counts` for the two keys, with totals[:, b].
    """
    cdef rs_key few_key = as_key(keys[0]), many_key = as_key(keys[1])
    cdef Segments few, many
    cdef int64_t pairs[RS_MAX_LANES]
    cdef Py_ssize_t b = 0, first, size, lanes, lane
    cdef int status = open_segments(&few, MULTINOMIAL, few_rows, 1)
    status += open_segments(&many, MULTINOMIAL, many_rows, 1)
    lanes = few.loops.lanes
    cdef uint8_t *kept = <uint8_t *>malloc((few_rows + 8) * lanes)
    try:
        if status or kept == NULL:
            raise MemoryError
        with nogil:
            while b < out.shape[0]:
                begin(&few, few_key, start + b, out.shape[0] - b, &totals[0, b])
                begin(&many, many_key, start + b, out.shape[0] - b, &totals[1, b])
                first = 0
                while first < few_rows:
                    size = draw_segment(&few, first)
                    memcpy(kept + first * lanes, few.counts, ((size + 7) & ~7) * lanes)
                    first += size
                add_pairs(&many, kept, &cuts[0], &rows[0], cuts.shape[0], pairs)
                for lane in range(few.active):
                    out[b + lane] = pairs[lane]
                b += lanes
    finally:
        free(kept)
        close_segments(&few)
        close_segments(&many)
