from libc.stdint cimport uint8_t

from .isa cimport RS_NIBBLES
from .pcg cimport rs_pcg, rs_uniform


cdef enum:
    LARGEST_COUNT = 24  # a Poisson(1) count passes this with probability under 1e-24
    NUMBERS = 1024  # twenty standard deviations of the most patches that a segment can expect
    GUIDE = 128
    UNDECIDED = 255


# A Poisson law, from `fewest` on.
cdef struct PatchNumbers:
    int fewest
    double cdf[NUMBERS]
    int guide[GUIDE]  # where to start in it, by a uniform's leading bits


cdef struct Mixture:
    uint8_t coarse[RS_NIBBLES]  # the count for each value of four random bits
    uint8_t common_value
    PatchNumbers common, rare
    double rare_cdf[LARGEST_COUNT]
    uint8_t rare_value[256]  # by a random byte, or UNDECIDED


cdef void tabulate_mixture(Mixture *mixture, double rate, Py_ssize_t rows) noexcept nogil


cdef inline int invert(const double *cdf, int k, double u) noexcept nogil:
    while cdf[k] < u:
        k += 1
    return k


cdef inline int draw_number(const PatchNumbers *law, rs_pcg *rng) noexcept nogil:
    cdef double u = rs_uniform(rng)
    return law.fewest + invert(law.cdf, law.guide[<int>(GUIDE * u)], u)


cdef inline uint8_t draw_rare_value(const Mixture *mixture, int byte, rs_pcg *rng) noexcept nogil:
    if mixture.rare_value[byte] != UNDECIDED:
        return mixture.rare_value[byte]
    return invert(mixture.rare_cdf, 0, (byte + rs_uniform(rng)) / 256)
