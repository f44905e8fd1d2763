"""Exponential weights, which over their total are a flat Dirichlet draw."""

from libc.math cimport exp, log
from libc.stdint cimport int64_t, uint64_t

from .pcg cimport as_key, rs_key, rs_next, rs_pcg, rs_stream, rs_uniform
from .sums cimport dot


cdef enum:
    LAYERS = 1024
    TILE = 512

cdef double TAIL = 9.256164544265545  # where that many layers just reach the top
cdef double heights[LAYERS + 1]
cdef double steps[LAYERS]  # a layer's width over 2^53
cdef int64_t inner[LAYERS]  # how many of those steps lie wholly under the curve


cdef void build_ziggurat() noexcept:
    """Layers of equal area under exp(-x). The lowest includes the tail."""
    cdef double area = (TAIL + 1) * exp(-TAIL), edge = TAIL + 1, upper = TAIL
    cdef int i
    heights[1] = exp(-TAIL)
    for i in range(LAYERS):
        steps[i], inner[i] = edge / 9007199254740992., <int64_t>(upper / edge * 9007199254740992.)
        edge = upper
        if i + 2 <= LAYERS:
            heights[i + 2] = heights[i + 1] + area / edge if i + 2 < LAYERS else 1
            upper = -log(heights[i + 2])


build_ziggurat()


cdef struct Source:
    uint64_t state, increment  # of PCG RXS-M-XS 64, for the bulk
    rs_pcg rest  # for the one draw in 150 that needs more


cdef inline Source source_of(rs_key key, int64_t replicate) noexcept nogil:
    cdef Source source
    source.rest = rs_stream(key, replicate)
    source.state = rs_next(&source.rest)
    source.increment = rs_next(&source.rest) | 1
    return source


cdef double beyond_the_core(uint64_t word, rs_pcg *rng) noexcept nogil:
    cdef double x
    cdef int i
    while True:
        i = word & (LAYERS - 1)
        x = <int64_t>(word >> 11) * steps[i]
        if <int64_t>(word >> 11) < inner[i]:
            return x
        if i == 0:
            return TAIL - log(rs_uniform(rng))
        if heights[i] + rs_uniform(rng) * (heights[i + 1] - heights[i]) < exp(-x):
            return x
        word = rs_next(rng)


cdef double draw_tile(Source *source, double *out, Py_ssize_t size) noexcept nogil:
    """Marsaglia and Tsang's ziggurat. It returns the total."""
    cdef uint64_t word, state = source.state, increment = source.increment
    cdef double x, total = 0
    cdef Py_ssize_t i
    for i in range(size):
        word = (state >> ((state >> 59) + 5) ^ state) * 12605985483714917081ULL
        word ^= word >> 43
        state = state * 6364136223846793005ULL + increment
        x = <int64_t>(word >> 11) * steps[word & (LAYERS - 1)]
        if <int64_t>(word >> 11) >= inner[word & (LAYERS - 1)]:
            x = beyond_the_core(word, &source.rest)
        out[i] = x
        total += x
    source.state = state
    return total


def fill_exponentials(tuple key, int64_t start, double[:, ::1] out):
    """Row b becomes `Generator.standard_exponential` of replicate start + b."""
    cdef rs_key family = as_key(key)
    cdef Source source
    cdef Py_ssize_t b, tile, n = out.shape[1]
    with nogil:
        for b in range(out.shape[0]):
            source = source_of(family, start + b)
            for tile in range((n + TILE - 1) // TILE):
                draw_tile(&source, &out[b, tile * TILE], min(n - tile * TILE, <Py_ssize_t>TILE))


def add_sums(tuple key, int64_t start, const double[:, ::1] table, double[:, ::1] out):
    """out[:-1] += table @ those weights.T, and out[-1] += their total."""
    cdef rs_key family = as_key(key)
    cdef Source source
    cdef double weights[TILE]
    cdef Py_ssize_t b, j, tile, size, k = table.shape[0], n = table.shape[1]
    with nogil:
        for b in range(out.shape[1]):
            source = source_of(family, start + b)
            for tile in range((n + TILE - 1) // TILE):
                size = min(n - tile * TILE, <Py_ssize_t>TILE)
                out[k, b] += draw_tile(&source, weights, size)
                for j in range(k):
                    out[j, b] += dot(weights, &table[j, tile * TILE], size)
