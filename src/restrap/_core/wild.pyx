"""Random weights of a few values, and sums of features under them.

Three bits choose a row of `patterns`, which has the weights of the next three units if there are
two values, or of the next one if there are six. A word holds 16 such choices, two to a byte.
"""

from libc.stdint cimport int64_t, uint64_t, uintptr_t
from libc.stdlib cimport calloc, free, malloc

from .isa cimport RS_BAND, chosen_loops, rs_loops
from .pcg cimport (
    as_key, rs_accepted_word, rs_bounded, rs_bounded_by, rs_key, rs_next, rs_pcg, rs_stream,
    rs_take_digit,
)


cdef enum:
    WORDS = 64  # for each replicate, drawn at a time
    LINE = 64  # bytes of cache


cdef struct Law:
    uint64_t choices  # rows of `patterns`
    uint64_t chance  # of the second of two values, times 2^64
    bint listed
    rs_bounded digits


cdef Law law_of(Py_ssize_t choices, double chance, bint listed):
    return Law(choices, <uint64_t>(chance * 2.0**64), listed, rs_bounded_by(choices))


cdef inline int place(int choice) noexcept nogil:
    return 8 * (choice >> 1) + 3 * (choice & 1)


cdef inline uint64_t next_choices(const Law *law, rs_pcg *rng, uint64_t number) noexcept nogil:
    cdef uint64_t out = 0, word = 0, undecided = ~(<uint64_t>0), chance = law.chance
    cdef int i
    if law.listed:
        for i in range(16):
            out |= (number % law.choices) << place(i)
            number //= law.choices
    elif law.choices == 6:
        for i in range(16):
            if i % 8 == 0:
                word = rs_accepted_word(rng, &law.digits)
            out |= <uint64_t>rs_take_digit(&word, 6) << place(i)
    else:  # 64 uniforms are compared with the chance at once, a binary digit at a time
        while undecided and chance:
            word = rs_next(rng)
            if chance >> 63:
                out |= undecided & ~word
                undecided &= word
            else:
                undecided &= ~word
            chance <<= 1
    return out


def fill_weights(
    tuple key, int64_t start, const double[:, ::1] patterns, double chance, bint listed,
    double[:, ::1] out,
):
    """By (replicate, unit). With `listed`, replicate b has the b-th of all sequences."""
    cdef rs_key family = as_key(key)
    cdef Law law = law_of(patterns.shape[0], chance, listed)
    cdef Py_ssize_t b, i, span = patterns.shape[1]
    cdef uint64_t word = 0
    cdef rs_pcg rng
    with nogil:
        for b in range(out.shape[0]):
            rng = rs_stream(family, start + b)
            for i in range(out.shape[1]):
                if i % (16 * span) == 0:
                    word = next_choices(&law, &rng, start + b)
                out[b, i] = patterns[word >> place(i // span % 16) & 7, i % span]


cdef void fill_halves(
    const double[:, ::1] patterns, const double *band, Py_ssize_t units, double *halves
) noexcept nogil:
    """For each of a word's choices, the sums that it can give."""
    cdef Py_ssize_t half, choice, i, j, span = patterns.shape[1]
    cdef double sums[RS_BAND]
    cdef double weight
    for half in range(16):
        for choice in range(patterns.shape[0]):
            for j in range(RS_BAND):
                sums[j] = 0
            for i in range(min(span, units - half * span)):
                weight = patterns[choice, i]
                for j in range(RS_BAND):
                    sums[j] += weight * band[(half * span + i) * RS_BAND + j]
            for j in range(RS_BAND):
                halves[(8 * half + choice) * RS_BAND + j] = sums[j]


def band():
    return RS_BAND


def add_sums(
    tuple key, int64_t start, const double[:, ::1] patterns, double chance, bint listed,
    const double[:, :, ::1] bands, double[:, :, ::1] out, checkpoint,
):
    """out[k] += weights @ bands[k], for the weights of `fill_weights` and bands of features."""
    cdef rs_key family = as_key(key)
    cdef Law law = law_of(patterns.shape[0], chance, listed)
    cdef const rs_loops *loops = chosen_loops()
    cdef Py_ssize_t count = out.shape[1], units = bands.shape[1], each = 16 * patterns.shape[1]
    cdef Py_ssize_t first, words, b, k, w, unit
    cdef rs_pcg *streams = <rs_pcg *>malloc(count * sizeof(rs_pcg))
    cdef uint64_t *codes = <uint64_t *>malloc(WORDS * count * sizeof(uint64_t))
    cdef void *memory = calloc((256 + 128) * RS_BAND * sizeof(double) + LINE, 1)
    cdef double *scratch = <double *>((<uintptr_t>memory + LINE - 1) // LINE * LINE)
    cdef double *halves = scratch + 256 * RS_BAND
    try:
        if streams == NULL or codes == NULL or memory == NULL:
            raise MemoryError
        for b in range(count):
            streams[b] = rs_stream(family, start + b)
        for first in range(0, units, WORDS * each):
            if first:
                checkpoint()
            with nogil:
                words = min((units - first + each - 1) // each, <Py_ssize_t>WORDS)
                for w in range(words):
                    for b in range(count):
                        codes[w * count + b] = next_choices(&law, &streams[b], start + b)
                for k in range(bands.shape[0]):
                    for w in range(words):
                        unit = first + w * each
                        fill_halves(patterns, &bands[k, unit, 0], units - unit, halves)
                        loops.add_patterns(codes + w * count, count, halves, &out[k, 0, 0], scratch)
    finally:
        free(streams)
        free(codes)
        free(memory)
