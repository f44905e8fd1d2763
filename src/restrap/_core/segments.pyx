"""Exactly multinomial counts, mostly from one random byte a row.

1. A binomial draw gives each segment of rows its share, m, of the draws that are left.
2. Every row gets an independent Poisson count, at a rate a little under m / rows. Given their
   total N, such counts are multinomial.
3. If N <= m, then m - N uniform draws are added; otherwise all m are drawn that way.

A byte has only probabilities in 256ths, so step 2 writes the Poisson law as a mixture,
(1 - e) * byte law + e * remainder, with e about 0.02. All rows take the byte law in the vector
loop. Then a Poisson number of uniformly placed patches overwrite their rows from the remainder,
which hits each row independently with probability e.

Poisson counts are step 2 alone. A subset starts from a bit for each row, in one long segment.
"""

from libc.math cimport ceil, exp, log, sqrt
from libc.stdint cimport int8_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from .isa cimport RS_MAX_LANES, RS_THRESHOLDS, chosen_loops, seed_lane
from .pcg cimport (
    rs_accepted_word, rs_below, rs_bounded, rs_bounded_by, rs_key, rs_pcg, rs_stream,
    rs_take_digit, rs_uniform,
)
from .variates cimport binomial


cdef enum:
    UNDECIDED = 255
    FEWEST_FOR_POISSON = 40  # fewer draws than this are quicker one by one


cdef void tabulate_patch_values(PoissonLaw *law, const double *remainder) noexcept nogil:
    cdef double total = 0, running = 0
    cdef int k, byte
    for k in range(LARGEST_COUNT):
        total += remainder[k]
    for k in range(LARGEST_COUNT):
        running += remainder[k]
        law.patch_value_cdf[k] = running / total
    k = 0
    for byte in range(256):
        while law.patch_value_cdf[k] <= byte / 256.:
            k += 1
        law.patch_value[byte] = k if law.patch_value_cdf[k] >= (byte + 1) / 256. else UNDECIDED


cdef void tabulate_patch_numbers(PoissonLaw *law, double mean) noexcept nogil:
    """The mean is under 16384 * 4 / 256, give or take: far from underflow and the table's end."""
    cdef double mass = exp(-mean), running = 0
    cdef int k, cell
    for k in range(MOST_PATCHES):
        running += mass
        mass *= mean / (k + 1)
        law.patch_number_cdf[k] = running
        if k > mean and mass < 1e-20:
            break
    law.patch_number_cdf[k] = 1
    k = 0
    for cell in range(GUIDE):
        k = invert(law.patch_number_cdf, k, cell / <double>GUIDE)
        law.patch_guide[cell] = k


cdef void tabulate_law(PoissonLaw *law, double rate, int64_t rows) noexcept nogil:
    cdef double poisson[LARGEST_COUNT]
    cdef int bytes_of[RS_THRESHOLDS + 1]
    cdef int k, best, given = 0, below = 0
    cdef double kept = 1  # 1 - e
    law.rate = rate
    poisson[0] = exp(-rate)
    for k in range(1, LARGEST_COUNT):
        poisson[k] = poisson[k - 1] * rate / k
    for k in range(RS_THRESHOLDS + 1):
        bytes_of[k] = <int>(256 * poisson[k])
        given += bytes_of[k]
    while given < 256:  # each spare byte goes where it enlarges e least
        best = 0
        for k in range(1, RS_THRESHOLDS + 1):
            if poisson[k] * (bytes_of[best] + 1) > poisson[best] * (bytes_of[k] + 1):
                best = k
        bytes_of[best] += 1
        given += 1
        kept = min(kept, 256 * poisson[best] / bytes_of[best])
    for k in range(RS_THRESHOLDS):
        below += bytes_of[k]
        law.thresholds[k] = <int8_t>(below - 129)
    for k in range(RS_THRESHOLDS + 1):
        poisson[k] = max(0., poisson[k] - kept * bytes_of[k] / 256)
    tabulate_patch_values(law, poisson)
    tabulate_patch_numbers(law, -log(kept) * rows)


cdef int open_segments(
    Segments *segments, int kind, int64_t n, double draws_per_row, bint is_part
) noexcept nogil:
    """Returns -1 without memory. Counts must stay small, so `draws_per_row` is at most 1.

    With `is_part` the rows are part of a sample, and their number of draws varies.
    """
    cdef double pieces = 1 if kind == SUBSET else max(1., ceil(n / <double>SEGMENT))
    cdef int64_t length = 8 * <int64_t>ceil(max(n, 1) / pieces / 8)
    cdef double draws = draws_per_row * min(length, n)
    # The margin under m that leaves the fewest uniform draws, counting those after an overshoot.
    cdef double variance = draws if pieces == 1 and not is_part else 2 * draws
    cdef double margin = sqrt(variance * log(draws * draws / (6.283185307179586 * variance)))
    cdef size_t size
    segments.loops = chosen_loops()
    segments.kind, segments.n, segments.length = kind, n, length
    segments.law.rate = 0
    if kind == POISSON:
        tabulate_law(&segments.law, 1, length)
    elif kind == SUBSET:
        memset(segments.law.thresholds, 127, RS_THRESHOLDS)
        segments.law.thresholds[0] = <int8_t>(127 - min(<int>(256 * draws_per_row), 255))
    elif draws >= FEWEST_FOR_POISSON:
        tabulate_law(&segments.law, draws_per_row * (1 - margin / draws), length)
    segments.patch_bounds = rs_bounded_by(256 * length)
    size = length * segments.loops.lanes
    segments.allocation = malloc(size + 64)
    segments.counts = <uint64_t *>aligned(segments.allocation)
    return -1 if segments.allocation == NULL else 0


cdef void close_segments(Segments *segments) noexcept nogil:
    free(segments.allocation)


cdef void begin_replicates(
    Segments *segments, rs_key key, int64_t first, int64_t wanted, int64_t draws
) noexcept nogil:
    """Gives the lanes to replicates first, first + 1, ..., at most `wanted` of them."""
    cdef int lane
    segments.active = <int>min(wanted, segments.loops.lanes)
    for lane in range(segments.loops.lanes):
        segments.streams[lane] = rs_stream(key, first + lane)
        seed_lane(&segments.generators, lane, &segments.streams[lane])
        segments.draws_left[lane] = draws


cdef inline int invert(const double *cdf, int k, double u) noexcept nogil:
    while cdf[k] < u:
        k += 1
    return k


cdef inline int64_t patch(Segments *segments, int lane, int64_t rows) noexcept nogil:
    """Makes a lane's counts Poisson, and returns the change in their total."""
    cdef const PoissonLaw *law = &segments.law
    # Local copies stay in registers; a store to a byte could otherwise alias them.
    cdef rs_pcg rng = segments.streams[lane]
    cdef rs_bounded bounds = segments.patch_bounds
    cdef uint8_t *counts = <uint8_t *>(segments.counts + lane)
    cdef Py_ssize_t lanes = segments.loops.lanes
    cdef int64_t place, row, change = 0
    cdef uint64_t word
    cdef uint8_t *count
    cdef double u = rs_uniform(&rng)
    cdef int _, value, left = invert(law.patch_number_cdf, law.patch_guide[<int>(GUIDE * u)], u)
    while left > 0:
        word = rs_accepted_word(&rng, &bounds)
        for _ in range(min(left, bounds.per_word)):
            place = rs_take_digit(&word, bounds.bound)
            if place >> 8 >= rows:
                continue
            value = law.patch_value[place & 255]
            if value == UNDECIDED:
                value = invert(law.patch_value_cdf, 0, ((place & 255) + rs_uniform(&rng)) / 256)
            count = count_of(counts, lanes, place >> 8)
            change += value - count[0]
            count[0] = value
        left -= bounds.per_word
    for row in range(rows, (rows + 7) & ~7):
        count = count_of(counts, lanes, row)
        change -= count[0]
        count[0] = 0
    segments.streams[lane] = rng
    return change


cdef inline void add_uniform_draws(
    Segments *segments, int lane, rs_bounded bounds, int64_t draws, int per_word
) noexcept nogil:
    cdef rs_pcg rng = segments.streams[lane]
    cdef uint8_t *counts = <uint8_t *>(segments.counts + lane)
    cdef Py_ssize_t lanes = segments.loops.lanes
    cdef uint64_t word
    cdef int j
    while draws > 0:
        word = rs_accepted_word(&rng, &bounds)
        for j in range(per_word):  # adding zeros past the last draw saves a branch
            count_of(counts, lanes, rs_take_digit(&word, bounds.bound))[0] += j < draws
        draws -= per_word
    segments.streams[lane] = rng


cdef void correct_subset(Segments *segments, int lane, int64_t total) noexcept nogil:
    """Independent bits are a uniform subset of their own size. So is one row more, or fewer."""
    cdef uint8_t *counts = <uint8_t *>(segments.counts + lane)
    cdef Py_ssize_t lanes = segments.loops.lanes
    cdef int64_t row, wanted = segments.draws_left[lane]
    cdef uint8_t *count
    for row in range(segments.n, segments.length):
        total -= count_of(counts, lanes, row)[0]
        count_of(counts, lanes, row)[0] = 0
    cdef uint8_t state = total < wanted
    while total != wanted:
        count = count_of(counts, lanes, rs_below(&segments.streams[lane], segments.n))
        total += state - count[0]
        count[0] = state


cdef int64_t draw_segment(Segments *segments, int64_t start) noexcept nogil:
    """Fills `counts` for the segment that begins at row `start`, and returns its length."""
    cdef int64_t rows = min(segments.length, segments.n - start), words = (rows + 7) >> 3
    cdef int64_t totals[RS_MAX_LANES]
    cdef int64_t draws, total, word
    cdef rs_bounded bounds = rs_bounded_by(rows)
    cdef int lane, lanes = segments.loops.lanes
    cdef bint poisson = segments.law.rate > 0
    if poisson or segments.kind == SUBSET:
        segments.loops.random_counts(
            &segments.generators, segments.law.thresholds, segments.counts, words, totals
        )
    else:
        memset(segments.counts, 0, 8 * words * lanes)
    for lane in range(segments.active):
        if segments.kind == POISSON:
            patch(segments, lane, rows)
            continue
        if segments.kind == SUBSET:
            correct_subset(segments, lane, totals[lane])
            continue
        draws = segments.draws_left[lane]
        if start + rows < segments.n:
            draws = binomial(&segments.streams[lane], draws, rows / <double>(segments.n - start))
        segments.draws_left[lane] -= draws
        total = totals[lane] + patch(segments, lane, rows) if poisson else 0
        if total > draws:
            total = 0
            for word in range(words):
                segments.counts[word * lanes + lane] = 0
        if bounds.per_word == 4:  # as for all long segments; a constant unrolls the loop
            add_uniform_draws(segments, lane, bounds, draws - total, 4)
        else:
            add_uniform_draws(segments, lane, bounds, draws - total, bounds.per_word)
    return rows
