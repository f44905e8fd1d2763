"""Resamples made of blocks of consecutive rows, which wrap from the last row to the first."""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, malloc

from .pcg cimport (
    as_key, rs_accepted_word, rs_bounded, rs_bounded_by, rs_key, rs_pcg, rs_stream, rs_take_digit,
    rs_uniform,
)
from .sums cimport dot


cdef enum:
    GUIDE_BITS = 12
    GUIDE = 1 << GUIDE_BITS
    BATCH = 64  # blocks drawn at a time, give or take a word's worth


cdef struct Law:
    int64_t n, stride
    rs_bounded bounds  # a start, and the leading bits of a length's uniform
    const double *length_cdf
    const double *start_cdf  # NULL if the starts are equally likely
    Py_ssize_t lengths
    int64_t guide[GUIDE]  # the length for those bits, or 0 if more bits must decide


cdef inline Py_ssize_t first_above(const double *cdf, Py_ssize_t count, double u) noexcept nogil:
    cdef Py_ssize_t low = 0, high = count - 1, middle
    while low < high:
        middle = (low + high) >> 1
        if cdf[middle] > u:
            high = middle
        else:
            low = middle + 1
    return low


cdef class BlockLaw:
    """A block has length at most k + 1 with probability length_cdf[k].

    It starts at one of the first `starts` multiples of `stride`, or else as `start_cdf` says.
    """

    cdef Law law
    cdef const double[::1] length_cdf
    cdef const double[::1] start_cdf

    def __init__(
        self, int64_t n, int64_t starts, int64_t stride, const double[::1] length_cdf,
        const double[::1] start_cdf,
    ):
        cdef Py_ssize_t bits, k = 0, last = length_cdf.shape[0] - 1
        self.length_cdf, self.start_cdf = length_cdf, start_cdf
        self.law.n, self.law.stride, self.law.lengths = n, stride, last + 1
        self.law.bounds = rs_bounded_by(starts << GUIDE_BITS)
        self.law.length_cdf = &length_cdf[0]
        self.law.start_cdf = NULL
        if start_cdf is not None:
            self.law.start_cdf = &start_cdf[0]
        for bits in range(GUIDE):
            while k < last and length_cdf[k] <= bits / <double>GUIDE:
                k += 1
            self.law.guide[bits] = k + 1 if length_cdf[k] >= (bits + 1) / <double>GUIDE else 0


cdef inline Py_ssize_t draw_blocks(
    const Law *law, rs_pcg *stream, int64_t *rows_left, int64_t *starts, int64_t *lengths
) noexcept nogil:
    """The next batch, and how many are in it. The very last block is cut to fit."""
    cdef rs_pcg rng = stream[0]
    cdef rs_bounded bounds = law.bounds
    cdef int64_t draw, length, left = rows_left[0], stride = law.stride
    cdef Py_ssize_t _, block, count = 0
    cdef uint64_t word
    while left > 0 and count < BATCH:
        word = rs_accepted_word(&rng, &bounds)
        for _ in range(bounds.per_word):
            draw = rs_take_digit(&word, bounds.bound)
            length = law.guide[draw & (GUIDE - 1)]
            if length == 0:
                length = 1 + first_above(
                    law.length_cdf, law.lengths, ((draw & (GUIDE - 1)) + rs_uniform(&rng)) / GUIDE
                )
            starts[count], lengths[count] = (draw >> GUIDE_BITS) * stride, min(length, left)
            count += left > 0
            left -= length
    if law.start_cdf != NULL:
        for block in range(count):
            starts[block] = first_above(law.start_cdf, law.n, rs_uniform(&rng))
    stream[0], rows_left[0] = rng, left
    return count


def fill_indices(tuple key, int64_t start, BlockLaw law, int64_t[:, ::1] out):
    """The rows of each replicate's blocks, end to end. A resample is at most n long."""
    cdef rs_key family = as_key(key)
    cdef rs_pcg rng
    cdef int64_t starts[BATCH + 8]
    cdef int64_t lengths[BATCH + 8]
    cdef int64_t left, row, n = law.law.n
    cdef Py_ssize_t b, block, done
    with nogil:
        for b in range(out.shape[0]):
            rng, left, done = rs_stream(family, start + b), out.shape[1], 0
            while left > 0:
                for block in range(draw_blocks(&law.law, &rng, &left, starts, lengths)):
                    for row in range(starts[block], starts[block] + lengths[block]):
                        out[b, done] = row - n if row >= n else row
                        done += 1


def block_sums(
    tuple key, int64_t start, BlockLaw law, const double[:, :, ::1] prefix,
    double[:, :, ::1] sums, double[:, :, :, ::1] products,
):
    """Sums over the rows of `fill_indices`, from prefix[g, j, i] = feature j of rows before i.

    Features sum to zero over all rows, so a block that wraps needs no special case.
    sums[j, b, g] is added to. So is products[i, j, b, g] for j <= i, unless it is None: with the
    sum over blocks of the products of their sums, a block's length being one more feature.
    """
    cdef rs_key family = as_key(key)
    cdef rs_pcg rng
    cdef int64_t starts[BATCH + 8]
    cdef int64_t lengths[BATCH + 8]
    cdef int64_t left, end, n = law.law.n
    cdef Py_ssize_t b, g, i, j, block, count, p = prefix.shape[1]
    cdef bint with_products = products is not None
    cdef const double *before
    cdef double total
    cdef double *each = <double *>malloc((p + 1) * (BATCH + 8) * sizeof(double))
    if each == NULL:
        raise MemoryError
    with nogil:
        for b in range(sums.shape[1]):
            rng, left = rs_stream(family, start + b), n
            while left > 0:
                count = draw_blocks(&law.law, &rng, &left, starts, lengths)
                for g in range(prefix.shape[0]):
                    for j in range(p):
                        before, total = &prefix[g, j, 0], 0
                        for block in range(count):
                            end = starts[block] + lengths[block]
                            end -= n if end >= n else 0
                            each[j * count + block] = before[end] - before[starts[block]]
                            total += each[j * count + block]
                        sums[j, b, g] += total
                    if not with_products:
                        continue
                    for block in range(count):
                        each[p * count + block] = lengths[block]
                    for i in range(p + 1):
                        for j in range(i + 1):
                            products[i, j, b, g] += dot(each + i * count, each + j * count, count)
        free(each)
