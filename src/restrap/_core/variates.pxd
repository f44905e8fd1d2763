from libc.math cimport sqrt
from libc.stdint cimport int64_t

from .pcg cimport rs_pcg


cdef struct GammaLaw:
    double d, c


cdef int64_t binomial(rs_pcg *rng, int64_t trials, double p) noexcept nogil
cdef void add_gammas(rs_pcg *streams, Py_ssize_t count, GammaLaw law, double *out) noexcept nogil


cdef inline GammaLaw gamma_law(int64_t shape) noexcept nogil:
    cdef GammaLaw law
    law.d = shape - 1. / 3
    law.c = 1 / sqrt(9 * law.d)
    return law
