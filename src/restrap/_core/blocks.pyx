"""Resamples made of blocks of consecutive rows, which wrap from the last row to the first."""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy, memset

from .pcg cimport (
    as_key, rs_accepted_word, rs_bounded, rs_bounded_by, rs_key, rs_pcg, rs_stream, rs_take_digit,
    rs_uniform,
)
from .sums cimport dot


cdef enum:
    BATCH = 64  # blocks drawn at a time, give or take a word's worth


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
        self.length_cdf, self.start_cdf = length_cdf, start_cdf
        tabulate(&self.law, n, starts, stride, &length_cdf[0], length_cdf.shape[0])
        if start_cdf is not None:
            self.law.start_cdf = &start_cdf[0]


cdef void tabulate(
    Law *law, int64_t n, int64_t starts, int64_t stride, const double *length_cdf,
    Py_ssize_t lengths,
) noexcept nogil:
    cdef Py_ssize_t bits, k = 0
    law.n, law.stride, law.lengths = n, stride, lengths
    law.bounds = rs_bounded_by(starts << GUIDE_BITS)
    law.length_cdf, law.start_cdf = length_cdf, NULL
    for bits in range(GUIDE):
        while k < lengths - 1 and length_cdf[k] <= bits / <double>GUIDE:
            k += 1
        law.guide[bits] = k + 1 if length_cdf[k] >= (bits + 1) / <double>GUIDE else -k - 1
    law.guide[GUIDE] = lengths


cdef inline int64_t finer_length(const Law *law, int64_t bits, double u) noexcept nogil:
    cdef int64_t least = -law.guide[bits], most = max(law.guide[bits + 1], -law.guide[bits + 1])
    return least + first_above(law.length_cdf + least - 1, most - least + 1, (bits + u) / GUIDE)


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
            if length < 0:
                length = finer_length(law, draw & (GUIDE - 1), rs_uniform(&rng))
            starts[count], lengths[count] = (draw >> GUIDE_BITS) * stride, min(length, left)
            count += left > 0
            left -= length
    if law.start_cdf != NULL:
        for block in range(count):
            starts[block] = first_above(law.start_cdf, law.n, rs_uniform(&rng))
    stream[0], rows_left[0] = rng, left
    return count


cdef void draw_block_rows(const Law *law, rs_pcg rng, int64_t *out, int64_t left) noexcept nogil:
    cdef int64_t starts[BATCH + 8]
    cdef int64_t lengths[BATCH + 8]
    cdef int64_t row, n = law.n
    cdef Py_ssize_t block
    while left > 0:
        for block in range(draw_blocks(law, &rng, &left, starts, lengths)):
            for row in range(starts[block], starts[block] + lengths[block]):
                out[0] = row - n if row >= n else row
                out += 1


def fill_indices(tuple key, int64_t start, BlockLaw law, int64_t[:, ::1] out):
    """The rows of each replicate's blocks, end to end. A resample is at most n long."""
    cdef rs_key family = as_key(key)
    cdef Py_ssize_t b
    with nogil:
        for b in range(out.shape[0]):
            draw_block_rows(&law.law, rs_stream(family, start + b), &out[b, 0], out.shape[1])


def fill_rows(
    tuple key, int64_t start, BlockLaw law, const double[:, ::1] table, double[:, :, ::1] out
):
    """`table[indices]` for the indices of `fill_indices`, a block at a time."""
    cdef rs_key family = as_key(key)
    cdef rs_pcg rng
    cdef int64_t starts[BATCH + 8]
    cdef int64_t lengths[BATCH + 8]
    cdef int64_t left, size, wrapped, n = table.shape[0], width = table.shape[1]
    cdef Py_ssize_t b, block
    cdef double *target
    with nogil:
        for b in range(out.shape[0]):
            rng, left, target = rs_stream(family, start + b), n, &out[b, 0, 0]
            while left > 0:
                for block in range(draw_blocks(&law.law, &rng, &left, starts, lengths)):
                    size = lengths[block] * width
                    wrapped = max(starts[block] + lengths[block] - n, 0) * width
                    memcpy(target, &table[starts[block], 0], (size - wrapped) * sizeof(double))
                    if wrapped:
                        memcpy(target + size - wrapped, &table[0, 0], wrapped * sizeof(double))
                    target += size


def fill_counts(tuple key, int64_t start, BlockLaw law, double[:, ::1] out):
    """`np.bincount` of the indices of `fill_indices`: a running sum of blocks' starts and ends."""
    cdef rs_key family = as_key(key)
    cdef rs_pcg rng
    cdef int64_t starts[BATCH + 8]
    cdef int64_t lengths[BATCH + 8]
    cdef int64_t left, end, running, n = out.shape[1]
    cdef Py_ssize_t b, block, i
    cdef int64_t *steps = <int64_t *>calloc(n, sizeof(int64_t))
    if steps == NULL:
        raise MemoryError
    with nogil:
        for b in range(out.shape[0]):
            rng, left, running = rs_stream(family, start + b), n, 0
            while left > 0:
                for block in range(draw_blocks(&law.law, &rng, &left, starts, lengths)):
                    end = starts[block] + lengths[block]
                    running += end >= n
                    steps[starts[block]] += 1
                    steps[end - n if end >= n else end] -= 1
            for i in range(n):
                running += steps[i]
                out[b, i], steps[i] = running, 0
        free(steps)


def ranks_in_window(
    tuple key, int64_t start, BlockLaw law, const int64_t[:, ::1] before,
    const int64_t[::1] members, const int64_t[::1] ranks, int64_t[:, ::1] out,
):
    """Where each resample's rising `ranks` stand in a window of the sorted rows; -1 if outside.

    `members` has the window's rows in time order, as their places in it. Of the rows before i,
    before[i] has how many lie below the window, and how many in it.
    """
    cdef rs_key family = as_key(key)
    cdef rs_pcg rng
    cdef int64_t starts[BATCH + 8]
    cdef int64_t lengths[BATCH + 8]
    cdef int64_t left, first, end, passed, n = law.law.n, size = members.shape[0]
    cdef Py_ssize_t b, block, j, k
    cdef int64_t *counts = <int64_t *>malloc(size * sizeof(int64_t))
    if counts == NULL:
        raise MemoryError
    with nogil:
        for b in range(out.shape[1]):
            rng, left, passed = rs_stream(family, start + b), n, 0
            memset(counts, 0, size * sizeof(int64_t))
            while left > 0:
                for block in range(draw_blocks(&law.law, &rng, &left, starts, lengths)):
                    first, end = starts[block], starts[block] + lengths[block]
                    while end > 0:  # twice, if it wraps
                        passed += before[min(end, n), 0] - before[first, 0]
                        for k in range(before[first, 1], before[min(end, n), 1]):
                            counts[members[k]] += 1
                        first, end = 0, end - n
            k = 0
            for j in range(ranks.shape[0]):
                while k < size and passed + counts[k] <= ranks[j]:
                    passed += counts[k]
                    k += 1
                out[j, b] = k if k < size and passed <= ranks[j] else -1
        free(counts)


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
    cdef double *wanted = NULL
    cdef int status
    if products is not None:
        wanted = &products[0, 0, 0, 0]
    with nogil:
        status = add_block_sums(
            family, start, sums.shape[1], &law.law, &prefix[0, 0, 0], prefix.shape[0],
            prefix.shape[1], &sums[0, 0, 0], wanted,
        )
    if status:
        raise MemoryError


cdef inline void add_one_feature(
    const Law *law, rs_pcg rng, const double *before, double *sums, double *products,
    Py_ssize_t plane, int per_word,
) noexcept nogil:
    """As `draw_blocks` and `add_block_sums` together, for a mean, whose sums fit in registers."""
    cdef rs_bounded bounds = law.bounds
    cdef int64_t draw, length, start, end, n = law.n, left = n, lengths = 0
    cdef double value, total = 0, squares = 0, crossed = 0
    cdef uint64_t word
    cdef int _
    while left > 0:
        word = rs_accepted_word(&rng, &bounds)
        for _ in range(per_word):
            draw = rs_take_digit(&word, bounds.bound)
            length = law.guide[draw & (GUIDE - 1)]
            if length < 0:
                length = finer_length(law, draw & (GUIDE - 1), rs_uniform(&rng))
            start, length = (draw >> GUIDE_BITS) * law.stride, min(length, left)
            left -= length
            end = start + length
            value = before[end - n if end >= n else end] - before[start]
            total += value
            squares += value * value
            crossed += value * length
            lengths += length * length
    sums[0] += total
    if products != NULL:
        products[0] += squares
        products[2 * plane] += crossed
        products[3 * plane] += lengths


cdef int add_block_sums(
    rs_key key, int64_t start, Py_ssize_t replicates, const Law *law, const double *prefix,
    Py_ssize_t groups, Py_ssize_t p, double *sums, double *products,
) noexcept nogil:
    cdef rs_pcg rng
    cdef int64_t starts[BATCH + 8]
    cdef int64_t lengths[BATCH + 8]
    cdef int64_t left, end, n = law.n
    cdef Py_ssize_t b, g, i, j, block, count, plane = replicates * groups
    cdef const double *before
    cdef double total
    cdef double *own
    cdef double *each = <double *>malloc((p + 1) * (BATCH + 8) * sizeof(double))
    if each == NULL:
        return 1
    for b in range(replicates):
        rng, left = rs_stream(key, start + b), n
        if groups == p == 1 and law.start_cdf == NULL and n < 1LL << 31:
            own = products + b if products != NULL else NULL
            if law.bounds.per_word == 2:  # a constant unrolls the loop
                add_one_feature(law, rng, prefix, sums + b, own, plane, 2)
            else:
                add_one_feature(law, rng, prefix, sums + b, own, plane, law.bounds.per_word)
            continue
        while left > 0:
            count = draw_blocks(law, &rng, &left, starts, lengths)
            for g in range(groups):
                for j in range(p):
                    before, total = prefix + (g * p + j) * (n + 1), 0
                    for block in range(count):
                        end = starts[block] + lengths[block]
                        end -= n if end >= n else 0
                        each[j * count + block] = before[end] - before[starts[block]]
                        total += each[j * count + block]
                    sums[j * plane + b * groups + g] += total
                if products == NULL:
                    continue
                for block in range(count):
                    each[p * count + block] = lengths[block]
                for i in range(p + 1):
                    for j in range(i + 1):
                        products[(i * (p + 1) + j) * plane + b * groups + g] += dot(
                            each + i * count, each + j * count, count
                        )
    free(each)
    return 0


def add_windows(const int64_t[:, ::1] starts, const double[::1] window, double[:, ::1] out):
    """out[b, start + j] += window[j] for each of starts[b]. The rows must not wrap."""
    cdef Py_ssize_t b, block, j
    cdef double *own
    with nogil:
        for b in range(starts.shape[0]):
            for block in range(starts.shape[1]):
                own = &out[b, starts[b, block]]
                for j in range(window.shape[0]):
                    own[j] += window[j]
