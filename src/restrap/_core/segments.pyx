"""Exactly multinomial counts, mostly from four random bits a row.

1. A binomial draw gives each segment of rows its share, m, of the draws that are left.
2. Every row gets an independent Poisson count (see mixture.pyx). Given their total N, such counts
   are those of N uniform draws.
3. If N < m, uniform draws are added. If N > m, draws chosen uniformly among the N are removed.

Poisson counts are step 2 alone. A subset starts from a bit for each row, in one long segment.
"""

from libc.math cimport ceil, floor
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from .isa cimport RS_MAX_LANES, RS_NIBBLES, chosen_loops, seed_lane
from .mixture cimport Mixture, draw_number, draw_rare_value, tabulate_mixture
from .pcg cimport (
    rs_accepted_word, rs_bounded, rs_bounded_by, rs_key, rs_pcg, rs_stream, rs_take_digit
)
from .variates cimport binomial


cdef enum:
    FEWEST_FOR_POISSON = 40  # fewer draws than this are quicker one by one


cdef void tabulate_members(uint8_t *coarse, double share) noexcept nogil:
    """Rounds the share to sixteenths, up or down as takes fewer tries to correct."""
    cdef double members = floor(RS_NIBBLES * share), short = RS_NIBBLES * share - members
    cdef int nibble
    members += short * share > (1 - short) * (1 - share)
    for nibble in range(RS_NIBBLES):
        coarse[nibble] = nibble < members


cdef int open_segments(
    Segments *segments, int kind, int64_t n, double draws_per_row
) noexcept nogil:
    """Returns -1 without memory. Counts must stay small, so `draws_per_row` is at most 1."""
    cdef double pieces = 1 if kind == SUBSET else max(1., ceil(n / <double>SEGMENT))
    cdef int64_t length = 8 * <int64_t>ceil(max(n, 1) / pieces / 8)
    segments.loops = chosen_loops()
    segments.kind, segments.n, segments.length = kind, n, length
    segments.one_by_one = (
        kind == MULTINOMIAL and draws_per_row * min(length, n) < FEWEST_FOR_POISSON
    )
    if kind == SUBSET:
        tabulate_members(segments.mixture.coarse, draws_per_row)
    elif not segments.one_by_one:
        tabulate_mixture(&segments.mixture, 1 if kind == POISSON else draws_per_row, length)
        segments.common_patches = rs_bounded_by(length)
        segments.rare_patches = rs_bounded_by(256 * length)
    # The vector loop makes two words at a time.
    segments.allocation = malloc((length + 8) * segments.loops.lanes + 64)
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


# These take a lane's first count, and its generator by value: a store to a byte could alias
# anything behind a pointer, which would keep it out of registers.

cdef inline rs_pcg add_draws(
    uint8_t *counts, Py_ssize_t lanes, rs_pcg rng, rs_bounded rows, int64_t draws, int per_word
) noexcept nogil:
    cdef uint64_t word
    cdef int j
    while draws > 0:
        word = rs_accepted_word(&rng, &rows)
        for j in range(per_word):  # adding zeros past the last draw saves a branch
            count_of(counts, lanes, rs_take_digit(&word, rows.bound))[0] += j < draws
        draws -= per_word
    return rng


cdef inline rs_pcg remove_draws(
    uint64_t *words, Py_ssize_t lanes, rs_pcg rng, int64_t length, int64_t fullest, int64_t draws
) noexcept nogil:
    """Each of `length` words has `fullest` places, the first of which hold its rows' draws. A try
    empties a uniform place, so every draw is as likely to go. No word's total comes near the
    limit of 128."""
    cdef rs_bounded places = rs_bounded_by(length * fullest)
    cdef uint64_t bits, beyond
    cdef uint64_t *word
    cdef int _
    while draws > 0:
        bits = rs_accepted_word(&rng, &places)
        for _ in range(places.per_word):
            word = words + lanes * rs_take_digit(&bits, length)
            # Running totals in the bytes, whose top bits are set from the place's row on.
            beyond = (word[0] + 127 - rs_take_digit(&bits, fullest)) * 0x0101010101010101ULL
            beyond &= 0x8080808080808080ULL
            word[0] -= (beyond & -beyond) >> 7
            draws -= beyond != 0
            if draws == 0:
                break
    return rng


cdef inline rs_pcg correct_subset(
    uint8_t *counts, Py_ssize_t lanes, rs_pcg rng, rs_bounded rows, int64_t missing
) noexcept nogil:
    """Independent bits are a uniform subset of their own size. So is one row more, or fewer."""
    cdef uint8_t state = missing > 0
    cdef uint8_t *count
    cdef uint64_t word
    cdef int _
    while missing != 0:
        word = rs_accepted_word(&rng, &rows)
        for _ in range(rows.per_word):
            count = count_of(counts, lanes, rs_take_digit(&word, rows.bound))
            missing -= state - count[0]
            count[0] = state
            if missing == 0:
                break
    return rng


cdef inline rs_pcg patch_common(
    uint8_t *counts, Py_ssize_t lanes, rs_pcg rng, rs_bounded rows, const Mixture *mixture,
    int per_word,
) noexcept nogil:
    cdef int _, left = draw_number(&mixture.common, &rng)
    cdef uint8_t value = mixture.common_value
    cdef uint64_t word
    while left >= per_word:
        word = rs_accepted_word(&rng, &rows)
        for _ in range(per_word):
            count_of(counts, lanes, rs_take_digit(&word, rows.bound))[0] = value
        left -= per_word
    word = rs_accepted_word(&rng, &rows)
    for _ in range(left):
        count_of(counts, lanes, rs_take_digit(&word, rows.bound))[0] = value
    return rng


cdef inline rs_pcg patch_rare(
    uint8_t *counts, Py_ssize_t lanes, rs_pcg rng, rs_bounded places, const Mixture *mixture
) noexcept nogil:
    cdef int _, left = draw_number(&mixture.rare, &rng)
    cdef uint64_t word
    cdef int64_t place
    while left > 0:
        word = rs_accepted_word(&rng, &places)
        for _ in range(min(left, places.per_word)):
            place = rs_take_digit(&word, places.bound)
            count_of(counts, lanes, place >> 8)[0] = draw_rare_value(mixture, place & 255, &rng)
        left -= places.per_word
    return rng


cdef void draw_independent_counts(Segments *segments, int64_t rows) noexcept nogil:
    """Patches fall on a full segment; those past `rows` are cleared or never read."""
    cdef const Mixture *mixture = &segments.mixture
    cdef Py_ssize_t lane, row, lanes = segments.loops.lanes
    cdef rs_bounded bounds = segments.common_patches
    cdef uint8_t *counts
    cdef rs_pcg rng
    segments.loops.random_counts(
        &segments.generators, mixture.coarse, segments.counts, (rows + 7) >> 3
    )
    for lane in range(segments.active):
        counts, rng = <uint8_t *>(segments.counts + lane), segments.streams[lane]
        if segments.kind != SUBSET:
            if bounds.per_word == 4:  # as for all long segments; a constant unrolls the loop
                rng = patch_common(counts, lanes, rng, bounds, mixture, 4)
            else:
                rng = patch_common(counts, lanes, rng, bounds, mixture, bounds.per_word)
            segments.streams[lane] = patch_rare(counts, lanes, rng, segments.rare_patches, mixture)
        for row in range(rows, (rows + 7) & ~7):
            count_of(counts, lanes, row)[0] = 0


cdef void correct_totals(Segments *segments, int64_t start, int64_t rows) noexcept nogil:
    cdef Py_ssize_t lane, lanes = segments.loops.lanes, words = (rows + 7) >> 3
    cdef int64_t totals[RS_MAX_LANES]
    cdef int64_t fullest[RS_MAX_LANES]
    cdef int64_t draws, missing
    cdef rs_bounded bounds = rs_bounded_by(rows)
    cdef uint8_t *counts
    cdef rs_pcg rng
    segments.loops.total_counts(segments.counts, words, totals, fullest)
    for lane in range(segments.active):
        draws = segments.draws_left[lane]
        if start + rows < segments.n:
            draws = binomial(&segments.streams[lane], draws, rows / <double>(segments.n - start))
        segments.draws_left[lane] -= draws
        missing = draws - totals[lane]
        counts, rng = <uint8_t *>(segments.counts + lane), segments.streams[lane]
        if segments.kind == SUBSET:
            rng = correct_subset(counts, lanes, rng, bounds, missing)
        elif missing < 0:
            rng = remove_draws(<uint64_t *>counts, lanes, rng, words, fullest[lane], -missing)
        elif bounds.per_word == 4:
            rng = add_draws(counts, lanes, rng, bounds, missing, 4)
        else:
            rng = add_draws(counts, lanes, rng, bounds, missing, bounds.per_word)
        segments.streams[lane] = rng


cdef int64_t draw_segment(Segments *segments, int64_t start) noexcept nogil:
    """Fills `counts` for the segment that begins at row `start`, and returns its length."""
    cdef int64_t rows = min(segments.length, segments.n - start)
    if segments.one_by_one:
        memset(segments.counts, 0, ((rows + 7) & ~7) * segments.loops.lanes)
    else:
        draw_independent_counts(segments, rows)
    if segments.kind != POISSON:
        correct_totals(segments, start, rows)
    return rows
